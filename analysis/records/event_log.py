"""The log with one row for each event."""

import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator

from sparetwin.analysis.records import cells
from sparetwin.analysis.records.calendar import Calendar
from sparetwin.analysis.records.columns import IGNORE, Columns, Dialect, folded
from sparetwin.analysis.records.history import EVENTS, Event, UnitHistory
from sparetwin.analysis.records.lives import CAUSES, Records
from sparetwin.analysis.records.sheets import as_text
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.time_units import DAY

_SAME = {"failure": "failed", "replacement": "replaced", "defect": "defective"}
_SAME |= {"order": "ordered", "delivery": "delivered", "install": "installed"}
_RANKS = {name: rank for rank, name in enumerate(EVENTS)}


def is_event_log(columns: Columns, dialect: Dialect) -> bool:
    """`failed`, `working` and `replaced` could also be words of a table of units."""
    if not {"time", "event"} <= columns.cells.keys():
        return False
    events = set(cells.words(columns, "event", _SAME, dialect))
    if events & set(EVENTS) - {"failed", "working", "replaced"}:
        return True
    units = [*map(folded, columns.cells.get("unit", ()))]
    has_history = len(set(units)) < len(units) or cells.holds_dates(columns, "time")
    return bool(units) and has_history and not events & {"censored", "suspended", "0", "false"}


def read_events(
    columns: Columns,
    dialect: Dialect,
    time_unit: str | None,
    revealed: bool,
    until: tuple[str, object],
) -> Records:
    """`until` is an option's name and value. Rows after it are left out."""
    if "unit" not in columns.cells:
        raise InputError(f"has no column `unit`. Add one, or give {Option('--column YOURS=unit')}.")
    ignored = [name == IGNORE for name in cells.words(columns, "event", _SAME, dialect)]
    columns.leave_out(ignored, "rows to be ignored")
    if not columns.rows:
        raise InputError(f"has only rows that are to be ignored. Check {Option('--value')}.")
    times, calendar, own_unit = _times(columns, dialect, time_unit)
    end = max(times) if until[1] is None else cells.moment(*until, calendar)
    digits = 13 - math.ceil(math.log10(max(*map(abs, times), abs(end), 1e-200)))
    end = round(end, digits)
    records = Records([], columns.left_out, columns.notices, own_unit, calendar=calendar, end=end)

    units, spellings = _units(columns)
    counts = _counts(columns, units, dialect)
    if calendar.epoch and not calendar.in_days:
        _time_bare_renewals(columns, dialect, units, times, calendar)
    histories = defaultdict(list)
    for unit, event in stoppable(zip(units, _events(columns, dialect, times, digits), strict=True)):
        if event.time <= end:
            histories[unit].append(event)
        else:
            records.left_out[f"rows after --{until[0]}"] += 1
    if calendar.epoch is None:
        _install_at_zero(histories, records)
    implied = 0
    for unit in sorted(histories):
        count = counts.get(unit, 1.0)
        history = UnitHistory(spellings[unit], count, revealed, digits, records.left_out)
        history.follow(histories[unit], end)
        records.lives += history.lives
        records.lead_times += history.lead_times
        implied += history.implied_replacements
    if implied:
        template = (
            "Where `installed` ends a life with no `failed` or `replaced` ({count:,} times), the "
            "old unit was taken as working until then."
        )
        records.notices.append(Notice("replacement_implied", template, count=implied))
    for life in records.lives if revealed and until[1] is not None else ():
        if not (life.ended or life.failed):  # a failure would have been logged
            life.worked_to = round(end - life.start, digits)
    return records


def _times(
    columns: Columns, dialect: Dialect, time_unit: str | None
) -> tuple[list[float], Calendar, str | None]:
    if cells.holds_dates(columns, "time"):
        return *cells.dates(columns, time_unit or "day", dialect), "day"
    factor, own_unit = cells.time_factor(columns, "time", time_unit)
    times = cells.numbers(columns, ["time"], dialect)["time"]
    for index, time in stoppable(enumerate(times)):
        if not math.isfinite(time):
            raise columns.error(index, "time", "Give a number, or remove the row.")
    return [time * factor for time in times], Calendar(factor), own_unit


def _time_bare_renewals(
    columns: Columns, dialect: Dialect, units: list[str], times: list[float], calendar: Calendar
) -> None:
    """A replacement with no time of day follows what else happened to its unit on that day."""
    assert calendar.epoch
    late = (calendar.epoch - calendar.epoch.replace(hour=0, minute=0, second=0)).total_seconds()
    days = [divmod(round(time / calendar.factor + late), DAY) for time in times]
    latest: dict[tuple[str, float], float] = {}
    for unit, (day, _), time in stoppable(zip(units, days, times, strict=True)):
        latest[unit, day] = max(latest.get((unit, day), time), time)
    for index, name in enumerate(cells.words(columns, "event", _SAME, dialect)):
        cell, (day, seconds) = columns.cells["time"][index], days[index]
        is_bare = not seconds and not (isinstance(cell, str) and ":" in cell)
        if is_bare and name in ("replaced", "installed"):
            times[index] = latest[units[index], day]


def _units(columns: Columns) -> tuple[list[str], dict[str, str]]:
    """A key for each row, which ignores letter case, and each key's most usual spelling."""
    names = [*map(as_text, columns.cells["unit"])]
    if "" in names:
        raise columns.error(names.index(""), "unit", "Name the unit in every row.")
    uses = Counter(names)
    keys = {name: unicodedata.normalize("NFC", name).casefold() for name in uses}
    by_use = sorted(sorted(uses, reverse=True), key=uses.__getitem__)
    return [keys[name] for name in names], {keys[name]: name for name in by_use}


def _counts(columns: Columns, units: list[str], dialect: Dialect) -> dict[str, float]:
    if "count" not in columns.cells:
        return {}
    if folded(title := columns.titles["count"]) != "count" and folded(title) not in dialect.columns:
        columns.unused.append(title)  # in a log, a quantity is more likely one of spares
        return {}
    given = cells.counts(columns, "count", cells.numbers(columns, ["count"], dialect)["count"])
    counts: dict[str, float] = {}
    names = cells.words(columns, "event", _SAME, dialect)
    for index, (unit, count) in stoppable(enumerate(zip(units, given, strict=True))):
        if names[index] in ("ordered", "delivered"):  # there it may be a number of spares
            continue
        if not math.isnan(count) and counts.setdefault(unit, count) != count:
            raise columns.error(
                index,
                "count",
                f"Another row of this unit has {counts[unit]:g}. A count stands for units with "
                "one history: give each different history a name of its own.",
            )
    return counts


def _events(columns: Columns, dialect: Dialect, times: list[float], digits: int) -> Iterator[Event]:
    names, causes = cells.words(columns, "event", _SAME, dialect), [""] * len(times)
    if "cause" in columns.cells:
        causes = cells.words(columns, "cause", CAUSES | {IGNORE: ""}, dialect)
    for index, (time, name, cause) in enumerate(zip(times, names, causes, strict=True)):
        if name not in _RANKS:
            means, ignore = Option("--value YOURS=OURS"), Option("--value YOURS=ignore")
            remedy = f"Say what a word of yours means with {means}, or {ignore}."
            if others := sorted(set(names) - {name, "", *EVENTS}):
                remedy += f" Also unknown: {', '.join(map(brief, others[:20]))}."
            raise columns.error(index, "event", f"{suggest(name, sorted(EVENTS))} {remedy}")
        cause = cause if name == "failed" else ""
        yield Event(round(time, digits), _RANKS[name], cause, columns.rows[index])


def _install_at_zero(histories: dict[str, list[Event]], records: Records) -> None:
    """Panel data has no `installed`, and counts each unit's time from a first look at 0."""
    events = [event for history in histories.values() for event in history]
    if any(event.name in ("installed", "entered") for event in events):
        return
    if histories and all(min(history).time == 0 for history in histories.values()):
        for history in histories.values():
            history.append(Event(0.0, _RANKS["installed"], "", min(history).row))
        template = "No row says `installed`, so each unit was taken as new at time 0."
        records.notices.append(Notice("new_at_zero", template))
