"""`sensitivity`: how the optimum moves when one number of the scenario does, as in Table 5."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

from sparetwin.analysis.commands.evaluate import evaluate
from sparetwin.analysis.commands.optimize import NEEDS_THE_TWIN, optimize_exactly
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.results.performance import ScenarioResult, tuned_values
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.tuning.by_twin import (
    Budget,
    Options,
    Tuning,
    fresh_warnings,
    is_tie,
    judge,
    tune_by_twin,
)
from sparetwin.analysis.tuning.diagnostics import load_for_tuning
from sparetwin.analysis.tuning.space import Space
from sparetwin.analysis.views.replicated import Replicated
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.scenarios.editing import unquoted
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.scenarios.search import FLEET_KEYS, ORDER_UP_TO, REORDER_POINT
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.wording import figure, setting

_MAX_CASES = 1000
_BASE_SHARES = 3  # of the budget, as the cases start from its optimum
_COUNTS = (*FLEET_KEYS, "fleet.units", "policy.max_repairs")
_TASK = "Tuning each case"
_NUMBERS = ("cost_rate", "std_error", "change", "change_std_error", "cost_rate_untuned", "tie")


@dataclass(frozen=True, repr=False, kw_only=True)
class Sensitivity(ScenarioResult):
    cost_rate: float  # of the base
    std_error: float | None  # None if the costs are exact
    cases: list[dict[str, Any]]

    @property
    def parameters(self) -> dict[str, Any]:
        return tuned_values(self.scenario)

    def _content(self) -> dict[str, Any]:
        names = ("cost_rate", "std_error", "cases")
        return super()._content() | {name: getattr(self, name) for name in names}

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"key": case["key"], "value": case["value"], **case["parameters"]}
            | {name: case[name] for name in _NUMBERS if case[name] is not None}
            for case in self.cases
        ]

    def _sections(self) -> list[str]:
        names = [name.rpartition(".")[2] for name in self.parameters]
        header = ["Number", "Value", *names, f"Cost {self._per_time}", "Change", "Untuned"]
        rows = [["(base)", "", *map(setting, self.parameters.values()), figure(self.cost_rate)]]
        for case in self.cases:
            cells = (case["key"], case["value"], *case["parameters"].values())
            rates = figure(case["cost_rate"]), figure(case["cost_rate_untuned"])
            rows.append([*map(setting, cells), rates[0], f"{case['change']:+.3%}", rates[1]])
        note = "Each row is tuned afresh. Untuned is its cost rate under the base's parameters."
        if self.std_error is not None:
            header[-1:] = "Std error", "Untuned", "Tie"
            for row, case in zip(rows[1:], self.cases, strict=True):
                row[-1:] = (
                    f"{case['change_std_error']:.3%}",
                    row[-1],
                    "yes" if case["tie"] else "no",
                )
            note += (
                " In a tie, tuning found nothing clearly cheaper, and the row keeps those. All "
                "costs are simulated on the same fresh draws."
                f" The base's has a standard error of {figure(self.std_error, 2)}."
            )
        rows[0] += [""] * (len(header) - len(rows[0]))
        return [self._heading(), table(header, rows), paragraph(note)]

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.charts import tornado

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
    budget: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Sensitivity:
    """Tune the policy again with each number in `vary` lower and higher by the share `change`.

    `vary` lists dotted keys, by default every cost above 0, or maps them to values to try.
    Where it tunes by simulation, `budget` is the events for all cases together.
    """
    case = load_for_tuning(scenario, set, policy)
    Sensitivity._targets(out, case.inputs)
    change = scope.check_between("change", change, 0, 1, "0.2 means 20% down and 20% up")
    options = Options.of(method, integer, min_availability, seed)
    changes = _changes(case, vary, change)
    variants = [variant(case, key, value) for key, value in changes]
    allowed = Budget.of(budget, len(changes) + _BASE_SHARES)
    workers, outcomes = Workers.of(jobs, scheduler), None
    if options.method != "twin" and not any(scope.only_simulated(v.model) for v in variants):
        with suppress(*NEEDS_THE_TWIN):
            outcomes = _exactly([case, *variants], changes, options, workers)
    if outcomes is None:
        with naming(case.origin):
            outcomes = _by_twin(case, changes, options, allowed, workers)

    base, *others = outcomes
    cases, warnings = [], list(base.warnings)
    for (key, value), outcome in zip(changes, others, strict=True):
        cases.append({"key": key, "value": value, "parameters": tuned_values(outcome.scenario)})
        cases[-1] |= outcome.numbers
        new = [warning for warning in outcome.warnings if warning not in base.warnings]
        warnings += [f"With {key} = {setting(value)}: {warning}" for warning in new]
    return Sensitivity(
        scenario=base.scenario,
        cost_rate=base.numbers["cost_rate"],
        std_error=base.numbers["std_error"],
        cases=cases,
        warnings=tuple(warnings),
    ).save(out)


class _Outcome(NamedTuple):
    scenario: Scenario  # tuned
    numbers: dict[str, Any]
    warnings: Sequence[str]


def _exactly(
    cases: list[Scenario], changes: list[tuple[str, float]], options: Options, workers: Workers
) -> list[_Outcome]:
    optima = list(workers.in_order(partial(optimize_exactly, options=options), cases, _TASK))
    base = optima[0]
    untuned = [base, *(evaluate(base.scenario, set={key: value}) for key, value in changes)]
    return [
        _Outcome(
            each.scenario,
            dict.fromkeys(_NUMBERS)
            | {
                "cost_rate": each.cost_rate,
                "change": each.cost_rate / base.cost_rate - 1 if base.cost_rate else 0.0,
                "cost_rate_untuned": kept.cost_rate,  # type: ignore[attr-defined]
            },
            each.warnings,
        )
        for each, kept in zip(optima, untuned, strict=True)
    ]


def _by_twin(
    case: Scenario,
    changes: list[tuple[str, float]],
    options: Options,
    budget: Budget,
    workers: Workers,
) -> list[_Outcome]:
    """Each case starts from the base's optimum, and all are judged on the same fresh draws."""
    base = tune_by_twin(case, options, budget._replace(share=_BASE_SHARES * budget.share), workers)
    untuned = [variant(base.finalists[0], key, value) for key, value in changes]
    tune = partial(_tuned_nearby, options, budget)
    tunings = [base, *workers.in_order(tune, untuned, _TASK)]
    winners = [each.finalists[0] for each in tunings]
    samples = judge([*winners, *untuned], options.seed, workers, sum(each.left for each in tunings))
    outcomes = []
    kept = zip([winners[0], *untuned], [samples[0], *samples[len(winners) :]], strict=True)
    for tuning, own, (as_before, plain) in zip(tunings, samples, kept, strict=False):
        winner, excess = tuning.finalists[0], own.cost_rate - plain.cost_rate
        is_allowed = plain.availability.value >= (options.min_availability or 0)
        if tie := is_allowed and (
            excess.value > 0 or is_tie(excess)
        ):  # or noise would pass for an effect
            winner, own = as_before, plain
        change = own.cost_rate.change_from(samples[0].cost_rate)
        numbers = (
            *(own.cost_rate.value, own.cost_rate.std_error),
            *(change.value if samples[0].cost_rate.value else 0.0, change.std_error),
            *(plain.cost_rate.value, tie),
        )
        warnings = (
            *fresh_warnings(tuning, own, options.min_availability),
            *(tuning.warnings if winner is tuning.finalists[0] else ()),
            *Replicated.of(winner, own, options.seed).warnings,
        )
        outcomes.append(_Outcome(winner, dict(zip(_NUMBERS, numbers, strict=True)), warnings))
    return outcomes


def _tuned_nearby(options: Options, budget: Budget, scenario: Scenario) -> Tuning:
    return tune_by_twin(scenario, options, budget, scan=False)


def _changes(scenario: Scenario, vary: Any, change: float) -> list[tuple[str, float]]:
    numbers = scenario_numbers(scenario.data)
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
            if key in _COUNTS:
                values = [math.floor(values[0]) or 1, math.ceil(values[1])]
        changes += [
            (key, value) for value in (values if isinstance(values, Iterable) else [values])
        ]
    if not 0 < len(changes) <= _MAX_CASES:
        raise InputError(f"--vary gives {len(changes):,} cases. Give from 1 to {_MAX_CASES:,}.")
    return changes


def scenario_numbers(table: Any, prefix: str = "") -> dict[str, float]:
    """Every number in the scenario's data by its dotted key, bounds and observed values aside."""
    numbers = {}
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(number := unquoted(value), Real) and key != "name":
            numbers[f"{prefix}{key}"] = float(number)
        elif isinstance(value, dict | list) and key not in ("search", "values", "weights"):
            numbers |= scenario_numbers(value, f"{prefix}{key}.")
    return numbers


def variant(scenario: Scenario, key: str, value: Any) -> Scenario:
    changes: dict[str, Any] = {key: value}
    name, _, item = key.removeprefix("policy.").partition(".")
    if key.startswith("policy.") and name in scenario.search:  # tuning would undo the change
        own = [each for each in Space.of(scenario).dimensions if each.parameter == name]
        held = [[value, value] if str(each.item) == item else [each.low, each.high] for each in own]
        changes[f"search.{name}"] = held if item else [value, value]
    if key in FLEET_KEYS and key in scenario.search:
        changes[f"search.{key}"] = [value, value]
    if stock := scenario.model.fleet.stock:  # the other level gives way, if it is tuned
        if key == ORDER_UP_TO and REORDER_POINT in scenario.search and is_number(value):
            changes[REORDER_POINT] = min(stock.reorder_point, value - 1)
        if key == REORDER_POINT and ORDER_UP_TO in scenario.search and is_number(value):
            changes[ORDER_UP_TO] = max(stock.order_up_to, value + 1)
    return load(scenario, set=changes)
