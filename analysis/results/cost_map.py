"""The result of `cost_map`."""

from dataclasses import dataclass

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.twin.distributions.base import Array


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class CostMap(ScenarioResult):
    """The cost rate over two parameters, from `cost_map`.

    Attributes
    ----------
    axes : dict
        The values of each of the two parameters.
    cost_rates : numpy.ndarray
        A row for each value of the first, and a column for each of the second. NaN marks a point
        that is not allowed, or is out of reach.
    discounted_cost_rates : numpy.ndarray or None
        The same, if there is a discount rate. The figure then shows these.
    optimum : Optimum
        The best policy, at which the other parameters are held.
    cost_rate, discounted_cost_rate : float
        Its cost rates.
    $as_tuned

    Examples
    --------
    >>> sparetwin.cost_map("paper", points=5).cost_rates.shape
    (5, 5)
    """

    optimum: Optimum
    axes: dict[str, list[float]]
    cost_rates: Array
    discounted_cost_rates: Array | None = None

    @property
    def cost_rate(self) -> float:
        return self.optimum.cost_rate

    @property
    def discounted_cost_rate(self) -> float | None:
        return self.optimum.discounted_cost_rate
