"""Finds the header, and gives the columns our names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

from sparetwin.analysis.records.sheets import Cell, Row, Sheet, as_text
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.time_units import UNITS, unit_named

IGNORE = "ignore"
_NAMES = {  # ours, and others that mean the same
    "unit": "unit id, unit name, id, asset, asset id, equipment, tag, serial, serial number",
    "time": "age, date, timestamp, datetime, life, lifetime, duration, time to failure",
    "event": "status, state, event type, failed, failure",
    "censored": "suspended, is censored",
    "censoring": "censor, cens",
    "cause": "mode, failure mode, failure cause",
    "count": "quantity, qty, n, frequency, freq",
    "lower": "lower bound, left",
    "upper": "upper bound, right",
    "entry": "entry age, entry time, truncation",
    "inspected": "",
}
_OURS = {other: ours for ours, others in _NAMES.items() for other in others.split(", ") if other}
_TITLE_ROWS = 50
_TOTALS = ("total", "totals", "grand total", "subtotal")


@dataclass(frozen=True)
class Dialect:
    """What a user says about a file. `columns` and `values` map their words to ours."""

    columns: Mapping[str, str]
    values: Mapping[str, str]
    sheet: str | None
    date_order: str | None
    decimal: str | None


@dataclass
class Columns:
    """The cells of each column that we know, and all that was passed over."""

    rows: list[int]
    cells: dict[str, list[Cell]]
    titles: dict[str, str]
    unused: list[str]
    delimiter: str
    units: dict[str, str | None]  # of time, where a title or the user gives one
    left_out: Counter[str] = field(default_factory=Counter)
    notices: list[Notice] = field(default_factory=list)

    def error(self, index: int, name: str, complaint: str) -> InputError:
        text = as_text(self.cells[name][index])
        shown = brief(text) if text else "empty"
        return InputError(f"row {self.rows[index]}: {self.titles[name]} is {shown}. {complaint}")

    def leave_out(self, which: Iterable[bool], why: str) -> None:
        kept = [index for index, left in enumerate(which) if not left]
        if len(kept) < len(self.rows):
            self.left_out[why] += len(self.rows) - len(kept)
            self.keep(kept)

    def keep(self, indices: list[int]) -> None:
        self.rows = [self.rows[index] for index in indices]
        self.cells = {name: [old[index] for index in indices] for name, old in self.cells.items()}


def folded(cell: Cell) -> str:
    """For comparing words: in lower case, with one space for each run of separators."""
    text = unicodedata.normalize("NFKC", as_text(cell))
    return " ".join(text.casefold().replace("_", " ").split())


def checked_mapping(option: str, given: object, ours: Iterable[str]) -> dict[str, str]:
    choices, mapping = (*ours, IGNORE), {}
    if not isinstance(given, Mapping | None):
        raise InputError(f'{option}s is {brief(given)}. Give a dict of {{"yours": "ours"}}.')
    for theirs, meaning in (given or {}).items():
        if (word := folded(str(meaning))) not in choices:
            raise InputError(
                f"--{option} is '{theirs}={meaning}'. Put your word first, and then ours. "
                f"{suggest(word, choices)}"
            )
        mapping[folded(theirs if isinstance(theirs, float) else str(theirs))] = word
    return mapping


def checked_columns(given: object) -> dict[str, str]:
    return checked_mapping("column", given, (*_NAMES, *(f"{unit}s" for unit in UNITS)))


def _split_unit(title: str) -> tuple[str, str | None]:
    """The title "Age (hours)" as "age" and "hour"."""
    words = re.sub(r"[()\[\]/,:#*]", " ", folded(title)).split()
    unit = unit_named(words[-1], short=len(words) > 1) if words else None
    return " ".join(words[:-1] if unit else words).removesuffix(" in"), unit


def _unit_of(title: str, dialect: Dialect) -> str | None:
    words = (unit_named(word, short=False) for word in re.findall(r"\w+", folded(title)))
    stated = unit_named(dialect.columns.get(folded(title), ""))
    return stated or _split_unit(title)[1] or next(filter(None, words), None)


class _Header(NamedTuple):
    score: tuple[bool, int, bool]
    titles: list[str]
    body: Iterator[Row]
    sheet: Sheet


def read_columns(sheets: list[Sheet], dialect: Dialect) -> Columns:
    header = _best_header(sheets, dialect)
    places = _places(header.titles, dialect)
    titles = {name: header.titles[place] for name, place in places.items()}
    unused = [t for place, t in enumerate(header.titles) if t and place not in places.values()]
    units = {name: _unit_of(title, dialect) for name, title in titles.items()}
    found = Columns(
        [], {name: [] for name in places}, titles, unused, header.sheet.delimiter, units
    )
    width, wanted = len(header.titles), [(found.cells[name], p) for name, p in places.items()]
    for number, cells in stoppable(header.body):
        if isinstance(cells[0], str) and cells[0].lower().rstrip(":") in _TOTALS:
            found.left_out["rows of totals"] += 1
            continue
        if len(cells) > width and found.delimiter == "," and str(cells[width]).isdecimal():
            raise InputError(
                f"row {number} has more cells than the header. Put a number or a text that holds "
                "a comma in quotes, or save the file with semicolons."
            )
        found.rows.append(number)
        for column, place in wanted:
            column.append(cells[place] if place < len(cells) else "")
    first = next(name for name in ("time", "lower", "upper") if name in places)
    repeats = [cell == titles[first] for cell in found.cells[first]]
    found.leave_out(repeats, "rows that repeat the header")
    return found


def _best_header(sheets: list[Sheet], dialect: Dialect) -> _Header:
    if dialect.sheet is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        sheets = [sheet for sheet in sheets if folded(sheet.name) == folded(dialect.sheet)]
        if not (sheets and names):
            remedy = suggest(dialect.sheet, names) if names else f"Leave out {Option('--sheet')}."
            raise InputError(f"has no sheet {brief(dialect.sheet)}. {remedy}")
    headers = [header for sheet in sheets if (header := _header(sheet, dialect))]
    if not headers:
        raise InputError("is empty. Give a header, and a row for each event or unit.")
    best = max(headers, key=lambda header: (header.score, len(header.titles)))
    if not best.score[0]:
        raise InputError(
            f"has no column of times. Its header seems to be {brief(', '.join(best.titles))}. "
            f"Name the columns unit, time and event, or give {Option('--column YOURS=time')} and "
            "so on."
        )
    rivals = [h.sheet.name for h in headers if h.score[0] and h.score[1] >= min(best.score[1], 2)]
    if best.sheet.name and len(rivals) > 1:
        raise InputError(
            f"has records in the sheets {', '.join(rivals)}. Choose with {Option('--sheet')}."
        )
    return best


def _header(sheet: Sheet, dialect: Dialect) -> _Header | None:
    """Of the first rows, the one that names the most columns."""
    top, rest = list[Row](), sheet.rows
    try:
        top.extend(islice(sheet.rows, _TITLE_ROWS))
    except InputError as error:  # which matters only if this is the right delimiter
        if not top:
            raise
        rest = _failing(error)
    headers = []
    for index, (_, cells) in enumerate(top):
        titles = [*map(as_text, cells)]
        named = {found[1] for title in titles if (found := _meaning(title, dialect))} - {IGNORE}
        is_text = not any(title[:1].isdecimal() for title in titles)
        score = (bool(named & {"time", "lower", "upper"}), len(named), is_text)
        headers.append(_Header(score, titles, chain(top[index + 1 :], rest), sheet))
    return max(headers, key=lambda h: (h.score, h.score[0] or len(h.titles)), default=None)


def _failing(error: InputError) -> Iterator[Row]:
    yield from ()
    raise error


def _meaning(title: str, dialect: Dialect) -> tuple[int, str] | None:
    """How sure we are, the lower the surer, and our name."""
    if (mapped := dialect.columns.get(folded(title))) is not None:
        return 0, "time" if unit_named(mapped) else mapped
    name, unit = _split_unit(title)
    if name in _NAMES:
        return 1, name
    if name in _OURS:
        return 2, _OURS[name]
    return (3, "time") if unit and name in ("", "operating", "running") else None


def _places(titles: list[str], dialect: Dialect) -> dict[str, int]:
    for theirs in dialect.columns.keys() - set(map(folded, titles)):
        raise InputError(f"has no column '{theirs}'. {suggest(theirs, filter(None, titles))}")
    claims: dict[str, list[tuple[int, int]]] = {}
    for place, title in enumerate(titles):
        if (meaning := _meaning(title, dialect)) and meaning[1] != IGNORE:
            claims.setdefault(meaning[1], []).append((meaning[0], place))
    places = {}
    for name, claimants in claims.items():
        (rank, places[name]), *others = sorted(claimants)
        if others and others[0][0] == rank:
            first, second = titles[places[name]], titles[others[0][1]]
            option = Option(f"--column '{first}={name}'")
            remedy = f"Choose with {option}."
            raise InputError(
                f"has two columns that could be the {name}: {first} and {second}. "
                + (
                    "Rename or remove one."
                    if not rank or folded(first) == folded(second)
                    else remedy
                )
            )
    days = [place for _, place in claims.get("time", ()) if folded(titles[place]) == "date"]
    if days and days[0] != places["time"]:  # the time may be that of day
        places["date"] = days[0]
    return places
