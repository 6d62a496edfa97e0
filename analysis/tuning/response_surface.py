"""A descent on a quadratic that is fitted to all its trials so far.

Near an optimum, the cheapest of a few close trials is mostly the luckiest. A fit can use wide
steps, whose differences stand above the noise, and still place the minimum between them.
"""

import math
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.runtime.progress import track
from sparetwin.analysis.tuning.coordinates import Coordinates
from sparetwin.analysis.tuning.trials import Trials
from sparetwin.scenarios.search import CREWS
from sparetwin.twin.distributions.base import Array

_ROUNDS, _GROWTH = 6, 1.3  # each round has so many times the events of the last
_FIRST_STEP, _LEAST_STEP, _MOST_STEP = 0.35, 0.04, 0.7
_FIRST_CREW_STEP = 0.15  # a few crews too few, and the queue has no end
_REACH = np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5])  # of a move, in steps
_MISFIT = 0.15  # of a rise in cost: how far a quadratic may be from it
_RISE = 0.01  # of the cost. A step that adds clearly more is shortened
_INTERACTION = 0.002  # of the cost: the likely size of the joint effect of two steps
_TOGETHER = -1  # stands for an index, where all times move


class _Difference(NamedTuple):
    """A trial beside the centre of its round. Costs are logarithms."""

    moved: int  # the index of the number
    centre: Array  # as places
    place: Array
    rise: float
    scatter: float  # an estimate of the variance of the rise, times the cycles
    cycles: int


class ResponseSurface:
    def __init__(self, trials: Trials, coordinates: Coordinates, start: Array) -> None:
        self._trials, self._coordinates, self.centres = trials, coordinates, [start]
        self._moving = coordinates.moving(start)
        self._steps = np.where(trials.space.column("name") == CREWS, _FIRST_CREW_STEP, _FIRST_STEP)
        self._seen: list[_Difference] = []
        self.cheapest: list[Array] = []  # in each round. It may lie in a dip that no fit shows
        self.cycles = 0  # that each move was tried for, over all rounds

    def descend(self, end: float) -> bool:
        """Until so many events are spent. Whether they paid for a round."""
        trials = self._trials
        trials.follow(self.centres[0])
        one_round = trials.worthwhile_price() * (2 * len(self._moving) + 1)
        rounds = int(np.clip((end - trials.spent) / one_round, 2, _ROUNDS))
        for left in track(range(rounds, 0, -1), "Tuning by simulation", rounds):
            centre = self.centres[-1]
            if not (design := self._design(centre)):
                return True
            share = (_GROWTH - 1) / (_GROWTH**left - 1)
            trials.new_draws(share * (end - trials.spent) / (len(design) + 1), centre)
            if self._observe(centre, design):
                self.cycles += trials.cycles
                self.centres.append(self._lowest(centre))
                self._adapt_steps(centre)
        return bool(self._seen) or not self._moving

    def _design(self, centre: Array) -> list[tuple[int, Array]]:
        """A step each way in each number that is still in doubt, and in all times together."""
        coordinates, steps = self._coordinates, self._steps
        design = [
            (i, coordinates.moved(centre, i, sign * steps[i]))
            for i in self._moving
            for sign in (-1, 1)
        ]
        design += [(_TOGETHER, each) for each in coordinates.scaled(centre, self._moving, steps)]
        return [
            (i, point)
            for i, point in design
            if not np.array_equal(point, centre) and not self._is_ruled_out(i, centre, point)
        ]

    def _is_ruled_out(self, index: int, centre: Array, point: Array) -> bool:
        """Whether this move, of a count by 1, has twice been far dearer from the same count."""
        if index == _TOGETHER or not self._coordinates.whole[index]:
            return False
        move = self._coordinates.place(centre)[index], self._coordinates.place(point)[index]
        same = [
            each
            for each in self._seen
            if each.moved == index and (each.centre[index], each.place[index]) == move
        ]
        if len(same) < 2 or abs(point[index] - centre[index]) > 1:
            return False
        return all(each.rise > _RISE + 2 * self._noise(each) for each in same[-2:])

    def _observe(self, centre: Array, design: list[tuple[int, Array]]) -> bool:
        """A number that makes no difference at all is moved no more."""
        place, before = self._coordinates.place, len(self._seen)
        rises = self._trials.rises(centre, [point for _, point in design])
        for i in list(self._moving):
            own = rises[[index == i for index, _ in design]]
            if own.size and not own.any() and self._coordinates.is_time[i]:
                self._moving.remove(i)
        means = np.nan_to_num(rises.mean(axis=1), nan=math.inf)
        self.cheapest.append(design[means.argmin()][1] if means.min() < 0 else centre)
        for (i, point), halves in zip(design, rises, strict=True):
            if np.isfinite(halves).all() and i in (*self._moving, _TOGETHER):
                cycles = self._trials.cycles
                unseen = self._trials.blind_spot(centre, point)
                scatter = cycles * ((np.ptp(halves) / 2) ** 2 + unseen**2)
                self._seen.append(
                    _Difference(i, place(centre), place(point), halves.mean(), scatter, cycles)
                )
        return len(self._seen) > before and bool(self._moving)

    def _noise(self, difference: _Difference) -> float:
        """Each number has its own. Until there are many trials, the usual one counts too."""
        own = [each.scatter for each in self._seen if each.moved == difference.moved]
        usual = np.median([each.scatter for each in self._seen])
        return math.sqrt((sum(own) + 2 * usual) / (len(own) + 1) / difference.cycles) + 1e-6

    def _lowest(self, centre: Array) -> Array:
        """The minimum of the fit, within reach. It is found one number at a time."""
        coordinates, moving = self._coordinates, self._moving
        origin = coordinates.place(centre)[moving]
        sides = [
            [coordinates.moved(centre, i, sign * self._steps[i]) for sign in (-1, 1)]
            for i in moving
        ]
        sizes = np.array(
            [
                max(abs(coordinates.place(side)[i] - here) for side in pair) or 1
                for i, here, pair in zip(moving, origin, sides, strict=True)
            ]
        )
        weights = self._fit(origin, sizes)

        def height(point: Array) -> float:
            offset = (coordinates.place(point)[moving] - origin) / sizes
            is_near = np.abs(offset).max() <= 1.01 * _REACH[-1]
            return float(_terms(offset) @ weights) if is_near else math.inf

        best = centre
        for i in moving * 3:
            moves = self._steps[i] * np.r_[_REACH, -_REACH]
            points = sorted([best, *(coordinates.moved(best, i, x) for x in moves)], key=height)
            best = next(filter(self._trials.scenario, points), best)
        return best if best is centre or height(best) < 0 else centre

    def _fit(self, origin: Array, sizes: Array) -> Array:
        """The weights of `_terms`, by least squares. Trials far off or far dearer count less."""
        count, seen = len(sizes), self._seen
        starts, ends = (
            (np.array(places)[:, self._moving] - origin) / sizes
            for places in zip(*((each.centre, each.place) for each in seen), strict=True)
        )
        terms = np.array([_terms(b) - _terms(a) for a, b in zip(starts, ends, strict=True)])
        distances = np.abs(np.hstack((starts, ends))).max(axis=1, initial=1)
        rises, noises = np.transpose([(each.rise, self._noise(each)) for each in seen])
        spreads = np.where(np.arange(terms.shape[1]) < 2 * count, 1, _INTERACTION)
        expected, squares = rises, slice(count, 2 * count)
        # Weights by the rises as seen would discount each rare stock-out. So go by the fit.
        for _ in range(3):
            misfits = _MISFIT * (np.abs(expected) * distances + _RISE * (distances**2 - 1))
            weighted = terms.T / (noises**2 + misfits**2)
            covariance = np.linalg.inv(weighted @ terms + np.diag(spreads**-2.0))
            expected = terms @ (weights := covariance @ weighted @ rises)
        # A curvature that is lost in the noise must not send the search far.
        weights[squares] = np.maximum(weights[squares], np.sqrt(covariance.diagonal()[squares]))
        return np.asarray(weights)

    def _adapt_steps(self, centre: Array) -> None:
        """So that a step adds enough cost to be seen, and no more."""
        here = self._coordinates.place(centre)
        for i in self._moving:
            last = [x for x in self._seen if x.moved == i and np.array_equal(x.centre, here)][-2:]
            if not last:
                continue
            rise, noise = np.mean([each.rise for each in last]), self._noise(last[-1])
            if rise > max(_RISE, 3 * noise):
                self._steps[i] = max(self._steps[i] / 1.6, _LEAST_STEP)
            # Below a reorder point the cost soars, so a longer step would bias the fit upwards.
            elif rise < max(noise / 2, _RISE / 5) and i not in self._coordinates.levels[:1]:
                self._steps[i] = min(self._steps[i] * 1.3, _MOST_STEP)


def _terms(offset: Array) -> Array:
    """Of a quadratic: the offsets, their squares, and their products in pairs."""
    products = np.outer(offset, offset)[np.triu_indices(len(offset), 1)]
    return np.concatenate((offset, offset**2, products))
