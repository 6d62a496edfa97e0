"""The first rows of each column, to describe a file that cannot be read and to guess from."""

import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from sparetwin.analysis.records.header import Header
from sparetwin.analysis.records.numerals import hours_in, is_placeholder, number
from sparetwin.analysis.records.sheets import Cell, as_text
from sparetwin.analysis.records.times import are_dates, are_day_numbers
from sparetwin.analysis.records.titles import hints_at
from sparetwin.twin.errors import InputError

_ROWS, _COLUMNS, _MOST_WORDS = 20_000, 200, 25


class Sample(NamedTuple):
    name: str  # as an option names the column
    title: str
    cells: list[Cell]
    kind: str  # dates, numbers or text
    uses: Counter[str]

    @property
    def has_few_words(self) -> bool:
        few = len(self.uses) <= min(_MOST_WORDS if self.kind == "text" else 3, len(self.cells) - 1)
        return few and self.kind != "dates" and all(len(word) <= 40 for word in self.uses)

    @property
    def names_units(self) -> bool:
        numbered = all(re.search(r"\d$", word) for word in self.uses) and len(self.uses) > 3
        return not hints_at("status", self.title) and (hints_at("unit", self.title) or numbered)

    @property
    def is_index(self) -> bool:
        whole = [int(word) for word in self.uses if re.fullmatch(r"[0-9]{1,18}", word)]
        return len(whole) == len(self.cells) and max(whole) - min(whole) < len(whole)


def samples_of(header: Header) -> list[Sample]:
    rows, found = list[list[Cell]](), []
    with suppress(InputError):
        rows.extend(cells for _, cells in islice(header.body, _ROWS))
    for place, title in enumerate(header.titles[:_COLUMNS]):
        cells = [row[place] if place < len(row) else "" for row in rows]
        given = [cell for cell in cells if not is_placeholder(cell)]
        numeric = sum(map(_is_number, given[:200])) > 0.8 * len(given[:200])
        is_dated = are_dates(given) or (hints_at("date", title) and are_day_numbers(given))
        kind = "dates" if is_dated else "numbers" if numeric else "text"
        is_own = title and title != f"column {place + 1}" and header.place(title) == place
        name = title if is_own else str(place + 1)
        found.append(Sample(name, title, cells, kind, Counter(map(as_text, given))))
    return found


def _is_number(cell: Cell) -> bool:
    return {number(cell, "point"), number(cell, "comma"), hours_in(cell)} != {None}
