"""Distributions on [0, infinity): discrete ones, continuous ones and mixtures of both."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]


class Distribution(ABC):
    """Of a time X. The names are SciPy's, and every `x` is at least 0."""

    @abstractmethod
    def sample(self, rng: Generator, size: int) -> Array: ...

    @abstractmethod
    def sf(self, x: Array) -> Array:
        """P(X > x)."""

    @abstractmethod
    def cdf(self, x: Array) -> Array:
        """P(X <= x). Like `sf`, it keeps its digits in its own tail."""

    @abstractmethod
    def pdf(self, x: Array) -> Array:
        """The density of the continuous part."""

    @abstractmethod
    def mean(self) -> float: ...

    def logsf(self, x: Array) -> Array:
        return np.log(self.sf(x))

    def logpdf(self, x: Array) -> Array:
        return np.log(self.pdf(x))

    def between(self, lo: Array, hi: Array) -> Array:
        """P(lo < X <= hi)."""
        return self.sf(lo) - self.sf(hi)

    def parts(self) -> list[tuple[float, "Distribution"]]:
        """The weighted discrete and continuous distributions that this one is made of."""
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

    def cdf(self, x: Array) -> Array:
        return np.asarray(np.greater_equal.outer(x, self.values) @ np.array(self.weights))

    def pdf(self, x: Array) -> Array:
        return np.zeros(x.shape)

    def mean(self) -> float:
        return float(np.dot(self.values, self.weights))


ZERO = Discrete((0.0,))
NEVER = Discrete((math.inf,))


@dataclass(frozen=True)
class Mixture(Distribution):
    weights: tuple[float, ...]
    of: tuple[Distribution, ...]

    def sample(self, rng: Generator, size: int) -> Array:
        chosen = rng.choice(len(self.of), size, p=self.weights)
        draws = np.empty(size)
        for index, dist in enumerate(self.of):
            draws[chosen == index] = dist.sample(rng, int(np.sum(chosen == index)))
        return draws

    def sf(self, x: Array) -> Array:
        return np.asarray(sum(weight * part.sf(x) for weight, part in self.parts()))

    def cdf(self, x: Array) -> Array:
        return np.asarray(sum(weight * part.cdf(x) for weight, part in self.parts()))

    def pdf(self, x: Array) -> Array:
        return np.asarray(sum(weight * np.fmax(part.pdf(x), 0) for weight, part in self.parts()))

    def mean(self) -> float:
        return sum(weight * part.mean() for weight, part in self.parts())

    def logsf(self, x: Array) -> Array:
        terms = [math.log(weight) + part.logsf(x) for weight, part in self.parts()]
        return np.asarray(np.logaddexp.reduce(terms))

    def logpdf(self, x: Array) -> Array:
        terms = [math.log(weight) + part.logpdf(x) for weight, part in self.parts()]
        return np.asarray(np.logaddexp.reduce(terms))

    def between(self, lo: Array, hi: Array) -> Array:
        return np.asarray(sum(weight * part.between(lo, hi) for weight, part in self.parts()))

    def parts(self) -> list[tuple[float, Distribution]]:
        return [
            (weight * share, part)
            for weight, dist in zip(self.weights, self.of, strict=True)
            for share, part in dist.parts()
            if weight > 0
        ]


class Continuous(Distribution):
    """A distribution with a density."""

    @abstractmethod
    def ppf(self, p: Array) -> Array:
        """The x at which `cdf` is p."""

    @abstractmethod
    def isf(self, p: Array) -> Array:
        """The x at which `sf` is p."""

    def logsf(self, x: Array) -> Array:
        """Where `sf` underflows: the density, over its rate of decay."""
        with np.errstate(all="ignore"):  # each formula is used only where it holds
            tail, density = self.sf(x), self.logpdf(x)
            decay = (density - self.logpdf(x * (1 + 1e-6))) / (1e-6 * x)
            far = np.minimum(np.where(decay > 0, density - np.log(decay), -np.inf), -690)
            return np.where(tail > 1e-300, np.log(tail), far)

    def between(self, lo: Array, hi: Array) -> Array:
        """By whichever tail keeps the digits."""
        total, is_low = np.zeros(lo.shape), lo < self.typical
        for chosen, tail in ((is_low, self.cdf), (~is_low, self.sf)):
            total[chosen] = np.abs(tail(hi[chosen]) - tail(lo[chosen]))
        return total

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
