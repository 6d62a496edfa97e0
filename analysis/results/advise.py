"""The result of `advise`."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.analysis.results.docstrings import documented

ACTIONS = ("inspect", "order", "repair", "replace")
STATES = ("normal", "defective", "failed")
OVERDUE, UNLIKELY = "order_overdue", "unlikely_history"  # flags


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Advice(ScenarioResult):
    """Each unit's likely state and next actions, from `advise`.

    Attributes
    ----------
    at : float or str
        The moment of the advice. It is a number or a date, as in the log, and so are the actions.
    units : list of dict
        The most urgent first. Each has its `age`, the probabilities `normal`, `defective` and
        `failed`, times such as `inspect_at`, its `next` action, and those that are `overdue`. It
        also has its spare's `expected_delivery`, the probability of `failure_before_delivery`,
        and any `flags`: "order_overdue" or "unlikely_history". With measured wear it has its
        `level` at its last reading, the time `read_at`, and its `remaining_life`: the quantiles
        `p10`, `p50` and `p90` of the time from `at` to failure, if it works then and is left alone.
    $as_read
    $as_given

    Examples
    --------
    >>> unit = sparetwin.advise("pump", "pump-log").units[0]
    >>> round(unit["normal"] + unit["defective"] + unit["failed"], 6)
    1.0
    """

    at: float | str
    units: list[dict[str, Any]]
    left_out: dict[str, int]
    columns: dict[str, str]
    unused_columns: list[str]
    words: dict[str, str]
