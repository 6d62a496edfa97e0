"""Gives an optimum its values in round numbers, and finds what those cost."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.engines.base import Effort
from sparetwin.analysis.engines.simulation.batch_means import side_by_side
from sparetwin.analysis.optimizers.problem import Found
from sparetwin.analysis.results.optimize import Optimum, Rounding
from sparetwin.analysis.results.performance import overall_availability
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.tuning.round_numbers import MOST_EXCESS, roundest, without_inspections
from sparetwin.analysis.tuning.space import Space
from sparetwin.analysis.tuning.tuner import Tuner
from sparetwin.scenarios.scenario import load
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice

_EVENTS = 0.05  # of those that tuning by simulation took
_Excess = Callable[[tuple[float, ...]], Rounding]  # with no changes yet


def rounded_exactly(best: Optimum, tuner: Tuner, found: Found) -> Optimum:
    def excess(point: tuple[float, ...]) -> Rounding:
        return Rounding(excess=tuner.problem.cost(np.array(point)) / found.cost - 1)

    tries = 6 if tuner.surface.HAS_ROUGH_COSTS else 30
    best = _rounded(best, tuner.space, found.point, excess, tries)
    if best.discounted_cost_rate:  # the search knows only that one
        plain = evaluated(best.rounded_scenario, effort=Effort.ROUGH).cost_rate / best.cost_rate
        return replace(best, rounding=best.rounding._replace(plain_excess=plain - 1))
    return best


def rounded_by_twin(best: Optimum, context: Context) -> Optimum:
    """One try, on the same draws as the optimum."""
    space = Space.of(best.scenario, best.integer)
    searched = [
        each._replace(low=best.bounds[each.name][0], high=best.bounds[each.name][1])
        for each in space.dimensions
    ]

    def excess(point: tuple[float, ...]) -> Rounding:
        with suppress(InputError):
            other = load(best.scenario, set=space.changes(np.array(point)))
            own, sample = side_by_side([best.scenario, other], _EVENTS * best.events, context)
            loss = (own.overall_availability - sample.overall_availability).value
            if overall_availability(best) - max(loss, 0) >= (best.min_availability or -math.inf):
                change = sample.objective.change_from(own.objective)
                plain = sample.cost_rate.change_from(own.cost_rate)
                return Rounding(None, change.value, change.std_error, plain.value)
        return Rounding(excess=math.inf)

    point = np.array([math.inf if each.given is None else each.given for each in searched])
    return _rounded(best, replace(space, dimensions=searched), point, excess, most_tries=1)


def _rounded(
    best: Optimum, space: Space, point: Array, excess: _Excess, most_tries: int
) -> Optimum:
    if not best.cost_rate:
        return best
    excess, notices, chosen = cache(excess), best.notices, point

    def is_cheap(other: Array) -> bool:
        return excess(tuple(other)).excess <= MOST_EXCESS

    never = without_inspections(space, point)
    if never is not None and is_cheap(never):
        moved = [each for each, x, y in zip(space.dimensions, never, point, strict=True) if x != y]
        if all(each.automatic for each in moved):
            names, chosen = [each.name for each in moved], never
            notices = tuple(each for each in notices if each.data.get("name") not in names)
        elif excess(tuple(never)).excess < 0:
            template = "It is cheaper to never inspect, which the bounds in [search] do not allow."
            notices += (Notice("inspections_do_not_pay", template),)
    chosen = roundest(space, chosen, is_cheap, most_tries)
    rounding = Rounding() if all(chosen == point) else excess(tuple(chosen))
    return replace(best, rounding=rounding._replace(changes=space.changes(chosen)), notices=notices)
