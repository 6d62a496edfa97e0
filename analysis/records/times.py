"""Columns of times: dates, a spreadsheet's day numbers, times of day, durations and numbers."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import islice

from sparetwin.analysis.records.calendar import ORDERS, Calendar, readings
from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.numerals import LARGEST, hours_in, is_placeholder, number
from sparetwin.analysis.records.sheets import Cell, as_text
from sparetwin.analysis.records.titles import hints_at
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError, UnclearError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.time_units import DAY, SECONDS, unit_named

_DAY_ZERO, _DAY_NUMBERS = datetime(1899, 12, 30), (20_000, 80_000)  # from 1954 to 2119
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
_ALMOST_A_NUMBER = re.compile(rf"{_COMPACT_DATE.pattern}|(0[1-9]|1[0-2])\.(19|20)\d\d")
_NO_DAY = r"(?:[-/.\d]*(?:1900|1899)[-/.\d]*[ T])?"  # what programs put before a time of day
_TIME_OF_DAY = re.compile(rf"{_NO_DAY}(\d\d?:\d\d[^/-]*)|[-/.\d]*(?:1900|1899)[-/.\d]*|")
_NO_DATE = re.compile(r"[-/.0: ]+|.*\b(1899|1900|9999|2999|1753|0001)\b.*")  # databases' "none"


def are_dates(cells: Sequence[Cell]) -> bool:
    sample = [*islice((cell for cell in cells if not is_no_date(cell)), 200)]
    if sample and all(_ALMOST_A_NUMBER.fullmatch(as_text(cell)) for cell in sample):
        return True
    dates = sum(isinstance(c, datetime) or bool(readings(as_text(c))) for c in sample)
    return 2 * dates > len(sample)


def is_no_date(cell: Cell) -> bool:
    return is_placeholder(cell) or bool(_NO_DATE.fullmatch(as_text(cell)))


def are_day_numbers(cells: Sequence[Cell]) -> bool:
    """All the numbers among them, of which there must be one."""
    values = (_number(cell) for cell in stoppable(set(cells)))
    days = [value for value in values if value and value == value]
    return bool(days) and _DAY_NUMBERS[0] <= min(days) and max(days) <= _DAY_NUMBERS[1]


def _number(cell: Cell) -> float | None:
    return number(cell, "comma" if re.search(r",(?!\d{3}$)|\d{5},", as_text(cell)) else "point")


def read_day_numbers(columns: Columns) -> None:
    """Turn them into dates, where a title, other columns or an option show that they are."""
    names = [name for name in ("time", "date", *columns.event_columns) if name in columns.cells]
    is_dated = {
        name: not columns.units[name]
        and (hints_at("date", columns.title(name)) or are_dates(columns.cells[name]))
        for name in names
    }
    names = [name for name in names if not columns.units[name]]
    beside_dates = any(is_dated[name] for name in columns.event_columns)
    limits = (columns.options.since, columns.options.until)
    if columns.event_columns or ("event" in columns.cells and not columns.options.times):
        beside_dates |= any(isinstance(x, str) and bool(readings(x)) for x in limits)
    for name in names:
        if (is_dated[name] or beside_dates) and are_day_numbers(cells := columns.cells[name]):
            days = {c: _from_day_number(x) for c in set(cells) if (x := _number(c)) and x == x}
            columns.cells[name] = [days.get(cell, cell) for cell in cells]
            template = (
                "The numbers in the column {column} were read as a spreadsheet's dates, from "
                "{first}. If they are not, give their unit, as in {option}."
            )
            title, first = columns.title(name), f"{min(days.values()):%Y-%m-%d}"
            option = Option(f"--column '{title}=hours'")
            columns.notices.append(
                Notice("day_numbers", template, column=title, first=first, option=option)
            )


def _from_day_number(days: float) -> datetime:
    return _DAY_ZERO + timedelta(seconds=round(days * DAY))


def join_date_and_time(columns: Columns) -> None:
    """Where one column has the day and another the time of day."""
    if "date" not in columns.cells:
        return
    days, cells = columns.cells["date"], columns.cells["time"]
    times = {cell: _time_of_day(cell) for cell in stoppable(set(cells))}
    if None not in times.values() and (are_dates(days) or not any(map(_number, times))):
        texts = (re.sub(r"[ T]00?:00(:00)?$", "", as_text(day)) for day in days)
        columns.cells["time"] = [
            f"{d} {times[t]}".strip() for d, t in zip(texts, cells, strict=True)
        ]
        columns.units["time"], columns.places["time of day"] = None, columns.places["time"]
        columns.places["time"] = columns.places["date"]
    columns.drop("date")


def _time_of_day(cell: Cell) -> str | None:
    """None if it is none. A spreadsheet may hold it as a share of the day."""
    if isinstance(cell, timedelta):
        cell = cell.total_seconds() / DAY
    if (share := _number(cell)) is not None and 0 <= share < 1:
        return f"{_from_day_number(min(share, 1 - 1 / DAY)):%H:%M:%S}"
    found = _TIME_OF_DAY.fullmatch(as_text(cell))
    return None if found is None else found[1] or "00:00" * bool(cell)


def read_durations(columns: Columns) -> None:
    """Turn them into numbers of hours."""
    for name in columns.timed:
        cells = columns.cells[name]
        hours = {c: h for c in stoppable(set(cells)) if (h := hours_in(c)) is not None}
        if hours and all(c in hours or is_placeholder(c) or _number(c) == 0 for c in set(cells)):
            title = columns.title(name).lower()
            in_minutes = columns.units[name] in ("minute", "second") or "mm:ss" in title
            if in_minutes and all(str(cell).count(":") == 1 for cell in hours):
                hours = {cell: value / 60 for cell, value in hours.items()}
            columns.cells[name], columns.units[name] = [hours.get(c, c) for c in cells], "hour"


def time_factor(columns: Columns, name: str, time_unit: str | None) -> tuple[float, str | None]:
    """What turns a column's numbers into the scenario's unit, and the unit that its title names."""
    title = columns.title(name)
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


def dates(columns: Columns, names: Sequence[str]) -> tuple[dict[Cell, datetime], str | None]:
    """Each cell's date, and their order if that is known. Gaps are left out."""
    stated = columns.options.date_order
    orders: Sequence[str] = [stated] if stated else ORDERS
    read: dict[Cell, dict[str, datetime]] = {}
    places: dict[Cell, tuple[int, str]] = {}
    for name in names:
        for index, cell in stoppable(enumerate(columns.cells[name])):
            if cell in read or (columns.event_columns and is_no_date(cell)):
                continue
            read[cell], places[cell] = _readings(cell), (index, name)
            if not (left := [order for order in orders if order in read[cell]]):
                cause = f"The order of the other dates is {orders[0]}. " * bool(read[cell])
                remedy = "Give a date such as 2024-03-31" + skipping(columns, name, cell)
                raise columns.error(index, name, cause + remedy)
            orders = left
    if len(orders) > 1 and any(len({*each.values()}) > 1 for each in read.values()):
        others = [each for cell in columns.other_times if (each := _readings(cell))]
        orders = [order for order in orders if all(order in each for each in others)] or orders
    zones = (bool(each[orders[0]].tzinfo) for each in read.values())
    is_zoned = next(zones, False)
    for cell, each in stoppable(read.items()):
        moments = {order: each[order] for order in orders}
        if len(set(moments.values())) > 1:
            ways = " or ".join(f"{day:%Y-%m-%d} ({order})" for order, day in moments.items())
            complaint = f"That is {ways}. Say which with {Option('--date-order')}."
            likely = "mdy" if "mdy" in orders and re.search("(?i)[ap]m", str(cell)) else orders[0]
            raise columns.error(*places[cell], complaint, date_order=likely)
        if bool(moments[orders[0]].tzinfo) != is_zoned:
            raise columns.error(*places[cell], "Give a time zone in every row, or in none.")
    if len(orders) == 1 and not stated and any(isinstance(cell, datetime) for cell in read):
        raise UnclearError(
            "has some dates as dates and some as text, so the spreadsheet may have swapped days "
            f"and months. Check them. If they are right, give "
            f"{Option(f'--date-order {orders[0]}')}.",
            date_order=orders[0],
        )
    order = orders[0] if len(orders) == 1 else None
    return {cell: each[orders[0]] for cell, each in read.items()}, order


def skipping(columns: Columns, name: str, cell: Cell) -> str:
    """The end of a remedy, for an event with no time, such as a work order that is still open."""
    option = Option(f"--where '{columns.title(name)}!={as_text(cell)}'")
    return f", or skip such rows with {option}." if is_placeholder(cell) else "."


def moment(option: str, given: float | str, calendar: Calendar) -> float:
    """An option's value in the log's own time, as a time of the scenario."""
    text = as_text(given)
    value = None if "," in text else number(text, "point")
    if calendar.epoch is None:
        if value is None or not abs(value) < LARGEST:
            raise InputError(f"--{option} is '{text}'. The log's times are numbers: give one.")
        return calendar.time_of(value)
    if text.lower() in ("today", "now"):
        now = datetime.now(calendar.epoch.tzinfo)
        text = f"{now:%Y-%m-%d}" if calendar.in_days else f"{now:%Y-%m-%d %H:%M}"
    found = _readings(_from_day_number(value) if value and are_day_numbers([value]) else text)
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
