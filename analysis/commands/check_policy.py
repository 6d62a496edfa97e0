"""`check-policy`: the contract that every policy must keep."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.commands.trace import Trace, trace
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.paper.equations import SEARCH
from sparetwin.analysis.engines.tree.solve import MAX_STEPS, expected
from sparetwin.analysis.numerics.quadrature import NoFormula, OutOfReach
from sparetwin.analysis.results.performance import ScenarioResult
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.views.text import paragraph
from sparetwin.policies.contract import require_contract
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Source, load
from sparetwin.twin.errors import PolicyError

_CYCLES = 1000


@dataclass(frozen=True, repr=False, kw_only=True)
class PolicyCheck(ScenarioResult):
    """It is true if the policy passed, so a test can `assert` it."""

    FIGURE_SIZE = Trace.FIGURE_SIZE

    fault: str | None
    seed: int

    @property
    def passed(self) -> bool:
        return self.fault is None

    def __bool__(self) -> bool:
        return self.passed

    def _content(self) -> dict[str, Any]:
        return super()._content() | self._rows()[0]

    def _rows(self) -> list[dict[str, Any]]:
        return [{"passed": self.passed, "fault": self.fault, "seed": self.seed}]

    def _sections(self) -> list[str]:
        text = "Passed. It kept no state, drew no random numbers, and always made a sound plan."
        lines = [text] if self.fault is None else f"FAILED. {self.fault}".splitlines()
        return [self._heading(), "\n".join(map(paragraph, lines))]

    def _draw(self, ax: Any) -> None:
        trace(self.scenario, seed=self.seed)._draw(ax)


def check_policy(
    scenario: Source = "paper",
    *,
    policy: PolicyChoice = None,
    seed: int = 0,
    set: Changes = None,
    out: PathLike | None = None,
) -> PolicyCheck:
    """Look for state, random numbers, NaN, exceptions, and plans that never end a cycle.

    The policy runs on the twin and is asked again, and then the tree tries it on rare histories.
    """
    case = load(scenario, set=set, policy=policy)
    PolicyCheck._targets(out, case.inputs)
    seed, candidate = scope.check_seed(seed), case.make_policy()
    fault, warnings = None, []
    try:
        require_contract(candidate, case.model, _CYCLES, seed)
        expected(case.model, candidate, 1e-5, (SEARCH,), MAX_STEPS / 4)
    except PolicyError as error:
        fault = str(error)
    except NoFormula:
        warnings.append("The tree knows no repairs, so only simulated histories were tried.")
    except OutOfReach:
        warnings.append("The tree is too large to walk, so only simulated histories were tried.")
    return PolicyCheck(scenario=case, fault=fault, seed=seed, warnings=tuple(warnings)).save(out)
