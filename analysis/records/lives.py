"""What records tell about each life of a unit, and about the spares."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from sparetwin.analysis.records.calendar import Calendar
from sparetwin.twin.notices import Notice

SHOCK, WEAR = "shock", "wear"
CAUSES = {"surge": SHOCK, "wearout": WEAR, "wear out": WEAR, "unknown": ""}


class Visit(NamedTuple):
    age: float
    event: str  # normal, defective, working, repaired or failed
    row: int


@dataclass(slots=True)
class Life:
    """Ages count from `start`. A failure came after `worked_to` and by `failed_by`, or at both."""

    unit: str
    row: int  # the last that tells of its state
    count: float = 1.0
    start: float = 0.0
    age_known: bool = True
    entry: float = 0.0
    visits: list[Visit] = field(default_factory=list)
    worked_to: float = 0.0
    failed_by: float = math.inf
    cause: str = ""  # shock, wear, a word of the user's own, or none
    ordered_at: float | None = None
    delivered_at: float | None = None
    ended: bool = False

    @property
    def failed(self) -> bool:
        return self.failed_by < math.inf

    @property
    def reports(self) -> list[Visit]:
        return [visit for visit in self.visits if visit.event in ("normal", "defective")]


@dataclass
class Records:
    """All times are in the scenario's unit."""

    lives: list[Life]
    left_out: Counter[str]  # how many, by what they are
    notices: list[Notice]
    time_unit: str | None  # if the file shows it
    is_table: bool = False  # with a row for each unit, and ages
    lead_times: list[Life] = field(default_factory=list)  # in which delivery is the "failure"
    calendar: Calendar = field(default_factory=Calendar)
    end: float = 0.0  # of the records
    columns: dict[str, str] = field(default_factory=dict)  # the title of each that was used
    unused_columns: list[str] = field(default_factory=list)

    def all_notices(self) -> list[Notice]:
        """First those that count what was left out."""
        counts = [
            Notice("records_left_out", "Left out: {what} ({count:,}).", what=what, count=count)
            for what, count in self.left_out.items()
        ]
        return [*counts, *self.notices]
