"""A table as an xlsx workbook, with real dates, and with text that stays text."""

import io
import math
import zipfile
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font

from sparetwin.analysis.runtime.backups import MARK
from sparetwin.analysis.views.text import Row, printable

DATE, SHARE, NUMBER = "yyyy-mm-dd", "0.0%", "#,##0.0"


def as_workbook(
    name: str, rows: list[Row], formats: Mapping[str, str], notes: Iterable[str]
) -> bytes:
    """A column with the format `DATE` may hold ISO dates, or numbers. Notes get their own sheet."""
    book = Workbook()
    sheet, about = book.worksheets[0], book.create_sheet("Notes")
    sheet.title, sheet.freeze_panes = name, "B2"
    for place, title in enumerate(rows[0], 1):
        cells = [
            _put(sheet, line, place, row[title], formats.get(title))
            for line, row in enumerate(rows, 2)
        ]
        head = _put(sheet, 1, place, title)
        head.font = Font(bold=True)
        width = max(
            len(c.number_format if c.data_type in "nd" else str(c.value)) for c in (head, *cells)
        )
        sheet.column_dimensions[head.column_letter].width = min(width, 50) + 4
    sheet.auto_filter.ref = sheet.dimensions
    for line, note in enumerate(notes, 1):
        _put(about, line, 1, note)
    book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer, "a") as archive:  # a program that saves it again drops this
        archive.comment = MARK.encode()
    return buffer.getvalue()


def _put(sheet: Any, line: int, place: int, value: Any, style: str | None = None) -> Any:
    cell = sheet.cell(line, place)
    if style == DATE and isinstance(value, str):
        cell.value = datetime.fromisoformat(value).replace(tzinfo=None)
        cell.number_format = DATE + " hh:mm" * ("T" in value)
    elif isinstance(value, str) and value:
        cell.value = printable(value).translate({0xFFFE: None, 0xFFFF: None})
        cell.data_type, cell.quotePrefix = "s", value[0] in "=+-@"
    elif isinstance(value, int | float) and math.isfinite(value):
        cell.value, cell.number_format = value, (NUMBER if style == DATE else style or "General")
    return cell
