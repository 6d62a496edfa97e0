"""Changes the text of a TOML file, and keeps the comments that its owner wrote."""

import re
import tomllib
from collections import Counter
from contextlib import suppress
from typing import Any

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError

from sparetwin.scenarios.editing import tidied
from sparetwin.scenarios.text import with_plain_spaces

_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#[^\n]*)''',
    re.DOTALL,
)


def rewritten(text: str, data: dict[str, Any]) -> str:
    """The text, changed as little as it takes to hold this data. Its keys are in lower case."""
    text = with_plain_spaces(text)
    # TOML Kit fails on some tables that are given in several places. Those are laid out anew.
    with suppress(TOMLKitError, LookupError, ValueError):
        _update(document := tomlkit.parse(text), data, depth=0)
        if tidied(tomllib.loads(edited := tomlkit.dumps(document))) == data:
            return with_comments_of(text, edited)
    return with_comments_of(text, tomli_w.dumps(data))


def with_comments_of(old: str, new: str) -> str:
    """The new text, and below it any comments that only the old one has."""
    lost = Counter(_comments(old)) - Counter(_comments(new))
    return "\n".join([new.rstrip("\n"), "", *lost.elements(), ""]) if lost else new


def _comments(text: str) -> list[str]:
    return [found[1].rstrip() for found in _STRING_OR_COMMENT.finditer(text) if found[1]]


def _update(table: Any, data: dict[str, Any], depth: int) -> None:
    spelling = {key.strip().lower(): key for key in table}
    for key in spelling.keys() - data.keys():
        del table[spelling[key]]
    for key, value in data.items():
        own = spelling.get(key, key)
        if isinstance(value, dict) and isinstance(table.get(own), dict):
            _update(table[own], value, depth + 1)
        elif isinstance(value, dict) and depth:
            table[own] = tomlkit.value(as_inline(value))
        elif own not in table or table[own] != value:
            table[own] = value


def as_inline(value: Any) -> str:
    """A value in TOML, on one line."""
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(key).as_string()} = {as_inline(x)}" for key, x in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_inline, value))}]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").removesuffix("\n")
