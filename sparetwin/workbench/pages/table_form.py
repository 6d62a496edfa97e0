"""The menus that say how to read one file, and the options that they stand for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sparetwin.analysis.records.cells import word_for
from sparetwin.analysis.records.filtering import RowFilter
from sparetwin.analysis.records.header import holds_times
from sparetwin.analysis.records.options import Condition, ReadOptions
from sparetwin.analysis.records.questions import says_not_done
from sparetwin.analysis.records.sheets import folded
from sparetwin.analysis.records.statuses import LOG_WORDS, NO, STATUS_COLUMNS, STATUSES, YES
from sparetwin.analysis.records.survey import Column, Survey
from sparetwin.analysis.records.titles import IGNORE, READING, hints_at
from sparetwin.workbench.page import Field, Form
from sparetwin.workbench.wording import COLUMNS, LABELS, TIMES, WORDS

_MOST_TICKS = 30  # for one column
_MENUS = {
    "date_order": {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year first"},
    "decimal": {"point": "Point: 1.5", "comma": "Comma: 1,5"},
    "times": TIMES,
}
_PLAIN = ("sheet", "encoding", *_MENUS, "since", "until")


class Ticks(NamedTuple):
    """For the values of one column."""

    name: str
    title: str
    values: list[tuple[str, int, bool]]  # each with its number of rows, and whether they are kept


def section_of(form: Form, prefix: str) -> Form:
    own = [(k.removeprefix(prefix), x) for k, x in form.multi_items() if k.startswith(prefix)]
    return Form(own)


def posted_options(own: Form) -> ReadOptions:
    """What a table's menus and ticks say. A condition stands until one of its ticks changes."""
    where = dict(ReadOptions.checked(where=own.getlist("where")).where)
    for name in (values := section_of(own, "values.")):
        words, ticked = values.getlist(name), own.getlist(f"keep.{name}")
        if (kept := [x for x in words if x in ticked]) != [*filter(_keeps(where, name), words)]:
            where[name] = _condition(name, kept, [x for x in words if x not in ticked])
    options = ReadOptions.checked(
        columns={name: x for name, x in section_of(own, "column.").items() if x},
        values={word: x for word, x in section_of(own, "word.").items() if x},
        **{name: own.get(name, "").strip() or None for name in _PLAIN},
    )
    return replace(options, where={name: x for name, x in where.items() if any(x)})


def _keeps(where: Mapping[str, Condition], name: str) -> Callable[[str], bool]:
    return RowFilter(name, 0, where.get(name, Condition([], []))).keeps


def _condition(title: str, kept: list[str], dropped: list[str]) -> Condition:
    """Either way gives these rows. The likelier one for a later export, with new values in it."""
    is_a_choice = hints_at("component", title) or len(kept) <= len(dropped)
    if kept and dropped and is_a_choice and not any(map(says_not_done, dropped)):
        return Condition(kept, [])
    return Condition([], dropped)


def posted_conditions(own: Form) -> list[str]:
    return [line.strip() for line in own.get("others", "").splitlines() if line.strip()]


def with_conditions(options: ReadOptions, conditions: list[str]) -> ReadOptions:
    if not conditions:
        return options
    where = [*options.as_data().get("where", ()), *conditions]
    return replace(options, where=ReadOptions.checked(where=where).where)


@dataclass
class TableForm:
    prefix: str
    file: str
    survey: Survey
    options: ReadOptions
    others: list[str]  # conditions that no ticks stand for

    def adopt(self) -> None:
        """Put the options in the form's own terms. No condition is lost."""
        columns = {self._own_name(key): x for key, x in self.options.columns.items()}
        where = {self._own_name(key): x for key, x in self.options.where.items()}
        tickable = {column.name for column in self._ticked_columns()}
        untickable = {name: x for name, x in where.items() if name not in tickable}
        self.others += ReadOptions(where=untickable).as_data().get("where", ())
        where = {name: x for name, x in where.items() if name not in untickable}
        self.options = replace(self.options, columns=columns, where=where)

    def follow_columns(self, asked: Form) -> None:
        """When another column holds the events: guess its words, and forget the old ones."""
        own = {folded(word) for column in self._word_columns() for word in column.words}
        idle = {folded(word) for column in self.survey.columns for word in column.words} - own
        new = {w: x for w, x in self.survey.guessed_words.items() if f"word.{w}" not in asked}
        values = {w: x for w, x in {**new, **self.options.values}.items() if folded(w) not in idle}
        self.options = replace(self.options, values=values)

    def _own_name(self, name: str) -> str:
        columns = self.survey.columns
        known = {str(place + 1): each.name for place, each in enumerate(columns)}
        return (known | {folded(x.title): x.name for x in columns[::-1]}).get(folded(name), name)

    def _word_columns(self) -> list[Column]:
        return [
            x for x in self.survey.columns if x.meaning in STATUS_COLUMNS and x.meaning != "upper"
        ]

    def _ticked_columns(self) -> list[Column]:
        return [
            column
            for column in self.survey.columns
            if 1 < len(column.words) <= _MOST_TICKS and column not in self._word_columns()
            if not holds_times(column.meaning) and column.meaning not in (READING, "count", "entry")
        ]

    def column_menus(self) -> list[Field]:
        """With any that the options name and the file lacks, so that none is dropped unseen."""
        names = {x.name: x for x in self.survey.columns}
        menus = []
        for name in dict.fromkeys((*names, *self.options.columns)):
            column, stated = names.get(name), self.options.columns.get(name, "")
            own = column.by_title if column and (stated or column.meaning) else ""
            usual = own or IGNORE  # what it is if no option names it
            choices = {"" if k == usual != stated else k: x for k, x in COLUMNS.items()}
            choices |= {} if usual in COLUMNS else {"": usual.capitalize()}
            title = column.title or f"Column {name}" if column else f"{name} (not in the file)"
            menus.append(Field(f"{self.prefix}column.{name}", title, stated, choices=choices))
        return menus

    def word_menus(self) -> list[Field]:
        counts = {w: n for column in self._word_columns() for w, n in column.words.items() if w}
        met, given = {*map(folded, counts)}, {folded(w): x for w, x in self.options.values.items()}
        counts |= {word: 0 for word in self.options.values if folded(word) not in met}
        return [
            Field(
                f"{self.prefix}word.{word}",
                word,
                given.get(folded(word), ""),
                f"{count:,} row{'s' * (count != 1)}",
                {"": "As it says" if _is_known(word) else "Choose…"} | WORDS,
            )
            for word, count in counts.items()
        ]

    def ticks(self) -> list[Ticks]:
        found = []
        for column in self._ticked_columns():
            keeps = _keeps(self.options.where, column.name)
            values = [(word, count, keeps(word)) for word, count in column.words.items()]
            found.append(Ticks(column.name, column.title, values))
        return found

    def field(self, name: str, hint: str = "") -> Field:
        choices: Any = name in _MENUS and {"": "As the file shows"} | _MENUS[name]
        value = getattr(self.options, name) or ""
        if name == "sheet":
            choices, value = {each: each for each in self.survey.sheets}, self.survey.sheet
        return Field(self.prefix + name, LABELS[name], str(value), hint, choices or None)


def _is_known(word: str) -> bool:
    return word_for(word, {}, LOG_WORDS) in (*WORDS, *STATUSES, *YES, *NO)
