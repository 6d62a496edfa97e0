"""Rows of cells, which is what every kind of file, and a DataFrame, is first turned into."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import chain
from typing import Any, NamedTuple

from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
SPLIT_IT = "Keep only the units and columns that you need."
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))

Cell = str | float | datetime | timedelta
"""Text is trimmed, and an empty cell is ""."""
Row = tuple[int, list[Cell]]
"""Its number as the user's editor shows it, and its cells."""


class Unreadable(str):
    """A workbook's cell that has no value. It is a fault only in a column that is used."""

    complaint: str


class Sheet(NamedTuple):
    """A sheet of a workbook, or a text file split at one of the delimiters that it may have."""

    rows: Iterator[Row]
    name: str = ""
    delimiter: str = ""
    is_hidden: bool = False


def frame_as_sheet(frame: Any) -> Sheet:
    check_rows(len(frame))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    body = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return _sheet(frame.columns, body)


def dicts_as_sheet(rows: Sequence[Mapping[Any, Any]]) -> Sheet:
    check_rows(len(rows))
    titles = dict.fromkeys(chain.from_iterable(rows))
    return _sheet(titles, (map(row.get, titles) for row in rows))


def _sheet(titles: Iterable[Any], body: Iterable[Iterable[Any]]) -> Sheet:
    """Rows are numbered as in a file, where the header is row 1."""
    return Sheet(filled(enumerate(([*map(as_cell, row)] for row in chain([titles], body)), 1)))


def check_rows(count: int) -> None:
    if count > MAX_ROWS + 1:
        raise InputError(f"is over the limit of {MAX_ROWS:,} rows. {SPLIT_IT}")


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if row[1].count("") < len(row[1]))


def as_cell(value: Any) -> Cell:
    if value is None or isinstance(value, str):
        return trimmed(value or "")
    if (text := str(value)) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, date):
        if not isinstance(value, datetime):
            return datetime.combine(value, time())
        return datetime.fromisoformat(value.isoformat())  # plain, and with a fixed offset
    if isinstance(value, timedelta):
        return timedelta(seconds=value.total_seconds())
    if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M"):  # NumPy's own
        return as_cell(value.astype(f"{value.dtype.kind}8[us]").item())
    if is_number(value) and abs(value) < 2**53:  # a longer one may be a name
        return float(value)
    return trimmed(text)


def trimmed(text: str) -> str:
    if not text.isascii():
        text = text.translate(_INVISIBLE)
    text = " ".join(text.split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text  # Excel's ="007"


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)


def folded(cell: Cell) -> str:
    """For comparing words: in lower case, with one space for each run of separators."""
    text = unicodedata.normalize("NFKC", as_text(cell))
    return " ".join(text.casefold().replace("_", " ").split())
