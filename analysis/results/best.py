"""The result of `best`."""

from dataclasses import dataclass

from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.performance import Performing, objective


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class BestPolicy(Performing):
    """The cheapest policy of all, from `best`.

    Attributes
    ----------
    scenario : Scenario
        With that policy in it: a `Flowchart`, or for measured wear a `LevelTable`, unless a simple
        rule is as cheap. Any function takes it.
    cost_rate, discounted_cost_rate, cost_per_year, availability, pfd_avg, cycle_length : float
        Exactly, for that policy, as in `Evaluation`.
    costs : dict
        The cost rate, by kind of cost.
    floor, floor_error : float
        An estimate of the least cost rate that any policy can have, and of its error. It comes
        from ever finer grids of ages, and is no proof. With a discount rate, this and `gap` are
        about the discounted cost rate.
    gap : float or None
        The cost rate of the scenario's own policy over `floor`, less 1.
    evaluation, current : Evaluation
        The full results for the best policy and for the scenario's own, if that has one.
    fixed_interval : Evaluation or None
        With measured wear: the same for the best `Threshold`, to show what fixed intervals cost.

    Examples
    --------
    >>> result = sparetwin.best("drive-belt")
    >>> sparetwin.evaluate(result.scenario).cost_rate == result.cost_rate
    True
    """

    evaluation: Evaluation
    floor: float
    floor_error: float
    current: Evaluation | None = None
    fixed_interval: Evaluation | None = None

    @property
    def gap(self) -> float | None:
        return gap_to(self.floor, objective(self.current)) if self.current else None


def gap_to(floor: float | None, cost_rate: float) -> float | None:
    return cost_rate / floor - 1 if floor else None
