"""The view of the paper's numbers beside ours."""

from typing import Any

from sparetwin.analysis.results.reproduce import PRINTING_ERROR, WIDER_ORDER_AGE, Reproduction
from sparetwin.analysis.views.base import View
from sparetwin.analysis.views.text import paragraph, table


class ReproductionView(View[Reproduction]):
    KEYS = "agrees seed table_5 simulations bee_colony figure_9 figure_10"
    FILES = ("result.json", "comparison.csv", "figure9.png", "figure10.png")

    def rows(self) -> list[dict[str, Any]]:
        parts = ("table_5", "simulations", "bee_colony")
        return [{"part": part, **row} for part in parts for row in getattr(self.result, part)]

    def sections(self) -> list[str]:
        def compared(rows: list[dict[str, Any]], *columns: tuple[str, str]) -> str:
            body = [
                [*(form.format(**row) for _, form in columns), "yes" if row["agrees"] else "NO"]
                for row in rows
            ]
            return table([*(title for title, _ in columns), "Agree"], body)

        model = ("Model", "{model}")
        policies = ("Published", "{published_parameters}"), ("Computed", "{parameters}")
        rates = ("Published", "{published_cost_rate:.4f}"), ("Computed", "{cost_rate:.4f}")
        changes = ("Published", "{published_change:+.3%}"), ("Computed", "{change:+.3%}")
        run = ("Engine", "{engine}"), ("Cycles", "{cycles:,}")
        verdict = "Table 5 and the simulations agree." if self.result.agrees else "DISAGREEMENT."
        curve = self.result.figure_10
        best = min(range(len(curve)), key=curve.__getitem__)
        return [
            "The two optima and Table 5, by exhaustive search: (T, tau, z), cost per day, change",
            compared(self.result.table_5, model, ("Case", "{case}"), *policies, *rates, *changes),
            f"Simulation at the optima (seed {self.result.seed}): cost per day",
            compared(
                self.result.simulations, model, *run, *rates, ("Std error", "{std_error:.4f}")
            ),
            f"Figure 9, the bee colony (seed {self.result.seed}): its best run, which may miss",
            compared(
                self.result.bee_colony, model, *policies, *rates, ("Runs at it", "{hits} of {runs}")
            ),
            paragraph(
                f"Figure 10: the cost rate is {curve[0]:.4f} at z = 0, {curve[1]:.4f} at z = 1, "
                f"and least at z = {best}. The paper shows a rise from 0 to 1, and the least at "
                f"z = {self.result.table_5[0]['published_parameters'][2]}."
            ),
            paragraph(
                f"{verdict} A row agrees when its policy is the same and its rate is within "
                f"{PRINTING_ERROR}, or for a simulation within four standard errors of the "
                f"difference. For downtime 120, tau is searched up to {WIDER_ORDER_AGE[1]}."
            ),
        ]

    def file(self, name: str) -> bytes:
        if name != "figure9.png":
            return super().file(name)
        from sparetwin.analysis.views.plots import canvas, charts

        def draw(ax: Any) -> None:
            charts.convergence(ax, self.result.figure_9, "Figure 9: the bee colony", "per day")

        return canvas.picture(self.FIGURE_SIZE, draw, "png")

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots import charts

        charts.postponement(ax, self.result.figure_10, "Figure 10: model 1 at its best T and tau")
