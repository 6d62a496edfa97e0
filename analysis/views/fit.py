"""The view of a fit."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from sparetwin.analysis.fitting.likelihood import ModeDistributions
from sparetwin.analysis.fitting.outages import AS_NEW
from sparetwin.analysis.results.fit import Fit, GroupedFit
from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.views.base import View
from sparetwin.analysis.views.optimize import OptimumView
from sparetwin.analysis.views.text import (
    TextTable,
    paragraph,
    reading_notes,
    shown_time,
    table,
)
from sparetwin.scenarios.paths import PathLike, typed_path
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wording import figure, plural

_SHOWN = 8  # rows of a ranking


class FitView(View[Fit]):
    OWN_FORMATS = (".toml",)

    KEYS = (
        "unit lead_time log_likelihood aic estimates ranking lead_time_ranking counts left_out "
        "columns unused_columns words coverage decision repairs"
    )

    def content(self) -> dict[str, Any]:
        scenario = self.result.scenario
        return {"name": scenario.name, "time_unit": scenario.time_unit} | super().content()

    def rows(self) -> list[dict[str, Any]]:
        return self.result.estimates

    def sections(self) -> list[str]:
        sections = [self._as_read(), self._estimate_table()]
        if self.result.ranking:
            sections.append(
                f"Log-likelihood {self.result.log_likelihood:.4f}, and AIC {self.result.aic:.2f}"
            )
        sections += [
            _ranking(each)
            for each in (self.result.ranking, self.result.lead_time_ranking)
            if each[1:]
        ]
        if self.result.repairs:
            sections.append(paragraph(self._repairs(self.result.repairs)))
        if self.result.decision and self.result.optimum:
            best = OptimumView(self.result.optimum)
            return [*sections, *best.decision(), *self.decision(self.result.decision, best)]
        if not self.result.scenario.model.has_costs:
            where = f"in the {Option('--out')} scenario, or by {Option('--like')}"
            return [*sections, f"To tune a policy, give costs: {where}."]
        decide = Option("--decide")
        return [
            *sections,
            f"Add {decide} for the best policy, and for how sure the records make it.",
        ]

    def _repairs(self, repairs: dict[str, Any]) -> str:
        better, other = repairs["ranking"]
        if other["fault"]:
            said = f'Repairs that are "{other["repair"]}" have no fit: {other["fault"]}'
        else:
            lead = abs(other["aic"] - better["aic"])
            how = "fits better than" if lead >= 0.05 else "fits as well as"
            said = f'For the repairs, "{better["repair"]}" {how} "{other["repair"]}"'
            said += f", by {lead:.1f} in AIC." if lead >= 0.05 else "."
            said += "" if repairs["is_clear"] else " The records cannot tell the two apart."
        said += f' The estimates take them to be "{repairs["used"]}"'
        if repairs["used"] == AS_NEW:
            return f"{said}, so count each as a corrective replacement."
        return f"{said}: minimal repairs, as in costs.minimal_repair and the policy minimal."

    def _as_read(self) -> str:
        result, scenario = self.result, self.result.scenario
        counts = {"units": result.coverage["units"]} | result.counts
        counted = ", ".join(f"{name.replace('_', ' ')} {n:,}" for name, n in counts.items() if n)
        span = (
            f"from {shown_time(result.coverage['first'])} to {shown_time(result.coverage['last'])}"
        )
        times = f", and times are in {plural(scenario.time_unit)}" * ("time_unit" in scenario.data)
        summary = f"Records: {counted}, {span}. Failures are {result.unit['failures']}{times}."
        return "\n".join(map(paragraph, [scenario.name, summary, *reading_notes(result)]))

    def _estimate_table(self) -> str:
        dists = {
            f"unit.{mode}": dist for mode, dist in self.result.unit.items() if mode != "failures"
        }
        dists |= {"supplier.lead_time": self.result.lead_time} if self.result.lead_time else {}
        if (wear := self.result.scenario.model.wear) and wear.noise:
            dists["inspection"] = {"dist": "normal", "noise": wear.noise}
        rows: list[tuple[Any, ...]] = []
        for key, dist in dists.items():
            family = (
                dist.get("dist", dist.get("process", "")) if isinstance(dist, dict) else "fixed"
            )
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

    def decision(self, found: dict[str, Any], best: OptimumView) -> list[str]:
        intervals = found["parameter_intervals"].items()
        rows = [(name, best.round_value(name), _span(*interval)) for name, interval in intervals]
        rate = objective(found)
        interval = found["cost_rate_interval"] or found["discounted_cost_rate_interval"]
        rows.append((f"cost {best.tuned_per_time}", _number(rate), _span(*interval)))
        loss = found["expected_loss"]
        note = (
            f"That is {best.yearly(rate)}. Acting on the estimate is expected to "
            f"cost {best.yearly(loss, 2)} "
            f"({loss / (rate or 1):.2%}) more than knowing the truth. That is the "
            f"most that more records could save ({found['draws']} draws, seed {found['seed']})."
        )
        return [
            table((f"Policy {found['policy']}", "As stated", "95% interval"), rows),
            paragraph(note),
        ]

    def file(self, name: str) -> bytes:
        return super().file(name if Path(name).suffix else f"{name}.toml")

    def comments(self) -> list[str]:
        best = self.result.optimum
        rest = (
            OptimumView(replace(best, notices=self.result.notices)).comments()
            if best
            else self.result.warnings
        )
        comments = [*self._estimate_table().splitlines(), *rest]
        if not self.result.scenario.model.has_costs:
            comments.append(
                "Add [costs]: inspection, order, preventive, corrective, downtime, holding."
            )
        return comments

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.fitting import observed
        from sparetwin.analysis.views.plots.levels import paths_and_band
        from sparetwin.analysis.views.plots.records import fitted_and_observed

        scenario, lives, unit = self.result.scenario, self.result.lives, self.result.distributions
        model, across = scenario.model, "Age"
        if model.wear and lives:
            paths_and_band(ax, lives, model.wear, scenario.name, plural(scenario.time_unit))
            return
        if unit is None:
            orders = [order for order in self.result.orders if order.worked_to]
            curves = [
                observed.share_failed(
                    orders or self.result.orders, Model(), ModeDistributions(model.lead_time)
                )
            ]
            label, across = "Share delivered", "Time since the order"
        elif any(life.reports for life in lives):
            curves, used = observed.counts_by_age(lives, model, unit)
            label = "Count up to this age" + f", in {used:,} of the lives" * (used < len(lives))
        else:
            curves, label = [observed.share_failed(lives, model, unit)], "Share failed"
            if curves[0].ages[0]:
                label += f", of those working at {figure(curves[0].ages[0], 3)}"
        across += f" ({plural(scenario.time_unit)})"
        fitted_and_observed(ax, curves, scenario.name, across, label)


class GroupedFitView(View[GroupedFit]):
    OWN_FORMATS = (".toml",)

    def __init__(self, result: GroupedFit) -> None:
        super().__init__(result)
        self.views = {group: FitView(fit) for group, fit in result.groups.items()}

    def content(self) -> dict[str, Any]:
        faults = {group: {"fault": why} for group, why in self.result.faults.items()}
        fits = {group: view.json() for group, view in self.views.items()}
        return {"by": self.result.by, "groups": dict(sorted((fits | faults).items()))}

    def rows(self) -> list[dict[str, Any]]:
        return [{"group": group} | row for group, view in self.views.items() for row in view.rows()]

    def sections(self) -> list[str]:
        texts = [section for view in self.views.values() for section in view.sections()]
        return [
            text for place, text in enumerate(texts) if text != texts[-1] or place == len(texts) - 1
        ]

    def inputs(self) -> tuple[Path, ...]:
        return next(iter(self.views.values())).inputs()

    def paths(self, out: PathLike) -> list[Path]:
        """A scenario file for each group, as in fitted-seal.toml."""
        if (path := typed_path(out)).suffix.lower() not in (".toml", ""):
            return super().paths(out)
        names: list[str] = []
        for group in self.views:
            name = "-".join(re.findall(r"\w+", group.lower()))[:60]
            while name in names or not name:
                name += f"_{len(names) + 1}"
            names.append(name)
        files = [path.with_name(f"{path.stem}-{name}.toml") for name in names]
        return [each for file in files for each in self.targets(file, self.inputs())]

    def save(self, out: PathLike) -> list[Notice]:
        if (paths := self.paths(out))[0].suffix != ".toml":
            return super().save(out)
        views = zip(self.views.values(), paths, strict=True)
        return [notice for view, path in views for notice in view.save(path)]

    def draw(self, ax: Any) -> None:
        from sparetwin.analysis.fitting import observed
        from sparetwin.analysis.views.plots.levels import paths_by_group
        from sparetwin.analysis.views.plots.records import fitted_and_observed

        shown = [*self.result.groups.items()][:_SHOWN]
        by, total = self.result.by, len(self.views) + len(self.result.faults)
        if worn := {
            group: (x.lives, w) for group, x in shown if x.lives and (w := x.scenario.model.wear)
        }:
            times = plural(shown[0][1].scenario.time_unit)
            paths_by_group(ax, worn, f"By {by}: {len(worn)} of {total}", times)
            return
        curves = []
        for group, fit in shown:
            unit, lives, model = fit.distributions, fit.lives, fit.scenario.model
            if unit and not any(life.reports for life in lives):
                curves.append(observed.share_failed(lives, model, unit)._replace(name=group))
        if not curves:
            raise InputError(
                f"These groups have no figure in common. Draw one with {Option('--where')}."
            )
        title = f"By {by}: {len(curves)} of {total}"
        across = f"Age ({plural(fit.scenario.time_unit)})"
        fitted_and_observed(ax, curves, title, across, "Share failed", each_its_colour=True)


def _ranking(ranking: list[dict[str, Any]]) -> str:
    more = f"\nand {len(ranking) - _SHOWN} more" if len(ranking) > _SHOWN else ""
    return ranking_table(ranking) + more


def ranking_table(ranking: list[dict[str, Any]]) -> TextTable:
    modes = [key for key in [*ranking[0]][:-3] if any(row[key] != "none" for row in ranking)]
    rows = [
        (*(row[mode] for mode in modes), row["fault"] or f"{row['aic'] - ranking[0]['aic']:.2f}")
        for row in ranking[:_SHOWN]
    ]
    return table((*modes, "AIC above the best"), rows)


def _number(value: float | None) -> str:
    return "not set" if value is None or value == math.inf else figure(value, 4)


def _span(low: float, high: float) -> str:
    if high in (None, math.inf) and low != high:
        return f"{_number(low)} or more"
    return _number(low) if low == high else f"{_number(low)} to {_number(high)}"
