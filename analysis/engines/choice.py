"""The engines, and the one place that chooses among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

from sparetwin.analysis.engines.age_replacement import AgeFormula
from sparetwin.analysis.engines.base import CycleMeans, Effort, Engine, ExactEngine
from sparetwin.analysis.engines.block import RenewalFunction
from sparetwin.analysis.engines.paper.engine import Equations
from sparetwin.analysis.engines.routine.engine import RoutineTables
from sparetwin.analysis.engines.simulation.engine import BatchEngine, TwinEngine
from sparetwin.analysis.engines.tree.engine import Tree
from sparetwin.analysis.engines.wear.engine import WearEngine
from sparetwin.analysis.numerics.errors import NoFormula, OutOfReach
from sparetwin.analysis.runtime.arguments import check_choice
from sparetwin.scenarios.scenario import Scenario, naming
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option

TREE, TWIN = Tree(), TwinEngine()
ENGINES: tuple[Engine, ...] = (
    Equations(),
    RenewalFunction(),
    AgeFormula(),
    RoutineTables(),
    WearEngine(),
    TREE,
    TWIN,
    BatchEngine(),
)
"""In order of preference. Of the exact ones, the last is the most general."""

_WORST_ERROR = 1e-4  # a larger one is refused
_Engine = TypeVar("_Engine", bound=Engine)


@dataclass(frozen=True)
class Choice(Generic[_Engine]):
    engines: list[_Engine]  # those that apply, the best first
    declined: dict[str, str]  # by name, why each of the others does not. The nearest is last

    @property
    def best(self) -> _Engine:
        if not self.engines:
            raise NoFormula.because(self.reason)
        return self.engines[0]

    @property
    def reason(self) -> str:
        """Why even the engine that comes nearest does not apply."""
        return [*self.declined.values()][-1]


def choose(scenario: Scenario, kind: Callable[..., _Engine]) -> Choice[_Engine]:
    """Among the engines of one kind, such as `ExactEngine`."""
    reasons = {engine: engine.declines(scenario) for engine in _of_kind(kind)}
    order = sorted(reasons, key=lambda engine: engine.is_made_for(scenario))
    declined = {engine.name: why for engine in order if (why := reasons[engine])}
    return Choice([engine for engine, why in reasons.items() if not why], declined)


def engine_named(name: Any, scenario: Scenario, kind: Callable[..., _Engine]) -> _Engine:
    """The one that a user asks for."""
    engines = {engine.name: engine for engine in _of_kind(kind)}
    engine, choice = engines[check_choice("engine", name, tuple(engines))], choose(scenario, kind)
    with naming(scenario.origin):
        if choice.best is not engine and (why := choice.declined.get(engine.name)):
            raise InputError(
                f"{Option(f'--engine {engine.name}')} covers only {engine.scope}, and here {why}. "
                "Leave it out."
            )
    return engine


def exact_engine(scenario: Scenario, name: Any = "auto") -> ExactEngine:
    names = ("auto", *(engine.name for engine in _of_kind(ExactEngine)))
    if check_choice("engine", name, names) != "auto":
        return engine_named(name, scenario, ExactEngine)
    with naming(scenario.origin):
        return choose(scenario, ExactEngine).best


def exact_means(
    engine: ExactEngine, scenarios: Sequence[Scenario], effort: Effort = Effort.FULL
) -> list[CycleMeans]:
    """As the engine gives them, but refused if they are too inaccurate."""
    with naming(scenarios[0].origin):
        found = engine.evaluate(scenarios, effort)
        for each in found:
            if not (effort is Effort.ROUGH or each.relative_error < _WORST_ERROR):
                raise OutOfReach.because(
                    f"its relative error would be about {each.relative_error:.0e}"
                )
    return found


def _of_kind(kind: Callable[..., _Engine]) -> list[_Engine]:
    return [cast(_Engine, each) for each in ENGINES if isinstance(each, cast(type, kind))]
