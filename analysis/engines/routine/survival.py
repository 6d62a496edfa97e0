"""The probability that a unit works, as tables to interpolate in.

W(u, t) is the probability that the unit works at the age t and had no defect by the age u. That it
works at t after any reports is a weighted sum of W over the ages u of its inspections. With a
discount rate r, every table holds exp(-r t) times as much.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from sparetwin.analysis.numerics.measure import Measure
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import graded_gauss
from sparetwin.twin.distributions.base import Array, Continuous

RARE = 1e-7  # a share of lives that may be left out
_DENSE = 2**15  # cells in a table of one age
_DELAY_NODES = 32


class Belief(NamedTuple):
    """For each row, the sum of weight x W(u, t). Arrays are [row, term]."""

    ages: Array  # u
    weights: Array

    def take(self, rows: Array) -> "Belief":
        return Belief(self.ages[rows], self.weights[rows])


class Axis(NamedTuple):
    """Times as `scale` x sinh(place x `step`)^3: dense near 0, and by ratios far from it."""

    scale: float
    step: float

    @classmethod
    def to(cls, end: float, scale: float, cells: int) -> "Axis":
        return cls(scale, float(np.arcsinh(np.cbrt(end / scale))) / cells)

    def times(self, places: Array) -> Array:
        return np.asarray(self.scale * np.sinh(places * self.step) ** 3)

    def slopes(self, places: Array) -> Array:
        """Of the times."""
        angles = places * self.step
        return np.asarray(3 * self.scale * self.step * np.sinh(angles) ** 2 * np.cosh(angles))

    def places(self, times: Array) -> Array:
        return np.asarray(np.arcsinh(np.cbrt(times / self.scale)) / self.step)


class Survival(ABC):
    """W, and its integral from t on."""

    WORK_PER_PAIR: ClassVar[float] = 0  # beside that of a value from `at`
    kink: float | None = None  # of W, in t - u

    def __init__(self, measures: Measures, rate: float) -> None:
        self._measures, self._rate = measures, rate
        self.last_normal, self.last_delay, self.last_life = _ends(measures, RARE)
        self.end = _ends(measures, RARE / 100)[2]
        self._ages = Axis.to(self.end, _ends(measures, 0.5)[0], _DENSE).times(np.arange(_DENSE + 1))
        self._normal = self._integral(self._going(self._ages) * measures.defect.sf(self._ages))

    @abstractmethod
    def at(self, belief: Belief, ages: Array) -> Array:
        """The probability of working at ages [..., row], and the mean time still to work."""

    @abstractmethod
    def over_pairs(self, u: Array, weights: Array, since: Array, likelihoods: Array) -> float:
        """The sum of weight x likelihood x W(u, u + since)."""

    @abstractmethod
    def on_grid(self, u: Array, since: Array) -> Array:
        """W(u, u + since), as [u, since]."""

    def normal_by(self, ages: Array) -> Array:
        """The mean time that the unit works with no defect, up to each age."""
        return np.asarray(np.interp(ages, self._ages, self._normal))

    def _going(self, ages: Array) -> Array:
        """The probability of no shock, discounted."""
        unshocked = self._measures.shock.sf(ages)
        return np.asarray(unshocked * np.exp(-self._rate * ages)) if self._rate else unshocked

    def _integral(self, values: Array) -> Array:
        return np.append(0, (np.diff(self._ages) * (values[1:] + values[:-1]) / 2).cumsum())


class FixedDelay(Survival):
    """W(u, t) = P(X1 > t) P(X2 > max(u, t - X3)) has a kink, and needs no spline."""

    WORK_PER_PAIR = 0.3

    def __init__(self, measures: Measures, rate: float) -> None:
        super().__init__(measures, rate)
        self.kink = self._delay = measures.delay.atoms[0]
        unshocked = self._going(self._ages)
        self._unshocked = self._integral(unshocked)
        self._lived = self._integral(unshocked * measures.defect.sf(self._ages - self._delay))

    def at(self, belief: Belief, ages: Array) -> Array:
        t, known = ages[..., None], self._ages
        at_risk = np.maximum(t, belief.ages + self._delay)  # of wearing out, from this age on
        before = np.interp(at_risk, known, self._unshocked) - np.interp(t, known, self._unshocked)
        after = self._lived[-1] - np.interp(at_risk, known, self._lived)
        to_live = self._measures.defect.sf(belief.ages) * before + after
        found = np.array((self._working(belief.ages, t), to_live))
        return np.asarray((found * belief.weights).sum(axis=-1))

    def over_pairs(self, u: Array, weights: Array, since: Array, likelihoods: Array) -> float:
        return float(weights @ self.on_grid(u, since) @ likelihoods)

    def on_grid(self, u: Array, since: Array) -> Array:
        return self._working(u[:, None], u[:, None] + since)

    def _working(self, u: Array, t: Array) -> Array:
        return np.asarray(self._going(t) * self._measures.defect.sf(np.maximum(u, t - self._delay)))


class Splines(Survival):
    """Cubic ones, in u and t - u."""

    def __init__(self, measures: Measures, rate: float, cells: int) -> None:
        from scipy.ndimage import spline_filter

        super().__init__(measures, rate)
        normal, delay, life = _ends(measures, 0.5)
        self._cells, self._u = cells, Axis.to(_ends(measures, RARE / 100)[0], normal, cells)
        self._since = Axis.to(self.end, min(delay, life), cells)

        halves = np.arange(2 * cells + 1) / 2
        working = self._exact(halves[::2], halves, _DELAY_NODES)
        by_place = working * self._since.slopes(halves)
        simpson = (by_place[:, :-2:2] + 4 * by_place[:, 1::2] + by_place[:, 2::2]) / 6
        to_live = np.pad(simpson, ((0, 0), (0, 1)))[:, ::-1].cumsum(axis=1)
        self._splines = [spline_filter(each) for each in (working[:, ::2], to_live[:, ::-1])]

    def at(self, belief: Belief, ages: Array) -> Array:
        since = np.maximum(ages[..., None] - belief.ages, 0)
        places = np.empty((2, *since.shape))
        places[0], places[1] = self._u.places(belief.ages), self._since.places(since)
        found = self._interpolated(np.minimum(places, self._cells, out=places))
        return np.asarray(np.add.reduce(found * belief.weights, axis=-1))

    def over_pairs(self, u: Array, weights: Array, since: Array, likelihoods: Array) -> float:
        """A spline's two axes separate."""
        left, right = (
            np.bincount(knots.ravel(), (values * own).ravel(), self._cells + 1)
            for (knots, values), own in zip(
                self._bases(u, since), (weights, likelihoods), strict=True
            )
        )
        return float(left @ self._splines[0] @ right)

    def on_grid(self, u: Array, since: Array) -> Array:
        (rows, down), (columns, across) = self._bases(u, since)
        along = np.einsum("ku,kus->su", down, self._splines[0][rows])
        return np.asarray(np.einsum("ks,ksu->us", across, along[columns]))

    def _bases(self, u: Array, since: Array) -> list[tuple[Array, Array]]:
        return [self._basis(self._u.places(u)), self._basis(self._since.places(since))]

    def _basis(self, places: Array) -> tuple[Array, Array]:
        """The four cubic B-splines at each place, mirrored at the ends, and their values."""
        cells, x = np.divmod(np.minimum(places, self._cells), 1)
        values = np.array(
            [(1 - x) ** 3, 4 + x * x * (3 * x - 6), 1 + 3 * x * (1 + x - x * x), x**3]
        )
        knots = np.abs(cells.astype(int) + np.arange(-1, 3)[:, None])
        knots = self._cells - np.abs(self._cells - knots)
        return knots, values / 6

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
        defect, delay = self._measures.defect, self._measures.delay
        u, since = self._u.times(u_places)[:, None], self._since.times(since_places)
        delays, weights = quantiles(delay, np.ones(len(since)), longer := delay.sf(since), nodes)
        sound = longer * defect.sf(u)
        for each, weight in zip(delays, weights, strict=True):
            sound += weight * defect.sf(u + since - each)
        return np.asarray(self._going(u + since) * sound)


def _ends(measures: Measures, share: float) -> tuple[float, float, float]:
    """About the time normal, the time defective and the life that only this share exceeds."""
    shock, defect, delay = (
        dist.exceeded_by(share) if len(dist.knots) else np.inf
        for dist in (measures.shock, measures.defect, measures.delay)
    )
    return min(shock, defect), min(shock, delay), min(shock, defect + delay)


def quantiles(dist: Measure, upper: Array, lower: Array, count: int) -> tuple[Array, Array]:
    """Values and weights [node, row] over the part where the `sf` falls from upper to lower."""
    if not isinstance(smooth := dist.plain, Continuous):
        return np.full((1, len(upper)), dist.atoms[0]), (upper - lower)[None]
    nodes, weights = (each[:, None] for each in graded_gauss(count))
    return smooth.isf(np.maximum(lower + (upper - lower) * nodes, 1e-300)), (
        upper - lower
    ) * weights
