"""When a unit's spare is likely to come, and the risk that the unit fails first.

An order placed e ago that has not come takes the further time R = L - e, given L > e, where L is
the lead time. With S the unit's survival function given its history, the risk is 1 - E[S(age + R)].
"""

import math
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.fitting.prognosis import Prognosis
from sparetwin.analysis.numerics.measure import measure_of
from sparetwin.analysis.numerics.quadrature import Panels, gauss
from sparetwin.analysis.records.lives import Life
from sparetwin.twin.distributions.base import Array, Distribution
from sparetwin.twin.ties import THROUGH

_RULE = gauss(8)
_LOST = 1e-12  # an order that is later than all but this share counts as placed again now
_NEGLIGIBLE = 1e-9
_EARLY = np.array([3e-4, 3e-3, 0.1, 0.25])  # quantiles


class Delivery(NamedTuple):
    wait: float  # expected, from now
    risk: float
    share_later: float  # of orders that take at least as long as this one has


def delivery(life: Life, age: float, lead_time: Distribution, state: Prognosis) -> Delivery:
    """Of the spare in transit, or else of one that is ordered now."""
    elapsed = 0.0 if life.ordered_at is None else max(age - life.ordered_at, 0.0)
    # An order that is due at this very moment is not late.
    since = np.array([elapsed])
    share_later = float(measure_of(lead_time).sf(since, since / THROUGH)[0]) if elapsed else 1.0
    waits, weights = _remaining(lead_time, elapsed if share_later > _LOST else 0.0, age, state)
    mean = float(weights @ waits) if elapsed else lead_time.mean()
    felt = weights > _NEGLIGIBLE
    works = weights[felt] @ state.survival(age + waits[felt]) / weights[felt].sum()
    return Delivery(
        mean, math.nan if math.isnan(works) else max(1 - float(works), 0.0), share_later
    )


def _remaining(
    lead_time: Distribution, elapsed: float, age: float, state: Prognosis
) -> tuple[Array, Array]:
    """Nodes and weights for R, cut also where the unit's survival turns."""
    measure = measure_of(lead_time, far_tails=True)
    to_come = measure.atoms >= elapsed / THROUGH
    times, weights = measure.atoms[to_come], measure.atom_weights[to_come]
    if measure.has_density and measure.knots[-1] > elapsed:
        turns = state.turns(age) - age + elapsed
        near_poles = [part.ppf(_EARLY) for _, part in measure.smooth if part.singularities]
        knots = np.unique(np.concatenate([measure.knots, turns, *near_poles]))
        panels = Panels.of(np.array([elapsed]), measure.knots[-1:]).cut(knots)
        times = np.r_[times, panels.nodes(_RULE).ravel()]
        weights = np.r_[weights, measure.density_weights(panels, _RULE)[0].ravel()]
    return np.maximum(times - elapsed, 0), weights / weights.sum()
