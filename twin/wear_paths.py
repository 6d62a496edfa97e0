"""One unit's measured wear, drawn without a time step.

The moment of failure is drawn first, so it is the same under every policy. The level at any
earlier age is drawn only when it is read, given the nearest known points on each side.
"""

import math
from abc import abstractmethod
from bisect import bisect_right
from copy import copy, deepcopy
from dataclasses import dataclass
from math import inf
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from sparetwin.twin.degradation import WearPath
from sparetwin.twin.policy import DEFECTIVE, FAILED, NORMAL, Condition, Inspection, Spare

_ONE_JUMP = 1e-3  # with a gamma shape below this, the growth is all but one jump, at any moment
_SLOTS = 512  # between a Wiener path's first defect and its failure


@dataclass(frozen=True)
class LevelScale:
    """What the levels mean. *Wear* is how far a level has moved from `start` towards failure."""

    start: float
    failure_level: float
    defect_level: float | None = None
    noise: float = 0.0

    @property
    def distance(self) -> float:
        return abs(self.failure_level - self.start)

    @property
    def to_defect(self) -> float:
        return inf if self.defect_level is None else float(self.wear_at(self.defect_level))

    def wear_at(self, level: Any) -> Any:
        return level - self.start if self.failure_level > self.start else self.start - level

    def level_at(self, wear: Any) -> Any:
        return self.start + wear if self.failure_level > self.start else self.start - wear

    def result(self, reading: float) -> Condition:
        return DEFECTIVE if self.wear_at(reading) >= self.to_defect else NORMAL


class LevelPath(WearPath):
    """`_points` hold what is known of the path at `_ages`, up to the failure."""

    __slots__ = ("_ages", "_changes", "_points", "_rng", "_scale", "next_change")

    def __init__(self, scale: LevelScale, rng: Generator) -> None:
        self._scale, self._rng = scale, rng
        self._ages: list[float] = []
        self._points: list[Any] = []
        self._changes: list[tuple[float, Condition]] = []  # the next one last

    def _expect(self, changes: list[tuple[float, Condition]]) -> None:
        self._changes, self.next_change = [(inf, FAILED), *changes[::-1]], changes[0][0]

    def change(self) -> Condition:
        _, state = self._changes.pop()
        self.next_change = self._changes[-1][0]
        return state

    def inspect(self, age: float, state: Condition, spare: Spare) -> Inspection:
        if state is FAILED:
            return Inspection(age, state, spare)
        reading, noise = self.level(age), self._scale.noise
        reading += noise and noise * self._rng.standard_normal()
        return Inspection(age, self._scale.result(reading), spare, reading)

    def level(self, age: float) -> float:
        ages, points = self._ages, self._points
        if (after := bisect_right(ages, age)) == len(ages):
            return self._scale.failure_level
        if (since := age - ages[after - 1]) <= 0:
            point = points[after - 1]
        else:
            point = self._between(points[after - 1], points[after], since, ages[after] - age)
            ages.insert(after, age)
            points.insert(after, point)
        return float(self._scale.level_at(min(self._wear(point), self._scale.distance)))

    def copy(self) -> Self:
        other = copy(self)
        other._ages, other._points, other._rng = [*self._ages], [*self._points], deepcopy(self._rng)
        return other

    @abstractmethod
    def _between(self, before: Any, after: Any, since: float, until: float) -> Any:
        """A point that is a time `since` past one known point, and `until` short of the next."""

    @abstractmethod
    def _wear(self, point: Any) -> float: ...


class GammaPath(LevelPath):
    """A point is the wear. Between two, the share of the growth that has come is beta."""

    __slots__ = ("_jump", "_shape_rate")

    def __init__(self, scale: LevelScale, rng: Generator, shape_rate: float, jump: float) -> None:
        super().__init__(scale, rng)
        self._shape_rate, self._jump, self._ages, self._points = shape_rate, jump, [0.0], [0.0]
        onset = self._passage(scale.to_defect) if scale.to_defect < scale.distance else inf
        failure = self._passage(scale.distance)
        self._expect([*[(onset, DEFECTIVE)] * (onset < failure), (failure, FAILED)])

    def _passage(self, target: float) -> float:
        """Go on until the wear reaches the target, and find the jump that did it by bisection."""
        ages, points, beta = self._ages, self._points, self._rng.beta
        if points[-1] >= target:  # in the same jump as the last one
            return ages[-2]
        shape = 1 + (target - points[-1]) / self._jump
        step = shape / self._shape_rate
        while (high := points[-1] + self._rng.gamma(shape, self._jump)) < target:
            ages.append(ages[-1] + step)
            points.append(high)
        age, low = ages[-1], points[-1]
        while shape > _ONE_JUMP:
            step, shape = step / 2, shape / 2
            if (middle := low + (high - low) * beta(shape, shape)) < target:
                ages.append(age := age + step)
                points.append(low := middle)
            else:
                high = middle
        moment = age + step * self._rng.random()
        ages += (moment, moment, age + step)
        points += (low, high, high)
        return float(moment)

    def _between(self, before: Any, after: Any, since: float, until: float) -> Any:
        rate = self._shape_rate
        return before + (after - before) * self._rng.beta(rate * since, rate * until)

    def _wear(self, point: Any) -> float:
        return float(point)


class WienerPath(LevelPath):
    """The time to a level is inverse Gaussian. Given that time, the way still to go is the length
    of a Brownian bridge in three dimensions. A point is the level's wear, and that bridge's place.
    """

    __slots__ = ("_mean", "_sd", "_slot", "_state")

    def __init__(self, scale: LevelScale, rng: Generator, mean: float, sd: float) -> None:
        super().__init__(scale, rng)
        self._mean, self._sd, self._state = mean, sd, NORMAL
        if scale.to_defect >= scale.distance:
            self._expect([(self._passage(0.0, 0.0, scale.distance), FAILED)])
        else:
            onset = self._passage(0.0, 0.0, scale.to_defect)
            failure = self._passage(onset, scale.to_defect, scale.distance)
            self._expect([*self._crossings(onset, failure), (failure, FAILED)])

    def _passage(self, age: float, wear: float, target: float) -> float:
        left = target - wear
        end = age + self._rng.wald(left / self._mean, (left / self._sd) ** 2)
        self._ages += (age, end)
        self._points += ((target, left, 0.0, 0.0), (target, 0.0, 0.0, 0.0))
        return end

    def _crossings(self, onset: float, failure: float) -> list[tuple[float, Condition]]:
        """The level crosses `defect_level` endlessly often. So the rest of the life is cut into
        short slots, and each takes the state at a random moment in it, which is right on average.
        """
        rng, (target, left, *_), span = self._rng, self._points[-2], failure - onset
        shares = np.append((np.arange(_SLOTS) + rng.random(_SLOTS)) / _SLOTS, 1)[:, None]
        spreads = self._sd * np.sqrt(span * np.diff(shares, axis=0, prepend=0))
        walk = (spreads * rng.standard_normal((_SLOTS + 1, 3))).cumsum(axis=0)
        bridge = (walk - shares * walk[-1] + (1 - shares) * [left, 0, 0])[:-1]
        self._ages[-1:-1] = (onset + span * shares[:-1, 0]).tolist()
        self._points[-1:-1] = np.column_stack((np.full(_SLOTS, target), bridge)).tolist()
        is_defective, self._slot = np.linalg.norm(bridge, axis=1) <= left, span / _SLOTS
        return [
            (onset + self._slot * slot, DEFECTIVE if is_defective[slot] else NORMAL)
            for slot in np.flatnonzero(np.diff(is_defective, prepend=False)).tolist()
        ]

    def change(self) -> Condition:
        self._state = super().change()
        return self._state

    def state_when_read(self, age: float, state: Condition) -> Condition:
        """If a reading belies its slot, it holds for half a slot."""
        if self._scale.to_defect >= self._scale.distance:
            return state
        truth = self._scale.result(self.level(age))
        if truth is not self._state and age + self._slot / 2 < self.next_change:
            self._changes.append((age + self._slot / 2, self._state))
            self.next_change = self._changes[-1][0]
        return truth

    def _between(self, before: Any, after: Any, since: float, until: float) -> Any:
        share = since / (since + until)
        spread, errors = self._sd * math.sqrt(share * until), self._rng.standard_normal(3).tolist()
        parts = zip(before[1:], after[1:], errors, strict=True)
        return before[0], *(a + share * (b - a) + spread * error for a, b, error in parts)

    def _wear(self, point: Any) -> float:
        return float(point[0] - math.hypot(*point[1:]))
