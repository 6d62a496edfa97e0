"""The one folder that the workbench reads and writes, and what it calls the files in it."""

import itertools
import json
import os
import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from sparetwin.analysis.runtime.backups import write_keeping
from sparetwin.analysis.runtime.files import check_target, write_atomically
from sparetwin.scenarios.paths import PathLike, check_inside, typed_path
from sparetwin.scenarios.tables import brief
from sparetwin.scenarios.text import read_text, read_toml
from sparetwin.twin.errors import InputError

LOGS, TOML = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm"), (".toml",)
RECIPE, FIT, WORK_LIST = "-recipe.toml", "-fit", "-work-list.xlsx"  # how their names end
FROM_RECIPE = "# Fitted to the records of "  # a scenario's first line, which then names the recipe
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]|^[/\\]|^\w:|(^|[/\\])\.")
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e<>:"/\\|?*]+')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # on Windows
_BACKUP = re.compile(r"\.backup(-\d+)?\.\w+$")
_LONGEST_NAME = 120  # bytes


def safe_stem(text: str) -> str:
    """What any system takes as a file's name, and no command as an option."""
    stem = _NOT_IN_A_NAME.sub("_", text).encode()[:_LONGEST_NAME].decode(errors="ignore")
    stem = stem.lstrip("-.~ ").rstrip(". ") or "unnamed"
    return f"_{stem}" if _DEVICE.match(stem) else stem


def stem_of(name: str) -> str:
    return name.removesuffix(Path(name).suffix)


def as_argument(name: str) -> str:
    """So that a command takes it neither for an option nor for a home folder."""
    return f"./{name}" if name.startswith(("-", "~")) else name


class Folder:
    """Names are relative to it, and come from the browser."""

    def __init__(self, path: PathLike) -> None:
        try:
            self.root = typed_path(path).resolve()
            self.root.mkdir(parents=True, exist_ok=True)
        except (OSError, RuntimeError, ValueError):
            raise InputError(f"{path} is not a folder, and cannot be made. Name another.") from None
        self._saved: dict[Path, bytes] = {}  # what we last wrote

    def path(self, name: str, endings: Collection[str] = ()) -> Path:
        if not name or _UNSAFE.search(name):
            raise InputError(f"{brief(name)} is not a file in the workbench's folder. Choose one.")
        if endings and Path(name).suffix.lower() not in endings:
            raise InputError(f"{name} is of the wrong kind. Give {', '.join(endings)}.")
        check_inside(self.root / name, self.root, name)
        return self.root / name

    def has(self, name: str) -> bool:
        with suppress(InputError):
            return os.path.isfile(self.path(name))  # noqa: PTH113, it never raises
        return False

    def file(self, name: str, endings: Collection[str]) -> Path:
        path = self.path(name, endings)
        if not self.has(name):
            raise InputError(f"There is no file {name} in the workbench's folder. Choose another.")
        return path

    def changed_since(self, result: str, inputs: Collection[str]) -> list[str]:
        def time(name: str) -> float:
            return self.path(name).stat().st_mtime if self.has(name) else 0

        return [name for name in inputs if time(name) > time(result)]

    def text(self, name: str) -> str:
        return read_text(self.file(name, TOML))[0]

    def result(self, name: str, key: str) -> dict[str, Any] | None:
        """The content of a JSON file, if there is one that has this key."""
        with suppress(OSError, ValueError, RecursionError):
            found = json.loads(self.file(name, [".json"]).read_bytes())
            return found if isinstance(found, dict) and key in found else None
        return None

    def logs(self) -> list[str]:
        return [x for x in self._names(LOGS) if not x.endswith(WORK_LIST)]

    def recipes(self) -> list[str]:
        return [name for name in self._names(TOML) if self._keys(name) & {"table", "file"}]

    def fits(self) -> list[str]:
        """Without their ending."""
        ending = f"{FIT}.json"
        return [x.removesuffix(ending) for x in self._names([".json"]) if x.endswith(ending)]

    def scenarios(self) -> list[str]:
        fitted = {f"{name}{FIT}.toml" for name in self.fits()}
        own = (name for name in self._names(TOML) if name not in fitted)
        return [name for name in own if self._keys(name) & {"unit", "policy"}]

    def recipe_of(self, scenario: str) -> str:
        """That of the fit from which it came, or empty."""
        with suppress(InputError):
            if found := re.search(f"^{FROM_RECIPE}(.*)$", self.text(scenario), re.MULTILINE):
                return found[1] * self.has(found[1])
        return ""

    def made_from(self, recipe: str) -> list[str]:
        """The scenarios, the newest first."""
        own = [name for name in self.scenarios() if self.recipe_of(name) == recipe]
        return sorted(own, key=lambda name: -self.path(name).stat().st_mtime)

    def _names(self, endings: Collection[str]) -> list[str]:
        names = (each.name for each in self.root.iterdir() if each.suffix.lower() in endings)
        shown = (x for x in names if not (x.startswith("~$") or _BACKUP.search(x)) and self.has(x))
        return sorted(shown, key=str.casefold)

    def _keys(self, name: str) -> set[str]:
        return _top_keys(path := self.root / name, path.stat().st_mtime_ns)

    def add(self, name: str, content: bytes) -> str:
        """Write a new file, and give its name. Another file of that name is never replaced."""
        for number in itertools.count(1):
            own = f"{stem_of(name)}-{number}{Path(name).suffix}" if number > 1 else name
            if not os.path.lexists(path := self.root / own):
                self.save(own, content)
                return own
            is_as_long = self.has(own) and path.stat().st_size == len(content)
            if is_as_long and path.read_bytes() == content:
                return own
        raise AssertionError

    def save(self, name: str, content: bytes) -> list[str]:
        """What someone else wrote there is first kept as a backup. It gives the name of that."""
        check_target(path := self.path(name), ())
        old, backups = path.read_bytes() if path.is_file() else None, []
        if old is not None and old == content:
            return []
        if old == self._saved.get(path):
            write_atomically(path, content)
        else:
            backups = [
                Path(each.data["backup"]).name
                for each in write_keeping(path, content, even_a_result=True)
            ]
        if path.suffix in TOML:
            self._saved[path] = content
        return backups


@lru_cache(maxsize=1000)
def _top_keys(path: Path, modified: int) -> set[str]:
    """A file that cannot be read is listed with the scenarios, where opening it says why."""
    try:
        return {key.strip().lower().removesuffix("s") for key in read_toml(path)[0]}
    except InputError:
        return {"unit"}
