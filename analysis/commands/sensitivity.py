"""`sensitivity`: how the optimum moves when one number of the scenario does, as in Table 5."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.commands.optimize import optimized_exactly
from sparetwin.analysis.engines.base import ExactEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.engines.simulation.diagnostics import sample_notices
from sparetwin.analysis.numerics.errors import NeedsTheTwin
from sparetwin.analysis.results.base import tuned_values
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.performance import objective, rates_of
from sparetwin.analysis.results.sensitivity import NUMBERS, Sensitivity
from sparetwin.analysis.runtime.arguments import check_between, with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.tuning.by_twin import (
    Budget,
    fresh_notices,
    is_tie,
    judge,
    tune_by_twin,
)
from sparetwin.analysis.tuning.options import Options, load_for_tuning
from sparetwin.analysis.tuning.variation import is_count, scenario_numbers, variant
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wording import setting

_MAX_CASES = 1000
_BASE_SHARES = 3  # of the budget, as the cases start from its optimum
_TASK = "Tuning each case"


@documented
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
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    process: ProcessChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Sensitivity:
    """Tune the policy again for other values of each number, as the paper's Table 5 does.

    Parameters
    ----------
    $scenario
    vary : str, list or dict, optional
        Dotted keys of the numbers to vary, or a dict from each key to the values to try. By
        default, every cost above 0.
    change : float, default 0.2
        For a key without values: the share by which it goes down, and up.
    $method
    $integer
    $min_availability
    $budget
    $seed
    $workers
    $discount_rate
    $set
    $policy
    $process
    $out
    $progress

    Returns
    -------
    Sensitivity
        The best parameters and the cost rate for each value.

    Examples
    --------
    >>> result = sparetwin.sensitivity("paper", vary="costs.inspection", integer=True)
    >>> [(case["value"], case["parameters"]["interval"]) for case in result.cases]
    [(80.0, 15), (120.0, 18)]
    """
    set = with_discount_rate(set, discount_rate)
    case = load_for_tuning(scenario, set, policy, process)
    check_out(Sensitivity, out, case.inputs)
    change = check_between("change", change, 0, 1, "0.2 means 20% down and 20% up")
    options = Options.of(method, integer, min_availability)
    changes = _changes(case, vary, change)
    variants = [variant(case, key, value) for key, value in changes]
    changes = [  # "900 / day" as its number
        (key, each[key] if isinstance(value, str) else value)
        for (key, value), each in zip(changes, variants, strict=True)
    ]
    allowed, outcomes = Budget.of(budget, len(changes) + _BASE_SHARES), None
    with Context.open(progress, seed, jobs, scheduler) as context:
        if options.method != "twin" and all(choose(each, ExactEngine).engines for each in variants):
            with suppress(NeedsTheTwin):
                outcomes = _exactly([case, *variants], changes, options, context)
        if outcomes is None:
            with naming(case.origin):
                outcomes = _by_twin(case, changes, options, allowed, context)
        base, *others = outcomes
        cases, notices = [], list(base.notices)
        for (key, value), outcome in zip(changes, others, strict=True):
            cases.append({"key": key, "value": value, "parameters": tuned_values(outcome.scenario)})
            cases[-1] |= outcome.numbers
            new = [each for each in outcome.notices if each not in base.notices]
            notices += [each.about(f"With {key} = {setting(value)}") for each in new]
        return Sensitivity(
            scenario=base.scenario,
            cost_rate=base.numbers["cost_rate"],
            discounted_cost_rate=base.numbers.get("discounted_cost_rate"),
            std_error=base.numbers["std_error"],
            cases=cases,
            notices=tuple(notices),
        ).save(out)


class _Outcome(NamedTuple):
    scenario: Scenario  # tuned
    numbers: dict[str, Any]
    notices: Sequence[Notice]


def _exactly(
    cases: list[Scenario], changes: list[tuple[str, float]], options: Options, context: Context
) -> list[_Outcome]:
    tune = partial(optimized_exactly, options=options, context=context.serial)
    base, *others = context.map(tune, cases, _TASK, share=0.95)
    untuned = [evaluated(load(base.scenario, set={key: value})) for key, value in changes]
    return [
        _Outcome(
            each.scenario,
            _numbers(rates_of(each), rates_of(kept))
            | {"change": objective(each) / objective(base) - 1 if objective(base) else 0.0},
            each.notices,
        )
        for each, kept in zip([base, *others], [base.evaluation, *untuned], strict=True)
    ]


def _numbers(tuned: dict[str, float], untuned: dict[str, float]) -> dict[str, Any]:
    return dict.fromkeys(NUMBERS) | tuned | {f"{name}_untuned": x for name, x in untuned.items()}


def _by_twin(
    case: Scenario,
    changes: list[tuple[str, float]],
    options: Options,
    budget: Budget,
    context: Context,
) -> list[_Outcome]:
    """Each case starts from the base's optimum, and all are judged on the same fresh draws."""
    with stage(0.75 * (share := _BASE_SHARES * budget.share)):
        base = tune_by_twin(case, options, budget._replace(share=share), context)
    untuned = [variant(base.finalists[0], key, value) for key, value in changes]
    tune = partial(tune_by_twin, options=options, budget=budget, context=context.serial, scan=False)
    tunings = [base, *context.map(tune, untuned, _TASK, share=0.7)]
    winners = [each.finalists[0] for each in tunings]
    samples = judge([*winners, *untuned], context, sum(each.left for each in tunings))
    outcomes = []
    kept = zip([winners[0], *untuned], [samples[0], *samples[len(winners) :]], strict=True)
    for tuning, own, (as_before, plain) in zip(tunings, samples, kept, strict=False):
        winner, excess = tuning.finalists[0], own.objective - plain.objective
        is_allowed = plain.overall_availability.value >= (options.min_availability or 0)
        # Without a clear gain the base's values stay, or noise would pass for an effect.
        if tie := is_allowed and (excess.value > 0 or is_tie(excess)):
            winner, own = as_before, plain
        change = own.objective.change_from(samples[0].objective)
        numbers = _numbers(own.rates(), plain.rates()) | {
            "std_error": own.cost_rate.std_error,
            "change": change.value if samples[0].objective.value else 0.0,
            "change_std_error": change.std_error,
            "tie": tie,
        }
        notices = (
            *fresh_notices(tuning, own, options.min_availability),
            *(tuning.notices if winner is tuning.finalists[0] else ()),
            *sample_notices(winner, own, None),
        )
        outcomes.append(_Outcome(winner, numbers, notices))
    return outcomes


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
            remedy = f"its values, as in {Option(f'--vary {key}=1,2')}."
            if key not in numbers:
                raise scenario.error(
                    f"{Option(f'--vary {key}')} is not a number that the scenario gives. "
                    f"{suggest(key, numbers)} Or give {remedy}"
                )
            if not numbers[key]:
                raise scenario.error(f"{key} is 0. Give {remedy}")
            values = [float(f"{numbers[key] * (1 + sign * change):.12g}") for sign in (-1, 1)]
            if is_count(scenario, key):
                values = [math.floor(values[0]) or 1, math.ceil(values[1])]
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        changes += [(key, each) for each in (values if is_list else [values])]
    if not 0 < len(changes) <= _MAX_CASES:
        raise InputError(
            f"{Option('--vary')} gives {len(changes):,} cases. Give from 1 to {_MAX_CASES:,}."
        )
    return changes
