"""What a user should know about a search, besides its result."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.optimizers.problem import REFUSED, Found
from sparetwin.analysis.tuning.dimensions import Dimension
from sparetwin.analysis.tuning.space import Space
from sparetwin.analysis.tuning.tuner import Tuner
from sparetwin.policies.built_in import declaration
from sparetwin.policies.kinds import Kind
from sparetwin.scenarios.search import CREWS, FLEET_KEYS, ORDER_UP_TO, REORDER_POINT, UNITS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wording import settings

REMARK = "remark"
"""The code of a finding that asks nothing of the user, and so is no warning."""
_NUDGE = 1e-3


def search_notices(tuner: Tuner, found: Found) -> Iterator[Notice]:
    surface = tuner.surface
    if surface.ran_out:
        yield Notice(
            "search_not_settled",
            "The search used up its budget of work before it had settled, so a cheaper policy may "
            "exist. Narrow the bounds in [search], away from very short intervals.",
        )
    # A built-in policy fails only at values that make no sense, such as two equal ages.
    unforeseen = (PolicyError,) * tuner.space.scenario.has_users_policy + (OutOfReach,) * (
        not surface.thrifty
    )
    yield from refused_points(tuner.space, surface.refusals, unforeseen)
    for index, each in enumerate(tuner.space.dimensions):
        if each.low < each.high and (notice := _about_parameter(tuner, found, index, each)):
            yield notice
    yield from _cliffs(tuner, found)


def _cliffs(tuner: Tuner, found: Found) -> Iterator[Notice]:
    """Where two events swap their order, a rounded parameter can cost much more."""
    moves, worst = [], 0.0
    for (index, each), sign in itertools.product(enumerate(tuner.space.dimensions), (-1, 1)):
        point = found.point.copy()
        size = each.high - each.low if each.kind is Kind.LEVEL else point[index]
        point[index] += sign * _NUDGE * size if size < math.inf else 0
        is_apart = found.point[index] in tuner.space.values_apart(each)
        if each.low < point[index] < each.high and not (each.whole or is_apart) and found.cost:
            cost = tuner.surface(point[None])[0, 0]
            if found.cost * (1 + 2 * _NUDGE) < cost < math.inf:
                moves.append(f"{each.name} {'lower' if sign < 0 else 'higher'}")
                worst = max(worst, float(cost / found.cost - 1))
    if moves:
        yield Notice(
            "on_a_cliff",
            "The optimum is on a cliff, where two events swap their order. With {moves} by just "
            "{step:.1%}, the cost is up to {rise:.1%} higher. Keep to the values as stated, or "
            "check any others with `evaluate`.",
            moves=" or ".join(moves),
            step=_NUDGE,
            rise=worst,
        )


def refused_points(
    space: Space, refusals: list[tuple[Array, InputError]], kinds: Any
) -> Iterator[Notice]:
    # A policy may well fail on a bound, as one does that inspects every 0 days.
    inside = [
        (point, error)
        for point, error in refusals
        if all(
            value > each.low or each.low == each.high or each.name in FLEET_KEYS
            for each, value in zip(space.dimensions, point, strict=True)
        )
        if np.isfinite(point).all() and isinstance(error, kinds)
    ]
    if inside:
        point, error = inside[0]
        values = (float(f"{value:.6g}") for value in point)
        yield Notice(
            "points_refused",
            "The search had to leave out {count:,} policies. The first was {first}: {why}",
            count=len(inside),
            first=settings(dict(zip(space.names, values, strict=True))),
            why=str(error),
        )


def _about_parameter(tuner: Tuner, found: Found, index: int, each: Dimension) -> Notice | None:
    """Whether a parameter is best left out, makes no difference, or lies on a bound."""
    name, low, high, value = each.name, each.low, each.high, float(found.point[index])
    slack = tuner.surface.noise * found.cost

    def is_level(*values: float) -> bool:
        """One value after another, as a low one can be slow to evaluate, or out of reach."""
        costs = (tuner.moved(found, index, round(v) if each.whole else v).cost for v in values)
        return all(abs(cost - found.cost) <= slack or cost == REFUSED for cost in costs)

    level_above = abs(tuner.moved(found, index, high).cost - found.cost) <= slack
    if level_above and is_level((low + high) / 2, low + (high - low) / 10, low):
        template = "{name} makes no difference at this optimum: any value costs the same."
        return Notice(REMARK, template, name=name)
    if each.optional and tuner.moved(found, index, math.inf).cost <= found.cost + slack:
        declared = declaration(tuner.space.scenario.policy_type, name)
        how = f", {declared.left_out}" if declared and declared.left_out else ""
        if each.kind is Kind.AGE_LIMIT:
            template = (
                "For {name}, no finite age is optimal: none from {low:g} to {high:g} costs less "
                "than leaving it out, and never replacing the unit for its age."
            )
            return Notice("no_finite_age", template, name=name, low=low, high=high)
        template = (
            f"{{name}} is best left out{how}: no value from {{low:g}} to {{high:g}} costs less."
        )
        return Notice(REMARK, template, name=name, low=low, high=high)
    if level_above and value < 0.9 * high and is_level((value + high) / 2):
        template = "{name} is so large that any larger value costs the same."
        return Notice(REMARK, template, name=name)
    return on_a_bound(tuner.space, each, value)


def on_a_bound(space: Space, each: Dimension, value: float) -> Notice | None:
    name, low, high, fleet = each.name, each.low, each.high, space.scenario.model.fleet
    natural = {REORDER_POINT: (-1, -fleet.units), ORDER_UP_TO: (0,), CREWS: (1, fleet.units)}
    natural[UNITS] = (fleet.needed or 1,)
    if each.kind is Kind.LEVEL and value in (space.scenario.model.degradation.level_range or ()):
        return None
    if value in natural.get(name, ()) or (value == low == 0 and name != REORDER_POINT):
        return None
    if each.whole and value == low == 1 and space.integer and not each.is_count:
        template = "The optimum lies on the lower bound of {name}, 1. Try it without whole numbers."
        return Notice("on_a_bound", template, name=name, side="lower", value=value)
    if not any(math.isclose(value, bound, rel_tol=1e-6) for bound in (low, high)):
        return None
    if value < (low + high) / 2:
        lower = next((x for x in natural.get(name, ()) if x < low), min(low / 4, 2 * low))
        side, wider = "lower", f"{lower:g},{high:g}"
    else:
        side, wider = "upper", f"{low:g},{high + (abs(high) or high - low):g}"
    return Notice(
        "on_a_bound",
        "The optimum lies on the {side} bound of {name}, {value:setting}, so a cheaper policy may "
        "lie beyond it. Try {option}.",
        name=name,
        side=side,
        value=value,
        option=Option(f"--set 'search.{each.parameter}=[{wider}]'"),
    )
