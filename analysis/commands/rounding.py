"""Gives an optimum its values in round numbers, and finds what those cost."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.optimize import Optimum, Rounding
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.tuning.by_twin import judge
from sparetwin.analysis.tuning.round_numbers import (
    MOST_EXCESS,
    first_choice,
    roundest,
    without_inspections,
)
from sparetwin.analysis.tuning.space import Space
from sparetwin.scenarios.scenario import load
from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice

_EVENTS = 0.05  # of those that tuning by simulation took
_Excess = Callable[[tuple[float, ...]], tuple[float, float | None]]  # a share, and its error


def with_round_numbers(best: Optimum, context: Context) -> Optimum:
    if not best.cost_rate:
        return best
    space, point = _space(best)
    exact = isinstance(best.evaluation, Evaluation)
    excess = cache(_exactly(best, space) if exact else _by_the_twin(best, space, context))

    def is_cheap(other: Array) -> bool:
        return excess(tuple(other))[0] <= MOST_EXCESS

    notices, chosen = best.notices, point
    never = without_inspections(space, point)
    if never is not None and is_cheap(never):
        moved = [each for each, x, y in zip(space.dimensions, never, point, strict=True) if x != y]
        if all(each.automatic for each in moved):
            names, chosen = [each.name for each in moved], never
            notices = tuple(each for each in notices if each.data.get("name") not in names)
            # Held there, while the others are rounded.
            held = [d._replace(is_count=True) if d in moved else d for d in space.dimensions]
            space = replace(space, dimensions=held)
        elif excess(tuple(never))[0] < 0:
            template = "It is cheaper to never inspect, which the bounds in [search] do not allow."
            notices += (Notice("inspections_do_not_pay", template),)
    if exact:
        chosen = roundest(space, chosen, is_cheap, 30 if best.evaluation.engine != "tree" else 6)
    elif any((first := first_choice(space, chosen)) != chosen) and is_cheap(first):
        chosen = first
    share, error = (0.0, None) if all(chosen == point) else excess(tuple(chosen))
    rounding = Rounding(load(best.scenario, set=space.changes(chosen)), share, error)
    return replace(best, rounding=rounding, notices=notices)


def _space(best: Optimum) -> tuple[Space, Array]:
    """With the bounds that were searched, and the optimum's place in it."""
    space = Space.of(best.scenario, best.integer)
    ends = [dict(zip(("low", "high"), best.bounds[d.name], strict=True)) for d in space.dimensions]
    dimensions = [d._replace(**own) for d, own in zip(space.dimensions, ends, strict=True)]  # type: ignore[arg-type]
    point = np.array([math.inf if each.given is None else each.given for each in dimensions])
    return replace(space, dimensions=dimensions), point


def _exactly(best: Optimum, space: Space) -> _Excess:
    def excess(point: tuple[float, ...]) -> tuple[float, None]:
        with suppress(InputError):
            other = evaluated(load(best.scenario, set=space.changes(np.array(point))))
            if other.availability >= (best.min_availability or 0):
                return other.cost_rate / best.cost_rate - 1, None
        return math.inf, None

    return excess


def _by_the_twin(best: Optimum, space: Space, context: Context) -> _Excess:
    def excess(point: tuple[float, ...]) -> tuple[float, float | None]:
        with suppress(InputError):
            other = load(best.scenario, set=space.changes(np.array(point)))
            own, sample = judge([best.scenario, other], context, _EVENTS * best.events)
            loss = (own.availability - sample.availability).value
            if best.availability - max(loss, 0) >= (best.min_availability or -math.inf):
                change = sample.cost_rate.change_from(own.cost_rate)
                return change.value, change.std_error
        return math.inf, None

    return excess
