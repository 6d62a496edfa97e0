"""The sheets of an xlsx workbook, with each cell as its owner sees it."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from functools import cached_property
from itertools import repeat
from typing import Any

import openpyxl
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import to_excel

from sparetwin.analysis.records.sheets import (
    MAX_BYTES,
    SPLIT_IT,
    Cell,
    Row,
    Sheet,
    Unreadable,
    as_cell,
    check_rows,
    filled,
)
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError

_MAX_UNPACKED = 3 * MAX_BYTES
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def workbook_as_sheets(raw: bytes) -> list[Sheet]:
    try:
        book = _Workbook(raw)
        return [
            Sheet(filled(book.rows(sheet)), sheet.title, is_hidden=sheet.sheet_state != "visible")
            for sheet in book.values
        ]
    except InputError:
        raise
    except Exception:  # openpyxl raises whatever its parsers do
        raise _damaged() from None


class _Workbook:
    def __init__(self, raw: bytes) -> None:
        self._raw, self._archive = raw, zipfile.ZipFile(io.BytesIO(raw))
        if sum(member.file_size for member in self._archive.infolist()) > _MAX_UNPACKED:
            raise InputError(
                f"unpacks to over the limit of {_MAX_UNPACKED // 10**6} MB. {SPLIT_IT}"
            )
        if _STRICT.search(self._archive.read("_rels/.rels")):
            self._raw = _as_transitional(self._archive)
        self.values = self._load(data_only=True)

    def _load(self, data_only: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):  # about styles
            return openpyxl.load_workbook(io.BytesIO(self._raw), True, data_only=data_only)

    @cached_property
    def _was_calculated(self) -> bool:
        """Programs that cannot calculate may save 0 for a formula, and ask Excel to redo it."""
        parts = (name for name in self._archive.namelist() if name.endswith("workbook.xml"))
        return not any(re.search(rb'fullCalcOnLoad="[1t]', self._archive.read(p)) for p in parts)

    def rows(self, sheet: Any) -> Iterator[Row]:
        try:
            xml = self._archive.read(sheet._worksheet_path)  # read-only mode shows no merged cells
            merged = _MergedCells([found.decode() for found in _MERGED.findall(xml)])
            typed = (
                _all_rows(self._load(False)[sheet.title]) if _FORMULA.search(xml) else repeat(())
            )
            del xml
            for number, (row, formulas) in stoppable(
                enumerate(zip(_all_rows(sheet), typed, strict=False), 1)
            ):
                check_rows(number)
                cells = [*map(_as_shown, row)]
                for place, formula in enumerate(formulas):
                    if formula.data_type == "f" and self._lacks_value(row[place]):
                        cells[place] = _unreadable(
                            formula,
                            "a formula that was saved without its "
                            "value. Open the workbook in a spreadsheet program, and save it again",
                        )
                yield number, merged.fill(number, cells)
        except InputError:
            raise
        except Exception:
            raise _damaged() from None

    def _lacks_value(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type not in ("s", "str"))  # else its value is an empty text
        return cell.value in (0, time(), timedelta()) and not self._was_calculated


class _MergedCells:
    """A value fills its range. Text fills only downwards, since banners and notes go across."""

    def __init__(self, ranges: list[str]) -> None:
        self._starting = defaultdict[int, list[Any]](list)
        for left, top, right, bottom in map(range_boundaries, ranges):
            self._starting[top or 0].append((left, right, bottom))
        self._open: list[tuple[int, int, int, Cell]] = []

    def fill(self, number: int, cells: list[Cell]) -> list[Cell]:
        for left, right, bottom in self._starting.pop(number, ()):
            value = cells[left - 1] if left <= len(cells) else ""
            self._open.append((left, left if isinstance(value, str) else right, bottom, value))
        self._open = [each for each in self._open if each[2] >= number]
        for left, right, _, value in self._open:
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)
        return cells


def _as_transitional(archive: zipfile.ZipFile) -> bytes:
    """Excel's strict format differs from the usual one in its namespaces."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            usual = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            copy.writestr(name, usual)
    return buffer.getvalue()


def _all_rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs state them wrongly
    return sheet.iter_rows()


def _as_shown(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return _unreadable(cell, f"the error {value}. Correct its formula, or empty it")
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"  # the number 7 in the format 000 is a name
    if isinstance(value, datetime | time) and is_timedelta_format(cell.number_format):
        return timedelta(days=to_excel(value))  # type: ignore[no-untyped-call]
    return as_cell(value)


def _unreadable(cell: Any, what: str) -> Unreadable:
    text = Unreadable(cell.value if isinstance(cell.value, str) else "=")
    text.complaint = f"The cell {cell.coordinate} holds {what}."
    return text


def _damaged() -> InputError:
    return InputError("is damaged, or is not an xlsx workbook. Save it again, as xlsx or CSV.")
