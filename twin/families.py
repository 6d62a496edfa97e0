"""The named families of distributions. Each class holds all that is known about its family."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.family import NON_NEGATIVE, POSITIVE, SPREAD, TIME, Family, Keys, Range

_SHAPE = Range(lambda x: 0.05 <= x <= 1e12, "a shape from 0.05 to 1e12")
_SHAPE_AND_SCALE = {"shape": _SHAPE, "scale": POSITIVE, "rate": POSITIVE}
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class Exponential(Family):
    KEYS: ClassVar = {"rate": POSITIVE, "mean": POSITIVE}
    FITTED = (TIME,)

    rate: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        return cls(keys["rate"] if keys.one_of("rate", "mean") == "rate" else 1 / keys["mean"])

    @staticmethod
    def keys_at(time: float, spread: float) -> dict[str, float]:
        return {"rate": 1 / time}

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.exponential(1 / self.rate, size)

    def pdf(self, x: Array) -> Array:
        return self.rate * self.sf(x)

    def cdf(self, x: Array) -> Array:
        return -np.expm1(-self.rate * x)

    def sf(self, x: Array) -> Array:
        return np.exp(-self.rate * x)

    def logsf(self, x: Array) -> Array:
        return -self.rate * x

    def logpdf(self, x: Array) -> Array:
        return math.log(self.rate) - self.rate * x

    def ppf(self, p: Array) -> Array:
        return -np.log1p(-p) / self.rate

    def isf(self, p: Array) -> Array:
        return -np.log(p) / self.rate

    def mean(self) -> float:
        return 1 / self.rate

    @property
    def typical(self) -> float:
        return 1 / self.rate


@dataclass(frozen=True)
class _ShapeAndScale(Family):
    FITTED = (TIME, SPREAD)

    shape: float
    scale: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        is_scale = keys.one_of("scale", "rate") == "scale"
        return cls(keys["shape"], keys["scale"] if is_scale else 1 / keys["rate"])

    @property
    def singularities(self) -> tuple[float, ...]:
        return () if self.shape == round(self.shape) else (0.0,)


class Weibull(_ShapeAndScale):
    KEYS = _SHAPE_AND_SCALE

    @staticmethod
    def keys_at(time: float, spread: float) -> dict[str, float]:
        return {"shape": 1 / spread, "scale": time}

    def sample(self, rng: Generator, size: int) -> Array:
        return self.scale * rng.weibull(self.shape, size)

    def pdf(self, x: Array) -> Array:
        hazard = self._cumulative_hazard(x)
        return np.asarray(self.shape * hazard * np.exp(-hazard) / x)

    def cdf(self, x: Array) -> Array:
        return -np.expm1(-self._cumulative_hazard(x))

    def sf(self, x: Array) -> Array:
        return np.exp(-self._cumulative_hazard(x))

    def logsf(self, x: Array) -> Array:
        return -self._cumulative_hazard(x)

    def logpdf(self, x: Array) -> Array:
        return np.asarray(
            np.log(self.shape / x) + self.shape * np.log(x / self.scale) + self.logsf(x)
        )

    def ppf(self, p: Array) -> Array:
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)

    def isf(self, p: Array) -> Array:
        return self.scale * (-np.log(p)) ** (1 / self.shape)

    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    def _cumulative_hazard(self, x: Array) -> Array:
        return (x / self.scale) ** self.shape

    @property
    def typical(self) -> float:
        return self.scale


class Gamma(_ShapeAndScale):
    KEYS = _SHAPE_AND_SCALE

    @staticmethod
    def keys_at(time: float, spread: float) -> dict[str, float]:
        return {"shape": spread**-2, "scale": time * spread**2}

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.gamma(self.shape, self.scale, size)

    def pdf(self, x: Array) -> Array:
        return np.asarray(np.exp(self._log_x_pdf(x)) / x)

    def logpdf(self, x: Array) -> Array:
        return np.asarray(self._log_x_pdf(x) - np.log(x))

    def _log_x_pdf(self, x: Array) -> Array:
        # Measured from the mean, so that a large shape loses no digits from node to node.
        ratio = x / self.typical
        peak = self.shape * (math.log(self.shape) - 1) - math.lgamma(self.shape)
        if self.shape > 1e3:  # Stirling's series, as the line above cancels
            peak = math.log(self.shape / (2 * math.pi)) / 2 - 1 / (12 * self.shape)
        return np.asarray(peak + self.shape * (np.log(ratio) - (ratio - 1)))

    def cdf(self, x: Array) -> Array:
        return special.gammainc(self.shape, x / self.scale)

    def sf(self, x: Array) -> Array:
        return special.gammaincc(self.shape, x / self.scale)

    def ppf(self, p: Array) -> Array:
        return self.scale * special.gammaincinv(self.shape, p)

    def isf(self, p: Array) -> Array:
        return self.scale * special.gammainccinv(self.shape, p)

    def mean(self) -> float:
        return self.typical

    @property
    def typical(self) -> float:
        return self.shape * self.scale


def _bell(z: Array) -> Array:
    return np.asarray(np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class Lognormal(Family):
    KEYS: ClassVar = {
        "mu": Range(lambda x: abs(x) <= 69, "the mean of the logarithm, from -69 to 69"),
        "sigma": Range(lambda x: 0 < x <= 8, "the logarithm's sd, above 0 and up to 8"),
        "mean": POSITIVE,
        "sd": POSITIVE,
    }
    FITTED = (TIME, SPREAD)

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

    KEYS: ClassVar = {"mean": NON_NEGATIVE, "sd": POSITIVE, "variance": POSITIVE}
    FITTED, TRIED_BY_DEFAULT = (TIME, SPREAD), False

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
