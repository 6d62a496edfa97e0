"""What records tell about each life of a unit, and about the spares."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sparetwin.analysis.records.calendar import Calendar
from sparetwin.twin.notices import Notice

SHOCK, WEAR = "shock", "wear"
CAUSES = {"surge": SHOCK, "wearout": WEAR, "wear out": WEAR, "unknown": ""}


RESTORED = "restored"  # a `repaired` row after a failure


class Visit(NamedTuple):
    age: float
    event: str  # normal, defective, working, repaired, failed or RESTORED
    row: int


class Reading(NamedTuple):
    age: float
    level: float
    row: int


class Outage(NamedTuple):
    """A failure, as in `Life`, after which the unit was repaired and ran on."""

    worked_to: float
    failed_by: float
    cause: str
    restored_at: float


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
    outages: tuple[Outage, ...] = ()
    replaced_at: float | None = None
    found_by_replacement: bool = False  # and not by an inspection, which can miss a failure
    readings: tuple[Reading, ...] = ()

    @property
    def failed(self) -> bool:
        return self.failed_by < math.inf

    @property
    def last_age(self) -> float:
        """At which its state was seen."""
        return self.failed_by if self.failed else self.worked_to

    @property
    def causes(self) -> list[str]:
        """One for each failure."""
        return [*(each.cause for each in self.outages), *[self.cause] * self.failed]

    @property
    def reports(self) -> list[Visit]:
        return [visit for visit in self.visits if visit.event in ("normal", "defective")]


class Purpose(NamedTuple):
    """What the reader must know of the scenario and the command."""

    time_unit: str | None
    revealed: bool
    is_advice: bool = False
    level_range: tuple[float, float] | None = None  # if wear is measured

    @property
    def end(self) -> str:
        """The option that ends the records."""
        return "at" if self.is_advice else "until"


@dataclass
class Records:
    """All times are in the scenario's unit."""

    lives: list[Life] = field(default_factory=list)
    lead_times: list[Life] = field(default_factory=list)  # in which delivery is the "failure"
    units: float = 0
    time_unit: str | None = None  # if the file shows it
    is_table: bool = False  # of ages at failure, with no inspections
    has_own_clocks: bool = False  # its times are ages, and not on one clock for all units
    calendar: Calendar = field(default_factory=Calendar)
    start: float = 0.0
    end: float = 0.0
    is_complete: bool = False  # the user said that they are, up to `end`
    left_out: Counter[str] = field(default_factory=Counter)  # how many, by what they are
    filtered: Counter[str] = field(default_factory=Counter)  # the same, where the user asked
    columns: dict[str, str] = field(default_factory=dict)  # the title of each that was used
    unused_columns: list[str] = field(default_factory=list)
    words: dict[str, str] = field(default_factory=dict)  # of the events, and what each was read as
    notices: list[Notice] = field(default_factory=list)

    def counts(self, lives: list[Life]) -> dict[str, int]:
        """Of the orders, and of those lives that can be used."""
        counted = {
            "lives": lives,
            "failures": [life for life in lives for _ in life.causes],
            "failures_repaired": [life for life in lives for _ in life.outages],
            "defects_found": [x for x in lives if any(v.event == "defective" for v in x.visits)],
            "deliveries": [order for order in self.lead_times if order.failed],
            "open_orders": [order for order in self.lead_times if not order.failed],
        }
        return {name: int(sum(x.count for x in each)) for name, each in counted.items()}

    def coverage(self) -> dict[str, Any]:
        own = self.calendar.own
        return {"units": int(self.units), "first": own(self.start), "last": own(self.end)}

    def as_read(self) -> dict[str, Any]:
        """The attributes that results share."""
        left_out = dict(+self.filtered + self.left_out)
        shared = ("columns", "unused_columns", "words")
        return {"left_out": left_out} | {name: getattr(self, name) for name in shared}

    def all_notices(self) -> list[Notice]:
        """First those that count what was left out."""
        counts = [
            Notice("records_left_out", "Left out: {what} ({count:,}).", what=what, count=count)
            for what, count in self.left_out.items()
        ]
        return [*counts, *self.notices]
