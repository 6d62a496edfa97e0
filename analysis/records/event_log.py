"""Joins the events of all tables on their units, and follows each unit through its lives."""

import math
from collections import Counter, defaultdict
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from statistics import median

from sparetwin.analysis.records.calendar import Calendar
from sparetwin.analysis.records.events import Entry, Events, unit_key
from sparetwin.analysis.records.history import EVENTS, Event, UnitHistory
from sparetwin.analysis.records.lives import Purpose, Records
from sparetwin.analysis.records.options import RUNNING, ReadOptions
from sparetwin.analysis.records.readings import Logged, add_readings, with_inspections
from sparetwin.analysis.records.times import moment
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option

_RANKS = {name: rank for rank, name in enumerate(EVENTS)}
_Histories = dict[str, list[Event]]  # by `unit_key`


def read_lives(
    tables: list[Events], options: list[ReadOptions], purpose: Purpose, records: Records
) -> None:
    """Fill `records`. Of several tables' limits, the latest start and the earliest end count."""
    if not (entries := [entry for table in tables for entry in table.entries]):
        raise InputError(f"has no row with an event. Check {Option('--value')}.")
    calendar = records.calendar = _calendar(tables, entries, purpose.time_unit or "day")
    named_units = filter(None, (table.time_unit for table in tables))
    records.time_unit = "day" if calendar.epoch else next(named_units, None)
    records.has_own_clocks = any(each.times == RUNNING for each in options)
    # Running ages with no inspections are a table of ages at failure.
    names = {entry.name for entry in entries}
    records.is_table = records.has_own_clocks and names <= {"failed", "replaced", "working"}
    revealed = purpose.revealed or records.is_table

    times = [calendar.time_of(e.time) if isinstance(e.time, datetime) else e.time for e in entries]
    starts = [moment("since", each.since, calendar) for each in options if each.since is not None]
    ends = [] if purpose.is_advice and records.has_own_clocks else [each.until for each in options]
    ends = [moment(purpose.end, end, calendar) for end in ends if end is not None]
    end, records.is_complete = min(ends, default=max(times)), bool(ends)
    digits = 13 - math.ceil(math.log10(max(*map(abs, times), abs(end), 1e-200)))
    records.end = round(end, digits)

    keys, spellings = _unit_keys(entries)
    if calendar.epoch and not calendar.in_days:
        _time_bare_renewals(entries, keys, times)
    histories: _Histories = defaultdict(list)
    readings: dict[str, list[Logged]] = defaultdict(list)
    outlasting: dict[str, int] = {}
    for entry, key, time in stoppable(zip(entries, keys, times, strict=True)):
        if (time := round(time, digits)) > records.end:
            is_counted = entry.level is not None and bool(entry.cause)  # with its row's event
            records.left_out[f"rows after --{purpose.end}"] += not is_counted
            outlasting[key] = entry.row
        elif entry.level is None:
            event = Event(time, _RANKS[entry.name], entry.cause, entry.row, entry.is_paired)
            histories[key].append(event)
        else:
            readings[key].append(Logged(time, entry.level, entry.row, entry.cause == "installed"))
    if purpose.level_range:
        with_inspections(
            histories, readings, purpose.level_range, bool(calendar.epoch), records.left_out
        )
    for key, row in outlasting.items() if records.has_own_clocks and revealed else ():
        histories[key].append(Event(records.end, _RANKS["working"], "", row))
    records.start = min((min(each).time for each in histories.values()), default=records.end)
    are_present_readings = bool(readings) and not (any(times) or records.has_own_clocks)
    if calendar.epoch is None and not are_present_readings:
        _install_at_zero(histories, records)
    counts = {unit: count for table in tables for unit, count in table.counts.items()}
    named = {(spellings[key], counts.get(key, 1.0)): histories[key] for key in sorted(histories)}
    _follow(named, revealed, digits, records)
    for unit, lives in groupby(records.lives, attrgetter("unit")) if readings else ():
        add_readings([*lives], readings.get(unit_key(unit), []), digits)
    if starts and not purpose.is_advice:  # which is only about running lives
        _enter_at(max(starts), revealed, digits, records)


def _calendar(tables: list[Events], entries: list[Entry], time_unit: str) -> Calendar:
    kinds = {isinstance(e.time, datetime) and 1 + bool(e.time.tzinfo) for e in entries}
    if len(kinds) > 1:
        what = "dates, and others numbers" if False in kinds else "time zones, and others none"
        raise InputError(f"some of its tables have {what}. Give all the same.")
    if not kinds.pop():
        return Calendar(tables[0].factor)
    orders = {table.date_order for table in tables} - {None}
    dates = {entry.time for entry in entries if isinstance(entry.time, datetime)}
    return Calendar.of_dates(dates, time_unit, orders.pop() if len(orders) == 1 else None)


def _unit_keys(entries: list[Entry]) -> tuple[list[str], dict[str, str]]:
    """A key for each entry, which ignores letter case, and each key's most usual spelling."""
    uses = Counter(entry.unit for entry in entries)
    keys = {name: unit_key(name) for name in uses}
    by_use = sorted(sorted(uses, reverse=True), key=uses.__getitem__)
    return [keys[entry.unit] for entry in entries], {keys[name]: name for name in by_use}


def _time_bare_renewals(entries: list[Entry], keys: list[str], times: list[float]) -> None:
    """A replacement with no time of day follows what else happened to its unit on that day."""
    days = [(key, e.time.date()) for key, e in zip(keys, entries, strict=True)]  # type: ignore[union-attr]
    latest: dict[object, float] = {}
    for day, time in stoppable(zip(days, times, strict=True)):
        latest[day] = max(latest.get(day, time), time)
    for index, entry in enumerate(entries):
        if entry.is_bare and entry.name in ("replaced", "installed"):
            times[index] = latest[days[index]]


def _install_at_zero(histories: _Histories, records: Records) -> None:
    """Running ages count from 0, and so does panel data, which has a first look then."""
    starts = {_RANKS["installed"], _RANKS["entered"]}
    if not records.has_own_clocks:
        if any(event.rank in starts for history in histories.values() for event in history):
            return
        if not histories or any(min(history).time != 0 for history in histories.values()):
            return
        template = "No row says `installed`, so each unit was taken as new at time 0."
        records.notices.append(Notice("new_at_zero", template))
    for history in histories.values():
        if (first := min(history)).name != "installed":
            history.append(Event(0.0, _RANKS["installed"], "", first.row))
    records.start = 0.0


def _follow(
    histories: dict[tuple[str, float], list[Event]], revealed: bool, digits: int, records: Records
) -> None:
    implied, pauses = 0, []
    for (unit, count), events in histories.items():
        last = max(events)
        # On a unit's own clock, a last row that only says "working" is the end of its records.
        is_open = not records.has_own_clocks or (records.is_complete and last.name != "working")
        end = records.end if is_open else last.time
        history = UnitHistory(unit, count, revealed, digits, records.left_out)
        history.follow(events, end)
        life = history.lives[-1]
        if revealed and records.is_complete and life.age_known and not (life.ended or life.failed):
            life.worked_to = round(end - life.start, digits)  # a failure would have been logged
        records.lives += history.lives
        records.lead_times += history.lead_times
        implied += history.implied_replacements
        pauses += history.pauses
    spares = {_RANKS["ordered"], _RANKS["delivered"]}  # a purchase order alone is no unit
    records.units = sum(n for (_, n), own in histories.items() if {e.rank for e in own} - spares)
    if implied:
        template = (
            "Where `installed` ends a life with no `failed` or `replaced` ({count:,} times), the "
            "old unit was taken as working until then."
        )
        records.notices.append(Notice("replacement_implied", template, count=implied))
    spans = [life.last_age for life in records.lives if life.age_known and life.last_age]
    usual = median(spans) if pauses and spans else math.inf
    if long := sum(pause > usual / 4 for pause in pauses):
        template = (
            "`installed` comes long after `replaced` ({count:,} times), and the time between was "
            "taken as work on the unit. If that was a life, write `replaced` for both."
        )
        records.notices.append(Notice("long_replacement", template, count=long))


def _enter_at(since: float, revealed: bool, digits: int, records: Records) -> None:
    """Drop the lives that had ended by then. The others count from their ages then."""
    if since >= records.end:
        raise InputError(f"has no records after {Option('--since')}. Give an earlier time.")
    running = []
    for life in records.lives:
        age = round(since - life.start, digits)
        if age > life.entry and (life.failed_by <= age or (life.ended and life.last_age <= age)):
            records.filtered["lives that ended by --since"] += life.age_known
        else:
            running.append((life, age, [visit.age for visit in life.visits if visit.age <= age]))
    # A hidden failure after a unit's last look is found, and so recorded, after that time.
    from_last_look = not revealed and any(looks for *_, looks in running)
    records.lives = [life for life, *_ in running]
    for life, age, looks in running:
        life.entry = max([life.entry, *(looks if from_last_look else [age])])
        life.worked_to = max(life.worked_to, life.entry)
    if not (revealed or from_last_look) and any(life.entry for life in records.lives):
        template = (
            "No inspection is logged before {--since}, so every unit was taken as working then. If "
            "some had failed unseen, lives seem too short: give a time just after an inspection."
        )
        records.notices.append(Notice("working_at_since", template))
