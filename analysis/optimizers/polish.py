"""Local searches. None needs a gradient, since a fixed time can put a cliff in the cost."""

import itertools
import math

import numpy as np

from sparetwin.analysis.optimizers.problem import Found, Problem, cheapest
from sparetwin.twin.distributions import Array

GAIN = 1e-8  # a smaller share of the cost is no improvement
_MAX_MOVES = 40


def descend(problem: Problem, start: Found, steps: Array, precision: float) -> Found:
    """Go downhill with steps of about this size, until they have shrunk by `precision`."""
    if not problem.integer:
        return _stencil_search(problem, start, steps, precision)
    if (largest := steps.max()) > 4:
        point = problem.nearest(_stencil_search(problem, start, steps, 0.5 / largest).point)
        start = cheapest(start, _walk(problem, Found(problem.cost(point), point)))
    return _walk(problem, start)


def along_line(problem: Problem, point: Array, dimension: int, values: Array) -> Found:
    """The cheapest of these values of one parameter, with the others as they are."""
    line = [np.array([value]) for value in point]
    line[dimension] = np.unique(np.clip(values, problem.low[dimension], problem.high[dimension]))
    return Found.on_grid(line, problem.costs_on_grid(line))


def along_cliff(problem: Problem, start: Found, dimension: int, steps: Array) -> Found:
    """A descent sticks at a slanting cliff. Move the first parameter, and find the edge again."""
    from scipy.optimize import minimize_scalar

    # Where a cliff meets a bound of the second parameter, only the first one shows it.
    witnesses = (1, 0) if dimension == 1 else (dimension,)
    if not steps[0] or not any(_is_steep(problem, start, i, steps[i]) for i in witnesses):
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

    reach = start.point[0] + np.array([-1, 1]) * steps[0]
    bounds = tuple(np.clip(reach, problem.low[0], problem.high[0]))
    minimize_scalar(
        at_the_edge, bounds=bounds, method="bounded", options={"xatol": 1e-3 * steps[0]}
    )
    return cheapest(*seen)


def in_few_digits(problem: Problem, best: Found) -> Found:
    """An equally cheap point that can be written down, and is on the right side of any cliff."""
    at_bound = best.point - problem.low < 1e-5 * (problem.high - problem.low)
    snapped = [np.where(at_bound, problem.low, best.point)] if at_bound.any() else []
    for digits, start in itertools.product(range(4, 10), [*snapped, best.point]):
        steps = 10.0 ** (np.floor(np.log10(np.where(start > 0, start, 1))) + 1 - digits)
        found = _best_nearby(problem, np.round(start / steps) * steps, steps * (start > 0))
        point = problem.nearest(np.array([float(f"{value:.12g}") for value in found.point]))
        if (cost := problem.cost(point)) <= best.cost * (1 + GAIN):
            return Found(cost, point)
    return best


def _is_steep(problem: Problem, at: Found, dimension: int, step: float) -> bool:
    """Whether the cost rises at once, as it would not from a smooth minimum."""
    if not problem.low[dimension] < at.point[dimension] < problem.high[dimension]:
        return False
    probes = np.tile(at.point, (2, 1))
    probes[:, dimension] += np.array([-1e-3, 1e-3]) * step
    return bool(problem.costs(problem.nearest(probes)).max() > at.cost * (1 + 1e-6))


def _stencil_search(problem: Problem, best: Found, steps: Array, precision: float) -> Found:
    """A pattern search, which leaps to the bottom of a fitted quadratic wherever that helps."""
    size = 1.0
    for _ in range(_MAX_MOVES):
        axes = _around(problem, best.point, size * steps, reaches=[1] * len(steps))
        costs = problem.costs_on_grid(axes)
        nearby = Found.on_grid(axes, costs)
        leap = _bottom_of_quadratic(problem, axes, costs, nearby)
        found = cheapest(best, nearby, leap)
        moves = np.abs(found.point - best.point)[steps > 0] / (size * steps[steps > 0])
        if found.cost >= best.cost * (1 - GAIN / 100):
            size /= 4
        else:
            size *= float(np.clip(moves.max(), 1 / 8, 2 if size < 1 else 1))
        best = found
        if size < precision or np.ptp(costs) <= GAIN * best.cost:
            break
    return best


def _bottom_of_quadratic(problem: Problem, axes: list[Array], costs: Array, best: Found) -> Found:
    """Parameters that are best on a bound stay there, since the cost may jump as they leave it."""
    inside = (best.point > problem.low) & (best.point < problem.high)
    free = [i for i, axis in enumerate(axes) if len(axis) == 3 and inside[i]]
    held = [int(axis.searchsorted(value)) for axis, value in zip(axes, best.point, strict=True)]
    values = costs[tuple(slice(None) if i in free else at for i, at in enumerate(held))].ravel()
    if not free or not np.ptp(values):
        return best
    centre = np.array([axes[i][1] for i in free])
    width = np.array([np.ptp(axes[i]) / 2 for i in free])

    points = itertools.product(*(axes[i] for i in free))
    moves = np.c_[(np.array([*points]) - centre) / width, np.ones(len(values))]
    design = (moves[:, :, None] * moves[:, None, :]).reshape(len(values), -1)
    form = np.linalg.lstsq(design, (values - best.cost) / np.ptp(values))[0]
    room = np.clip((np.array([problem.low[free], problem.high[free]]) - centre) / width, -3, 3)
    bottom = _least_in_box(form.reshape(len(free) + 1, -1), room)
    point = best.point.copy()
    point[free] = centre + bottom * width
    point = np.clip(point, problem.low, problem.high)
    return Found(problem.cost(point), point)


def _least_in_box(form: Array, room: Array) -> Array:
    """The x within `room` that makes (x, 1) form (x, 1) least. It is level along each free side."""
    size = len(form) - 1
    sides = np.array([*itertools.product((0, 1, 2), repeat=size)])  # low, high or free
    system = np.where((sides == 2)[:, :, None], form[:-1, :-1], np.eye(size))
    aims = np.vstack((room, -form[:-1, -1]))[sides, range(size)]
    solved = np.linalg.solve(system + 1e-12 * np.eye(size), aims[:, :, None])[:, :, 0]
    points = np.c_[np.clip(solved, *room), np.ones(len(sides))]
    return np.asarray(points[((points @ form) * points).sum(axis=1).argmin(), :-1])


def _walk(problem: Problem, best: Found) -> Found:
    """Over whole numbers, go to the cheapest neighbour until there is none cheaper."""
    for _ in range(_MAX_MOVES):
        found = _best_nearby(problem, best.point, np.ones(len(best.point)))
        if found.cost >= best.cost * (1 - 1e-12):
            break
        best = found
    return best


def _best_nearby(problem: Problem, centre: Array, steps: Array) -> Found:
    """Within one step of the first parameter, and several of the cheap ones."""
    axes = _around(problem, centre, steps, reaches=[1, 12, *[3] * len(centre)][: len(centre)])
    return Found.on_grid(axes, problem.costs_on_grid(axes))


def _around(problem: Problem, centre: Array, steps: Array, reaches: list[int]) -> list[Array]:
    return [
        np.unique(np.clip(value + step * np.arange(-far, far + 1), low, high))
        for value, step, far, low, high in zip(
            centre, steps, reaches, problem.low, problem.high, strict=True
        )
    ]
