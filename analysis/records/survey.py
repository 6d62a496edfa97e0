"""What a file holds, for someone who is yet to say how to read it."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sparetwin.analysis.records.guess import guess_options
from sparetwin.analysis.records.header import Header, find_header
from sparetwin.analysis.records.opening import open_sheets
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.samples import samples_of
from sparetwin.analysis.records.sheets import as_text, folded
from sparetwin.twin.errors import InputError, UnclearError

_FIRST_ROWS, _MOST_WORDS = 5, 100


class Column(NamedTuple):
    name: str  # as an option names it
    title: str
    by_title: str  # what its title alone makes it, if anything
    meaning: str  # what the options and its title make it
    words: dict[str, int]  # how often each occurs in the whole file. Empty if there are many


class Survey(NamedTuple):
    sheets: list[str]
    sheet: str
    columns: list[Column]
    first_rows: list[list[str]]
    row_count: int
    guessed_words: dict[str, str]  # for the column of events


def survey(path: Path, options: ReadOptions) -> Survey:
    sheets, header = _opened(path, options)
    samples = samples_of(header)
    guess = guess_options(header, samples, {}, can_group=False, has_wear=False)
    words, count = _words(_opened(path, options)[1], len(samples))
    meanings = _meanings(header)
    untold = replace(options, columns={})
    by_title = _meanings(header._replace(options=untold))
    columns = [
        Column(
            # A condition could not name such a title.
            str(place + 1) if re.search(r"=|[!<>]$", each.name) else each.name,
            each.title,
            by_title.get(place, ""),
            meanings.get(place, ""),
            words.get(place, {}),
        )
        for place, each in enumerate(samples)
    ]
    rows = islice(zip(*(each.cells for each in samples), strict=True), _FIRST_ROWS)
    first = [[*map(as_text, row)] for row in rows]
    return Survey(sheets, header.sheet.name, columns, first, count, guess.get("values", {}))


def _opened(path: Path, options: ReadOptions) -> tuple[list[str], Header]:
    sheets, _ = open_sheets(path, options.encoding)
    try:
        return [each.name for each in sheets if each.name], find_header(sheets, options)
    except UnclearError as error:  # several sheets would do
        return _opened(path, replace(options, sheet=error.guess["sheet"]))


def _meanings(header: Header) -> dict[int, str]:
    """Of two columns with one meaning, the reader takes the surer."""
    found = header.meanings()
    return {
        place: name
        for place, (rank, name) in found.items()
        if rank == min(r for r, other in found.values() if other == name)
    }


def _words(header: Header, width: int) -> tuple[dict[int, dict[str, int]], int]:
    """By place, for each column that has few. With them comes the number of rows."""
    uses, count = {place: Counter[str]() for place in range(width)}, 0
    with suppress(InputError):  # reading it will name the fault
        while rows := [cells for _, cells in islice(header.body, 1000)]:
            count += len(rows)
            for place, own in uses.items():
                own.update(as_text(row[place]) if place < len(row) else "" for row in rows)
            uses = {place: own for place, own in uses.items() if len(own) <= _MOST_WORDS}
    return {place: _by_usual_spelling(own) for place, own in uses.items()}, count


def _by_usual_spelling(uses: Counter[str]) -> dict[str, int]:
    spellings, merged = dict[str, str](), Counter[str]()
    for word, count in uses.most_common():
        merged[spellings.setdefault(folded(word), word)] += count
    return dict(sorted(merged.items()))
