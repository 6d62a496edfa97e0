"""The view of how the optimum moves."""

from typing import Any

from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.results.sensitivity import DISCOUNTED_NUMBERS, NUMBERS, Sensitivity
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.twin.wording import figure, setting


class SensitivityView(ScenarioView[Sensitivity]):
    KEYS = "cost_rate discounted_cost_rate std_error cases"

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"key": case["key"], "value": case["value"], **case["parameters"]}
            | {
                name: case[name]
                for name in (*NUMBERS, *DISCOUNTED_NUMBERS)
                if case.get(name) is not None
            }
            for case in self.result.cases
        ]

    def sections(self) -> list[str]:
        names = [name.rpartition(".")[2] for name in self.result.parameters]
        header = ["Number", "Value", *names, self.cost_title, "Change", "Untuned"]
        rows = [
            [
                "(base)",
                "",
                *map(setting, self.result.parameters.values()),
                figure(objective(self.result)),
            ]
        ]
        for case in self.result.cases:
            cells = (case["key"], case["value"], *case["parameters"].values())
            untuned = case.get("discounted_cost_rate_untuned", case["cost_rate_untuned"])
            rates = figure(objective(case)), figure(untuned)
            rows.append([*map(setting, cells), rates[0], f"{case['change']:+.3%}", rates[1]])
        note = "Each row is tuned afresh. Untuned is its cost rate under the base's parameters."
        if self.result.std_error is not None:
            header[-1:] = "Std error", "Untuned", "Tie"
            for row, case in zip(rows[1:], self.result.cases, strict=True):
                row[-1:] = (
                    f"{case['change_std_error']:.3%}",
                    row[-1],
                    "yes" if case["tie"] else "no",
                )
            note += (
                " In a tie, tuning found nothing clearly cheaper, and the row keeps those. All "
                "costs are simulated on the same fresh draws."
                f" The base's has a standard error of {figure(self.result.std_error, 2)}."
            )
        rows[0] += [""] * (len(header) - len(rows[0]))
        return [self.heading(), table(header, rows), paragraph(note), *self.discounting()]

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.charts import tornado

        title = f"{self.scenario.name}, under {self.scenario.policy_name}"
        tornado(
            ax, self.result.cases, title, f"{figure(objective(self.result))} {self.tuned_per_time}"
        )
