"""The result of `optimize`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.results.base import TunedResult
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.performance import Performance
from sparetwin.analysis.results.replicated import Replicated


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Optimum(TunedResult):
    """The best parameters of a policy, from `optimize`.

    Attributes
    ----------
    $as_tuned
    cost_rate, availability : float
        Those of the best policy.
    std_error, confidence_interval : float, tuple or None
        Of the cost rate, if it is simulated.
    evaluation : Evaluation or Replicated
        The best policy's full result.
    maintenance_pays : bool
        Whether it is cheaper than leaving the unit failed for ever.
    bounds : dict
        The range that was searched for each number. Items of a list are named as in "ages.0".
    method, integer, min_availability, seed
        As they were given.
    evaluations, events : int
        The policies that were tried, and in tuning by simulation the twin's events.
    runs : list of dict
        For the bee colony: each run's parameters, cost rate and history.
    rivals : list of dict
        In tuning by simulation: the other finalists, with their excess over the winner.

    Examples
    --------
    >>> best = sparetwin.optimize("paper", integer=True)
    >>> best.bounds["interval"], round(best.cost_rate, 4)
    ((5.0, 30.0), 88.7378)
    """

    method: str
    integer: bool
    min_availability: float | None
    seed: int
    evaluations: int
    bounds: dict[str, tuple[float, float]]
    evaluation: Evaluation | Replicated
    runs: Sequence[dict[str, Any]] = ()
    rivals: Sequence[dict[str, Any]] = ()
    events: int = 0

    @property
    def std_error(self) -> float | None:
        return getattr(self.evaluation, "std_error", None)

    @property
    def confidence_interval(self) -> tuple[float, float] | None:
        return getattr(self.evaluation, "confidence_interval", None)

    @property
    def cost_rate(self) -> float:
        return self.evaluation.cost_rate

    @property
    def availability(self) -> float:
        return self.evaluation.availability

    @property
    def maintenance_pays(self) -> bool:
        return pays(self.evaluation)


def pays(best: Performance) -> bool:
    """With revealed failures and no price on downtime, leaving the unit failed is no option."""
    model = best.scenario.model
    left_failed = model.fleet.units * model.costs.downtime
    return best.cost_rate < left_failed or (model.revealed and not left_failed)
