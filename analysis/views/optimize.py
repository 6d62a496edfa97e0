"""The view of an optimum."""

from collections.abc import Iterator
from dataclasses import astuple
from typing import Any, cast

from sparetwin.analysis.results.optimize import Optimum
from sparetwin.analysis.results.performance import Performance, objective
from sparetwin.analysis.tuning import sections
from sparetwin.analysis.views.base import ScenarioView, View
from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.lookup import view_of
from sparetwin.analysis.views.performance import PerformanceView
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.twin.model import Stock
from sparetwin.twin.notices import Option
from sparetwin.twin.wording import figure, percent, setting, settings


def performance_view(result: Performance) -> PerformanceView[Any]:
    return cast(PerformanceView[Any], view_of(result))


class OptimumView(ScenarioView[Optimum]):
    KEYS = (
        "parameters std_error confidence_interval method integer min_availability seed "
        "evaluations events bounds maintenance_pays runs rivals stock_neighbours rounded remarks"
    )
    OWN_FORMATS = (".toml",)

    def __init__(self, result: Optimum) -> None:
        super().__init__(result)
        self.best = performance_view(result.evaluation)

    def content(self) -> dict[str, Any]:
        return self.best.content() | View.content(self)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"parameter": name, "value": self.value(name), "low": low, "high": high}
            for name, (low, high) in self.result.bounds.items()
        ]

    def value(self, name: str, parameters: dict[str, Any] | None = None) -> Any:
        parameter, _, item = name.partition(".")
        values = parameters or self.result.parameters
        return values[parameter][int(item)] if item.isdecimal() else values[name]

    def round_value(self, name: str) -> str:
        value, (_, high) = (
            self.value(name, self.result.rounded["parameters"]),
            self.result.bounds[name],
        )
        if value is not None and value > high:
            return "never"
        return setting(float(f"{value:.7g}") if isinstance(value, float) else value)

    def decision(self) -> list[str]:
        if not self.scenario.model.has_costs:
            return ["There are no costs, so there is nothing to decide."]
        said = [in_words(self.result.rounded_scenario, digits=12), *self._cost_of_rounding()]
        if floor := self.result.min_availability:
            return [*said, f"That keeps the {self._floors_name} to at least {percent(floor)}."]
        if not self.result.maintenance_pays:
            never = "Maintenance does not pay here: it is cheapest to never inspect or replace."
            return [paragraph(f"{never} The least costly within the bounds is:"), *said]
        return said

    @property
    def _floors_name(self) -> str:
        return self.availability_titles()[0].lower()

    def _cost_of_rounding(self) -> Iterator[str]:
        _, excess, error, _ = self.result.rounding
        if self.result.rounded["parameters"] == self.result.parameters:
            return
        if error and abs(excess) < 2 * error:
            cost = f"nothing that the twin can tell from chance (within {2 * error:.1%})"
        elif excess < 5e-5:
            cost = "less than 0.01%"
        else:
            cost = f"{excess:.2%}, or {self.yearly(excess * objective(self.result), 2)}"
        yield paragraph(f"Rounding the best values to these costs {cost}.")

    def comments(self) -> list[str]:
        lines = [*self.decision(), "This file has the best values, without rounding."]
        return [*"\n".join(lines).splitlines(), *self.result.warnings]

    def sections(self) -> list[str]:
        rows = [
            (name, self.round_value(name), *map(setting, ends))
            for name, ends in self.result.bounds.items()
        ]
        how = "by simulation" if self.result.events else self.result.method
        how += f"{', whole numbers' if self.result.integer else ''}"
        if self.result.min_availability:
            how += f", {self._floors_name} at least {percent(self.result.min_availability)}"
        parts = [
            self.heading(with_values=False),
            *self.decision(),
            self.best.summary(),
            table(("Tuned", "As stated", "From", "To"), rows),
            *map(paragraph, filter(None, [" ".join(self.result.remarks)])),
            f"Search: {how}, {self.result.evaluations:,} evaluations.",
        ]
        if self.result.events:
            parts[-1] += f" It took {self.result.events:,} events of the twin."
            parts += self.rivals()
        if self.result.runs:
            least = min(map(objective, self.result.runs))
            hits = sum(objective(run) <= least * (1 + 1e-6) for run in self.result.runs)
            runs, seed = len(self.result.runs), self.result.seed
            parts[-1] += f" {hits} of {runs} runs reached this cost (seed {seed})."
            parts[-1] += f"\nThe colony can miss the optimum. Decide by {Option('--method auto')}."
        return parts

    def rivals(self) -> list[str]:
        """All that the winner was set beside."""
        return [*self._stock_neighbours(), *self._finalists()]

    def stock_rows(self) -> list[tuple[str, ...]]:
        """For each of `stock_neighbours`: a label, the levels, the cost, and the fill rate."""
        rows, chosen = [], astuple(self.scenario.model.fleet.stock or Stock(-1, 0))
        for each in self.result.stock_neighbours:
            levels = each["reorder_point"], each["order_up_to"]
            label = "one fewer" if levels < chosen else "one more" if levels > chosen else "chosen"
            cost = figure(objective(each)), percent(each["fill_rate"])
            excess = figure(each["excess"], 3), figure(each["excess_std_error"], 2)
            rows.append(
                (label, *map(str, levels), *cost, *(excess if levels != chosen else ("0", "0")))
            )
        return rows

    def _stock_neighbours(self) -> list[str]:
        levels, cost = ("Reorder at", "Up to"), self.cost_title
        header = ("Spares", *levels, cost, "Fill rate", "Excess", "Std error")
        return [table(header, rows)] if (rows := self.stock_rows()) else []

    def _finalists(self) -> list[str]:
        rows = [
            (
                settings(self._differences(rival)),
                figure(rival["excess"], 3),
                figure(rival["excess_std_error"], 2),
                "tie" if rival["tie"] else "costlier" if rival["excess"] > 0 else "cheaper",
            )
            for rival in self.result.rivals
        ]
        note = "The winner's cost comes from fresh draws, which played no part in choosing it."
        if not rows:
            return [note]
        note += " A tie cannot be told from the winner with 95% confidence."
        header = ("Rival", f"Excess {self.per_time}", "Std error", "Verdict")
        return [table(header, rows), paragraph(note)]

    def _differences(self, rival: dict[str, Any]) -> dict[str, Any]:
        own = self.result.parameters
        return {k: v for k, v in rival["parameters"].items() if setting(v) != setting(own[k])}

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots import charts, choices

        if self.result.events and not self.result.rivals:
            self.best.draw(ax)
            return
        if self.result.events:
            labels = [settings(self._differences(rival)) for rival in self.result.rivals]
            rate = f"{figure(objective(self.result))} {self.tuned_per_time}"
            choices.finalists(ax, labels, self.result.rivals, self.heading(), rate)
            return
        if self.result.runs:
            histories = {self.scenario.policy_name: [run["history"] for run in self.result.runs]}
            charts.convergence(ax, histories, self.scenario.name, self.tuned_per_time)
            return
        curves = {}
        for each in sections.whole_space(self.scenario).dimensions:
            if each.name in self.result.bounds:
                ends = sections.around(self.scenario, each, self.result.bounds[each.name])
                values = sections.spread(each, ends, 61)
                costs, failed = sections.rates(self.scenario, [each.name], values[:, None])
                allowed = 1 - failed >= (self.result.min_availability or 0)
                curves[each.name] = (values, costs, allowed, each.given)
        title = f"{self.scenario.name}, under {self.scenario.policy_name}"
        charts.profiles(ax, curves, objective(self.result), title, self.times, self.tuned_per_time)
