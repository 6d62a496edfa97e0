"""What every result can do: print, become JSON or a DataFrame, plot, and be saved."""

import io
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from sparetwin.analysis.runtime.files import PathLike, check_target, write_atomically
from sparetwin.analysis.views.notebook import as_html
from sparetwin.analysis.views.text import paragraph, printable
from sparetwin.twin.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_PICTURES = (".png", ".svg", ".pdf")
_FORMATS = (".csv", ".json", *_PICTURES, ".txt", ".text", ".log", "")


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(ABC):
    FILES: ClassVar[tuple[str, ...]] = ()  # if there are any, the result is saved as a folder
    OWN_FORMATS: ClassVar[tuple[str, ...]] = ()  # endings, besides those of all results
    FIGURE_SIZE: ClassVar[tuple[float, float]] = (8, 4.5)

    warnings: tuple[str, ...] = ()
    _inputs: tuple[Path, ...] = field(default=())

    @abstractmethod
    def _content(self) -> dict[str, Any]:
        """The JSON object, less what all results share."""

    @abstractmethod
    def _sections(self) -> list[str]:
        """The paragraphs and tables of the printed form."""

    @abstractmethod
    def _rows(self) -> Iterable[Mapping[str, Any]]:
        """The main table."""

    @abstractmethod
    def _draw(self, ax: "Axes") -> None: ...

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. Numbers that are not finite become None."""
        shared = {"warnings": self.warnings, "sparetwin_version": version("sparetwin")}
        return dict(_plain(self._content() | shared))

    def to_frame(self) -> "DataFrame":
        """The main table."""
        from pandas import DataFrame

        return DataFrame(list(self._rows()))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw on `ax`, or on a new pyplot figure."""
        import matplotlib

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=self.FIGURE_SIZE, layout="constrained").add_subplot()
        with matplotlib.rc_context({"text.parse_math": False}):  # users' $ signs are text
            self._draw(ax)
        return ax

    def __repr__(self) -> str:
        return "\n\n".join(self._with_warnings())

    def _repr_html_(self) -> str:
        """For Jupyter."""
        return as_html(self._with_warnings())

    def _with_warnings(self) -> list[str]:
        return [*self._sections(), *(paragraph(f"Warning: {each}") for each in self.warnings)]

    def _file(self, name: str) -> bytes:
        """The content of a file of this name."""
        suffix = Path(name).suffix.lower()
        if suffix == ".json":
            return f"{json.dumps(self.to_dict(), indent=2)}\n".encode()
        if suffix == ".csv":
            return as_csv(self._rows())
        if suffix in _PICTURES:
            from matplotlib.figure import Figure

            buffer, figure = io.BytesIO(), Figure(self.FIGURE_SIZE, layout="constrained")
            self.plot(figure.add_subplot())
            figure.savefig(buffer, format=suffix[1:], dpi=130)
            return buffer.getvalue()
        return f"{self}\n".encode()

    @classmethod
    def _targets(cls, out: PathLike | None, inputs: tuple[Path, ...]) -> list[Path]:
        """The files that `out` stands for, each checked. Studies ask before they start work."""
        if out is None:
            return []
        path = Path(out).expanduser()
        if not cls.FILES and path.suffix.lower() not in _FORMATS + cls.OWN_FORMATS:
            endings = ", ".join((*cls.OWN_FORMATS, ".csv, .json, .png, .svg, .pdf or .txt"))
            raise InputError(f"--out is {path}. End it in {endings}.")
        if cls.FILES and path.suffix and path.suffix.lower() in _FORMATS:
            raise InputError(f"--out is {path}, but several files are written. Name a folder.")
        targets = [path / name for name in cls.FILES] or [path]
        for target in targets:
            check_target(target, inputs)
        return targets

    def save(self, out: PathLike | None) -> Self:
        """Write what `--out` writes: a file in the format of its ending, or a folder of files."""
        contents = {path: self._file(path.name) for path in self._targets(out, self._inputs)}
        for path, content in contents.items():
            write_atomically(path, content)
        return self


def as_csv(rows: Iterable[Mapping[str, Any]]) -> bytes:
    from pandas import DataFrame

    return DataFrame(list(rows)).map(_inert).to_csv(index=False, lineterminator="\n").encode()


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _plain(value.tolist()) if hasattr(value, "tolist") else str(value)


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
