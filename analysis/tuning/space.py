"""The numbers that tuning may move: their names, bounds and starting values."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.engines import limits as scope
from sparetwin.policies.parameters import Shape, default_values, shape_of
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.search import CREWS, FLEET_KEYS, ORDER_UP_TO, REORDER_POINT, fleet_values
from sparetwin.twin.consulting import is_number
from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.policy import Policy

MAX_DIMENSIONS = 20
_LIST_LENGTH = 3  # where nothing gives one
GAPS, _AGES = ("interval", "recheck"), ("order_age", "first", "ages")
_KNOWN = (*GAPS, *_AGES, "max_age", "postpone")
_COUNTS = ("max_repairs", *FLEET_KEYS)


class Dimension(NamedTuple):
    """A parameter, or one item of a parameter that is a list."""

    parameter: str
    item: int | None
    low: float
    high: float
    given: float | None
    whole: bool
    is_count: bool  # and not a time that is kept to whole numbers
    automatic: bool
    optional: bool  # the parameter may be None, which a point holds as infinity

    @property
    def name(self) -> str:
        return self.parameter if self.item is None else f"{self.parameter}.{self.item}"


@dataclass(frozen=True)
class Space:
    scenario: Scenario
    dimensions: list[Dimension]
    integer: bool

    @classmethod
    def of(cls, scenario: Scenario, integer: bool = False) -> "Space":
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
        return cls(scenario, dimensions, integer)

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
            name if name in FLEET_KEYS else f"policy.{name}": (
                int(number) if name in FLEET_KEYS else getattr(policy, name)
            )
            for name, number in zip(self.column("parameter").tolist(), point, strict=True)
        }

    def point(self, policy: Policy) -> Array:
        values = [(getattr(policy, each.parameter), each.item) for each in self.dimensions]
        numbers = [value if item is None else value[item] for value, item in values]
        return np.array([math.inf if number is None else number for number in numbers], dtype=float)

    def starts(self) -> Array:
        """The scenario's own values, and guesses of several sizes with the options off and on."""
        life, guesses = scope.time_scales(self.scenario.model).mean_life, []
        for size in life * np.array([1 / 3, 1 / 30, 1 / 10, 1]):
            guess = np.array([size * (1 + (each.item or 0)) for each in self.dimensions])
            for index, each in enumerate(self.dimensions):
                if each.parameter in _COUNTS:
                    guess[index] = 1 if each.given is None else each.given
            without_limit = np.where(self.column("parameter") == "max_age", math.inf, guess)
            guesses += [without_limit, np.where(self.column("optional"), math.inf, guess), guess]
        own = [guesses[0][i] if d.given is None else d.given for i, d in enumerate(self.dimensions)]
        return np.array([own, *guesses])

    def period(self, point: Array) -> float:
        """The gap at which inspections repeat, so far as the parameters show it."""
        return scope.usual_gap(self.policy(point)) or 0.0

    def sizes(self) -> Array:
        """For each number, a value below which only its difference from 0 matters."""
        usual = scope.time_scales(self.scenario.model).mean_life / 10
        return np.array([_size(each, usual) for each in self.dimensions])


def _size(each: Dimension, usual: float) -> float:
    if each.parameter in _COUNTS:
        return 1.0
    if each.low > 0:
        return each.low
    # A user's number may be no time at all, and then only its given value tells its size.
    own = abs(each.given or usual) if each.parameter not in _KNOWN else usual
    return min(usual, own, (each.high - each.low) / 10) or 1.0


def numbers_to_tune(scenario: Scenario) -> list[Dimension]:
    return [each for name in scenario.search for each in _dimensions(scenario, name)]


def _dimensions(scenario: Scenario, name: str) -> list[Dimension]:
    if name in FLEET_KEYS:
        return [_of_the_fleet(scenario, name)]
    defaults, bounds = default_values(scenario.policy_type), scenario.search[name]
    value = (defaults | scenario.parameters).get(name)
    shape = shape_of(scenario.policy_type, name, value)
    if shape is Shape.OTHER and bounds is None:
        return []
    whole, is_list = shape in (Shape.COUNT, Shape.COUNTS), shape in (Shape.TIMES, Shape.COUNTS)
    several = bounds is not None and len(bounds) > 1
    values = [value]
    if is_list:
        length = len(bounds) if bounds and several else _LIST_LENGTH
        values = [None] * length if value is None else list(value)
    if bounds and several and len(bounds) != len(values):
        raise scenario.error(
            f"search.{name} has {len(bounds)} pairs of bounds, for {len(values)} in policy.{name}. "
            "Give one pair, or one for each item."
        )
    optional = name in defaults and defaults[name] is None and not is_list
    dimensions = []
    for index, number in enumerate(values):
        given = float(number) if is_number(number) and math.isfinite(number) else None
        low, high = bounds[index * several] if bounds else _automatic(scenario, name, whole, given)
        item = index if is_list else None
        dimensions.append(
            Dimension(name, item, low, high, given, whole, whole, not bounds, optional)
        )
    return dimensions


def _of_the_fleet(scenario: Scenario, key: str) -> Dimension:
    units, values, bounds = (
        scenario.model.fleet.units,
        fleet_values(scenario.model),
        scenario.search[key],
    )
    most = max(2 * units + 10, 4 * (values[ORDER_UP_TO] or 0))
    automatic = {REORDER_POINT: (-1, most - 1), ORDER_UP_TO: (0, most), CREWS: (1, units)}
    low, high = map(float, bounds[0] if bounds else automatic[key])
    given = units if (value := values[key]) is None else value
    return Dimension(key, None, low, high, float(given), True, True, not bounds, False)


def _automatic(
    scenario: Scenario, name: str, whole: bool, given: float | None
) -> tuple[float, float]:
    """A number that is not known by its name is taken for a time, or if whole for a count too."""
    scales = scope.time_scales(scenario.model)
    shortest = scales.mean_life / 5000
    if name in GAPS:
        low, high = shortest, 1.5 * scales.long_life
    elif name == "max_age":
        low, high = shortest, 4 * scales.long_life
    elif name == "max_repairs":
        low, high = 0, max(10, 2 * (given or 0))
    elif name == "postpone":
        low, high = 0, 1.5 * scales.long_delay
    elif name in _AGES:  # as late as the inspection after a long life
        low, high = 0, 2 * scales.long_life
    else:
        low, high = (
            min(0, 4 * (given or 0)),
            max(2 * scales.long_life, 4 * (given or 0), 20 * whole),
        )
    return float(f"{low:.2g}"), float(f"{high:.2g}")


def _rounded(scenario: Scenario, each: Dimension) -> Dimension:
    if each.low == each.high:  # held still
        return each._replace(whole=True)
    if math.ceil(each.low) > each.high:
        raise scenario.error(
            f"search.{each.parameter} is [{each.low:g}, {each.high:g}], which holds no whole "
            "number. Widen it, or use --method auto without --integer."
        )
    return each._replace(low=float(math.ceil(each.low)), high=float(each.high // 1), whole=True)
