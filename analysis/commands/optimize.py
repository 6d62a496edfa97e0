"""`optimize`: the policy's best parameters."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.commands.optimize_final_check import FinalCheck
from sparetwin.analysis.commands.optimize_rounding import (
    rounded_by_twin,
    rounded_exactly,
)
from sparetwin.analysis.engines.base import Effort
from sparetwin.analysis.numerics.errors import NeedsTheTwin, OutOfReach
from sparetwin.analysis.optimizers.bee_colony import Colony, Flight, fly
from sparetwin.analysis.optimizers.problem import Found, Problem, cheapest
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.optimize import Optimum, pays
from sparetwin.analysis.results.performance import objective, rates_of
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.runtime.arguments import check_count, refuse, with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.tuning.by_twin import Budget, bound_notices, fresh_notices, tune_by_twin
from sparetwin.analysis.tuning.diagnostics import REMARK, search_notices
from sparetwin.analysis.tuning.options import Options, load_for_tuning
from sparetwin.analysis.tuning.tuner import UNAVAILABLE, Tuner
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wording import singular

_PAPER_RUNS = 10
_MAX_ABC_EVALUATIONS = 5_000_000


@documented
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
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    process: ProcessChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Optimum:
    """Find the values of a policy's parameters that give the least cost per time.

    It tunes the numbers in the scenario's ``[search]`` table, or without one all that it can.

    Parameters
    ----------
    $scenario
    $method
    $integer
    $min_availability
    runs, bees, iterations, patience : int, optional
        For "abc": independent runs (10), the size of the colony (10), its iterations (100), and
        the failures after which a bee scouts (5). The defaults are the paper's.
    $budget
    $seed
    $workers
    $discount_rate
    $set
    $policy
    $process
    out : str or path, optional
        Also write this file: the scenario with the best values (.toml), or .csv, .json, .png,
        .svg, .pdf or .txt.
    $progress

    Returns
    -------
    Optimum
        The best parameters and their cost. Its warnings say if they lie on a bound or a cliff.

    Examples
    --------
    >>> sparetwin.optimize("paper", integer=True).parameters
    {'interval': 17, 'order_age': 6, 'postpone': 12}
    """
    set = with_discount_rate(set, discount_rate)
    case = load_for_tuning(scenario, set, policy, process)
    check_out(Optimum, out, case.inputs)
    options, allowed = Options.of(method, integer, min_availability), Budget.of(budget)
    colony = {"runs": runs, "bees": bees, "iterations": iterations, "patience": patience}
    if options.method != "abc":
        refuse(colony, f"is a setting of the bee colony. Add {Option('--method abc')}")
    with Context.open(progress, seed, jobs, scheduler) as context:
        return optimized(case, options, allowed, context, colony, thorough=True).save(out)


def optimized(
    case: Scenario,
    options: Options,
    budget: Budget,
    context: Context,
    colony: Mapping[str, Any] | None = None,
    thorough: bool = False,
) -> Optimum:
    """Exactly if an engine can, and otherwise by simulation.

    Unless it is to be `thorough`, or must find a floor's edge, a default budget is the quick one.
    """
    if not thorough and options.min_availability is None and options.method != "grid":
        budget = budget.quick()
    if options.method != "twin":
        with suppress(NeedsTheTwin):
            return optimized_exactly(case, options, context, colony, rounds=True)
    with naming(case.origin):
        with stage(0.95):
            best = _by_twin(case, options, budget, context)
        return rounded_by_twin(best, context)


def optimized_exactly(
    case: Scenario,
    options: Options,
    context: Context,
    colony: Mapping[str, Any] | None = None,
    rounds: bool = False,
    effort: Effort = Effort.FULL,
    tuned_briefly: bool = False,
) -> Optimum:
    """A policy that was `tuned_briefly` on a quick engine has had its full search."""
    flights: list[Flight] = []
    with naming(case.origin), stage(0.95):
        tuner = Tuner(case, options)
        if options.method == "abc":
            flights = _flights(tuner.problem, colony or {}, context)
            found = tuner.finished(cheapest(*(flight.best for flight in flights)))
        elif tuned_briefly and tuner.surface.is_quick:
            found = tuner.finished(Found(tuner.problem.cost(own := tuner.space.own_point()), own))
        else:
            tuner.share(context.workers)
            found = tuner.by_grid() if options.method == "grid" else tuner.by_search()
        evaluations = tuner.problem.evaluations + sum(flight.evaluations for flight in flights)
        notices = list(search_notices(tuner, found))
    best = evaluated(load(case, set=tuner.space.changes(found.point)), effort=effort)
    runs = [
        {
            "parameters": tuner.space.parameters(run.best.point),
            **_rates_at(tuner, run.best),
            "history": [cost if cost < UNAVAILABLE else math.nan for cost in run.history],
        }
        for run in flights
        if run.best.cost < UNAVAILABLE
    ]
    bounds = tuner.space.bounds
    optimum = _optimum(
        best, options, context, notices, evaluations=evaluations, bounds=bounds, runs=runs
    )
    return rounded_exactly(optimum, tuner, found) if rounds else optimum


def _rates_at(tuner: Tuner, found: Found) -> dict[str, float]:
    """The search knows only the objective."""
    if not (case := tuner.space.scenario).model.discount_rate:
        return {"cost_rate": found.cost}
    return rates_of(
        evaluated(load(case, set=tuner.space.changes(found.point)), effort=Effort.ROUGH)
    )


def _by_twin(case: Scenario, options: Options, budget: Budget, context: Context) -> Optimum:
    with stage(0.75):
        tuning = tune_by_twin(case, options, budget, context)
    check = FinalCheck(tuning, options.min_availability, budget.overrun, context)
    best: Evaluation | Replicated = Replicated.of(check.scenario, check.sample, context.seed)
    outdated = list(bound_notices(tuning.space, tuning.points[0]))  # the winner may have moved
    notices = [
        *fresh_notices(tuning, check.sample, options.min_availability),
        *(each for each in tuning.notices if each not in outdated),
        *bound_notices(tuning.space, check.winner),
        *check.notices(),
    ]
    if options.method != "twin":  # the search may have been out of reach, and not its winner
        with suppress(OutOfReach):
            best = evaluated(best.scenario)
    return _optimum(
        best,
        options,
        context,
        notices,
        rivals=check.rivals(),
        stock_neighbours=check.stock_neighbours(),
        evaluations=tuning.evaluations,
        bounds=tuning.space.bounds,
        events=int(tuning.spent + check.events),
    )


def _flights(problem: Problem, given: Mapping[str, Any], context: Context) -> list[Flight]:
    least = {"runs": 1, "bees": 4, "iterations": 1, "patience": 0}
    chosen = {name: check_count(name, v, least[name]) for name, v in given.items() if v is not None}
    runs, colony = chosen.pop("runs", _PAPER_RUNS), Colony(**chosen)
    if runs * colony.bees * colony.iterations > _MAX_ABC_EVALUATIONS:
        raise InputError(
            f"{Option('--runs')} x {Option('--bees')} x {Option('--iterations')} is over the limit "
            f"of {_MAX_ABC_EVALUATIONS:,}. Ask for fewer."
        )
    return list(context.map(partial(fly, problem, colony, context.seed), range(runs), "Bee colony"))


def _optimum(
    best: Evaluation | Replicated,
    options: Options,
    context: Context,
    notices: list[Notice],
    **search: Any,
) -> Optimum:
    remarks = [each for each in notices if each.code == REMARK]
    notices = [each for each in notices if each not in remarks]
    return Optimum(
        remarks=tuple(map(str, remarks)),
        scenario=best.scenario,
        evaluation=best,
        seed=context.seed,
        notices=(*_shortcomings(best, options.min_availability), *notices, *best.notices),
        **options._asdict() | search,
    )


def _shortcomings(best: Evaluation | Replicated, floor: float | None) -> Iterator[Notice]:
    model = best.scenario.model
    if not model.has_costs:
        template = (
            "Every cost is 0, so no policy is cheaper than another. Give the scenario [costs]."
        )
        yield Notice("no_costs", template)
    elif floor is None and not pays(best):
        yield Notice(
            "maintenance_does_not_pay",
            f"Maintenance does not pay: leaving {'the' if model.fleet.units == 1 else 'every'} "
            "unit failed costs {left_failed:setting} per {time_unit} (costs.downtime), and the "
            "best policy within the bounds costs {cost_rate:figure}. Check that costs.downtime "
            "holds all that a failed unit loses.",
            left_failed=model.cost_if_failed + model.ownership,
            time_unit=singular(best.scenario.time_unit),
            cost_rate=objective(best),
        )
    if isinstance(best, Evaluation) and floor and best.availability < floor:
        template = "The availability is {shortfall:.0e} short of the floor."
        yield Notice("below_the_floor", template, shortfall=floor - best.availability)
