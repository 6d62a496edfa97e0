"""The view of each unit's state and next actions."""

import math
from typing import Any

from sparetwin.analysis.results.advise import ACTIONS, STATES, Advice
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.text import column_notes, paragraph, table
from sparetwin.twin.wording import figure


class AdviceView(ScenarioView[Advice]):
    KEYS = "at units left_out columns unused_columns"
    FIGURE_SIZE = (9, 6)

    def rows(self) -> list[dict[str, Any]]:
        return [unit | {"overdue": " ".join(unit["overdue"])} for unit in self.result.units]

    def sections(self) -> list[str]:
        actions = [
            a for a in ACTIONS if any(unit[f"{a}_at"] is not None for unit in self.result.units)
        ]
        rows = [
            (
                unit["unit"],
                figure(unit["age"], 4) if unit["age"] is not None else "-",
                *("-" if math.isnan(unit[state]) else f"{unit[state]:.1%}" for state in STATES),
                unit["spare"],
                *(_when(unit, action) for action in actions),
            )
            for unit in self.result.units
        ]
        header = ("Unit", "Age", *map(str.title, (*STATES, "spare", *actions)))
        note = f"At {_shown(self.result.at)}, most urgent first. Ages are in {self.times}."
        if any(unit["overdue"] for unit in self.result.units):
            note += " An action marked ! is overdue: do it now."
        notes = [note, *column_notes(self.result.columns, self.result.unused_columns)]
        return [self.heading(), table(header, rows), paragraph(" ".join(notes))]

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.records import states

        title = f"{self.scenario.name}\nAt {_shown(self.result.at)}, most urgent first"
        states(ax, self.result.units, [_next_step(unit) for unit in self.result.units], title)


def _when(unit: dict[str, Any], action: str) -> str:
    if (time := unit[f"{action}_at"]) is None:
        return "-"
    if action == "replace" and unit["waits_for_spare"]:
        return "on delivery"
    urgent = " (emergency)" * (action == "order" and unit["expedite"])
    return _shown(time) + urgent + " !" * (action in unit["overdue"])


def _next_step(unit: dict[str, Any]) -> str:
    return f"{unit['next']} {_when(unit, unit['next'])}" if unit["next"] else "nothing planned"


def _shown(time: float | str) -> str:
    return time.replace("T", " ")[:16] if isinstance(time, str) else f"{time:,.7g}"
