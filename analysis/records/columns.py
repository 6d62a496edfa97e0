"""One table's cells, by our names for its columns."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

from sparetwin.analysis.records.filtering import RowFilter
from sparetwin.analysis.records.header import Header
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.sheets import Cell, Row, Unreadable, as_text, folded
from sparetwin.analysis.records.titles import AGES, READING, UNSURE, unit_in
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, UnclearError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.time_units import unit_named

GROUP = "group"
SAMPLED = 5000  # rows, of which all cells are kept
_TOTALS = ("total", "totals", "grand total", "subtotal")
_SPREADSHEET_ERRORS = {"#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}


@dataclass
class Columns:
    """A column of times that names its events is keyed by them and its place: "failed @3"."""

    header: Header
    places: dict[str, int]
    rows: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    units: dict[str, str | None] = field(default_factory=dict)  # of time, where one is stated
    sample: dict[int, list[Cell]] = field(default_factory=dict)  # by row number
    other_times: set[Cell] = field(default_factory=set)  # of dropped rows: they show the date order
    filters: list[RowFilter] = field(default_factory=list)
    filtered: int = 0
    words: dict[str, str] = field(default_factory=dict)
    left_out: Counter[str] = field(default_factory=Counter)
    notices: list[Notice] = field(default_factory=list)

    @property
    def options(self) -> ReadOptions:
        return self.header.options

    @property
    def event_columns(self) -> list[str]:
        return [name for name in self.places if "@" in name]

    @property
    def timed(self) -> list[str]:
        return [*(name for name in AGES if name in self.places), *self.event_columns]

    def title(self, name: str) -> str:
        place = self.places[name]
        return self.header.titles[place] or f"column {place + 1}"

    def is_stated(self, name: str) -> bool:
        return self.places[name] in self.header.stated()

    def unused(self) -> Iterator[tuple[str, list[Cell]]]:
        """The other columns: each title, and its cells in the first rows."""
        used = {
            *self.places.values(),
            *(each.place for each in self.filters),
            *self.header.of_units,
        }
        rows = [self.sample[row] for row in self.rows[:SAMPLED] if row in self.sample]
        for place, title in enumerate(self.header.titles):
            if title and place not in used:
                yield title, [cells[place] if place < len(cells) else "" for cells in rows]

    def open_questions(self) -> Iterator[tuple[str, list[Cell]]]:
        """The unused columns, less those that the user said to ignore."""
        ignored = {self.header.titles[place] for place in self.header.stated()}
        return (column for column in self.unused() if column[0] not in ignored)

    def rename(self, old: str, new: str) -> None:
        self.places[new], self.cells[new] = self.places.pop(old), self.cells.pop(old)
        self.units[new] = self.units.pop(old)

    def drop(self, name: str) -> None:
        del self.places[name], self.cells[name]

    def error(self, index: int, name: str, complaint: str, **guess: str) -> InputError:
        text = as_text(self.cells[name][index])
        shown = brief(text) if text else "empty"
        message = f"row {self.rows[index]}: {self.title(name)} is {shown}. {complaint}"
        return UnclearError(message, **guess) if guess else InputError(message)

    def leave_out(self, which: Iterable[bool], why: str) -> None:
        kept = [index for index, left in enumerate(which) if not left]
        if len(kept) < len(self.rows):
            self.left_out[why] += len(self.rows) - len(kept)
            self.keep(kept)

    def keep(self, indices: Iterable[int]) -> None:
        chosen = list(indices)
        self.rows = [self.rows[index] for index in chosen]
        self.cells = {name: [old[index] for index in chosen] for name, old in self.cells.items()}

    def part(self, indices: Iterable[int]) -> Self:
        """A copy with those rows."""
        own = replace(self, places={**self.places}, units={**self.units}, words={})
        own.left_out, own.notices = self.left_out.copy(), [*self.notices]
        own.keep(indices)
        return own

    def note_words(self, name: str, meanings: list[str]) -> None:
        """How the words of that column were read."""
        found = dict(zip(self.cells[name], meanings, strict=True))
        self.words |= {as_text(cell): meaning for cell, meaning in found.items()}

    def check_cells(self, names: Iterable[str]) -> None:
        for name in names:
            for index, cell in stoppable(enumerate(self.cells[name])):
                if isinstance(cell, Unreadable):
                    raise self.error(index, name, cell.complaint)
                if cell in _SPREADSHEET_ERRORS:
                    raise self.error(index, name, "That is an error cell. Correct its formula.")


def read_columns(header: Header) -> Columns:
    """Rows are filtered as they come, so those that are dropped take no memory."""
    found, stated = Columns(header, _places(header)), header.stated()
    found.cells = {name: [] for name in found.places}
    for name, place in found.places.items():
        found.units[name] = unit_named(stated.get(place, "")) or unit_in(header.titles[place])
    for name, condition in header.options.where.items():
        if (at := place_named(header, name)) is not None:
            found.filters.append(RowFilter(header.titles[at], at, condition))
    wanted = [(found.cells[name], place) for name, place in found.places.items()]
    timed = [found.places[name] for name in found.timed]
    for number, cells in _data_rows(found):
        if all([each.keeps(cells[each.place]) for each in found.filters]):  # noqa: C419, each notes
            found.rows.append(number)
            for column, place in wanted:
                column.append(cells[place])
            if len(found.sample) < SAMPLED:
                found.sample[number] = cells
        else:
            found.filtered += 1
        if len(found.other_times) < SAMPLED:
            found.other_times.update(cells[place] for place in timed)
    return found


def place_named(header: Header, name: str) -> int | None:
    """By its title, its position, or our name for it."""
    ours = {
        meaning: place
        for place, (_, meaning) in sorted(
            header.meanings().items(), key=lambda each: each[1], reverse=True
        )
    }
    return ours.get(folded(name)) if (place := header.place(name)) is None else place


def _data_rows(found: Columns) -> Iterator[Row]:
    """Each as wide as the header."""
    header = found.header
    width, first = len(header.titles), found.places[found.timed[0]]
    for number, cells in stoppable(header.body):
        if isinstance(cells[0], str) and cells[0].lower().rstrip(":") in _TOTALS:
            found.left_out["rows of totals"] += 1
            continue
        if len(cells) > width and header.sheet.delimiter == "," and str(cells[width]).isdecimal():
            raise InputError(
                f"row {number} has more cells than the header. Put a number or a text that holds "
                "a comma in quotes, or save the file with semicolons."
            )
        cells.extend([""] * (width - len(cells)))
        for each in found.filters:
            if isinstance(cell := cells[each.place], Unreadable):
                raise InputError(f"row {number}: {cell.complaint}")
        if cells[first] == header.titles[first] != "":
            found.left_out["rows that repeat the header"] += 1
        else:
            yield number, cells


def _places(header: Header) -> dict[str, int]:
    claims: dict[str, list[tuple[int, int]]] = {}
    for place, (rank, name) in header.meanings().items():
        names_events = not rank and name.split("+")[0] in EVENTS
        claims.setdefault(f"{name} @{place}" if names_events else name, []).append((rank, place))
    has_events = any("@" in name for name in claims)
    places = {}
    for name, claimants in claims.items():
        (rank, places[name]), *others = sorted(claimants)
        if others and others[0][0] == rank:
            is_unused = name in UNSURE or (name == READING and rank)
            if not is_unused and not (rank and has_events and name in ("time", "event")):
                raise _two_columns(header, name, places[name], others[0][1], rank)
            del places[name]
    days = [place for _, place in claims.get("time", ()) if folded(header.titles[place]) == "date"]
    if days and days[0] != places.get("time", days[0]):  # the time may be that of day
        places["date"] = days[0]
    if header.options.by and (group := place_named(header, header.options.by)) is not None:
        places[GROUP] = group
    return places


def _two_columns(header: Header, name: str, one: int, other: int, rank: int) -> InputError:
    first, second = header.titles[one], header.titles[other]
    message = f"has two columns that could be the {name}: {first} and {second}."
    if not rank:
        return InputError(f"{message} Name only one of them.")
    chosen = str(one + 1) if folded(first) == folded(second) else first
    option = Option(f"--column '{chosen}={name}'")
    return UnclearError(f"{message} Choose with {option}.", columns={chosen: name})
