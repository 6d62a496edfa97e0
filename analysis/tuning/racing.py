"""A search under noise: a scan, pattern searches on ever longer runs, and a race of the best.

It moves few numbers at a time, since shared draws then leave the least noise in a difference.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.optimizers.problem import REFUSED, Found
from sparetwin.analysis.runtime.progress import track
from sparetwin.analysis.tuning.trials import Trials
from sparetwin.scenarios.search import ORDER_UP_TO, REORDER_POINT
from sparetwin.twin.distributions import Array

FINALISTS = 4
_RACERS = 8
_ACROSS = 6  # values in a look along one number's whole range
_SCAN, _RACE = 0.2, 0.12  # of the budget
_LEAST_RACE = 24  # of the shortest trials


class _Stage(NamedTuple):
    share: float  # of the budget. What the stages leave goes to the race
    polls: float  # that its share should pay for
    step: float  # as a logarithm
    least_step: float
    starts: int = 1
    looks_across: bool = False


_STAGES = (
    _Stage(0.2, 8, 0.6, 0.25, starts=2),
    _Stage(0.2, 5, 0.3, 0.15, looks_across=True),
    _Stage(0.25, 2.5, 0.15, 0.1),
)
_NEARBY = (_Stage(0.35, 4, 0.3, 0.15), _Stage(0.4, 2.5, 0.15, 0.1))


class Race:
    def __init__(self, trials: Trials) -> None:
        self._trials, space = trials, trials.space
        self._low, self._high, self._whole = map(space.column, ("low", "high", "whole"))
        self._free = np.flatnonzero(self._high > self._low)
        self._optional = space.column("can_be_dropped")
        self._is_time = ~space.column("is_count")
        self._life = time_scales(space.scenario.model).mean_life
        # A step is a ratio of the distance from here, which is a little below the lower bound.
        self._origin = np.where(self._is_time & (self._low > 0), 0, self._low - space.sizes())
        names = space.column("name")
        self._levels = np.flatnonzero(np.isin(names, (REORDER_POINT, ORDER_UP_TO)))
        self.settled = True  # whether the budget paid for the search
        self.trial_cycles = 0  # in the last stage before the race, or in a grid's last round

    @property
    def grid_shape(self) -> Array:
        return np.where(
            self._whole | (self._low == self._high), self._high - self._low + 1, math.inf
        )

    def starts(self) -> Array:
        starts = self._trials.space.starts()
        if len(self._levels):  # in case the bounds make the given levels clash
            apart = starts.copy()
            is_point = self._trials.space.column("name")[self._levels] == REORDER_POINT
            apart[:, self._levels] = np.where(is_point, -1e9, 1e9)
            starts = np.vstack((starts, apart[:2]))
        return np.array(_distinct([self._tidy(start) for start in starts]))

    def over_the_grid(self) -> list[Array]:
        axes = [np.arange(low, high + 1) for low, high in zip(self._low, self._high, strict=True)]
        finalists = self._race([np.array(point) for point in itertools.product(*axes)])
        self.trial_cycles = self._trials.cycles
        return finalists

    def from_the_starts(self, scan: bool) -> list[Array]:
        """The finalists, best first. Without a scan, it stays near the scenario's own values."""
        stages = _STAGES if scan else _NEARBY
        *_, finalists = track(self._rounds(stages, scan), "Tuning by simulation", len(stages) + 2)
        return finalists

    def _rounds(self, stages: tuple[_Stage, ...], scan: bool) -> Iterator[list[Array]]:
        """The leaders after each."""
        trials, budget, starts, bests = self._trials, self._trials.allowed, self.starts(), []
        reserve = min(_LEAST_RACE * trials.price(trials.space.scenario.model), budget / 2)
        trials.allowed = budget - max(reserve, _RACE * budget)
        yield (leaders := self._scan(starts, _SCAN * budget) if scan else list(starts[:1]))
        for stage in stages if leaders else ():
            events, poll_size = stage.share * budget, 2 * len(self._free) + 4
            trials.new_draws(events / (stage.polls * poll_size), leaders[0])
            yield (leaders := self._descend_from(leaders, stage, trials.spent + events))
            bests.append(leaders[0])
        trials.follow(leaders[0] if leaders else starts[0])
        trials.allowed, self.trial_cycles = budget, trials.cycles
        racers = _distinct([starts[0], *leaders[:4], *bests[::-1], *leaders])
        yield self._race(racers[:_RACERS])

    def _scan(self, starts: Array, events: float) -> list[Array]:
        """The starts, a look along each number, and a Sobol sample of the policy's times."""
        from scipy.stats import qmc

        trials, times = self._trials, self._free[self._is_time[self._free]]
        count = 2 ** math.ceil(math.log2(8 * len(times))) if len(times) > 1 else 0
        trials.new_draws(events / (len(starts) + (_ACROSS + 2) * len(self._free) + count))
        end = trials.spent + 2 * events
        ranked = self._ranked(list(starts), end)
        if ranked:
            trials.follow(ranked[0])
            ranked = self._ranked([self._look_across(ranked[0], end), *ranked], end)
        spread = np.tile(ranked[0] if ranked else starts[0], (count, 1))
        if count:
            shares = qmc.Sobol(len(times), seed=0).random(count)
            spread[:, times] = np.transpose(
                [self._along(i, shares[:, k]) for k, i in enumerate(times)]
            )
        others = self._ranked([self._tidy(point) for point in spread], end)
        return self._ranked([*ranked[:1], *others[:1]], end)

    def _descend_from(self, leaders: list[Array], stage: _Stage, end: float) -> list[Array]:
        """The points that were tried, best first."""
        trials, seen = self._trials, []
        starts = (self._ranked(leaders[:2], math.inf) or leaders)[: stage.starts]
        for index, start in enumerate(starts):
            until = trials.spent + (end - trials.spent) / (len(starts) - index)
            seen += self._descend(
                self._look_across(start, until) if stage.looks_across else start, stage, until
            )
        return self._ranked(seen, end=0) or leaders

    def _descend(self, centre: Array, stage: _Stage, end: float) -> list[Array]:
        """Poll around the centre, and move to the best. Steps that gain nothing are halved."""
        trials, steps, seen = self._trials, np.full(len(centre), stage.step), []
        for poll in itertools.count():
            trials.follow(centre)
            moving = [i for i in self._free.tolist() if centre[i] < math.inf]
            pairs = [self._moved(centre, i, sign * steps[i]) for i in moving for sign in (-1, 1)]
            # Of equal costs the first wins, so a parameter that does nothing is left out.
            points = [*self._simpler(centre), centre, *pairs, *self._together(centre, steps)]
            if not self._affords(points, end if poll else math.inf):
                self.settled &= poll > 0
                break
            here = trials.costs([centre, *points])[0]
            sides = trials.costs(pairs).reshape(-1, 2)
            points.append(self._combined(Found(here, centre), moving, pairs, sides))
            seen += points
            best = points[int(trials.costs(points).argmin())]
            if np.array_equal(best, centre) and (steps[moving] <= stage.least_step).all():
                break
            stuck = [i for i, side in zip(moving, sides, strict=True) if side.min() >= here]
            steps[stuck] = np.maximum(steps[stuck] / 2, stage.least_step)
            centre = best
        return [centre, *seen]

    def _combined(
        self, centre: Found, moving: list[int], pairs: list[Array], sides: Array
    ) -> Array:
        """Each time at the bottom of its parabola, and each other number on its better side."""
        point = centre.point.copy()
        for k, i in enumerate(moving):
            values = np.array((pairs[2 * k][i], point[i], pairs[2 * k + 1][i]))
            costs = np.array((sides[k, 0], centre.cost, sides[k, 1]))
            point[i] = values[costs.argmin()] if costs.min() < centre.cost else point[i]
            if self._is_time[i] and costs.max() < REFUSED and np.diff(values).all():
                places = np.log(values - self._origin[i])
                slopes = np.diff(costs) / np.diff(places)
                if slopes[1] > slopes[0]:
                    middles = (places[:-1] + places[1:]) / 2
                    bottom = middles[0] - slopes[0] * np.ptp(middles) / np.ptp(slopes)
                    point[i] = self._origin[i] + math.exp(np.clip(bottom, places[0], places[2]))
        return self._tidy(point)

    def _look_across(self, start: Array, end: float) -> Array:
        """Along the whole range of each number in turn, for other local minima and off plateaus."""
        best = start
        for i in self._free[::-1]:  # the fleet's first, as too few crews can hide all else
            points = np.tile(best, (_ACROSS, 1))
            points[:, i] = self._along(i, (np.arange(_ACROSS) + 0.5) / _ACROSS)
            if len(self._levels) == 2 and i == self._levels[0]:  # keep the size of a shipment
                points[:, self._levels[1]] += np.round(points[:, i]) - best[i]
            best = (self._ranked([best, *map(self._tidy, points)], end) or [best])[0]
        return best

    def _along(self, index: int, shares: Array) -> Array:
        """Evenly in ratios, but with few values among times far below the unit's life."""
        low, high = self._low[index], self._high[index]
        size = low - self._origin[index]
        if self._is_time[index]:
            size = max(size, min(self._life / 10, high - low))
        return np.asarray(low + size * np.expm1(shares * math.log1p((high - low) / size)))

    def _simpler(self, point: Array) -> Iterator[Array]:
        for i in np.flatnonzero(self._optional & (point < math.inf)):
            yield np.where(np.arange(len(point)) == i, math.inf, point)

    def _together(self, point: Array, steps: Array) -> Iterator[Array]:
        """All times in proportion, and both stock levels by the same amount."""
        times = [i for i in self._free if self._is_time[i] and point[i] < math.inf]
        for sign in (-1, 1):
            if len(times) > 1:
                scaled = point.copy()
                scaled[times] *= math.exp(sign * steps[times].min())
                yield self._tidy(scaled)
            if len(self._levels) == 2:
                lower, upper = self._levels.tolist()
                shifted = self._moved(point, lower, sign * steps[lower])
                shifted[upper] += shifted[lower] - point[lower]
                yield self._tidy(shifted)

    def _moved(self, point: Array, index: int, step: float) -> Array:
        moved, change = point.copy(), (point[index] - self._origin[index]) * math.expm1(step)
        moved[index] += math.copysign(max(abs(change), self._whole[index]), step)
        return self._tidy(moved)

    def _tidy(self, point: Array) -> Array:
        """Allowed, and in no more digits than a simulation can tell."""
        digits = np.array([float(f"{value:.3g}") for value in point])
        tidy = np.clip(np.where(self._whole, np.round(point), digits), self._low, self._high)
        return np.where(self._optional & (point == math.inf), math.inf, tidy + 0.0)

    def _affords(self, points: list[Array], end: float) -> bool:
        """Whether at least half of these trials come before the end."""
        price = len(points) * self._trials.price(self._trials.space.scenario.model)
        return self._trials.spent + price / 2 <= min(end, self._trials.allowed)

    def _ranked(self, points: list[Array], end: float, strict: bool = False) -> list[Array]:
        """Those that could be tried, best first. Of equals, the earlier."""
        trials, allowed = self._trials, self._trials.allowed
        points, trials.allowed = _distinct(points), min(end, allowed)
        costs, trials.allowed = trials.costs(points, strict), allowed
        return [points[i] for i in np.argsort(costs, kind="stable") if costs[i] < REFUSED]

    def _race(self, points: list[Array]) -> list[Array]:
        """Rounds of equal cost on new draws, each among the best third of the one before."""
        trials, points = self._trials, [p for p in points if self._trials.scenario(p)]
        rounds = 1 + max(math.ceil(math.log(max(len(points), 1) / FINALISTS, 3)), 0)
        for left in range(rounds if points else 0, 0, -1):
            trials.new_draws(0.9 * (trials.allowed - trials.spent) / left / len(points))
            ranked = self._ranked(points, math.inf, strict=True)
            points = (ranked or points)[: max(-(-len(points) // 3), FINALISTS)]
        return points


def _distinct(points: list[Array]) -> list[Array]:
    return list({point.tobytes(): point for point in points}.values())
