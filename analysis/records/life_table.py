"""The table with one row for each unit: its age at failure, bounds on that, or when last seen."""

import math

from sparetwin.analysis.records import cells
from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.counts import settle_counts
from sparetwin.analysis.records.layout import refuse_rival_dates
from sparetwin.analysis.records.lives import Life, Purpose
from sparetwin.analysis.records.numerals import is_placeholder
from sparetwin.analysis.records.running import check_not_running
from sparetwin.analysis.records.sheets import as_text
from sparetwin.analysis.records.statuses import STATUS_COLUMNS, STATUSES, causes, statuses
from sparetwin.analysis.records.times import are_dates, time_factor
from sparetwin.analysis.records.titles import AGES, IGNORE
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option


def read_table(columns: Columns, purpose: Purpose) -> tuple[list[Life], str | None]:
    """Its lives, and the unit of time that it names."""
    for name in columns.timed:
        if are_dates(columns.cells[name]):
            raise InputError(
                f"has dates in the column {columns.title(name)}, but a table with a row for each "
                "unit needs ages. Give those, or name the event of each column of dates, as in "
                f"{Option('--column YOURS=installed')}. A log of events needs the columns unit, "
                "time and event."
            )
    settle_counts(columns)
    is_said = not purpose.is_advice or any(name in columns.cells for name in STATUS_COLUMNS)
    if is_said:
        columns.leave_out([each == IGNORE for each in statuses(columns)], "rows to be ignored")
    ages = [columns.cells[name] for name in columns.timed if name != "entry"]
    columns.leave_out(
        [all(map(is_placeholder, row)) for row in zip(*ages, strict=True)], "rows with no age"
    )
    values, time_unit = _values(columns, purpose.time_unit)
    empty = [math.nan] * len(columns.rows)
    counts, modes = cells.counts(columns, "count", values.get("count", empty)), causes(columns)
    units, lives = columns.cells.get("unit", [""] * len(empty)), []
    for index, status in stoppable(
        enumerate(statuses(columns) if is_said else ["censored"] * len(empty))
    ):
        life = _life(
            columns, index, status, {name: values.get(name, empty)[index] for name in AGES}
        )
        life.unit = as_text(units[index])
        life.count = 1.0 if math.isnan(counts[index]) else counts[index]
        life.cause = modes[index] if life.failed and modes[index] not in STATUSES else ""
        lives.append(life)
    if all(life.failed for life in lives):
        refuse_rival_dates(columns, is_log=False)
    check_not_running(columns, lives)
    return lives, time_unit


def _values(columns: Columns, time_unit: str | None) -> tuple[dict[str, list[float]], str | None]:
    """With ages in one unit: the scenario's, or else the first that a title names."""
    values, found = cells.numbers(columns, (*AGES, "count")), None
    for name in columns.timed:
        titled = name if columns.units[name] else columns.timed[0]
        factor, own = time_factor(columns, titled, time_unit or found)
        values[name], found = [value * factor for value in values[name]], found or own
    return values, found


def _life(columns: Columns, index: int, status: str, ages: dict[str, float]) -> Life:
    row, given = columns.rows[index], {n: age for n, age in ages.items() if not math.isnan(age)}
    for name, age in given.items():
        if age < 0 or (age == math.inf and name != "upper"):
            raise columns.error(index, name, "Give an age of at least 0.")
    entry = given.pop("entry", 0.0)
    if "time" in given and "upper" in given and "lower" not in given:
        given["lower"] = given.pop("time")
    lower = given.get("lower", given.get("time"))
    upper = given.get("upper", given.get("time", math.inf))
    if lower is None and upper == math.inf:
        raise columns.error(index, columns.timed[0], "Give the unit's age, or remove the row.")
    if lower is not None and lower > upper:
        raise InputError(f"row {row}: the lower bound is above the upper. Correct one of them.")
    if status == "censored":
        if lower is not None and lower < upper < math.inf:
            raise InputError(f"row {row}: a censored unit has no upper bound. Mark it `interval`.")
        lower, upper = upper if lower is None else lower, math.inf
    elif status and upper == math.inf:
        if status == "interval" or lower is None:
            raise InputError(f"row {row}: an interval needs an upper bound. Add it.")
        upper = lower
    if lower is None or (status == "left" and lower == upper):
        lower = entry
    if (upper if upper < math.inf else lower) < entry:
        raise InputError(f"row {row}: the entry age is above the unit's age. Correct one of them.")
    return Life("", row, entry=entry, worked_to=max(lower, entry), failed_by=upper)
