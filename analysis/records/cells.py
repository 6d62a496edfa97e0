"""What the cells of a column mean: numbers, times or words. Nothing ambiguous is guessed."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime

from sparetwin.analysis.records.calendar import ORDERS, Calendar, readings
from sparetwin.analysis.records.columns import Columns, Dialect, folded
from sparetwin.analysis.records.sheets import Cell, as_text
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.time_units import SECONDS, unit_named

DECIMALS = {"point": (".", ","), "comma": (",", ".")}  # the mark, and that of thousands
MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "?", "*")
_ENDLESS = ("inf", "+inf", "infinity", "\u221e")
_PLAIN_DIGITS = {0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}
_LARGEST = 1e15
_PATTERNS = {
    name: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[-+]?\d+)?",
        re.ASCII | re.IGNORECASE,
    )
    for name, (mark, group) in DECIMALS.items()
}
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
_ALMOST_A_NUMBER = re.compile(rf"{_COMPACT_DATE.pattern}|(0[1-9]|1[0-2])\.(19|20)\d\d")


def number(cell: Cell, decimal: str) -> float | None:
    """NaN if the cell is empty, and None if it is no number."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    text = cell if cell.isascii() else cell.translate(_PLAIN_DIGITS)
    if _PATTERNS[decimal].fullmatch(text):
        mark, group = DECIMALS[decimal]
        return float(re.sub(f"[{group} '\u2019]", "", text).replace(mark, "."))
    return math.nan if text.lower() in MISSING else math.inf if text.lower() in _ENDLESS else None


def numbers(columns: Columns, names: Sequence[str], dialect: Dialect) -> dict[str, list[float]]:
    """These columns, where they exist, all with one decimal mark."""
    names = [name for name in names if name in columns.cells]
    distinct = {cell for name in names for cell in columns.cells[name]}
    marks = [dialect.decimal] if dialect.decimal else list(DECIMALS)
    if columns.delimiter == ";":
        marks.reverse()
    read = [{cell: number(cell, mark) for cell in stoppable(distinct)} for mark in marks]
    read.sort(key=lambda values: sum(value is None for value in values.values()))
    best, other = read[0], read[-1]
    is_open = None not in other.values()
    same = sorted(v for cell, v in best.items() if v and v == other[cell] and v < math.inf)
    # Beside whole numbers in the hundreds, 1.020 may well be a thousand and twenty.
    marked = [v for cell, v in best.items() if v and v == v and v != other[cell]]
    is_odd = bool(same and marked) and same[len(same) // 2] >= max(100, 5 * max(marked))
    for name in names:
        for index, cell in stoppable(enumerate(columns.cells[name])):
            if (value := best[cell]) is None or _LARGEST < abs(value) < math.inf:
                remedy = "Give a number, with no unit and the same decimal mark as the other rows."
                raise columns.error(index, name, remedy)
            # The usual decimal mark of such a file is believed. Its thousands mark is not.
            differs = is_open and value == value and value != other[cell]
            if differs and (is_odd or abs(value) > abs(other[cell] or 0)):
                raise columns.error(
                    index,
                    name,
                    f"That is {other[cell]:g} or {value:g}. Give {Option('--decimal point')} or "
                    f"{Option('--decimal comma')}.",
                )
    return {name: [best[cell] or 0.0 for cell in columns.cells[name]] for name in names}


def counts(columns: Columns, name: str, values: list[float]) -> list[float]:
    """NaN where the cell is empty."""
    for index, count in enumerate(values):
        if not (math.isnan(count) or (count >= 0 and count.is_integer())):
            raise columns.error(index, name, "Give a whole number of at least 0.")
    return values


def words(columns: Columns, name: str, known: Mapping[str, str], dialect: Dialect) -> list[str]:
    """Our word for each cell, or else the cell's own text."""
    meanings = {}
    for cell in stoppable(set(columns.cells[name])):
        word = folded(cell)
        plain = re.sub(r"(?<=\d)[.,]0+$", "", word).replace("-", " ").rstrip(".")
        ours = dialect.values.get(word, dialect.values.get(plain, plain))
        meanings[cell] = known.get(ours, "" if word in MISSING and ours == plain else ours)
    return [meanings[cell] for cell in columns.cells[name]]


def holds_dates(columns: Columns, name: str) -> bool:
    sample = [cell for cell in columns.cells.get(name, ())[:200] if cell != ""]
    if sample and all(_ALMOST_A_NUMBER.fullmatch(as_text(cell)) for cell in sample):
        return True
    dates = sum(isinstance(c, datetime) or bool(readings(as_text(c))) for c in sample)
    return 2 * dates > len(sample)


def join_date_and_time(columns: Columns) -> None:
    """Where one column has the day and another the time of day."""
    if (days := columns.cells.pop("date", None)) is None:
        return
    title, times = columns.titles.pop("date"), columns.cells["time"]
    if all(re.fullmatch(r"(\d\d?:\d\d[^/-]*)?", as_text(time)) for time in times):
        days = [day.date().isoformat() if isinstance(day, datetime) else day for day in days]
        columns.cells["time"] = [f"{d} {t}".strip() for d, t in zip(days, times, strict=True)]
    else:
        columns.unused.append(title)


def time_factor(columns: Columns, name: str, time_unit: str | None) -> tuple[float, str | None]:
    """What turns a column's numbers into the scenario's unit, and the unit that its title names."""
    title = columns.titles[name]
    own, wanted = columns.units[name], unit_named(time_unit or "")
    if own is None or wanted in (None, own):
        return 1.0, own
    if own not in SECONDS or wanted not in SECONDS:
        raise InputError(
            f"the column {title} is in {own}s, and the scenario's time_unit is {time_unit}. "
            "Use a scenario in the same unit."
        )
    template = "The column {column} was converted from {old}s to {new}s."
    columns.notices.append(Notice("unit_converted", template, column=title, old=own, new=wanted))
    return SECONDS[own] / SECONDS[wanted], own


def dates(columns: Columns, time_unit: str, dialect: Dialect) -> tuple[list[float], Calendar]:
    """The column `time` in the scenario's unit, from its first date."""
    if (unit := unit_named(time_unit)) not in SECONDS or unit is None:
        raise InputError(
            f"holds dates, which cannot be turned into the time_unit '{time_unit}'. Give the "
            f"scenario one of {', '.join(SECONDS)}, or give the log numbers."
        )
    cells, orders = columns.cells["time"], [dialect.date_order] if dialect.date_order else ORDERS
    read: dict[Cell, dict[str, datetime]] = {}
    for index, cell in stoppable(enumerate(cells)):
        if cell not in read:
            read[cell] = _readings(cell)
            if not (left := [order for order in orders if order in read[cell]]):
                cause = f"The order of the other dates is {orders[0]}. " * bool(read[cell])
                raise columns.error(index, "time", f"{cause}Give a date such as 2024-03-31.")
            orders = left
    is_zoned = read[cells[0]][orders[0]].tzinfo is not None
    for index, cell in stoppable(enumerate(cells)):
        moments = {order: read[cell][order] for order in orders}
        if len(set(moments.values())) > 1:
            ways = " or ".join(f"{day:%Y-%m-%d} ({order})" for order, day in moments.items())
            raise columns.error(
                index, "time", f"That is {ways}. Say which with {Option('--date-order')}."
            )
        if (moments[orders[0]].tzinfo is not None) != is_zoned:
            raise columns.error(index, "time", "Give a time zone in every row, or in none.")
    if len(orders) == 1 and not dialect.date_order and any(isinstance(c, datetime) for c in read):
        raise InputError(
            "has some dates as dates and some as text, so the spreadsheet may have swapped days "
            f"and months. Check them. If they are right, give "
            f"{Option(f'--date-order {orders[0]}')}."
        )
    order = orders[0] if len(orders) == 1 else None
    calendar = Calendar.of_dates((each[orders[0]] for each in read.values()), unit, order)
    times = {cell: calendar.time_of(each[orders[0]]) for cell, each in read.items()}
    return [times[cell] for cell in cells], calendar


def moment(option: str, given: object, calendar: Calendar) -> float:
    """An option's value in the log's own time, as a time of the scenario."""
    text = as_text(given) if isinstance(given, float) else str(given).strip()
    if calendar.epoch is None:
        if (value := number(text, "point")) is None or "," in text or not abs(value) < _LARGEST:
            raise InputError(f"--{option} is '{text}'. The log's times are numbers: give one.")
        return calendar.time_of(value)
    if text.lower() in ("today", "now"):
        now = datetime.now(calendar.epoch.tzinfo)
        text = f"{now:%Y-%m-%d}" if calendar.in_days else f"{now:%Y-%m-%d %H:%M}"
    found = _readings(text)
    days = {found[calendar.order]} if calendar.order in found else set(found.values())
    if len(days) != 1:
        raise InputError(f"--{option} is '{text}'. The log has dates: give one as in 2024-03-31.")
    if (day := days.pop()).tzinfo and not calendar.epoch.tzinfo:
        raise InputError(f"--{option} is '{text}'. The log has no time zones: leave this one out.")
    return calendar.time_of(day)


def _readings(cell: Cell) -> dict[str, datetime]:
    if isinstance(cell, datetime):
        return dict.fromkeys(ORDERS, cell)
    compact = _COMPACT_DATE.fullmatch(text := as_text(cell))
    return readings("-".join(compact.groups()) if compact else text)
