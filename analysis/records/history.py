"""One unit's events, in any order, as its lives and its spares' lead times."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from sparetwin.analysis.records.lives import RESTORED, Life, Outage, Visit
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option

# Within one instant. `_around_a_renewal` moves what must belong to the next life.
EVENTS = (
    *("entered", "ordered", "delivered", "normal", "working", "defective", "failed"),
    *("repaired", "censored", "replaced", "installed"),
)
FAILED_AGAIN = "`failed` rows of a unit that had failed and was not replaced"
_OF_SPARES = ("ordered", "delivered")
_OUTAGE = ("entered", "failed", "repaired")
_RENEWS = Option("--value failed=failed+replaced")


class Event(NamedTuple):
    time: float
    rank: int  # in EVENTS
    cause: str
    row: int
    is_paired: bool = False  # its row holds both an order and its delivery

    @property
    def name(self) -> str:
        return EVENTS[self.rank]


class UnitHistory:
    def __init__(
        self, unit: str, count: float, revealed: bool, digits: int, left_out: Counter[str]
    ) -> None:
        self.lives: list[Life] = []
        self.lead_times: list[Life] = []
        self.pauses: list[float] = []  # from `replaced` to `installed`
        self._unit, self._count, self._revealed, self._left_out = unit, count, revealed, left_out
        self._digits = digits  # of an age: the rest is rounding, from taking one time from another
        self._orders: list[Event] = []  # open, and placed in this life
        self._old_orders: list[Event] = []
        self._just_replaced, self._spares, self.implied_replacements = False, 0, 0
        self._may_predate = True  # a delivery may be of an order from before the records

    def follow(self, events: Iterable[Event], end: float) -> None:
        for _, group in groupby(stoppable(sorted(events)), attrgetter("time")):
            for event in self._around_a_renewal(self._once_each([*group])):
                self._apply(event)
        if self._old_orders:
            self._left_out["orders with no delivery logged by the life's end"] += len(
                self._old_orders
            )
        for order in self._orders:
            self._lead_time(order, end, delivered=False)

    def _once_each(self, events: list[Event]) -> list[Event]:
        if len(events) == 1:
            return events
        causes = [event for event in events if event.cause]
        if causes and causes[0].cause != causes[-1].cause:
            raise self._error(causes[-1], f"has another cause in row {causes[0].row}", "Keep one")
        distinct = [
            *{(e.rank, e.is_paired and e.name in _OF_SPARES and e.row): e for e in events}.values()
        ]
        if len(distinct) < len(events):
            self._left_out["rows that repeat another"] += len(events) - len(distinct)
        return distinct

    def _around_a_renewal(self, events: list[Event]) -> list[Event]:
        """Rows may be in any order, so what belongs to which life follows from their meaning."""
        names = {event.name for event in events}
        if {"failed", "repaired"} <= names and self._revealed:  # a report then is of what runs on
            events = sorted(events, key=lambda event: event.name not in _OUTAGE)
        if len(events) == 1 or not names & {"replaced", "installed"}:
            return events
        later = {"entered"}
        life = self.lives[-1] if self.lives else None
        if "replaced" not in names and (life is None or self._awaits_installation()):
            later = names - {"installed"}
        else:
            has_spare = life is not None and life.delivered_at is not None
            if self._orders or has_spare or "delivered" not in names:
                later |= {"ordered"} if self._orders else {"ordered", "delivered"}
            if "failed" in names or (life and life.failed):
                later |= {"normal", "working"}
            if "defective" in names:
                later.add("normal")
        return sorted(events, key=lambda event: event.name in later)

    def _awaits_installation(self) -> bool:
        """As between `replaced`, when work starts, and `installed`, when it ends."""
        life = self.lives[-1] if self._just_replaced else None
        return life is not None and not (life.visits or life.entry or life.ended)

    def _apply(self, event: Event) -> None:
        name, is_vacant = event.name, not self.lives or self.lives[-1].ended
        if name == "installed":
            if self._awaits_installation():
                self.pauses.append(event.time - self.lives[-1].start)
                self.lives[-1].start, self._just_replaced = event.time, False
                return
            if is_vacant:
                self._renew(event)
                return
        if is_vacant:
            self.lives.append(Life(self._unit, event.row, self._count, event.time, age_known=False))
        life = self.lives[-1]
        age = round(event.time - life.start, self._digits)
        if name == "ordered":
            self._orders.append(event)
            life.ordered_at = age if life.ordered_at is None else life.ordered_at
        elif name == "delivered":
            self._deliver(life, event, age)
        elif name in ("replaced", "installed", "censored"):
            self.implied_replacements += name == "installed" and life.age_known and not life.failed
            if not life.failed and (life.age_known or name == "replaced"):
                life.worked_to = age
            life.row = life.row if life.failed else event.row
            life.ended = True
            if name != "censored":
                life.replaced_at = age
                self._renew(event)
        elif life.failed and name == "repaired":
            life.outages += (Outage(life.worked_to, life.failed_by, life.cause, age),)
            life.visits.append(Visit(age, RESTORED, event.row))
            life.worked_to, life.failed_by, life.cause, life.row = age, math.inf, "", event.row
        elif life.failed:
            self._after_failure(life, event)
        else:
            self._see(life, event, age)

    def _renew(self, event: Event) -> None:
        self._may_predate = False
        self._old_orders += self._orders
        self._orders = []
        self.lives.append(life := Life(self._unit, event.row, self._count, event.time))
        self._just_replaced, self._spares = event.name == "replaced", max(self._spares - 1, 0)
        if self._spares:
            life.ordered_at = life.delivered_at = 0.0

    def _see(self, life: Life, event: Event, age: float) -> None:
        if event.name == "entered":
            if life.visits or life.entry:
                why = f"has records before it, in row {life.row}"
                raise self._error(event, why, "Remove those, or this row")
            life.entry, self._may_predate = age, True
        else:
            self._check_instant(life, event, age)
            life.visits.append(Visit(age, event.name, event.row))
        if event.name == "failed":
            life.failed_by, life.cause = age, event.cause
        if event.name != "failed" or self._revealed:
            life.worked_to = age
        life.row = event.row

    def _check_instant(self, life: Life, event: Event, age: float) -> None:
        earlier = [visit for visit in life.visits[-3:] if visit.age == age]
        if event.name == "defective":
            earlier = [visit for visit in earlier if visit.event == "normal"]
        elif event.name != "failed" or self._revealed:
            return
        if earlier:
            why = f"is {earlier[0].event} at the same time, in row {earlier[0].row}"
            remedy = "Keep the row that is true, or give their times of day"
            if event.name == "failed":
                revealed = Option("--set unit.failures=revealed")
                remedy += f". If failures are known at once, give {revealed}"
            raise self._error(event, why, remedy)

    def _after_failure(self, life: Life, event: Event) -> None:
        if event.name != "failed":
            why = f"failed in row {life.row}, and has not been replaced"
            remedy = (
                f"Add the `replaced` or `repaired` row, or if a failure is also a replacement, "
                f"give {_RENEWS}"
            )
            if not life.age_known:
                remedy += f". If the times are ages, give {Option('--times')}"
            raise self._error(event, why, remedy)
        if event.cause and life.cause not in ("", event.cause):
            why = f"failed of another cause in row {life.row}"
            raise self._error(event, why, "Add the `replaced` row between them, or keep one")
        life.cause = life.cause or event.cause
        self._left_out[FAILED_AGAIN] += 1

    def _deliver(self, life: Life, event: Event, age: float) -> None:
        waiting = (
            [*self._orders, *self._old_orders[::-1]]
            if event.is_paired
            else self._orders[:1] or self._old_orders[-1:]
        )
        if order := next((o for o in waiting if not event.is_paired or o.row == event.row), None):
            (self._orders if order in self._orders else self._old_orders).remove(order)
            self._lead_time(order, event.time, delivered=True)
        elif self._may_predate or event.is_paired:
            self._left_out["lead times of orders from before the records"] += 1
        else:
            why = "has no open order"
            raise self._error(event, why, "Add the `ordered` row before it, or correct the times")
        self._may_predate = False
        self._spares += 1
        life.ordered_at = life.ordered_at or 0.0
        life.delivered_at = age if life.delivered_at is None else life.delivered_at

    def _lead_time(self, order: Event, time: float, delivered: bool) -> None:
        wait = round(time - order.time, self._digits)
        end = wait if delivered else math.inf
        self.lead_times.append(
            Life(self._unit, order.row, self._count, worked_to=wait, failed_by=end)
        )

    def _error(self, event: Event, why: str, remedy: str) -> InputError:
        return InputError(
            f"row {event.row} says `{event.name}`, but unit {self._unit} {why}. {remedy}."
        )
