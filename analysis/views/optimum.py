"""The result of `optimize`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.commands.evaluate import Evaluation
from sparetwin.analysis.results.performance import ScenarioResult, tuned_values
from sparetwin.analysis.tuning import sections
from sparetwin.analysis.tuning.diagnostics import ON_A_CLIFF
from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.replicated import Replicated
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.twin.wording import figure, percent, setting, settings


@dataclass(frozen=True, repr=False, kw_only=True)
class Optimum(ScenarioResult):
    """`scenario` is the one given, with the best parameters in place."""

    method: str
    integer: bool
    min_availability: float | None
    seed: int
    evaluations: int
    bounds: dict[str, tuple[float, float]]  # the items of a list are named as in `ages.0`
    evaluation: Evaluation | Replicated
    runs: Sequence[dict[str, Any]] = ()  # for abc: each run's parameters, cost_rate and history
    rivals: Sequence[dict[str, Any]] = ()  # by simulation: the other finalists
    events: int = 0  # of the twin, in tuning by simulation

    @property
    def parameters(self) -> dict[str, Any]:
        return tuned_values(self.scenario)

    @property
    def std_error(self) -> float | None:
        """None if the cost rate is exact."""
        return getattr(self.evaluation, "std_error", None)

    @property
    def confidence_interval(self) -> tuple[float, float] | None:
        return getattr(self.evaluation, "confidence_interval", None)

    @property
    def cost_rate(self) -> float:
        return self.evaluation.cost_rate

    @property
    def availability(self) -> float:
        return self.evaluation.availability

    @property
    def maintenance_pays(self) -> bool:
        """Whether the best policy is cheaper than leaving the unit failed for ever."""
        return pays(self.evaluation)

    def _content(self) -> dict[str, Any]:
        names = (
            "parameters std_error confidence_interval method integer min_availability seed "
            "evaluations events bounds maintenance_pays runs rivals"
        )
        return self.evaluation._content() | {name: getattr(self, name) for name in names.split()}

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"parameter": name, "value": self._value(name), "low": low, "high": high}
            for name, (low, high) in self.bounds.items()
        ]

    def _value(self, name: str) -> Any:
        parameter, _, item = name.partition(".")
        return self.parameters[parameter][int(item)] if item.isdecimal() else self.parameters[name]

    def _decision(self) -> list[str]:
        on_a_cliff = any(warning.startswith(ON_A_CLIFF) for warning in self.warnings)
        words = in_words(self.scenario, digits=12 if on_a_cliff else 4)
        if not self.scenario.model.costs.prices().any():
            return ["There are no costs, so there is nothing to decide."]
        if self.min_availability:
            return [
                words,
                f"That keeps the availability to at least {percent(self.min_availability)}.",
            ]
        if not self.maintenance_pays:
            return ["Maintenance does not pay here. The least costly within the bounds is:", words]
        return [words]

    def _sections(self) -> list[str]:
        rows = [[setting(value) for value in row.values()] for row in self._rows()]
        how = "by simulation" if self.events else self.method
        how += f"{', whole numbers' if self.integer else ''}"
        if self.min_availability:
            how += f", availability at least {percent(self.min_availability)}"
        parts = [
            self._heading(),
            *self._decision(),
            self.evaluation._summary(),
            table(("Tuned", "Best", "From", "To"), rows),
            f"Search: {how}, {self.evaluations:,} evaluations.",
        ]
        if self.events:
            parts[-1] += f" It took {self.events:,} events of the twin."
            parts += self._rivals()
        if self.runs:
            least = min(run["cost_rate"] for run in self.runs)
            hits = sum(run["cost_rate"] <= least * (1 + 1e-6) for run in self.runs)
            parts[-1] += f" {hits} of {len(self.runs)} runs reached this cost (seed {self.seed})."
            parts[-1] += "\nThe colony can miss the optimum. Decide by --method auto."
        return parts

    def _rivals(self) -> list[str]:
        rows = [
            (
                settings(self._differences(rival)),
                figure(rival["excess"], 3),
                figure(rival["excess_std_error"], 2),
                "tie" if rival["tie"] else "dearer" if rival["excess"] > 0 else "cheaper",
            )
            for rival in self.rivals
        ]
        note = "The winner was chosen first, and then simulated on fresh draws"
        if not rows:
            return [f"{note}."]
        note += " with its nearest rivals. A tie cannot be told from it with 95% confidence."
        header = ("Rival", f"Excess {self._per_time}", "Std error", "Verdict")
        return [table(header, rows), paragraph(note)]

    def _differences(self, rival: dict[str, Any]) -> dict[str, Any]:
        own = self.parameters
        return {k: v for k, v in rival["parameters"].items() if setting(v) != setting(own[k])}

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots import charts, choices

        if self.events and not self.rivals:
            self.evaluation._draw(ax)
            return
        if self.events:
            labels = [settings(self._differences(rival)) for rival in self.rivals]
            rate = f"{figure(self.cost_rate)} {self._per_time}"
            choices.finalists(ax, labels, self.rivals, self._heading(), rate)
            return
        if self.runs:
            histories = {self.scenario.policy_name: [run["history"] for run in self.runs]}
            charts.convergence(ax, histories, self.scenario.name, self._per_time)
            return
        curves = {}
        for each in sections.whole_space(self.scenario).dimensions:
            if each.name in self.bounds:
                ends = sections.around(self.scenario, each, self.bounds[each.name])
                values = sections.spread(each, ends, 61)
                costs, failed = sections.rates(self.scenario, [each.name], values[:, None])
                allowed = 1 - failed >= (self.min_availability or 0)
                curves[each.name] = (values, costs, allowed, each.given)
        title = f"{self.scenario.name}, under {self.scenario.policy_name}"
        charts.profiles(ax, curves, self.cost_rate, title, self._times, self._per_time)


def pays(best: Evaluation | Replicated) -> bool:
    """With revealed failures and no price on downtime, leaving the unit failed is no option."""
    model = best.scenario.model
    left_failed = model.fleet.units * model.costs.downtime
    return best.cost_rate < left_failed or (model.revealed and not left_failed)
