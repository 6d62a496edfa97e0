"""The numbers that tuning moves, taken together: their policies, scales and starting values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparetwin.analysis.engines.time_scales import (
    likely_interval,
    time_scales,
)
from sparetwin.analysis.tuning.dimensions import Dimension, numbers_to_tune
from sparetwin.policies.built_in import (
    declaration,
    repeating_gaps,
)
from sparetwin.policies.kinds import Kind
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.search import (
    FLEET_KEYS,
    scenario_key,
)
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option
from sparetwin.twin.policy import Policy

MAX_DIMENSIONS = 20
_EARLIER = np.array([0.005, 0.3, 0.5, 0.65, 0.8])  # the wear at the order, over that at replacement
_OFTEN = 30  # inspections in a mean life


@dataclass(frozen=True)
class Space:
    scenario: Scenario
    dimensions: list[Dimension]
    integer: bool
    short_gap: float | None  # between inspections, if that is likely to be far below a life

    @classmethod
    def of(
        cls, scenario: Scenario, integer: bool = False, min_availability: float | None = None
    ) -> "Space":
        if time_scales(scenario.model).mean_life == math.inf:
            raise scenario.error(
                "tuning takes its scale of time from the unit's own life, and this unit fails only "
                "by a process. Give unit.shock or unit.defect too."
            )
        dimensions = [
            _rounded(scenario, each) if integer or each.whole else each
            for each in numbers_to_tune(scenario)
        ]
        if not dimensions:
            raise scenario.error(
                f"the policy {scenario.policy_name} has no number to tune. A class needs "
                "@dataclass(frozen=True) above it, and each number a type, as in `interval: float`."
                " If there is a [search] table, list the number in it."
            )
        if len(dimensions) > MAX_DIMENSIONS:
            raise scenario.error(
                f"there are {len(dimensions)} numbers to tune, and the limit is {MAX_DIMENSIONS}. "
                "List fewer parameters in [search], or give a shorter list."
            )
        gap = likely_interval(scenario.model, min_availability)
        is_short = 0 < gap < time_scales(scenario.model).mean_life / _OFTEN
        return cls(scenario, dimensions, integer, gap if is_short else None)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.dimensions]

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return {each.name: (each.low, each.high) for each in self.dimensions}

    @property
    def grid_shape(self) -> Array:
        """How many values each number can take."""
        low, high, whole = map(self.column, ("low", "high", "whole"))
        return np.where(whole | (low == high), high - low + 1, math.inf)

    def column(self, field: str) -> Array:
        return np.array([getattr(each, field) for each in self.dimensions])

    def policy(self, point: Array) -> Policy:
        """A list that the policy refuses is tried in rising order too."""
        values: dict[str, Any] = {}
        for each, number in zip(self.dimensions, point.tolist(), strict=True):
            value = int(number) if each.whole and number % 1 == 0 else number
            if each.parameter in FLEET_KEYS:
                continue
            if each.item is None:
                values[each.parameter] = None if value == math.inf else value
            else:
                values[each.parameter] = (*values.get(each.parameter, ()), value)
        try:
            return self.scenario.make_policy(**values)
        except InputError:
            rising = {name: tuple(sorted(v)) for name, v in values.items() if isinstance(v, tuple)}
            return self.scenario.make_policy(**values | rising)

    def allows(self, point: Array) -> bool:
        try:
            self.policy(point)
        except InputError:
            return False
        return True

    def parameters(self, point: Array) -> dict[str, Any]:
        return {key.removeprefix("policy."): value for key, value in self.changes(point).items()}

    def changes(self, point: Array) -> dict[str, Any]:
        """What to `set` in the scenario."""
        policy = self.policy(point)
        return {
            scenario_key(name): int(number) if name in FLEET_KEYS else getattr(policy, name)
            for name, number in zip(self.column("parameter").tolist(), point, strict=True)
        }

    def own_point(self) -> Array:
        """That of the scenario's policy."""
        policy = self.scenario.make_policy()
        values = [(getattr(policy, each.parameter), each.item) for each in self.dimensions]
        numbers = [value if item is None else value[item] for value, item in values]
        return np.array([math.inf if number is None else number for number in numbers], dtype=float)

    def starts(self) -> Array:
        """The scenario's own values, and guesses of several sizes with the options off and on."""
        life, guesses = time_scales(self.scenario.model).mean_life, []
        for size in life * np.array([1 / 3, 1 / 30, 1 / 10, 1]):
            guess = np.array([size * (1 + (each.item or 0)) for each in self.dimensions])
            for index, each in enumerate(self.dimensions):
                if each.kind is Kind.COUNT:
                    guess[index] = 1 if each.given is None else each.given
                if each.kind is Kind.LEVEL:  # a gap or two short of failure
                    start, end = self._level_range
                    share = min((0.1 + size / life) * (1 + each.optional), 0.8)
                    guess[index] = end + (start - end) * share
            without_limit = np.where(self.column("kind") == Kind.AGE_LIMIT, math.inf, guess)
            guesses += [without_limit, np.where(self.column("optional"), math.inf, guess), guess]
        own = [guesses[0][i] if d.given is None else d.given for i, d in enumerate(self.dimensions)]
        return np.array(
            [own, *guesses, *self._as_given(own), *self._often_tested(), *self._by_gap()]
        )

    def values_apart(self, each: Dimension) -> list[float]:
        """Those whose cost is far from that of their neighbours, so that each needs a search."""
        if each.kind is Kind.LEVEL and each.optional and each.low < each.high:
            new = self._level_range[0]  # which orders before any reading
            return [math.inf] * each.can_be_dropped + [new] * (each.low <= new <= each.high)
        return [math.inf] * (each.is_count and each.can_be_dropped)

    def ordering_earlier(self, minima: list[Array]) -> Iterator[Array]:
        """Groups of starts near these, by the level to order at. A descent cannot leave
        the plateau on which that level comes too late to matter."""
        kinds, wear = self.column("kind"), self.scenario.model.wear
        is_level, optional = kinds == Kind.LEVEL, self.column("optional")
        is_free = is_level & optional & (self.column("low") < self.column("high"))
        if not (wear and is_free.any() and (is_level & ~optional).any()):
            return
        lead, tried = 1.001 * self.scenario.model.lead_time.mean(), list[float]()
        for point in minima if lead else ():
            gap, worn = self.period(point), wear.scale.wear_at(point[is_level & ~optional][0])
            # It often pays to have the spare come just before an inspection.
            counts = {max(math.floor(lead / gap) + more, 1) for more in (-1, 0, 1)}
            for other in (gap, gap / 2, *(lead / count for count in counts)):
                if not any(math.isclose(other, each, rel_tol=0.02) for each in tried):
                    tried.append(other)
                    level = max(worn + wear.mean * (gap - other) / (1 + (other > gap)), 0.1 * worn)
                    starts = np.tile(np.where(kinds == Kind.GAP, other, point), (len(_EARLIER), 1))
                    starts[:, kinds == Kind.POSTPONEMENT] = 0  # on the plateau it may be anything
                    starts[:, is_level & ~optional] = wear.scale.level_at(level)
                    starts[:, is_level & optional] = wear.scale.level_at(level * _EARLIER)[:, None]
                    yield starts

    def _by_gap(self) -> Iterator[Array]:
        """Levels that suit each of many gaps: the cost has a minimum at each number of readings."""
        model, kinds = self.scenario.model, self.column("kind")
        if not (model.wear and Kind.LEVEL in kinds):
            return
        wear, lead = model.wear, min(model.lead_time.mean(), time_scales(model).mean_life)
        for count, gap in enumerate(wear.life.typical * np.geomspace(0.03, 1.1, 40)):
            later = (0, 0.3, 0, 0.8)[count % 4] * gap
            ahead = gap + later + lead * self.column("optional")
            margins = wear.mean * ahead + (1 - count % 3 / 2) * wear.sd * np.sqrt(ahead)
            levels = wear.scale.level_at(np.maximum(wear.distance - margins, wear.distance / 20))
            yield np.select([kinds == Kind.LEVEL, kinds == Kind.POSTPONEMENT], [levels, later], gap)

    def _as_given(self, guessed: list[float]) -> list[Array]:
        """The scenario's policy, if it has all its values, with what it leaves out left out."""
        if any(name in FLEET_KEYS for name in self.names):
            return []
        try:
            point, policy = self.own_point(), self.scenario.make_policy()
        except InputError:
            return []
        for index, each in enumerate(self.dimensions):
            declared = declaration(type(policy), each.parameter)
            if declared and declared.default_to and point[index] == math.inf:
                point[index] = getattr(policy, declared.default_to, None) or guessed[index]
        return [point]

    def _often_tested(self) -> list[Array]:
        """A safety device is tested, and may be overhauled, long before it is likely to fail."""
        if not (gap := self.short_gap):
            return []
        kinds = self.column("kind")
        guess = np.array([gap * (1 + (each.item or 0)) for each in self.dimensions])
        for index, each in enumerate(self.dimensions):
            if each.kind is Kind.COUNT:
                guess[index] = math.inf if each.optional else each.given or 1
            if each.kind is Kind.LEVEL:
                guess[index] = np.dot(self._level_range, (0.1, 0.9))
        return [
            np.where(kinds == Kind.AGE_LIMIT, gaps * gap, guess) for gaps in (5.5, 30.5, math.inf)
        ]

    def period(self, point: Array) -> float:
        """The gap at which inspections repeat, so far as the parameters show it."""
        return next(iter(repeating_gaps(self.policy(point)).values()), 0.0)

    def sizes(self) -> Array:
        """For each number, a value below which only its difference from 0 matters."""
        usual = self.short_gap or time_scales(self.scenario.model).mean_life / 10
        of_a_level = abs(np.subtract(*self._level_range)) / 4
        sizes = [_size(each, usual) for each in self.dimensions]
        return np.where(self.column("kind") == Kind.LEVEL, of_a_level, sizes)

    def origins(self) -> tuple[Array, Array]:
        """As in `Problem`. What matters in a level is its distance from failure."""
        is_level, (start, end) = self.column("kind") == Kind.LEVEL, self._level_range
        ends = self.column("high" if end > start else "low")
        return np.where(is_level, ends, 0), np.where(is_level & (end > start), -1, 1)

    @property
    def _level_range(self) -> tuple[float, float]:
        return self.scenario.model.degradation.level_range or (0, 1)


def _size(each: Dimension, usual: float) -> float:
    if each.kind is Kind.COUNT:
        return 1.0
    if each.low > 0:
        return each.low
    # A user's number may be no time at all, and then only its given value tells its size.
    own = usual if each.kind else abs(each.given or usual)
    return min(usual, own, (each.high - each.low) / 10) or 1.0


def _rounded(scenario: Scenario, each: Dimension) -> Dimension:
    if each.low == each.high:  # held still
        return each._replace(whole=True)
    if math.ceil(each.low) > each.high:
        raise scenario.error(
            f"search.{each.parameter} is [{each.low:g}, {each.high:g}], which holds no whole "
            f"number. Widen it, or use {Option('--method auto')} without {Option('--integer')}."
        )
    return each._replace(low=float(math.ceil(each.low)), high=float(each.high // 1), whole=True)
