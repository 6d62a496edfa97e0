"""`optimize`: the policy's best parameters."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from sparetwin.analysis.commands.evaluate import Evaluation, evaluate
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.tree.asking import TooLarge
from sparetwin.analysis.numerics.quadrature import NoFormula, OutOfReach
from sparetwin.analysis.optimizers.bee_colony import Colony, Flight, fly
from sparetwin.analysis.optimizers.problem import Problem, cheapest
from sparetwin.analysis.results.performance import tuned_values
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.workers import ALONE, Workers
from sparetwin.analysis.tuning.by_twin import (
    Budget,
    Options,
    fresh_warnings,
    is_tie,
    judge,
    tune_by_twin,
)
from sparetwin.analysis.tuning.diagnostics import load_for_tuning, search_warnings
from sparetwin.analysis.tuning.tuner import UNAVAILABLE, Tuner
from sparetwin.analysis.views.optimum import Optimum, pays
from sparetwin.analysis.views.replicated import Replicated
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, naming
from sparetwin.twin.errors import InputError
from sparetwin.twin.wording import figure, setting

NEEDS_THE_TWIN = (NoFormula, TooLarge)
_PAPER_RUNS = 10
_MAX_ABC_EVALUATIONS = 5_000_000


def optimize(
    scenario: Source,
    *,
    method: str = "auto",
    integer: bool = False,
    min_availability: float | None = None,
    runs: int | None = None,
    bees: int | None = None,
    iterations: int | None = None,
    patience: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Optimum:
    """Minimise the cost rate over the parameters in the scenario's [search] table.

    `method` is "auto" (a global scan, then a polish), "grid" (every whole number) or "abc" (the
    paper's bee colony: 10 `runs` of 10 `bees` for 100 `iterations`, with a `patience` of 5).
    With `min_availability`, only policies that reach it count.

    Where no exact engine applies, or with the method "twin", it tunes by simulation, within a
    `budget` of so many events.
    """
    case = load_for_tuning(scenario, set, policy)
    Optimum._targets(out, case.inputs)
    options, allowed = Options.of(method, integer, min_availability, seed), Budget.of(budget)
    colony = {"runs": runs, "bees": bees, "iterations": iterations, "patience": patience}
    given = {name: value for name, value in colony.items() if value is not None}
    if given and options.method != "abc":
        raise InputError(f"--{next(iter(given))} is a setting of the bee colony. Add --method abc.")
    workers = Workers.of(jobs, scheduler)
    if options.method != "twin":
        with suppress(*NEEDS_THE_TWIN):
            return optimize_exactly(case, options, given, workers).save(out)
    with naming(case.origin):
        return _by_twin(case, options, allowed, workers).save(out)


def optimize_exactly(
    case: Scenario, options: Options, colony: dict[str, Any] | None = None, workers: Workers = ALONE
) -> Optimum:
    method, integer, min_availability, seed = options
    with naming(case.origin):
        tuner = Tuner(case, integer, min_availability, thrifty=method == "auto")
        flights = _flights(tuner.problem, colony or {}, seed, workers) if method == "abc" else []
        if flights:
            found = cheapest(*(flight.best for flight in flights))
        else:
            found = tuner.by_grid() if method == "grid" else tuner.by_auto()
        found = tuner.finished(found, tidy=method == "auto")
        evaluations = tuner.problem.evaluations + sum(flight.evaluations for flight in flights)
        warnings = list(search_warnings(tuner, found))

    parameters = tuner.space.parameters
    best = evaluate(case, set=tuner.space.changes(found.point))
    return Optimum(
        scenario=best.scenario,
        **options._asdict(),
        evaluations=evaluations,
        bounds={each.name: (each.low, each.high) for each in tuner.space.dimensions},
        evaluation=best,
        runs=[
            {
                "parameters": parameters(run.best.point),
                "cost_rate": run.best.cost,
                "history": [cost if cost < UNAVAILABLE else math.nan for cost in run.history],
            }
            for run in flights
            if run.best.cost < UNAVAILABLE
        ],
        warnings=(*_shortcomings(best, min_availability), *warnings, *best.warnings),
    )


def _by_twin(case: Scenario, options: Options, budget: Budget, workers: Workers) -> Optimum:
    tuning = tune_by_twin(case, options, budget, workers)
    own, *others = judge(tuning.finalists, options.seed, workers, tuning.left, at_least=1)
    best: Evaluation | Replicated = Replicated.of(tuning.finalists[0], own, options.seed)
    warnings = [*fresh_warnings(tuning, own, options.min_availability), *tuning.warnings]
    if options.method != "twin" and best.costs["repair"] == 0:  # a winner that may never repair
        with suppress(OutOfReach):
            best = evaluate(best.scenario)
    rivals = [
        {
            "parameters": tuned_values(scenario),
            "cost_rate": sample.cost_rate.value,
            "availability": sample.availability.value,
            "excess": (excess := sample.cost_rate - own.cost_rate).value,
            "excess_std_error": excess.std_error,
            "excess_interval": excess.interval(),
            "tie": is_tie(excess),
        }
        for scenario, sample in zip(tuning.finalists[1:], others, strict=False)
        if sample.availability.value >= (options.min_availability or 0)
    ]
    if any(not rival["tie"] and rival["excess"] < 0 for rival in rivals):  # type: ignore[operator]
        warnings.append("On the fresh draws a rival is cheaper. Raise --budget to settle it.")
    return Optimum(
        scenario=best.scenario,
        **options._asdict(),
        evaluations=tuning.evaluations,
        bounds=tuning.bounds,
        evaluation=best,
        rivals=rivals,
        events=int(tuning.spent + sum(sample["events"].sum() for sample in (own, *others))),
        warnings=(*_shortcomings(best, options.min_availability), *warnings, *best.warnings),
    )


def _flights(problem: Problem, given: dict[str, Any], seed: int, workers: Workers) -> list[Flight]:
    least = {"runs": 1, "bees": 4, "iterations": 1, "patience": 0}
    chosen = {name: scope.check_count(name, value, least[name]) for name, value in given.items()}
    runs, colony = chosen.pop("runs", _PAPER_RUNS), Colony(**chosen)
    if runs * colony.bees * colony.iterations > _MAX_ABC_EVALUATIONS:
        raise InputError(
            f"--runs x --bees x --iterations is over the limit of {_MAX_ABC_EVALUATIONS:,}. "
            "Ask for fewer."
        )
    return list(workers.in_order(partial(fly, problem, colony, seed), range(runs), "Bee colony"))


def _shortcomings(best: Evaluation | Replicated, min_availability: float | None) -> Iterator[str]:
    if not best.scenario.model.costs.prices().any():
        yield "Every cost is 0, so no policy is cheaper than another. Give the scenario [costs]."
    elif min_availability is None and not pays(best):
        units, price = best.scenario.model.fleet.units, best.scenario.model.costs.downtime
        which = "the" if units == 1 else "every"
        yield (
            f"Maintenance does not pay: leaving {which} unit failed costs "
            f"{setting(units * price)} {best._per_time} (costs.downtime), and "
            f"the best policy within the bounds costs {figure(best.cost_rate)}. Check that "
            "costs.downtime holds all that a failed unit loses."
        )
    if isinstance(best, Evaluation) and min_availability and best.availability < min_availability:
        yield f"The availability is {min_availability - best.availability:.0e} short of the floor."
