"""The view of a whole run, with its folder of files."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from sparetwin.analysis.results.performance import objective, rates_of
from sparetwin.analysis.results.run import Run
from sparetwin.analysis.runtime.backups import signed_toml
from sparetwin.analysis.views.base import ScenarioView, View
from sparetwin.analysis.views.formats import as_csv
from sparetwin.analysis.views.optimize import OptimumView, performance_view
from sparetwin.analysis.views.recommendation import Recommendation
from sparetwin.analysis.views.text import paragraph
from sparetwin.analysis.views.trace import TraceView
from sparetwin.analysis.views.validate import ValidationView
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.writing import as_toml
from sparetwin.twin.errors import InputError
from sparetwin.twin.wording import settings

_RECOMMENDED = "recommended.toml"


class RunView(ScenarioView[Run]):
    KEYS = "saving alternatives agrees recommended simple best best_declined"
    FILES = (
        *("report.html", "result.json", "costs.csv", "alternatives.csv", "events.csv"),
        *("timeline.png", "costs.png", _RECOMMENDED),
    )
    OWN_FORMATS = (".html", ".htm")
    FIGURE_SIZE = TraceView.FIGURE_SIZE

    def __init__(self, result: Run) -> None:
        super().__init__(result)
        self.optimum, self.trace = OptimumView(result.optimum), TraceView(result.trace)
        self.recommendation = Recommendation(result, self)
        self.twin = performance_view(result.simulation)
        self.validation = ValidationView(result.validation) if result.validation else None

    def content(self) -> dict[str, Any]:
        validation = self.validation and self.validation.content()
        parts = {"simulation": self.twin.content(), "validation": validation}
        texts = {"in_words": self.recommendation.in_words(), "scenario_toml": self.given()}
        return self.optimum.content() | View.content(self) | parts | texts

    def given(self) -> str | None:
        """The scenario before tuning, as a file has it. None if it holds Python objects."""
        with suppress(InputError):
            return as_toml(self.result.given, [])
        return None

    def rows(self) -> list[dict[str, Any]]:
        return self.optimum.best.cost_rows()

    def sections(self) -> list[str]:
        best, saving = self.optimum.best, self.result.saving
        summary = best.summary()
        if self.twin.result is not best.result:
            summary += f"\nThe twin      {self.twin.rate()}"
        if saving and abs(saving) >= 5e-5:
            summary += f"\nSaving        {saving:.2%} against the scenario's own policy"
            summary += f", or {self.yearly(objective(self.result) * saving / (1 - saving), 3)}"
        sections = [paragraph(self.scenario.name), *self.recommendation.sections()]
        sections += [paragraph(f"In detail: {self.result.policy}, tuned")]
        if self.result.simple_rule.optimum is not self.result.optimum:
            sections += self.optimum.decision()
        sections += [summary, best.cost_table()]
        if not self.validation:
            return [*sections, *self.optimum.rivals()]
        failed = [check.quantity for check in self.validation.result.checks if not check.agrees]
        shown = dict.fromkeys([*rates_of(self.result), *failed])
        return [*sections, self.validation.side_by_side(shown), self.validation.verdict()]

    def draw(self, ax: Any) -> None:
        self.trace.draw(ax)

    def paths(self, out: PathLike) -> list[Path]:
        with suppress(InputError):  # the scenario may hold Python objects
            if self.result.recommended_scenario and self.file(_RECOMMENDED):
                return super().paths(out)
        return [path for path in super().paths(out) if path.name != _RECOMMENDED]

    def file(self, name: str) -> bytes:
        if name == _RECOMMENDED and (chosen := self.result.recommended_scenario):
            lines = "\n".join(self.recommendation.words()).splitlines()
            return signed_toml(as_toml(chosen, lines)).encode()
        if name.lower().endswith(self.OWN_FORMATS):
            from sparetwin.analysis.views.report.page import report

            return report(self.result).encode()
        if name == "alternatives.csv":
            rows = self.result.alternatives
            return as_csv(row | {"parameters": settings(row["parameters"])} for row in rows)
        parts: dict[str, View[Any]] = {"events.csv": self.trace, "costs.png": self.optimum.best}
        return parts[name].file(name) if name in parts else super().file(name)
