"""The general search, `auto`: a scan, descents, and hops between local minima.

A cost rate has about one local minimum per inspection along an age, and a cliff wherever a fixed
time meets an inspection. The search draws no random numbers.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sparetwin.analysis.numerics.errors import Exhausted
from sparetwin.analysis.optimizers.descent import LocalSearch
from sparetwin.analysis.optimizers.problem import REFUSED, Found, Problem, cheapest, grid_through
from sparetwin.analysis.runtime.progress import stage, track
from sparetwin.twin.distributions import Array

_STARTS = 3
_LINE, _CHEAP_LINE = 12, 100  # points across a parameter's range
_CHEAP_SCAN = (40, 10)  # points along the first cheap parameter, and along each other
_WORTH_A_HOP = 1.02  # another local minimum's cost along a line, beside the best
_WORTH_A_ZOOM = 1.15
_HOPS = 4
_ROUNDS = 5
_GAIN = 2e-5  # less is within the error of a rough cost


def search(problem: Problem, starts: Array) -> Found:
    """If the problem's budget runs out, it gives the best so far."""
    fine = LocalSearch(problem, rough=False)
    if len(fine.free) == len(fine.cheap) == 1:
        return _along_one(fine)
    with stage(0.85):
        best = search_roughly(problem, starts, scan=True)
    with suppress(Exhausted):
        if best.cost < REFUSED:
            fine.settle(fine.at(best.point))
    return fine.best if fine.best.cost < REFUSED else best


def search_roughly(problem: Problem, starts: Array, scan: bool) -> Found:
    """Find the best local minimum: from the starts, and with `scan` from all over the bounds."""
    local = LocalSearch(problem, rough=True)
    with suppress(Exhausted):
        starts = problem.nearest(starts)
        with stage(0.25, "Scanning"):
            pool = [*map(Found, local.costs(starts), starts), *(_scan(local) if scan else ())]
        pool.sort(key=lambda found: found.cost)
        if pool[0].cost < REFUSED and len(local.free):
            _explore(local, pool)
    return local.best


def _along_one(local: LocalSearch) -> Found:
    """With just one parameter, which is cheap, a dense line and closer looks are enough."""
    problem, (index,) = local.problem, local.cheap
    low, high, size = (each[index] for each in (problem.low, problem.high, problem.sizes))
    span = math.asinh(high / size) - math.asinh(low / size)
    count = max(math.ceil(10 * span), _CHEAP_LINE)
    minima = [*_local_minima(local, problem.low, index, local.spaced(index, low, high, count))]
    for found in sorted(minima, key=lambda found: found.cost)[:_STARTS]:
        if found.cost < min(_WORTH_A_ZOOM * local.best.cost, REFUSED):
            local.zoom(found, index, span / (count - 1), precision=1e-14)
    return local.best


def _scan(local: LocalSearch) -> Iterator[Found]:
    """A sample of the expensive parameters, each with a grid of the cheap ones."""
    problem, expensive = local.problem, np.setdiff1d(local.free, local.cheap).astype(int)
    counts = itertools.chain(_CHEAP_SCAN, itertools.repeat(_CHEAP_SCAN[-1]))
    grid = {i: _across(problem, i, count) for i, count in zip(local.cheap, counts, strict=False)}
    points = np.tile(problem.low, (len(shares := _sample(len(expensive))), 1))
    # Denser towards the lower bounds, since what matters in a time is mostly its ratio.
    points[:, expensive] += (problem.high - problem.low)[expensive] * shares**2.5
    before = math.inf
    for share, point in zip(shares, track(points, "Scanning", len(points)), strict=False):
        yield (found := local.on_grid(point, grid))
        # The shortest gaps take longest to evaluate. Stop once they are plainly too short.
        if len(share) == 1 and share[0] < 0.3 and found.cost > max(1.5 * local.best.cost, before):
            return
        before = found.cost


def _sample(dimensions: int) -> Array:
    """Points spread over the unit cube. On a line, they run from the top down."""
    if dimensions < 2:
        return np.linspace(63 / 64, 1 / 64, 32**dimensions)[:, None][:, :dimensions]
    from scipy.stats import qmc

    power = math.ceil(math.log2(12 * dimensions))
    return np.asarray(qmc.Sobol(dimensions, scramble=False).random_base2(power) + 0.5 / 2**power)


def _explore(local: LocalSearch, pool: list[Found]) -> None:
    chosen: list[Found] = []
    for found in pool:
        is_new = all(local.distance(found, other) > 0.7 for other in chosen)
        if is_new and found.cost < REFUSED and len(chosen) < _STARTS:
            chosen.append(found)
    for found in track(chosen, "Descending", len(chosen), share=0.5):
        local.descend(found if local.cheap else _sweep(local, found))
    for _ in track(range(_ROUNDS), "Looking for other minima", _ROUNDS):
        before = local.best
        for minima in (_along_lines, _a_period_away):
            best = local.best
            others = [each for each in minima(local, best) if _is_rival(each, best)]
            for found in sorted(others, key=lambda found: found.cost)[:_HOPS]:
                local.descend(found)
        if local.best.cost > before.cost * (1 - _GAIN):
            break


def _is_rival(found: Found, best: Found) -> bool:
    return found.cost < _WORTH_A_HOP * best.cost and abs(found.cost - best.cost) > _GAIN * best.cost


def _across(problem: Problem, index: int, count: int) -> Array:
    low, high = problem.low[index], problem.high[index]
    return np.asarray(low + (high - low) * np.linspace(0, 1, count) ** 2)


def _sweep(local: LocalSearch, best: Found) -> Found:
    """Try each parameter across its range, since a descent cannot leave a plateau."""
    for index in local.free:
        line = {index: _across(local.problem, index, _LINE // 2)}
        best = cheapest(best, local.on_grid(best.point, line))
    return best


def _local_minima(local: LocalSearch, point: Array, index: int, values: Array) -> Iterator[Found]:
    """Along one parameter. A level stretch counts once."""
    points = local.problem.nearest(grid_through(point, {index: values}))
    points = points[np.unique(points[:, index], return_index=True)[1]]
    costs = np.r_[math.inf, local.costs(points), math.inf]
    is_minimum = (costs[1:-1] < costs[:-2] * (1 - 1e-12)) & (costs[1:-1] <= costs[2:] * (1 + 1e-12))
    return map(Found, costs[1:-1][is_minimum], points[is_minimum])


def _along_lines(local: LocalSearch, best: Found) -> Iterator[Found]:
    problem = local.problem
    for index in local.free:
        value = best.point[index]
        values = value * np.array([0.5, 0.65, 0.8, 1, 1.25, 1.55, 2])
        if index in local.cheap:
            near = value + problem.period(best.point) * np.linspace(-6, 6, _CHEAP_LINE)
            values = np.r_[values, near, _across(problem, index, _CHEAP_LINE)]
        elif not local.cheap:  # or the scan has covered it
            values = np.r_[values, _across(problem, index, _LINE)]
        yield from _local_minima(local, best.point, index, values)


def _a_period_away(local: LocalSearch, best: Found) -> Iterator[Found]:
    """An age has a local minimum at each inspection. So move one age, or two, by whole periods."""
    period = local.problem.period(best.point)
    ages = [i for i in local.free if period and best.point[i] != period and i not in local.cheap]
    late = [i for i in ages if best.point[i] > period]
    for moved, sign in itertools.product(
        [*([i] for i in ages), *itertools.pairwise(late)], (-1, 1)
    ):
        steps, seen = 1, list[Found]()
        while len(seen) < 2 or seen[-1].cost < seen[-2].cost * (1 - _GAIN):
            point = best.point.copy()
            point[list(moved)] += sign * steps * period
            if (point < local.problem.low).any():
                break
            seen.append(local.at(local.problem.nearest(point)))
            steps = math.ceil(1.4 * steps)
        if seen:
            yield cheapest(*seen)
