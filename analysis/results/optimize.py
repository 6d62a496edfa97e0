"""The result of `optimize`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from sparetwin.analysis.results.base import TunedResult, tuned_values
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.performance import Performance, Performing, objective, rates_beside
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.scenarios.scenario import Scenario, load


class Rounding(NamedTuple):
    changes: Mapping[str, Any] | None = None  # to the scenario with the best values
    excess: float = 0.0  # of its objective, as a share of the best
    std_error: float | None = None
    plain_excess: float = 0.0  # the same, without discounting


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Optimum(TunedResult, Performing):
    """The best parameters of a policy, from `optimize`.

    Attributes
    ----------
    $as_tuned
    $tuned_performance
    remarks : tuple of str
        Findings that ask nothing of you, such as a parameter that makes no difference.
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
    stock_neighbours : list of dict
        Where stock levels are tuned: one spare fewer, the winner, and one spare more. Each has its
        levels, cost rate, fill rate and excess over the winner.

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
    stock_neighbours: Sequence[dict[str, Any]] = ()
    events: int = 0
    remarks: tuple[str, ...] = ()
    rounding: Rounding = field(default_factory=Rounding)

    @cached_property
    def rounded_scenario(self) -> Scenario:
        return load(self.scenario, set=self.rounding.changes)

    @property
    def rounded(self) -> dict[str, Any]:
        _, excess, std_error, plain_excess = self.rounding
        found = {"parameters": tuned_values(self.rounded_scenario), "excess": excess}
        return found | rates_beside(self, excess, plain_excess) | {"std_error": std_error}

    @property
    def engine(self) -> str:
        return self.evaluation.engine

    @property
    def std_error(self) -> float | None:
        return getattr(self.evaluation, "std_error", None)

    @property
    def confidence_interval(self) -> tuple[float, float] | None:
        return getattr(self.evaluation, "confidence_interval", None)

    @property
    def maintenance_pays(self) -> bool:
        return pays(self.evaluation)


def pays(best: Performance) -> bool:
    """With revealed failures and no price on downtime, leaving the unit failed is no option."""
    model = best.scenario.model
    if model.processes or (model.revealed and not model.cost_if_failed):
        return True  # a process may charge anything for a failed unit
    return objective(best) < model.cost_if_failed + model.ownership
