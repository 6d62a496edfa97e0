"""The engine seam: what an engine supports, and what it is asked for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from sparetwin.analysis.engines.tally import Tally
from sparetwin.analysis.numerics.model_measures import work_times
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.policies.built_in import ignores_readings
from sparetwin.policies.loading import policy_name
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import CYCLE_KINDS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Notice
from sparetwin.twin.policy import Policy

TOLERANCE = 1e-7
"""The relative error that exact engines aim for."""

_PAPER_COSTS = "inspection final_inspection order preventive corrective waiting downtime holding"
PAPER_FEATURES = frozenset(
    {
        *("unit.shock", "unit.shock.load", "unit.defect", "unit.delay", "supplier.lead_time"),
        *(f"costs.{kind}" for kind in (*_PAPER_COSTS.split(), "defective")),
        *("fleet.units", "costs.shipment"),  # units that share nothing each cost the same
        # These take effect only if a policy uses them.
        *("supplier.emergency_lead_time", "costs.expedite", "repair.success", "costs.repair"),
        "costs.minimal_repair",
    }
)
INSPECTION_ERRORS = frozenset({"inspection.false_alarm", "inspection.missed_defect"})
MISSED_FAILURES = frozenset({"inspection.missed_failure", "inspection.coverage"})


def unsupported(model: Model, features: frozenset[str]) -> str | None:
    """Words on the first feature that the model uses and that is not among these."""
    return next((words for key, words in model.features().items() if key not in features), None)


class Engine:
    """It lists what it supports, so it declines any feature that it was never told about."""

    name: ClassVar[str]
    scope: ClassVar[str]  # ends "covers only ..."
    features: ClassVar[frozenset[str]]
    policies: ClassVar[tuple[type[Policy], ...]] = ()  # none listed: any

    def declines(self, scenario: Scenario) -> str | None:
        """Why it does not apply, in words that end "since ...". None if it does apply."""
        if why := unsupported(scenario.model, self._features_for(scenario)):
            return why
        if self.policies and not self.is_made_for(scenario):
            names = " or ".join(map(policy_name, self.policies))
            return f"the policy {scenario.policy_name} is not {names}"
        return None

    def _features_for(self, scenario: Scenario) -> frozenset[str]:
        return self.features

    def is_made_for(self, scenario: Scenario) -> bool:
        """Whether it takes this kind of policy, whatever the model."""
        return not self.policies or scenario.policy_type in self.policies


class CycleMeans(NamedTuple):
    """What one renewal cycle holds on average."""

    amounts: Array  # in the order of `CYCLE_KINDS`
    length: float
    relative_error: float
    renewal_events: Array | None = None  # the probabilities of E1 to E18
    scenario_costs: Array | None = None  # the paper's EC, by renewal scenario
    scenario_lengths: Array | None = None  # and its EL
    notices: tuple[Notice, ...] = ()
    discounted: Array | None = None  # the amounts for each unit of time, if both are discounted
    usual_error: float = TOLERANCE  # a larger `relative_error` is worth a warning


class Effort(Enum):
    ROUGH = auto()  # it may be out by about 1e-6, and has no estimate of its error
    LIMITED = auto()  # in full, but for any refinement that would take many seconds
    FULL = auto()


class Variants(Protocol):
    """A scenario whose policy has a few free numbers. A point gives each of them a value."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def names(self) -> list[str]: ...

    def column(self, field: str) -> Array: ...

    def policy(self, point: Array) -> Policy: ...


class CostSurface(ABC):
    """The cost of many points of some `Variants`, as quickly as a search needs them."""

    MAX_GRID: ClassVar[int] = 2_000_000  # points in an exhaustive search
    HAS_ROUGH_COSTS: ClassVar[bool] = False  # whether asking for less accuracy saves time
    CHEAP: ClassVar[tuple[str, ...]] = ()  # parameters whose values cost little more in batches
    BEST_AT_HIGHEST: ClassVar[tuple[str, ...]] = ()  # parameters that need no search

    def __init__(self, variants: Variants, thrifty: bool) -> None:
        """A `thrifty` surface may give up on points that are far more work than the best."""
        self.variants, self.thrifty = variants, thrifty
        self.refusals: list[tuple[Array, InputError]] = []
        self.budget = math.inf  # for one search, in the engine's own steps
        self.ran_out = False
        self.noise = 1e-7  # a smaller share of a fine cost is no real difference
        self.is_quick = not self.HAS_ROUGH_COSTS  # so that a full search takes about a second
        self._prices = variants.scenario.model.cycle_prices()

    @abstractmethod
    def __call__(self, points: Array, rough: bool = False) -> Array:
        """Two rows: cost rates, and shares of time failed. A point with none costs infinity.

        With a discount rate, the cost rates are the discounted ones.
        """

    def restart(self, budget: float) -> None:
        self.budget, self.ran_out = budget, False

    def foresee(self, points: Array, rough: bool, workers: Workers) -> None:  # noqa: B027
        """Hear of points that will be asked for one by one, so that workers can go ahead."""

    def favour(self, point: Array) -> None:  # noqa: B027
        """Hear of the best point so far."""

    def _table(self, points: Array, defaults: dict[str, float]) -> Array:
        """A column for each parameter in `defaults`, which holds the values that are not free."""
        table = np.full((len(points), len(defaults)), [*defaults.values()], float)
        table[:, [[*defaults].index(name) for name in self.variants.names]] = points
        return table

    def _rates(self, *amounts_per_time: Array) -> Array:
        """From amounts that leave out the time of the work, for each of the `discount_rates`."""
        model, found = self.variants.scenario.model, []
        for amounts, rate in zip(amounts_per_time, model.discount_rates, strict=True):
            costs, failed = self._prices @ amounts, amounts[DOWNTIME]
            if model.fleet.work_takes_time:
                work = np.dot(work_times(model.fleet, rate), amounts[REPLACEMENTS])
                costs = (costs + self._prices[DOWNTIME] * work) / (1 + work)
                failed = (failed + work) / (1 + work)
            found.append((costs, failed))
        return np.array((found[-1][0], found[0][1]))


DOWNTIME = CYCLE_KINDS.index("downtime")
REPLACEMENTS = [CYCLE_KINDS.index(kind) for kind in ("preventive", "corrective")]


class SearchEngine(Engine):
    """One that gives exact cost rates to a search."""

    surface: ClassVar[type[CostSurface]]

    def _features_for(self, scenario: Scenario) -> frozenset[str]:
        """To a policy that ignores readings, wear is only an age at failure: `Model.delay_time`."""
        if ignores_readings(scenario.policy_type) and not scenario.model.degradation.raises_alarms:
            return self.features | {"unit.wear", "inspection.noise"}
        return self.features


class ExactEngine(SearchEngine, ABC):
    """One that also gives a full result, with an estimate of its error."""

    title: ClassVar[str]
    gives_renewal_events: ClassVar[bool] = False

    @abstractmethod
    def evaluate(self, scenarios: Sequence[Scenario], effort: Effort) -> list[CycleMeans]:
        """One for each scenario."""


class SimulationEngine(Engine, ABC):
    block: ClassVar[int]  # cycles in one task

    @abstractmethod
    def check_work(self, scenario: Scenario, cycles: int) -> None:
        """Refuse a run that would take too long."""

    @abstractmethod
    def simulate(self, model: Model, policy: Policy, seed: int, cycles: range) -> Tally:
        """These cycles of one unit."""
