"""Measured wear: a level that moves from `start` towards `failure_level`, and can be read.

The formulas use the *wear* x, which is how far the level has moved in that direction. The unit
fails when x first reaches D, the `distance`. In a time t, x grows by an amount with the mean mu t
and the variance sigma^2 t, where mu is `mean` and sigma is `sd`.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from scipy import special

from sparetwin.twin.degradation import Degradation
from sparetwin.twin.delay_time import DelayTime
from sparetwin.twin.distributions.base import Array, Continuous
from sparetwin.twin.features import feature
from sparetwin.twin.streams import Source, Streams
from sparetwin.twin.wear_paths import GammaPath, LevelPath, LevelScale, WienerPath

MEASURED = "wear is measured"
_HALVINGS = 54


@dataclass(frozen=True)
class MeasuredWear(Degradation):
    name: ClassVar[str]

    mean: float = feature("unit.wear", MEASURED)
    sd: float = feature("unit.wear", MEASURED)
    failure_level: float = feature("unit.wear", MEASURED)
    start: float = feature("unit.wear", MEASURED, 0.0)
    defect_level: float | None = feature("unit.wear.defect_level", "a level marks a defect", None)
    noise: float = feature("inspection.noise", "readings are noisy", 0.0)

    @cached_property
    def scale(self) -> LevelScale:
        return LevelScale(self.start, self.failure_level, self.defect_level, self.noise)

    @property
    def distance(self) -> float:
        return self.scale.distance

    @property
    def level_range(self) -> tuple[float, float]:
        return self.start, self.failure_level

    @property
    def gives_warning(self) -> bool:
        return self.defect_level is not None

    @property
    def raises_alarms(self) -> bool:
        return self.gives_warning

    def without_readings(self) -> Degradation:
        return self if self.gives_warning else DelayTime(defect=self.life)

    @property
    def life(self) -> "TimeToWear":
        return TimeToWear(self, self.distance)

    def paths(self, streams: Streams) -> Iterator[LevelPath]:
        return (self.path(streams.for_cycle(Source.WEAR, cycle)) for cycle in streams.cycles)

    def sample_stages(self, rng: Generator, size: int) -> tuple[Array, Array]:
        shares = rng.random(size)
        onset = TimeToWear(self, min(self.scale.to_defect, self.distance)).ppf(shares)
        return onset, self.life.ppf(shares) - onset

    def still_normal(self, ages: Array) -> Array:
        return TimeToWear(self, min(self.scale.to_defect, self.distance)).sf(ages)

    @abstractmethod
    def path(self, rng: Generator) -> LevelPath:
        """That of a new unit."""

    @abstractmethod
    def below(self, limit: Any, left: Any, time: Any) -> Array:
        """P(in this time the wear never grows by `left`, and ends less than `limit` higher).

        `limit` is at most `left`. At `left`, this is the probability that the unit still works.
        """

    @abstractmethod
    def failed(self, left: Any, time: Any) -> Array:
        """1 - below(left, left, time), with its digits where it is small."""

    @abstractmethod
    def failure_density(self, left: Any, time: Any) -> Array:
        """The derivative of `failed` by the time."""

    @abstractmethod
    def log_density(self, step: Any, time: Any) -> Array:
        """Of the growth in this time, failure aside."""

    @abstractmethod
    def growth_quantile(self, share: float, time: Any) -> Array:
        """Failure aside."""

    def surviving_density(self, step: Any, left: Any, time: Any) -> Array:
        """The derivative of `below` by the limit."""
        return np.asarray(np.exp(self.log_density(step, time)) * self.untouched(step, left, time))

    def untouched(self, step: Any, left: Any, time: Any) -> Array:
        """The probability that wear which grew by `step` had not grown by `left` on the way."""
        return np.ones(np.shape(step))

    def lowest(self, share: float) -> float:
        """The wear below which a unit ever falls with this probability."""
        return 0.0


@dataclass(frozen=True)
class GammaWear(MeasuredWear):
    """The growth in a time t is gamma, with the shape a t and the scale b."""

    name = "gamma"

    @property
    def shape_rate(self) -> float:
        """a = (mu / sigma)^2."""
        return (self.mean / self.sd) ** 2

    @property
    def jump(self) -> float:
        """b = sigma^2 / mu."""
        return self.sd**2 / self.mean

    def path(self, rng: Generator) -> LevelPath:
        return GammaPath(self.scale, rng, self.shape_rate, self.jump)

    def below(self, limit: Any, left: Any, time: Any) -> Array:
        return np.asarray(special.gammainc(self._shape(time), np.maximum(limit, 0) / self.jump))

    def failed(self, left: Any, time: Any) -> Array:
        return np.asarray(special.gammaincc(self._shape(time), np.maximum(left, 0) / self.jump))

    def failure_density(self, left: Any, time: Any) -> Array:
        """By differences of the smaller tail's logarithm, which is smooth in the shape."""
        shape, jumps = np.broadcast_arrays(self._shape(time), left / self.jump)
        step, is_early = 0.01 * np.minimum(np.sqrt(shape), shape / 2), shape < jumps
        shapes = shape + np.multiply.outer(np.arange(-3, 4), step)
        tails = np.empty(shapes.shape)
        for tail, chosen in ((special.gammaincc, is_early), (special.gammainc, ~is_early)):
            tails[:, chosen] = tail(shapes[:, chosen], jumps[chosen])
        with np.errstate(all="ignore"):
            slope = np.tensordot([-1, 9, -45, 0, 45, -9, 1], np.log(tails / tails[3]), 1) / 60
        return np.where(tails.min(axis=0) > 0, self.shape_rate * tails[3] * abs(slope) / step, 0)

    def log_density(self, step: Any, time: Any) -> Array:
        shape, jumps = self._shape(time), np.maximum(step / self.jump, 1e-300)
        density = (shape - 1) * np.log(jumps) - jumps - special.gammaln(shape)
        return np.where(step > 0, density - math.log(self.jump), -np.inf)

    def growth_quantile(self, share: float, time: Any) -> Array:
        return np.asarray(self.jump * special.gammaincinv(self._shape(time), share))

    def _shape(self, time: Any) -> Array:
        return np.asarray(np.clip(self.shape_rate * time, 1e-100, 1e100))


@dataclass(frozen=True)
class WienerWear(MeasuredWear):
    """The growth is normal. Paths that have touched D are taken out by reflection."""

    name = "wiener"

    def path(self, rng: Generator) -> LevelPath:
        return WienerPath(self.scale, rng, self.mean, self.sd)

    def below(self, limit: Any, left: Any, time: Any) -> Array:
        score, touched = self._reflected(limit, left, time)
        return np.asarray(np.maximum(special.ndtr(score) - touched, 0))

    def failed(self, left: Any, time: Any) -> Array:
        score, touched = self._reflected(left, left, time)
        return np.asarray(np.minimum(special.ndtr(-score) + touched, 1))

    def _reflected(self, limit: Any, left: Any, time: Any) -> tuple[Array, Array]:
        """The limit's normal score, and the probability of ending below it after touching D."""
        time = np.clip(time, 1e-100 * self.distance / self.mean, 1e100 * self.distance / self.mean)
        drift, spread = self.mean * time, self.sd * np.sqrt(time)
        score, mirror = (limit - drift) / spread, (2 * left - limit + drift) / spread
        exponent = -(score**2) / 2 - 2 * left * (left - limit) / spread**2
        return score, special.erfcx(mirror / math.sqrt(2)) * np.exp(exponent) / 2

    def failure_density(self, left: Any, time: Any) -> Array:
        """The inverse Gaussian density."""
        time = np.maximum(time, 1e-100 * self.distance / self.mean)
        return np.asarray(left / time * np.exp(self.log_density(left, time)))

    def log_density(self, step: Any, time: Any) -> Array:
        variance = self.sd**2 * time
        squared = (step - self.mean * time) ** 2 / variance
        return np.asarray(-(squared + np.log(2 * math.pi * variance)) / 2)

    def growth_quantile(self, share: float, time: Any) -> Array:
        return np.asarray(self.mean * time + special.ndtri(share) * self.sd * np.sqrt(time))

    def untouched(self, step: Any, left: Any, time: Any) -> Array:
        return np.asarray(-np.expm1(-2 * left * (left - step) / (self.sd**2 * time)))

    def lowest(self, share: float) -> float:
        return math.log(share) * self.sd**2 / (2 * self.mean)


PROCESSES: dict[str, type[MeasuredWear]] = {each.name: each for each in (GammaWear, WienerWear)}


@dataclass(frozen=True)
class TimeToWear(Continuous):
    """The time until the wear has first grown by `left`."""

    wear: MeasuredWear
    left: float

    def sf(self, x: Array) -> Array:
        return self.wear.below(self.left, self.left, x)

    def cdf(self, x: Array) -> Array:
        return np.where(x > 0, self.wear.failed(self.left, x), 0)

    def pdf(self, x: Array) -> Array:
        return self.wear.failure_density(self.left, x)

    def ppf(self, p: Array) -> Array:
        return time_at(self.cdf, p, self.typical)

    def isf(self, p: Array) -> Array:
        return time_at(lambda x: -self.sf(x), -np.asarray(p), self.typical)

    def sample(self, rng: Generator, size: int) -> Array:
        return self.ppf(rng.random(size))

    def mean(self) -> float:
        shares = special.ndtr(np.linspace(-7, 7, 29))
        edges = np.append(0, self.ppf(shares))
        widths = np.diff(edges)
        nodes, weights = special.roots_sh_legendre(16)
        return float(widths @ self.sf(edges[:-1, None] + widths[:, None] * nodes) @ weights)

    @property
    def typical(self) -> float:
        return self.left / self.wear.mean


def time_at(rising: Callable[[Array], Array], values: Array, usual: float) -> Array:
    """The times at which a rising function has these values, by bisection of their logarithms."""
    times, step = np.full(np.shape(values), float(usual)), 32.0
    for _ in range(_HALVINGS):
        times *= np.exp(np.where(rising(times) < values, step, -step))
        step /= 2
    return times
