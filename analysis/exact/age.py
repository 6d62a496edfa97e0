"""Classic age replacement: failures that show at once, with no warning, and spares to hand."""

import numpy as np

from analysis.exact.measure import areas
from analysis.exact.wear import Laws
from twin.distributions import NEVER, ZERO, Array, Continuous
from twin.model import CYCLE_KINDS, Model


def is_classic(model: Model) -> bool:
    modes = [law for law in (model.fatal_shock, model.defect) if law is not NEVER]
    is_smooth = all(isinstance(part, Continuous) for law in modes for _, part in law.parts())
    is_sudden = model.defect is NEVER or model.delay == ZERO
    return model.revealed and model.lead_time == ZERO and is_sudden and is_smooth


def amounts_per_time(laws: Laws, max_ages: Array, order_ages: Array) -> Array:
    """As [kind of cost, policy], for many policies at once."""

    def working(ages: Array) -> Array:
        return np.asarray(laws.shock.sf(ages) * laws.defect.sf(ages))

    knots = np.concatenate(([0], laws.shock.knots, laws.defect.knots))
    ends = np.minimum(np.array((max_ages, np.minimum(order_ages, max_ages))), knots.max())
    edges = np.union1d(knots, ends)
    length, before_order = np.append(0, areas(working, edges).cumsum())[edges.searchsorted(ends)]
    lasted, shocked = working(ends[0]), laws.shock.cdf(ends[0])
    amounts = {
        "final_inspection": lasted,
        "order": 1,
        "preventive": lasted,
        "corrective": shocked + (1 - shocked) * laws.defect.cdf(ends[0]),
        "holding": length - before_order,
    }
    return np.array([amounts.get(kind, 0) / length for kind in CYCLE_KINDS])
