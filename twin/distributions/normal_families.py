"""The lognormal and the normal family."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from sparetwin.twin.distributions.base import Array
from sparetwin.twin.distributions.family import (
    ANY_TIME,
    POSITIVE,
    POSITIVE_TIME,
    SPREAD,
    TIME,
    Family,
    Keys,
    Range,
)
from sparetwin.twin.errors import InputError

_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


def _bell(z: Array) -> Array:
    return np.asarray(np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class Lognormal(Family):
    KEYS: ClassVar = {
        "mu": Range(lambda x: abs(x) <= 69, "the mean of the logarithm, from -69 to 69"),
        "sigma": Range(lambda x: 0 < x <= 8, "the logarithm's sd, above 0 and up to 8"),
        "mean": POSITIVE_TIME,
        "sd": POSITIVE_TIME,
    }
    FITTED, WIDEST = (TIME, SPREAD), 7.9

    mu: float
    sigma: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        form = keys.one_of("mu", "mean"), keys.one_of("sigma", "sd")
        if form == ("mu", "sigma"):
            return cls(keys["mu"], keys["sigma"])
        if form != ("mean", "sd"):
            raise InputError(
                f"{keys.name} mixes two forms. Give mu and sigma of the logarithm, "
                "or mean and sd of the time."
            )
        variance = math.log1p((keys["sd"] / keys["mean"]) ** 2)
        return cls(math.log(keys["mean"]) - variance / 2, math.sqrt(variance))

    @staticmethod
    def keys_at(time: float, spread: float) -> dict[str, float]:
        return {"mu": math.log(time), "sigma": spread}

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.lognormal(self.mu, self.sigma, size)

    def pdf(self, x: Array) -> Array:
        return np.asarray(_bell(self._score(x)) / (self.sigma * x))

    def cdf(self, x: Array) -> Array:
        return special.ndtr(self._score(x))

    def sf(self, x: Array) -> Array:
        return special.ndtr(-self._score(x))

    def logsf(self, x: Array) -> Array:
        return special.log_ndtr(-self._score(x))

    def logpdf(self, x: Array) -> Array:
        return np.asarray(-(self._score(x) ** 2) / 2 - np.log(self.sigma * x) - _LOG_ROOT_2PI)

    def ppf(self, p: Array) -> Array:
        return np.exp(self.mu + self.sigma * special.ndtri(p))

    def isf(self, p: Array) -> Array:
        return np.exp(self.mu - self.sigma * special.ndtri(p))

    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    def _score(self, x: Array) -> Array:
        return np.log(x / self.typical) / self.sigma

    @property
    def typical(self) -> float:
        return math.exp(self.mu)

    @property
    def singularities(self) -> tuple[float, ...]:
        return (0.0,)


@dataclass(frozen=True)
class Normal(Family):
    """Truncated at zero and renormalised. `mu` (at least 0) and `sigma` are before the cut."""

    KEYS: ClassVar = {"mean": ANY_TIME, "sd": POSITIVE_TIME, "variance": POSITIVE}
    FITTED, TRIED_FOR = (TIME, SPREAD), ("lead time",)

    mu: float
    sigma: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        mean, is_sd = keys["mean"], keys.one_of("sd", "variance") == "sd"
        return cls(mean, keys["sd"] if is_sd else math.sqrt(keys["variance"]))

    @staticmethod
    def keys_at(time: float, spread: float) -> dict[str, float]:
        return {"mean": time, "sd": time * spread}

    def sample(self, rng: Generator, size: int) -> Array:
        draws = rng.normal(self.mu, self.sigma, size)
        while (negative := np.flatnonzero(draws < 0)).size:
            draws[negative] = rng.normal(self.mu, self.sigma, negative.size)
        return draws

    def pdf(self, x: Array) -> Array:
        return _bell((x - self.mu) / self.sigma) / (self.sigma * (1 - self._cut))

    def cdf(self, x: Array) -> Array:
        return (special.ndtr((x - self.mu) / self.sigma) - self._cut) / (1 - self._cut)

    def sf(self, x: Array) -> Array:
        return special.ndtr((self.mu - x) / self.sigma) / (1 - self._cut)

    def logsf(self, x: Array) -> Array:
        return special.log_ndtr((self.mu - x) / self.sigma) - math.log1p(-self._cut)

    def logpdf(self, x: Array) -> Array:
        width = math.log(self.sigma * (1 - self._cut)) + _LOG_ROOT_2PI
        return -(((x - self.mu) / self.sigma) ** 2) / 2 - width

    def ppf(self, p: Array) -> Array:
        return np.maximum(self.mu + self.sigma * special.ndtri(self._cut + p * (1 - self._cut)), 0)

    def isf(self, p: Array) -> Array:
        return np.maximum(self.mu - self.sigma * special.ndtri(p * (1 - self._cut)), 0)

    def mean(self) -> float:
        return self.mu + self.sigma**2 * float(self.pdf(np.zeros(1))[0])

    @cached_property
    def _cut(self) -> float:
        return float(special.ndtr(-self.mu / self.sigma))

    @property
    def typical(self) -> float:
        return self.mu + self.sigma
