"""An event table in the Trace Event format, which Perfetto and other profilers can zoom."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

from sparetwin.analysis.views.text import Row
from sparetwin.twin.wording import duration

_TRACKS = ("state", "spare", "waits_for")  # after that of the events themselves
_IDLE = ("", "not ordered", "used")


def trace_events(rows: Sequence[Row], name: str, time_unit: str) -> Iterator[dict[str, Any]]:
    """Each unit is a process, and its tracks are threads. The site has the first."""
    end = rows[-1]["time"] or 1.0
    per_second = 1.0 if 1 <= end <= 1e7 else 10.0 ** (math.floor(math.log10(end)) - 3)

    def at(row: Row) -> int:  # whole microseconds, so that no two spans overlap by rounding
        return round(float(row["time"] / per_second * 1e6))

    def label(kind: str, pid: int, tid: int, text: str) -> dict[str, Any]:
        return {"ph": "M", "name": f"{kind}_name", "pid": pid, "tid": tid, "args": {"name": text}}

    for unit, group in groupby(sorted(rows, key=_unit), _unit):
        own, pid, first = list(group), unit + 1, 10 * (unit + 1)
        if unit:
            yield label("process", pid, 0, f"Unit {unit}")
        yield label("thread", pid, first, "events")
        for row in own:
            details = {key: row[key] for key in ("time", "age", "detail", "decision", "cost")}
            place = {"ph": "i", "s": "t", "ts": at(row), "pid": pid, "tid": first}
            yield place | {"name": row["event"], "args": details}
        for tid, column in enumerate(_TRACKS, first + 1):
            if spans := [
                s for s in stretches(own, column) if s[0] not in _IDLE and at(s[1]) < at(s[2])
            ]:
                yield label("thread", pid, tid, column.replace("_", " "))
            for value, start, stop in spans:
                place = {"ph": "X", "ts": at(start), "pid": pid, "tid": tid}
                yield place | {"name": value, "dur": at(stop) - at(start)}
    yield label("process", 1, 0, f"{name} (1 s is {duration(per_second, time_unit)})")
    for column in ("stock", "cumulative_cost"):
        for value, same in groupby(rows, lambda row: row.get(column)):  # noqa: B023
            if value is not None:
                place = {"ph": "C", "ts": at(next(same)), "pid": 1, "tid": 0}
                yield place | {"name": column.replace("_", " "), "args": {"value": value}}


def stretches(rows: Sequence[Row], column: str) -> Iterator[tuple[Any, Row, Row]]:
    """Each value that a column of one unit's rows holds, with the rows where it starts and ends."""
    for (_, value), group in groupby(
        pairwise(rows), lambda p: (p[0].get("cycle"), p[0].get(column, ""))
    ):
        pairs = list(group)
        yield value, pairs[0][0], pairs[-1][1]


def _unit(row: Row) -> int:
    return int(row.get("unit", 1))
