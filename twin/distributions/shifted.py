"""A distribution with a location: a time that is added to every draw."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sparetwin.twin.distributions.base import Array, Continuous, Discrete, Distribution, Mixture


def shifted(dist: Distribution, location: float) -> Distribution:
    if not location:
        return dist
    if isinstance(dist, Continuous):
        return _Shifted(dist, location)
    if isinstance(dist, Discrete):
        return Discrete(tuple(value + location for value in dist.values), dist.weights)
    weights, parts = zip(*dist.parts(), strict=True)
    return Mixture(weights, tuple(shifted(part, location) for part in parts))


@dataclass(frozen=True)
class _Shifted(Continuous):
    base: Continuous
    location: float

    def sample(self, rng: Generator, size: int) -> Array:
        return self.location + self.base.sample(rng, size)

    def pdf(self, x: Array) -> Array:
        return np.where(x > self.location, self.base.pdf(self._past(x)), 0.0)

    def logpdf(self, x: Array) -> Array:
        return np.where(x > self.location, self.base.logpdf(self._past(x)), -np.inf)

    def cdf(self, x: Array) -> Array:
        return np.where(x > self.location, self.base.cdf(self._past(x)), 0.0)

    def sf(self, x: Array) -> Array:
        return np.where(x > self.location, self.base.sf(self._past(x)), 1.0)

    def logsf(self, x: Array) -> Array:
        return np.where(x > self.location, self.base.logsf(self._past(x)), 0.0)

    def ppf(self, p: Array) -> Array:
        return self.location + self.base.ppf(p)

    def isf(self, p: Array) -> Array:
        return self.location + self.base.isf(p)

    def mean(self) -> float:
        return self.location + self.base.mean()

    def _past(self, x: Array) -> Array:
        """The time since the location. Before it, any time at which the formulas hold."""
        return np.where(x > self.location, x - self.location, self.base.typical)

    @property
    def typical(self) -> float:
        return self.location + self.base.typical

    @property
    def corners(self) -> tuple[float, ...]:
        return tuple(self.location + each for each in self.base.corners)

    @property
    def singularities(self) -> tuple[float, ...]:
        return tuple(self.location + each for each in self.base.singularities)
