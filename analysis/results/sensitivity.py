"""The result of `sensitivity`."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.results.base import TunedResult
from sparetwin.analysis.results.docstrings import documented

NUMBERS = ("cost_rate", "std_error", "change", "change_std_error", "cost_rate_untuned", "tie")
DISCOUNTED_NUMBERS = ("discounted_cost_rate", "discounted_cost_rate_untuned")


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Sensitivity(TunedResult):
    """How the optimum moves with each number, from `sensitivity`.

    Attributes
    ----------
    cases : list of dict
        Each `key` and `value` that was tried, with the best `parameters` for it, their `cost_rate`
        and its `change`. `cost_rate_untuned` is the rate if the base case's parameters are kept.
        With a discount rate, both rates also come discounted, and `change` is that of those.
    cost_rate, discounted_cost_rate : float
        Those of the base case.
    std_error : float or None
        Of its cost rate, if that is simulated.
    $as_tuned

    Examples
    --------
    >>> case, = sparetwin.sensitivity("paper", vary={"costs.order": [2400]}, integer=True).cases
    >>> case["parameters"], round(case["change"], 4)
    ({'interval': 19, 'order_age': 8, 'postpone': 15}, 0.0983)
    """

    cost_rate: float
    std_error: float | None
    cases: list[dict[str, Any]]
    discounted_cost_rate: float | None = None
