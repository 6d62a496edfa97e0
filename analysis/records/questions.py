"""Questions about records that can be read, but that no plant would have."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from statistics import median

from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.events import Events, unit_key
from sparetwin.analysis.records.history import FAILED_AGAIN
from sparetwin.analysis.records.lives import Purpose, Records
from sparetwin.analysis.records.sheets import Cell, as_text, folded
from sparetwin.analysis.records.statuses import NO, STATUSES, YES, status_role
from sparetwin.analysis.records.times import are_day_numbers
from sparetwin.analysis.records.titles import hints_at
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.time_units import DAY, unit_named
from sparetwin.twin.wording import listed

_FEW = 12  # distinct words, in a column that tells kinds of row apart
_ENOUGH = 5  # lives


def questions(tables: list[Columns], records: Records, purpose: Purpose) -> Iterator[Notice]:
    for columns in tables:
        for title, cells in columns.open_questions():
            yield from _about_unused(columns, title, cells, records)
        yield from _day_numbers(columns, records, purpose.time_unit)
        if hints_at("multiplier", title := columns.title(columns.timed[0])):
            template = "The numbers in the column {column} were not multiplied, whatever its title."
            yield Notice("multiplier_ignored", template, column=title)
    if not records.has_own_clocks:
        yield from _about_a_log(records)
    elif not purpose.is_advice and any(life.visits for life in records.lives):
        yield from _about_running_ages(records)


def _about_unused(
    columns: Columns, title: str, cells: list[Cell], records: Records
) -> Iterator[Notice]:
    words = sorted({*map(as_text, cells)})
    if not 1 < len(words) < len(cells):
        return
    if not records.is_table and (undone := next(filter(says_not_done, words), None)):
        yield Notice(
            "cancelled_rows",
            "Rows whose {column} is {word} were used. If that work was not done, give {option}.",
            **{"column": title, "word": undone, "option": Option(f"--where '{title}!={undone}'")},
        )
    ended = [x for x in records.lives if x.age_known and (x.failed or x.ended or records.is_table)]
    all_failed = len(ended) >= _ENOUGH and all(life.failed for life in ended if life.last_age)
    is_status = (
        hints_at("status", title)
        or hints_at("censored", title)
        or {*map(folded, words)} <= {*STATUSES, *YES, *NO, ""}
    )
    has_status = "event" in columns.cells and len({*map(folded, columns.cells["event"])}) > 1
    if all_failed and len(words) <= (_FEW if is_status else 3) and (is_status or not has_status):
        yield Notice(
            "status_unused",
            "Every life ends in a failure, and the column {column} ({words}) was not used. If it "
            "tells failures from other removals, lives seem too short: give {option}.",
            **{"column": title, "words": listed([word or "empty" for word in words])},
            option=Option(f"--column '{title}={status_role(title, words)}'"),
        )
    elif hints_at("component", title) and is_mixed(
        columns.cells.get("unit"), cells, records.is_table
    ):
        yield Notice(
            "several_components",
            "The column {column} has several values ({words}), and all were taken as one kind of "
            "unit. If they are different components, choose one, as in {option}.",
            **{"column": title, "words": listed([*filter(None, words)])},
            option=Option(f"--where '{title}={words[-1]}'"),
        )


def says_not_done(word: str) -> bool:
    return bool(
        re.fullmatch(r"can(cell?ed|cel|c)?|cncl|void(ed)?|deleted|rejected|duplicate", folded(word))
    )


def is_mixed(units: list[Cell] | None, parts: list[Cell], is_table: bool = False) -> bool:
    """One unit has rows for several parts."""
    seen = defaultdict(set)
    for unit, part in zip(
        [""] * len(parts) if is_table or not units else units, parts, strict=False
    ):
        if part != "":
            seen[folded(unit)].add(folded(part))
    return any(len(each) > 1 for each in seen.values())


def _day_numbers(columns: Columns, records: Records, time_unit: str | None) -> Iterator[Notice]:
    name = columns.timed[0]
    if records.has_own_clocks or records.calendar.epoch or columns.units[name]:
        return
    if unit_named(time_unit or "day") != "day" and are_day_numbers(columns.cells[name]):
        yield Notice(
            "day_numbers",
            "The numbers in the column {column} look like a spreadsheet's dates, but were read in "
            "the scenario's time unit. If they count days, give {option}.",
            column=columns.title(name),
            option=Option(f"--column '{columns.title(name)}=days'"),
        )


def _about_a_log(records: Records) -> Iterator[Notice]:
    failures = [life for life in records.lives if life.failed]
    if 5 * records.left_out[FAILED_AGAIN] > len(failures):
        yield Notice(
            "failures_not_replaced",
            "Units fail again without having been replaced. If a failure is also a replacement, "
            "say so, as in {--value YOURS=failed+replaced}. If the unit is repaired and runs on, "
            "write failed+repaired.",
        )
    if (epoch := records.calendar.epoch) is None:
        return
    day = DAY * records.calendar.factor
    ages = [life.last_age for life in records.lives if life.age_known and life.ended]
    short = sum(0 < age <= day * 1.001 for age in ages)
    if (
        short >= 3
        and 10 * short > len(ages)
        and median(a for a in ages if a > day or a == max(ages)) > 50 * day
    ):
        template = (
            "{count:,} of {lives:,} lives lasted a day or less. If one job has several rows, keep "
            "one of them, for example with {--where}."
        )
        yield Notice("very_short_lives", template, count=short, lives=len(ages))
    now = records.calendar.time_of(datetime.now(epoch.tzinfo) + timedelta(days=1))
    if not records.is_complete and records.end > now:
        template = (
            "The last date, {date}, is in the future. If rows are planned work or mistyped, end "
            "the records with {--until} or {--at}."
        )
        yield Notice("future_dates", template, date=records.calendar.own(records.end))


def _about_running_ages(records: Records) -> Iterator[Notice]:
    looks = [(life, visit) for life in records.lives for visit in life.visits]
    looks = [(life, visit) for life, visit in looks if visit.event == "working"]
    if records.is_table and any(life.ended and visit.age < life.last_age for life, visit in looks):
        yield Notice(
            "suspension_not_replaced",
            "A censored row in the middle of a unit's history was taken as a look at it, and no "
            "more. If the unit was replaced then, say so, as in {--value 0=replaced}.",
        )
    if not (looks or records.is_complete):
        yield Notice(
            "end_of_records_unknown",
            "No row says how long a unit ran on after its last failure, which makes lives seem "
            "short. Add a censored row for each unit, or give {--until} if all ran to one age.",
        )


def about_joins(names: list[str], tables: list[Events]) -> Iterator[Notice]:
    """A name that is spelled otherwise in another table makes two units of one."""
    units = [{unit_key(entry.unit): entry.unit for entry in table.entries} for table in tables]
    for name, table, own in zip(names, tables, units, strict=True):
        events = {entry.name for entry in table.entries} - {"ordered", "delivered"}
        others = {key for each in units if each is not own for key in each}
        alike = {*map(_bare, others)}
        needs_others = bool(others and events) and "installed" not in events
        if alone := [
            own[k] for k in own if k not in others and (needs_others or _bare(k) in alike)
        ]:
            template = "These units of {table} are in no other table: {units}. Check their names."
            yield Notice("units_do_not_join", template, table=name, units=listed(alone))


def _bare(name: str) -> str:
    """P-007 as P7."""
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", name)
