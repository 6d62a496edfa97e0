"""One table of a log as events: from its column of events, and from columns that name their own."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from sparetwin.analysis.records import cells
from sparetwin.analysis.records.calendar import seconds_for_dates
from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.lives import CAUSES, SHOCK, WEAR
from sparetwin.analysis.records.numerals import is_placeholder, says_unknown
from sparetwin.analysis.records.options import RUNNING
from sparetwin.analysis.records.sheets import as_text
from sparetwin.analysis.records.statuses import LOG_WORDS, STATUS_EVENTS, statuses
from sparetwin.analysis.records.times import are_dates, dates, skipping, time_factor
from sparetwin.analysis.records.titles import IGNORE, READING, hints_at
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, UnclearError, suggest
from sparetwin.twin.notices import Option

_INSPECTED = ("inspection", "inspected", "reading", "read", "measurement", "measured")
_Times = dict[str, Sequence[float | datetime | None]]  # by column


class Entry(NamedTuple):
    unit: str
    time: float | datetime  # a number is in the scenario's unit
    name: str
    cause: str
    row: int
    is_bare: bool  # a date with no time of day
    is_paired: bool  # its row holds both an order and its delivery
    level: float | None = None  # if its name is READING. Its cause is then the row's event


class Events(NamedTuple):
    entries: list[Entry]
    counts: dict[str, float]  # by `unit_key`
    factor: float  # the scenario's time units in one of the table's numbers
    time_unit: str | None  # that of its numbers
    date_order: str | None


def unit_key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _event_words(columns: Columns) -> list[str]:
    """For each row of the column of events, one of ours or several joined by +."""
    is_running = columns.options.times == RUNNING
    if READING in columns.cells:  # a reading needs no event, and its row may be named after it
        if "event" not in columns.cells:
            return [""] * len(columns.rows)
        return cells.words(columns, "event", LOG_WORDS | dict.fromkeys(_INSPECTED, ""))
    if "event" in columns.cells:
        known = (
            STATUS_EVENTS | LOG_WORDS | {"censored": "censored"}
            if columns.event_columns
            else LOG_WORDS
        )
        return cells.words(columns, "event", LOG_WORDS | STATUS_EVENTS if is_running else known)
    if columns.event_columns:
        return [""] * len(columns.rows)
    if is_running:
        return [STATUS_EVENTS.get(status, status) for status in statuses(columns)]
    example = Option(f"--column '{columns.title(columns.timed[0])}=failed'")
    raise InputError(f"has no column of events. Say what its times mean, as in {example}.")


def read_events(columns: Columns, time_unit: str | None) -> Events:
    words = _event_words(columns)
    if "event" in columns.cells:
        columns.note_words("event", words)
    if READING in columns.cells:
        columns.words = {word: ours or READING for word, ours in columns.words.items() if word}
    if not columns.event_columns:  # or the row has other events too
        columns.leave_out([word == IGNORE for word in words], "rows to be ignored")
    units, words = _units(columns), _event_words(columns)
    _check_gaps(columns, words)
    times, *clock = _times(columns, time_unit)
    _check_order(columns, times)
    entries = [*_entries(columns, units, words, times), *_readings(columns, units, words, times)]
    return Events(entries, _counts(columns, units, words), *clock)  # type: ignore[arg-type]


def _units(columns: Columns) -> list[str]:
    if "unit" in columns.cells:
        names = [*map(as_text, columns.cells["unit"])]
        if "" in names:
            remedy = "Name the unit in every row" + skipping(columns, "unit", "")
            raise columns.error(names.index(""), "unit", remedy)
        return names
    if columns.event_columns:
        return [f"row {row}" for row in columns.rows]
    others = [title for title, _ in columns.open_questions()]
    if columns.options.times == RUNNING and not others:
        return ["the unit"] * len(columns.rows)
    raise UnclearError(
        f"has no column `unit`. Add one, or give {Option('--column YOURS=unit')}.",
        columns={title: "unit" for title in others[::-1] if hints_at("unit", title)},
    )


def _check_gaps(columns: Columns, words: list[str]) -> None:
    """Beside event columns, no time means no event. So an event must not lack its time."""
    for name in columns.timed if columns.event_columns else ():
        for index, cell in stoppable(enumerate(columns.cells[name])):
            is_told = name == "time" and _parts(words[index])[0] in ("failed", "replaced")
            if says_unknown(cell) or (is_told and is_placeholder(cell)):
                remedy = "Give the time, or empty the cell if nothing has happened."
                raise columns.error(
                    index, name, "Give the time of its event." if is_told else remedy
                )


def _times(columns: Columns, time_unit: str | None) -> tuple[_Times, float, str | None, str | None]:
    """None where a column of one event has none. The rest is as in `Events`."""
    names = columns.timed
    if any(are_dates(columns.cells[name]) for name in names):
        if columns.options.times == RUNNING:
            option = Option("--times running")
            raise InputError(f"has dates, and {option} is for ages. Leave it out.")
        seconds_for_dates(time_unit or "day")
        found, order = dates(columns, names)
        return {name: [*map(found.get, columns.cells[name])] for name in names}, 1.0, None, order
    for name in names if columns.event_columns else ():
        columns.cells[name] = ["" if is_placeholder(c) else c for c in columns.cells[name]]
    values, times = cells.numbers(columns, names), _Times()
    first = next((name for name in names if columns.units[name]), names[0])
    main_factor, own = time_factor(columns, first, time_unit)
    for name in names:
        least = 0 if columns.options.times == RUNNING else -math.inf
        for index, value in stoppable(enumerate(values[name])):
            if (
                math.isinf(value)
                or value < least
                or (math.isnan(value) and not columns.event_columns)
            ):
                remedy = "Give an age of at least 0" if value < least else "Give a number"
                raise columns.error(
                    index, name, remedy + skipping(columns, name, columns.cells[name][index])
                )
        factor = (
            time_factor(columns, name, time_unit or own)[0] if columns.units[name] else main_factor
        )
        times[name] = [None if math.isnan(value) else value * factor for value in values[name]]
    return times, main_factor, own, None


def _column_of(columns: Columns, event: str) -> str | None:
    """If it has just one."""
    found = [name for name in columns.event_columns if event in _parts(name)]
    return found[0] if len(found) == 1 else None


def _parts(name: str) -> list[str]:
    return name.partition(" @")[0].split("+")


def _check_order(columns: Columns, times: _Times) -> None:
    """A failure before its row's installation may be that of the unit before, if all are so."""
    for first, second in (("ordered", "delivered"), ("installed", "failed")):
        if (start := _column_of(columns, first)) and (end := _column_of(columns, second)):
            pairs = [*enumerate(zip(times[start], times[end], strict=True))]
            signs = {i: (b > a) - (b < a) for i, (a, b) in pairs if a is not None and b is not None}  # type: ignore[operator]
            if -1 in signs.values() and (first == "ordered" or 1 in signs.values()):
                index = next(index for index, sign in signs.items() if sign < 0)
                complaint = f"That is before its {columns.title(start)}. Correct one of them."
                raise columns.error(index, end, complaint)


def _entries(
    columns: Columns, units: list[str], words: list[str], times: _Times
) -> Iterator[Entry]:
    causes = [""] * len(units)
    if "cause" in columns.cells:
        causes = cells.words(columns, "cause", CAUSES | {IGNORE: ""})
    is_paired = bool(_column_of(columns, "ordered") and _column_of(columns, "delivered"))
    for column, own in times.items():
        meanings = words if column == "time" else [column] * len(units)
        events: dict[str, tuple[list[str], str]] = {IGNORE: ([], "")}
        events |= {"": ([], "")} if READING in columns.cells else {}
        for index, time in stoppable(enumerate(own)):
            if time is None:
                continue
            if (word := meanings[index]) not in events:
                events[word] = _events_of(columns, word, index, words)
            names, cause = events[word]
            cell = columns.cells[column][index]
            is_bare = isinstance(time, datetime) and ":" not in as_text(cell)
            for name in names:
                mode = (cause or causes[index]) if name == "failed" else ""
                yield Entry(units[index], time, name, mode, columns.rows[index], is_bare, is_paired)


def _readings(
    columns: Columns, units: list[str], words: list[str], times: _Times
) -> Iterator[Entry]:
    if READING not in columns.cells:
        return
    if "time" not in times:
        raise InputError(
            f"has readings, but not their times. Give {Option('--column YOURS=time')}."
        )
    columns.cells[READING] = ["" if is_placeholder(c) else c for c in columns.cells[READING]]
    levels = cells.numbers(columns, [READING])[READING]
    for index, (time, level) in stoppable(enumerate(zip(times["time"], levels, strict=True))):
        if math.isinf(level) or (time is None and not math.isnan(level)):
            raise columns.error(index, READING, "Give a number, and its time.")
        if time is not None and not math.isnan(level):
            is_bare = isinstance(time, datetime) and ":" not in as_text(
                columns.cells["time"][index]
            )
            row = columns.rows[index]
            yield Entry(units[index], time, READING, words[index], row, is_bare, False, level)


def _events_of(columns: Columns, word: str, index: int, words: list[str]) -> tuple[list[str], str]:
    """The events that a word stands for, and the cause if it names one."""
    parts = _parts(word)
    names = [part for part in parts if part in EVENTS]
    if not names or {*parts} - {*names, SHOCK, WEAR}:
        means, ignore = Option("--value YOURS=OURS"), Option("--value YOURS=ignore")
        remedy = f"Say what a word of yours means with {means}, or {ignore}."
        if others := sorted({w for w in words if _parts(w)[0] not in EVENTS} - {word, "", IGNORE}):
            remedy += f" Also unknown: {', '.join(map(brief, others[:20]))}."
        name = next(name for name in ("event", "censored", "censoring") if name in columns.cells)
        raise columns.error(index, name, f"{suggest(word, sorted(EVENTS))} {remedy}")
    if (
        columns.options.times == RUNNING
        and "failed" in names
        and not {"replaced", "repaired"} & {*names}
    ):
        names.append("replaced")
    return names, next((part for part in parts if part in (SHOCK, WEAR)), "")


def _counts(columns: Columns, units: list[str], words: list[str]) -> dict[str, float]:
    if "count" not in columns.cells:
        return {}
    given = cells.counts(columns, "count", cells.numbers(columns, ["count"])["count"])
    counts: dict[str, float] = {}
    for index, (unit, count) in stoppable(enumerate(zip(map(unit_key, units), given, strict=True))):
        if words[index] in ("ordered", "delivered"):  # there it may be a number of spares
            continue
        if not math.isnan(count) and counts.setdefault(unit, count) != count:
            raise columns.error(
                index,
                "count",
                f"Another row of this unit has {counts[unit]:g}. A count stands for units with "
                "one history: give each different history a name of its own.",
            )
    return counts
