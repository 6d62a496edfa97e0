"""Distributions on [0, infinity): discrete ones, continuous ones and mixtures of both."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import special

Array = NDArray[Any]


class Distribution(ABC):
    @abstractmethod
    def sample(self, rng: Generator, size: int) -> Array: ...

    @abstractmethod
    def sf(self, x: Array) -> Array:
        """P(X > x), for x >= 0."""

    def parts(self) -> list[tuple[float, "Distribution"]]:
        """The weighted discrete and continuous laws that this one is made of."""
        return [(1.0, self)]


@dataclass(frozen=True)
class Discrete(Distribution):
    """A fixed time, or a list of observed ones."""

    values: tuple[float, ...]
    weights: tuple[float, ...] = (1.0,)

    def sample(self, rng: Generator, size: int) -> Array:
        if len(self.values) == 1:
            return np.full(size, self.values[0], dtype=float)
        return rng.choice(np.array(self.values, dtype=float), size, p=self.weights)

    def sf(self, x: Array) -> Array:
        return np.asarray(np.less.outer(x, self.values) @ np.array(self.weights))


ZERO = Discrete((0.0,))
NEVER = Discrete((math.inf,))


@dataclass(frozen=True)
class Mixture(Distribution):
    weights: tuple[float, ...]
    of: tuple[Distribution, ...]

    def sample(self, rng: Generator, size: int) -> Array:
        chosen = rng.choice(len(self.of), size, p=self.weights)
        draws = np.empty(size)
        for index, law in enumerate(self.of):
            draws[chosen == index] = law.sample(rng, int(np.sum(chosen == index)))
        return draws

    def sf(self, x: Array) -> Array:
        return np.asarray(sum(weight * law.sf(x) for weight, law in self.parts()))

    def parts(self) -> list[tuple[float, Distribution]]:
        return [
            (weight * share, part)
            for weight, law in zip(self.weights, self.of, strict=True)
            for share, part in law.parts()
            if weight > 0
        ]


class Continuous(Distribution):
    """A law with a density. `cdf` and `sf` each keep their digits in their own tail."""

    @abstractmethod
    def pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def cdf(self, x: Array) -> Array: ...

    @property
    @abstractmethod
    def typical(self) -> float:
        """A value of the usual size."""

    @property
    def corners(self) -> tuple[float, ...]:
        """Where the density starts, ends or has a kink."""
        return (0.0,)

    @property
    def singularities(self) -> tuple[float, ...]:
        """The corners near which the density is not like a polynomial."""
        return ()


@dataclass(frozen=True)
class Exponential(Continuous):
    rate: float

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.exponential(1 / self.rate, size)

    def pdf(self, x: Array) -> Array:
        return self.rate * self.sf(x)

    def cdf(self, x: Array) -> Array:
        return -np.expm1(-self.rate * x)

    def sf(self, x: Array) -> Array:
        return np.exp(-self.rate * x)

    @property
    def typical(self) -> float:
        return 1 / self.rate


@dataclass(frozen=True)
class _ShapeAndScale(Continuous):
    shape: float
    scale: float

    @property
    def singularities(self) -> tuple[float, ...]:
        return () if self.shape == round(self.shape) else (0.0,)


class Weibull(_ShapeAndScale):
    def sample(self, rng: Generator, size: int) -> Array:
        return self.scale * rng.weibull(self.shape, size)

    def pdf(self, x: Array) -> Array:
        hazard = self._cumulative_hazard(x)
        return np.asarray(self.shape * hazard * np.exp(-hazard) / x)

    def cdf(self, x: Array) -> Array:
        return -np.expm1(-self._cumulative_hazard(x))

    def sf(self, x: Array) -> Array:
        return np.exp(-self._cumulative_hazard(x))

    def _cumulative_hazard(self, x: Array) -> Array:
        return (x / self.scale) ** self.shape

    @property
    def typical(self) -> float:
        return self.scale


class Gamma(_ShapeAndScale):
    def sample(self, rng: Generator, size: int) -> Array:
        return rng.gamma(self.shape, self.scale, size)

    def pdf(self, x: Array) -> Array:
        # Measured from the mean, so that a large shape loses no digits from node to node.
        ratio = x / self.typical
        peak = self.shape * (math.log(self.shape) - 1) - math.lgamma(self.shape)
        if self.shape > 1e3:  # Stirling's series, as the line above cancels
            peak = math.log(self.shape / (2 * math.pi)) / 2 - 1 / (12 * self.shape)
        return np.asarray(np.exp(peak + self.shape * (np.log(ratio) - (ratio - 1))) / x)

    def cdf(self, x: Array) -> Array:
        return special.gammainc(self.shape, x / self.scale)

    def sf(self, x: Array) -> Array:
        return special.gammaincc(self.shape, x / self.scale)

    @property
    def typical(self) -> float:
        return self.shape * self.scale


def _bell(z: Array) -> Array:
    return np.asarray(np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class Lognormal(Continuous):
    mu: float
    sigma: float

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.lognormal(self.mu, self.sigma, size)

    def pdf(self, x: Array) -> Array:
        return np.asarray(_bell(self._score(x)) / (self.sigma * x))

    def cdf(self, x: Array) -> Array:
        return special.ndtr(self._score(x))

    def sf(self, x: Array) -> Array:
        return special.ndtr(-self._score(x))

    def _score(self, x: Array) -> Array:
        return np.log(x / self.typical) / self.sigma

    @property
    def typical(self) -> float:
        return math.exp(self.mu)

    @property
    def singularities(self) -> tuple[float, ...]:
        return (0.0,)


@dataclass(frozen=True)
class Normal(Continuous):
    """Truncated at zero and renormalised. `mean` (at least 0) and `sd` are those before the cut."""

    mean: float
    sd: float

    def sample(self, rng: Generator, size: int) -> Array:
        draws = rng.normal(self.mean, self.sd, size)
        while (negative := np.flatnonzero(draws < 0)).size:
            draws[negative] = rng.normal(self.mean, self.sd, negative.size)
        return draws

    def pdf(self, x: Array) -> Array:
        return _bell((x - self.mean) / self.sd) / (self.sd * (1 - self._cut))

    def cdf(self, x: Array) -> Array:
        return (special.ndtr((x - self.mean) / self.sd) - self._cut) / (1 - self._cut)

    def sf(self, x: Array) -> Array:
        return special.ndtr((self.mean - x) / self.sd) / (1 - self._cut)

    @cached_property
    def _cut(self) -> float:
        return float(special.ndtr(-self.mean / self.sd))

    @property
    def typical(self) -> float:
        return self.mean + self.sd


@dataclass(frozen=True)
class Uniform(Continuous):
    low: float
    high: float

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.uniform(self.low, self.high, size)

    def pdf(self, x: Array) -> Array:
        return np.where((x > self.low) & (x < self.high), 1 / (self.high - self.low), 0.0)

    def cdf(self, x: Array) -> Array:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def sf(self, x: Array) -> Array:
        return np.clip((self.high - x) / (self.high - self.low), 0, 1)

    @property
    def typical(self) -> float:
        return self.high

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.low, self.high)


@dataclass(frozen=True)
class Triangular(Continuous):
    low: float
    mode: float
    high: float

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.triangular(self.low, self.mode, self.high, size)

    def pdf(self, x: Array) -> Array:
        return np.interp(x, self.corners, (0, 2 / (self.high - self.low), 0))

    def cdf(self, x: Array) -> Array:
        return self._area(x - self.low, self.mode - self.low, self.high - self.mode)

    def sf(self, x: Array) -> Array:
        return self._area(self.high - x, self.high - self.mode, self.mode - self.low)

    @staticmethod
    def _area(distance: Array, rise: float, fall: float) -> Array:
        """The probability within `distance` of the end at which the slope `rise` long begins."""
        up, down = np.clip(distance, 0, rise), np.clip(distance - rise, 0, fall)
        area = up * (up / (rise or 1)) + down * (2 - down / (fall or 1))
        return np.asarray(area / (rise + fall))

    @property
    def typical(self) -> float:
        return self.high

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.low, self.mode, self.high)
