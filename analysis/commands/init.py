"""`init`: a commented scenario file to start from."""

import os
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sparetwin.analysis.commands.trace import trace
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.results.performance import ScenarioResult
from sparetwin.analysis.runtime.files import PathLike, check_target, write_atomically
from sparetwin.scenarios.scenario import BUNDLED, load
from sparetwin.twin.errors import InputError


@dataclass(frozen=True, repr=False, kw_only=True)
class Starter(ScenarioResult):
    file: Path

    def _content(self) -> dict[str, Any]:
        return super()._content() | {"file": str(self.file)}

    def _rows(self) -> list[dict[str, Any]]:
        return [{"parameter": name, "value": value} for name, value in self.parameters.items()]

    def _sections(self) -> list[str]:
        return [
            f"Wrote {self.file}, a copy of a bundled scenario.\n"
            "Put your own numbers in, and give the file to `sparetwin run`."
        ]

    def _draw(self, ax: Any) -> None:
        trace(self.scenario)._draw(ax)


def init(file: PathLike, *, like: str = "paper") -> Starter:
    """Copy a bundled scenario to a new file. The paper's example has every key explained."""
    path = Path(file).expanduser()
    if os.path.lexists(path):
        raise InputError(f"{path} already exists, and is never overwritten. Choose a new name.")
    check_target(path, ())
    like = scope.check_choice("like", like, tuple(BUNDLED))
    # The bounds would not suit other numbers, so they start out as comments.
    model, mark, bounds = BUNDLED[like].read_text("utf-8").partition("[search]")
    write_atomically(path, (model + textwrap.indent(mark + bounds, "# ")).encode())
    return Starter(scenario=load(path), file=path)
