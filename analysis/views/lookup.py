"""Finds a result's view: that of `results.x.Y` is `views.x.YView`."""

from importlib import import_module
from pathlib import Path
from typing import Any

from sparetwin.analysis.results.base import Result
from sparetwin.scenarios.paths import PathLike


def view_of(result: Result) -> Any:
    return _view_class(type(result))(result)


def check_out(kind: type[Result], out: PathLike | None, inputs: tuple[Path, ...]) -> list[Path]:
    """The files that `out` stands for. Commands ask first, so that no work is lost."""
    return [] if out is None else list(_view_class(kind).targets(out, inputs))


def _view_class(kind: type[Result]) -> Any:
    module = import_module(f"{__package__}.{kind.__module__.rpartition('.')[2]}")
    return getattr(module, f"{kind.__name__}View")
