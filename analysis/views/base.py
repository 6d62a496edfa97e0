"""What every view does with its result."""

import json
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from sparetwin.analysis.results.base import Result, ScenarioResult
from sparetwin.analysis.results.performance import overall_availability
from sparetwin.analysis.runtime.backups import signed_toml, write_keeping
from sparetwin.analysis.runtime.files import check_target
from sparetwin.analysis.views.formats import as_csv, plain
from sparetwin.analysis.views.notebook import as_html
from sparetwin.analysis.views.text import Row, paragraph, printable
from sparetwin.policies.parameters import parameter_values
from sparetwin.scenarios.paths import PathLike, typed_path
from sparetwin.scenarios.search import fleet_values
from sparetwin.scenarios.writing import as_toml
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.time_units import per_year
from sparetwin.twin.wording import figure, percent, plural, settings, singular

_Result = TypeVar("_Result", bound=Result)
_AboutAScenario = TypeVar("_AboutAScenario", bound=ScenarioResult)
_PICTURES = (".png", ".svg", ".pdf")
_FORMATS = (".csv", ".json", *_PICTURES, ".txt", ".text", ".log")
_NOT_FOLDERS = ".html .htm .toml .tsv .xls .xlsx .ods .doc .docx .pptx .md .xml .jpg .jpeg .zip"


class View(ABC, Generic[_Result]):
    KEYS: ClassVar[str] = ""  # the result's attributes that its JSON holds
    FILES: ClassVar[tuple[str, ...]] = ()  # if there are any, the result is saved as a folder
    OWN_FORMATS: ClassVar[tuple[str, ...]] = ()  # endings of single files, besides the usual
    FIGURE_SIZE: ClassVar[tuple[float, float]] = (8, 4.5)

    def __init__(self, result: _Result) -> None:
        self.result = result

    @abstractmethod
    def sections(self) -> list[str]:
        """The paragraphs and tables of the printed form."""

    @abstractmethod
    def rows(self) -> Iterable[Row]:
        """The main table."""

    @abstractmethod
    def draw(self, ax: Any) -> Any: ...

    def content(self) -> dict[str, Any]:
        """The JSON object, less what all results share."""
        return {key: getattr(self.result, key) for key in self.KEYS.split()}

    def json(self) -> Any:
        shared = {
            "warnings": self.result.warnings,
            "warning_codes": [each.code for each in self.result.notices],
            "sparetwin_version": version("sparetwin"),
            "versions": {name: version(name) for name in ("numpy", "scipy", "simpy")},
        }
        return plain(self.content() | shared)

    def text(self) -> str:
        return "\n\n".join(self._with_warnings())

    def html(self) -> str:
        return as_html(self._with_warnings())

    def _with_warnings(self) -> list[str]:
        return [*self.sections(), *(paragraph(f"Warning: {x}") for x in self.result.warnings)]

    def plot(self, ax: Any) -> Any:
        from sparetwin.analysis.views.plots.canvas import on_axes

        return on_axes(ax, self.FIGURE_SIZE, self.draw)

    def comments(self) -> list[str]:
        """The lines above its scenario, in a TOML file."""
        return [*self.result.warnings]

    def file(self, name: str) -> bytes:
        """The content of a file of this name."""
        suffix = Path(name).suffix.lower()
        if suffix == ".json":
            return f"{json.dumps(self.json(), indent=2)}\n".encode()
        if suffix == ".toml":
            scenario = self.result.scenario  # type: ignore[attr-defined]
            return signed_toml(as_toml(scenario, [*map(printable, self.comments())])).encode()
        if suffix == ".csv":
            return as_csv(self.rows())
        if suffix in _PICTURES:
            from sparetwin.analysis.views.plots.canvas import picture

            return picture(self.FIGURE_SIZE, self.draw, suffix[1:])
        return f"{self.text()}\n".encode()

    @classmethod
    def targets(cls, out: PathLike, inputs: tuple[Path, ...]) -> list[Path]:
        """The files that `out` stands for, each checked."""
        path, option = typed_path(out), Option("--out")
        suffix, targets = path.suffix.lower(), [path]
        if not cls.FILES and suffix not in (*_FORMATS, *cls.OWN_FORMATS, ""):
            endings = ", ".join((*cls.OWN_FORMATS, ".csv, .json, .png, .svg, .pdf or .txt"))
            raise InputError(f"{option} is {path}. End it in {endings}.")
        is_folder = os.path.isdir(path)  # noqa: PTH112, it never raises
        if cls.FILES and (is_folder or suffix not in cls.OWN_FORMATS):
            if not is_folder and suffix in (*_FORMATS, *_NOT_FOLDERS.split()):
                single = "".join(f", or a {ending} file" for ending in cls.OWN_FORMATS[:1])
                raise InputError(
                    f"{option} is {path}, but several files are written. Name a folder{single}."
                )
            targets = [path / name for name in cls.FILES]
        for target in targets:
            check_target(target, inputs)
        return targets

    def inputs(self) -> tuple[Path, ...]:
        scenario = getattr(self.result, "scenario", None)
        return scenario.inputs if scenario else ()

    def paths(self, out: PathLike) -> list[Path]:
        """Those that `save` writes."""
        return self.targets(out, self.inputs())

    def save(self, out: PathLike) -> list[Notice]:
        files = [(path, self.file(path.name)) for path in self.paths(out)]
        return [notice for path, content in files for notice in write_keeping(path, content)]


class ScenarioView(View[_AboutAScenario]):
    def __init__(self, result: _AboutAScenario) -> None:
        super().__init__(result)
        self.scenario = result.scenario
        self.per_time = f"per {singular(self.scenario.time_unit)}"
        self.times = plural(self.scenario.time_unit)
        is_discounted = bool(self.scenario.model.discount_rate)
        # For what is tuned and compared.
        self.cost_title = f"{'Discounted cost' if is_discounted else 'Cost'} {self.per_time}"
        self.tuned_per_time = self.per_time + ", discounted" * is_discounted

    def discount_rate(self) -> str:
        rate = self.scenario.model.discount_rate
        if (yearly := per_year(rate, self.scenario.time_unit)) and yearly < 2:
            return f"{figure(100 * math.expm1(yearly), 3)}% a year"
        return f"a continuous {figure(rate, 4)} {self.per_time}"

    def discounting(self) -> list[str]:
        """A paragraph, if there is any."""
        text = (
            f"Costs are discounted at {self.discount_rate()}. A discounted cost rate is the steady "
            "cost that has the same present value, starting with new units."
        )
        return [paragraph(text)] * bool(self.scenario.model.discount_rate)

    def pfd(self, availability: float) -> str:
        return f"{max(1 - availability, 0):.2e}"

    def available(self, result: Any) -> str:
        share, *pfd = self.availability_cells(result)
        system = "system " * bool(self.scenario.model.fleet.needed)
        return ", PFDavg ".join((f"{system}{share} available", *pfd))

    def availability_titles(self) -> list[str]:
        """Where failures are hidden, a share such as 99.97% says too little."""
        model = self.scenario.model
        title = "System availability" if model.fleet.needed else "Availability"
        return [title, *["PFDavg"] * (not model.revealed)]

    def availability_cells(self, result: Any) -> list[str]:
        """Of a result or a row."""
        share = overall_availability(result)
        return [percent(share), *[self.pfd(share)] * (not self.scenario.model.revealed)]

    def money(self, amount: float, digits: int = 6) -> str:
        return f"{figure(amount, digits)} {printable(self.scenario.currency)}".rstrip()

    def yearly(self, rate: float, digits: int = 4) -> str:
        """A cost rate for a year, or if the time unit has no such thing, as it is."""
        amount = per_year(rate, self.scenario.time_unit)
        if amount is None:
            return f"{self.money(rate, digits)} {self.per_time}"
        return f"{self.money(amount, digits)} per year"

    def rate_titles(self) -> list[str]:
        """Of the columns for a cost rate: per time, and per year if that is something else."""
        currency = f" ({self.scenario.currency})" * bool(self.scenario.currency)
        return [f"{self.cost_title}{currency}", "Per year"][: len(self.rate_cells(1.0))]

    def rate_cells(self, rate: float) -> list[str]:
        year = per_year(1.0, self.scenario.time_unit)
        return [figure(rate), *([figure(year * rate, 4)] if year and year != 1 else [])]

    def heading(self, with_values: bool = True) -> str:
        values = settings(parameter_values(self.scenario.make_policy())) * with_values
        lines = [self.scenario.name, f"Policy {self.scenario.policy_name}: {values}".rstrip(": ")]
        if self.scenario.model.is_fleet:
            given = {name: x for name, x in self._fleet().items() if x is not None}
            given |= {name: float(f"{x:.4g}") for name, x in given.items() if type(x) is float}
            lines.append(f"Fleet: {settings(given)}")
        if names := self._processes():
            lines.append(f"With your process{'es' * (len(names) > 1)}: {', '.join(names)}")
        return "\n".join(map(paragraph, lines))

    def has_notice(self, code: str) -> bool:
        return any(each.code == code for each in self.result.notices)

    def content(self) -> dict[str, Any]:
        return {
            "name": self.scenario.name,
            "time_unit": self.scenario.time_unit,
            "currency": self.scenario.currency,
            "policy": self.scenario.policy_name,
            "parameters": self.result.parameters,
            "fleet": self._fleet(),
            "processes": self._processes(),
            "discount_rate": self.scenario.model.discount_rate or None,
        } | super().content()

    def _processes(self) -> list[str]:
        return [each.name for each in self.scenario.model.processes]

    def _fleet(self) -> dict[str, float | None]:
        fleet, values = self.scenario.model.fleet, fleet_values(self.scenario.model)
        own: dict[str, float | None] = {"units": None, "running": fleet.running}
        own |= {"needed": fleet.needed, "common_shock_rate": fleet.common_shock_rate or None}
        return own | {"crews": None} | {key.partition(".")[2]: x for key, x in values.items()}
