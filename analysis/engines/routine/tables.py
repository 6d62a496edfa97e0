"""A model made ready for `amounts`: its unit and its suppliers, as tables."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.routine.survival import (
    RARE,
    FixedDelay,
    Splines,
    Survival,
    quantiles,
)
from sparetwin.analysis.numerics.measure import Measure
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.ties import SAME_INSTANT

_SIZES = (96, 224)  # cells along each side of a table, in the order in which they are tried
_AIM, _MOST = 3e-6, 1e-4  # for the largest error of W, which is far above the usual
_LEAD_NODES = 10


class Supplier:
    def __init__(self, lead_time: Measure, rate: float) -> None:
        self._lead_time, self.longest = lead_time, lead_time.exceeded_by(RARE)
        self._waited = np.union1d(np.linspace(0, 1, 2000) ** 2 * self.longest, lead_time.knots)
        growth = np.exp(np.minimum(rate * self._waited, 700))
        self._wait = lead_time.discounted_excess(self._waited, rate) * growth
        self.mean = float(self._wait[0])

    def wait(self, ordered_at: Array, ages: Array) -> Array:
        """The mean time from each age until the spare is here, discounted to that age."""
        return np.asarray(np.interp(ages - ordered_at, self._waited, self._wait))

    def away(self, ordered_at: Array, ages: Array) -> Array:
        waited = np.maximum(ages - ordered_at, 0)
        away = self._lead_time.sf(waited, waited + SAME_INSTANT * ages)
        return np.asarray(away * (away > RARE))

    def lead_times(self, away_at_start: Array, away_at_end: Array) -> tuple[Array, Array]:
        return quantiles(self._lead_time, away_at_start, away_at_end, _LEAD_NODES)

    def after(self, ordered_at: Array, ages: Array, kink: float | None) -> tuple[Array, Array]:
        """The lead times that end after each age, longest first. No rule spans ages + `kink`."""
        away = self.away(ordered_at, ages)
        if not kink:
            return self.lead_times(away, 0 * away)
        later = self.away(ordered_at, ages + kink)
        leads, weights = np.hstack((self.lead_times(later, 0 * away), self.lead_times(away, later)))
        return leads, weights


class Tables(NamedTuple):
    survival: Survival
    regular: Supplier
    emergency: Supplier
    rate: float  # of discount


@lru_cache(maxsize=16)
def tables_of(measures: Measures, rate: float = 0.0) -> Tables | None:
    """None unless the distributions are smooth enough."""
    supply = measures.lead_time, measures.emergency_lead_time
    if any(np.isfinite(dist.atoms).any() for dist in (measures.shock, measures.defect)):
        return None
    if any(len(dist.smooth) + len(dist.atoms) > 1 for dist in (measures.delay, *supply)):
        return None
    with np.errstate(all="ignore"):
        regular, emergency = (Supplier(dist, rate) for dist in supply)
        if not measures.delay.has_density:
            return Tables(FixedDelay(measures, rate), regular, emergency, rate)
        for cells in _SIZES:
            if (error := (splines := Splines(measures, rate, cells)).error()) < _AIM:
                break
    return Tables(splines, regular, emergency, rate) if error < _MOST else None
