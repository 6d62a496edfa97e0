"""The table with one row for each unit: its age at failure, bounds on that, or when last seen."""

import math
from collections.abc import Iterator

from sparetwin.analysis.records import cells
from sparetwin.analysis.records.columns import IGNORE, Columns, Dialect
from sparetwin.analysis.records.lives import CAUSES, Life, Records
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option

_FAILED = "failed, failure, fail, f, exact, dead, event"
_CENSORED = "censored, c, right, right censored, suspended, suspension, s, working, running"
_ALSO_CENSORED = "survived, in service, still running, replaced, preventive"
STATUSES = (
    dict.fromkeys(_FAILED.split(", "), "failed")
    | dict.fromkeys([*_CENSORED.split(", "), *_ALSO_CENSORED.split(", ")], "censored")
    | {"left": "left", "left censored": "left"}
    | {"interval": "interval", "interval censored": "interval"}
)
_YES, _NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n")
_AGES = ("time", "lower", "upper", "entry")


def read_table(columns: Columns, dialect: Dialect, time_unit: str | None) -> Records:
    for name in _AGES:
        if cells.holds_dates(columns, name):
            raise InputError(
                f"has dates in the column {columns.titles[name]}, but a table with a row for each "
                "unit needs ages. Give those, or a log with unit, time and event, in which each "
                "life starts with `installed`."
            )
    if "inspected" in columns.cells:
        _split_groups(columns, dialect)
    columns.leave_out([s == IGNORE for s in _statuses(columns, dialect)], "rows to be ignored")
    values = cells.numbers(columns, (*_AGES, "count"), dialect)
    first = next(name for name in _AGES if name in values)
    empty, time_unit_found = [math.nan] * len(columns.rows), None
    for name in _AGES:
        if name in values:
            titled = name if columns.units[name] else first
            factor, own = cells.time_factor(columns, titled, time_unit)
            values[name] = [value * factor for value in values[name]]
            time_unit_found = time_unit_found or own
    counts = cells.counts(columns, "count", values.get("count", empty))
    causes = _causes(columns, dialect)
    lives = []
    for index, status in stoppable(enumerate(_statuses(columns, dialect))):
        ages = {name: values.get(name, empty)[index] for name in _AGES}
        life = _life(columns, index, status, ages)
        life.count = 1.0 if math.isnan(counts[index]) else counts[index]
        life.cause = causes[index] if life.failed and causes[index] not in STATUSES else ""
        lives.append(life)
    return Records(lives, columns.left_out, columns.notices, time_unit_found, is_table=True)


def _causes(columns: Columns, dialect: Dialect) -> list[str]:
    if "cause" not in columns.cells:
        return [""] * len(columns.rows)
    causes = cells.words(columns, "cause", CAUSES | {"unknown": "failed"}, dialect)
    return ["failed" if cause == IGNORE else cause for cause in causes]


def _statuses(columns: Columns, dialect: Dialect) -> list[str]:
    """Empty where the bounds are to tell."""
    for name, (yes, no) in (
        ("event", ("failed", "censored")),
        ("censored", ("censored", "failed")),
        ("censoring", ("1", "0")),  # programs differ on which is which
    ):
        if name in columns.cells:
            known = STATUSES | dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
            return [*_checked(columns, name, cells.words(columns, name, known, dialect))]
    if "upper" in columns.cells:
        return [""] * len(columns.rows)
    if "cause" in columns.cells:
        if "" in _causes(columns, dialect):
            template = "Rows with no cause were taken as units that had not failed."
            columns.notices.append(Notice("no_cause_is_censored", template))
        return [*_checked(columns, "cause", [*_by_cause(_causes(columns, dialect))])]
    template = (
        "No column tells failed from censored, so every row was taken as a failure. If one does, "
        "give {--column YOURS=event}."
    )
    columns.notices.append(Notice("all_failed", template))
    return ["failed"] * len(columns.rows)


def _by_cause(causes: list[str]) -> Iterator[str]:
    """An empty mode means no failure, unless other rows have a word for that."""
    has_word = any(STATUSES.get(cause) == "censored" for cause in causes)
    for cause in causes:
        is_censored = STATUSES.get(cause) == "censored" or cause in _NO
        yield "censored" if is_censored or not (cause or has_word) else cause and "failed"


def _checked(columns: Columns, name: str, statuses: list[str]) -> Iterator[str]:
    for index, status in enumerate(statuses):
        if status not in (*STATUSES.values(), IGNORE) and (status or "upper" not in columns.cells):
            raise columns.error(
                index,
                name,
                "In a table with a row for each unit, give failed, censored, left or interval, or "
                f"say what your word means, as in {Option('--value YOURS=failed')}. A log of "
                "events needs the columns unit, time and event, and words such as installed and "
                "replaced.",
            )
        yield status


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
        name = next(name for name in _AGES if name in columns.cells)
        raise columns.error(index, name, "Give the unit's age, or remove the row.")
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


def _split_groups(columns: Columns, dialect: Dialect) -> None:
    """So many inspected once at an age, and so many of them failed: two rows with counts."""
    if "event" not in columns.cells or "count" in columns.cells:
        raise InputError("has a column `inspected`. That needs a column `failed`, and no count.")
    values = cells.numbers(columns, ("inspected", "event"), dialect)
    seen, failed = (cells.counts(columns, name, values[name]) for name in ("inspected", "event"))
    for index, (total, part) in enumerate(zip(seen, failed, strict=True)):
        if not part <= total:
            raise columns.error(index, "event", "Give a count up to the number inspected.")
    groups = [
        (index, status, count)
        for index, (total, part) in enumerate(zip(seen, failed, strict=True))
        for status, count in (("left", part), ("censored", total - part))
        if count
    ]
    columns.keep([index for index, _, _ in groups])
    columns.cells["event"] = [status for _, status, _ in groups]
    columns.cells["count"], columns.titles["count"] = [count for _, _, count in groups], "count"
