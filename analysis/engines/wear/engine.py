"""The exact engine for the policies that act on readings."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import cast

import numpy as np

from sparetwin.analysis.engines.base import (
    DOWNTIME,
    PAPER_FEATURES,
    REPLACEMENTS,
    TOLERANCE,
    CostSurface,
    CycleMeans,
    Effort,
    ExactEngine,
    Variants,
)
from sparetwin.analysis.engines.wear.cells import HAS_MEMORY, forgets_age
from sparetwin.analysis.engines.wear.table import table_amounts
from sparetwin.analysis.engines.wear.threshold import ThresholdCycle
from sparetwin.analysis.numerics.errors import Exhausted, OutOfReach, TooLarge
from sparetwin.analysis.numerics.model_measures import check_lead_time, work_times
from sparetwin.policies.level_table import LevelTable
from sparetwin.policies.threshold import Threshold
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy

WEAR_FEATURES = PAPER_FEATURES | {"unit.wear", "unit.wear.defect_level", "unit.failures", "[work]"}
_ORDERS = (8, 10, 13, 16)  # of the Gauss rules. A search takes the first
_SPLITS = (1, 2, 4, 8)
_TABLE_TOLERANCE = 2e-5
_ERROR_FLOOR = 1e-9
# In the multiplications of `ThresholdCycle.work`. The most for one rate takes a few seconds.
_MOST_WORK = 6e10
_LEAST_ALLOWANCE, _MOST_ALLOWANCE, _SEARCH_WORK = 3e8, 2e9, 1e11  # for a point, and a search


def _cycle(model: Model, policy: Threshold, order: int, most_work: float) -> ThresholdCycle:
    if (cycle := ThresholdCycle(model, policy, order)).work > most_work:
        raise TooLarge.because(
            "one interval adds too little wear, or too even an amount, for the grid of levels"
        )
    return cycle


class _Surface(CostSurface):
    MAX_GRID = 50_000

    def __init__(self, variants: Variants, thrifty: bool) -> None:
        super().__init__(variants, thrifty)
        check_lead_time(variants.scenario.model.lead_time)
        self.noise, self._spent, self._has_a_cost = 1e-6, 0.0, False
        self._known: dict[tuple[float, ...], tuple[Array, float]] = {}
        self._allowance = _LEAST_ALLOWANCE if thrifty else _MOST_WORK
        self.budget = _SEARCH_WORK if thrifty else math.inf  # any finite one stands for that

    def __call__(self, points: Array, rough: bool = False) -> Array:
        found, model = np.full((2, len(points)), math.inf), self.variants.scenario.model
        for index, point in enumerate(points):
            if self.thrifty and self._spent > _SEARCH_WORK and self.budget < math.inf:
                self.ran_out = True
                raise Exhausted
            try:
                with np.errstate(all="ignore"):
                    cycle = self._cycle_at(point, self._allowance)
                    if is_new := cycle.rule not in self._known:
                        self._known[cycle.rule] = cycle.amounts()
                    amounts, length = self._known[cycle.rule]
            except InputError as error:
                self.refusals.append((point.copy(), error))
                if isinstance(error, TooLarge) and not self._has_a_cost:
                    self._allowance = min(4 * self._allowance, _MOST_ALLOWANCE)
                continue
            self._spent, self._has_a_cost = self._spent + cycle.work * is_new, True
            found[:, index] = self._rates(*[amounts / length] * len(model.discount_rates))
        return found

    def restart(self, budget: float) -> None:
        self.budget, self._spent = budget, 0.0

    def favour(self, point: Array) -> None:
        """The search may go a few times further than the best point so far."""
        if self.thrifty:
            with np.errstate(all="ignore"), suppress(InputError):
                wanted = 10 * self._cycle_at(point, math.inf).work
                self._allowance = min(max(wanted, _LEAST_ALLOWANCE), _MOST_ALLOWANCE)
                self.ran_out |= wanted > 5 * _MOST_ALLOWANCE

    def _cycle_at(self, point: Array, most_work: float) -> ThresholdCycle:
        policy = cast(Threshold, self.variants.policy(point))
        return _cycle(self.variants.scenario.model, policy, _ORDERS[0], most_work)


class WearEngine(ExactEngine):
    name, title = "wear", "the distribution of the level"
    scope = "the policies that act on exact readings"
    features = WEAR_FEATURES
    policies = (Threshold, LevelTable)
    surface = _Surface

    def declines(self, scenario: Scenario) -> str | None:
        needs_age = scenario.policy_type is LevelTable and not forgets_age(scenario.model)
        return super().declines(scenario) or (HAS_MEMORY if needs_age else None)

    def evaluate(self, scenarios: Sequence[Scenario], effort: Effort) -> list[CycleMeans]:
        return [wear_means(each.model, each.make_policy(), effort) for each in scenarios]


def wear_means(model: Model, policy: Policy, effort: Effort) -> CycleMeans:
    """The grids are refined until neither the cost nor the length moves."""
    check_lead_time(model.lead_time)
    if isinstance(policy, LevelTable):
        estimates, aim = _for_a_table(model, policy), _TABLE_TOLERANCE
    else:
        estimates, aim = _for_a_threshold(model, cast(Threshold, policy)), TOLERANCE
    prices, error = model.cycle_prices(), math.inf
    with np.errstate(all="ignore"):
        found = with_work(model, next(estimates))
        for finer in () if effort is Effort.ROUGH else estimates:
            before, found = found, with_work(model, finer)
            cost, change = prices @ found[:-1], abs(found - before)
            error = max(prices @ change[:-1] / (cost or 1), change[-1] / found[-1]) + _ERROR_FLOOR
            if error <= aim:
                break
    if not found[-1] > 0:
        raise OutOfReach.because("its gaps are too short for the grid of levels")
    return CycleMeans(np.maximum(found[:-1], 0), float(found[-1]), float(error), usual_error=aim)


def with_work(model: Model, amounts: Array) -> Array:
    """Amounts that end with the length, and with the replacement's own time added."""
    work = amounts[..., REPLACEMENTS] @ work_times(model.fleet)
    added = amounts.copy()
    added[..., [DOWNTIME, -1]] += work[..., None]
    return added


def _for_a_threshold(model: Model, policy: Threshold) -> Iterator[Array]:
    for order in _ORDERS:
        yield np.append(*_cycle(model, policy, order, _MOST_WORK * (order / 8) ** 3).amounts())


def _for_a_table(model: Model, policy: LevelTable) -> Iterator[Array]:
    """The error goes as the square of a cell's width, which Richardson's method takes out."""
    for coarse, fine in pairwise(table_amounts(model, policy, splits) for splits in _SPLITS):
        yield fine + (fine - coarse) / 3
