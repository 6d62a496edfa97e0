"""The result of `best`."""

from dataclasses import dataclass

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class BestPolicy(ScenarioResult):
    """The cheapest policy of all, from `best`.

    Attributes
    ----------
    scenario : Scenario
        With that policy in it: a `Flowchart`, unless a simple rule is as cheap. Any function takes
        it.
    cost_rate, cost_per_year, availability : float
        Exactly, for that policy. Not every time unit gives a cost per year.
    costs : dict
        The cost rate, by kind of cost.
    floor, floor_error : float
        An estimate of the least cost rate that any policy can have, and of its error. It comes
        from ever finer grids of ages, and is no proof.
    gap : float or None
        The cost rate of the scenario's own policy over `floor`, less 1.
    evaluation, current : Evaluation
        The full results for the best policy and for the scenario's own, if that has one.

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

    @property
    def gap(self) -> float | None:
        return gap_to(self.floor, self.current.cost_rate) if self.current else None

    @property
    def cost_rate(self) -> float:
        return self.evaluation.cost_rate

    @property
    def cost_per_year(self) -> float | None:
        return self.evaluation.cost_per_year

    @property
    def costs(self) -> dict[str, float]:
        return self.evaluation.costs

    @property
    def availability(self) -> float:
        return self.evaluation.availability


def gap_to(floor: float | None, cost_rate: float) -> float | None:
    return cost_rate / floor - 1 if floor else None
