"""Columns that say how many identical units a row of a table stands for."""

import operator

from sparetwin.analysis.records import cells
from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.numerals import is_placeholder, number
from sparetwin.analysis.records.titles import FAILURES, IGNORE, MAYBE_COUNT, SUSPENSIONS
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option

_MANY_ROWS = 15  # with all their counts different


def settle_counts(columns: Columns) -> None:
    """Afterwards each row has one status, and at most the column `count`."""
    has_status = bool({"event", "censored", "censoring", "count"} & columns.cells.keys())
    if {FAILURES, SUSPENSIONS} <= columns.cells.keys() and not (
        has_status or "inspected" in columns.cells
    ):
        found = _whole_numbers(columns, FAILURES, SUSPENSIONS)
        _split(columns, dict(zip(("failed", "censored"), found, strict=True)))
    else:
        _settle_lone_failures(columns, has_status)
    if "inspected" in columns.cells:
        _split_inspected(columns)
    if MAYBE_COUNT in columns.cells:
        _settle_unsure(columns)


def _settle_lone_failures(columns: Columns, has_status: bool) -> None:
    if SUSPENSIONS in columns.cells:
        columns.drop(SUSPENSIONS)
    if FAILURES not in columns.cells:
        return
    may_be_flags = bool({0.0, "0", ""} & {*columns.cells[FAILURES]})
    if "inspected" in columns.cells and not has_status:
        columns.rename(FAILURES, "event")
    elif may_be_flags or MAYBE_COUNT in columns.cells:
        columns.drop(FAILURES)
    else:
        columns.rename(FAILURES, MAYBE_COUNT)


def _settle_unsure(columns: Columns) -> None:
    """A title such as Number may head counts of units, or the units' own numbers."""
    title = columns.title(MAYBE_COUNT)
    values = [number(c, "point") for c in columns.cells[MAYBE_COUNT] if not is_placeholder(c)]
    whole = [value for value in values if value is not None and value >= 0 and value.is_integer()]
    distinct = sorted(set(whole))
    all_differ = len(distinct) == len(whole)
    is_index = all_differ and len(whole) > 2 and distinct[-1] - distinct[0] == len(whole) - 1
    if "count" in columns.cells or not whole or len(whole) < len(values) or is_index:
        columns.drop(MAYBE_COUNT)
        return
    are_serials = all_differ and (len(whole) >= _MANY_ROWS or distinct[0] >= 100)
    are_numbered = whole == sorted(whole) and distinct[-1] - distinct[0] < len(distinct)
    if len(distinct) > 3 and (are_serials or are_numbered):
        columns.drop(MAYBE_COUNT)
        template = "The column {column} was not used. If it counts identical units, give {option}."
    else:
        columns.rename(MAYBE_COUNT, "count")
        template = "The column {column} was taken to count identical units. If not, give {option}."
    option = Option(f"--column '{title}={IGNORE if 'count' in columns.cells else 'count'}'")
    columns.notices.append(Notice("count_guessed", template, column=title, option=option))


def _whole_numbers(columns: Columns, *names: str) -> list[list[float]]:
    values = cells.numbers(columns, names)
    return [cells.counts(columns, name, values[name]) for name in names]


def _split_inspected(columns: Columns) -> None:
    """So many inspected once at an age, and so many of them failed."""
    if "event" not in columns.cells or "count" in columns.cells:
        raise InputError("has a column `inspected`. That needs a column `failed`, and no count.")
    seen, failed = _whole_numbers(columns, "inspected", "event")
    for index, (total, part) in enumerate(zip(seen, failed, strict=True)):
        if not part <= total:
            raise columns.error(index, "event", "Give a count up to the number inspected.")
    _split(columns, {"left": failed, "censored": [*map(operator.sub, seen, failed)]})


def _split(columns: Columns, counts: dict[str, list[float]]) -> None:
    """Into a row for each status that has any units."""
    groups = [
        (index, status, own[index])
        for index in range(len(columns.rows))
        for status, own in counts.items()
        if own[index] > 0
    ]
    columns.keep(index for index, _, _ in groups)
    columns.cells["event"] = [status for _, status, _ in groups]
    columns.cells["count"] = [count for _, _, count in groups]
