"""Which columns hold readings of wear: one beside the units' names, or one for each unit."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import chain, islice

from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.header import Header
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.numerals import DECIMALS, is_placeholder, number
from sparetwin.analysis.records.options import RUNNING
from sparetwin.analysis.records.sheets import MAX_ROWS, Cell, Row, as_text
from sparetwin.analysis.records.titles import IGNORE, READING, hints_at
from sparetwin.twin.errors import InputError, UnclearError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wording import listed

_SAMPLED = 1000  # rows


def with_readings(header: Header) -> tuple[Header, list[Notice]]:
    """For measured wear. A table with a column for each unit becomes a long one."""
    top = [*islice(header.body, _SAMPLED)]
    header = header._replace(body=chain(top, header.body))
    meanings = {place: name for place, (_, name) in header.meanings().items()}
    named = [place for place, name in meanings.items() if name == READING]
    has_events = any(name.split("+")[0] in ("event", *EVENTS) for name in meanings.values())
    if not (has_events or header.options.times) and _counts_ages(header, meanings):
        header = header._replace(options=replace(header.options, times=RUNNING))
    if len(named) == 1 and "unit" in meanings.values():
        return header, []
    taken = {*header.stated(), *map(header.place, header.options.titles)}
    taken |= {place for place, name in meanings.items() if name in ("unit", "time", "event")}
    numeric = [p for p in range(len(header.titles)) if p not in taken and _has_numbers(top, p)]
    if "unit" in meanings.values():
        return (header, []) if named else _with_one_of(header, numeric, has_events)
    stated = [place for place in named if place in header.stated()]
    if not (places := stated or (named if has_events else numeric)):
        return header, []
    titles = [header.titles[place] or f"column {place + 1}" for place in places]
    template = (
        "Each of these columns was read as one unit's readings: {columns}. If one is something "
        "else, give {--column YOURS=ignore}."
    )
    notices = (
        [] if stated or named else [Notice("column_per_unit", template, columns=listed(titles))]
    )
    long = header._replace(titles=[*header.titles, "unit", READING], of_units=frozenset(places))
    return long._replace(body=_melted(header, dict(zip(places, titles, strict=True)))), notices


def at_one_time(header: Header, at: float | str | None) -> Header:
    """A table of units and their present readings gets a column of times."""
    if header.has_times or not {"unit", READING} <= header.named:
        return header
    width, now = len(header.titles), date.today().isoformat() if at in ("today", "now") else at
    body = ((row, [*(cells + [""] * width)[:width], now or 0.0]) for row, cells in header.body)
    return header._replace(titles=[*header.titles, "time"], body=body)


def without_readings(columns: Columns) -> None:
    """Where wear is not measured. Beside events, a column that is only titled so is left unused."""
    if READING not in columns.cells:
        return
    title, events = columns.title(READING), columns.cells.get("event")
    is_bare = columns.cells.keys() == {"unit", "time", READING}
    pairs = zip(events or (), columns.cells[READING], strict=False)
    remedy = Option("--set unit.wear.failure_level=10")
    if columns.is_stated(READING) or is_bare or any(x == "" and level != "" for x, level in pairs):
        ignore = Option(f"--column '{title}={IGNORE}'")
        raise InputError(
            "has readings of wear, but the scenario has no unit.wear. For `fit`, give the level at "
            f"which a unit fails, as in {remedy}. To do without them, give {ignore}."
        )
    template = (
        "The column {column} was not used, as the scenario has no unit.wear. To fit that, give the "
        "level at which a unit fails, as in {option}."
    )
    columns.notices.append(Notice("readings_unused", template, column=title, option=remedy))
    columns.drop(READING)


def _counts_ages(header: Header, meanings: dict[int, str]) -> bool:
    return any(name == "time" and hints_at("age", header.titles[p]) for p, name in meanings.items())


def _with_one_of(
    header: Header, numeric: list[int], has_events: bool
) -> tuple[Header, list[Notice]]:
    """A table of events may well have no readings, so there only a title counts."""
    hinted = [place for place in numeric if hints_at(READING, header.titles[place])]
    if not (likely := hinted if has_events or hinted else numeric):
        return header, []
    title = header.titles[likely[0]]
    if likely[1:]:
        titles, choice = listed([header.titles[p] for p in likely]), f"--column '{title}=reading'"
        raise UnclearError(
            f"has several columns that could be the reading: {titles}. Choose with "
            f"{Option(choice)}.",
            columns={title: READING},
        )
    columns = {**header.options.columns, str(likely[0] + 1): READING}
    template = "The column {column} was taken for the readings. If it is not, give {option}."
    option = Option(f"--column '{title}={IGNORE}'")
    notice = Notice("reading_column_guessed", template, column=title, option=option)
    return header._replace(options=replace(header.options, columns=columns)), [notice]


def _has_numbers(rows: list[Row], place: int) -> bool:
    cells = [cells[place] for _, cells in rows if place < len(cells)]
    given = [cell for cell in cells if not is_placeholder(cell)]
    return 2 * sum(map(_is_number, given)) > len(given)


def _is_number(cell: Cell) -> bool:
    """Or so like one, as "8.1 mm" is, that it should be refused and not passed over."""
    is_like = re.fullmatch(r"[<>~]? ?[-+]?\d[\d.,]* ?[^\d\s]{0,4}", as_text(cell))
    return bool(is_like) or any(number(cell, mark) is not None for mark in DECIMALS)


def _melted(header: Header, units: dict[int, str]) -> Iterator[Row]:
    width, count = len(header.titles), 0
    for row, cells in header.body:
        if len(cells) > width and header.sheet.delimiter == "," and str(cells[width]).isdecimal():
            yield row, [*cells[:width], "", "", cells[width]]  # to be refused, as in any table
        own = [*cells[:width], *[""] * (width - len(cells))]
        for place, unit in units.items():
            if (count := count + 1) > MAX_ROWS:
                raise InputError(f"has over {MAX_ROWS:,} readings, which is the limit. Give fewer.")
            yield row, [*own, unit, own[place]]
