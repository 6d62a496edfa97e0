"""The result of `fit`."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sparetwin.analysis.fitting.lead_time import LeadTime
from sparetwin.analysis.fitting.likelihood import ModeLaws
from sparetwin.analysis.fitting.maximum import Maximum, laws_at
from sparetwin.analysis.records.lives import Life, Records
from sparetwin.analysis.results.base import Result
from sparetwin.analysis.results.performance import column_notes, reading_warnings
from sparetwin.analysis.views.text import paragraph, printable, table
from sparetwin.policies import BUILT_IN
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.writing import as_toml
from sparetwin.twin.errors import InputError
from sparetwin.twin.wording import figure, plural, singular

_SHOWN = 8  # rows of a ranking


@dataclass(frozen=True, repr=False, kw_only=True)
class Fit(Result):
    """`scenario` holds the estimates, and serves every other function."""

    OWN_FORMATS = (".toml",)

    scenario: Scenario
    log_likelihood: float  # lead times aside
    aic: float
    estimates: list[dict[str, Any]]
    ranking: list[dict[str, Any]]
    lead_time_ranking: list[dict[str, Any]]
    counts: dict[str, float]
    left_out: dict[str, int]
    columns: dict[str, str]
    unused_columns: list[str]
    decision: dict[str, Any] | None
    _lives: list[Life]
    _laws: ModeLaws

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        records: Records,
        lives: list[Life],
        ranking: list[Maximum],
        lead_time: LeadTime,
        estimates: list[dict[str, Any]],
        decision: dict[str, Any] | None,
        warnings: list[str],
    ) -> "Fit":
        counted = {
            "lives": lives,
            "failures": [life for life in lives if life.failed],
            "defects_found": [x for x in lives if any(v.event == "defective" for v in x.visits)],
            "deliveries": [order for order in records.lead_times if order.failed],
            "open_orders": [order for order in records.lead_times if not order.failed],
        }
        return cls(
            scenario=scenario,
            log_likelihood=ranking[0].log_likelihood,
            aic=ranking[0].aic,
            estimates=estimates,
            ranking=[_ranked(fit, *fit.families) for fit in ranking],
            lead_time_ranking=[_ranked(fit, "lead_time") for fit in lead_time.ranking],
            counts={name: int(sum(x.count for x in each)) for name, each in counted.items()},
            left_out=dict(records.left_out),
            columns=records.columns,
            unused_columns=records.unused_columns,
            decision=decision,
            warnings=tuple(
                dict.fromkeys((*scenario.warnings, *reading_warnings(records), *warnings))
            ),
            _lives=lives,
            _laws=laws_at(ranking[0].families, ranking[0].point),
            _inputs=scenario.inputs,
        )

    @property
    def unit(self) -> dict[str, Any]:
        """As in a scenario file."""
        return dict(self.scenario["unit"])

    @property
    def lead_time(self) -> Any:
        return self.scenario.data.get("supplier", {}).get("lead_time", 0)

    def _content(self) -> dict[str, Any]:
        names = (
            "unit lead_time log_likelihood aic estimates ranking lead_time_ranking counts left_out "
            "columns unused_columns decision"
        )
        about = {"name": self.scenario.name, "time_unit": self.scenario.time_unit}
        return about | {name: getattr(self, name) for name in names.split()}

    def _rows(self) -> list[dict[str, Any]]:
        return self.estimates

    def _sections(self) -> list[str]:
        counts = ", ".join(
            f"{name.replace('_', ' ')} {n:,}" for name, n in self.counts.items() if n
        )
        times = f", and times are in {plural(self.scenario.time_unit)}" * (
            "time_unit" in self.scenario.data
        )
        lines = [
            self.scenario.name,
            f"Records: {counts}. Failures are {self.unit['failures']}{times}.",
            *column_notes(self.columns, self.unused_columns),
        ]
        sections = ["\n".join(map(paragraph, lines)), self._estimate_table()]
        sections.append(f"Log-likelihood {self.log_likelihood:.4f}, and AIC {self.aic:.2f}")
        sections += [_ranking(each) for each in (self.ranking, self.lead_time_ranking) if each[1:]]
        if self.decision:
            return [*sections, *self._decision(self.decision)]
        if not self.scenario.model.costs.prices().any():
            return [*sections, "To tune a policy, give costs: in the --out scenario, or by --like."]
        return [
            *sections,
            "Add --decide for the best policy, and for how sure the records make it.",
        ]

    def _estimate_table(self) -> str:
        laws = {f"unit.{mode}": law for mode, law in self.unit.items() if mode != "failures"}
        laws |= {"supplier.lead_time": self.lead_time} if self.lead_time else {}
        rows = []
        for key, law in laws.items():
            family = law.get("dist", "") if isinstance(law, dict) else "fixed"
            fitted = [row for row in self.estimates if row["parameter"].startswith(f"{key}.")]
            for row in fitted:
                numbers = (figure(row["value"]), figure(row["std_error"], 3))
                rows.append((row["parameter"], family, *numbers, _span(row["low"], row["high"])))
            given = law.items() if isinstance(law, dict) else [("", law)]
            for name, value in () if fitted else given:
                if isinstance(value, int | float):
                    rows.append((f"{key}.{name}".rstrip("."), family, figure(value), "", ""))
        return table(("Parameter", "Family", "Estimate", "Std error", "95% interval"), rows)

    def _decision(self, found: dict[str, Any]) -> list[str]:
        rows = []
        for name, interval in found["parameter_intervals"].items():
            parameter, _, item = name.partition(".")
            value = found["parameters"][parameter]
            rows.append((name, _number(value[int(item)] if item else value), _span(*interval)))
        per_time = f"per {singular(self.scenario.time_unit)}"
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

    def _file(self, name: str) -> bytes:
        if Path(name).suffix.lower() not in (".toml", ""):
            return super()._file(name)
        if self.scenario.policy_type not in BUILT_IN.values():
            raise InputError(
                "A scenario file cannot hold your own policy. Leave out --policy here, and give it "
                "to the commands that use the file."
            )
        comments = [*self._estimate_table().splitlines(), *map(printable, self.warnings)]
        if not self.scenario.model.costs.prices().any():
            comments.append(
                "Add [costs]: inspection, order, preventive, corrective, downtime, holding."
            )
        return as_toml(self.scenario, comments).encode()

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.fitting import observed
        from sparetwin.analysis.views.plots.records import fitted_and_observed

        lives, model, title = self._lives, self.scenario.model, self.scenario.name
        if any(life.reports for life in lives):
            curves, used = observed.counts_by_age(lives, model, self._laws)
            label = "Count up to this age" + f", in {used:,} of the lives" * (used < len(lives))
        else:
            curves, label = [observed.share_failed(lives, model, self._laws)], "Share failed"
            if curves[0].ages[0]:
                label += f", of those working at {figure(curves[0].ages[0], 3)}"
        fitted_and_observed(ax, curves, title, plural(self.scenario.time_unit), label)


def _ranked(fit: Maximum, *names: str) -> dict[str, Any]:
    families = dict(zip(names, (family.name for family in fit.families.values()), strict=True))
    numbers = {"log_likelihood": fit.log_likelihood, "aic": fit.aic}
    fault = "no clear maximum" if fit.faults else None if fit.is_sound else "cannot give the log"
    return families | (dict.fromkeys(numbers) if fault else numbers) | {"fault": fault}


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
