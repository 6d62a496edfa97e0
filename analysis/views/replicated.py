"""The result of simulating in replications: a fleet's long run, or any finite horizon."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparetwin.analysis.engines.simulation.diagnostics import doubts
from sparetwin.analysis.engines.simulation.replications import Horizon
from sparetwin.analysis.engines.simulation.sample import Estimate, Sample
from sparetwin.analysis.results.performance import Performance
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.distributions import Array
from sparetwin.twin.wording import duration, figure, percent, setting

_SHARES = ("availability", "fill_rate", "crew_utilisation")
_PERCENTILES = (10, 50, 90)


@dataclass(frozen=True, repr=False, kw_only=True)
class Replicated(Performance):
    fill_rate: float | None
    mean_stock: float
    wait_for_spare: float | None  # for each replacement, from when it is due
    wait_for_crew: float | None
    crew_utilisation: float | None
    std_error: float
    confidence_interval: tuple[float, float]  # 95%
    std_errors: dict[str, float]  # of each measure
    intervals: dict[str, tuple[float, float]]
    cycles: int
    replications: int
    seed: int
    horizon: float | None
    warmup: float | None
    discount_rate: float | None
    totals: dict[str, dict[str, float]] | None  # over the horizon
    _sample: Sample

    @classmethod
    def of(
        cls, scenario: Scenario, sample: Sample, seed: int, horizon: Horizon | None = None
    ) -> "Replicated":
        measures = sample.measures()
        known = {name: each for name, each in measures.items() if not math.isnan(each.value)}
        intervals = {
            name: each.interval(0, 1 if name in _SHARES else math.inf)
            for name, each in known.items()
        }
        if "fill_rate" in intervals:  # even if no order went unfilled, three in so many might
            low, high = intervals["fill_rate"]
            intervals["fill_rate"] = (min(low, max(1 - 3 / sample["requests"].sum(), 0)), high)
        values: dict[str, Any] = dict.fromkeys(measures) | {"cycle_length": math.nan}
        values |= {name: each.value for name, each in known.items()}
        rates = sample.costs.sum(axis=0) / sample["time"].sum()
        totals = _totals(sample, horizon.discount_rate) if horizon else {}
        return cls(
            scenario=scenario,
            engine="twin",
            **values,
            costs=dict(zip(COST_KINDS, rates.tolist(), strict=True)),
            renewal_events=None,
            std_error=known["cost_rate"].std_error,
            confidence_interval=intervals["cost_rate"],
            std_errors={name: each.std_error for name, each in known.items()},
            intervals=intervals,
            cycles=int(sample.replacements.sum()),
            replications=len(sample),
            seed=seed,
            horizon=horizon.length if horizon else None,
            warmup=horizon.warmup if horizon else None,
            discount_rate=horizon.discount_rate if horizon else None,
            totals=horizon and {name: _spread(v) for name, v in totals.items()},
            _sample=sample,
            warnings=tuple(doubts(scenario, sample, horizon)),
        )

    def _content(self) -> dict[str, Any]:
        names = (
            "fill_rate mean_stock wait_for_spare wait_for_crew crew_utilisation std_error "
            "confidence_interval std_errors intervals cycles replications seed horizon warmup "
            "discount_rate totals"
        )
        return super()._content() | {name: getattr(self, name) for name in names.split()}

    def _rows(self) -> list[dict[str, Any]]:
        """One for each replication."""
        sample = self._sample
        columns = {"time": sample["time"], **_totals(sample, self.discount_rate)}
        columns |= {f"{kind}_cost": sample.costs[:, i] for i, kind in enumerate(COST_KINDS)}
        return [
            {"replication": row + 1} | {name: values[row] for name, values in columns.items()}
            for row in range(len(sample))
        ]

    @property
    def _certainty(self) -> str:
        return self._interval("cost_rate") or (
            "the same each time" if self.replications > 1 else "from one replication"
        )

    @property
    def _span(self) -> str:
        return duration(self.horizon or 0, self.scenario.time_unit)

    def _interval(self, name: str) -> str:
        low, high = (_shown(name, end) for end in self.intervals[name])
        return f"95% interval {low} to {high}" if self.replications > 1 and low != high else ""

    def _summary(self) -> str:
        waits = f" {self._times} a replacement"
        hidden = ["cycle_length"] if self.horizon else []  # a short one would mislead
        hidden += [] if self.scenario.model.fleet.crews else ["wait_for_crew"]
        lines = []
        for name, label, unit in (
            ("cost_rate", "Cost rate", f" {self._per_time}"),
            ("cycle_length", "Cycle length", f" {self._times}"),
            ("availability", "Availability", ""),
            ("fill_rate", "Fill rate", ""),
            ("mean_stock", "Mean stock", " spares"),
            ("wait_for_spare", "Spare wait", waits),
            ("wait_for_crew", "Crew wait", waits),
            ("crew_utilisation", "Crews busy", " of their time"),
        ):
            if name in self.intervals and name not in hidden:
                known = f" ({text})" if (text := self._interval(name)) else ""
                lines.append(f"{label:<14}{_shown(name, getattr(self, name))}{unit}{known}")
        run = f"{self.cycles:,} cycles in {self.replications:,} replications"
        if self.horizon:
            run = f"{self.replications:,} replications of {self._span}"
            run += f" after a warm-up of {setting(self.warmup)}" if self.warmup else " from new"
        return "\n".join([*lines, f"Simulated     {run} (twin, seed {self.seed})"])

    def _sections(self) -> list[str]:
        sections = [self._heading(), self._summary(), self._cost_table()]
        if self.totals:
            rows = [
                (name.replace("_", " "), *(_total(name, key, spread[key]) for key in spread))
                for name, spread in self.totals.items()
            ]
            over = f"In {self._span}"
            sections.append(table((over, "Mean", "Std error", "P10", "P50", "P90"), rows))
            note = "P90 is not exceeded in 90% of replications."
            if not self.warmup:
                note += (
                    " Every unit starts new, so this can be far too low for a plant that is "
                    "already running: for that, give a --warmup of several lives."
                )
            if self.discount_rate and self.horizon:
                note += (
                    f" The discount rate is {setting(self.discount_rate)} {self._per_time}, so a "
                    f"cost at the end counts {math.exp(-self.discount_rate * self.horizon):.1%}."
                )
            sections.append(paragraph(note))
        return sections

    def _draw(self, ax: Any) -> None:
        if not self.totals:
            return super()._draw(ax)
        from sparetwin.analysis.views.plots.charts import spread

        label = f"Total cost in {self._span}"
        costs = self._sample.costs.sum(axis=1)
        return spread(ax, costs, self.totals["total_cost"], self._heading(), label)


def _shown(name: str, value: float) -> str:
    digits = {"cost_rate": 6, "cycle_length": 5}.get(name, 3)
    return percent(value) if name in _SHARES else figure(value, digits)


def _total(name: str, key: str, value: float) -> str:
    if name in ("spares_used", "failures") and key.startswith("p"):
        return f"{value:,.0f}"
    return figure(value, 2 if key == "std_error" else 4)


def _totals(sample: Sample, discount_rate: float | None) -> dict[str, Array]:
    totals = {
        "total_cost": sample.costs.sum(axis=1),
        "spares_used": sample.replacements,
        "failures": sample["failures"],
    }
    if discount_rate is not None:
        totals["present_value"] = sample["present_value"]
    return totals


def _spread(values: Array) -> dict[str, float]:
    """Each percentile is a value that occurred, so that of a count is whole."""
    mean, points = (
        Estimate.ratio(values, 1),
        np.percentile(values, _PERCENTILES, method="inverted_cdf"),
    )
    percentiles = {f"p{n}": float(point) for n, point in zip(_PERCENTILES, points, strict=True)}
    return {"mean": mean.value, "std_error": mean.std_error} | percentiles
