"""Frozen `scipy.stats` distributions as the twin's own. What lies below zero is cut off."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from sparetwin.twin.distributions.base import Array, Continuous, Discrete, Distribution
from sparetwin.twin.errors import InputError

MAX_VALUES = 100_000
_NEGLIGIBLE = 1e-15
_FAR = 1e-5


def is_frozen(candidate: object) -> bool:
    return hasattr(candidate, "rvs") and hasattr(candidate, "support")


def from_scipy(frozen: Any) -> Distribution:
    try:
        low, high = (float(end) for end in frozen.support())
    except TypeError:
        low = high = math.nan
    if not low <= high:
        raise InputError(
            "is a SciPy distribution with missing or invalid parameters. "
            "Give one number for each, as in scipy.stats.gamma(3, scale=8)."
        )
    if hasattr(frozen, "pmf"):
        return _discrete(frozen, low, high)
    if not frozen.sf(0) > 1e-6:
        raise InputError("has next to no probability above zero. Check its `loc`.")
    return _Frozen(frozen, max(low, 0.0), high)


def _discrete(frozen: Any, low: float, high: float) -> Discrete:
    listed = getattr(frozen, "dist", frozen)
    if hasattr(listed, "xk"):
        values, weights = listed.xk + (low - listed.xk[0]), listed.pk
    else:
        first = max(low, float(frozen.ppf(_NEGLIGIBLE)))
        if frozen.sf(first + MAX_VALUES) > _NEGLIGIBLE:
            raise InputError(
                f"takes more than {MAX_VALUES:,} values. Use a continuous distribution."
            )
        values = first + np.arange(min(high - first, MAX_VALUES) + 1)
        weights = frozen.pmf(values)
    kept = (values >= 0) & (weights > _NEGLIGIBLE**1.2)
    if not kept.any():
        raise InputError("has no probability at or above zero. Check its `loc`.")
    weights = weights[kept] / weights[kept].sum()
    return Discrete(tuple(values[kept].astype(float).tolist()), tuple(weights.tolist()))


class _Frozen(Continuous):
    def __init__(self, frozen: Any, low: float, high: float) -> None:
        self._frozen = frozen
        self._ends = (low, high) if math.isfinite(high) else (low,)
        self._cut, self._kept = float(frozen.cdf(0)), float(frozen.sf(0))

    def sample(self, rng: Generator, size: int) -> Array:
        if self._cut == 0:
            return np.asarray(self._frozen.rvs(size=size, random_state=rng), dtype=float)
        return np.asarray(np.maximum(self._frozen.isf(self._kept * (1 - rng.random(size))), 0))

    def pdf(self, x: Array) -> Array:
        return np.asarray(self._frozen.pdf(x) / self._kept)

    def cdf(self, x: Array) -> Array:
        if self._cut > 0.5:
            return 1 - self.sf(x)
        return np.asarray((self._frozen.cdf(x) - self._cut) / self._kept)

    def sf(self, x: Array) -> Array:
        tail = np.array(self._frozen.sf(x), dtype=float)
        if self._loses_its_tail:
            far = tail < _FAR
            tail[far] = self._tail_from_density(np.asarray(x)[far])
        return np.asarray(tail / self._kept)

    def ppf(self, p: Array) -> Array:
        return np.asarray(self._frozen.ppf(self._cut + p * self._kept))

    def isf(self, p: Array) -> Array:
        return np.asarray(self._frozen.isf(p * self._kept))

    def mean(self) -> float:
        if self._cut == 0:
            return float(self._frozen.mean())
        return float(self._frozen.expect(lb=0, conditional=True))

    @cached_property
    def _loses_its_tail(self) -> bool:
        """Some have sf = 1 - cdf, which is noise where a heavy tail still holds the mean."""
        if len(self._ends) > 1:
            return False
        with np.errstate(all="ignore"):
            for power in range(0, 100, 2):
                x = np.array([self.typical * 2.0**power])
                given, true = self._frozen.sf(x)[0], self._tail_from_density(x)[0]
                if given < _FAR and not abs(given - true) * 2.0**power <= 1e-14 + 1e-6 * true:
                    return True
                if max(given, true) * 2.0**power < 1e-16:
                    break
        return False

    def _tail_from_density(self, x: Array) -> Array:
        """By the exp-sinh rule, in the logarithm of the time."""
        steps = np.arange(-60, 33) / 16
        logs = np.exp(np.pi / 2 * np.sinh(steps))
        times = np.multiply.outer(x, np.exp(logs))
        terms = np.nan_to_num(self._frozen.pdf(times) * times, nan=0, posinf=0)
        return np.asarray(terms @ (logs * np.cosh(steps) * np.pi / 32))

    @cached_property
    def typical(self) -> float:
        return float(self._frozen.isf(self._kept / 4))

    @property
    def corners(self) -> tuple[float, ...]:
        return self._ends

    @property
    def singularities(self) -> tuple[float, ...]:
        return self._ends
