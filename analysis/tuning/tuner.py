"""One search of a scenario's parameters, with or without a floor on the availability."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sparetwin.analysis.engines.base import CostSurface, SearchEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.numerics.errors import Exhausted, NoFormula, TooLarge
from sparetwin.analysis.optimizers.descent import LocalSearch
from sparetwin.analysis.optimizers.grid import MAX_PER_PARAMETER, search_grid
from sparetwin.analysis.optimizers.problem import REFUSED, Found, Problem, cheapest, grid_through
from sparetwin.analysis.optimizers.rounding import in_few_digits
from sparetwin.analysis.optimizers.search import search, search_roughly
from sparetwin.analysis.runtime.progress import checkpoint, stage
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.tuning.space import Space
from sparetwin.policies.contract import Impure, require_pure
from sparetwin.policies.kinds import GAPS, Kind
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.search import FLEET_KEYS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.notices import Option
from sparetwin.twin.wording import percent

UNAVAILABLE = 1e100  # times the shortfall: the cost of a point below the floor
_MARGIN = 1e-5  # of the allowed time failed, for the error of a search's evaluations
_BRIEF = 3e-4  # what simpler numbers may add to the cost, after a brief search
_WORTH_A_DESCENT, _CLOSE = 1.1, 1.005  # the cost at a descent's start and end, beside the best
_QUICKER = 15  # a quick engine gets so many times the steps
_STIFFNESS = 10
_SMALL_GRID = 100_000


def cost_surface(space: Space, thrifty: bool) -> CostSurface:
    """From the quickest exact engine that applies."""
    first = (choice := choose(space.scenario, SearchEngine)).best
    if tuned := [name for name in space.names if name in FLEET_KEYS]:
        raise NoFormula.because(f"{tuned[0]} is tuned")
    surfaces = (engine.surface(space, thrifty) for engine in choice.engines)
    return next((each for each in surfaces if each.is_quick), None) or first.surface(space, thrifty)


def _held(problem: Problem, indices: list[int], values: Any) -> Problem:
    """With these parameters at these values, which may be beyond their bounds."""

    def function(points: Array, rough: bool) -> Array:
        points = points.copy()
        points[:, indices] = values
        return problem.function(points, rough)

    low = problem.low.copy()
    low[indices] = problem.high[indices]
    return replace(problem, function=function, low=low)


class Tuner:
    """`problem` is the one to solve: in it, a point below the floor costs more than any other."""

    def __init__(self, scenario: Scenario, options: Options, thrifty: bool = True) -> None:
        """Only the general search can make use of a `thrifty` surface."""
        self.space = space = Space.of(scenario, options.integer, options.min_availability)
        self.surface = surface = cost_surface(space, thrifty and options.method == "auto")
        floor = options.min_availability
        self._most_failed = math.inf if floor is None else 1 - floor
        self._allowed = Found(math.inf, space.column("low"))  # the best seen, at full accuracy
        self._least_failed = 1.0
        self._fault: PolicyError | None = None  # at a start, as the twin shows it
        low, high, whole = map(space.column, ("low", "high", "whole"))
        cheap = np.array([name in surface.CHEAP for name in space.names])
        self.problem = Problem(
            self._barred, low, high, whole, space.sizes(), cheap, space.period, surface.favour
        )
        self.problem.origins, self.problem.signs = space.origins()
        if scenario.has_users_policy:
            self._refuse_impure()

    def share(self, workers: Workers | None) -> None:
        """Let workers try the points that the search is about to ask for."""
        if workers:
            self.problem.ahead = partial(self.surface.foresee, workers=workers)

    def by_grid(self) -> Found:
        return self.finished(search_grid(self.problem, self.surface.MAX_GRID))

    def by_search(self) -> Found:
        """The best point, in few digits, without the options that do not pay."""
        known_best = self._known_best()
        problem, surface = _held(self.problem, [*known_best], [*known_best.values()]), self.surface
        was_quick, budget = surface.is_quick, surface.budget
        found = self._search(problem)
        if was_quick and not surface.is_quick:  # its shortcut proved wrong, and may have misled
            surface.restart(budget)
            found = self._search(problem)
        minima = [found.point]
        for index, each in enumerate(self.space.dimensions):
            for value in self.space.values_apart(each):
                surface.restart(budget)
                apart = self._search(other := _held(problem, [index], value))
                apart.point[index], problem.evaluations = value, other.evaluations
                found, minima = cheapest(apart, found), [*minima, apart.point]
        found = self.finished(self._ordering_earlier(problem, found, minima, budget))
        if self.surface.HAS_ROUGH_COSTS:  # the budget may have run out before any fine one
            found = Found(problem.cost(found.point), found.point)
        # Of equal costs, take that with the fewest inspections, and then the fewest parameters.
        dimensions = list(enumerate(self.space.dimensions))
        known = self.surface.BEST_AT_HIGHEST
        simpler = [(i, each.high) for i, each in dimensions if each.kind in GAPS]
        simpler += [
            (i, math.inf)
            for i, each in sorted(dimensions, key=lambda pair: not pair[1].is_count)
            if each.can_be_dropped and each.name not in known
        ]
        if self.space.scenario.model.wear:  # with no spare ever in stock, it has no effect
            simpler += [(i, each.low) for i, each in dimensions if each.kind is Kind.POSTPONEMENT]
        for index, value in simpler:
            point = np.where(np.arange(len(dimensions)) == index, value, found.point)
            if (cost := problem.cost(point)) <= found.cost * (1 + self.surface.noise):
                found = Found(cost, point)
        found = in_few_digits(problem, found)
        self.problem.evaluations = problem.evaluations
        point = found.point.copy()
        point[[*known_best]] = [*known_best.values()]
        return found._replace(point=point)

    def briefly(self, steps: int) -> Found:
        """A good point in about so many steps of the engine, with few digits where that is free."""
        if self.surface.is_quick or not self.surface.HAS_ROUGH_COSTS:
            self.surface.budget = _QUICKER * steps
            return self.by_search()
        self.surface.budget, problem = steps, self.problem
        starts, local = self.space.starts(), LocalSearch(problem, rough=True)
        with suppress(InputError, Exhausted):  # the policy as it stands, options left out and all
            starts = np.vstack((local.at(self.space.own_point()).point, starts))
        best = self.finished(cheapest(local.best, search_roughly(problem, starts, scan=False)))
        limit = best.cost * (1 + _BRIEF)
        for index, each in enumerate(self.space.dimensions):
            simplest = [math.inf] * each.can_be_dropped + [0.0] * (not each.low)
            rounded = (float(f"{best.point[index]:.{digits}g}") for digits in range(3, 8))
            points = grid_through(best.point, {index: [*simplest, *rounded]})
            best = next((other for other in map(local.at, points) if other.cost <= limit), best)
        return best

    def near(self, point: Array) -> Found:
        """The local minimum, with values that stand apart held as they are."""
        pairs = zip(self.space.dimensions, point.tolist(), strict=True)
        held = {
            index: value
            for index, (each, value) in enumerate(pairs)
            if value == math.inf or value in self.space.values_apart(each)
        }
        problem = _held(self.problem, [*held], [*held.values()])
        distances = problem.in_distances()
        local = LocalSearch(distances, rough=False)
        found = local.descend(local.at(distances.nearest(problem.from_origins(point))))
        nearest = problem.as_given(found.point)
        nearest[[*held]] = [*held.values()]
        return Found(found.cost, nearest)

    def finished(self, found: Found) -> Found:
        """Refuse a search that found nothing. The few evaluations after it have no budget."""
        self.surface.budget = math.inf
        if found.cost >= UNAVAILABLE:
            raise self._nothing_found()
        return found

    def moved(self, found: Found, index: int, value: float) -> Found:
        point = found.point.copy()
        point[index] = value
        return Found(self.problem.cost(point), point)

    def _ordering_earlier(
        self, problem: Problem, best: Found, minima: list[Array], budget: float
    ) -> Found:
        """A descent from each group of starts, and a search from those that end in a new place."""
        if self.surface.ran_out:
            return best
        self.surface.budget = math.inf  # the descents are short
        groups = map(problem.nearest, self.space.ordering_earlier(minima))
        starts = [Found.among(points, problem.costs(points)) for points in groups]
        ends = [self.near(x.point) for x in starts if x.cost < _WORTH_A_DESCENT * best.cost]
        close = [
            x for x in ends if abs(x.cost / best.cost - 1) > _BRIEF and x.cost < _CLOSE * best.cost
        ]
        if close:
            self.surface.restart(budget)
            ends.append(self._search(problem, np.array([each.point for each in close])))
        return cheapest(best, *ends)

    def _known_best(self) -> dict[int, float]:
        """Those that the engine knows to be best at their highest are put there, or left out."""
        return {
            index: math.inf if each.can_be_dropped else each.high
            for index, each in enumerate(self.space.dimensions)
            if each.name in self.surface.BEST_AT_HIGHEST
        }

    def _search(self, problem: Problem, near: Array | None = None) -> Found:
        """From the usual starts and a scan, or else only from those `near`."""
        starts = self.space.starts() if near is None else near
        counts = problem.high - problem.low + 1
        if self._most_failed == math.inf or (problem.cheap.all() and (counts > 1).sum() <= 1):
            return search(problem, starts, scan=near is None)
        is_small = counts.prod() <= _SMALL_GRID and counts.max() <= MAX_PER_PARAMETER
        if problem.whole.all() and not self.surface.HAS_ROUGH_COSTS:
            return search_grid(problem, _SMALL_GRID) if is_small else search(problem, starts)
        with stage(0.7):
            eased = self._under_a_penalty(problem, starts)
        if problem.whole.any():
            return search(problem, np.array([eased.point, *starts]))
        self.surface.budget *= 1.25  # the first stage may have used it all
        with suppress(Exhausted):
            self._onto_the_floor(problem, eased)
        return cheapest(self._allowed, Found(UNAVAILABLE, eased.point))

    def _under_a_penalty(self, barred: Problem, starts: Array) -> Found:
        """A smooth penalty finds the right minimum. It ends below the floor, so then aim higher."""
        problem = replace(barred, function=partial(self._penalised, self._most_failed))
        found = search_roughly(problem, starts, scan=True)
        with suppress(Exhausted):
            ratio = self._measured(found.point[None], True)[1, 0] / self._most_failed
            if 1 < ratio < REFUSED:
                problem.function = partial(self._penalised, self._most_failed / ratio)
                found = search_roughly(problem, found.point[None], scan=False)
        barred.evaluations = problem.evaluations
        return found

    def _onto_the_floor(self, problem: Problem, start: Found) -> None:
        def room(point: Array) -> float:
            failed = float(np.clip(self._measured(point[None], False)[1, 0], 1e-300, 1))
            return 10 * (math.log(self._most_failed / failed) - 2 * _MARGIN)

        if start.cost >= REFUSED:
            return
        unbarred = replace(problem, function=lambda points, _: self._measured(points, False)[0])
        free, barred = LocalSearch(unbarred, rough=False), LocalSearch(problem, rough=False)
        end = free.by_gradient(free.at(start.point), room)
        problem.evaluations = unbarred.evaluations
        if self._allowed.cost == math.inf:
            barred.descend(barred.at(end.point))  # towards the highest availability
        for _ in range(3 if self._allowed.cost < math.inf else 0):
            before = self._allowed.cost
            if barred.by_simplex(self._allowed).cost > before * (1 - _MARGIN):
                break

    def _measured(self, points: Array, rough: bool) -> Array:
        values: Array = np.minimum(self.surface(points, rough), REFUSED)
        if self._most_failed < math.inf:
            costs, failed = values
            self._least_failed = min(self._least_failed, float(failed.min()))
            if not (rough and self.surface.HAS_ROUGH_COSTS):
                allowed = np.where(failed <= self._most_failed * (1 - _MARGIN), costs, math.inf)
                self._allowed = cheapest(self._allowed, Found.among(points.copy(), allowed))
        return values

    def _barred(self, points: Array, rough: bool) -> Array:
        costs, failed = self._measured(points, rough)
        if self._most_failed == math.inf:
            return np.asarray(costs)
        shortfall = np.minimum(failed, 1) / (self._most_failed * (1 - _MARGIN))
        barred = np.maximum(costs, UNAVAILABLE * shortfall)
        return np.asarray(np.where(shortfall <= 1, costs, barred))

    def _penalised(self, aim: float, points: Array, rough: bool) -> Array:
        costs, failed = self._measured(points, rough)
        # It must grow faster than the cost falls, where doing nothing is nearly free.
        excess = np.clip(failed, aim, 1) / aim - 1
        # Where nothing costs anything, the penalty alone must show the way.
        return np.asarray(costs * (1 + _STIFFNESS * excess**2) + 1e-200 * excess)

    def _nothing_found(self) -> InputError:
        if self._least_failed < 1:
            return InputError(
                f"{Option(f'--min-availability {1 - self._most_failed:g}')} is out of reach: the "
                f"highest that was found within the bounds is {percent(1 - self._least_failed)}. "
                "Ask for less, widen [search], or try another policy."
            )
        if self._fault:
            return self._fault
        errors = [error for _, error in self.surface.refusals]
        if not errors:
            return InputError(
                f"no run found parameters that are allowed. Use {Option('--method auto')}."
            )
        usual = Counter(map(type, errors)).most_common(1)[0][0]
        alike = [error for error in errors if type(error) is usual]
        return alike[-1 if usual is TooLarge else 0]  # the last was allowed the most work

    def _refuse_impure(self) -> None:
        """Now, and not after a long search."""
        for start in self.problem.nearest(self.space.starts())[:3]:
            try:
                require_pure(self.space.policy(start), self.space.scenario.model, 30, checkpoint)
            except Impure:
                raise
            except InputError as error:
                self._fault = self._fault or (error if isinstance(error, PolicyError) else None)
                continue
            return
