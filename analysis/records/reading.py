"""`read_records`: a log of events, or a table of units, from a file or a DataFrame."""

import os
from pathlib import Path
from typing import Any

from sparetwin.analysis.records import cells
from sparetwin.analysis.records.calendar import ORDERS
from sparetwin.analysis.records.columns import (
    Columns,
    Dialect,
    checked_columns,
    checked_mapping,
    read_columns,
)
from sparetwin.analysis.records.event_log import is_event_log, read_events
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.life_table import read_table
from sparetwin.analysis.records.lives import SHOCK, WEAR, Records
from sparetwin.analysis.records.sheets import as_text, frame_as_sheet, sheets_of
from sparetwin.analysis.runtime.arguments import check_choice
from sparetwin.scenarios.paths import typed_path
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Notice

BUNDLED = {path.stem: path for path in (Path(__file__).parent / "bundled").glob("*.csv")}
_WORDS = (*sorted(EVENTS), "censored", "left", "interval", SHOCK, WEAR, "unknown")


def checked_dialect(
    columns: Any, values: Any, sheet: Any, date_order: Any, decimal: Any
) -> Dialect:
    decimal = {".": "point", ",": "comma"}.get(str(decimal), decimal)
    return Dialect(
        checked_columns(columns),
        checked_mapping("value", values, _WORDS),
        None if sheet is None else str(sheet),
        date_order and check_choice("date-order", date_order, ORDERS),
        decimal and check_choice("decimal", decimal, tuple(cells.DECIMALS)),
    )


def locate_log(log: Any) -> tuple[str, tuple[Path, ...]]:
    """What to call the log, and its file if it has one."""
    if hasattr(log, "itertuples"):
        return "DataFrame", ()
    if not isinstance(log, str | os.PathLike):
        raise InputError(f"log is of type {type(log).__name__}. Give a file or a DataFrame.")
    origin, path = os.fspath(log), typed_path(log)
    if os.path.exists(path):  # noqa: PTH110, it never raises
        return origin, (path,)
    if origin.lower() not in BUNDLED:
        raise InputError(f"{origin}: no such file or bundled log. {suggest(origin, BUNDLED)}")
    return origin, (BUNDLED[origin.lower()],)


def read_records(
    log: Any, dialect: Dialect, time_unit: str | None, revealed: bool, until: tuple[str, object]
) -> Records:
    paths = locate_log(log)[1]
    sheets, code_page = sheets_of(paths[0]) if paths else ([frame_as_sheet(log)], None)
    columns = read_columns(sheets, dialect)
    cells.join_date_and_time(columns)
    _drop_notes(columns)
    if not columns.rows:
        raise InputError("has a header, but no records. Add a row for each event or unit.")
    if is_event_log(columns, dialect):
        records = read_events(columns, dialect, time_unit, revealed, until)
        columns.unused += [
            title
            for name, title in columns.titles.items()
            if name not in ("unit", "time", "event", "cause", "count")
        ]
    else:
        records = read_table(columns, dialect, time_unit)
    if code_page and not all(life.unit.isascii() for life in records.lives):
        template = "The log is not UTF-8, and was read as {encoding}. Check its names."
        records.notices.append(Notice("encoding_guessed", template, encoding=code_page))
    records.unused_columns = columns.unused
    records.columns = {n: t for n, t in columns.titles.items() if t not in columns.unused}
    return records


def _drop_notes(columns: Columns) -> None:
    """Such as a footer: a row with no digit in its times, and at most one of our cells filled."""
    timed = [columns.cells[name] for name in ("time", "lower", "upper") if name in columns.cells]
    events = columns.cells.get("event", [""] * len(columns.rows))

    def is_note(index: int) -> bool:
        if events[index] != "" or sum(column[index] != "" for column in columns.cells.values()) > 1:
            return False
        return not any(as_text(column[index]).lstrip("+-.,")[:1].isdecimal() for column in timed)

    columns.leave_out(map(is_note, range(len(columns.rows))), "rows with no time and no event")
