"""`frontier`: the least cost of each availability."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sparetwin.analysis.commands.evaluate import evaluate
from sparetwin.analysis.commands.optimize import optimize_exactly
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.results.performance import ScenarioResult
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.tuning.by_twin import Options
from sparetwin.analysis.tuning.diagnostics import load_for_tuning
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Source, load
from sparetwin.twin.wording import figure, percent, setting

_PREMIUMS = (0.1, 10)  # on downtime, as shares of the cheapest policy's whole cost
_DISTINCT = 1e-3  # of the time failed


@dataclass(frozen=True, repr=False, kw_only=True)
class Frontier(ScenarioResult):
    points: list[dict[str, Any]]  # by rising availability and cost

    def _content(self) -> dict[str, Any]:
        return super()._content() | {"points": self.points}

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {key: value for key, value in point.items() if key != "parameters"}
            | point["parameters"]
            for point in self.points
        ]

    def _sections(self) -> list[str]:
        least = self.points[0]["cost_rate"] or 1
        rows = [
            (
                percent(point["availability"]),
                figure(point["cost_rate"]),
                f"{point['cost_rate'] / least - 1:+.2%}",
                figure(point["downtime_premium"], 3),
                *map(setting, point["parameters"].values()),
            )
            for point in self.points
        ]
        header = ("Availability", f"Cost {self._per_time}", "Extra", "Premium", *self.parameters)
        note = (
            "Each row is the cheapest policy with its availability. It would be the cheapest of "
            f"all if downtime cost the premium more {self._per_time}. For an availability between "
            "two rows, use `optimize --min-availability`."
        )
        return [self._heading(), table(header, rows), paragraph(note)]

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.choices import trade_off

        title = f"{self.scenario.name}\nThe least cost of each availability under "
        trade_off(ax, self.points, title + self.scenario.policy_name, self._per_time)


def frontier(
    scenario: Source,
    *,
    points: int = 7,
    integer: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Frontier:
    """The curve of cost against availability, from tuning with ever dearer downtime."""
    case = load_for_tuning(scenario, set, policy)
    Frontier._targets(out, case.inputs)
    points, workers = scope.check_count("points", points, 2, 100), Workers.of(jobs, scheduler)
    options = Options.of("auto", integer, None, seed=0)
    cheapest = optimize_exactly(case, options)
    failed, premiums = 1 - cheapest.availability, []
    if failed > 1e-12:
        scale = (cheapest.cost_rate or 1) / failed
        premiums = [float(f"{scale * s:.3g}") for s in np.geomspace(*_PREMIUMS[::-1], points - 1)]
    price = case.model.costs.downtime
    dearer = [load(case, set={"costs.downtime": price + premium}) for premium in premiums]
    optima = list(
        workers.in_order(partial(optimize_exactly, options=options), dearer, "Tuning each point")
    )

    found: list[dict[str, Any]] = []
    for premium, optimum in zip((0.0, *premiums), (cheapest, *optima), strict=True):
        true = evaluate(optimum.scenario, set={"costs.downtime": price})
        numbers = {"availability": true.availability, "cost_rate": true.cost_rate}
        found.append(numbers | {"downtime_premium": premium, "parameters": true.parameters})
    curve: list[dict[str, Any]] = []
    for point in sorted(found, key=lambda point: (point["cost_rate"], point["downtime_premium"])):
        if not curve or 1 - point["availability"] < (1 - curve[-1]["availability"]) * (
            1 - _DISTINCT
        ):
            curve.append(point)
    warnings = list(cheapest.warnings)
    if len(curve) == 1:
        warnings.append("No policy within the bounds has a higher availability than the cheapest.")
    elif optima:
        new = [each for each in optima[0].warnings if each not in warnings]
        warnings += [f"At the highest availability: {warning}" for warning in new]
    return Frontier(scenario=cheapest.scenario, points=curve, warnings=tuple(warnings)).save(out)
