"""The result of `frontier`."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.analysis.results.docstrings import documented


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Frontier(ScenarioResult):
    """The least cost of each availability, from `frontier`.

    Attributes
    ----------
    points : list of dict
        The cheapest first. Each has its `availability`, `cost_rate` and `parameters`, and the
        `downtime_premium`: the extra price of downtime at which it would be the cheapest.
        With a discount rate, cheapest means by its `discounted_cost_rate`.
    $as_tuned

    Examples
    --------
    >>> cheapest, safest = sparetwin.frontier("paper", points=2, integer=True).points
    >>> cheapest["cost_rate"] < safest["cost_rate"]
    True
    """

    points: list[dict[str, Any]]
