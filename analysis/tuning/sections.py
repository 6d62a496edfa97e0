"""The cost rate along one or two parameters, with the others held still."""

import numpy as np

from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.tuning.dimensions import Dimension
from sparetwin.analysis.tuning.space import Space
from sparetwin.analysis.tuning.tuner import cost_surface
from sparetwin.policies.built_in import tunable_names
from sparetwin.policies.kinds import Kind
from sparetwin.scenarios.editing import AUTOMATIC
from sparetwin.scenarios.scenario import Scenario, load
from sparetwin.twin.distributions.base import Array


def whole_space(scenario: Scenario) -> Space:
    """Every number of the policy, whether or not [search] lists it."""
    names = map(str.lower, tunable_names(scenario.policy_type))
    return Space.of(load(scenario, set={"search": dict.fromkeys(names, AUTOMATIC)}))


def around(scenario: Scenario, each: Dimension, bounds: tuple[float, float] | None) -> Array:
    """The ends of a range, within any bounds, in which the policy's own value can be seen."""
    low, high = bounds or (each.low, each.high)
    if each.kind is Kind.LEVEL and low < high:
        return np.array([low, high])
    if each.given is None:
        return np.array([max(low, high / 20), high])
    usual = time_scales(scenario.model).mean_life / 2
    ends = (
        sorted((each.given / 3, 2 * each.given)) if each.given else [0, max(usual, 3 * each.whole)]
    )
    return np.clip(ends, low, high) if low < high else np.array(ends)


def spread(each: Dimension, ends: Array, count: int, with_own: bool = True) -> Array:
    """Evenly, but for the value nearest the policy's own, which may be on a cliff."""
    values = np.linspace(ends[0], ends[1], count)
    if with_own and each.given is not None and ends[0] < each.given < ends[1]:
        values[1 + np.abs(values[1:-1] - each.given).argmin()] = each.given
    return np.unique(np.round(values) if each.whole else values)


def rates(scenario: Scenario, names: list[str], values: Array) -> Array:
    """Cost rates and shares of time failed, for each row of values. NaN where there are none."""
    search = {name.partition(".")[0]: AUTOMATIC for name in names}
    space = Space.of(load(scenario, set={"search": search}))
    points = np.tile(space.own_point(), (len(values), 1))
    points[:, [space.names.index(name) for name in names]] = values
    surface, found = cost_surface(space, thrifty=False), np.full((2, len(points)), np.nan)
    if (valid := np.array([space.allows(point) for point in points])).any():
        found[:, valid] = surface(points[valid])
    return np.where(np.isfinite(found[0]), found, np.nan)
