"""The coordinates in which a search under noise moves, so that one size of step suits them all.

A time or a count moves by ratios, and so does a wear level's distance from failure. The stock
levels move as a reorder point, by spreads of the demand in a lead time, and a shipment size, by
ratios.
"""

import math
from collections.abc import Iterator

import numpy as np

from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.tuning.dimensions import lead_time_demand
from sparetwin.analysis.tuning.space import Space
from sparetwin.policies.kinds import Kind
from sparetwin.scenarios.search import CREWS, ORDER_UP_TO, REORDER_POINT
from sparetwin.twin.distributions.base import Array

ACROSS = 6  # values in a look along one number
_SPREADS = 1.5  # standard deviations of the demand in a lead time, in a step of 1
_LEVEL_STEPS = (-3, -1.2, -0.5, 0.5, 1.2, 3)


class Coordinates:
    """A *point* holds the numbers as the scenario has them, and a *place* holds them as here."""

    def __init__(self, space: Space, fewest_crews: int = 1) -> None:
        self.low, self.high, self.whole = map(space.column, ("low", "high", "whole"))
        crews = space.column("name") == CREWS
        self.low[crews] = np.clip(fewest_crews, self.low, self.high)[crews]
        self.free = np.flatnonzero(self.high > self.low)
        self._is_reading = space.column("kind") == Kind.LEVEL
        self.is_time = ~(space.column("is_count") | self._is_reading)
        self._optional = space.column("can_be_dropped")
        self._life = time_scales(space.scenario.model).mean_life
        # A ratio is one of the distance from here, which is a little below the lower bound.
        self._origin = np.where(self.is_time & (self.low > 0), 0, self.low - space.sizes())
        origins, signs = space.origins()
        self._origin[self._is_reading] = (origins - signs * space.sizes())[self._is_reading]
        self.levels = np.flatnonzero(np.isin(space.names, (REORDER_POINT, ORDER_UP_TO)))
        self._spares = _SPREADS * math.sqrt(max(lead_time_demand(space.scenario.model), 1))

    def place(self, point: Array) -> Array:
        place = np.log(abs(point - self._origin))
        if len(self.levels):
            first, last = self.levels[[0, -1]]
            place[last] = math.log(max(point[last] - point[first], 1))
            place[first] = point[first] / self._spares
        return np.asarray(place)

    def moved(self, point: Array, index: int, step: float) -> Array:
        """A whole number moves by at least 1. The reorder point takes the other level with it."""
        moved, origin = point.copy(), self._origin[index]
        if index in self.levels[1:]:
            origin = point[self.levels[0]]
        change = (point[index] - origin) * math.expm1(step)
        if index in self.levels[:1]:
            change = step * self._spares
        if self.whole[index]:
            change = math.copysign(max(round(abs(change)), 1), change or step)
        moved[index] = np.clip(point[index] + change, self.low[index], self.high[index])
        if index in self.levels[:1]:
            moved[self.levels[1:]] += moved[index] - point[index]
        if index in self.levels[1:]:
            moved[index] = max(moved[index], origin + 1)
        return self.tidy(moved)

    def moving(self, point: Array) -> list[int]:
        """The free numbers that are not left out."""
        return [i for i in self.free.tolist() if point[i] < math.inf]

    def scaled(self, point: Array, indices: list[int], steps: Array) -> Iterator[Array]:
        """With the times among these all shorter, and all longer, in proportion."""
        times = [i for i in indices if self.is_time[i]]
        for sign in (-1, 1) if len(times) > 1 else ():
            scaled = point.copy()
            scaled[times] *= math.exp(sign * steps[times].min())
            yield self.tidy(scaled)

    def simpler(self, point: Array) -> Iterator[Array]:
        """With each optional number left out in turn."""
        for i in np.flatnonzero(self._optional & (point < math.inf)):
            yield np.where(np.arange(len(point)) == i, math.inf, point)

    def across(self, point: Array, index: int) -> list[Array]:
        """Over the whole range of one number. That of a stock level is mostly far too high."""
        if index in self.levels:
            return [self.moved(point, index, step) for step in _LEVEL_STEPS]
        points = np.tile(point, (ACROSS, 1))
        points[:, index] = self.along(index, (np.arange(ACROSS) + 0.5) / ACROSS)
        return [self.tidy(each) for each in points]

    def along(self, index: int, shares: Array) -> Array:
        """Evenly in ratios, but with few values among times far below the unit's life."""
        low, high = self.low[index], self.high[index]
        if self._is_reading[index]:
            return np.asarray(low + (high - low) * shares)
        size = low - self._origin[index]
        if self.is_time[index]:
            size = max(size, min(self._life / 10, high - low))
        return np.asarray(low + size * np.expm1(shares * math.log1p((high - low) / size)))

    def tidy(self, point: Array) -> Array:
        """Allowed, and in no more digits than a simulation can tell."""
        digits = np.array([float(f"{value:.3g}") for value in point])
        for i in np.flatnonzero(self._is_reading & (self.high > self.low)):
            places = 2 - math.floor(math.log10(self.high[i] - self.low[i]))
            digits[i] = round(float(point[i]), places)
        tidy = np.clip(np.where(self.whole, np.round(point), digits), self.low, self.high)
        if len(self.levels) == 2:
            lower, upper = self.levels
            tidy[upper] = min(max(tidy[upper], tidy[lower] + 1), self.high[upper])
            tidy[lower] = max(min(tidy[lower], tidy[upper] - 1), self.low[lower])
        return np.where(self._optional & (point == math.inf), math.inf, tidy + 0.0)


def distinct(points: list[Array]) -> list[Array]:
    return list({point.tobytes(): point for point in points}.values())
