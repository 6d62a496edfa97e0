"""`sensitivity`: how the optimum moves when one number of the scenario does, as in Table 5."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

from analysis import scope
from analysis.output.files import PathLike
from analysis.output.text import figure, paragraph, setting, table
from analysis.studies.about import ScenarioResult
from analysis.studies.evaluation import evaluate
from analysis.studies.optimization import Optimum, optimize
from analysis.tuning.space import Space
from analysis.tuning.verdicts import load_for_tuning
from analysis.workers import in_order
from scenarios.editing import unquoted
from scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from twin.errors import InputError, suggest

_MAX_CASES = 1000


@dataclass(frozen=True, repr=False, kw_only=True)
class Sensitivity(ScenarioResult):
    base: Optimum
    cases: list[dict[str, Any]]

    @property
    def cost_rate(self) -> float:
        return self.base.cost_rate

    def _content(self) -> dict[str, Any]:
        return super()._content() | {"cost_rate": self.cost_rate, "cases": self.cases}

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"key": case["key"], "value": case["value"], **case["parameters"]}
            | {name: case[name] for name in ("cost_rate", "change", "cost_rate_untuned")}
            for case in self.cases
        ]

    def _sections(self) -> list[str]:
        rows = [
            ["(base)", "", *map(setting, self.parameters.values()), figure(self.cost_rate), "", ""]
        ]
        for case in self.cases:
            cells = (case["key"], case["value"], *case["parameters"].values())
            rates = figure(case["cost_rate"]), figure(case["cost_rate_untuned"])
            rows.append([*map(setting, cells), rates[0], f"{case['change']:+.3%}", rates[1]])
        header = (
            "Number",
            "Value",
            *self.parameters,
            f"Cost {self._per_time}",
            "Change",
            "Untuned",
        )
        note = "Each row is tuned afresh. Untuned is its cost rate under the base's parameters."
        return [self._heading(), table(header, rows), paragraph(note)]

    def _draw(self, ax: Any) -> None:
        from analysis.plots.charts import tornado

        title = f"{self.scenario.name}, under {self.scenario.policy_name}"
        tornado(ax, self.cases, title, f"{figure(self.cost_rate)} {self._per_time}")


def sensitivity(
    scenario: Source,
    *,
    vary: str | Iterable[str] | Mapping[str, Iterable[float] | None] | None = None,
    change: float = 0.2,
    method: str = "auto",
    integer: bool = False,
    min_availability: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Sensitivity:
    """Tune the policy again with each number in `vary` lower and higher by the share `change`.

    `vary` lists dotted keys, by default every cost above 0, or maps them to values to try.
    """
    case = load_for_tuning(scenario, set, policy)
    Sensitivity._targets(out, case.inputs)
    change = scope.check_between("change", change, 0, 1, "0.2 means 20% down and 20% up")
    jobs = scope.check_jobs(jobs)
    changes = _changes(case, vary, change)
    variants = [_variant(case, key, value) for key, value in changes]

    tune = partial(
        optimize, method=method, integer=integer, min_availability=min_availability, seed=seed
    )
    base, *optima = in_order(tune, [case, *variants], jobs, "Tuning each case")
    cases, warnings = [], list(base.warnings)
    for (key, value), optimum in zip(changes, optima, strict=True):
        untuned = evaluate(base.scenario, set={key: value})
        cases.append(
            {
                "key": key,
                "value": value,
                "parameters": optimum.parameters,
                "cost_rate": optimum.cost_rate,
                "change": optimum.cost_rate / base.cost_rate - 1 if base.cost_rate else 0.0,
                "cost_rate_untuned": untuned.cost_rate,
            }
        )
        new = [warning for warning in optimum.warnings if warning not in base.warnings]
        warnings += [f"With {key} = {setting(value)}: {warning}" for warning in new]
    return Sensitivity(
        scenario=base.scenario, base=base, cases=cases, warnings=tuple(warnings)
    ).save(out)


def _changes(scenario: Scenario, vary: Any, change: float) -> list[tuple[str, float]]:
    numbers = _numbers(scenario.data)
    if vary is None:
        vary = [key for key, value in numbers.items() if key.startswith("costs.") and value]
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys([vary] if isinstance(vary, str) else vary)
    changes = []
    for given, values in vary.items():
        key = given.strip().lower()
        if values is None:
            if key not in numbers:
                raise scenario.error(
                    f"--vary {key} is not a number that the scenario gives. "
                    f"{suggest(key, numbers)} Or give its values, as in --vary {key}=1,2."
                )
            if not numbers[key]:
                raise scenario.error(f"{key} is 0. Give its values, as in --vary {key}=1,2.")
            values = [float(f"{numbers[key] * (1 + sign * change):.12g}") for sign in (-1, 1)]
        changes += [
            (key, value) for value in (values if isinstance(values, Iterable) else [values])
        ]
    if not 0 < len(changes) <= _MAX_CASES:
        raise InputError(f"--vary gives {len(changes):,} cases. Give from 1 to {_MAX_CASES:,}.")
    return changes


def _numbers(table: Any, prefix: str = "") -> dict[str, float]:
    """Every number in the scenario's data by its dotted key, bounds and observed values aside."""
    numbers = {}
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(number := unquoted(value), Real) and key != "name":
            numbers[f"{prefix}{key}"] = float(number)
        elif isinstance(value, dict | list) and key not in ("search", "values", "weights"):
            numbers |= _numbers(value, f"{prefix}{key}.")
    return numbers


def _variant(scenario: Scenario, key: str, value: Any) -> Scenario:
    changes: dict[str, Any] = {key: value}
    name, _, item = key.removeprefix("policy.").partition(".")
    if key.startswith("policy.") and name in scenario.search:  # tuning would undo the change
        own = [each for each in Space.of(scenario).dimensions if each.parameter == name]
        held = [[value, value] if str(each.item) == item else [each.low, each.high] for each in own]
        changes[f"search.{name}"] = held if item else [value, value]
    return load(scenario, set=changes)
