"""Classic age replacement: failures that show at once, with no warning, and spares to hand."""

from functools import lru_cache, partial, reduce

import numpy as np

from sparetwin.analysis.numerics.measure import Measure, areas
from sparetwin.analysis.numerics.model_measures import Laws
from sparetwin.analysis.numerics.quadrature import tanh_sinh
from sparetwin.twin.costs import in_cycle_order
from sparetwin.twin.distributions import NEVER, ZERO, Array, Continuous
from sparetwin.twin.model import Model


def is_classic(model: Model) -> bool:
    modes = [law for law in (model.fatal_shock, model.delay_time.defect) if law is not NEVER]
    is_smooth = all(isinstance(part, Continuous) for law in modes for _, part in law.parts())
    is_sudden = model.delay_time.defect is NEVER or model.delay_time.delay == ZERO
    return model.revealed and model.lead_time == ZERO and is_sudden and is_smooth


def amounts_per_time(laws: Laws, max_ages: Array, order_ages: Array) -> Array:
    """As [kind of cost, policy], for many policies at once."""

    (knots, lived), rule = _lived_by_knots(laws), tanh_sinh(8)
    ends = np.minimum(np.array((max_ages, np.minimum(order_ages, max_ages))), knots[-1])
    place = knots.searchsorted(ends, "right") - 1
    start, width = knots[place], ends - knots[place]
    rest = _working(laws, start[..., None] + width[..., None] * rule.nodes) @ rule.weights[0]
    length, before_order = lived[place] + width * rest
    lasted, failed = _working(laws, ends[0]), np.zeros(len(length))
    for law in _modes(laws):
        failed += (1 - failed) * law.cdf(ends[0])
    amounts = {
        "final_inspection": lasted,
        "order": np.ones(len(length)),
        "preventive": lasted,
        "corrective": failed,
        "holding": length - before_order,
    }
    return np.asarray(np.array(in_cycle_order(amounts, 0 * length)) / length)


def _modes(laws: Laws) -> list[Measure | Continuous]:
    return [law.plain for law in (laws.shock, laws.defect) if law.has_density]


def _working(laws: Laws, ages: Array) -> Array:
    return np.asarray(reduce(np.multiply, (law.sf(ages) for law in _modes(laws))))


@lru_cache(maxsize=64)
def _lived_by_knots(laws: Laws) -> tuple[Array, Array]:
    """Ages between which the laws are smooth, and the mean time worked up to each."""
    knots = np.unique(np.concatenate(([0], laws.shock.knots, laws.defect.knots)))
    return knots, np.append(0, areas(partial(_working, laws), knots).cumsum())
