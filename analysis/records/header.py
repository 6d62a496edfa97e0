"""Finds the sheet, the delimiter and the row of titles, if there is one."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, islice
from typing import NamedTuple

from sparetwin.analysis.records.calendar import readings
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.numerals import DECIMALS, number
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.sheets import Cell, Row, Sheet, as_text, folded
from sparetwin.analysis.records.titles import IGNORE, UNSURE, meaning_of
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, UnclearError, suggest
from sparetwin.twin.notices import Option
from sparetwin.twin.time_units import unit_named

_TITLE_ROWS = 50
_ONLY_TITLES = ("unit", "time", "event", "status", "state", "count", "cause", "date", "age", "id")


class Header(NamedTuple):
    titles: list[str]  # "column 1" and so on, where the file has none
    body: Iterator[Row]
    sheet: Sheet
    options: ReadOptions
    of_units: frozenset[int] = frozenset()  # columns that were turned into rows of readings

    def place(self, name: str) -> int | None:
        """Of the column with this title, or else at this position."""
        if folded(name) in (titles := [*map(folded, self.titles)]):
            return titles.index(folded(name))
        is_position = name.isascii() and name.isdecimal() and len(name) < 6
        return int(name) - 1 if is_position and 0 < int(name) <= len(titles) else None

    def stated(self) -> dict[int, str]:
        """What the user says that columns are, by place."""
        found = ((self.place(name), meaning) for name, meaning in self.options.columns.items())
        return {place: meaning for place, meaning in found if place is not None}

    def meanings(self) -> dict[int, tuple[int, str]]:
        """By place: the rank, as in `meaning_of`, and our name."""
        found = {place: m for place, title in enumerate(self.titles) if (m := meaning_of(title))}
        found |= {p: (0, "time" if unit_named(m) else m) for p, m in self.stated().items()}
        return {p: m for p, m in found.items() if m[1] != IGNORE and p not in self.of_units}

    @property
    def named(self) -> set[str]:
        return {name for _, name in self.meanings().values()} - {*UNSURE}

    @property
    def has_times(self) -> bool:
        return any(map(holds_times, self.named))

    def merit(self) -> tuple[int, ...]:
        """With no column of times, the likeliest titles are the widest row of words."""
        has_words = not any(title[:1].isdecimal() for title in self.titles)
        if self.has_times:
            return 1, len(self.named), has_words
        return 0, has_words and sum(map(bool, self.titles)), len(self.named)


def holds_times(name: str) -> bool:
    return name in ("time", "lower", "upper") or (
        name.split("+")[0] in EVENTS and name != "censored"
    )


def find_header(sheets: list[Sheet], options: ReadOptions) -> Header:
    """The likeliest, even if it names no column of times."""
    found = [
        header for sheet in _wanted(sheets, options.sheet) if (header := _best(sheet, options))
    ]
    if not found:
        hidden = ", ".join(sheet.name for sheet in sheets if sheet.is_hidden)
        also = f" To read a hidden sheet ({hidden}), name it with {Option('--sheet')}." * bool(
            hidden
        )
        raise InputError(f"is empty. Give a header, and a row for each event or unit.{also}")
    # Without titles, 2,5;F has two cells either way. Then the comma is the decimal mark.
    best = max(
        found,
        key=lambda h: (h.merit(), len(h.titles), len(h.titles) > 1 and h.sheet.delimiter == ";"),
    )
    least = min(len(best.named), 2)
    rivals = [each.sheet.name for each in found if each.has_times and len(each.named) >= least]
    if best.sheet.name and len(rivals) > 1:
        raise UnclearError(
            f"has records in the sheets {', '.join(rivals)}. Choose with {Option('--sheet')}.",
            sheet=best.sheet.name,
        )
    return best


def _wanted(sheets: list[Sheet], name: str | None) -> list[Sheet]:
    if name is None:
        return [sheet for sheet in sheets if not sheet.is_hidden]
    if chosen := [sheet for sheet in sheets if folded(sheet.name) == folded(name)]:
        return chosen
    names = [sheet.name for sheet in sheets if sheet.name]
    remedy = suggest(name, names) if names else f"Leave out {Option('--sheet')}."
    raise InputError(f"has no sheet {brief(name)}. {remedy}")


def _best(sheet: Sheet, options: ReadOptions) -> Header | None:
    """Of the first rows, the one that names the most columns."""
    top, rest = list[Row](), sheet.rows
    try:
        top.extend(islice(sheet.rows, _TITLE_ROWS))
    except InputError as error:  # which matters only if this is the right delimiter
        if not top:
            raise
        rest = _failing(error)
    headers = [
        Header([*map(as_text, cells)], chain(top[index + 1 :], rest), sheet, options)
        for index, (_, cells) in enumerate(top)
    ]
    width = max((len(cells) for _, cells in top), default=0)
    untitled = Header([f"column {n + 1}" for n in range(width)], chain(top, rest), sheet, options)
    if (first := _first_data_row(top, untitled)) is not None:
        reach = max(untitled.stated(), default=width - 1)
        headers = [each for each in headers[:first] if _may_be_titles(each.titles, reach)][::-1]
        if not headers:
            return untitled._replace(body=chain(top[first:], rest))
    return max(headers, key=Header.merit, default=None)


def _may_be_titles(titles: list[str], reach: int) -> bool:
    """A banner above the data fills one cell."""
    return len(titles) > reach and sum(map(bool, titles)) >= min(reach + 1, 2)


def _first_data_row(top: list[Row], untitled: Header) -> int | None:
    """Where times are named by position. With no columns named, only the very first row counts."""
    stated = untitled.stated()
    timed = [place for place, name in stated.items() if holds_times(name) or unit_named(name)]
    if len(stated) < len(untitled.options.columns) or not top:
        return None
    if not stated:
        is_titled = any(
            meaning_of(as_text(cell))
            for _, cells in top
            for cell in cells[:50]
            if folded(cell) not in (*EVENTS, "failure", "left", "right", "suspended", "n")
        )
        places = [place for place, cell in enumerate(top[0][1]) if _is_time(cell)]
        return 0 if places and not is_titled and _reads_as_data(top[-1][1], places) else None
    rows = (index for index, (_, cells) in enumerate(top) if _reads_as_data(cells, timed))
    return next(rows, None)


def _reads_as_data(cells: list[Cell], timed: list[int]) -> bool:
    texts = [*map(folded, cells)]
    if {*texts} & {*_ONLY_TITLES} or (
        texts[2:] and texts == [str(n + 1) for n in range(len(texts))]
    ):
        return False
    return any(place < len(cells) and _is_time(cells[place]) for place in timed)


def _is_time(cell: Cell) -> bool:
    if isinstance(cell, datetime | timedelta) or readings(as_text(cell)):
        return True
    return cell != "" and any(number(cell, mark) is not None for mark in DECIMALS)


def _failing(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error
