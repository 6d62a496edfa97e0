"""The log-likelihood as a function of the families' coordinates, and ways to climb it."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.fitting.families import LOGIT, Form
from sparetwin.analysis.fitting.likelihood import IMPOSSIBLE, ModeDistributions, log_probabilities
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.distributions.family import FAMILIES, SPREAD, TIME

MODES = ModeDistributions._fields
Forms = dict[str, Form]  # by mode
_BOUNDS = {TIME: (-14, 14), SPREAD: (math.log(2e-4), math.log(4.4)), LOGIT: (-12, 12)}
_FARTHEST = math.log(1e29)  # a scale that a scenario file can still hold
_GUESSES = {"shock": (0.5, 30), "defect": (0.3, 4), "delay": (0.01, 3)}  # times the usual age
_SETTLED = 1e-6  # what a last step gains in log-likelihood


def split(families: Forms, point: Array) -> dict[str, Array]:
    ends = np.cumsum([len(family.axes) for family in families.values()])
    return dict(zip(families, np.split(point, ends[:-1]), strict=True))


def distributions_at(families: Forms, point: Array) -> ModeDistributions:
    return ModeDistributions(
        **{mode: families[mode].dist(own) for mode, own in split(families, point).items()}
    )


class Surface:
    def __init__(self, lives: Evidence, families: Forms, usual_age: float) -> None:
        self.lives, self.families, self.level, self.is_wide = lives, families, 0, False
        self.modes = [mode for mode, family in families.items() for _ in family.axes]
        self.axes = np.array([axis for family in families.values() for axis in family.axes])
        self.origin = np.where(self.axes == TIME, math.log(usual_age), 0)
        self.low, self.high = (
            np.array([_BOUNDS[a] for a in self.axes]).reshape(-1, 2).T + self.origin
        )

    def widen(self, family: Form) -> None:
        """For a lone time and spread."""
        self.is_wide = True
        self.high = np.array([_FARTHEST, math.log(FAMILIES[family.name].WIDEST)])

    @cached_property
    def _entrants(self) -> tuple[Evidence, Array] | None:
        """Those that the lives need, and the place of each life's among them."""
        used, places = np.unique(np.maximum(self.lives.entrant, 0), return_inverse=True)
        return (self.lives.entrants.take(used), places) if self.lives.entrants else None

    def __call__(self, point: Array) -> float:
        unit = distributions_at(self.families, point)
        logs = log_probabilities(self.lives, unit, self.level)
        if self._entrants:
            entrants, places = self._entrants
            late = (self.lives.entrant >= 0) & (logs > IMPOSSIBLE)
            logs[late] -= log_probabilities(entrants, unit, self.level)[places[late]]
        return float(self.lives.count @ logs)

    def guesses(self, count: int) -> Array:
        spans = [
            np.log({TIME: _GUESSES[mode], SPREAD: (0.25, 1.3), LOGIT: (0.2, 5)}[axis])
            for mode, axis in zip(self.modes, self.axes, strict=True)
        ]
        low, high = np.transpose(spans) + self.origin
        return np.random.default_rng(0).uniform(low, high, (count, len(low)))

    def spreads(self, point: Array) -> Array:
        """For each coordinate of a time, the spread that goes with it. For the others, 1."""
        return np.where(np.r_[self.axes[1:] == SPREAD, False], np.exp(np.roll(point, -1)), 1)

    def climb(self, start: Array) -> tuple[float, Array]:
        from scipy.optimize import minimize

        size = max(self.lives.count @ self.lives.failed, self.lives.count.sum() / 100, 1)
        options: Any = {"eps": 1e-6, "ftol": 1e-9, "maxiter": 100}
        bounds = list(zip(self.low, self.high, strict=True))

        def depth(point: Array) -> float:
            return -self(point) / float(size)

        end = minimize(depth, start, method="L-BFGS-B", bounds=bounds, options=options)
        return -end.fun * size, end.x

    def slope_and_covariance(self, point: Array, height: float) -> tuple[Array, Array]:
        """By differences. A direction in which it does not curve down gets a vast variance."""
        sizes = 1e-3 * np.minimum(self.spreads(point), 1)
        steps = np.diag(sizes)
        up, down = (np.array([self(point + sign * s) for s in steps]) for sign in (1, -1))
        bend = np.diag(up + down - 2 * height)
        for i, j in combinations(range(len(point)), 2):
            both = self(point + steps[i] + steps[j]) + self(point - steps[i] - steps[j])
            bend[i, j] = bend[j, i] = (both - 2 * height - bend[i, i] - bend[j, j]) / 2
        values, vectors = np.linalg.eigh(-bend / np.outer(sizes, sizes))
        # Richardson's step removes the error of the first differences, which would move the top.
        near = np.array([self(point + s / 2) - self(point - s / 2) for s in steps])
        slope = (8 * near - (up - down)) / (6 * sizes)
        return slope, (vectors / np.maximum(values, 1e-6)) @ vectors.T

    def polish(self, point: Array) -> tuple[float, Array, Array, bool]:
        """Newton's method. The height, the point, its covariance, and whether that is the top."""
        height = self(point)
        for _ in range(30):
            slope, covariance = self.slope_and_covariance(point, height)
            step = covariance @ slope
            gain = slope @ step / 2
            # A step leaves about its own square to go. With many lives, checking that is slow.
            settled = 0.1 if len(self.lives) > 5000 and np.abs(step).max() < 3e-3 else _SETTLED
            if not (higher := self._along(point, height, step)):
                break
            moved, (height, point) = higher[0] - height, higher
            if gain < settled or moved < _SETTLED / 10:
                break
        return height, point, covariance, bool(gain < max(1e-3, settled))

    def approach(
        self, point: Array, covariance: Array, enough: Callable[[float], float]
    ) -> tuple[Array, Array, bool]:
        """BFGS from a guess at the covariance, for where the curvature takes too long to find.

        It ends with a step that gains less than `enough(height)`. The last item says if it did.
        """
        height, before = self(point), None
        for _ in range(30):
            sizes = 3e-5 * np.minimum(self.spreads(point), 1)
            slope = (np.array([self(point + step) for step in np.diag(sizes)]) - height) / sizes
            if before and (bend := (moved := point - before[0]) @ (fall := before[1] - slope)) > 0:
                turn = np.eye(len(point)) - np.outer(moved, fall) / bend
                covariance = turn @ covariance @ turn.T + np.outer(moved, moved) / bend
            is_top, before = slope @ covariance @ slope / 2 < enough(height), (point, slope)
            higher = self._along(point, height, covariance @ slope, tries=1 if is_top else 6)
            height, point = higher or (height, point)
            if is_top or not higher:
                break
        return point, covariance, bool(is_top)

    def _along(
        self, point: Array, height: float, step: Array, tries: int = 6
    ) -> tuple[float, Array] | None:
        """A point that is no lower, after its height."""
        for share in 0.25 ** np.arange(tries) / max(np.abs(step).max(), 1):
            other = np.clip(point + share * step, self.low, self.high)
            if (reached := self(other)) >= height:
                return reached, other
        return None
