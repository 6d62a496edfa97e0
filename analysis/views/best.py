"""The view of the best possible policy."""

import math
from functools import cached_property
from typing import Any

from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.results.best import BestPolicy, gap_to
from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.evaluate import EvaluationView
from sparetwin.analysis.views.level_table import as_level_table, plans_by_level, plans_text
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.policies.built_in import is_data, repeating_gaps
from sparetwin.policies.flowchart import Flowchart
from sparetwin.policies.flowchart_steps import Step
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.notices import Option
from sparetwin.twin.policy import (
    DEFECTIVE,
    IN_STOCK,
    IN_TRANSIT,
    NORMAL,
    NOT_ORDERED,
    Inspection,
    Observation,
    Plan,
)
from sparetwin.twin.wording import figure

_MOST_SHOWN = 400  # steps of a simple rule


class BestPolicyView(ScenarioView[BestPolicy]):
    KEYS = "cost_rate floor floor_error gap cost_per_year availability costs "
    KEYS += "discounted_cost_rate pfd_avg"
    OWN_FORMATS = (".toml",)
    FIGURE_SIZE = (9, 6.5)

    def __init__(self, result: BestPolicy) -> None:
        super().__init__(result)
        self.by_level = as_level_table(self.scenario)

    @cached_property
    def flowchart(self) -> Flowchart:
        return as_flowchart(self.scenario)

    def content(self) -> dict[str, Any]:
        if not (fixed := self.result.fixed_interval):
            return super().content()
        own = {"parameters": fixed.parameters, "cost_rate": fixed.cost_rate}
        own["gap"] = gap_to(self.result.floor, fixed.cost_rate)
        return super().content() | {"fixed_interval": own}

    def rows(self) -> list[dict[str, Any]]:
        if self.by_level:
            return [row._asdict() for row in self.by_level.table]
        return [
            {"step": number, **dict.fromkeys(Step._fields), **row}
            | {key: str(row.get(key, "")) for key in ("normal", "defective")}
            | {"delivered": " ".join(map(str, row.get("delivered", ())))}
            for number, row in enumerate(self.flowchart.steps)
        ]

    def comments(self) -> list[str]:
        lines = [in_words(self.scenario), "It is best only for the unit and the costs below."]
        return [*"\n".join(lines).splitlines(), *self.result.warnings]

    def sections(self) -> list[str]:
        result, own = self.result, self.result.current
        named = [("Best possible", result.evaluation)]
        named += [("Best with a fixed interval", x) for x in [result.fixed_interval] if x]
        named += [(f"As given ({own.policy})", own)] if own else []
        rows = [
            (name, *self.rate_cells(rate), gap_text(result.floor, rate), *available)
            for name, each in named
            for rate, available in [(objective(each), self.availability_cells(each))]
        ]
        return [
            paragraph(self.scenario.name),
            in_words(self.scenario),
            *plans_text(plans_by_level(self.scenario)),
            table(("Policy", *self.rate_titles(), "Gap", *self.availability_titles()), rows),
            *self.discounting(),
            *(
                paragraph(f"With a fixed interval: {in_words(each.scenario)}")
                for each in filter(None, [result.fixed_interval])
            ),
            paragraph(
                f"Costs are exact. A gap is the excess over the floor, {figure(result.floor, 5)} "
                f"± {figure(result.floor_error, 2)} {self.per_time}, which is an estimate of the "
                f"least that any policy can cost. {self._form()} {Option('--out best.toml')} saves "
                f"the policy, and {Option('--out best.png')} draws it."
            ),
            EvaluationView(result.evaluation).cost_table(),
        ]

    def _form(self) -> str:
        if not is_data(self.scenario.policy_type):
            form = "table" if self.scenario.model.wear else "flowchart"
            return f"No {form} was cheaper than this simple rule, {self.result.policy}."
        if self.by_level:
            return f"The whole table has {len(self.by_level.table):,} rows."
        return f"The words sum up a flowchart of {len(self.flowchart.table):,} steps."

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.flowchart import next_actions
        from sparetwin.analysis.views.plots.levels import next_steps

        name, wear, fixed = self.scenario.name, self.scenario.model.wear, self.result.fixed_interval
        if self.by_level and wear:
            gap = (
                next(iter(repeating_gaps(fixed.scenario.make_policy()).values())) if fixed else None
            )
            next_steps(ax, self.by_level.table, wear, name, self.times, gap)
        else:
            next_actions(ax, self.flowchart.table, name, self.times)


def as_flowchart(scenario: Scenario) -> Flowchart:
    """A simple rule's plans while all is normal, and after a first alarm. Only to show them."""
    if isinstance(policy := scenario.make_policy(), Flowchart):
        return policy
    seen, end = Observation(), time_scales(scenario.model).long_life
    rows: list[dict[str, Any]] = []
    while len(rows) < _MOST_SHOWN:
        plan = policy.decide(seen)
        rows.append(_row(seen, plan))
        if not (age := plan.inspect_at) or age > end:
            break
        due = seen.ordered_at if plan.order_at is None else plan.order_at
        ordered = due if due is not None and due <= age else None
        came = None if ordered is None else ordered + scenario.model.lead_time.mean()
        delivered = came if came is not None and came <= age else None
        spare = NOT_ORDERED if ordered is None else IN_TRANSIT if delivered is None else IN_STOCK
        alarm, seen = (
            Observation(age, x, (*seen.inspections, Inspection(age, x, spare)), ordered, delivered)
            for x in (DEFECTIVE, NORMAL)
        )
        if scenario.model.degradation.raises_alarms:
            rows.append(_row(alarm, policy.decide(alarm)))
    return Flowchart(rows)


def _row(seen: Observation, plan: Plan) -> dict[str, Any]:
    spare = seen.inspections[-1].spare if seen.inspections else NOT_ORDERED
    row: dict[str, Any] = {"age": seen.age, "report": seen.condition.value, "spare": spare.value}
    row |= {"inspect_at": plan.inspect_at or None, "replace_at": plan.replace_at}
    if seen.ordered_at is None and (plan.order_at or 0) < (plan.inspect_at or math.inf):
        row |= {"order_at": plan.order_at, "expedite": plan.expedite}
    return {key: value for key, value in row.items() if value is not None}


def gap_text(floor: float | None, cost_rate: float) -> str:
    return "-" if (gap := gap_to(floor, cost_rate)) is None else f"{round(gap, 4) + 0:.2%}"
