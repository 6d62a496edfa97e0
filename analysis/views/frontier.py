"""The view of cost against availability."""

from typing import Any

from sparetwin.analysis.results.frontier import Frontier
from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.twin.notices import Option
from sparetwin.twin.wording import figure, setting


class FrontierView(ScenarioView[Frontier]):
    KEYS = "points"

    def rows(self) -> list[dict[str, Any]]:
        return [
            {key: value for key, value in point.items() if key != "parameters"}
            | point["parameters"]
            for point in self.result.points
        ]

    def sections(self) -> list[str]:
        least = objective(self.result.points[0]) or 1
        rows = [
            (
                *self.availability_cells(point),
                figure(objective(point)),
                f"{objective(point) / least - 1:+.2%}",
                figure(point["downtime_premium"], 3),
                *map(setting, point["parameters"].values()),
            )
            for point in self.result.points
        ]
        header = (
            *self.availability_titles(),
            self.cost_title,
            "Extra",
            "Premium",
            *self.result.parameters,
        )
        note = (
            "Each row is the cheapest policy with its availability. It would be the cheapest of "
            f"all if downtime cost the premium more {self.per_time}. For an availability between "
            f"two rows, use `optimize` with {Option('--min-availability')}."
        )
        return [self.heading(), table(header, rows), paragraph(note), *self.discounting()]

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.choices import trade_off

        title = f"{self.scenario.name}\nThe least cost of each availability under "
        trade_off(ax, self.result.points, title + self.scenario.policy_name, self.tuned_per_time)
