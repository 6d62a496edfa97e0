"""The result of `trace`."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.analysis.results.docstrings import documented


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Trace(ScenarioResult):
    """The events of a short run, from `trace`. Its figure is a timeline.

    Attributes
    ----------
    events : list of dict
        In order. Each has its `time`, the unit's `age` and `state`, the `event`, the policy's
        `decision` and the `cost` since the row before. With measured wear it has the true `level`,
        and any `reading`.
    total_cost, total_time : float
        Of the whole trace.
    seed : int
        That of the run.
    $as_given

    Examples
    --------
    >>> sparetwin.trace("paper", cycles=1).events[-1]["event"]
    'replacement'
    """

    seed: int
    events: list[dict[str, Any]]

    @property
    def total_cost(self) -> float:
        return float(self.events[-1]["cumulative_cost"])

    @property
    def total_time(self) -> float:
        return float(self.events[-1]["time"] - self.events[0]["time"])
