"""A global scan, then a polish of its best valleys. It draws no random numbers.

The cost rate has about one valley per inspection along the order age, a jump at no postponement,
and cliffs wherever a fixed time meets an inspection.
"""

import math

import numpy as np

from sparetwin.analysis.optimizers.polish import (
    GAIN,
    along_cliff,
    along_line,
    descend,
    in_few_digits,
)
from sparetwin.analysis.optimizers.problem import Found, Problem, cheapest
from sparetwin.analysis.runtime.progress import track
from sparetwin.twin.distributions import Array

_SCAN = (32, 48, 12)  # points along each parameter; later parameters take the last
_LINE = 120
_VALLEYS = 6
_WORTH_A_LOOK = 1.1  # a valley's scanned cost, beside the best
_WORTH_SETTLING = 1.002  # and its cost after a rough descent
_ROUNDS = 5


def search_auto(problem: Problem) -> Found:
    axes, costs = _scan(problem)
    valleys = _valleys(axes, costs)
    rough = [
        descend(problem, start, _spacing(axes, start.point), precision=0.03)
        for start in track(valleys, "Descending", len(valleys))
    ]
    rivals: list[Found] = []
    for found in sorted(rough, key=lambda found: found.cost):
        is_close = not rivals or found.cost <= rivals[0].cost * _WORTH_SETTLING
        if is_close and not any(_same_valley(axes, found, rival) for rival in rivals):
            rivals.append(found)
    settled: list[Found] = []
    for rival in rivals:
        settled.append(_settle(problem, axes, rival, settled))
    best = cheapest(*settled)
    return best if problem.integer else in_few_digits(problem, best)


def _scan(problem: Problem) -> tuple[list[Array], Array]:
    """A grid of all parameters, which is then filled in around the best value of the first."""
    firsts, *others = (
        _axis(problem, i, _SCAN[min(i, len(_SCAN) - 1)]) for i in range(len(problem.low))
    )
    slabs: dict[float, Array] = {}

    def least(first: float) -> float:
        if first not in slabs:
            slabs[first] = problem.costs_on_grid([np.array([first]), *others])[0]
        return float(slabs[first].min())

    for index in track(range(len(firsts))[::-1], "Scanning", len(firsts)):
        here = least(firsts[index])
        # The shortest intervals take longest to evaluate. Stop once they are plainly too short.
        is_short = index < len(firsts) // 3
        if is_short and here > max(1.5 * min(map(least, slabs)), least(firsts[index + 1])):
            break
    closer = min(slabs, key=least) * np.geomspace(0.65, 1.5, 24)
    for first in track(closer, "Scanning closer", len(closer)):
        first = np.clip(round(first) if problem.integer else first, firsts[0], firsts[-1])
        if problem.integer or all(abs(first - other) > 0.015 * first for other in slabs):
            least(first)
    return [np.array(sorted(slabs)), *others], np.array([slabs[first] for first in sorted(slabs)])


def _axis(problem: Problem, dimension: int, count: int) -> Array:
    """Denser towards the lower bound, since what matters in a time is mostly its ratio."""
    low, high = problem.low[dimension], problem.high[dimension]
    if problem.integer and high - low < count:
        return np.arange(low, high + 1)
    points = low + (high - low) * np.linspace(0, 1, count) ** 2
    closer = low + (points[1] - low) / 4.0 ** np.arange(1, 4)
    points = np.concatenate((points[:-1], [high], closer[closer > 1.5 * low]))
    return np.unique(np.round(points) if problem.integer else points)


def _valleys(axes: list[Array], costs: Array) -> list[Found]:
    """The best local minima of the scan. One long, level floor counts once."""
    from scipy.ndimage import minimum_filter

    lowest = np.flatnonzero(costs <= minimum_filter(costs, size=3, mode="nearest"))
    valleys: list[Found] = []
    for index in lowest[np.argsort(costs.flat[lowest], kind="stable")]:
        found = Found.on_grid(axes, costs, int(index))
        if len(valleys) == _VALLEYS or found.cost > costs.min() * _WORTH_A_LOOK:
            break
        if not valleys or found.cost > valleys[-1].cost * (1 + 1e-6):
            valleys.append(found)
    return valleys


def _spacing(axes: list[Array], point: Array) -> Array:
    return np.array(
        [
            np.interp(value, axis, np.gradient(axis)) if len(axis) > 1 else 0.0
            for axis, value in zip(axes, point, strict=True)
        ]
    )


def _same_valley(axes: list[Array], one: Found, other: Found) -> bool:
    close = np.abs(one.point - other.point) <= 0.5 * _spacing(axes, one.point)
    return bool(close.all()) or math.isclose(one.cost, other.cost, rel_tol=1e-7)


def _settle(problem: Problem, axes: list[Array], best: Found, settled: list[Found]) -> Found:
    """Look along each cheap parameter for another valley, and descend, until neither helps."""
    for _ in track(range(_ROUNDS), "Polishing", _ROUNDS):
        before, steps = best.cost, _spacing(axes, best.point)
        for dimension in range(1, len(axes)):
            line = _axis(problem, dimension, _LINE)
            if dimension == 1:  # its valleys can be as close together as the first parameter
                near = best.point[1] + best.point[0] * np.linspace(-6, 6, _LINE)
                line = np.append(line, np.round(near) if problem.integer else near)
            best = cheapest(best, along_line(problem, best.point, dimension, line))
        best = descend(problem, best, 0.1 * steps, precision=1e-3)
        for dimension in range(1, 0 if problem.integer else len(axes)):
            best = along_cliff(problem, best, dimension, steps)
        known = any(old.cost <= best.cost and _same_valley(axes, best, old) for old in settled)
        if known or best.cost >= before * (1 - GAIN):
            break
    return best
