"""Rough sizes of a model's times. They set limits and default bounds, never a result."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model, ShockLoads

_DRAWS = 4000


class TimeScales(NamedTuple):
    mean_normal: float  # the mean time until a defect or a fatal shock
    mean_life: float
    long_life: float  # 99% of lives are shorter
    long_delay: float  # and 99% of times spent defective


@lru_cache(maxsize=64)
def time_scales(model: Model) -> TimeScales:
    """From a fixed sample."""
    rng = np.random.default_rng(0)
    shock = model.fatal_shock.sample(rng, _DRAWS)
    defect, delay = model.degradation.sample_stages(rng, _DRAWS)
    if rate := model.fleet.common_shock_rate:
        shock = np.minimum(shock, rng.exponential(1 / rate, _DRAWS))
    if isinstance(loads := model.shock, ShockLoads) and loads.are_dependent:
        survived = (sizes := loads.load.sample(rng, _DRAWS)) * (sizes <= loads.threshold)
        pace = 1 + loads.damage * loads.rate * survived.mean()
        weakened = loads.time_to_fatal(defective=True).sample(rng, _DRAWS)
        defect, delay = defect / pace, np.minimum(delay / pace, weakened)
    normal, life = np.minimum(shock, defect), np.minimum(shock, defect + delay)
    defective = life[life > normal] - normal[life > normal]
    long_delay = float(np.quantile(defective, 0.99)) if defective.size else 0.0
    mean = float(life.mean())  # infinite, if only a user's process fails the unit
    long_life = max(float(np.quantile(life, 0.99)), mean) if mean < math.inf else mean
    return TimeScales(float(normal.mean()), mean, long_life, long_delay)


def likely_interval(model: Model, min_availability: float | None) -> float:
    """For hidden failures: the gap at which inspections cost as much as the downtime, or a shorter
    one that the availability calls for. It may be 0 or infinite."""
    if model.revealed:
        return math.inf
    costs, life = model.costs, time_scales(model).mean_life
    economic = (
        math.sqrt(2 * costs.inspection * life / costs.downtime) if costs.downtime else math.inf
    )
    return min(economic, life * (1 - min_availability) if min_availability else math.inf)


def minimal_repairs_by(model: Model, ages: Array) -> Array:
    """Their mean number, if every failure gets one and a defect starts at its usual age."""
    wear, normal = model.delay_time, time_scales(model).mean_normal
    with np.errstate(all="ignore"):
        worn = (
            wear.delay.logsf(np.maximum(ages - normal, 0))
            if wear.gives_warning
            else wear.defect.logsf(ages)
        )
        return np.asarray(-model.fatal_shock.logsf(ages) - worn)


def long_repaired_life(model: Model) -> float:
    """An age by which minimal repairs cost as much as ten replacements, or else a long life."""
    costs, ages = model.costs, time_scales(model).long_life * 2.0 ** np.arange(0, 14, 0.5)
    replacement = (
        costs.order + costs.preventive + costs.downtime * model.fleet.preventive_work.mean()
    )
    repairs = minimal_repairs_by(model, ages)
    is_enough = np.isinf(repairs) | (costs.minimal_repair * repairs >= 10 * replacement)
    return float(ages[is_enough].min(initial=ages[-1]))
