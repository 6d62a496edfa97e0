"""What a user says about how to read records: on the command line, in Python or in a recipe."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from sparetwin.analysis.records.calendar import ORDERS
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.lives import SHOCK, WEAR
from sparetwin.analysis.records.sheets import as_cell, as_text, folded
from sparetwin.analysis.records.titles import IGNORE, ROLES
from sparetwin.analysis.runtime.arguments import check_choice
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Option
from sparetwin.twin.time_units import UNITS

RUNNING, LIVES = "running", "lives"
_JOINABLE = (*EVENTS, SHOCK, WEAR)
_WORDS = (*sorted(EVENTS), "left", "interval", SHOCK, WEAR, "unknown", IGNORE)
_COLUMNS = tuple(dict.fromkeys((*ROLES, *sorted(EVENTS), *(f"{u}s" for u in UNITS), IGNORE)))
_BY_WORD = ("columns", "values", "where")


class Condition(NamedTuple):
    """On one column. With nothing `wanted`, any value will do that is not `unwanted`."""

    wanted: list[str]
    unwanted: list[str]


@dataclass(frozen=True)
class ReadOptions:
    """The keys of the dicts are the user's titles and words, as they were typed."""

    columns: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Condition] = field(default_factory=dict)
    by: str | None = None
    since: Any = None
    until: Any = None
    times: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None

    @classmethod
    def checked(cls, **given: Any) -> "ReadOptions":
        return cls(**{k: _CHECKS[k](value) for k, value in given.items() if value is not None})

    @property
    def titles(self) -> list[str]:
        """Of the columns that it names."""
        return [*self.columns, *self.where, *filter(None, [self.by])]

    def without(self, other: "ReadOptions") -> "ReadOptions":
        """Less all that `other` speaks of."""
        kept: dict[str, Any] = dict.fromkeys(other.as_data())
        for name in _BY_WORD:
            theirs = {*map(folded, getattr(other, name))}
            kept[name] = {k: v for k, v in getattr(self, name).items() if folded(k) not in theirs}
        return replace(self, **kept)

    def overridden_by(self, other: "ReadOptions") -> "ReadOptions":
        own = self.without(other)
        joined: Any = {name: {**getattr(own, name), **getattr(other, name)} for name in _BY_WORD}
        return replace(own, **other.as_data() | joined)

    def as_data(self) -> dict[str, Any]:
        """What is given, as keywords or a recipe have it."""
        data = {each.name: getattr(self, each.name) for each in fields(self)}
        data["where"] = [
            f"{title}{sign}{value}"
            for title, condition in self.where.items()
            for sign, values in zip(("=", "!="), condition, strict=True)
            for value in values
        ]
        return {name: value for name, value in data.items() if value not in (None, {}, [])}


def _text(value: Any) -> str:
    return as_text(as_cell(value))


def _mapping(option: str, given: object, choices: tuple[str, ...]) -> dict[str, str]:
    if isinstance(given, list | tuple) and all("=" in str(each) for each in given):
        given = dict(str(each).rsplit("=", 1) for each in given)
    if not isinstance(given, Mapping):
        raise InputError(f'{option}s is {brief(given)}. Give a dict of {{"yours": "ours"}}.')
    mapping = {}
    for theirs, meaning in given.items():
        text = "+".join(map(str, meaning)) if isinstance(meaning, list | tuple) else str(meaning)
        words = [*map(folded, text.split("+"))]
        allowed = choices if len(words) == 1 else _JOINABLE
        if unknown := [word for word in words if word not in allowed]:
            raise InputError(
                f"--{option} is '{theirs}={text}'. Put your word first, and then ours. "
                f"{suggest(unknown[0], allowed)}"
            )
        if words[1:] and not {*words} & {*EVENTS}:
            raise InputError(f"--{option} is '{theirs}={text}'. Give an event, and one cause.")
        mapping[_text(theirs)] = "+".join(sorted({*words}, key=allowed.index))
    return mapping


def _conditions(given: Any) -> dict[str, Condition]:
    """In a dict, the key "Status!" stands for "Status!=" on the command line."""
    if isinstance(given, Mapping):
        pairs = [(_text(key), value) for key, values in given.items() for value in _listed(values)]
    else:
        pairs = [*map(_parsed_condition, _listed(given))]
    conditions: dict[str, Condition] = {}
    spellings: dict[str, str] = {}
    for key, value in pairs:
        title = key.removesuffix("!").strip()
        if isinstance(value, Mapping | list) or not title:
            raise _no_condition({key: value})
        title = spellings.setdefault(folded(title), title)
        conditions.setdefault(title, Condition([], []))[key.endswith("!")].append(_text(value))
    return conditions


def _listed(value: Any) -> Iterable[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return [value]
    return value


def _parsed_condition(text: Any) -> tuple[str, str]:
    if not (isinstance(text, str) and (found := re.fullmatch(r"([^=]*[^=<>])==?(.*)", text))):
        raise _no_condition(text)
    return found[1].strip(), found[2]


def _no_condition(given: object) -> InputError:
    return InputError(
        f"{Option('--where')} is {brief(given)}. Write COLUMN=VALUE or COLUMN!=VALUE. For a span "
        f"of time, give {Option('--since')} and {Option('--until')}."
    )


def _name(option: str, given: Any) -> str:
    if isinstance(given, Mapping | list | tuple) or not _text(given):
        raise InputError(f"{Option(f'--{option}')} is {brief(given)}. Give one name.")
    return _text(given)


def _encoding(given: Any) -> str:
    try:
        b"text".decode(name := str(given).strip(), "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"{Option('--encoding')} is {brief(given)}. Give a code page: cp1252 (Western), "
            "cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese), and so on."
        ) from None
    return name


def _decimal(given: Any) -> str:
    given = {".": "point", ",": "comma"}.get(str(given), given)
    return check_choice("decimal", given, ("point", "comma"))


def _moment(given: Any) -> Any:
    """It is checked when the log shows whether its times are dates."""
    cell = as_cell(given)
    return cell if isinstance(cell, float) else as_text(cell)


_CHECKS: dict[str, Any] = {
    "columns": lambda given: _mapping("column", given, _COLUMNS),
    "values": lambda given: _mapping("value", given, _WORDS),
    "where": _conditions,
    "by": lambda given: _name("by", given),
    "since": _moment,
    "until": _moment,
    "times": lambda given: check_choice("times", given, (RUNNING, LIVES)),
    "sheet": lambda given: _name("sheet", given),
    "encoding": _encoding,
    "date_order": lambda given: check_choice("date-order", given, ORDERS) if given else None,
    "decimal": lambda given: _decimal(given) if given else None,
}
OPTIONS = tuple(_CHECKS)
