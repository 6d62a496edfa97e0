"""A distribution made ready for quadrature: its atoms, and the pieces on which it is smooth."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.numerics.quadrature import Panels, Rule, gauss, tanh_sinh
from sparetwin.twin.distributions.base import Array, Continuous, Discrete, Distribution

_MAX_PIECES = 4000
_AHEAD, _AT_ONCE = 64, 10  # knots: the most that one piece may span, and of starts to test
_EPSILON = float(np.finfo(float).eps)
_LOWER_TAIL = special.ndtr([-8, -6, -4, -2])
_UPPER_TAIL = special.ndtr(-np.array([0, 1.5, 3, 4.2, 5.4, 6.5, 7.5, 8.5, 10, 12, 15, 20, 27, 35]))


class Measure:
    """In `cdf` and `sf`, atoms are compared with `cut` where it is given. That settles ties."""

    def __init__(self, dist: Distribution) -> None:
        self.smooth = [(w, part) for w, part in dist.parts() if isinstance(part, Continuous)]
        listed = [
            (value, w * weight)
            for w, part in dist.parts()
            if isinstance(part, Discrete)
            for value, weight in zip(part.values, part.weights, strict=True)
        ]
        values, weights = np.array(listed, dtype=float).reshape(-1, 2).T
        self.atoms, position = np.unique(values, return_inverse=True)
        self.atom_weights = np.bincount(position, weights, len(self.atoms))
        self._below = np.r_[0, self.atom_weights.cumsum()]
        self._above = np.r_[self.atom_weights[::-1].cumsum()[::-1], 0]

        parts, finite = [part for _, part in self.smooth], self.atoms[np.isfinite(self.atoms)]
        self.has_density = bool(parts)
        self.corners = np.unique(np.concatenate([finite, *(part.corners for part in parts)]))
        self.singularities = np.unique([point for part in parts for point in part.singularities])
        smooth = [_knots(part) for part in parts]
        self.knots = np.unique(np.concatenate([finite, *smooth]))
        # A narrow peak acts like an atom: it leaves a step in the density of any sum with it.
        peaks = [knots[1:][np.diff(knots) < 0.01 * knots[1:]] for knots in smooth]
        self.sharp = np.unique(np.concatenate([self.corners, *peaks]))

    def cdf(self, x: Array, cut: Array | None = None) -> Array:
        return self._tail(self._below, lambda part: part.cdf(np.maximum(x, 0)), x, cut)

    def sf(self, x: Array, cut: Array | None = None) -> Array:
        return self._tail(self._above, lambda part: part.sf(np.maximum(x, 0)), x, cut)

    @property
    def plain(self) -> "Measure | Continuous":
        """For x of at least 0, the same `sf`, `cdf` and `pdf` with less work where that can be."""
        return self.smooth[0][1] if len(self.smooth) == 1 and not len(self.atoms) else self

    def pdf(self, x: Array) -> Array:
        """Of the continuous part, for x above 0."""
        terms = [part.pdf(x) if w == 1 else w * part.pdf(x) for w, part in self.smooth]
        return sum(terms[1:], terms[0]) if terms else np.zeros(x.shape)

    def sf_and_cdf(self, x: Array, cut: Array | None = None) -> tuple[Array, Array]:
        """The cdf is computed only where it is too small to be had from the sf."""
        above = self.sf(x, cut)
        below, small = 1 - above, above > 0.99
        below[small] = self.cdf(x[small], None if cut is None else cut[small])
        return above, below

    def _tail(
        self, table: Array, tail: Callable[[Continuous], Array], x: Array, cut: Array | None
    ) -> Array:
        terms = [tail(part) if w == 1 else w * tail(part) for w, part in self.smooth]
        if len(self.atoms):
            terms.append(table[self.atoms.searchsorted(x if cut is None else cut, "right")])
        return np.asarray(sum(terms[1:], terms[0]))

    def cumulative_hazard(self, x: Array, cut: Array | None = None) -> Array:
        """-log(sf), with its digits in both tails."""
        above, below = self.sf_and_cdf(x, cut)
        hazard = -np.where(above > 0.99, np.log1p(-below), np.log(above))
        if self.smooth and (far := above < 1e-290).any():
            logs = [np.log(w) + part.logsf(x[far]) for w, part in self.smooth]
            hazard[far] = -np.logaddexp.reduce(logs)
        return hazard

    def hazard_rate(self, x: Array) -> Array:
        """Of the continuous part, for x above 0."""
        hazard = self.cumulative_hazard(x)
        rates = (w * np.exp(part.logpdf(x) + hazard) for w, part in self.smooth)
        return np.asarray(np.nan_to_num(sum(rates, np.zeros(x.shape))))

    def exceeded_by(self, share: float) -> float:
        """About the least time that only this share exceeds."""
        knots = np.union1d(self.knots, 0)
        times = np.interp(np.arange(32 * len(knots) - 31) / 32, range(len(knots)), knots)
        return float(times[np.append(self.sf(times[:-1]) <= share, True).argmax()])

    def density_weights(self, panels: Panels, rule: Rule) -> Array:
        """Weights [estimate, panel, node] that integrate against the continuous part."""
        terms = [w * _weights(part, panels, rule) for w, part in self.smooth]
        return np.asarray(sum(terms[1:], terms[0]) if terms else np.zeros((1, 1, 1)))

    def excess_and_shortfall(self, level: Array) -> tuple[Array, Array]:
        """E[max(X - level, 0)] and E[max(level - X, 0)]."""
        if not self.has_density and len(self.atoms) == 1:
            return np.maximum(self.atoms[0] - level, 0), np.maximum(level - self.atoms[0], 0)
        edges = np.unique(np.concatenate(([0], self.knots, level.ravel())))
        position = edges.searchsorted(level)
        above = np.concatenate((areas(self.sf, edges)[::-1].cumsum()[::-1], [0]))
        below = np.concatenate(([0], areas(self.cdf, edges).cumsum()))
        return above[position], below[position]

    def discounted_excess(self, level: Array, rate: float) -> Array:
        """The integral of exp(-rate x) sf(x) from each level on. At the rate 0 it is the excess."""
        if not rate:
            return self.excess_and_shortfall(level)[0]
        edges = np.unique(np.concatenate(([0], self.knots, level.ravel(), discount_knots(rate))))
        parts = areas(lambda x: np.exp(-rate * x) * self.sf(x), edges)
        return np.asarray(np.append(parts[::-1].cumsum()[::-1], 0)[edges.searchsorted(level)])


def discount_knots(rate: float) -> Array:
    """Between these, exp(-rate x) is easy to integrate."""
    return np.asarray(2.0 ** np.arange(7) / rate if rate else np.empty(0))


@lru_cache(maxsize=256)
def measure_of(dist: Distribution, far_tails: bool = False) -> Measure:
    """With `far_tails`, a probability of 1e-100 keeps its digits too."""
    measure = Measure(dist)
    if far_tails:
        measure.knots = np.union1d(measure.knots, QuantileKnots.of(dist).knots)
    return measure


class QuantileKnots(NamedTuple):
    """Knots that are quick to find, reach far into the tail, and move smoothly with parameters."""

    knots: Array
    singularities: Array

    @classmethod
    def of(cls, dist: Distribution | None) -> "QuantileKnots":
        parts = [part for _, part in (dist.parts() if dist else ()) if isinstance(part, Continuous)]
        knots = [np.empty(0)]
        for part in parts:
            own = np.concatenate((part.ppf(_LOWER_TAIL), part.isf(_UPPER_TAIL)))
            is_apart = np.append(4 * own[:-1] > own[1:], True)  # and not crowded towards 0
            is_apart[len(_LOWER_TAIL) :] = True
            knots.append(own[is_apart & np.isfinite(own)])
        singularities = [point for part in parts for point in part.singularities]
        return cls(np.unique(np.concatenate(knots)), np.unique(singularities))


def areas(function: Callable[[Array], Array], edges: Array) -> Array:
    """The integral between each edge and the next, of a function that is smooth there."""
    rule, widths = tanh_sinh(8), np.diff(edges)
    values = function(edges[:-1, None] + widths[:, None] * rule.nodes)
    return np.asarray(values @ rule.weights[0] * widths)


def near(points: Array, lo: Array, hi: Array, widths: float = 0.9) -> Array:
    """Whether one of the sorted points is too close to each panel for Gauss's rule."""
    reach = widths * (hi - lo)
    return np.asarray(points.searchsorted(hi + reach) > points.searchsorted(lo - reach))


def _mass(dist: Continuous, lo: Array, hi: Array) -> Array:
    below = dist.cdf(lo)
    return np.where(below < 0.5, dist.cdf(hi) - below, dist.sf(lo) - dist.sf(hi))


def _weights(dist: Continuous, panels: Panels, rule: Rule) -> Array:
    """Each panel's weights add up to its exact probability.

    What the rule misses goes to the densest node, which is next to the pole if there is one.
    """
    density = dist.pdf(panels.nodes(rule)) * (panels.hi - panels.lo)[:, None]
    density[~np.isfinite(density)] = 0
    weights = density * rule.weights[:, None, :]
    missed = _mass(dist, panels.lo, panels.hi) - weights.sum(axis=2)
    weights[:, np.arange(len(density)), density.argmax(axis=1)] += missed
    return np.asarray(weights)


def _knots(dist: Continuous) -> Array:
    """Few points, between which even rules of low order integrate the distribution well."""
    corners = np.unique(dist.corners)
    ladder = corners if len(corners) > 1 else _ladder(dist, corners[0])
    knots, pieces = ladder, Panels.of(ladder[:-1], ladder[1:])
    while len((pieces := pieces.take(~_resolved(dist, pieces))).lo):
        middle = (pieces.lo + pieces.hi) / 2
        knots, pieces = np.union1d(knots, middle), pieces.halve(middle)
        if len(knots) > _MAX_PIECES or len(pieces.lo) > _MAX_PIECES:
            raise OutOfReach.because("a distribution's density and cdf do not match to ten digits")
    bounds = knots.searchsorted(np.union1d(corners, knots[-1]))
    return np.unique(np.concatenate([_merged(dist, knots[i : j + 1]) for i, j in pairwise(bounds)]))


def _ladder(dist: Continuous, start: float) -> Array:
    """Doubling steps, until the tail no longer adds to the mean or is 1e100 times the usual."""
    steps = np.array([start])
    for power in range(0, 336, 4):
        more = start + (dist.typical - start) * 2.0 ** np.arange(power, power + 4)
        negligible = ~(more * dist.sf(more) > 1e-16 * dist.typical)
        if negligible.any():
            return np.concatenate((steps, more[: negligible.argmax() + 1]))
        steps = np.concatenate((steps, more))
    return steps


def _merged(dist: Continuous, knots: Array) -> Array:
    kept, first, fine = [0], 0, np.empty((0, _AHEAD), dtype=bool)
    while kept[-1] < len(knots) - 1:
        if kept[-1] >= first + len(fine):  # test the pieces from the next few knots all at once
            first = kept[-1]
            starts = np.arange(first, min(first + _AT_ONCE, len(knots)))[:, None]
            stops = starts + np.arange(1, _AHEAD + 1)
            lo, hi = np.broadcast_arrays(knots[starts], knots[np.minimum(stops, len(knots) - 1)])
            # Far tails hold too little probability for the test to see, but may hold the mean.
            fine = (stops < len(knots)) & (hi <= 4 * np.maximum(lo, dist.typical))
            fine[:, -1] = False
            tested = fine & (stops > starts + 1)
            fine[tested] = _resolved(dist, Panels.of(lo[tested], hi[tested]))
        kept.append(kept[-1] + max(1, int(fine[kept[-1] - first].argmin())))
    return knots[kept]


def _resolved(dist: Continuous, pieces: Panels) -> Array:
    """Whether pdf and cdf give the same mean within each piece, and within two parts of it."""
    lo, hi = pieces.lo, pieces.hi
    tail = np.minimum(dist.cdf(hi), dist.sf(lo))
    parts = Panels(
        np.tile(np.arange(len(lo)), 3),
        np.concatenate((lo, lo, lo + 0.48 * (hi - lo))),
        np.concatenate((hi, lo + 0.62 * (hi - lo), hi)),
    )
    mass, mismatch = _mass(dist, parts.lo, parts.hi), []
    for rule in (gauss(8), tanh_sinh(4)):
        by_density = _weights(dist, parts, rule)[0] @ rule.nodes
        by_cdf = _mass(dist, parts.nodes(rule), parts.hi[:, None]) @ rule.weights[0]
        mismatch.append(np.abs(by_density - by_cdf))
    rough = near(np.array(dist.singularities), parts.lo, parts.hi)
    rounding = 4 * _EPSILON * (1 + mass * parts.hi / (parts.hi - parts.lo))
    failed = np.where(rough, mismatch[1], mismatch[0]) > 1e-9 * tail[parts.owner] + rounding
    return np.asarray(~failed.reshape(3, -1).any(axis=0))
