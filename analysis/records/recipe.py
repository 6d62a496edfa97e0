"""Which tables the records are in, and how to read each. A TOML file can hold that."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from sparetwin.analysis.records.options import OPTIONS, ReadOptions
from sparetwin.analysis.records.sheets import folded
from sparetwin.scenarios.paths import typed_path
from sparetwin.scenarios.scenario import naming
from sparetwin.scenarios.tables import brief
from sparetwin.scenarios.text import read_toml
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Option

BUNDLED = {path.stem: path for path in (Path(__file__).parent / "bundled").glob("*.csv")}
MAX_TABLES = 200
_SAME_KEY = {"column": "columns", "value": "values", "tables": "table"}
_EXAMPLE = 'A recipe has a [[table]] for each file, with a line such as file = "orders.csv".'


class Table(NamedTuple):
    content: Any  # a path, a DataFrame or a list of dicts
    name: str = ""  # as a recipe file has it
    options: ReadOptions = ReadOptions()


class Recipe(NamedTuple):
    """A plain log is a recipe of one table."""

    origin: str
    tables: list[Table]
    options: ReadOptions  # of all tables
    file: Path | None = None

    @property
    def inputs(self) -> tuple[Path, ...]:
        contents = (self.file, *(table.content for table in self.tables))
        return tuple(each for each in contents if isinstance(each, Path))

    def options_of(self, table: Table) -> ReadOptions:
        return self.options.overridden_by(table.options)

    def overridden_by(self, options: ReadOptions) -> "Recipe":
        tables = [table._replace(options=table.options.without(options)) for table in self.tables]
        return self._replace(tables=tables, options=self.options.overridden_by(options))

    def as_toml(self, folder: Path) -> str:
        """For a file in that folder."""
        tables = [
            "[[table]]\n"
            + _lines({"file": _relative(each.content, folder)} | each.options.as_data())
            for each in self.tables
        ]
        return "\n".join(filter(None, [_lines(self.options.as_data()), *tables]))


def recipe_for(log: Any, options: ReadOptions) -> Recipe:
    """The options override those in a recipe file."""
    if hasattr(log, "itertuples"):
        return Recipe("DataFrame", [Table(log)], options)
    if isinstance(log, list | tuple) and all(isinstance(row, Mapping) for row in log):
        return Recipe("list", [Table(list(log))], options)
    if not isinstance(log, str | os.PathLike):
        raise InputError(
            f"log is of type {type(log).__name__}. Give a file, a DataFrame or a list of dicts. To "
            "join files, give a recipe."
        )
    origin, path = os.fspath(log), typed_path(log)
    if not os.path.exists(path):  # noqa: PTH110, it never raises
        if origin.lower() not in BUNDLED:
            raise InputError(f"{origin}: no such file or bundled log. {suggest(origin, BUNDLED)}")
        path = BUNDLED[origin.lower()]
    if ".toml" not in map(str.lower, path.suffixes[-2:]) or path.suffix.lower() == ".csv":
        return Recipe(origin, [Table(path)], options)
    with naming(origin):
        shared, tables = _read(path)
    return Recipe(origin, tables, shared, path).overridden_by(options)


def _read(path: Path) -> tuple[ReadOptions, list[Table]]:
    data = read_toml(path)[0]
    if "unit" in data and "policy" in data:
        raise InputError(f"is a scenario, and not a recipe for records. {_EXAMPLE}")
    data = _known_keys(data, "table", "file")
    tables = data.pop("table", [])
    tables = [tables] if isinstance(tables, dict) else tables
    if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
        raise InputError(f"table is {brief(tables)}. {_EXAMPLE}")
    if "file" in data:  # as for several sheets of one workbook
        file = data.pop("file")
        tables = [{"file": file} | table for table in tables or [{}]]
    if not 0 < len(tables) <= MAX_TABLES:
        raise InputError(f"has {len(tables)} tables, and may have 1 to {MAX_TABLES}. {_EXAMPLE}")
    return ReadOptions.checked(**data), [
        _table(table, number, path.parent) for number, table in enumerate(tables, 1)
    ]


def _table(data: dict[str, Any], number: int, folder: Path) -> Table:
    with naming(f"table {number}"):
        data = _known_keys(data, "file")
        if not (isinstance(name := data.pop("file", None), str) and name.strip()):
            raise InputError(f"names no file. {_EXAMPLE}")
        options = ReadOptions.checked(**data)
        for spelling in (name, name.strip().replace("\\", "/")):
            if os.path.isfile(path := typed_path(spelling, folder)):  # noqa: PTH113
                return Table(path, name + f" ({options.sheet})" * bool(options.sheet), options)
        raise InputError(f"there is no file {brief(name)}. Give its path from the recipe's folder.")


def _known_keys(data: dict[str, Any], *others: str) -> dict[str, Any]:
    known, found = (*others, *OPTIONS), {}
    for key, value in data.items():
        name = folded(key).replace("-", " ").replace(" ", "_")
        if (name := _SAME_KEY.get(name, name)) not in known:
            raise InputError(f"has the unknown key {brief(key)}. {suggest(name, known)}")
        if name in found:
            raise InputError(f"has {name} twice. Keep one.")
        found[name] = value
    return found


def _relative(content: Any, folder: Path) -> str:
    if not isinstance(content, Path):
        raise InputError(f"{Option('--save-recipe')} needs a file. Save the records as CSV first.")
    try:
        return Path(os.path.relpath(content.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return content.resolve().as_posix()


def _lines(data: dict[str, Any]) -> str:
    """With each dict on one line, so that it stays within its [[table]]."""

    def pairs(table: Mapping[str, Any]) -> str:
        return ", ".join(tomli_w.dumps({key: value}).strip() for key, value in table.items())

    return "".join(
        f"{key} = {{ {pairs(value)} }}\n"
        if isinstance(value, Mapping)
        else tomli_w.dumps({key: value})
        for key, value in data.items()
    )
