"""A policy for measured wear as data: what to do next, by the last reading and the spare."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from sparetwin.policies.built_in import BuiltIn
from sparetwin.policies.flowchart_steps import Rows, check_format
from sparetwin.policies.kinds import check_level, check_time
from sparetwin.policies.threshold import Threshold
from sparetwin.policies.words import Words
from sparetwin.twin.consulting import Fault
from sparetwin.twin.distributions.base import ZERO
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.policy import FAILED, Observation, Plan
from sparetwin.twin.ties import THROUGH

FORMAT = 1
MAX_ROWS = 500


class Row(NamedTuple):
    """Times count from the reading."""

    level: float | None = None
    inspect_after: float | None = None
    order_after: float | None = None
    stock_inspect_after: float | None = None
    stock_replace_after: float | None = None

    @property
    def waits(self) -> list[float]:
        """The four times, with infinity for those that are left out."""
        return [math.inf if time is None else time for time in self[1:]]

    @property
    def replaces(self) -> bool:
        """Rather than inspect, if the spare is there in time."""
        *_, inspect, replace = self.waits
        return inspect * THROUGH >= replace


@dataclass(frozen=True)
class LevelTable(BuiltIn):
    """A policy as data, which `best` finds for measured wear: a plan for each band of readings.

    While its spare is in transit, it waits. A unit that is known to have failed is replaced as
    soon as there is a spare.

    Parameters
    ----------
    rows : sequence of dict
        The first is for a new unit. Each other holds from its `level` up to the next row's, towards
        failure, and the second also holds before its own. Times count from the reading. With no
        spare on order, a row has either `inspect_after` or `order_after`. With the spare in stock,
        it follows the sooner of `stock_inspect_after` and `stock_replace_after`. If both are past
        when the spare comes, it replaces the unit.
    format : int, default 1
        The version of this form.

    Examples
    --------
    >>> sound = {"inspect_after": 30, "stock_inspect_after": 30}
    >>> worn = {"order_after": 0, "stock_replace_after": 0}
    >>> policy = sparetwin.LevelTable([sound, {"level": 0, **sound}, {"level": 8, **worn}])
    >>> policy.decide(sparetwin.Observation()).inspect_at
    30.0
    """

    TITLE = "Follow a computed table of levels"
    IS_DATA = True
    NEEDS = Fault.NO_READINGS

    rows: Sequence[Mapping[str, Any]]
    format: int = FORMAT

    def __post_init__(self) -> None:
        check_format(self.format, FORMAT)
        self.__dict__["table"] = _read_rows(self.rows)
        self.__dict__["rows"] = Rows(map(dict, self.rows))

    @cached_property
    def table(self) -> list[Row]:
        return _read_rows(self.rows)

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is FAILED:
            return Plan(replace_at=seen.age, reason="failed: replace")
        since, row = seen.inspections[-1].age if seen.inspections else 0.0, self._row(seen)
        inspect, order, stock_inspect, stock_replace = (since + wait for wait in row.waits)
        if seen.ordered_at is None:
            reason = "inspect again" if order == math.inf else "order the spare"
            return Plan(inspect_at=inspect, order_at=order, reason=reason)
        if seen.delivered_at is None:
            return Plan(reason="wait for the spare")
        if (look := max(stock_inspect, seen.delivered_at)) * THROUGH < stock_replace:
            return Plan(inspect_at=look, reason="inspect again")
        return Plan(replace_at=stock_replace, reason="worn: replace")

    def _row(self, seen: Observation) -> Row:
        if not seen.inspections:
            return self.table[0]
        if (reading := seen.inspections[-1].reading) is None:  # as from a failure that was missed
            return self.table[-1]
        return row_at(self.table, reading, seen)

    def other_gaps(self) -> dict[str, float]:
        gaps = [gap for row in self.table[1:] if (gap := row.inspect_after)]
        return {"the table's mean gap": sum(gaps) / len(gaps)} if gaps else {}

    def describe(self, words: Words) -> Iterator[str]:
        new, *rows = self.table
        has_lead_time = words.model.lead_time != ZERO
        if new.inspect_after:
            yield f"Read the level at age {words.duration(new.inspect_after)}."
        elif has_lead_time:
            yield words.order(new.order_after, other_needs=True)
        yield "Take each next step from the table, by the last reading."
        early = _from_here_on(rows, lambda row: row.order_after is not None)
        if early and has_lead_time and new.inspect_after:
            yield f"At {words.level(early.level or 0)}, order the spare before any more readings."
        if worn := _from_here_on(rows, lambda row: row.replaces):
            stock = " with the spare in stock" * has_lead_time
            level = words.level(worn.level or 0)
            yield f"At {level}{stock}, plan the replacement, and read no more."

    def simplified(self) -> Threshold:
        rows = self.table[1:]
        worn = _from_here_on(rows, lambda row: row.replaces) or rows[-1]
        gaps = [gap for row in self.table for gap in row.waits if 0 < gap < math.inf]
        return Threshold(sum(gaps) / len(gaps) if gaps else 1.0, worn.level or 0)


def row_at(table: list[Row], reading: float, seen: Observation) -> Row:
    beyond = bisect_left(
        table, True, 2, key=lambda row: not seen.has_reached(reading, row.level or 0)
    )
    return table[beyond - 1]


def _from_here_on(rows: list[Row], holds: Callable[[Row], bool]) -> Row | None:
    """The first of the rows at the end of which this holds."""
    return [None, *takewhile(holds, reversed(rows))][-1]


def _read_rows(given: Any) -> list[Row]:
    is_list = isinstance(given, Sequence) and all(isinstance(x, Mapping) for x in given)
    if not (is_list and 2 <= len(given) <= MAX_ROWS):
        raise InputError(f"rows must be a list of 2 to {MAX_ROWS} tables. `best` writes one.")
    rows = [_read_row(f"rows.{number}", row) for number, row in enumerate(given)]
    if rows[0].level is not None or any(row.level is None for row in rows[1:]):
        raise InputError("rows.0 is for a new unit. Give every row a level but that one.")
    steps = [(b.level or 0) - (a.level or 0) for a, b in pairwise(rows[1:])]
    if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
        raise InputError("rows have levels that are out of order. List them from new to failed.")
    return rows


def _read_row(key: str, given: Mapping[str, Any]) -> Row:
    values = {}
    for typed, value in given.items():
        if (name := str(typed).strip().lower()) not in Row._fields:
            raise InputError(f"{key}.{name} is not a key of a row. {suggest(name, Row._fields)}")
        if isinstance(value, str):  # a number may be in quotes
            with suppress(ValueError):
                value = float(value)
        if name == "level":
            check_level(f"{key}.level", value)
        else:
            check_time(f"{key}.{name}", value, zero="inspect" not in name)
        values[name] = float(value)
    row = Row(**values)
    if (row.inspect_after is None) == (row.order_after is None):
        raise InputError(f"{key} needs inspect_after, or else order_after. Give just one.")
    if row.stock_inspect_after is None and row.stock_replace_after is None:
        raise InputError(f"{key} needs stock_inspect_after or stock_replace_after. Give one.")
    return row
