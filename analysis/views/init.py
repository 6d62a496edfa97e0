"""The view of a new scenario file."""

from typing import Any

from sparetwin.analysis.results.init import Starter
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.trace import draw_a_few_cycles


class StarterView(ScenarioView[Starter]):
    KEYS = "file"

    def rows(self) -> list[dict[str, Any]]:
        return [{"parameter": name, "value": v} for name, v in self.result.parameters.items()]

    def sections(self) -> list[str]:
        return [
            f"Wrote {self.result.file}, a copy of a bundled scenario.\n"
            "Put your own numbers in, and give the file to `sparetwin run`."
        ]

    def draw(self, ax: Any) -> None:
        draw_a_few_cycles(ax, self.scenario, seed=0)
