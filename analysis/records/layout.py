"""What titles leave open and cells decide: each column's job, and whether this is a log."""

from itertools import pairwise

from sparetwin.analysis.records import cells
from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.numerals import number
from sparetwin.analysis.records.options import LIVES, RUNNING
from sparetwin.analysis.records.sheets import Cell, as_text, folded
from sparetwin.analysis.records.statuses import LOG_WORDS, NO, STATUSES, YES
from sparetwin.analysis.records.times import (
    are_dates,
    are_day_numbers,
    join_date_and_time,
    read_day_numbers,
    read_durations,
)
from sparetwin.analysis.records.titles import (
    FAILURES,
    IGNORE,
    READING,
    SUSPENSIONS,
    UNSURE,
    hints_at,
    meaning_of,
)
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, UnclearError
from sparetwin.twin.notices import Option

_OF_A_LOG = ("unit", "time", "time of day", "event", "cause", "count", READING)


def settle(columns: Columns) -> None:
    columns.check_cells(columns.cells.keys() - {*UNSURE})
    _tell_flags_from_times(columns)
    read_day_numbers(columns)
    join_date_and_time(columns)
    _drop_chance_titles(columns)
    if not columns.timed:
        raise no_times(columns.header.titles)
    _drop_notes(columns)
    read_durations(columns)


def no_times(titles: list[str]) -> InputError:
    return InputError(
        f"has no column of times. Its header seems to be {brief(', '.join(titles))}. Name the "
        f"columns unit, time and event, or give {Option('--column YOURS=time')} and so on."
    )


def _tell_flags_from_times(columns: Columns) -> None:
    """`failed` and `censored` can each name a column of times, or of yes and no, or of counts."""
    has_ages = bool({"time", "lower", "upper"} & columns.cells.keys())
    named = {name.partition(" @")[0]: name for name in columns.event_columns}
    if has_ages and named.keys() == {"failed", "censored"} and "event" not in columns.cells:
        columns.rename(named["failed"], FAILURES)
        columns.rename(named["censored"], SUSPENSIONS)
    for name in columns.event_columns:
        are_flags = {*cells.words(columns, name, {})} <= {*STATUSES, *YES, *NO, IGNORE, ""}
        if name.startswith("failed @") and (
            "inspected" in columns.cells or (has_ages and are_flags)
        ):
            columns.rename(name, "event")
    for name in columns.event_columns:
        is_alone = len(columns.event_columns) == 1 and not are_dates(columns.cells[name])
        if name.startswith("censored @") and is_alone:
            columns.rename(name, "censored")


def _drop_chance_titles(columns: Columns) -> None:
    """Beside event columns, `time` and `event` count only as a pair, and on the same clock."""
    if not columns.event_columns:
        return
    pair = [name for name in ("time", "event") if name in columns.cells]
    is_dated = any(are_dates(columns.cells[name]) for name in columns.event_columns)
    is_pair = "time" in pair and bool({"event", READING} & columns.cells.keys())
    is_pair = is_pair and are_dates(columns.cells["time"]) == is_dated
    for name in () if is_pair else pair:
        if columns.is_stated(name):
            raise InputError(
                f"the column {columns.title(name)} is the {name}, beside columns that name their "
                "own events. That needs both a time and an event, with all times dates or all "
                f"numbers. Or name its event, as in {Option('--column YOURS=failed')}."
            )
        columns.drop(name)


def _drop_notes(columns: Columns) -> None:
    """Such as a footer: a row with no digit in its times, and at most one of our cells filled."""
    timed = [columns.cells[name] for name in columns.timed if name != "entry"]
    events = columns.cells.get("event", [""] * len(columns.rows))
    ours = [column for name, column in columns.cells.items() if name not in UNSURE]

    most = 1 + bool(columns.header.of_units)  # there every row has a unit

    def is_note(index: int) -> bool:
        if events[index] != "" or sum(column[index] != "" for column in ours) > most:
            return False
        texts = (as_text(column[index]) for column in timed)
        return not any(text.lstrip("+-.,P")[:1].isdecimal() or are_dates([text]) for text in texts)

    columns.leave_out(map(is_note, range(len(columns.rows))), "rows with no time and no event")


def is_event_log(columns: Columns) -> bool:
    """`failed`, `working` and `replaced` could also be words of a table of units."""
    if READING in columns.cells:
        return True
    if columns.event_columns or columns.options.times:
        return bool(columns.event_columns) or columns.options.times == RUNNING
    if not {"time", "event"} <= columns.cells.keys():
        return False
    words = {*cells.words(columns, "event", LOG_WORDS)}
    events = {event for word in words for event in word.split("+")}
    if events & set(EVENTS) - {"failed", "working", "replaced", "censored"}:
        return True
    units = [*map(folded, columns.cells.get("unit", ()))]
    if are_dates(columns.cells["time"]):
        return bool(units)
    return len(set(units)) < len(units) and not events & {"censored", "0", "false", "s", "f", "1"}


def settle_log(columns: Columns) -> None:
    is_running = columns.options.times == RUNNING
    if columns.options.times == LIVES:
        raise InputError(
            f"{Option('--times lives')} is for a table of ages, and this is a log of events. Leave "
            "it out."
        )
    if is_running and (other := {"lower", "upper", "entry", "inspected"} & columns.cells.keys()):
        raise InputError(
            f"{Option('--times running')} needs one time in each row, and cannot use the column "
            f"{columns.title(min(other))}. Give the lives, or a log of events."
        )
    used = (*_OF_A_LOG, *columns.event_columns, *("censored", "censoring") * is_running)
    for name in [name for name in columns.cells if name not in used]:
        columns.drop(name)
    if "count" in columns.cells and not _counts_units(columns):
        columns.drop("count")
    if not is_running:
        refuse_rival_dates(columns, is_log=True)


def _counts_units(columns: Columns) -> bool:
    """Beside named units or orders, a quantity is more likely one of spares."""
    if columns.is_stated("count"):
        return True
    if "unit" in columns.cells:
        return folded(columns.title("count")) == "count"
    return not all(name.startswith(("ordered", "delivered")) for name in columns.event_columns)


def refuse_rival_dates(columns: Columns, is_log: bool) -> None:
    """Hours beside a date may be a meter's reading, or the time that the job took."""
    if "time" not in columns.cells or columns.is_stated("time") or are_dates(columns.cells["time"]):
        return
    title = columns.title("time")
    if not is_log and hints_at("age", title):
        return
    for other, column in columns.open_questions():
        if are_dates(column) or (hints_at("date", other) and are_day_numbers(column)):
            if meaning_of(title) == (1, "time") and _rise_together(columns, column):
                continue
            dates, numbers = (Option(f"--column '{each}=time'") for each in (other, title))
            raise UnclearError(
                f"has two columns that could be the time: {other}, with dates, and {title}. Choose "
                f"with {dates} or {numbers}.",
                columns={other if is_log else title: "time"},
            )


def _rise_together(columns: Columns, dates: list[Cell]) -> bool:
    """Within each unit, as a clock does. Only dates that sort as text can show it."""
    units = columns.cells.get("unit", [""] * len(dates))
    times = (number(c, "point") or number(c, "comma") or 0.0 for c in columns.cells["time"])
    rows = [*zip(map(folded, units), map(as_text, dates), times, strict=False)]
    orders = (sorted(rows), sorted(rows, key=lambda row: row[0]))
    return any(
        all(a[0] != b[0] or a[2] <= b[2] for a, b in pairwise(order)) for order in orders
    ) and len({row[0] for row in rows}) < len(rows)
