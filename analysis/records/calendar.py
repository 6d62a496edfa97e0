"""Dates as people write them, and the way back from ages to a log's own time."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from sparetwin.twin.errors import InputError
from sparetwin.twin.time_units import DAY, SECONDS, seconds_in

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., ]+(\d{1,4})\.?(?:(?:t|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)


def readings(text: str) -> dict[str, datetime]:
    """The date that a text stands for, in each order of day, month and year that makes sense."""
    if not (found := _DATE.fullmatch(text.lower())):
        return {}
    parts, dates = found.groups()[:3], {}
    for order in ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if year.isdecimal() and len(year) in (2, 4) and day.isdecimal() and len(day) <= 2:
            century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
            try:
                midnight = datetime(century + int(year), _month(month), int(day))
                dates[order] = _at_time(midnight, *found.groups()[3:])
            except (ValueError, OverflowError):
                continue
    if dates and not all(part.isdecimal() for part in parts) and len(parts[0]) != 4:
        dates.pop("ymd", None)  # nobody writes 24-Mar-05 for 2024
    # With a month in words or the year in front, the order of the other rows does not matter.
    is_plain = len(parts[0]) == 4 or not all(part.isdecimal() for part in parts)
    return dict.fromkeys(ORDERS, *dates.values()) if is_plain and len(dates) == 1 else dates


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text) if len(text) <= 2 else 0
    return next((n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(text)), 0)


def _at_time(
    day: datetime, hour: str | None, minute: str, second: str | None, half: str, zone: str | None
) -> datetime:
    if hour is None:
        return day
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    seconds = timedelta(seconds=float((second or "0").replace(",", ".")))
    moment = day.replace(hour=hours, minute=int(minute)) + seconds
    if zone is None:
        return moment
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return moment.replace(tzinfo=timezone(-offset if zone[0] == "-" else offset))


def seconds_for_dates(time_unit: str) -> float:
    if seconds := seconds_in(time_unit):
        return seconds
    raise InputError(
        f"has dates, which cannot be turned into the time_unit '{time_unit}'. Give the scenario "
        f"one of {', '.join(SECONDS)}, or give times as numbers."
    )


class Calendar(NamedTuple):
    """A log's own time: numbers, or dates counted from `epoch`."""

    factor: float = 1.0  # the scenario's time units in one of the log's numbers, or in one second
    epoch: datetime | None = None
    order: str | None = None
    in_days: bool = False  # no date has a time of day

    def time_of(self, given: float | datetime) -> float:
        if isinstance(given, datetime):
            assert self.epoch
            given = given if given.tzinfo else given.replace(tzinfo=self.epoch.tzinfo)
            given = (given - self.epoch).total_seconds()
        return given * self.factor

    def own(self, time: float) -> float | str:
        """A number, or a date in ISO 8601."""
        if self.epoch is None:
            return float(f"{time / self.factor:.12g}")
        last = (datetime(9999, 1, 1, tzinfo=self.epoch.tzinfo) - self.epoch).total_seconds()
        moment = self.epoch + timedelta(seconds=round(min(time / self.factor, last)))
        by_day = self.in_days and self.factor * DAY <= 1 + 1e-9
        return moment.date().isoformat() if by_day else moment.isoformat()

    @classmethod
    def of_dates(cls, dates: Iterable[datetime], time_unit: str, order: str | None) -> "Calendar":
        ordered = sorted(dates)
        in_days = not any(each.hour or each.minute or each.second for each in ordered)
        epoch = ordered[0].replace(tzinfo=ordered[-1].tzinfo)
        return cls(1 / seconds_for_dates(time_unit), epoch, order, in_days)
