"""The paper's own simulation (Figure 11), for many cycles at once.

It is a witness apart from the twin: it has its own draws and its own accounting.
"""

import numpy as np

from sparetwin.twin.costs import in_cycle_order
from sparetwin.twin.distributions.base import Array, Distribution
from sparetwin.twin.distributions.life_families import Weibull
from sparetwin.twin.model import Model
from sparetwin.twin.ties import THROUGH

BLOCK = 20_000
_FIRST_STREAM = 100  # clear of the twin's


def draw(model: Model, seed: int, cycles: range) -> list[Array]:
    """X1, X2, X3 and L for a run of cycles within one block."""
    dists = (model.fatal_shock, model.delay_time.defect, model.delay_time.delay, model.lead_time)
    keys = [(_FIRST_STREAM + source, cycles.start // BLOCK) for source in range(len(dists))]
    streams = [np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key)) for key in keys]
    return [_sample(dist, rng, len(cycles)) for dist, rng in zip(dists, streams, strict=True)]


def _sample(dist: Distribution, rng: np.random.Generator, size: int) -> Array:
    if not isinstance(dist, Weibull):
        return dist.sample(rng, size)
    # What `rng.weibull` gives, in half the time: it takes its powers one by one.
    return np.asarray(dist.scale * rng.standard_exponential(size) ** (1 / dist.shape))


def figure_11(
    draws: list[Array], interval: float, order_age: float, postpone: float
) -> list[Array | float]:
    """Columns with a value for each cycle: the amounts of `CYCLE_KINDS`, the length, and the event.

    It multiplies by truth values, as choosing by them at random takes several times as long.
    """
    x1, x2, x3, lead_time = draws
    y = x2 + x3
    failure = np.minimum(x1, y)
    by_wear, after_defect = y <= (x1_through := x1 * THROUGH), x2 <= x1_through

    # Steps (a) to (c): the first inspection whose report is not normal.
    k = np.minimum(x1, x2)
    k /= interval * THROUGH
    np.ceil(k, out=k).clip(1, np.inf, out=k)
    t = k * interval
    found_failed = failure <= (t_through := t * THROUGH)

    # Step (d): the state of the spare, and from Table 1 the time of the replacement.
    ordered = order_age <= t_through
    arrival = t.clip(0, order_age)
    arrival += lead_time
    in_stock = ordered & (arrival <= t_through)
    replacement = np.maximum(arrival, t)
    replacement += (in_stock & ~found_failed).astype(float) * postpone

    # Step (e): the state of the unit by then.
    failed = failure <= replacement * THROUGH
    stopped = np.minimum(failure, replacement, out=failure)
    waiting, defective = np.subtract(stopped, t, out=t), np.subtract(stopped, x2, out=y)
    waiting *= (~(found_failed | in_stock)).astype(float)
    wear, defect, failed_at_once, failed_later, *spare = (
        each.view(np.int8)
        for each in (by_wear, after_defect, found_failed, failed & ~found_failed, ordered, in_stock)
    )
    ending = failed_later * (2 - wear) + failed_at_once * (9 + defect + wear)
    amounts = {
        "inspection": k,
        "final_inspection": ~found_failed & (replacement > t_through),
        "order": 1.0,
        "preventive": ~failed,
        "corrective": failed,
        "waiting": waiting,
        "downtime": replacement - stopped,
        "holding": np.subtract(replacement, arrival, out=arrival),
        "defective": defective.clip(0, np.inf, out=defective),
    }
    return [*in_cycle_order(amounts, 0.0), replacement, 1 + ending + 3 * (spare[0] + spare[1])]
