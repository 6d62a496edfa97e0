"""The view of a fleet, or of a finite horizon."""

import math
from typing import Any

from sparetwin.analysis.results.replicated import SHARES, Replicated
from sparetwin.analysis.views.performance import PerformanceView
from sparetwin.analysis.views.text import paragraph, printable, table
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.notices import Option
from sparetwin.twin.wording import duration, figure, percent, setting


class ReplicatedView(PerformanceView[Replicated]):
    KEYS = (
        f"{PerformanceView.KEYS} fill_rate mean_stock wait_for_spare wait_for_crew "
        "crew_utilisation std_error confidence_interval std_errors intervals cycles replications "
        "seed horizon warmup discount_rate totals"
    )

    def rows(self) -> list[dict[str, Any]]:
        """One for each replication."""
        sample = self.result.sample
        columns = {"time": sample["time"], **sample.totals(self.result.discount_rate is not None)}
        columns |= {f"{kind}_cost": sample.costs[:, i] for i, kind in enumerate(COST_KINDS)}
        return [
            {"replication": row + 1} | {name: values[row] for name, values in columns.items()}
            for row in range(len(sample))
        ]

    def certainty(self) -> str:
        return self._interval("cost_rate") or (
            "the same each time" if self.result.replications > 1 else "from one replication"
        )

    @property
    def _span(self) -> str:
        return duration(self.result.horizon or 0, self.scenario.time_unit)

    def _interval(self, name: str) -> str:
        low, high = (_shown(name, end) for end in self.result.intervals[name])
        return (
            f"95% interval {low} to {high}" if self.result.replications > 1 and low != high else ""
        )

    def summary(self) -> str:
        waits = f" {self.times} a replacement"
        hidden = ["cycle_length"] if self.result.horizon else []  # a short one would mislead
        hidden += [] if self.scenario.model.fleet.crews else ["wait_for_crew"]
        lines, is_system = [], bool(self.scenario.model.fleet.needed)
        for name, label, unit in (
            (
                "cost_rate",
                "Cost rate",
                f" {printable(self.scenario.currency)}".rstrip() + f" {self.per_time}",
            ),
            ("cycle_length", "Cycle length", f" {self.times}"),
            ("availability", "Availability", " of a unit" * is_system),
            ("system_availability", "System", " available"),
            ("fill_rate", "Fill rate", ""),
            ("mean_stock", "Mean stock", " spares"),
            ("wait_for_spare", "Spare wait", waits),
            ("wait_for_crew", "Crew wait", waits),
            ("crew_utilisation", "Crews busy", " of their time"),
        ):
            if name in self.result.intervals and name not in hidden:
                known = f" ({text})" if (text := self._interval(name)) else ""
                lines.append(f"{label:<14}{_shown(name, getattr(self.result, name))}{unit}{known}")
                lines[-1] += self.pfd_line() * (name == "system_" * is_system + "availability")
        lines[1:1] = (self.year_line() + self.discounted_line()).splitlines()
        run = f"{self.result.cycles:,} cycles in {self.result.replications:,} replications"
        if self.result.horizon:
            count = self.result.replications
            run = f"{count:,} replication{'s' * (count > 1)} of {self._span}"
            run += (
                f" after a warm-up of {setting(self.result.warmup)}"
                if self.result.warmup
                else " from new"
            )
        return "\n".join([*lines, f"Simulated     {run} (twin, seed {self.result.seed})"])

    def sections(self) -> list[str]:
        sections = [self.heading(), self.summary(), self.cost_table()]
        if self.result.totals and self.result.replications == 1:
            totals = [
                (x.replace("_", " "), _total(x, "p50", y["p50"]))
                for x, y in self.result.totals.items()
            ]
            sections.append(table((f"In {self._span}", "Total"), totals))
        elif self.result.totals:
            rows = [
                (name.replace("_", " "), *(_total(name, key, spread[key]) for key in spread))
                for name, spread in self.result.totals.items()
            ]
            over = f"In {self._span}"
            sections.append(table((over, "Mean", "Std error", "P10", "P50", "P90"), rows))
            note = "P90 is not exceeded in 90% of replications."
            if not self.result.warmup:
                note += (
                    " Every unit starts new, so this can be far too low for a plant that is "
                    f"already running: for that, give a {Option('--warmup')} of several lives."
                )
            if (rate := self.result.discount_rate) and self.result.horizon:
                note += (
                    f" The discount rate is {self.discount_rate()}, so a cost at the end "
                    f"counts {math.exp(-rate * self.result.horizon):.1%}."
                )
            sections.append(paragraph(note))
        return sections

    def draw(self, ax: Any) -> None:
        if not self.result.totals or self.result.replications == 1:
            return super().draw(ax)
        from sparetwin.analysis.views.plots.charts import spread

        label = f"Total cost in {self._span}"
        costs = self.result.sample.costs.sum(axis=1)
        return spread(ax, costs, self.result.totals["total_cost"], self.heading(), label)


def _shown(name: str, value: float) -> str:
    digits = {"cost_rate": 6, "cycle_length": 5}.get(name, 3)
    return percent(value) if name in SHARES else figure(value, digits)


def _total(name: str, key: str, value: float) -> str:
    if name in ("spares_used", "failures") and key.startswith("p"):
        return f"{value:,.0f}"
    return figure(value, 2 if key == "std_error" else 4)
