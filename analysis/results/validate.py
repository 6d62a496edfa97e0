"""The result of `validate`."""

from dataclasses import dataclass
from typing import NamedTuple

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.results.simulate import Simulation

CLAIMS = ("claim", "formula")  # the sources that are not engines


class Check(NamedTuple):
    """It agrees when `value` lies from `low` to `high`."""

    quantity: str
    source: str
    value: float
    reference: float
    low: float
    high: float

    @property
    def agrees(self) -> bool:
        return bool(self.low <= self.value <= self.high)


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Validation(ScenarioResult):
    """The engines and any claims, each set against a reference, from `validate`.

    Attributes
    ----------
    agrees : bool
        Whether every check passed.
    checks : list
        Each has its `quantity`, `source`, `value` and `reference`, the range from `low` to `high`
        that passes, and `agrees`.
    evaluations, simulations : dict
        The result of each engine, by name. The first evaluation is the reference.
    false_alarm_rate : float
        The probability that any check fails when nothing is wrong.
    cycles, seed : int
        Of each simulation.
    $as_given

    Examples
    --------
    >>> result = sparetwin.validate("paper", claim=90.0, cycles=1000)
    >>> [check.source for check in result.checks if not check.agrees]
    ['claim']
    """

    evaluations: dict[str, Evaluation]
    simulations: dict[str, Simulation | Replicated]
    checks: list[Check]
    cycles: int
    seed: int
    false_alarm_rate: float

    @property
    def agrees(self) -> bool:
        return all(check.agrees for check in self.checks)
