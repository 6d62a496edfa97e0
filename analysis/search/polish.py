"""Local searches. None needs a gradient, since a fixed time can put a cliff in the cost."""

import math

import numpy as np

from analysis.search.problem import Found, Problem, cheapest
from twin.distributions import Array

GAIN = 1e-8  # a smaller share of the cost is no improvement


def descend(problem: Problem, start: Found, steps: Array, precision: float) -> Found:
    """Go downhill with steps of about this size, until they have shrunk by `precision`."""
    if not problem.integer:
        return _nelder_mead(problem, start, steps, precision)
    if (largest := np.abs(steps).max()) > 4:
        point = problem.nearest(_nelder_mead(problem, start, steps, 0.5 / largest).point)
        start = cheapest(start, _walk(problem, Found(problem.cost(point), point)))
    return _walk(problem, start)


def along_line(problem: Problem, point: Array, dimension: int, values: Array) -> Found:
    """The cheapest of these values of one parameter, with the others as they are."""
    line = [np.array([value]) for value in point]
    line[dimension] = np.unique(np.clip(values, problem.low[dimension], problem.high[dimension]))
    return Found.on_grid(line, problem.costs_on_grid(line))


def along_cliff(problem: Problem, start: Found, dimension: int, steps: Array) -> Found:
    """A simplex sticks at a slanting cliff. Move the first parameter, and find the edge again."""
    from scipy.optimize import minimize_scalar

    probes = np.tile(start.point, (2, 1))
    probes[:, dimension] += np.array([-1e-3, 1e-3]) * steps[dimension]
    reach = max(start.point[0] - steps[0], problem.low[0]), start.point[0] + steps[0]
    if not steps[0] or problem.costs(problem.nearest(probes)).max() < start.cost * (1 + 1e-6):
        return start
    seen = [start]

    def at_the_edge(first: float) -> float:
        found = Found(math.inf, np.array([first, *start.point[1:]]))
        # The edge is at a multiple of the first parameter, so it moves in proportion.
        span = 3 * steps[dimension] + 2 * start.point[dimension] * steps[0] / (start.point[0] or 1)
        for zoom in range(6):
            values = found.point[dimension] + span / 32**zoom * np.linspace(-1, 1, 65)
            found = along_line(problem, found.point, dimension, values)
        seen.append(found)
        return found.cost

    bounds = reach[0], min(reach[1], problem.high[0])
    minimize_scalar(
        at_the_edge, bounds=bounds, method="bounded", options={"xatol": 1e-3 * steps[0]}
    )
    return cheapest(*seen)


def in_few_digits(problem: Problem, best: Found) -> Found:
    """An equally cheap point that can be written down, and is on the right side of any cliff."""
    at_bound = best.point - problem.low < 1e-5 * (problem.high - problem.low)
    point = np.where(at_bound, problem.low, best.point)
    if (cost := problem.cost(point)) <= best.cost * (1 + GAIN):
        best = Found(cost, point)
    sizes = np.floor(np.log10(np.where(best.point > 0, best.point, 1)))
    for digits in range(4, 10):
        steps = 10.0 ** (sizes + 1 - digits)
        centre = np.round(best.point / steps) * steps
        found = _best_nearby(problem, centre, steps * (best.point > 0))
        point = problem.nearest(np.array([float(f"{value:.12g}") for value in found.point]))
        if (cost := problem.cost(point)) <= best.cost * (1 + GAIN):
            return Found(cost, point)
    return best


def _nelder_mead(problem: Problem, start: Found, steps: Array, precision: float) -> Found:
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
        "maxfev": int(-15 * len(free) * math.log10(precision)) + 20,
    }
    end = minimize(  # type: ignore[call-overload]
        lambda moves: problem.cost(place(moves)), 0 * free, method="Nelder-Mead", options=options
    )
    return cheapest(start, Found(float(end.fun), place(end.x)))


def _walk(problem: Problem, best: Found) -> Found:
    """Over whole numbers, go to the cheapest neighbour until there is none cheaper."""
    for _ in range(100):
        found = _best_nearby(problem, best.point, np.ones(len(best.point)))
        if found.cost >= best.cost * (1 - 1e-12):
            break
        best = found
    return best


def _best_nearby(problem: Problem, centre: Array, steps: Array) -> Found:
    """Within one step of the first parameter, and several of the cheap ones."""
    reaches = [1, 12, *[3] * len(centre)]
    axes = [
        np.unique(np.clip(value + step * np.arange(-far, far + 1), low, high))
        for value, step, far, low, high in zip(
            centre, steps, reaches, problem.low, problem.high, strict=False
        )
    ]
    return Found.on_grid(axes, problem.costs_on_grid(axes))
