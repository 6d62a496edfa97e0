"""Tells running ages from lives. Read as lives, they make any unit seem to wear out."""

import math
from collections import defaultdict
from collections.abc import Iterable

from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.lives import Life
from sparetwin.analysis.records.sheets import Cell, folded
from sparetwin.analysis.records.titles import hints_at
from sparetwin.twin.errors import UnclearError
from sparetwin.twin.notices import Notice, Option

_REFUSED, _QUESTIONED = 0.01, 0.2  # probabilities of so regular an order, among true lives
_WHICH = (
    "If they are running ages, on each unit's own clock, give {running}. If each is a life of its "
    "own, give {lives}."
)


def check_not_running(columns: Columns, lives: list[Life]) -> None:
    """A column that is not known to name units can only raise a question."""
    if columns.options.times or "time" not in columns.cells or "upper" in columns.cells:
        return
    named = [(columns.title("unit"), columns.cells["unit"])] if "unit" in columns.cells else []
    which = _WHICH.format(running=Option("--times running"), lives=Option("--times lives"))
    for title, units in named or columns.open_questions():
        chance, count = _chance(units, lives)
        is_unit = bool(named) or hints_at("unit", title)
        if chance < _REFUSED and is_unit:
            raise UnclearError(
                f"has several rows for each {title}, and their times rise more regularly than "
                f"lives would. {which}",
                times="running",
                columns={} if named else {title: "unit"},
            )
        if chance < _QUESTIONED if is_unit else chance < _REFUSED and count >= 8:
            template = "The times rise within each {column}, and were read as lives. " + _WHICH
            options = {"running": Option("--times running"), "lives": Option("--times lives")}
            columns.notices.append(Notice("may_be_running", template, column=title, **options))
            return


def _chance(units: Iterable[Cell], lives: list[Life]) -> tuple[float, int]:
    """That true lives would be in this order, and the number of units with several rows."""
    by_unit = defaultdict(list)
    for unit, life in zip(units, lives, strict=False):
        by_unit[folded(unit)].append(life)
    repeated = [own for unit, own in by_unit.items() if unit and own[1:]]
    ages = [[min(x.failed_by, x.worked_to or math.inf) for x in own] for own in repeated]
    orderings = [math.lgamma(len(set(own)) + 1) for own in ages]
    tests = [
        ([own == sorted(own) for own in ages], orderings),
        ([own == sorted(own, reverse=True) for own in ages], orderings),
        ([*map(_ends_censored, repeated)], [math.log(len(own)) for own in repeated]),
    ]
    return min(_tail(holds, logs) for holds, logs in tests), len(repeated)


def _ends_censored(own: list[Life]) -> bool:
    """Its one censored row has the greatest age, in whatever order the rows are."""
    ends = [life.worked_to for life in own if not life.failed]
    return len(ends) == 1 and all(life.worked_to <= ends[0] for life in own)


def _tail(holds: list[bool], logs: list[float]) -> float:
    """A bound on the probability that so many hold, if each does with probability exp(-log).

    One unit in ten may be out of line, as after a typing error.
    """
    misses = holds.count(False)
    if 10 * misses > len(holds):
        return 1.0
    ways = math.log(math.comb(len(holds), misses))
    return math.exp(min(ways - sum(log for log, held in zip(logs, holds, strict=True) if held), 0))
