"""`Log`: the tables of a recipe, read once, and the lives of all their rows or of one group."""

from collections import Counter, defaultdict
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from sparetwin.analysis.records.columns import GROUP, Columns, place_named, read_columns
from sparetwin.analysis.records.event_log import read_lives
from sparetwin.analysis.records.events import Events, read_events
from sparetwin.analysis.records.header import Header, find_header
from sparetwin.analysis.records.layout import is_event_log, no_times, settle, settle_log
from sparetwin.analysis.records.life_table import read_table
from sparetwin.analysis.records.lives import Purpose, Records
from sparetwin.analysis.records.opening import open_sheets
from sparetwin.analysis.records.present_ages import as_of_now
from sparetwin.analysis.records.questions import about_joins, questions
from sparetwin.analysis.records.reading_columns import at_one_time, with_readings, without_readings
from sparetwin.analysis.records.recipe import Recipe, Table
from sparetwin.analysis.records.sheets import as_text, folded
from sparetwin.analysis.runtime.arguments import refuse
from sparetwin.scenarios.scenario import naming
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Notice, Option

MAX_GROUPS = 200


class _RowOf(int):
    """A row's number that names its table, and that no row of another table has."""

    text: str

    def __str__(self) -> str:
        return self.text

    def __format__(self, spec: str) -> str:
        return self.text


class Log:
    def __init__(self, recipe: Recipe, purpose: Purpose) -> None:
        self._recipe, self._purpose = recipe, purpose
        self._tables = [self._read(table) for table in recipe.tables]
        for name in recipe.options.titles:
            if all(place_named(each.header, name) is None for each in self._tables):
                raise _no_column(name, [each.header for each in self._tables])
        if not any(each.rows for each in self._tables):
            reasons = [str(n) for each in self._tables for f in each.filters for n in f.notices()]
            if any(each.filtered for each in self._tables):
                raise InputError(
                    " ".join([f"has no row that {Option('--where')} keeps.", *reasons])
                )
            raise InputError("has a header, but no records. Add a row for each event or unit.")
        self._members, self.groups = self._grouped()

    @property
    def group_title(self) -> str | None:
        return next((each.title(GROUP) for each in self._tables if GROUP in each.cells), None)

    def _naming(self, table: Table) -> AbstractContextManager[None]:
        return naming(table.name) if table.name else nullcontext()

    def _read(self, table: Table) -> Columns:
        options = self._recipe.options_of(table)
        with self._naming(table):
            sheets, code_page = open_sheets(table.content, options.encoding)
            if (
                self._recipe.tables[1:]
                and not table.options.sheet
                and sheets
                and not sheets[0].name
            ):
                options = replace(options, sheet=None)  # that is for the workbooks among them
            header = find_header(sheets, options)
            own = options if len(self._recipe.tables) == 1 else table.options
            if self._purpose.is_advice and self._purpose.level_range:
                header = at_one_time(header, options.until)
            for name in own.titles:
                if place_named(header, name) is None:
                    raise _no_column(name, [header])
            if not header.has_times:
                raise no_times(header.titles)
            notices: list[Notice] = []
            if self._purpose.level_range:
                header, notices = with_readings(header)
            columns = read_columns(header)
            columns.notices += notices
            if not self._purpose.level_range:
                without_readings(columns)
        if code_page and not all(as_text(unit).isascii() for unit in columns.cells.get("unit", ())):
            template = (
                "The log is not UTF-8, and was read as {encoding}. If its names look wrong, give "
                "{--encoding}."
            )
            columns.notices.append(Notice("encoding_guessed", template, encoding=code_page))
        columns.notices += [notice for each in columns.filters for notice in each.notices()]
        return columns

    def _grouped(self) -> tuple[list[dict[str, list[int]]], list[str]]:
        """For each table the indices of each group, and each group's most usual spelling."""
        members, uses = [], Counter[str]()
        for table, columns in zip(self._recipe.tables, self._tables, strict=True):
            members.append(own := defaultdict[str, list[int]](list))
            if GROUP in columns.cells:
                with self._naming(table):
                    columns.check_cells([GROUP])
                empty = [cell == "" for cell in columns.cells[GROUP]]
                columns.leave_out(empty, f"rows with no {columns.title(GROUP)}")
                uses.update(names := [*map(as_text, columns.cells[GROUP])])
                keys = {name: folded(name) for name in set(names)}
                for index, name in enumerate(names):
                    own[keys[name]].append(index)
        groups = {folded(name): name for name, _ in uses.most_common()[::-1]}
        if self.group_title and not 0 < len(groups) <= MAX_GROUPS:
            raise InputError(
                f"the column {self.group_title} has {len(groups):,} values, and {Option('--by')} "
                f"takes 1 to {MAX_GROUPS}. Choose some with {Option('--where')}."
            )
        return [*members], [groups[key] for key in sorted(groups)]

    def records(self, group: str | None = None) -> Records:
        """A table with no column of groups serves every group."""
        parts = []
        for table, whole, members in zip(
            self._recipe.tables, self._tables, self._members, strict=True
        ):
            is_split = group is not None and GROUP in whole.cells
            columns = whole.part(
                members[folded(group or "")] if is_split else range(len(whole.rows))
            )
            columns.cells.pop(GROUP, None)
            with self._naming(table):
                settle(columns)
            parts.append((table, columns))
        if not (filled := [(table, columns) for table, columns in parts if columns.rows]):
            raise InputError("has a header, but no records. Add a row for each event or unit.")
        records, tables = Records(), [columns for _, columns in filled]
        is_log = any(map(is_event_log, tables))
        (self._read_log if is_log else self._read_tables)(filled, records)
        if self._purpose.is_advice and records.has_own_clocks:
            as_of_now(records, self._recipe.options.until, self._purpose.time_unit or "day")
        for _, columns in parts:
            _describe(columns, records)
        records.notices += questions(tables, records, self._purpose)
        return records

    def _read_log(self, parts: list[tuple[Table, Columns]], records: Records) -> None:
        found: list[Events] = []
        for number, (table, columns) in enumerate(parts):
            with self._naming(table):
                settle_log(columns)
                seen = next((each.time_unit for each in found if each.time_unit), None)
                found.append(read_events(columns, self._purpose.time_unit or seen))
            if self._recipe.tables[1:]:
                rows = {row: _row_of(row, number, table) for row in columns.rows}
                found[-1].entries[:] = (
                    e._replace(
                        row=rows[e.row],
                        unit=e.unit if "unit" in columns.cells else f"row {rows[e.row]}",
                    )
                    for e in found[-1].entries
                )
        options = [
            *map(self._recipe.options_of, self._recipe.tables),
            *(c.options for _, c in parts),
        ]
        records.notices += about_joins([table.name for table, _ in parts], found)
        read_lives(found, options, self._purpose, records)

    def _read_tables(self, parts: list[tuple[Table, Columns]], records: Records) -> None:
        records.is_table = records.has_own_clocks = True
        for number, (table, columns) in enumerate(parts):
            until = None if self._purpose.is_advice else columns.options.until
            limits = {"since": columns.options.since, "until": until}
            refuse(limits, "is for a log of events, and this is a table of units. Leave it out")
            with self._naming(table):
                time_unit = self._purpose.time_unit or records.time_unit
                lives, own = read_table(columns, self._purpose._replace(time_unit=time_unit))
            for life in lives if self._recipe.tables[1:] else ():
                life.row = _row_of(life.row, number, table)
            records.lives += lives
            records.time_unit = records.time_unit or own
        named = {folded(life.unit): life.count for life in records.lives if life.unit}
        records.units = sum(named.values()) + sum(x.count for x in records.lives if not x.unit)
        ages = [life.last_age for life in records.lives]
        records.start, records.end = min(ages, default=0), max(ages, default=0)


def _row_of(row: int, number: int, table: Table) -> int:
    named = _RowOf(row + number * 10**7)
    named.text = f"{row} of {table.name}"
    return named


def _no_column(name: str, headers: list[Header]) -> InputError:
    titles = dict.fromkeys(title for header in headers for title in header.titles if title)
    return InputError(f"has no column '{name}'. {suggest(name, titles)}")


def _describe(columns: Columns, records: Records) -> None:
    """Add how this table was read."""
    for name in columns.places:
        ours, title = name.partition(" @")[0], columns.title(name)
        if title not in (known := records.columns.get(ours, "")).split(", "):
            records.columns[ours] = f"{known}, {title}".removeprefix(", ")
    unused = (title for title, _ in columns.unused())
    records.unused_columns += [title for title in unused if title not in records.unused_columns]
    records.words |= columns.words
    records.left_out += columns.left_out
    records.filtered["rows that are filtered out"] += columns.filtered
    records.notices[:0] = columns.notices
