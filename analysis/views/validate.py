"""The view of the engines side by side."""

from collections.abc import Iterable
from typing import Any

from sparetwin.analysis.results.validate import CLAIMS, Validation
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.twin.records import RENEWAL_EVENTS
from sparetwin.twin.wording import figure


class ValidationView(ScenarioView[Validation]):
    FIGURE_SIZE = (8, 7)

    KEYS = "agrees false_alarm_rate cycles seed"

    def content(self) -> dict[str, Any]:
        engines = {**self.result.evaluations, **self.result.simulations}
        return super().content() | {
            "cost_rates": {name: result.cost_rate for name, result in engines.items()},
            "std_errors": {name: run.std_error for name, run in self.result.simulations.items()},
            "checks": self.rows(),
        }

    def rows(self) -> list[dict[str, Any]]:
        return [check._asdict() | {"agrees": check.agrees} for check in self.result.checks]

    def side_by_side(self, quantities: Iterable[str]) -> str:
        rows, (reference, *others) = [], (*self.result.evaluations, *self.result.simulations)
        for quantity in quantities:
            own = {
                c.source: c
                for c in self.result.checks
                if c.quantity == quantity and c.source in others
            }
            show = "{:.6f}".format if quantity in RENEWAL_EVENTS else figure
            wrong = " and ".join(source for source, check in own.items() if not check.agrees)
            labels = {"cost_rate": f"Cost {self.per_time}", "discounted_cost_rate": self.cost_title}
            label = labels.get(quantity, quantity)
            values = (show(own[name].value) if name in own else "" for name in others)
            verdict = f"NO: {wrong}" if wrong else "yes"
            rows.append((label, show(own["twin"].reference), *values, verdict))
        return table(("", *map(str.title, (reference, *others)), "Agree"), rows)

    def verdict(self) -> str:
        failed = sum(not check.agrees for check in self.result.checks)
        text = (
            f"All {len(self.result.checks)} checks agree."
            if len(self.result.checks) > 1
            else "The claim is not rejected."
        )
        if failed:
            text = f"DISAGREEMENT in {failed} of {len(self.result.checks)} checks."
        text += (
            f" Each simulation ran {self.result.cycles:,} cycles (seed {self.result.seed}). If "
            "nothing is wrong, the probability that any check fails is about "
            f"{100 * self.result.false_alarm_rate:g}%."
        )
        return paragraph(text)

    def sections(self) -> list[str]:
        sections = [self.heading()]
        if quantities := [c.quantity for c in self.result.checks if c.source not in CLAIMS]:
            sections.append(self.side_by_side(dict.fromkeys(quantities)))
        claims = [
            (
                f"{check.source}: {check.quantity}",
                *(figure(value, 9) for value in check[2:]),
                "yes" if check.agrees else "NO",
            )
            for check in self.result.checks
            if check.source in CLAIMS
        ]
        if claims:
            header = (
                "",
                "Claimed",
                "Exact" if self.result.evaluations else "Twin",
                "Accepted from",
                "To",
            )
            sections.append(table((*header, "Agree"), claims))
        return [*sections, self.verdict()]

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.charts import agreement

        agreement(ax, self.rows(), self.scenario.name)
