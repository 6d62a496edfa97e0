"""What a user should know about a search, besides its result."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from sparetwin.analysis.numerics.quadrature import OutOfReach
from sparetwin.analysis.optimizers.problem import REFUSED, Found
from sparetwin.analysis.tuning.space import Dimension, Space
from sparetwin.analysis.tuning.tuner import NO_EFFECT, Tuner
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.scenarios.search import CREWS, FLEET_KEYS, ORDER_UP_TO, REORDER_POINT, fleet_values
from sparetwin.twin.consulting import is_number
from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.wording import setting, settings

_NUDGE = 1e-3
ON_A_CLIFF = "The optimum is on a cliff"
AT_ZERO = "which is the least it can be."


def load_for_tuning(source: Source, changes: Changes, policy: PolicyChoice) -> Scenario:
    """As `load`, with a warning for each parameter that is set only to be tuned away."""
    scenario = load(source, set=changes, policy=policy)
    keys = {key.strip().lower() for key in changes or {}}
    values = scenario.parameters | fleet_values(scenario.model)
    keys = {key.removeprefix("policy.") for key in keys if key.startswith(("policy.", *FLEET_KEYS))}
    warnings = [
        f"{'policy.' * (name not in FLEET_KEYS)}{name} was set, but is tuned all the same. "
        f"To hold it still, use --set 'search.{name}=[{setting(value)},{setting(value)}]'."
        for name, value in values.items()
        if name in keys and is_number(value)
        if scenario.search.get(name, [(value, value)]) != [(value, value)]
    ]
    tuned = tuple(f"policy.{name} is the scenario's " for name in scenario.search)
    kept = [warning for warning in scenario.warnings if not warning.startswith(tuned)]
    return replace(scenario, warnings=(*kept, *warnings))


def search_warnings(tuner: Tuner, found: Found) -> Iterator[str]:
    yield from _gaps_in_the_search(tuner)
    for index, each in enumerate(tuner.space.dimensions):
        if each.low < each.high and (verdict := _verdict(tuner, found, index, each)):
            yield verdict
    yield from _cliffs(tuner, found)


def _cliffs(tuner: Tuner, found: Found) -> Iterator[str]:
    """Where two events swap their order, a rounded parameter can cost much more."""
    falls, worst = [], 0.0
    for (index, each), sign in product(enumerate(tuner.space.dimensions), (-1, 1)):
        point = found.point.copy()
        point[index] *= 1 + sign * _NUDGE
        if each.low < point[index] < each.high and not each.whole and found.cost:
            cost = tuner.objective(point[None])[0, 0]
            if found.cost * (1 + 2 * _NUDGE) < cost < REFUSED:
                falls.append(f"{each.name} {'lower' if sign < 0 else 'higher'}")
                worst = max(worst, cost / found.cost - 1)
    if falls:
        yield (
            f"{ON_A_CLIFF}, where two events swap their order. With "
            f"{' or '.join(falls)} by just {_NUDGE:.1%}, the cost is up to {worst:.1%} higher. "
            "Keep the digits as printed, or check any rounding with `evaluate`."
        )


def _gaps_in_the_search(tuner: Tuner) -> Iterator[str]:
    objective = tuner.objective
    if objective.out_of_steps:
        yield (
            "The search used up its budget of work before it had settled, so a cheaper policy may "
            "exist. Narrow the bounds in [search], away from very short intervals."
        )
    unforeseen = PolicyError if objective.thrifty else (PolicyError, OutOfReach)
    yield from left_out(tuner.space, objective.refusals, unforeseen)


def left_out(space: Space, refusals: list[tuple[Array, InputError]], kinds: Any) -> Iterator[str]:
    low, high, names = map(space.column, ("low", "high", "name"))
    # A policy may well fail on a bound, as one does that inspects every 0 days.
    inside = [
        (point, error)
        for point, error in refusals
        if np.all((point > low) | (low == high) | np.isin(names, FLEET_KEYS))
        if np.isfinite(point).all() and isinstance(error, kinds)
    ]
    if inside:
        point, error = inside[0]
        at = settings(dict(zip(names, (float(f"{value:.6g}") for value in point), strict=True)))
        yield f"The search had to leave out {len(inside):,} policies. The first was {at}: {error}"


def _verdict(tuner: Tuner, found: Found, index: int, each: Dimension) -> str | None:
    """Whether a parameter is best left out, makes no difference, or lies on a bound."""
    name, low, high, value = each.name, each.low, each.high, float(found.point[index])
    slack = NO_EFFECT * found.cost

    def is_level(*values: float) -> bool:
        """One value after another, as a low one can be slow to evaluate, or out of reach."""
        costs = (tuner.moved(found, index, round(v) if each.whole else v).cost for v in values)
        return all(abs(cost - found.cost) <= slack or cost == REFUSED for cost in costs)

    level_above = abs(tuner.moved(found, index, high).cost - found.cost) <= slack
    if level_above and is_level((low + high) / 2, low + (high - low) / 10, low):
        return f"{name} makes no difference at this optimum: any value costs the same."
    if tuner.without(found, index).cost <= found.cost + slack:
        if name == "max_age":
            return (
                f"For max_age, no finite age is optimal: none from {low:g} to {high:g} costs less "
                "than leaving it out, and never replacing the unit for its age."
            )
        how = ", to order on need" if name == "order_age" else ""
        return f"{name} is best left out{how}: no value from {low:g} to {high:g} costs less."
    if level_above and value < 0.9 * high and is_level((value + high) / 2):
        return f"{name} is so large that any larger value costs the same."
    return on_a_bound(tuner.space, each, value)


def on_a_bound(space: Space, each: Dimension, value: float) -> str | None:
    name, low, high = each.name, each.low, each.high
    natural = {
        REORDER_POINT: (-1,),
        ORDER_UP_TO: (0,),
        CREWS: (1, space.scenario.model.fleet.units),
    }
    if value in natural.get(name, ()):
        return None
    if value == low == 0 and name != REORDER_POINT:
        return f"The optimum lies on the lower bound of {name}, 0, {AT_ZERO}"
    if each.whole and value == low == 1 and space.integer and not each.is_count:
        return f"The optimum lies on the lower bound of {name}, 1. Try it without whole numbers."
    if not any(math.isclose(value, bound, rel_tol=1e-6) for bound in (low, high)):
        return None
    if value < (low + high) / 2:
        side, wider = "lower", f"{natural.get(name, (min(low / 4, 2 * low),))[0]:g},{high:g}"
    else:
        side, wider = "upper", f"{low:g},{high + (abs(high) or high - low):g}"
    return (
        f"The optimum lies on the {side} bound of {name}, {setting(value)}, so a cheaper policy "
        f"may lie beyond it. Try --set 'search.{each.parameter}=[{wider}]'."
    )
