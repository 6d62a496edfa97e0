"""What the views of a cost rate share, whichever engine gave it."""

from abc import abstractmethod
from typing import Any, TypeVar

from sparetwin.analysis.results.performance import Performance, availabilities_of
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.text import table
from sparetwin.twin.records import RENEWAL_SCENARIOS
from sparetwin.twin.wording import figure, percent

_Performance = TypeVar("_Performance", bound=Performance)


class PerformanceView(ScenarioView[_Performance]):
    KEYS = (
        "engine cost_rate cost_per_year cycle_length availability costs renewal_scenarios "
        "renewal_events discounted_cost_rate system_availability pfd_avg"
    )

    @abstractmethod
    def certainty(self) -> str:
        """A few words on how well the cost rate is known."""

    def rate(self) -> str:
        return f"{self.money(self.result.cost_rate)} {self.per_time} ({self.certainty()})"

    def year_line(self) -> str:
        """Empty if it would add nothing."""
        if not (amount := self.result.cost_per_year) or amount == self.result.cost_rate:
            return ""
        plain = ", not discounted" * bool(self.scenario.model.discount_rate)
        return f"Cost per year {self.money(amount, 4)}{plain}\n"

    def interval(self, name: str) -> tuple[float, float] | None:
        """Of 95%, for a measure that is simulated."""
        ends = getattr(self.result, "intervals", {}).get(name)
        return ends if ends and ends[0] < ends[1] else None

    def discounted_line(self) -> str:
        if (rate := self.result.discounted_cost_rate) is None:
            return ""
        ends, discount = self.interval("discounted_cost_rate"), self.scenario.model.discount_rate
        known = f" (95% interval {figure(ends[0])} to {figure(ends[1])})" if ends else ""
        return (
            f"Discounted    {self.money(rate)} {self.per_time}{known}\n"
            f"Present value {self.money(rate / discount, 5)}, from new, at {self.discount_rate()}\n"
        )

    def pfd_line(self) -> str:
        if self.result.pfd_avg is None:
            return ""
        ends = self.interval([*availabilities_of(self.result)][-1])
        known = f"95% interval {self.pfd(ends[1])} to {self.pfd(ends[0])}" if ends else ""
        return f"\nPFDavg        {self.pfd(1 - self.result.pfd_avg)} ({known or 'unavailability'})"

    def summary(self) -> str:
        return (
            f"Cost rate     {self.rate()}\n{self.year_line()}{self.discounted_line()}"
            f"Cycle length  {figure(self.result.cycle_length, 5)} {self.times}\n"
            f"Availability  {percent(self.result.availability)}{self.pfd_line()}"
        )

    def rows(self) -> list[dict[str, Any]]:
        return self.cost_rows()

    def cost_rows(self) -> list[dict[str, Any]]:
        return [
            {"kind": kind, "cost_rate": rate, "share": rate / (self.result.cost_rate or 1)}
            for kind, rate in self.result.costs.items()
        ]

    def cost_table(self) -> str:
        rows = [
            (row["kind"], figure(row["cost_rate"], 4), f"{row['share']:.1%}")
            for row in self.cost_rows()
            if row["cost_rate"]
        ]
        return table(("Cost", self.per_time, "Share"), rows) if rows else "Nothing has a cost."

    def event_table(self, *extra: tuple[str, dict[str, float]]) -> str:
        """Table 1's rows, each with its three events and any further columns."""
        events, rows = list((self.result.renewal_events or {}).items()), []
        for index, (number, share) in enumerate((self.result.renewal_scenarios or {}).items()):
            three = (f"{name:<3} {value:.5f}" for name, value in events[3 * index : 3 * index + 3])
            more = (figure(values[number], 5) for _, values in extra)
            rows.append((f"{number} {RENEWAL_SCENARIOS[index]}", f"{share:.5f}", *three, *more))
        return table(("Renewal scenario", "Share", "Events", "", "", *(n for n, _ in extra)), rows)

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.charts import cost_bars

        title = f"{self.scenario.name}\nTotal {self.rate()}"
        cost_bars(ax, self.result.costs, title, self.per_time)
