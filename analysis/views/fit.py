"""The view of a fit."""

import math
from pathlib import Path
from typing import Any

from sparetwin.analysis.results.fit import Fit
from sparetwin.analysis.views.base import View
from sparetwin.analysis.views.text import column_notes, paragraph, printable, table
from sparetwin.scenarios.writing import as_toml
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option
from sparetwin.twin.wording import figure, plural, singular

_SHOWN = 8  # rows of a ranking


class FitView(View[Fit]):
    OWN_FORMATS = (".toml",)

    KEYS = (
        "unit lead_time log_likelihood aic estimates ranking lead_time_ranking counts left_out "
        "columns unused_columns decision"
    )

    def content(self) -> dict[str, Any]:
        scenario = self.result.scenario
        return {"name": scenario.name, "time_unit": scenario.time_unit} | super().content()

    def rows(self) -> list[dict[str, Any]]:
        return self.result.estimates

    def sections(self) -> list[str]:
        counts = ", ".join(
            f"{name.replace('_', ' ')} {n:,}" for name, n in self.result.counts.items() if n
        )
        times = f", and times are in {plural(self.result.scenario.time_unit)}" * (
            "time_unit" in self.result.scenario.data
        )
        lines = [
            self.result.scenario.name,
            f"Records: {counts}. Failures are {self.result.unit['failures']}{times}.",
            *column_notes(self.result.columns, self.result.unused_columns),
        ]
        sections = ["\n".join(map(paragraph, lines)), self._estimate_table()]
        sections.append(
            f"Log-likelihood {self.result.log_likelihood:.4f}, and AIC {self.result.aic:.2f}"
        )
        sections += [
            _ranking(each)
            for each in (self.result.ranking, self.result.lead_time_ranking)
            if each[1:]
        ]
        if self.result.decision:
            return [*sections, *self.decision(self.result.decision)]
        if not self.result.scenario.model.costs.prices().any():
            where = f"in the {Option('--out')} scenario, or by {Option('--like')}"
            return [*sections, f"To tune a policy, give costs: {where}."]
        decide = Option("--decide")
        return [
            *sections,
            f"Add {decide} for the best policy, and for how sure the records make it.",
        ]

    def _estimate_table(self) -> str:
        dists = {
            f"unit.{mode}": dist for mode, dist in self.result.unit.items() if mode != "failures"
        }
        dists |= {"supplier.lead_time": self.result.lead_time} if self.result.lead_time else {}
        rows = []
        for key, dist in dists.items():
            family = dist.get("dist", "") if isinstance(dist, dict) else "fixed"
            fitted = [
                row for row in self.result.estimates if row["parameter"].startswith(f"{key}.")
            ]
            for row in fitted:
                numbers = (figure(row["value"]), figure(row["std_error"], 3))
                rows.append((row["parameter"], family, *numbers, _span(row["low"], row["high"])))
            given = dist.items() if isinstance(dist, dict) else [("", dist)]
            for name, value in () if fitted else given:
                if isinstance(value, int | float):
                    rows.append((f"{key}.{name}".rstrip("."), family, figure(value), "", ""))
        return table(("Parameter", "Family", "Estimate", "Std error", "95% interval"), rows)

    def decision(self, found: dict[str, Any]) -> list[str]:
        rows = []
        for name, interval in found["parameter_intervals"].items():
            parameter, _, item = name.partition(".")
            value = found["parameters"][parameter]
            rows.append((name, _number(value[int(item)] if item else value), _span(*interval)))
        per_time = f"per {singular(self.result.scenario.time_unit)}"
        rows.append(
            (f"cost {per_time}", _number(found["cost_rate"]), _span(*found["cost_rate_interval"]))
        )
        loss = found["expected_loss"]
        note = (
            f"Acting on the estimate is expected to cost {figure(loss, 2)} {per_time} "
            f"({loss / (found['cost_rate'] or 1):.2%}) more than knowing the truth. That is the "
            f"most that more records could save ({found['draws']} draws, seed {found['seed']})."
        )
        return [table((f"Policy {found['policy']}", "Best", "95% interval"), rows), paragraph(note)]

    def file(self, name: str) -> bytes:
        if Path(name).suffix.lower() not in (".toml", ""):
            return super().file(name)
        if self.result.scenario.has_users_policy:
            raise InputError(
                f"A scenario file cannot hold your own policy. Leave out {Option('--policy')} "
                "here, and give it to the commands that use the file."
            )
        comments = [*self._estimate_table().splitlines(), *map(printable, self.result.warnings)]
        if not self.result.scenario.model.costs.prices().any():
            comments.append(
                "Add [costs]: inspection, order, preventive, corrective, downtime, holding."
            )
        return as_toml(self.result.scenario, comments).encode()

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.fitting import observed
        from sparetwin.analysis.views.plots.records import fitted_and_observed

        lives, model, title = (
            self.result.lives,
            self.result.scenario.model,
            self.result.scenario.name,
        )
        if any(life.reports for life in lives):
            curves, used = observed.counts_by_age(lives, model, self.result.distributions)
            label = "Count up to this age" + f", in {used:,} of the lives" * (used < len(lives))
        else:
            curves, label = (
                [observed.share_failed(lives, model, self.result.distributions)],
                "Share failed",
            )
            if curves[0].ages[0]:
                label += f", of those working at {figure(curves[0].ages[0], 3)}"
        fitted_and_observed(ax, curves, title, plural(self.result.scenario.time_unit), label)


def _ranking(ranking: list[dict[str, Any]]) -> str:
    modes = [key for key in [*ranking[0]][:-3] if any(row[key] != "none" for row in ranking)]
    rows = [
        (*(row[mode] for mode in modes), row["fault"] or f"{row['aic'] - ranking[0]['aic']:.2f}")
        for row in ranking[:_SHOWN]
    ]
    more = f"\nand {len(ranking) - _SHOWN} more" if len(ranking) > _SHOWN else ""
    return table((*modes, "AIC above the best"), rows) + more


def _number(value: float | None) -> str:
    return "not set" if value is None or value == math.inf else figure(value, 4)


def _span(low: float, high: float) -> str:
    return _number(low) if low == high else f"{_number(low)} to {_number(high)}"
