"""For `advise`: ages on each unit's own clock, as a log in which all units were just seen."""

from datetime import date, datetime

from sparetwin.analysis.records.calendar import Calendar, readings
from sparetwin.analysis.records.lives import Records, Visit
from sparetwin.analysis.records.numerals import number
from sparetwin.analysis.records.sheets import folded
from sparetwin.analysis.records.times import moment
from sparetwin.twin.errors import UnclearError
from sparetwin.twin.notices import Option


def as_of_now(records: Records, at: float | str | None, time_unit: str) -> None:
    """Now is 0, unless `at` gives a number or a date for it."""
    records.calendar = Calendar()
    if isinstance(at, str) and number(at, "point") is None:
        today = datetime.combine(date.today(), datetime.min.time())
        day = next(iter(readings(at).values()), today)
        records.calendar = Calendar.of_dates([day], time_unit, None)
    records.end = 0.0 if at is None else moment("at", at, records.calendar)
    current: dict[str, int] = {}
    for life in records.lives:
        if life.ended:
            continue
        life.unit = life.unit or f"row {life.row}"
        if (other := current.setdefault(folded(life.unit), life.row)) != life.row:
            raise UnclearError(
                f"rows {other} and {life.row} both give the age of {life.unit}. Keep one, or for "
                f"its history on its own clock give {Option('--times running')}.",
                times="running",
            )
        if life.failed and not life.visits:
            life.visits.append(Visit(life.failed_by, "failed", life.row))
        life.start = records.end - max(life.last_age, life.ordered_at or 0, life.delivered_at or 0)
