"""From a file, a DataFrame or a list of dicts to sheets, however it was saved."""

from pathlib import Path
from typing import Any

from sparetwin.analysis.records.delimited import text_as_sheets
from sparetwin.analysis.records.sheets import (
    MAX_BYTES,
    SPLIT_IT,
    Sheet,
    dicts_as_sheet,
    frame_as_sheet,
)
from sparetwin.scenarios.text import decode
from sparetwin.twin.errors import InputError

_LOCK_FILE_BYTES = 1000  # at most: it holds only its owner's name


def open_sheets(content: Any, encoding: str | None) -> tuple[list[Sheet], str | None]:
    """Every way to read it, and its code page if that was a guess."""
    if not isinstance(content, Path):
        return [(dicts_as_sheet if isinstance(content, list) else frame_as_sheet)(content)], None
    raw = _bytes_of(content)
    if raw.startswith(b"PK\x03\x04"):
        from sparetwin.analysis.records.workbook import workbook_as_sheets  # slow to import

        return workbook_as_sheets(raw), None
    if content.name.startswith("~$") and len(raw) < _LOCK_FILE_BYTES:
        raise InputError(
            "is the lock file that Excel keeps while a workbook is open. Give the workbook itself: "
            f"{content.with_name(content.name[2:] or content.name)}."
        )
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook, or has a password. Save it as xlsx or CSV.")
    text, guess = decode(raw, encoding)
    return text_as_sheets(text), guess


def _bytes_of(path: Path) -> bytes:
    try:
        if not (path.is_file() and path.stat().st_size > MAX_BYTES):
            with path.open("rb") as file:
                if len(raw := file.read(MAX_BYTES + 1)) <= MAX_BYTES:
                    return raw
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Give a CSV or xlsx file.") from None
    raise InputError(f"is over the limit of {MAX_BYTES // 10**6} MB. {SPLIT_IT}")
