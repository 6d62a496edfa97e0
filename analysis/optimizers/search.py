"""The general search, `auto`: a scan, descents, and hops between local minima.

A cost rate has about one local minimum per inspection along an age, and a cliff wherever a fixed
time meets an inspection. The search draws no random numbers.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import wraps
from typing import Any

import numpy as np

from sparetwin.analysis.numerics.errors import Exhausted
from sparetwin.analysis.optimizers.descent import LocalSearch
from sparetwin.analysis.optimizers.problem import REFUSED, Found, Problem, cheapest, grid_through
from sparetwin.analysis.runtime.progress import stage, track
from sparetwin.twin.distributions.base import Array

_STARTS, _CHEAP_STARTS = 3, 5
_LINE, _CHEAP_LINE = 12, 100  # points across a parameter's range
_CHEAP_SCAN = (40, 10)  # points along the first cheap parameter, and along each other
_WORTH_A_HOP = 1.02  # another local minimum's cost along a line, beside the best
_WORTH_A_DESCENT = 1.15  # and in a dense scan
_WORTH_SETTLING = 1.005  # and after a rough descent
_APART = 0.05  # closer points, in a dense search, are at the same minimum
_AHEAD = 16  # points of a scan that workers may try at once
_HOPS = 4
_ROUNDS = 5
_GAIN = 2e-5  # less is within the error of a rough cost


def _in_distances(method: Callable[..., Found]) -> Callable[..., Found]:
    """The steps here are ratios, so they take every origin to be 0."""

    @wraps(method)
    def shifted(problem: Problem, starts: Array, **options: Any) -> Found:
        if not (np.any(problem.origins) or np.min(problem.signs) < 0):
            return method(problem, starts, **options)
        found = method(problem.in_distances(), problem.from_origins(starts), **options)
        return found._replace(point=problem.as_given(found.point))

    return shifted


@_in_distances
def search(problem: Problem, starts: Array, scan: bool = True) -> Found:
    """If the problem's budget runs out, it gives the best so far."""
    fine = LocalSearch(problem, rough=False)
    if len(fine.free) == len(fine.cheap) == 1:
        return _along_one(fine)
    with stage(0.85):
        rough = _explored(problem, starts, scan)
        if rough.cheap:
            _onto_cliff_edges(rough)
    with suppress(Exhausted), stage(1, "Polishing"):
        if rough.best.cost < REFUSED:
            fine.settle(fine.at(rough.best.point))
    return fine.best if fine.best.cost < REFUSED else rough.best


def _onto_cliff_edges(local: LocalSearch) -> None:
    """A descent stops short of a cliff's edge, so a close second may yet win."""
    close = [each for each in local.ends if each.cost < _WORTH_SETTLING * local.best.cost]
    finalists = _apart(local, close, _APART)[:_HOPS]
    for found in finalists if len(finalists) > 1 else ():
        if local.is_at_a_kink(found := local.zoomed(found.point)):
            local.by_simplex(found)


def _apart(local: LocalSearch, pool: list[Found], distance: float) -> list[Found]:
    """The cheapest first, without any that is near a cheaper one."""
    chosen: list[Found] = []
    for found in sorted(pool, key=lambda found: found.cost):
        if all(local.distance(found, other) > distance for other in chosen):
            chosen.append(found)
    return chosen


@_in_distances
def search_roughly(problem: Problem, starts: Array, scan: bool) -> Found:
    """Find the best local minimum: from the starts, and with `scan` from all over the bounds."""
    return _explored(problem, starts, scan).best


def _explored(problem: Problem, starts: Array, scan: bool) -> LocalSearch:
    local = LocalSearch(problem, rough=True)
    with suppress(Exhausted):
        starts = problem.nearest(starts)
        with stage(0.25, "Scanning"):
            pool = [*map(Found, local.costs(starts), starts), *(_scan(local) if scan else ())]
        if local.best.cost < REFUSED and len(local.free):
            _descend_and_hop(local, pool)
    return local


def _along_one(local: LocalSearch) -> Found:
    """With just one parameter, which is cheap, a dense line and closer looks are enough."""
    problem, (index,) = local.problem, local.cheap
    low, high, size = (each[index] for each in (problem.low, problem.high, problem.sizes))
    span = math.asinh(high / size) - math.asinh(low / size)
    count = max(math.ceil(10 * span), _CHEAP_LINE)
    minima = [*_local_minima(local, problem.low, index, local.spaced(index, low, high, count))]
    for found in sorted(minima, key=lambda found: found.cost)[:_STARTS]:
        if found.cost < min(_WORTH_A_DESCENT * local.best.cost, REFUSED):
            local.zoom(found, index, span / (count - 1), _CHEAP_LINE, precision=1e-14)
    return local.best


def _scan(local: LocalSearch) -> list[Found]:
    """A sample of the expensive parameters, each with a grid of the cheap ones."""
    problem, expensive = local.problem, np.setdiff1d(local.free, local.cheap).astype(int)
    counts = itertools.chain(_CHEAP_SCAN, itertools.repeat(_CHEAP_SCAN[-1]))
    grid = {i: _across(problem, i, count) for i, count in zip(local.cheap, counts, strict=False)}
    points = np.tile(problem.low, (len(shares := _sample(len(expensive))), 1))
    # Denser towards the lower bounds, since what matters in a time is mostly its ratio.
    points[:, expensive] += (problem.high - problem.low)[expensive] * shares**2.5
    if len(expensive) == 1:
        return _scan_a_line(local, expensive[0], problem.nearest(points), grid)
    found = []
    for index, point in enumerate(track(points, "Scanning", len(points))):
        if index % _AHEAD == 0 and not grid:
            local.foresee(problem.nearest(points[index : index + _AHEAD]))
        found.append(local.on_grid(point, grid))
    return found


def _scan_a_line(local: LocalSearch, index: int, points: Array, grid: Any) -> list[Found]:
    """Its local minima: from the top down, and then more closely around the best."""
    seen: dict[float, Found] = {}
    before = math.inf
    for count, point in enumerate(track(points, "Scanning", len(points), share=0.6)):
        found = seen[point[index]] = seen.get(point[index]) or local.on_grid(point, grid)
        # The shortest gaps take longest to evaluate. Stop once they are plainly too short.
        if count > 0.7 * len(points) and found.cost > max(1.5 * local.best.cost, before):
            break
        before = found.cost
    best = cheapest(*seen.values()).point
    closer = grid_through(best, {index: best[index] * np.geomspace(0.65, 1.5, 24)})
    for point in track(local.problem.nearest(closer), "Scanning", len(closer)):
        if all(abs(point[index] - other) > 0.015 * abs(other) for other in seen):
            seen[point[index]] = local.on_grid(point, grid)
    line = [seen[value] for value in sorted(seen)]
    return list(itertools.compress(line, _is_minimum(np.array([each.cost for each in line]))))


def _sample(dimensions: int) -> Array:
    """Points spread over the unit cube. On a line, they run from the top down."""
    if dimensions < 2:
        return np.linspace(63 / 64, 1 / 64, 32**dimensions)[:, None][:, :dimensions]
    from scipy.stats import qmc

    power = math.ceil(math.log2(12 * dimensions))
    return np.asarray(qmc.Sobol(dimensions, scramble=False).random_base2(power) + 0.5 / 2**power)


def _descend_and_hop(local: LocalSearch, pool: list[Found]) -> None:
    if local.cheap:  # a dense scan tells close minima apart, and shows which are hopeless
        hopeful = [each for each in pool if each.cost < _WORTH_A_DESCENT * local.best.cost]
        chosen = _apart(local, hopeful, _APART)[:_CHEAP_STARTS]
    else:
        chosen = _apart(local, [each for each in pool if each.cost < REFUSED], 0.7)[:_STARTS]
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
    """Along one parameter."""
    points = local.problem.nearest(grid_through(point, {index: values}))
    points = points[np.unique(points[:, index], return_index=True)[1]]
    is_minimum = _is_minimum(costs := local.costs(points))
    return map(Found, costs[is_minimum], points[is_minimum])


def _is_minimum(costs: Array) -> Array:
    """A level stretch counts once."""
    padded = np.concatenate(([math.inf], costs, [math.inf]))
    return np.asarray((costs < padded[:-2] * (1 - 1e-12)) & (costs <= padded[2:] * (1 + 1e-12)))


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
