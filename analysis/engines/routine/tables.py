"""A model as tables to interpolate in.

W(u, t) is the probability that the unit works at the age t and had no defect by the age u. That it
works at t after any reports is a weighted sum of W over the ages u of its inspections.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.numerics.measure import Measure
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import graded_gauss
from sparetwin.twin.distributions import Array, Continuous
from sparetwin.twin.model import SAME_INSTANT

RARE = 1e-7  # a share of lives that may be left out
_SIZES = (96, 224)  # cells along each side of a table, in the order in which they are tried
_MOST_ERROR = 3e-6
_DELAY_NODES, _LEAD_NODES = 32, 10


class Belief(NamedTuple):
    """For each row, the sum of weight x W(u, t). Arrays are [row, term]."""

    ages: Array  # u
    weights: Array

    def take(self, rows: Array) -> "Belief":
        return Belief(self.ages[rows], self.weights[rows])


class _Axis(NamedTuple):
    """Times as `scale` x sinh(place x `step`)^3: dense near 0, and by ratios far from it."""

    scale: float
    step: float

    @classmethod
    def to(cls, end: float, scale: float, cells: int) -> "_Axis":
        return cls(scale, float(np.arcsinh(np.cbrt(end / scale))) / cells)

    def times(self, places: Array) -> Array:
        return np.asarray(self.scale * np.sinh(places * self.step) ** 3)

    def places(self, times: Array) -> Array:
        return np.asarray(np.arcsinh(np.cbrt(times / self.scale)) / self.step)


class Survival:
    """Cubic splines in u and t - u, of W and of its integral from t on."""

    def __init__(self, measures: Measures, cells: int) -> None:
        from scipy.ndimage import spline_filter

        self._measures, self._cells = measures, cells
        self.last_normal, self.last_delay, self.last_life = _ends(measures, RARE)
        normal, delay, life = _ends(measures, 0.5)
        last_normal, _, self.end = _ends(measures, RARE / 100)
        self._u = _Axis.to(last_normal, normal, cells)
        self._since = _Axis.to(self.end, min(delay or life, life), cells)

        halves = np.arange(2 * cells + 1) / 2
        working = self._exact(halves[::2], halves, _DELAY_NODES)
        angles = halves * self._since.step
        by_place = working * 3 * self._since.scale * np.sinh(angles) ** 2 * np.cosh(angles)
        simpson = (by_place[:, :-2:2] + 4 * by_place[:, 1::2] + by_place[:, 2::2]) / 6
        to_live = np.pad(simpson * self._since.step, ((0, 0), (0, 1)))[:, ::-1].cumsum(axis=1)
        self._splines = [spline_filter(each) for each in (working[:, ::2], to_live[:, ::-1])]

        self._ages = ages = self._u.times(np.linspace(0, cells, 8192))
        sound = measures.shock.sf(ages) * measures.defect.sf(ages)
        self._normal = np.r_[0, (np.diff(ages) * (sound[1:] + sound[:-1]) / 2).cumsum()]

    def at(self, belief: Belief, ages: Array) -> Array:
        """The probability of working at ages [..., row], and the mean time still to work."""
        since = np.maximum(ages[..., None] - belief.ages, 0)
        places = np.empty((2, *since.shape))
        places[0], places[1] = self._u.places(belief.ages), self._since.places(since)
        found = self._interpolated(np.minimum(places, self._cells, out=places))
        return np.asarray(np.add.reduce(found * belief.weights, axis=-1))

    def over_pairs(self, u: Array, weights: Array, since: Array, likelihoods: Array) -> float:
        """The sum of weight x likelihood x W(u, u + since). A spline's two axes separate."""
        left = self._basis(self._u.places(u), weights)
        return float(left @ self._splines[0] @ self._basis(self._since.places(since), likelihoods))

    def _basis(self, places: Array, weights: Array) -> Array:
        """The weighted sum of each cubic B-spline's values, mirrored at the ends."""
        cells, x = np.divmod(np.minimum(places, self._cells), 1)
        values = np.array(
            [(1 - x) ** 3, 4 + x * x * (3 * x - 6), 1 + 3 * x * (1 + x - x * x), x**3]
        )
        knots = np.abs(cells.astype(int) + np.arange(-1, 3)[:, None])
        knots = self._cells - np.abs(self._cells - knots)
        return np.bincount(knots.ravel(), (values * weights).ravel(), self._cells + 1) / 6

    def normal_by(self, ages: Array) -> Array:
        """The mean time that the unit works with no defect, up to each age."""
        return np.asarray(np.interp(ages, self._ages, self._normal))

    def error(self) -> float:
        """The largest, at points between those of the table and by a finer rule."""
        places = np.arange(0.5, self._cells, 1)
        found = self._interpolated(np.array(np.meshgrid(places[::3], places, indexing="ij")))[0]
        return float(np.abs(found - self._exact(places[::3], places, 2 * _DELAY_NODES)).max())

    def _interpolated(self, places: Array) -> Array:
        from scipy.ndimage import map_coordinates

        found = np.empty(places.shape)
        for spline, values in zip(self._splines, found, strict=True):
            map_coordinates(spline, places, values, mode="mirror", prefilter=False)
        return found

    def _exact(self, u_places: Array, since_places: Array, nodes: int) -> Array:
        """W(u, t) = P(X1 > t) E[P(X2 > max(u, t - X3))]."""
        shock, defect, delay = self._measures.shock, self._measures.defect, self._measures.delay
        u, since = self._u.times(u_places)[:, None], self._since.times(since_places)
        delays, weights = _quantiles(delay, np.ones(len(since)), longer := delay.sf(since), nodes)
        sound = longer * defect.sf(u)
        for each, weight in zip(delays, weights, strict=True):
            sound += weight * defect.sf(u + since - each)
        return np.asarray(shock.sf(u + since) * sound)


class Supplier:
    def __init__(self, lead_time: Measure) -> None:
        self._lead_time, self.longest = lead_time, lead_time.exceeded_by(RARE)
        self._waited = np.union1d(np.linspace(0, 1, 2000) ** 2 * self.longest, lead_time.knots)
        self._wait = lead_time.excess_and_shortfall(self._waited)[0]
        self.mean = float(self._wait[0])

    def wait(self, ordered_at: Array, ages: Array) -> Array:
        """The mean time from each age until the spare is here."""
        return np.asarray(np.interp(ages - ordered_at, self._waited, self._wait))

    def away(self, ordered_at: Array, ages: Array) -> Array:
        waited = np.maximum(ages - ordered_at, 0)
        away = self._lead_time.sf(waited, waited + SAME_INSTANT * ages)
        return np.asarray(away * (away > RARE))

    def lead_times(self, away_at_start: Array, away_at_end: Array) -> tuple[Array, Array]:
        return _quantiles(self._lead_time, away_at_start, away_at_end, _LEAD_NODES)


class Tables(NamedTuple):
    survival: Survival
    regular: Supplier
    emergency: Supplier


@lru_cache(maxsize=16)
def tables_of(measures: Measures) -> Tables | None:
    """None unless the distributions are smooth enough."""
    supply = measures.lead_time, measures.emergency_lead_time
    if any(np.isfinite(dist.atoms).any() for dist in (measures.shock, measures.defect)):
        return None
    if measures.delay.atoms.any() or any(
        len(dist.smooth) + len(dist.atoms) > 1 for dist in (measures.delay, *supply)
    ):
        return None
    with np.errstate(all="ignore"):
        for cells in _SIZES:
            if (survival := Survival(measures, cells)).error() < _MOST_ERROR:
                return Tables(survival, *map(Supplier, supply))
    return None


def _ends(measures: Measures, share: float) -> tuple[float, float, float]:
    """About the time normal, the time defective and the life that only this share exceeds."""
    shock, defect, delay = (
        dist.exceeded_by(share) if len(dist.knots) else np.inf
        for dist in (measures.shock, measures.defect, measures.delay)
    )
    return min(shock, defect), min(shock, delay), min(shock, defect + delay)


def _quantiles(dist: Measure, upper: Array, lower: Array, count: int) -> tuple[Array, Array]:
    """Values and weights [node, row] over the part where the `sf` falls from upper to lower."""
    if not isinstance(smooth := dist.plain, Continuous):
        return np.full((1, len(upper)), dist.atoms[0]), (upper - lower)[None]
    nodes, weights = (each[:, None] for each in graded_gauss(count))
    return smooth.isf(np.maximum(lower + (upper - lower) * nodes, 1e-300)), (
        upper - lower
    ) * weights
