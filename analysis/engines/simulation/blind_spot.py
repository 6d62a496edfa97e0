"""What a run may have missed. A standard error knows only the cycles that did occur."""

import math

import numpy as np

from sparetwin.analysis.engines.tally import Tally
from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.twin.costs import CYCLE_KINDS, TIMED_KINDS
from sparetwin.twin.distributions.base import ZERO, Array
from sparetwin.twin.model import Model

_LADDER = 2.0 ** np.arange(-10, 60, 0.25)


def unseen_amounts(model: Model, tally: Tally, risk: float) -> Array:
    """How far each mean amount, and then the mean length, may be out for want of rare cycles.

    With probability `risk`, a run holds no cycle of a kind whose share is log(1 / risk) / cycles.
    Such a cycle is taken to be as large as the largest seen, or as the tails can make it.
    """
    share = min(-math.log(risk) / tally.cycles, 1)
    ages = time_scales(model).mean_life * _LADDER
    with np.errstate(all="ignore"):
        late = np.maximum(model.lead_time.sf(ages), (model.emergency_lead_time or ZERO).sf(ages))
        tails = (late, model.fatal_shock.sf(ages) * model.degradation.still_normal(ages))
    late_spare, long_life = np.nansum(np.minimum(tails, share)[:, :-1] * np.diff(ages), axis=1)
    lengthened = {"holding": long_life, "length": long_life + late_spare}
    unseen = []
    for kind, largest in zip((*CYCLE_KINDS, "length"), tally.largest, strict=False):
        if kind in (*TIMED_KINDS, "length"):
            unseen.append(
                share * (largest or tally.cycle_length) + lengthened.get(kind, late_spare)
            )
        else:
            unseen.append(share * max(largest, 1))
    return np.array(unseen)


def unseen_cost_rate(model: Model, tally: Tally, risk: float = 0.05) -> float:
    *amounts, length = unseen_amounts(model, tally, risk)
    cost = max(float(model.cycle_prices() @ amounts), tally.cost_rate * length)
    return float(cost / tally.cycle_length)
