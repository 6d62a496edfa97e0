"""A global scan, then a polish of its best valleys. It draws no random numbers.

The cost rate has about one valley per inspection along the order age, a jump at no postponement,
and cliffs wherever a fixed time meets an inspection. So nothing here needs a gradient.
"""

import math

import numpy as np

from analysis.output.progress import track
from analysis.search.problem import Found, Problem, cheapest
from twin.distributions import Array

_SCAN = (40, 48, 12)  # points along each parameter; later parameters take the last
_LINE = 160
_VALLEYS = 6
_WORTH_A_LOOK = 0.1  # how far above the best a valley's scanned cost may lie
_GAIN = 1e-9  # a smaller share of the cost is no improvement
_MAX_ROUNDS = 12


def search_auto(problem: Problem) -> Found:
    dimensions = range(len(problem.low))
    axes = [_axis(problem, i, _SCAN[min(i, len(_SCAN) - 1)]) for i in dimensions]
    valleys = _valleys(axes, problem.costs_on_grid(axes, "Scanning"))
    polished = [
        _polish(problem, start, _spacing(axes, start.point), precision=0.03)
        for start in track(valleys, "Polishing", len(valleys))
    ]
    best = cheapest(*polished)
    rivals = [found for found in polished if found.cost <= best.cost * 1.002]
    rivals = [
        found
        for index, found in enumerate(rivals)
        if not any(_same_valley(axes, found, other) for other in rivals[:index])
    ]
    best = cheapest(*(_settle(problem, axes, f) for f in track(rivals, "Refining", len(rivals))))
    return best if problem.integer else _in_few_digits(problem, best)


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
    """The best local minima of the scan. A flat floor counts once."""
    from scipy.ndimage import minimum_filter

    lowest = np.flatnonzero(costs <= minimum_filter(costs, size=3, mode="nearest"))
    valleys: list[Found] = []
    for index in lowest[np.argsort(costs.flat[lowest], kind="stable")]:
        found = Found.on_grid(axes, costs, int(index))
        if len(valleys) == _VALLEYS or found.cost > costs.min() * (1 + _WORTH_A_LOOK):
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
    close = np.abs(one.point - other.point) <= 0.2 * _spacing(axes, one.point)
    return bool(close.all()) or math.isclose(one.cost, other.cost, rel_tol=1e-7)


def _settle(problem: Problem, axes: list[Array], best: Found) -> Found:
    """Polish, and look along each cheap parameter for another valley, until neither helps."""
    size = 0.1
    for _ in range(_MAX_ROUNDS):
        before = best.cost
        for dimension in range(1, len(axes)):
            line = [np.array([value]) for value in best.point]
            line[dimension] = _axis(problem, dimension, _LINE)
            best = cheapest(best, Found.on_grid(line, problem.costs_on_grid(line)))
        best = _polish(problem, best, size * _spacing(axes, best.point), precision=1e-3)
        if best.cost >= before * (1 - _GAIN):
            break
        size = -size  # a simplex that stuck at a cliff starts again from the other side
    return best


def _polish(problem: Problem, start: Found, steps: Array, precision: float) -> Found:
    if not problem.integer:
        return _nelder_mead(problem, start, steps, precision)
    if (largest := np.abs(steps).max()) > 1:
        point = problem.nearest(_nelder_mead(problem, start, steps, 0.5 / largest).point)
        start = cheapest(start, _walk(problem, Found(problem.cost(point), point)))
    return _walk(problem, start)


def _nelder_mead(problem: Problem, start: Found, steps: Array, precision: float) -> Found:
    """It ends when the simplex has shrunk to `precision` of the first steps."""
    from scipy.optimize import minimize

    free = np.flatnonzero(steps)
    if not len(free):
        return start
    ahead = start.point + steps
    steps = np.where((ahead > problem.high) | (ahead < problem.low), -steps, steps)

    def place(moves: Array) -> Array:
        point = start.point.copy()
        point[free] += moves * steps[free]
        return np.asarray(np.clip(point, problem.low, problem.high))

    options = {
        "initial_simplex": np.vstack((np.zeros(len(free)), np.eye(len(free)))),
        "xatol": precision,
        "fatol": math.inf,
        "maxfev": int(-20 * len(free) * math.log10(precision)) + 20,
    }
    end = minimize(  # type: ignore[call-overload]
        lambda moves: problem.cost(place(moves)), 0 * free, method="Nelder-Mead", options=options
    )
    return cheapest(start, Found(float(end.fun), place(end.x)))


def _walk(problem: Problem, best: Found) -> Found:
    """Over whole numbers, go to the cheapest neighbour until there is none cheaper."""
    for _ in range(100):
        found = _best_nearby(problem, best.point, np.ones(len(best.point)), reach=5)
        if found.cost >= best.cost * (1 - 1e-13):
            break
        best = found
    return best


def _best_nearby(problem: Problem, centre: Array, steps: Array, reach: int) -> Found:
    """Within one step of the first parameter, and `reach` steps of the cheap ones."""
    reaches = [1] + [reach] * (len(centre) - 1)
    axes = [
        np.unique(np.clip(value + step * np.arange(-far, far + 1), low, high))
        for value, step, far, low, high in zip(
            centre, steps, reaches, problem.low, problem.high, strict=True
        )
    ]
    return Found.on_grid(axes, problem.costs_on_grid(axes))


def _in_few_digits(problem: Problem, best: Found) -> Found:
    """An equally cheap point that can be written down, and is on the right side of any cliff."""
    sizes = np.floor(np.log10(np.where(best.point > 0, best.point, 1)))
    for digits in range(4, 10):
        steps = 10.0 ** (sizes + 1 - digits)
        centre = np.round(best.point / steps) * steps
        found = _best_nearby(problem, centre, steps * (best.point > 0), reach=6)
        point = problem.nearest(np.array([float(f"{value:.12g}") for value in found.point]))
        if (cost := problem.cost(point)) <= best.cost * (1 + 10 * _GAIN):
            return Found(cost, point)
    return best
