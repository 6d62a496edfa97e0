"""Shortens an optimum's numbers without leaving the right side of a cliff."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from sparetwin.analysis.optimizers.descent import LocalSearch
from sparetwin.analysis.optimizers.problem import Found, Problem, cheapest, grid_through

_SLACK, _CHEAP_SLACK = 1e-7, 1e-8  # what shorter numbers may add to the cost


def in_few_digits(problem: Problem, best: Found) -> Found:
    """An equally cheap point that can be written down."""
    local = LocalSearch(problem, rough=False)

    def at(index: int, value: float) -> Found:
        value = np.clip(value, problem.low[index], problem.high[index])
        return local.at(grid_through(best.point, {index: [value]})[0])

    is_inside = (problem.low < best.point) & (best.point < problem.high) & ~problem.whole
    inside: list[int] = np.flatnonzero(is_inside).tolist()
    felt = [i for i in inside if not math.isclose(at(i, 1.01 * best.point[i]).cost, best.cost)]
    slack = _CHEAP_SLACK if local.cheap else _SLACK
    if len(felt) == 1:  # a lone parameter can be found to seven digits
        slack = 1e-15 if len(local.free) == len(local.cheap) == 1 else 1e-14
        best = best if slack < 1e-14 else _to_the_bottom(partial(at, felt[0]), best, felt[0])
    limit = best.cost * (1 + slack)
    follows_a_cliff = len(felt) > 1 and bool(local.cheap) and local.is_at_a_kink(best)
    for index in inside:
        hugs_bound = best.point[index] - problem.low[index] < 1e-4 * problem.sizes[index]
        values = [*[problem.low[index]] * int(hugs_bound), *_roundings(best.point[index])]
        allowed = np.clip(values, problem.low[index], problem.high[index])
        points = grid_through(best.point, {index: allowed})  # an option that is left out stays so
        if index in local.cheap:
            tried: Iterable[Found] = map(Found, local.costs(points), points)
        else:
            tried = map(local.zoomed if follows_a_cliff else local.at, points)
        best = next((found for found in tried if found.cost <= limit), best)
    return best


def _to_the_bottom(at: Callable[[float], Found], best: Found, index: int) -> Found:
    from scipy.optimize import minimize_scalar

    value = best.point[index]
    options: Any = {"xatol": 1e-8}
    ratio = minimize_scalar(
        lambda change: min(at(value * (1 + change)).cost, 2 * best.cost),
        bounds=(-0.03, 0.03),
        method="bounded",
        options=options,
    )
    return cheapest(best, at(value * (1 + ratio.x)))


def _roundings(value: float) -> Iterator[float]:
    """Down and up, the nearer first, to more and more digits."""
    for digits in range(4, 12) if value else ():
        step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
        sides = [math.floor(value / step) * step, math.ceil(value / step) * step]
        yield from (float(f"{x:.12g}") for x in sorted(sides, key=lambda x: abs(x - value)))
