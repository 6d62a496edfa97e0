"""`auto` for costs that are dear to evaluate: a sparse scan, descents, and hops between valleys."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, compress, pairwise, product
from typing import Any

import numpy as np

from sparetwin.analysis.optimizers.descent import Landscape
from sparetwin.analysis.optimizers.problem import REFUSED, Exhausted, Found, Problem, cheapest
from sparetwin.analysis.runtime.progress import track
from sparetwin.twin.distributions import Array

_STARTS = 3
_LINE = 12
_WORTH_A_HOP = 1.02  # another valley's cost along a line, beside the best
_HOPS = 4
_ROUNDS = 5
_GAIN = 2e-5  # less is within the error of a rough cost
_ROUNDING = 1e-7  # what shorter numbers may add to the cost


def search_sparse(problem: Problem, starts: Array) -> Found:
    """It draws no random numbers. If the problem's budget runs out, it gives the best so far."""
    best, fine = search_roughly(problem, starts, scan=True), Landscape(problem, rough=False)
    with suppress(Exhausted):
        if best.cost < REFUSED:
            fine.settle(fine.at(best.point))
    return fine.best if fine.best.cost < REFUSED else best


def search_roughly(problem: Problem, starts: Array, scan: bool) -> Found:
    """Find the best valley: from the starts, and with `scan` from all over the bounds too."""
    land = Landscape(problem, rough=True)
    points = [*problem.nearest(starts), *(_scan(problem) if scan else ())]
    with suppress(Exhausted):
        pool = sorted(map(land.at, track(points, "Scanning", len(points))), key=lambda f: f.cost)
        if pool[0].cost < REFUSED and len(land.free):
            _explore(land, pool)
    return land.best


def _explore(land: Landscape, pool: list[Found]) -> None:
    chosen: list[Found] = []
    for found in pool:
        is_new = all(land.distance(found, other) > 0.7 for other in chosen)
        if is_new and found.cost < REFUSED and len(chosen) < _STARTS:
            chosen.append(found)
    for found in track(chosen, "Descending", len(chosen)):
        land.descend(_sweep(land, found))
    for _ in track(range(_ROUNDS), "Looking for other valleys", _ROUNDS):
        before = land.best
        for valleys in (_along_lines, _a_period_away):
            best = land.best
            others = [each for each in valleys(land, best) if _is_rival(each, best)]
            for found in sorted(others, key=lambda found: found.cost)[:_HOPS]:
                land.descend(found)
        if land.best.cost > before.cost * (1 - _GAIN):
            break


def _is_rival(found: Found, best: Found) -> bool:
    return found.cost < _WORTH_A_HOP * best.cost and abs(found.cost - best.cost) > _GAIN * best.cost


def _scan(problem: Problem) -> Array:
    """Denser towards the lower bounds, since what matters in a time is mostly its ratio."""
    from scipy.stats import qmc

    power = math.ceil(math.log2(12 * max(int(np.sum(problem.high > problem.low)), 1)))
    shares = qmc.Sobol(len(problem.low), scramble=False).random_base2(power) + 0.5 / 2**power
    return problem.nearest(problem.low + (problem.high - problem.low) * shares**2.5)


def _line(land: Landscape, through: Found, dimension: int, values: Array) -> list[Found]:
    points = np.tile(through.point, (len(values), 1))
    points[:, dimension] = values
    return [land.at(point) for point in np.unique(land.problem.nearest(points), axis=0)]


def _across(problem: Problem, dimension: int, count: int) -> Array:
    low, high = problem.low[dimension], problem.high[dimension]
    return np.asarray(low + (high - low) * np.linspace(0, 1, count) ** 2)


def _sweep(land: Landscape, best: Found) -> Found:
    """Try each parameter across its range, since a descent cannot leave a plateau."""
    for dimension in land.free:
        line = _line(land, best, dimension, _across(land.problem, dimension, _LINE // 2))
        best = cheapest(best, *line)
    return best


def _along_lines(land: Landscape, best: Found) -> Iterator[Found]:
    """The dips along each parameter."""
    for dimension in land.free:
        near = best.point[dimension] * np.array([0.5, 0.65, 0.8, 1, 1.25, 1.55, 2])
        values = np.append(_across(land.problem, dimension, _LINE), near)
        line = _line(land, best, dimension, values)
        costs = np.array([math.inf, *(found.cost for found in line), math.inf])
        yield from compress(line, (costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:]))


def _a_period_away(land: Landscape, best: Found) -> Iterator[Found]:
    """An age has a valley at each inspection. So move one age, or two, by whole periods."""
    period = land.problem.period(best.point)
    ages = [i for i in land.free if period and best.point[i] != period]
    late = [i for i in ages if best.point[i] > period]
    for moved, sign in product([*combinations(ages, 1), *pairwise(late)], (-1, 1)):
        steps, seen = 1, list[Found]()
        while len(seen) < 2 or seen[-1].cost < seen[-2].cost * (1 - _GAIN):
            point = best.point.copy()
            point[list(moved)] += sign * steps * period
            if (point < land.problem.low).any():
                break
            seen.append(land.at(land.problem.nearest(point)))
            steps = math.ceil(1.4 * steps)
        if seen:
            yield cheapest(*seen)


def in_few_digits(problem: Problem, best: Found) -> Found:
    """An equally cheap point that can be written down, and is on the right side of any cliff."""

    def at(index: int, value: float) -> Found:
        point = best.point.copy()
        point[index] = np.clip(value, problem.low[index], problem.high[index])
        return Found(problem.cost(point), point)

    inside: Array = np.flatnonzero(
        (problem.low < best.point) & (best.point < problem.high) & ~problem.whole
    )
    felt = [i for i in inside if not math.isclose(at(i, 1.01 * best.point[i]).cost, best.cost)]
    slack = _ROUNDING
    if len(felt) == 1:  # a lone parameter can be found to seven digits
        from scipy.optimize import minimize_scalar

        value, slack = best.point[felt[0]], 1e-14
        options: Any = {"xatol": 1e-8}
        ratio = minimize_scalar(
            lambda change: min(at(felt[0], value * (1 + change)).cost, 2 * best.cost),
            bounds=(-0.03, 0.03),
            method="bounded",
            options=options,
        )
        best = cheapest(best, at(felt[0], value * (1 + ratio.x)))
    limit = best.cost * (1 + slack)
    for index in inside:
        hugs_bound = best.point[index] - problem.low[index] < 1e-4 * problem.sizes[index]
        for value in (*[problem.low[index]] * int(hugs_bound), *_roundings(best.point[index])):
            if (found := at(index, value)).cost <= limit:
                best = found
                break
    return best


def _roundings(value: float) -> Iterator[float]:
    """Down and up, the nearer first, to more and more digits."""
    for digits in range(4, 12) if value else ():
        step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
        sides = [math.floor(value / step) * step, math.ceil(value / step) * step]
        yield from (float(f"{x:.12g}") for x in sorted(sides, key=lambda x: abs(x - value)))
