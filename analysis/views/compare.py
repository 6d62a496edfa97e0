"""The view of a ranking of policies."""

from typing import Any

from sparetwin.analysis.results.compare import Comparison
from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.best import gap_text
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.wording import figure, settings


class ComparisonView(ScenarioView[Comparison]):
    KEYS = "cost_rate discounted_cost_rate ranking current floor floor_error left_out cycles seed"
    FIGURE_SIZE = (10, 5.5)

    def _entries(self) -> list[dict[str, Any]]:
        own = self.result.current and self.result.current | {
            "policy": f"{self.result.current['policy']}, as given"
        }
        return [*self.result.ranking, *([own] if own else [])]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {k: value for k, value in entry.items() if k not in ("costs", "confidence_interval")}
            | {"parameters": settings(entry["parameters"]), **entry["costs"]}
            for entry in self._entries()
        ]

    def sections(self) -> list[str]:
        entries, floor = self._entries(), self.result.floor
        kinds = [kind for kind in COST_KINDS if any(entry["costs"][kind] for entry in entries)]
        ranks = [
            (
                str(entry["rank"] or ""),
                entry["policy"],
                figure(objective(entry)),
                "-" if entry["saving"] is None else f"{round(entry['saving'], 4) + 0:.2%}",
                *([gap_text(floor, objective(entry))] if floor else []),
                *self.availability_cells(entry),
                _briefly(entry["parameters"]),
            )
            for entry in entries
        ]
        costs = [(e["policy"], *(figure(e["costs"][k], 3) for k in kinds)) for e in entries]
        header = (
            "Rank",
            "Policy",
            self.rate_titles()[0],
            "Saving",
            *["Gap"] * bool(floor),
            *self.availability_titles(),
            "Parameters",
        )
        return [
            paragraph(self.scenario.name),
            table(header, ranks),
            *self.discounting(),
            table((f"Cost {self.per_time}", *kinds), costs),
            self._excesses(),
            paragraph(
                f"{self._how_known()} Savings are against the scenario's policy as given. "
                f"{self._gaps()}The twin ran every policy on the same {self.result.cycles:,} "
                f"cycles of draws (seed {self.result.seed})."
            ),
        ]

    def _gaps(self) -> str:
        if not (floor := self.result.floor):
            return ""
        least = f"{figure(floor, 5)} ± {figure(self.result.floor_error or 0, 2)}"
        return f"A gap is the excess over {least}, the least that any policy can cost: see `best`. "

    def _excesses(self) -> str:
        winner, *others = self._entries()
        columns = {
            f"Excess over {winner['policy']}": [entry["policy"] for entry in others],
            "Exact": [self._exact_excess(entry) for entry in others],
            "Twin": [figure(entry["simulated_excess"], 3) for entry in others],
            "Std error": [figure(entry["excess_std_error"], 2) for entry in others],
        }
        if winner["engine"] == "twin":
            del columns["Exact"]
        return table(list(columns), zip(*columns.values(), strict=True))

    def _how_known(self) -> str:
        if not (simulated := [entry for entry in self._entries() if entry["engine"] == "twin"]):
            return "Costs are exact."
        names = "; ".join(entry["policy"] for entry in simulated)
        which = "Costs are" if simulated == self._entries() else f"The costs of {names} are"
        low, high = map(figure, simulated[0]["confidence_interval"])
        high += " before discounting" * bool(self.scenario.model.discount_rate)
        return (
            f"{which} simulated on fresh draws: that of {simulated[0]['policy']} has a 95% "
            f"interval of {low} to {high}. Policies that cannot be told apart share a rank. Each "
            "is only as well tuned as the budget allowed."
        )

    def _exact_excess(self, entry: dict[str, Any]) -> str:
        if entry["engine"] == "twin":
            return "-"
        return figure(0 if entry["rank"] == 1 else objective(entry) - objective(self.result), 3)

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.choices import ranking

        ranking(ax, self._entries(), self.scenario.name, self.per_time)


def _briefly(parameters: dict[str, Any]) -> str:
    given = {name: value for name, value in parameters.items() if value is not None}
    return settings({name.rpartition(".")[2]: value for name, value in given.items()})
