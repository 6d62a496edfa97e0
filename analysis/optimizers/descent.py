"""Local searches that take few evaluations, in coordinates in which a step is a ratio."""

import itertools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from sparetwin.analysis.optimizers.problem import Found, Problem, cheapest
from sparetwin.twin.distributions import Array

_CURVATURE = 10  # makes that of the cost's logarithm about 1, which is SLSQP's first guess
_GAIN = 1e-7
_PROGRESS = 2e-4  # a smaller gain may be the error of a rough cost
_RESTARTS = 4


class Landscape:
    """A problem's costs, rough or fine, and the best that have been seen."""

    def __init__(self, problem: Problem, rough: bool) -> None:
        self.problem, self._rough = problem, rough
        self.free: Array = np.flatnonzero(problem.high > problem.low)
        self.best, self._reported = Found(math.inf, problem.low), math.inf
        self._bounds = np.array([self._place(problem.low), self._place(problem.high)]).T

    def at(self, point: Array) -> Found:
        found = Found(self.problem.cost(point, self._rough), point)
        if found.cost < self.best.cost:
            self.best = found
        if found.cost < self._reported * (1 - _PROGRESS):
            self._reported = found.cost
            self.problem.on_best(point)
        return found

    def distance(self, one: Found, other: Found) -> float:
        return float(np.abs(self._place(one.point) - self._place(other.point)).max())

    def descend(self, start: Found) -> Found:
        best = self.by_gradient(start)
        if self.problem.whole.any():
            best = self._over_whole_numbers(cheapest(start, best))
        return best

    def settle(self, start: Found) -> Found:
        """Descend. Where a cliff or a crease stops that, follow it with a simplex."""
        best = self.descend(start)
        for _ in range(_RESTARTS):
            if not self._is_creased(best):
                break
            before, best = best, self.by_simplex(best)
            if best.cost > before.cost * (1 - 10 * _GAIN):
                break
        return best

    def by_gradient(self, start: Found, room: Callable[[Array], float] | None = None) -> Found:
        """Whole numbers stay as they are. With `room`, end where that is at least 0."""
        moving = ~self.problem.whole[self.free]
        step, tolerance = (1.5e-3, 1e-4) if self._rough else (3e-4, 1e-7)
        options = {"eps": step, "ftol": tolerance, "maxiter": 20 if self._rough else 30}
        seen, end = self._minimize(start, moving, "SLSQP", options, room)
        return self.at(end) if room else cheapest(start, *seen)

    def by_simplex(self, start: Found) -> Found:
        moving = ~self.problem.whole[self.free]
        place, highs = self._place(start.point)[moving], self._bounds[moving, 1]
        steps = np.diag(np.where(place + 0.1 > highs, -0.1, 0.1))
        options = {"initial_simplex": [place, *(place + steps)], "xatol": 1e-3, "fatol": 10 * _GAIN}
        options |= {"maxfev": 60 * len(place), "adaptive": len(place) > 2}
        return cheapest(start, *self._minimize(start, moving, "Nelder-Mead", options)[0])

    def _minimize(
        self,
        start: Found,
        moving: Array,
        method: Any,
        options: Any,
        room: Callable[[Array], float] | None = None,
    ) -> tuple[list[Found], Array]:
        """All that SciPy's method tries, and where it ends."""
        from scipy.optimize import minimize

        seen: list[Found] = []
        if not moving.any() or not start.cost:
            return seen, start.point

        def point(place: Array) -> Array:
            return self._moved(start.point, self.free[moving], place)

        def height(place: Array) -> float:
            seen.append(self.at(point(place)))
            ratio = max(seen[-1].cost / start.cost, 1e-300)
            return _CURVATURE * min(math.log(ratio), 3)

        limits: Any = [{"type": "ineq", "fun": lambda place: room(point(place))}] if room else []
        first = self._place(start.point)[moving]
        bounds = [(low, high) for low, high in self._bounds[moving]]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            end = minimize(
                height, first, method=method, bounds=bounds, constraints=limits, options=options
            )
        return seen, point(np.nan_to_num(end.x))

    def _over_whole_numbers(self, best: Found) -> Found:
        """A pattern search. Moves of two numbers at once follow a slanting valley."""
        whole = self.free[self.problem.whole[self.free]]
        axes = np.eye(len(best.point))[whole]
        singles = [sign * axis for axis in axes for sign in (1, -1)]
        pairs = [a + b for a, b in itertools.combinations(singles, 2) if (a + b).any()]
        share = 0.2
        while True:
            steps = np.maximum(np.round(share * best.point), 1)
            before, last = best, (steps[whole] == 1).all()
            for moves in (singles, pairs if last else []):
                if best is before:
                    for move in moves:
                        best = cheapest(
                            best, self.at(self.problem.nearest(best.point + move * steps))
                        )
            if best is before:
                if last:
                    return best
                share /= 3
            else:
                best = self.by_gradient(best)

    def _is_creased(self, at: Found) -> bool:
        """Whether the cost changes at once, as it would not at a smooth minimum or on a bound."""
        for index, place in zip(self.free, self._place(at.point), strict=True):
            inside = self.problem.low[index] < at.point[index] < self.problem.high[index]
            if inside and not self.problem.whole[index]:
                sides = (self._moved(at.point, index, place + step) for step in (-2e-3, 2e-3))
                if max(abs(self.at(side).cost - at.cost) for side in sides) > 4e-6 * at.cost:
                    return True
        return False

    def _place(self, point: Array) -> Array:
        return np.asarray(np.arcsinh(point / self.problem.sizes)[self.free])

    def _moved(self, point: Array, indices: Array, places: Array) -> Array:
        moved, problem = point.copy(), self.problem
        moved[indices] = problem.sizes[indices] * np.sinh(places)
        for bound in (problem.low, problem.high):
            moved = np.where(
                np.abs(moved - bound) <= 1e-12 * (problem.sizes + abs(bound)), bound, moved
            )
        return np.asarray(np.clip(moved, problem.low, problem.high))
