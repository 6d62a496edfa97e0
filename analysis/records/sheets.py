"""From a file or a DataFrame to rows of cells, however it was saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.scenarios.text import decode
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
_MAX_UNPACKED = 3 * MAX_BYTES
_LOCK_FILE_BYTES = 1000  # at most: it holds only its owner's name
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_SPLIT_IT = "Keep only the units and columns that you need."

Cell = str | float | datetime
"""Text is trimmed, and an empty cell is ""."""
Row = tuple[int, list[Cell]]
"""Its number as the user's editor shows it, and its cells."""


class Sheet(NamedTuple):
    """A sheet of a workbook, or a text file split at one of the delimiters that it may have."""

    rows: Iterator[Row]
    name: str = ""
    delimiter: str = ""


def sheets_of(path: Path) -> tuple[list[Sheet], str | None]:
    """Every way to read the file, and its code page if that was a guess."""
    try:
        if path.is_file() and path.stat().st_size > MAX_BYTES:
            raise _too_large()
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Give a CSV or xlsx file.") from None
    if len(raw) > MAX_BYTES:
        raise _too_large()
    if raw.startswith(b"PK\x03\x04"):
        return _worksheets(raw), None
    if path.name.startswith("~$") and len(raw) < _LOCK_FILE_BYTES:
        raise InputError(
            "is the lock file that Excel keeps while a workbook is open. Give the workbook itself: "
            f"{path.with_name(path.name[2:] or path.name)}."
        )
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook, or has a password. Save it as xlsx or CSV.")
    text, guess = decode(raw)
    _check_rows(text.count("\n"))
    if "\0" in text:
        raise InputError("is not a text file. Save it as CSV or xlsx.")
    return [Sheet(_split(text, mark), delimiter=mark) for mark in ",;\t|"], guess


def frame_as_sheet(frame: Any) -> Sheet:
    """Rows are numbered as in a file, where the header is row 1."""
    _check_rows(len(frame))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    body = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = ([*map(_cell, row)] for part in ([frame.columns], body) for row in part)
    return Sheet(_filled(enumerate(rows, 1)))


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return str(cell)


def _too_large() -> InputError:
    return InputError(f"is over the limit of {MAX_BYTES // 10**6} MB. {_SPLIT_IT}")


def _check_rows(count: int) -> None:
    if count > MAX_ROWS + 1:
        raise InputError(f"is over the limit of {MAX_ROWS:,} rows. {_SPLIT_IT}")


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if row[1].count("") < len(row[1]))


def _trimmed(text: str) -> str:
    if not text.isascii():
        text = text.translate(_INVISIBLE)
    text = " ".join(text.split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text  # Excel's ="007"


def _split(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in stoppable(reader):
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark opens here and takes in the next rows")
            yield from _filled([(line, [*map(_trimmed, cells)])])
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f'row {line} cannot be read: {error}. Look for a stray ".') from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A note may run over several lines, but those do not look like whole rows."""
    later = [line for cell in cells for line in cell.split("\n")[1:]]
    return any(
        line.count(delimiter) >= len(cells) - 1 and re.search(rf"(^|[{delimiter}]) *\d", line)
        for line in later
    )


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, str):
        return _trimmed(value or "")
    if isinstance(value, date):
        if not isinstance(value, datetime):
            return datetime.combine(value, time())
        return datetime.fromisoformat(value.isoformat())  # plain, and with a fixed offset
    if is_number(value) and abs(value) < 2**53:  # a longer one may be a name
        return float(value)
    return _trimmed(str(value))


def _worksheets(raw: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked <= _MAX_UNPACKED:
            with warnings.catch_warnings(action="ignore"):  # about styles
                book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return [Sheet(_filled(_worksheet_rows(sheet)), sheet.title) for sheet in book]
    except Exception:  # openpyxl raises whatever its parsers do
        raise _damaged() from None
    raise InputError(f"unpacks to over the limit of {_MAX_UNPACKED // 10**6} MB. {_SPLIT_IT}")


def _worksheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    try:
        for number, row in stoppable(enumerate(sheet.iter_rows(), 1)):
            _check_rows(number)
            yield number, [_cell(_as_shown(cell)) for cell in row]
    except InputError:
        raise
    except Exception:
        raise _damaged() from None


def _as_shown(cell: Any) -> Any:
    """The number 7 in the format 000 is the name 007."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return f"{cell.value:0{len(cell.number_format)}}"
    return cell.value


def _damaged() -> InputError:
    return InputError("is damaged, or is not an xlsx workbook. Save it again, as xlsx or CSV.")
