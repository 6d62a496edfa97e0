"""Each number that tuning may move, with its bounds."""

import math
from typing import NamedTuple

from sparetwin.analysis.engines.time_scales import (
    long_repaired_life,
    time_scales,
)
from sparetwin.analysis.tuning.stock_formula import economic_order_quantity
from sparetwin.policies.built_in import (
    as_built_in,
    ignores_readings,
    is_level,
    kind_of,
)
from sparetwin.policies.kinds import Kind
from sparetwin.policies.parameters import Shape, default_values, shape_of
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.schema import MAX_STOCK, MAX_UNITS
from sparetwin.scenarios.search import (
    CREWS,
    FLEET_KEYS,
    ORDER_UP_TO,
    REORDER_POINT,
    UNITS,
    fleet_values,
)
from sparetwin.twin.consulting import Fault, is_number
from sparetwin.twin.model import Model

_LIST_LENGTH = 3  # where nothing gives one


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
    kind: Kind | None  # None for a user's number that is not known by its name

    @property
    def can_be_dropped(self) -> bool:
        """Bounds that the user gave ask for a value."""
        return self.optional and self.automatic

    @property
    def name(self) -> str:
        return self.parameter if self.item is None else f"{self.parameter}.{self.item}"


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
    dimensions, kind = [], kind_of(scenario.policy_type, name)
    if is_level(scenario.policy_type, name):
        kind = Kind.LEVEL if scenario.model.wear else None
    for index, number in enumerate(values):
        given = float(number) if is_number(number) and math.isfinite(number) else None
        low, high = bounds[index * several] if bounds else _automatic(scenario, kind, whole, given)
        item = index if is_list else None
        dimensions.append(
            Dimension(name, item, low, high, given, whole, whole, not bounds, optional, kind)
        )
    return dimensions


def lead_time_demand(model: Model) -> float:
    """The spares that a fleet uses in a mean lead time, roughly."""
    return min(_demand_rate(model) * model.lead_time.mean(), MAX_STOCK)


def _demand_rate(model: Model) -> float:
    """As if each defect were found at once."""
    scales = time_scales(model)
    return model.fleet.units / (scales.mean_normal or scales.mean_life or math.inf)


def _of_the_fleet(scenario: Scenario, key: str) -> Dimension:
    model, bounds = scenario.model, scenario.search[key]
    units, values = model.fleet.units, fleet_values(model)
    needed = lead_time_demand(model) + economic_order_quantity(model, _demand_rate(model))
    most = max(2 * units + 10, 4 * (values[ORDER_UP_TO] or 0), int(min(4 * needed, MAX_STOCK)))
    # It can pay to let orders wait until they fill a shipment.
    least = -units if model.costs.shipment else -1
    automatic = {REORDER_POINT: (least, most - 1), ORDER_UP_TO: (0, most), CREWS: (1, units)}
    automatic[UNITS] = (model.fleet.needed or 1, min(max(2 * units, units + 3), MAX_UNITS))
    low, high = map(float, bounds[0] if bounds else automatic[key])
    given = units if (value := values[key]) is None else value
    return Dimension(key, None, low, high, float(given), True, True, not bounds, False, Kind.COUNT)


def _automatic(
    scenario: Scenario, kind: Kind | None, whole: bool, given: float | None
) -> tuple[float, float]:
    """A number of no known kind is taken for a time, or if it is whole for a count too."""
    scales, own = time_scales(scenario.model), given or 0
    if kind is Kind.LEVEL and (levels := scenario.model.degradation.level_range):
        return min(levels), max(levels)
    # After a reading, any part of the life may be still to come.
    acts_on_readings = scenario.model.wear and not ignores_readings(scenario.policy_type)
    long_delay = scales.long_life if acts_on_readings else 1.5 * scales.long_delay
    shortest, long_life = scales.mean_life / 5000, scales.long_life
    known = as_built_in(scenario.policy_type)
    may_repair = known.NEEDS is Fault.NO_MINIMAL_REPAIR if known else True
    if may_repair and scenario.model.allows_minimal_repair and kind in (Kind.AGE, Kind.AGE_LIMIT):
        long_life = max(long_life, long_repaired_life(scenario.model) / 2)
    low, high = {
        Kind.GAP: (shortest, 1.5 * long_life),
        Kind.GAP_AFTER_DEFECT: (shortest, 1.5 * long_life),
        Kind.AGE: (0, 2 * long_life),  # as late as the inspection after a long life
        Kind.AGE_LIMIT: (shortest, 4 * long_life),
        Kind.POSTPONEMENT: (0, long_delay),
        Kind.COUNT: (0, max(10, 2 * own)),
        None: (min(0, 4 * own), max(2 * long_life, 4 * own, 20 * whole)),
    }[kind]
    return float(f"{low:.2g}"), float(f"{high:.2g}")
