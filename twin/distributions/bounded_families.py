"""The families whose values lie between two ends."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from sparetwin.twin.distributions.base import Array
from sparetwin.twin.distributions.family import ANY_TIME, POSITIVE_TIME, Family, Keys
from sparetwin.twin.errors import InputError


def _ends(keys: Keys, low: str = "low", high: str = "high") -> tuple[float, float]:
    if keys[low] >= keys[high]:
        raise InputError(
            f"{keys.name}.{high} is {keys[high]:g}. Make it more than {low}, {keys[low]:g}, "
            "or write a fixed time as a bare number."
        )
    return keys[low], keys[high]


def _three_points(keys: Keys, low: str, mode: str, high: str) -> tuple[float, float, float]:
    least, most = _ends(keys, low, high)
    if not least <= keys[mode] <= most:
        raise InputError(f"{keys.name}.{mode} is {keys[mode]:g}. Put it between {low} and {high}.")
    return least, keys[mode], most


@dataclass(frozen=True)
class Uniform(Family):
    KEYS: ClassVar = {"low": ANY_TIME, "high": POSITIVE_TIME}

    low: float
    high: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        return cls(*_ends(keys))

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.uniform(self.low, self.high, size)

    def pdf(self, x: Array) -> Array:
        return np.where((x > self.low) & (x < self.high), 1 / (self.high - self.low), 0.0)

    def cdf(self, x: Array) -> Array:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def sf(self, x: Array) -> Array:
        return np.clip((self.high - x) / (self.high - self.low), 0, 1)

    def ppf(self, p: Array) -> Array:
        return self.low + p * (self.high - self.low)

    def isf(self, p: Array) -> Array:
        return self.high - p * (self.high - self.low)

    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def typical(self) -> float:
        return self.high

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.low, self.high)


@dataclass(frozen=True)
class Triangular(Family):
    KEYS: ClassVar = {"low": ANY_TIME, "high": POSITIVE_TIME, "mode": ANY_TIME}

    low: float
    mode: float
    high: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        return cls(*_three_points(keys, "low", "mode", "high"))

    def sample(self, rng: Generator, size: int) -> Array:
        return rng.triangular(self.low, self.mode, self.high, size)

    def pdf(self, x: Array) -> Array:
        return np.interp(x, self.corners, (0, 2 / (self.high - self.low), 0))

    def cdf(self, x: Array) -> Array:
        return self._area(x - self.low, self.mode - self.low, self.high - self.mode)

    def sf(self, x: Array) -> Array:
        return self._area(self.high - x, self.high - self.mode, self.mode - self.low)

    def ppf(self, p: Array) -> Array:
        return self.low + self._distance(p, self.mode - self.low, self.high - self.mode)

    def isf(self, p: Array) -> Array:
        return self.high - self._distance(p, self.high - self.mode, self.mode - self.low)

    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    @staticmethod
    def _distance(area: Array, rise: float, fall: float) -> Array:
        """The inverse of `_area`."""
        width = rise + fall
        rising, falling = np.sqrt(area * rise * width), width - np.sqrt((1 - area) * fall * width)
        return np.where(area * width <= rise, rising, falling)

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


@dataclass(frozen=True)
class Pert(Family):
    """A three-point estimate: the beta distribution with the shapes `a` and `b`, between ends."""

    KEYS: ClassVar = {"min": ANY_TIME, "likely": ANY_TIME, "max": POSITIVE_TIME}
    IMPLIED_BY = ("likely",)

    low: float
    high: float
    a: float
    b: float

    @classmethod
    def from_keys(cls, keys: Keys) -> Self:
        low, likely, high = _three_points(keys, "min", "likely", "max")
        share = (likely - low) / (high - low)
        return cls(low, high, 1 + 4 * share, 5 - 4 * share)

    def sample(self, rng: Generator, size: int) -> Array:
        return self.low + self._width * rng.beta(self.a, self.b, size)

    def pdf(self, x: Array) -> Array:
        rise, fall = self._share(x - self.low), self._share(self.high - x)
        density = rise ** (self.a - 1) * fall ** (self.b - 1) / special.beta(self.a, self.b)
        return np.where((rise > 0) & (fall > 0), density / self._width, 0.0)

    def cdf(self, x: Array) -> Array:
        return special.betainc(self.a, self.b, self._share(x - self.low))

    def sf(self, x: Array) -> Array:
        return special.betainc(self.b, self.a, self._share(self.high - x))

    def ppf(self, p: Array) -> Array:
        return self.low + self._width * special.betaincinv(self.a, self.b, p)

    def isf(self, p: Array) -> Array:
        return self.high - self._width * special.betaincinv(self.b, self.a, p)

    def mean(self) -> float:
        return self.low + self._width * self.a / (self.a + self.b)

    def _share(self, distance: Array) -> Array:
        return np.clip(distance / self._width, 0, 1)

    @property
    def _width(self) -> float:
        return self.high - self.low

    @property
    def typical(self) -> float:
        return self.mean()

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.low, self.high)

    @property
    def singularities(self) -> tuple[float, ...]:
        return () if self.a == round(self.a) else self.corners
