"""The values near an optimum that a planner would put in a calendar, at a cost that is checked."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.tuning.dimensions import Dimension
from sparetwin.analysis.tuning.space import Space
from sparetwin.policies.built_in import declaration
from sparetwin.policies.kinds import GAPS, Kind
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.time_units import PLANNING_UNITS, calendar_counts

MOST_EXCESS = 0.0025  # of the cost rate
_NEAR = 0.05  # how far a value may move, as a share of it
_TINY = 0.01  # of the mean life: a shorter time may be as good as 0
_SAYABLE = 12  # a count up to this is as round as can be


def roundest(
    space: Space, best: Array, is_cheap: Callable[[Array], bool], most_tries: int
) -> Array:
    """All at once if possible, since near a cliff they must move together. Else one at a time.

    With a single try, that is all.
    """
    choices = [_choices(space, each, x) for each, x in zip(space.dimensions, best, strict=True)]
    firsts = [range(min(len(each), 4 if len(choices) <= 4 else 1)) for each in choices]
    for ranks in sorted(itertools.product(*firsts), key=sum)[:most_tries]:
        point = np.array([each[rank] for each, rank in zip(choices, ranks, strict=True)])
        if all(point == best) or is_cheap(point):
            return point
    point = best.copy()
    for index, each in enumerate(choices if most_tries > 1 else ()):
        for point[index] in each:
            if point[index] == best[index] or is_cheap(point):
                break
    return point


def without_inspections(space: Space, best: Array) -> Array | None:
    """With gaps that no unit outlives. None where failures would then stay hidden."""
    declared = [declaration(space.scenario.policy_type, d.parameter) for d in space.dimensions]
    gaps = np.array([bool(each and (each.kind in GAPS or each.default_to)) for each in declared])
    if not (space.scenario.model.revealed and gaps.any()) or space.scenario.has_users_policy:
        return None
    return np.where(gaps, float(f"{2 * beyond_any_life(space.scenario.model):.0e}"), best)


def beyond_any_life(model: Model) -> float:
    return 50 * time_scales(model).long_life


def _choices(space: Space, each: Dimension, value: float) -> list[float]:
    """The roundest first, and last the value itself."""
    if not value or value > each.high or each.is_count or (each.whole and abs(value) < 100):
        return [value]
    is_time = each.kind not in (None, Kind.LEVEL)
    ranked = sorted(_near(value, space.scenario.time_unit if is_time else ""))
    found = [other for *_, other in ranked]
    if is_time and value < _TINY * time_scales(space.scenario.model).mean_life:
        found.insert(0, 0.0)
    allowed = (x for x in found if each.low <= x <= each.high and not (each.whole and x % 1))
    choices = [*dict.fromkeys([*allowed, value])]
    return choices[: choices.index(value) + 1]


def _near(value: float, time_unit: str) -> Iterator[tuple[int, float, float]]:
    """How unround each is, how far off, and the number."""
    counts = calendar_counts(value, time_unit)
    steps = [
        (1 + (count > _SAYABLE + 0.5) + (count > 99.5), value / count)
        for unit, count in counts.items()
        if 1 - _NEAR <= count <= PLANNING_UNITS[unit]
    ]
    # Of the calendar, 5,000 hours and 0.3 years are less use than 7 months and 16 weeks.
    penalty = (2 if not 1 <= value < 100 else value > _SAYABLE) if steps else 0
    size = math.floor(math.log10(abs(value)))
    steps += [(digits + penalty, 10.0 ** (size + 1 - digits)) for digits in range(1, 7)]
    for rank, step in steps:
        for count in {math.floor(value / step), math.ceil(value / step)}:
            if (off := abs(count * step / value - 1)) <= _NEAR:
                yield rank, off, float(f"{count * step:.13g}")
