"""Readings of wear: which life each belongs to, and the inspections that they stand for."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from statistics import fmean, median
from typing import NamedTuple

from sparetwin.analysis.records.history import EVENTS, Event
from sparetwin.analysis.records.lives import Life, Reading
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option

_RENEWALS, _REPORTS = {"replaced", "installed"}, {"normal", "defective"}
_NEARLY_NEW, _APART = 0.25, 0.15  # of the way to failure


class Logged(NamedTuple):
    time: float
    level: float
    row: int
    is_of_new_unit: bool = False  # and not of the one that was replaced at that time


def with_inspections(
    histories: dict[str, list[Event]],
    readings: dict[str, list[Logged]],
    level_range: tuple[float, float],
    has_dates: bool,
    left_out: Counter[str],
) -> None:
    """Add the events that readings imply, and settle which unit each reading is of."""
    # A table of present readings has all at one time, which says nothing of a worn unit's age.
    is_history = any(each.time for own in readings.values() for each in own)
    for key, own in readings.items():
        own.sort()
        is_first = all(x.time > 0 or (not x.time and x.name in _REPORTS) for x in histories[key])
        may_be_new = is_history or own[0].level == level_range[0]
        if own[0].time == 0 and is_first and may_be_new and not has_dates:
            histories[key].append(Event(0.0, EVENTS.index("installed"), "", own[0].row))
    firsts = [
        own[0].level
        for key, own in readings.items()
        if any(e.name == "installed" and e.time == own[0].time for e in histories[key])
    ]
    start = median(firsts) if firsts else level_range[0]
    for key, own in readings.items():
        readings[key] = _settled(histories[key], own, (start, level_range[1]), left_out)


def _settled(
    events: list[Event], readings: list[Logged], ends: tuple[float, float], left_out: Counter[str]
) -> list[Logged]:
    names, first = defaultdict[float, set[str]](set), min(x[0] for x in (*events, *readings))
    for event in events:
        names[event.time].add(event.name)
    renewals = sorted(time for time, own in names.items() if own & _RENEWALS)
    groups: dict[tuple[float, bool], list[Logged]] = defaultdict(list)
    last: dict[int, float] = {}  # reading of each life, by the number of renewals before it
    for each in readings:
        then, life = names[each.time], bisect_left(renewals, each.time)
        most = min(abs(last.get(life, ends[1]) - ends[0]), _NEARLY_NEW * abs(ends[1] - ends[0]))
        is_first = each.time == first and then & _RENEWALS == {"installed"}
        is_new = each.is_of_new_unit or is_first
        is_new |= (
            bool(then & _RENEWALS) and not then & _REPORTS and abs(each.level - ends[0]) < most
        )
        if "failed" in then and not is_new:
            left_out["readings of failed units"] += 1
            continue
        groups[each.time, is_new].append(each)
        if is_new or not then & _RENEWALS:
            last[life + is_new] = each.level
    for (time, is_new), same in groups.items():
        if same[-1].level - same[0].level > _APART * abs(ends[1] - ends[0]):
            raise InputError(
                f"row {same[0].row} reads {same[0].level:g} and row {same[-1].row} reads "
                f"{same[-1].level:g}, for one unit at one time. If they are different points on "
                f"it, keep the worst, or choose one with {Option('--where')}. If the unit was "
                "replaced between them, add a `replaced` row at that time."
            )
        if len(same) > 1:
            left_out["readings that share a time with another, and were averaged"] += len(same) - 1
        if not (is_new or names[time] & _REPORTS):
            events.append(Event(time, EVENTS.index("normal"), "", same[0].row))
    return [
        Logged(time, fmean(x.level for x in same), same[0].row, is_new)
        for (time, is_new), same in sorted(groups.items())
    ]


def add_readings(lives: list[Life], readings: list[Logged], digits: int) -> None:
    """To the lives of one unit."""
    starts = [life.start for life in lives]
    for time, level, row, is_new in readings:
        life = lives[max((bisect_right if is_new else bisect_left)(starts, time) - 1, 0)]
        if life.ended and (index := bisect_right(starts, time) - 1) and not lives[index].age_known:
            life = lives[index]
        life.readings += (Reading(max(round(time - life.start, digits), 0.0), level, row),)
