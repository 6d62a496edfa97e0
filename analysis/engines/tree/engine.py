"""The tree as an engine."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sparetwin.analysis.engines.base import (
    DOWNTIME,
    INSPECTION_ERRORS,
    MISSED_FAILURES,
    PAPER_FEATURES,
    TOLERANCE,
    CostSurface,
    CycleMeans,
    Effort,
    ExactEngine,
    Variants,
)
from sparetwin.analysis.engines.limits import inspections_per_cycle
from sparetwin.analysis.engines.tree.asking import ON_CALENDAR
from sparetwin.analysis.engines.tree.solve import MAX_STEPS, expected
from sparetwin.analysis.numerics.errors import Exhausted, NoFormula, OutOfReach, TooLarge
from sparetwin.analysis.numerics.quadrature import FINER, SEARCH, STANDARD
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.policies.built_in import as_built_in, follows_calendar, ignores_readings
from sparetwin.policies.contract import reads_calendar, require_pure
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.consulting import REPAIR_IGNORED
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice
from sparetwin.twin.policy import Policy

_MAX_INSPECTIONS = 10_000  # in an average cycle
_ERROR_FLOOR = 1e-11  # the tails that it leaves out
# The tree's error estimate is cautious: its true error is about a hundredth of these.
_ROUGH, _FINE = 1e-2, 1e-4
_LEAST_ALLOWANCE, _MOST_ALLOWANCE = 2000, MAX_STEPS / 4  # steps for one point
_BUDGET = 3_000_000  # steps in one search
_PATIENCE = 40_000  # steps
_OVERHEAD = 150  # of one evaluation, in steps

_Answer = tuple[Array, float] | TooLarge | None


class TreeSurface(CostSurface):
    MAX_GRID = 50_000
    HAS_ROUGH_COSTS = True

    def __init__(self, variants: Variants, thrifty: bool) -> None:
        super().__init__(variants, thrifty)
        self.budget = _BUDGET if thrifty else math.inf
        self._known: dict[tuple[bytes, bool], Array] = {}
        self._foreseen: dict[tuple[bytes, bool, float], _Answer] = {}
        self._steps: dict[bytes, float] = {}
        self._spent, self._allowance = 0.0, float(_LEAST_ALLOWANCE if thrifty else MAX_STEPS)

    def __call__(self, points: Array, rough: bool = False) -> Array:
        return np.array([self._at(point, rough) for point in points]).T

    def restart(self, budget: float) -> None:
        super().restart(budget)
        self._spent = 0.0

    def foresee(self, points: Array, rough: bool, workers: Workers) -> None:
        """An answer serves only for the same allowance, so no digit depends on the workers."""
        new = [point for point in points if (point.tobytes(), rough) not in self._known]
        if not self.is_quick and len(new) >= workers.FEWEST_TASKS:
            self._foreseen, allowance = {}, self._most_steps(rough)
            work = partial(_try_ahead, self.variants, rough, allowance)
            for point, answer in zip(new, workers.map(work, new), strict=True):
                self._foreseen[point.tobytes(), rough, allowance] = answer

    def favour(self, point: Array) -> None:
        if self.thrifty and (steps := self._steps.get(point.tobytes())):
            self._allow(3 * steps)

    def measured(self, policy: Policy, rough: bool, most_steps: float) -> tuple[Array, float]:
        """The cost rate and the share of time failed, and the steps that they took."""
        model, tolerance = self.variants.scenario.model, _ROUGH if rough else _FINE
        found = expected(model, policy, tolerance, (SEARCH,), most_steps)
        if not found.relative_error < 10 * _ROUGH:
            raise OutOfReach.because("too much of its cost lies in a far tail")
        plain = found.amounts / found.length
        cost = self._prices @ (plain if found.discounted is None else found.discounted)
        return np.array((cost, plain[DOWNTIME])), found.steps

    def _allow(self, steps: float) -> None:
        """In doublings, so that it seldom changes."""
        doublings = max(round(math.log2(steps / _LEAST_ALLOWANCE) + 0.25), 0)
        self._allowance = min(_LEAST_ALLOWANCE * 2.0**doublings, _MOST_ALLOWANCE)

    def _most_steps(self, rough: bool) -> float:
        return self._allowance * (1 if rough else 4)

    def _at(self, point: Array, rough: bool) -> Array:
        if (key := (point.tobytes(), rough)) in self._known:
            return self._known[key]
        if self.budget < math.inf and self._spent > (self.budget if self._known else _BUDGET / 10):
            self.ran_out = True
            raise Exhausted
        self._spent += _OVERHEAD
        allowance = self._most_steps(rough)
        try:
            if isinstance(answer := self._foreseen.get((*key, allowance)), TooLarge):
                raise answer
            rates, steps = answer or self.measured(self.variants.policy(point), rough, allowance)
        except NoFormula:
            raise
        except InputError as error:
            if isinstance(error, TooLarge):
                self._spent += allowance
                if not self._known:
                    self._allow(2 * allowance)
            self.refusals.append((point.copy(), error))
            return np.full(2, math.inf)
        self._spent += steps
        self._steps[key[0]], self._known[key] = steps, rates
        return rates


def _try_ahead(variants: Variants, rough: bool, most_steps: float, point: Array) -> _Answer:
    try:
        return TreeSurface(variants, False).measured(variants.policy(point), rough, most_steps)
    except InputError as error:  # any other is quick to meet again
        return error if isinstance(error, TooLarge) else None


class Tree(ExactEngine):
    name, title, scope = "tree", "the tree of observations", "units that share nothing"
    features = PAPER_FEATURES | INSPECTION_ERRORS | MISSED_FAILURES
    features |= {"unit.failures", "[work]", "discount_rate"}
    surface = TreeSurface

    def declines(self, scenario: Scenario) -> str | None:
        return super().declines(scenario) or (None if self.is_made_for(scenario) else ON_CALENDAR)

    def is_made_for(self, scenario: Scenario) -> bool:
        kind = scenario.policy_type
        return not (follows_calendar(kind) or (as_built_in(kind) and not ignores_readings(kind)))

    def evaluate(self, scenarios: Sequence[Scenario], effort: Effort) -> list[CycleMeans]:
        return [self._means(scenario, effort) for scenario in scenarios]

    def _means(self, scenario: Scenario, effort: Effort) -> CycleMeans:
        model, policy = scenario.model, scenario.make_policy()
        if effort is Effort.ROUGH:
            found = expected(model, policy, _FINE, (SEARCH,))
        else:
            if scenario.has_users_policy:  # the tree is right only for a pure function
                require_pure(policy, model, 100, checkpoint)
                if reads_calendar(policy, model):
                    raise NoFormula.because(ON_CALENDAR)
            elif (inspections := inspections_per_cycle(scenario)) > _MAX_INSPECTIONS:
                raise OutOfReach.because(f"a cycle has about {inspections:.2g} inspections")
            patience = _PATIENCE if effort is Effort.LIMITED else math.inf
            found = expected(model, policy, TOLERANCE, (STANDARD, FINER), patience=patience)
        opaque = Notice(
            "opaque_policy",
            "The policy passes the age of a delivery or failure to a function that cannot be "
            "looked into, such as one of `math` or NumPy. If that hides a special case with a "
            "probability below about {probability:.1%}, the cost rate may leave it out.",
            probability=found.blind_spot,
        )
        error = found.relative_error + _ERROR_FLOOR
        notices = (opaque,) * bool(found.blind_spot) + (REPAIR_IGNORED,) * found.ignored_a_repair
        means = CycleMeans(found.amounts, found.length, error)
        return means._replace(notices=notices, discounted=found.discounted)

    def try_every_history(self, scenario: Scenario) -> list[Notice]:
        """Raise the `PolicyError` of any history, however rare, that the policy mishandles."""
        if why := self.declines(replace(scenario, model=scenario.model.alone())):
            raise NoFormula.because(why)
        found = expected(scenario.model, scenario.make_policy(), 1e-5, (SEARCH,), MAX_STEPS / 4)
        return [REPAIR_IGNORED] * found.ignored_a_repair
