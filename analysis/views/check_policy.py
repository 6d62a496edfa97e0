"""The view of a policy's check."""

from typing import Any

from sparetwin.analysis.results.check_policy import PolicyCheck
from sparetwin.analysis.views.base import ScenarioView, View
from sparetwin.analysis.views.text import paragraph
from sparetwin.analysis.views.trace import TraceView, draw_a_few_cycles


class PolicyCheckView(ScenarioView[PolicyCheck]):
    KEYS = "passed fault seed"
    FIGURE_SIZE = TraceView.FIGURE_SIZE

    def rows(self) -> list[dict[str, Any]]:
        return [View.content(self)]

    def sections(self) -> list[str]:
        text = "Passed. It kept no state, drew no random numbers, and always made a sound plan."
        lines = [text] if self.result.passed else f"FAILED. {self.result.fault}".splitlines()
        return [self.heading(), "\n".join(map(paragraph, lines))]

    def draw(self, ax: Any) -> None:
        draw_a_few_cycles(ax, self.scenario, self.result.seed)
