"""Where the tuning of a fleet starts: the exact optimum of one unit, and a stock formula."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.engines.base import Effort
from sparetwin.analysis.engines.choice import exact_engine, exact_means
from sparetwin.analysis.engines.simulation.replications import LongRun
from sparetwin.analysis.engines.simulation.sample import Sample
from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.tuning.space import Space
from sparetwin.analysis.tuning.stock_formula import Demand, best_stock, crew_costs
from sparetwin.analysis.tuning.tuner import Tuner
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.search import CREWS, FLEET_KEYS, ORDER_UP_TO, REORDER_POINT
from sparetwin.twin.costs import CYCLE_KINDS
from sparetwin.twin.distributions.base import ZERO, Array, Discrete
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Fleet, Stock

_STEPS = 25_000  # of the tree, for one search
_TOO_SLIGHT = 1e-3  # of the cost: an option that saves less is left out
_WAITS = np.array([0, 1 / 16, 1 / 4, 1 / 2, 1, 2])  # in mean lead times
_CREW_WAITS = np.array([0, 1 / 128, 1 / 32, 1 / 8, 1 / 2, 4])  # in cycles
_CAUTION = 0.25  # added to the growth of the work in a backlog, which is very costly to misjudge
_HOPELESS = 3  # times the wages that fewer crews save: the formula is not out by so much
_SIMULATED = LongRun(100, most_events=1000)  # for a cycle's means, where no exact engine applies


class FleetStart(NamedTuple):
    points: list[Array]  # the most promising first
    is_tuned: bool  # whether the policy is at an optimum in them, and not just as it was given
    fewest_crews: int = 1  # that are worth trying


class _Start(NamedTuple):
    cost_rate: float  # roughly
    point: Array
    fewest_crews: int


class _Cycle(NamedTuple):
    cost: float
    length: float
    corrective: float  # the probability that it ends in a failure


def fleet_start(space: Space, options: Options) -> FleetStart:
    """A store can serve in two ways: it keeps spares at hand, or each unit orders ahead."""
    scenario, model, found = space.scenario, space.scenario.model, []
    if model.processes or not model.is_fleet:
        return FleetStart([], False)
    for wait in (0.0, model.lead_time.mean()) if model.fleet.stock else (None,):
        with suppress(InputError):
            parameters = tuned_alone(scenario, options, wait)
            found.append(_with_fleet_values(space, parameters))
    is_tuned = bool(found)
    if not is_tuned and any(name in FLEET_KEYS for name in space.names):
        with suppress(InputError):
            found.append(_with_fleet_values(space, {}))
    found.sort(key=lambda each: each.cost_rate)
    fewest_crews = max((each.fewest_crews for each in found), default=1)
    points = [each.point for each in found]
    if not model.is_like_one_unit:  # then they are mere guesses
        return FleetStart(points, False)
    return FleetStart(points, is_tuned, fewest_crews)


def tuned_alone(scenario: Scenario, options: Options, wait: float | None) -> dict[str, Any]:
    """The best parameters for one unit, whose spare takes `wait`, or if None the lead time."""
    unit = _one_unit(scenario, wait)
    return _tuned(unit, options._replace(method="auto")) if unit.search else {}


def _tuned(unit: Scenario, options: Options) -> dict[str, Any]:
    tuner = Tuner(unit, options)
    best = tuner.briefly(_STEPS)
    for index in np.flatnonzero(tuner.space.column("can_be_dropped")).tolist():
        if (simpler := tuner.moved(best, index, math.inf)).cost <= best.cost * (1 + _TOO_SLIGHT):
            best = simpler
    return tuner.space.parameters(best.point)


def _one_unit(scenario: Scenario, wait: float | None) -> Scenario:
    """The downtime of the work goes into the price of a replacement."""
    model, costs = replace(scenario.model, fleet=Fleet()), scenario.model.costs
    fleet = scenario.model.fleet
    costs = replace(
        costs,
        ownership=0.0,
        preventive=costs.preventive + costs.downtime * fleet.preventive_work.mean(),
        corrective=costs.corrective + costs.downtime * fleet.corrective_work.mean(),
    )
    if wait is not None:
        model = replace(model, lead_time=Discrete((wait,)))
    if wait == 0 and model.emergency_lead_time:  # a store that has the spare expedites nothing
        model, costs = replace(model, emergency_lead_time=ZERO), replace(costs, expedite=0.0)
    search = {name: ends for name, ends in scenario.search.items() if name not in FLEET_KEYS}
    return replace(scenario, model=replace(model, costs=costs), search=search)


def _with_fleet_values(space: Space, parameters: dict[str, Any]) -> _Start:
    """With the levels and crews that suit this policy."""
    scenario = replace(space.scenario, parameters=space.scenario.parameters | parameters)
    model, fleet = scenario.model, scenario.model.fleet
    usual_wait = 0.0 if fleet.stock else model.lead_time.mean()
    cycle = _cycle(_one_unit(scenario, usual_wait))
    rate, values = fleet.units / (cycle.length + _work(fleet, cycle)), dict(scenario.parameters)
    cost, fewest_crews = rate * cycle.cost, 1
    if fleet.stock:
        waits = _WAITS * model.lead_time.mean()
        # The wait for a shipment to fill can be far longer than the lead time.
        waits = np.unique(np.r_[waits, waits[-1] + cycle.length * np.array([1 / 8, 1 / 2])])
        backorders = _added_costs(_cycles(scenario, waits))
        of_the_store, stock = _stock(space, Demand(rate, waits, backorders))
        cost += of_the_store
        values |= {REORDER_POINT: stock.reorder_point, ORDER_UP_TO: stock.order_up_to}
    if CREWS in space.names:
        values[CREWS], fewest_crews = _crews(scenario, usual_wait, cycle.length)
    numbers = []
    for each in space.dimensions:
        value = values.get(each.parameter, each.given)
        numbers.append(math.inf if value is None else np.ravel(value)[each.item or 0])
    return _Start(cost, np.array(numbers, dtype=float), fewest_crews)


def _crews(scenario: Scenario, usual_wait: float, length: float) -> tuple[int, int]:
    """The best number by the formula, and the fewest that may be the best."""
    model, waits = scenario.model, length * _CREW_WAITS
    cycles = _cycles(scenario, usual_wait + waits)
    demand = Demand(model.fleet.units / length, waits, _added_costs(cycles))
    work = np.array([_work(model.fleet, each) for each in cycles])
    costs = crew_costs(model, demand, work + _CAUTION * np.maximum(work - work[0], 0))
    best, wage = min(costs, key=costs.__getitem__), model.costs.crew
    hopeful = (n for n in costs if costs[n] - costs[best] <= _HOPELESS * wage * (best - n))
    return best, min(hopeful) if wage else 1


def _stock(space: Space, demand: Demand) -> tuple[float, Stock]:
    """Among the shipment sizes that the bounds allow."""
    scenario, bounds = space.scenario, space.bounds
    given = scenario.model.fleet.stock or Stock(-1, 0)
    lowest, highest = bounds.get(REORDER_POINT, (given.reorder_point,) * 2)
    least, most = bounds.get(ORDER_UP_TO, (given.order_up_to,) * 2)
    sizes = range(max(int(least - highest), 1), max(int(most - lowest), 1) + 1)
    if scenario.given(REORDER_POINT) is None and REORDER_POINT not in bounds:  # one for one
        sizes = range(1, 2)
    return best_stock(scenario.model, demand, sizes, int(most))


def _work(fleet: Fleet, cycle: _Cycle) -> float:
    """The mean time that its replacement takes."""
    preventive, corrective = fleet.preventive_work.mean(), fleet.corrective_work.mean()
    return preventive + cycle.corrective * (corrective - preventive)


def _added_costs(cycles: list[_Cycle]) -> Array:
    """What each adds to the first, less what its added time would have cost anyway."""
    return np.array([x.cost - x.length * cycles[0].cost / cycles[0].length for x in cycles])


def _cycles(scenario: Scenario, waits: Array) -> list[_Cycle]:
    return [_cycle(_one_unit(scenario, wait)) for wait in waits.tolist()]


def _cycle(unit: Scenario) -> _Cycle:
    try:
        (means,) = exact_means(exact_engine(unit), [unit], Effort.ROUGH)
        amounts, length = means.amounts, means.length
    except OutOfReach:
        row = _SIMULATED.measure(unit.model, unit.make_policy(), seed=0, number=0)
        sample = Sample(unit.model, row[None] / _SIMULATED.cycles)
        amounts, length = np.ravel([sample[kind] for kind in CYCLE_KINDS]), sample["time"][0]
    cost = float(amounts @ unit.model.cycle_prices())
    if not (0 < length < math.inf and math.isfinite(cost)):
        raise OutOfReach.because("a cycle has no finite means")
    return _Cycle(cost, float(length), float(amounts[CYCLE_KINDS.index("corrective")]))
