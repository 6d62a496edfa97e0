"""The view of a trace: a table of events, and a timeline."""

import base64
import json
from typing import Any

from sparetwin.analysis.engines.simulation.tracing import traced
from sparetwin.analysis.results.trace import Trace
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.text import TextTable, paragraph, table
from sparetwin.analysis.views.trace_events import trace_events
from sparetwin.policies.built_in import is_level
from sparetwin.policies.parameters import parameter_values
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.consulting import is_number
from sparetwin.twin.records import RENEWAL_EVENTS
from sparetwin.twin.wording import figure

_HEADER = ("Time", "Age", "Cost", "Event", "Decision")


class TraceView(ScenarioView[Trace]):
    KEYS = "seed total_cost total_time events"
    FIGURE_SIZE = (12, 6.2)

    def __init__(self, result: Trace) -> None:
        super().__init__(result)
        self._thresholds = thresholds_of(self.scenario)

    def rows(self) -> list[dict[str, Any]]:
        return self.result.events

    def sections(self) -> list[str]:
        tables = [f"{title}\n{body}" if title else body for title, body in self.tables().items()]
        cost, time = figure(self.result.total_cost), figure(self.result.total_time, 5)
        total = f"Cost {cost} in {time} {self.times}"
        note = "Each row's cost includes what built up since the unit's row before."
        return [self.heading(), *tables, paragraph(f"{total} (seed {self.result.seed}). {note}")]

    def tables(self) -> dict[str, TextTable]:
        """By title: one for each cycle, or else one for all."""
        return self._by_cycle() if "cycle" in self.result.events[0] else {"": self._by_time()}

    def _by_time(self) -> TextTable:
        rows = [
            (str(row["unit"] or "-"), str(row["stock"]), *_cells(row)) for row in self.result.events
        ]
        return table(("Unit", "Stock", *_HEADER), rows)

    def _by_cycle(self) -> dict[str, TextTable]:
        tables, rows = {}, []
        for row in self.result.events:
            rows.append(_cells(row))
            if row["event"] == "replacement":
                name = row["renewal_event"]
                kind = f"{name}, {RENEWAL_EVENTS[name]}" if name else "none of E1-E18"
                tables[f"Cycle {row['cycle']}: {kind}"] = table(_HEADER, rows)
                rows = []
        return tables

    def file(self, name: str) -> bytes:
        if not name.lower().endswith(".json"):
            return super().file(name)
        zoomable = [*trace_events(self.result.events, self.scenario.name, self.scenario.time_unit)]
        return f"{json.dumps({'traceEvents': zoomable} | self.json())}\n".encode()

    def html(self) -> str:
        picture = base64.b64encode(self.file("timeline.png")).decode()
        image = (
            f'<img alt="Timeline" style="max-width: 100%" src="data:image/png;base64,{picture}">'
        )
        return f"{image}<details><summary>Events</summary>{super().html()}</details>"

    def draw(self, ax: Any) -> list[tuple[Any, float]]:
        """Draw, and give each event that is shown with its height."""
        from sparetwin.analysis.views.plots.lanes import lanes
        from sparetwin.analysis.views.plots.timeline import timeline

        if "cycle" in self.result.events[0]:
            title = f"{self.heading()} ({self.times})"
            return timeline(ax, self.result.events, title, self.times, self._thresholds)
        return lanes(ax, self.result.events, self.heading(), self.times, self._thresholds)


def thresholds_of(scenario: Scenario) -> dict[str, float]:
    """By name, the levels that matter to the unit and its policy. Only measured wear has any."""
    if not (wear := scenario.model.wear):
        return {}
    levels = {"failure_level": wear.failure_level, "defect_level": wear.defect_level}
    for name, value in parameter_values(scenario.make_policy()).items():
        if is_level(scenario.policy_type, name):
            levels[name] = value
    return {name: float(level) for name, level in levels.items() if is_number(level)}


def draw_a_few_cycles(ax: Any, scenario: Scenario, seed: int) -> None:
    TraceView(Trace(scenario=scenario, seed=seed, events=traced(scenario, seed))).draw(ax)


def _cells(row: dict[str, Any]) -> tuple[str, ...]:
    what = f"{row['event']}: {row['detail']}" if row["detail"] else row["event"]
    if row.get("reading") is not None:
        what += f", reading {figure(row['reading'], 5)}"
    age = "" if row["age"] is None else figure(row["age"], 5)
    return figure(row["time"], 5), age, figure(row["cost"], 4), what, row["decision"]
