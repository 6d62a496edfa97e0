"""The families of lives with a hazard in closed form, and the gamma. Each is one class."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from sparetwin.twin.distributions.base import Array
from sparetwin.twin.distributions.family import (
    POSITIVE,
    POSITIVE_TIME,
    RATE,
    SPREAD,
    TIME,
    Family,
    Keys,
    Range,
)

_SHAPE = Range(lambda x: 0.05 <= x <= 1e12, "a shape from 0.05 to 1e12")
_SHAPE_AND_SCALE = {"shape": _SHAPE, "scale": POSITIVE_TIME, "rate": RATE}


@dataclass(frozen=True)
class Exponential(Family):
    KEYS: ClassVar = {"rate": RATE} | dict.fromkeys(("mean", "mtbf", "mttf"), POSITIVE_TIME)
    IMPLIED_BY = ("mtbf", "mttf")
    FITTED = (TIME,)

    rate: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        given = keys.one_of(*cls.KEYS)
        return cls(keys[given] if given == "rate" else 1 / keys[given])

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

    @property
    def singularities(self) -> tuple[float, ...]:
        return () if self.shape == round(self.shape) else (0.0,)


class Weibull(_ShapeAndScale):
    KEYS = _SHAPE_AND_SCALE | {"beta": _SHAPE, "eta": POSITIVE_TIME, "b10": POSITIVE_TIME}
    IMPLIED_BY = ("beta", "eta", "b10")
    WIDEST = 19.9

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        shape, given = (
            keys[keys.one_of("shape", "beta")],
            keys.one_of("scale", "rate", "eta", "b10"),
        )
        if given == "b10":
            return cls(shape, keys[given] / (-math.log(0.9)) ** (1 / shape))
        return cls(shape, 1 / keys[given] if given == "rate" else keys[given])

    @staticmethod
    def keys_at(time: float, spread: float) -> dict[str, float]:
        return {"shape": 1 / spread, "scale": time}

    def sample(self, rng: Generator, size: int) -> Array:
        return self.scale * rng.weibull(self.shape, size)

    def pdf(self, x: Array) -> Array:
        log_hazard = self.shape * np.log(x / self.scale)  # far quicker than a power
        return np.asarray(np.exp(log_hazard - np.exp(log_hazard)) * self.shape / x)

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

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        is_scale = keys.one_of("scale", "rate") == "scale"
        return cls(keys["shape"], keys["scale"] if is_scale else 1 / keys["rate"])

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


@dataclass(frozen=True)
class Gompertz(Family):
    """The hazard is shape * rate * exp(rate * t)."""

    KEYS: ClassVar = {"shape": POSITIVE, "rate": RATE}
    FITTED, TRIED_FOR = (TIME, SPREAD), ()

    shape: float
    rate: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        return cls(keys["shape"], keys["rate"])

    @staticmethod
    def keys_at(time: float, spread: float) -> dict[str, float]:
        growth = min(1 / spread, 65)  # so that the shape is a number that a scenario may hold
        return {"shape": 1 / math.expm1(growth), "rate": growth / time}

    def sample(self, rng: Generator, size: int) -> Array:
        return self._age_at(rng.exponential(1, size))

    def pdf(self, x: Array) -> Array:
        return np.exp(self.logpdf(x))

    def cdf(self, x: Array) -> Array:
        return -np.expm1(self.logsf(x))

    def sf(self, x: Array) -> Array:
        return np.exp(self.logsf(x))

    def logsf(self, x: Array) -> Array:
        return -self.shape * np.expm1(self._growth(x))

    def logpdf(self, x: Array) -> Array:
        return np.asarray(math.log(self.shape * self.rate) + self._growth(x) + self.logsf(x))

    def ppf(self, p: Array) -> Array:
        return self._age_at(-np.log1p(-p))

    def isf(self, p: Array) -> Array:
        return self._age_at(-np.log(p))

    def mean(self) -> float:
        if self.shape > 500:  # where the exponential overflows
            return float(special.hyperu(1, 1, self.shape)) / self.rate
        return math.exp(self.shape) * float(special.exp1(self.shape)) / self.rate

    def _growth(self, x: Array) -> Array:
        return np.minimum(self.rate * x, 600)  # by then nothing survives, and nothing overflows

    def _age_at(self, cumulative_hazard: Array) -> Array:
        return np.log1p(cumulative_hazard / self.shape) / self.rate

    @property
    def typical(self) -> float:
        return math.log1p(1 / self.shape) / self.rate
