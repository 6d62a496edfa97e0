"""One search of a scenario's parameters, with or without a floor on the availability."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from sparetwin.analysis.engines.tree.asking import TooLarge
from sparetwin.analysis.numerics.model_measures import Laws
from sparetwin.analysis.optimizers import grid
from sparetwin.analysis.optimizers.auto import search_auto
from sparetwin.analysis.optimizers.descent import Landscape
from sparetwin.analysis.optimizers.line import search_line
from sparetwin.analysis.optimizers.problem import REFUSED, Exhausted, Found, Problem, cheapest
from sparetwin.analysis.optimizers.search import in_few_digits, search_roughly, search_sparse
from sparetwin.analysis.tuning.objective import Objective
from sparetwin.analysis.tuning.space import GAPS, Space
from sparetwin.policies import BUILT_IN
from sparetwin.policies.contract import Impure, require_pure
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.wording import percent

UNAVAILABLE = 1e100  # times the shortfall: the cost of a point below the floor
NO_EFFECT = 1e-7
_MARGIN = 1e-5  # of the allowed time failed, for the error of a search's evaluations
_BRIEF = 3e-4  # what simpler numbers may add to the cost, after a brief search
_STIFFNESS = 10
_GRID_POINTS = {True: 2_000_000, False: 50_000}  # by the equations, and by the tree
_SMALL_GRID = 100_000


class Tuner:
    """`problem` is the one to solve: in it, a point below the floor costs more than any other."""

    def __init__(
        self, scenario: Scenario, integer: bool, min_availability: float | None, thrifty: bool
    ) -> None:
        self.space = space = Space.of(scenario, integer)
        self.objective = Objective(space, thrifty)
        self._most_failed = math.inf if min_availability is None else 1 - min_availability
        self._allowed = Found(math.inf, space.column("low"))  # the best seen, at full accuracy
        self._least_failed = 1.0
        self._fault: PolicyError | None = None  # at a start, as the twin shows it
        low, high, whole = map(space.column, ("low", "high", "whole"))
        self.problem = Problem(
            self._barred, low, high, whole, space.sizes(), space.period, self.objective.favour
        )
        self._by_line = (
            self.objective.by_age
            and space.dimensions[0].name == "max_age"
            and not whole[0]
            and high[0] > 0
        )
        if scenario.policy_type not in BUILT_IN.values():
            self._refuse_impure()

    def by_grid(self) -> Found:
        return grid.search_grid(self.problem, _GRID_POINTS[self.objective.by_equations])

    def by_auto(self) -> Found:
        problem, by_equations = self.problem, self.objective.by_equations
        if self._by_line:  # with no lead time, the latest order is the cheapest
            latest = [
                math.inf if d.optional and d.automatic else d.high for d in self.space.dimensions
            ]
            laws = Laws.of(self.space.scenario.model)
            return search_line(
                problem, np.array(latest), np.r_[laws.shock.corners, laws.defect.corners]
            )
        if by_equations and self._most_failed == math.inf:
            return search_auto(problem)
        starts = self.space.starts()
        if self._most_failed == math.inf:
            return search_sparse(problem, starts)
        if by_equations and problem.integer:
            counts = problem.high - problem.low + 1
            small = counts.prod() <= _SMALL_GRID and counts.max() <= grid.MAX_PER_PARAMETER
            return self.by_grid() if small else search_auto(problem)
        eased = self._under_a_penalty(starts)
        if problem.whole.any():
            return search_sparse(problem, np.array([eased.point, *starts]))
        with suppress(Exhausted):
            self._onto_the_floor(eased)
        return cheapest(self._allowed, Found(UNAVAILABLE, eased.point))

    def briefly(self, steps: int) -> Found:
        """A good point in about so many steps of the tree, with few digits where that is free."""
        if self.objective.by_equations or self._by_line:
            return self.finished(self.by_auto(), tidy=True)
        self.objective.budget, problem = steps, self.problem
        starts, land = self.space.starts(), Landscape(problem, rough=True)
        with suppress(InputError, Exhausted):  # the policy as it stands, options left out and all
            starts = np.vstack(
                (land.at(self.space.point(self.space.scenario.make_policy())).point, starts)
            )
        best = cheapest(land.best, search_roughly(problem, starts, scan=False))
        limit = (best := self.finished(best, tidy=False)).cost * (1 + _BRIEF)
        for index, each in enumerate(self.space.dimensions):
            simplest = [math.inf] * (each.optional and each.automatic) + [0.0] * (not each.low)
            rounded = (float(f"{best.point[index]:.{digits}g}") for digits in range(3, 8))
            for value in (*simplest, *rounded):
                point = np.where(np.arange(len(best.point)) == index, value, best.point)
                if (other := land.at(point)).cost <= limit:
                    best = other
                    break
        return best

    def finished(self, found: Found, tidy: bool) -> Found:
        """Refuse a search that found nothing. Drop options that do not pay, and needless digits."""
        self.objective.finish()
        if found.cost >= UNAVAILABLE:
            raise self._nothing_found()
        if not tidy:
            return found
        found = Found(self.problem.cost(found.point), found.point)
        # Of equal costs, take that with the fewest inspections, and then the fewest parameters.
        dimensions = list(enumerate(self.space.dimensions))
        simpler = [(i, each.high) for i, each in dimensions if each.parameter in GAPS]
        simpler += [(i, math.inf) for i, each in dimensions if each.optional and each.automatic]
        for index, value in simpler:
            if (other := self.moved(found, index, value)).cost <= found.cost * (1 + NO_EFFECT):
                found = other
        is_tidy = self.objective.by_equations and self._most_failed == math.inf
        return found if is_tidy or self._by_line else in_few_digits(self.problem, found)

    def without(self, found: Found, index: int) -> Found:
        """The same point with one parameter left out."""
        if not self.space.dimensions[index].optional:
            return Found(REFUSED, found.point)
        return self.moved(found, index, math.inf)

    def moved(self, found: Found, index: int, value: float) -> Found:
        point = found.point.copy()
        point[index] = value
        return Found(self.problem.cost(point), point)

    def _under_a_penalty(self, starts: Array) -> Found:
        """A smooth penalty finds the valley. It ends below the floor, so then aim higher."""
        problem = self._variant(partial(self._penalised, self._most_failed))
        if self.objective.by_equations:
            found = search_auto(problem)
        else:
            found = search_roughly(problem, starts, scan=True)
        with suppress(Exhausted):
            ratio = self._measured(found.point[None], True)[1, 0] / self._most_failed
            if 1 < ratio < math.inf:
                problem.function = partial(self._penalised, self._most_failed / ratio)
                found = search_roughly(problem, found.point[None], scan=False)
        self.problem.evaluations += problem.evaluations
        return found

    def _variant(self, function: Callable[[Array, bool], Array]) -> Problem:
        return replace(self.problem, function=function, evaluations=0)

    def _onto_the_floor(self, start: Found) -> None:
        def room(point: Array) -> float:
            failed = float(np.clip(self._measured(point[None], False)[1, 0], 1e-300, 1))
            return 10 * (math.log(self._most_failed / failed) - 2 * _MARGIN)

        if start.cost >= REFUSED:
            return
        free = Landscape(self._variant(lambda points, _: self._measured(points, False)[0]), False)
        barred = Landscape(self.problem, rough=False)
        end = free.by_gradient(free.at(start.point), room)
        self.problem.evaluations += free.problem.evaluations
        if self._allowed.cost == math.inf:
            barred.descend(barred.at(end.point))  # towards the highest availability
        for _ in range(3 if self._allowed.cost < math.inf else 0):
            before = self._allowed.cost
            if barred.by_simplex(self._allowed).cost > before * (1 - _MARGIN):
                break

    def _measured(self, points: Array, rough: bool) -> Array:
        values: Array = self.objective(points, rough)
        costs, failed = values
        self._least_failed = min(self._least_failed, float(failed.min()))
        if self.objective.by_equations or not rough:
            allowed = np.where(failed <= self._most_failed * (1 - _MARGIN), costs, math.inf)
            best = Found(float(allowed.min()), points[allowed.argmin()].copy())
            self._allowed = cheapest(self._allowed, best)
        return values

    def _barred(self, points: Array, rough: bool) -> Array:
        costs, failed = self._measured(points, rough)
        shortfall = np.minimum(failed, 1) / (self._most_failed * (1 - _MARGIN))
        barred = np.maximum(costs, UNAVAILABLE * shortfall)
        return np.asarray(np.where(shortfall <= 1, costs, barred))

    def _penalised(self, aim: float, points: Array, rough: bool) -> Array:
        costs, failed = self._measured(points, rough)
        excess = np.log(np.clip(failed, aim, 1) / aim)
        # Where nothing costs anything, the penalty alone must show the way.
        return np.asarray(costs * (1 + _STIFFNESS * excess**2) + 1e-200 * excess)

    def _nothing_found(self) -> InputError:
        if self._least_failed < 1 and self._most_failed < math.inf:
            return InputError(
                f"--min-availability {1 - self._most_failed:g} is out of reach: the highest that "
                f"was found within the bounds is {percent(1 - self._least_failed)}. Ask for less, "
                "widen [search], or try another policy."
            )
        if self._fault:
            return self._fault
        errors = [error for _, error in self.objective.refusals]
        if not errors:
            return InputError("no run found parameters that are allowed. Use --method auto.")
        usual = Counter(map(type, errors)).most_common(1)[0][0]
        alike = [error for error in errors if type(error) is usual]
        return alike[-1 if usual is TooLarge else 0]  # the last was allowed the most work

    def _refuse_impure(self) -> None:
        """Now, and not after a long search."""
        for start in self.problem.nearest(self.space.starts())[:3]:
            try:
                require_pure(self.space.policy(start), self.space.scenario.model, cycles=30)
            except Impure:
                raise
            except InputError as error:
                self._fault = self._fault or (error if isinstance(error, PolicyError) else None)
                continue
            return
