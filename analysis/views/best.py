"""The view of the best possible policy."""

from typing import Any, cast

from sparetwin.analysis.results.best import BestPolicy, gap_to
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.evaluate import EvaluationView
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.policies.flowchart import Flowchart
from sparetwin.policies.steps import Step
from sparetwin.twin.notices import Option
from sparetwin.twin.wording import figure, percent


class BestPolicyView(ScenarioView[BestPolicy]):
    KEYS = "cost_rate floor floor_error gap cost_per_year availability costs"
    OWN_FORMATS = (".toml",)
    FIGURE_SIZE = (9, 6.5)

    def __init__(self, result: BestPolicy) -> None:
        super().__init__(result)
        self.flowchart = cast(Flowchart, self.scenario.make_policy())

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"step": number, **dict.fromkeys(Step._fields), **row}
            | {"delivered": " ".join(map(str, row.get("delivered", ())))}
            for number, row in enumerate(self.flowchart.steps)
        ]

    def comments(self) -> list[str]:
        lines = [in_words(self.scenario), "It is best only for the unit and the costs below."]
        return [*"\n".join(lines).splitlines(), *self.result.warnings]

    def sections(self) -> list[str]:
        result, own = self.result, self.result.current
        named = [("Best possible", result.evaluation)]
        named += [(f"Today's ({own.policy})", own)] if own else []
        rows = [
            (name, *self.rate_cells(rate), gap_text(result.floor, rate), percent(each.availability))
            for name, each in named
            for rate in [each.cost_rate]
        ]
        return [
            paragraph(self.scenario.name),
            in_words(self.scenario),
            table(("Policy", *self.rate_titles(), "Gap", "Availability"), rows),
            paragraph(
                f"Costs are exact. A gap is the excess over the floor, {figure(result.floor, 5)} "
                f"± {figure(result.floor_error, 2)} {self.per_time}, which is an estimate of the "
                "least that any policy can cost. The words sum up a flowchart of "
                f"{len(self.flowchart.table):,} steps. To use it, save it with "
                f"{Option('--out best.toml')}. To draw it, give {Option('--out best.png')}."
            ),
            EvaluationView(result.evaluation).cost_table(),
        ]

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.flowchart import next_actions

        next_actions(ax, self.flowchart.table, self.scenario.name, self.times)


def gap_text(floor: float | None, cost_rate: float) -> str:
    return "-" if (gap := gap_to(floor, cost_rate)) is None else f"{round(gap, 4) + 0:.2%}"
