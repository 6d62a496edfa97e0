"""The start of a fleet's tuning, against textbook formulas and Markov chains."""

import itertools
import math

import numpy as np
import pytest
from fleets import exponential, run_to_failure
from scipy import stats

import sparetwin
from sparetwin.analysis.tuning.coordinates import Coordinates
from sparetwin.analysis.tuning.fleet_start import fleet_start
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.tuning.space import Space
from sparetwin.analysis.tuning.stock_formula import Demand, best_stock, crew_costs


def store(units=50, lead_time=3, **costs):
    """Its units fail at a rate of 2 in all."""
    tables = {"supplier": {"lead_time": lead_time}, "stock": {"reorder_point": 0, "order_up_to": 1}}
    return sparetwin.load(run_to_failure(units, exponential(2 / units), costs=costs, **tables))


def poisson_cost(point, size, shipment, backorder):
    """Hadley and Whitin's, by direct sums, for a demand of 6 in a lead time and holding of 1."""
    demands = np.arange(80)
    net = np.arange(point + 1, point + size + 1)[:, None] - demands
    costs = np.maximum(net, -backorder * net) @ stats.poisson.pmf(demands, 6)
    return 2 * shipment / size + costs.mean()


def least_poisson_cost(shipment, backorder):
    rules = itertools.product(range(-20, 20), range(1, 50))
    return min(poisson_cost(*rule, shipment, backorder) for rule in rules)


@pytest.mark.parametrize(("shipment", "backorder"), [(0, 200), (30, 20), (100, 1.5)])
def test_the_stock_formula_agrees_with_direct_sums(shipment, backorder):
    waits = np.linspace(0, 30, 201)
    model = store(shipment=shipment, holding=1).model
    cost, stock = best_stock(model, Demand(2, waits, backorder * waits), range(1, 100), 200)
    true = poisson_cost(stock.reorder_point, stock.shipment_size, shipment, backorder)
    assert cost == pytest.approx(true, rel=1e-3)
    assert true < 1.005 * least_poisson_cost(shipment, backorder)


def test_the_crew_formula_is_the_machine_repair_queue():
    """Four machines fail at a rate of 0.5, a repair takes 1, and waiting costs 100."""
    model = sparetwin.load(run_to_failure(4, exponential(0.5), costs={"crew": 30})).model
    waits = np.array([0, 10.0])
    for crews, cost in crew_costs(model, Demand(2, waits, 100 * waits), np.ones(2)).items():
        weights = np.cumprod([1, *(0.5 * (4 - n) / min(n + 1, crews) for n in range(4))])
        queue = weights @ np.maximum(np.arange(5) - crews, 0) / weights.sum()
        assert cost == pytest.approx(30 * crews + 100 * queue)


def test_the_start_is_near_the_best_levels_whatever_was_given():
    """So many units are a Poisson stream, and each backorder is a unit that is down."""
    case = store(units=2000, shipment=30, holding=1, downtime=20)
    levels = {"search": {"stock.reorder_point": "auto", "stock.order_up_to": "auto"}}
    for given in (1, 900):
        space = Space.of(sparetwin.load(case, set=levels | {"stock.order_up_to": given}))
        point, level = map(int, fleet_start(space, Options()).points[0])
        assert poisson_cost(point, level - point, 30, 20) < 1.01 * least_poisson_cost(30, 20)


@pytest.mark.slow
def test_too_few_crews_to_clear_a_backlog_are_not_tried():
    """Two crews do a usual load of 1. Once units fail in the queue, the load is 100 x 5 / 105."""
    case = {
        "unit": {"defect": exponential(0.01), "delay": 2, "failures": "revealed"},
        "fleet": {"units": 100, "crews": 2},
        "work": {"preventive": 1, "corrective": 5},
        "costs": {"downtime": 100, "crew": 100},
        "policy": {"name": "immediate", "interval": 1},
        "search": {"fleet.crews": "auto"},
    }
    assert fleet_start(Space.of(sparetwin.load(case)), Options()).fewest_crews > 2


def test_automatic_bounds_hold_the_economic_order_quantity():
    bounds = Space.of(store(units=2, shipment=2500, holding=1)).bounds
    assert bounds["stock.order_up_to"][1] > math.sqrt(2 * 2500 * 2 / 1) + 6


def test_the_levels_move_as_a_reorder_point_and_a_shipment_size():
    search = {"stock.reorder_point": [0, 12], "stock.order_up_to": [0, 40]}
    coordinates = Coordinates(Space.of(sparetwin.load(store(), set={"search": search})))
    levels = np.array([10.0, 14.0])
    assert coordinates.moved(levels, 0, 0.01).tolist() == [11, 15]
    assert coordinates.moved(levels, 0, 9).tolist() == [12, 16]
    assert coordinates.moved(levels, 1, math.log(2)).tolist() == [10, 18]
    assert coordinates.moved(levels, 1, -9).tolist() == [10, 11]
