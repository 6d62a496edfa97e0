"""Carries a fit's uncertainty through to the decision."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.commands.optimize import optimized_exactly
from sparetwin.analysis.engines.base import ExactEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.fitting.lead_time import LeadTime
from sparetwin.analysis.fitting.maximum import Maximum
from sparetwin.analysis.fitting.wear import WearFit
from sparetwin.analysis.numerics.errors import Exhausted
from sparetwin.analysis.optimizers.descent import LocalSearch
from sparetwin.analysis.optimizers.problem import REFUSED, Found, cheapest
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.analysis.results.performance import objective, rates_of
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import stage
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.tuning.space import Space
from sparetwin.analysis.tuning.tuner import Tuner
from sparetwin.scenarios.scenario import Scenario, load
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option


class Fits(NamedTuple):
    """A ranking is empty for what was not fitted."""

    unit: list[Maximum]
    lead_time: LeadTime
    wear: list[WearFit]


def check_decidable(case: Scenario) -> None:
    decide, like = Option("--decide"), Option("--like")
    if not case.model.has_costs:
        raise InputError(
            f"{decide} needs costs. Give {like} a scenario with them, or {Option('--set')} each."
        )
    plain = case if case.model.wear else load(case, set={"unit": {"shock": 1}})
    if not (choice := choose(plain, ExactEngine)).engines:
        raise case.error(
            f"{decide} needs exact cost rates, and here {choice.reason}. Give {like} a scenario of "
            "one unit, or run `sensitivity` on the fitted scenario with the ends of the intervals."
        )


def decision(
    fitted: Scenario, fits: Fits, draws: int, context: Context
) -> tuple[Optimum, dict[str, Any]]:
    unit, lead_time, wear = fits
    with stage(0.1):
        best = optimized_exactly(fitted, Options(), context, rounds=True)
    context.notices.extend(best.notices)
    rng = np.random.default_rng(context.seed)
    changes: list[dict[str, Any]] = [{} for _ in range(draws)]
    for each, point in zip(changes, _drawn(unit, draws, rng), strict=False):
        each.update({f"unit.{mode}": table for mode, table in unit[0].tables(point).items()})
    for each, point in zip(changes, _drawn(lead_time.ranking, draws, rng), strict=False):
        each["supplier.lead_time"] = lead_time.table(point)
    for each, point in zip(changes, _drawn(wear, draws, rng), strict=False):
        each.update(wear[0].changes(point))
    outcomes = context.map(partial(_under, best.scenario), changes, "Tuning for each draw")
    rows = np.array([row for row in outcomes if row is not None])
    if len(rows) < 0.9 * draws:
        raise fitted.error(
            f"the records leave so much open that {draws - len(rows)} of {draws} draws have no "
            f"exact cost rate. Add records, or fit fewer parameters with {Option('--dist')}."
        )
    if len(rows) < draws:
        template = "{count} of {draws} draws had no exact cost rate."
        context.warn("draws_left_out", template, count=draws - len(rows), draws=draws)
    kept, least, *parameters = rows.T
    space, losses = Space.of(best.scenario), kept - least
    own, tuned = space.own_point(), [*rates_of(best)][-1]
    return best, {
        "policy": fitted.policy_name,
        "parameters": best.parameters,
        "parameter_intervals": {
            each.name: _interval(values, value)
            for each, values, value in zip(space.dimensions, parameters, own, strict=True)
        },
        **rates_of(best),
        "cost_rate_interval": None,
        f"{tuned}_interval": _interval(kept, objective(best)),
        "expected_loss": float(losses.mean()),
        "expected_loss_std_error": float(losses.std(ddof=1) / math.sqrt(len(losses))),
        "draws": len(rows),
        "seed": context.seed,
    }


def _drawn(ranking: list[Maximum] | list[WearFit], draws: int, rng: np.random.Generator) -> Array:
    """From the normal distribution of the best estimate, if there is one."""
    if not ranking:
        return np.empty(0)
    fit = ranking[0]
    scores = rng.standard_normal((draws, len(fit.point)))
    return np.asarray(fit.point + scores @ np.linalg.cholesky(fit.covariance).T)


def _under(tuned: Scenario, changes: dict[str, Any]) -> list[float] | None:
    """If this draw is the truth: the tuned policy's cost, the least cost, and its parameters."""
    try:
        case = load(tuned, set=changes)
        tuner = Tuner(case, Options(), thrifty=False)
        own, rough = tuner.space.own_point(), tuner.surface.HAS_ROUGH_COSTS
        kept = Found(tuner.problem.cost(own, rough), own)
        if kept.cost >= REFUSED:
            return None
        local = LocalSearch(tuner.problem, rough)
        if case.model.wear:  # where a whole search for each draw would take minutes
            found = tuner.near(own)
        else:
            found = (
                local.descend(local.at(tuner.problem.nearest(own))) if rough else tuner.by_search()
            )
        best = cheapest(kept, found)
    except (InputError, Exhausted):
        return None
    low = tuner.problem.low
    point = np.where(abs(best.point - low) < 1e-4 * tuner.problem.sizes, low, best.point)
    return [kept.cost, best.cost, *point]


def _interval(values: Array, own: float) -> tuple[float, float]:
    """95%. A parameter that is best left out counts as infinite."""
    low, high = np.quantile(np.minimum(values, 1e300), (0.025, 0.975), method="hazen")
    low, high = (math.inf if end > 1e250 else float(end) for end in (low, high))
    return min(low, own), max(high, own)
