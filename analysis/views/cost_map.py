"""The view of the cost rate over two parameters."""

import math
from typing import Any

import numpy as np

from sparetwin.analysis.results.cost_map import CostMap
from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.optimize import OptimumView
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.wording import figure

_SHOWN = 9  # rows and columns of the printed table


_NEAR = 0.01


class CostMapView(ScenarioView[CostMap]):
    KEYS = "cost_rate discounted_cost_rate axes cost_rates discounted_cost_rates"
    FIGURE_SIZE = (8, 6)

    @property
    def _excess(self) -> Array:
        return np.asarray([*self._maps().values()][-1] / (objective(self.result) or 1) - 1)

    def _maps(self) -> dict[str, Array]:
        maps = {"cost_rate": self.result.cost_rates}
        discounted = self.result.discounted_cost_rates
        return maps if discounted is None else maps | {"discounted_cost_rate": discounted}

    def rows(self) -> list[dict[str, Any]]:
        (first, across), (second, down) = self.result.axes.items()
        return [
            {first: across[i], second: down[j]} | {k: x[i, j] for k, x in self._maps().items()}
            for i, j in np.ndindex(self.result.cost_rates.shape)
        ]

    def sections(self) -> list[str]:
        (first, across), (second, down) = self.result.axes.items()
        columns, rows = (
            np.unique(np.linspace(0, len(axis) - 1, _SHOWN).round().astype(int))
            for axis in (across, down)
        )
        body = [
            (
                figure(down[j], 4),
                *(
                    "-" if math.isnan(e) else f"{round(e, 3) + 0:.1%}"
                    for e in self._excess[columns, j]
                ),
            )
            for j in rows
        ]
        header = (f"{second} \\ {first}", *(figure(across[i], 4) for i in columns))
        text = (
            f"The excess over the best cost rate, {figure(objective(self.result))} "
            f"{self.tuned_per_time}, with any other parameters held at the optimum."
        )
        best = np.unravel_index(np.nanargmin(self._excess), self._excess.shape)
        lines = (self._excess[:, best[1]], self._excess[best[0]])
        for (name, axis), line, at in zip(self.result.axes.items(), lines, best, strict=True):
            far = np.flatnonzero(~(line <= _NEAR))
            low, high = (
                max(far[far < at], default=-1) + 1,
                min(far[far > at], default=len(axis)) - 1,
            )
            # Between its points, a map with cliffs says nothing.
            if low < high and not self.has_notice("on_a_cliff"):
                text += (
                    f" Moving {name} alone, the map stays within {_NEAR:.0%} from "
                    f"{figure(axis[low], 4)} to {figure(axis[high], 4)}."
                )
        return [self.heading(), table(header, body), paragraph(text)]

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.choices import contours

        best = [OptimumView(self.result.optimum).value(name) for name in self.result.axes]
        least = f"{figure(objective(self.result))} {self.tuned_per_time}"
        title = f"{self.heading()}\nTimes are in {self.times}"
        contours(ax, self.result.axes, self._excess, best, title, least)
