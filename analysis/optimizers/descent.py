"""Local searches that take few evaluations, in coordinates in which a step is a ratio."""

import itertools
import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from sparetwin.analysis.optimizers.problem import Found, Problem, cheapest, grid_through
from sparetwin.twin.distributions.base import Array

_CURVATURE = 10  # makes that of the cost's logarithm about 1, which is SLSQP's first guess
_GAIN = 1e-7
_PROGRESS = 2e-4  # a smaller gain may be the error of a rough cost
_RESTARTS = 4
_MOST_GRADIENTS = 15  # in one descent over cheap costs
_ZOOM = 33  # points in each closer look for the edge of a cliff
_BOX = 8  # whole numbers to each side along a cheap parameter


class _Stalled(Exception):
    """It ends one of SciPy's methods early."""


class LocalSearch:
    """It works on a problem's rough or fine costs, and remembers the best that it has seen."""

    def __init__(self, problem: Problem, rough: bool) -> None:
        self.problem, self._rough = problem, rough
        is_free = problem.high > problem.low
        self.free: Array = np.flatnonzero(is_free)
        self.cheap: list[int] = np.flatnonzero(is_free & problem.cheap).tolist()
        self._real = np.flatnonzero(is_free & ~problem.whole)
        self.best, self._reported = Found(math.inf, problem.low), math.inf
        self.ends: list[Found] = []  # of its descents

    def at(self, point: Array) -> Found:
        found = Found(self.problem.cost(point, self._rough), point)
        self.best = cheapest(self.best, found)
        if found.cost < self._reported * (1 - _PROGRESS):
            self._reported = found.cost
            self.problem.on_best(point)
        return found

    def costs(self, points: Array) -> Array:
        """In one batch if that is cheaper. Otherwise singly, since the budget may run out."""
        if not self.cheap:
            self.foresee(points)
            return np.array([self.at(point).cost for point in points])
        costs = self.problem.costs(points, self._rough)
        self.best = cheapest(self.best, Found.among(points, costs))
        return costs

    def foresee(self, points: Array) -> None:
        self.problem.foresee(points, self._rough)

    def on_grid(self, point: Array, values: Mapping[int, Any]) -> Found:
        points = self.problem.nearest(grid_through(point, values))
        return Found.among(points, self.costs(points))

    def spaced(self, index: int, low: float, high: float, count: int) -> Array:
        """Values of one parameter, in equal steps of its coordinate."""
        size = self.problem.sizes[index]
        values = size * np.sinh(np.linspace(math.asinh(low / size), math.asinh(high / size), count))
        values[[0, -1]] = low, high
        return np.unique(np.round(values)) if self.problem.whole[index] else values

    def distance(self, one: Found, other: Found) -> float:
        steps = np.abs(self._place(one.point) - self._place(other.point))
        return float(steps[self.free].max(initial=0))

    def descend(self, start: Found) -> Found:
        best = self.by_gradient(start)
        if self.problem.whole.any():
            best = self._over_whole_numbers(cheapest(start, best))
        self.ends.append(best)
        return best

    def settle(self, start: Found) -> Found:
        """Descend. Where a cliff or a kink stops that, follow it with a simplex."""
        best = start if self.cheap and self.is_at_a_kink(start) else self.descend(start)
        for _ in range(_RESTARTS):
            if not self.is_at_a_kink(best):
                break
            before, best = best, self.by_simplex(best)
            if best.cost > before.cost * (1 - 10 * _GAIN):
                break
        return best

    def zoom(self, start: Found, index: int, width: float, count: int, precision: float) -> Found:
        """Look ever closer along a cheap parameter, until the costs there differ by `precision`."""
        problem, best, size = self.problem, start, self.problem.sizes[index]
        ends = size * np.sinh(self._place(start.point)[index] + np.array([-width, width]))
        low, high = np.clip(ends, problem.low[index], problem.high[index])
        while True:
            points = grid_through(best.point, {index: self.spaced(index, low, high, count)})
            costs = self.costs(points)
            near = slice(max((at := int(costs.argmin())) - 1, 0), at + 2)
            best = cheapest(best, Found(float(costs[at]), points[at]))
            low, high = points[near, index][[0, -1]]
            finest = 2 if problem.whole[index] else 1e-10 * max(abs(high), 1e-3 * size)
            if high - low <= finest or np.ptp(costs[near]) <= precision * best.cost:
                return best

    def zoomed(self, point: Array) -> Found:
        """With each cheap parameter at its best nearby, as on the edge of a cliff."""
        found, problem = self.at(point), self.problem
        for index in self.cheap:
            if point[index] == problem.low[index]:  # it stays there unless a small step gains
                step = self._moved(found.point, index, self._place(point)[index] + 1e-5)
                if self.at(step).cost >= found.cost:
                    continue
            found = self.zoom(found, index, 0.25, _ZOOM, 1e-5 if self._rough else _GAIN / 10)
        return found

    def by_gradient(self, start: Found, room: Callable[[Array], float] | None = None) -> Found:
        """Whole numbers stay as they are. With `room`, end where that is at least 0."""
        step, tolerance = (1.5e-3, 1e-4) if self._rough else (3e-4, 1e-7)
        if self.cheap:  # such costs are smooth to more digits
            step, tolerance = step / 30, tolerance if self._rough else tolerance / 100
        seen, moving, heights = [start], self._real, dict[bytes, float]()
        highest = self._place(self.problem.high)[moving]

        def with_gradient(place: Array) -> tuple[float, Array]:
            if len(seen) > _MOST_GRADIENTS:  # at a cliff, SLSQP would go on trying in vain
                raise _Stalled
            steps = np.where(place + step > highest, -step, step)
            places = np.vstack((place, place + np.diag(steps)))
            points = np.array([self._moved(start.point, moving, each) for each in places])
            seen.append(Found.among(points, costs := self.costs(points)))
            here, *others = (_height(cost, start) for cost in costs)
            return here, (np.array(others) - here) / steps

        def height(place: Array) -> float:
            if (key := place.tobytes()) not in heights:
                seen.append(self.at(self._moved(start.point, moving, place)))
                heights[key] = _height(seen[-1].cost, start)
            return heights[key]

        def gradient(place: Array) -> Array:
            steps = np.where(place + step > highest, -step, step)
            places = place + np.diag(steps)
            self.foresee(np.array([self._moved(start.point, moving, each) for each in places]))
            return np.asarray((np.array([*map(height, places)]) - height(place)) / steps)

        settings: dict[str, Any] = {"method": "SLSQP", "jac": bool(self.cheap) or gradient}
        settings["options"] = {"eps": step, "ftol": tolerance, "maxiter": 20 if self._rough else 30}
        if room:
            settings["constraints"] = [
                {"type": "ineq", "fun": lambda place: room(self._moved(start.point, moving, place))}
            ]
            return self.at(self._minimize(height, start, moving, settings | {"jac": None}))
        with suppress(_Stalled):
            self._minimize(with_gradient if self.cheap else height, start, moving, settings)
        return cheapest(*seen)

    def by_simplex(self, start: Found) -> Found:
        """Over the expensive parameters. At each of its points, the cheap ones zoom in afresh."""
        moving = np.setdiff1d(self._real, self.cheap).astype(int)
        seen = [start, self.zoomed(start.point)]

        def height(place: Array) -> float:
            seen.append(self.zoomed(self._moved(start.point, moving, place)))
            return _height(seen[-1].cost, start)

        place, highest = self._place(start.point)[moving], self._place(self.problem.high)[moving]
        steps = np.diag(np.where(place + 0.1 > highest, -0.1, 0.1))
        options = {"initial_simplex": [place, *(place + steps)], "xatol": 1e-3, "fatol": 10 * _GAIN}
        options |= {"xatol": 1e-2, "fatol": 1e-4} if self._rough else {}
        options |= {"maxfev": 60 * len(place), "adaptive": len(place) > 2}
        self._minimize(height, start, moving, {"method": "Nelder-Mead", "options": options})
        return cheapest(*seen)

    def is_at_a_kink(self, at: Found) -> bool:
        """Whether the cost changes at once, as it would not at a smooth minimum or on a bound."""
        step = 2e-4 if self.cheap else 2e-3
        for index in self._real:
            if self.problem.low[index] < at.point[index] < self.problem.high[index]:
                place = self._place(at.point)[index]
                sides = [self._moved(at.point, index, place + sign * step) for sign in (-1, 1)]
                if np.abs(self.costs(np.array(sides)) - at.cost).max() > 2e-3 * step * at.cost:
                    return True
        return False

    def _minimize(self, height: Any, start: Found, moving: Array, settings: Any) -> Array:
        """The point at which SciPy's method ends."""
        from scipy.optimize import minimize

        if not len(moving) or not start.cost:
            return start.point
        low, high = (self._place(end)[moving] for end in (self.problem.low, self.problem.high))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            first = self._place(start.point)[moving]
            end = minimize(height, first, bounds=[*zip(low, high, strict=True)], **settings)
        return self._moved(start.point, moving, np.nan_to_num(end.x))

    def _over_whole_numbers(self, best: Found) -> Found:
        """A pattern search. Moves of two numbers at once follow a slanting trough."""
        whole = self.free[self.problem.whole[self.free]]
        boxed = [index for index in whole if index in self.cheap]
        axes = np.eye(len(best.point))[[index for index in whole if index not in boxed]]
        singles = [sign * axis for axis in axes for sign in (1, -1)]
        pairs = [a + b for a, b in itertools.combinations(singles, 2) if (a + b).any()]
        singles += [0 * best.point] * bool(boxed)
        share = 0.2
        while True:
            steps = np.maximum(np.round(share * best.point), 1)
            before, last = best, (steps[whole] == 1).all()
            for moves in (singles, pairs if last else []):
                for move in moves if best is before else ():
                    centre = best.point + move * steps
                    box = {i: centre[i] + steps[i] * np.arange(-_BOX, _BOX + 1) for i in boxed}
                    best = cheapest(best, self.on_grid(centre, box))
            if best is not before:
                best = self.by_gradient(best)
            elif last:
                return best
            else:
                share /= 3

    def _place(self, point: Array) -> Array:
        return np.asarray(np.arcsinh(point / self.problem.sizes))

    def _moved(self, point: Array, indices: Any, places: Any) -> Array:
        moved, problem = point.copy(), self.problem
        moved[indices] = problem.sizes[indices] * np.sinh(places)
        for bound in (problem.low, problem.high):
            is_on_it = np.abs(moved - bound) <= 1e-12 * (problem.sizes + abs(bound))
            moved = np.where(is_on_it, bound, moved)
        return np.asarray(np.clip(moved, problem.low, problem.high))


def _height(cost: float, start: Found) -> float:
    """What SciPy minimises. It is capped, so that a refused point does not wreck a gradient."""
    return _CURVATURE * min(math.log(max(cost / start.cost, 1e-300)), 3)
