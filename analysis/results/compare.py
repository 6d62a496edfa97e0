"""The result of `compare`."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.results.base import TunedResult
from sparetwin.analysis.results.docstrings import documented


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison(TunedResult):
    """Tuned policies in order of cost, from `compare`.

    Attributes
    ----------
    ranking : list of dict
        The cheapest first. Each has its `rank`, `policy`, `parameters`, `cost_rate`, `saving`,
        `gap` and `availability`. Policies that cannot be told apart share a rank.
    floor, floor_error : float or None
        As from `best`, where that applies. A `gap` is a cost rate over `floor`, less 1.
    current : dict or None
        The same for the scenario's own policy, as it was given.
    left_out : dict
        Why a policy has no rank, by its name.
    cost_rate, discounted_cost_rate : float
        Those of the winner. With a discount rate each entry has both, and its rank, saving and gap
        go by the second.
    $as_tuned
    cycles, seed : int
        Of the run in which the twin set all policies side by side.

    Examples
    --------
    >>> result = sparetwin.compare("paper", policy=["immediate", "joint"], cycles=1000)
    >>> [entry["policy"] for entry in result.ranking]
    ['joint', 'immediate']
    """

    ranking: list[dict[str, Any]]
    current: dict[str, Any] | None
    floor: float | None = None
    floor_error: float | None = None
    left_out: dict[str, str]
    cycles: int
    seed: int

    @property
    def cost_rate(self) -> float:
        return float(self.ranking[0]["cost_rate"])

    @property
    def discounted_cost_rate(self) -> float | None:
        return self.ranking[0].get("discounted_cost_rate")
