"""Fleets against queueing theory, hand calculations, and what must always hold."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest
from fleets import QUEUE, exponential, run_to_failure, store_chain
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import (
    built_in_policies,
    dists,
    fleets,
    listed,
    models,
    rescaled,
    scenarios,
    tied_scenarios,
)

import sparetwin
from sparetwin import Condition, InputError, Plan, Policy


def assert_near(result, name, expected, precision=0.005):
    """Within sampling error, in a run that is long enough to mean something."""
    assert result.std_errors[name] <= precision * expected
    assert abs(getattr(result, name) - expected) <= 4 * result.std_errors[name]


def times(events, event, unit=None):
    return [e["time"] for e in events if e["event"] == event and unit in (None, e["unit"])]


@pytest.mark.parametrize(
    "length", [{"cycles": 15_000}, {"horizon": 6000, "warmup": 400, "replications": 20}]
)
def test_units_that_share_nothing_cost_so_many_times_one(length):
    result = sparetwin.simulate("paper", set={"fleet.units": 6, "fleet.crews": 6}, **length)
    assert_near(result, "cost_rate", 6 * 88.737761)
    assert_near(result, "availability", sparetwin.evaluate("paper").availability)


def test_the_exact_engines_apply_to_units_that_share_nothing():
    case = sparetwin.load("paper", set={"fleet.units": 6})
    assert sparetwin.evaluate(case).cost_rate == pytest.approx(6 * 88.737761)
    assert sparetwin.validate(case, cycles=500).agrees


@pytest.mark.parametrize(
    ("crews", "published", "cycles"),
    [(1, 0.4544, 70_000), (2, 0.8015, 30_000), (3, 0.8879, 10_000), (4, 0.9045, 10_000)],
)
@pytest.mark.slow
def test_the_machine_repair_queue(crews, published, cycles):
    """Taha, Operations Research: the Toolco example."""
    shop = run_to_failure(22, exponential(0.5), work={"corrective": exponential(5)})
    result = sparetwin.simulate(shop, set={"fleet.crews": crews}, cycles=cycles)
    assert_near(result, "availability", published)
    flow = 22 * 0.5 * published
    assert_near(result, "crew_utilisation", flow / 5 / crews, precision=0.02)
    assert_near(result, "wait_for_crew", 22 * (1 - published) / flow - 1 / 5, precision=0.15)


@pytest.mark.parametrize(
    ("reorder_point", "order_up_to", "length"),
    [
        (3, 4, {"cycles": 40_000}),  # one for one: a birth-death chain
        (2, 6, {"cycles": 70_000}),
        (2, 6, {"horizon": 5000, "warmup": 100, "replications": 28}),
    ],
)
@pytest.mark.slow
def test_the_store_matches_its_markov_chain(reorder_point, order_up_to, length):
    shares, net = store_chain(5, 0.1, 0.3, reorder_point, order_up_to)
    working, stock = 5 + np.minimum(net, 0), shares @ np.maximum(net, 0)
    flow, down = 0.1 * shares @ working, 5 - shares @ working
    case = run_to_failure(
        5,
        exponential(0.1),
        supplier={"lead_time": exponential(0.3)},
        stock={"reorder_point": reorder_point, "order_up_to": order_up_to},
        costs={"order": 10, "shipment": 24, "holding": 4, "downtime": 20},
    )
    result = sparetwin.simulate(case, **length)
    buying = flow * (10 + 24 / (order_up_to - reorder_point))
    assert_near(result, "cost_rate", buying + 4 * stock + 20 * down)
    assert_near(result, "availability", 1 - down / 5)
    assert_near(result, "mean_stock", stock)
    assert_near(result, "fill_rate", 0.1 * shares @ (working * (net > 0)) / flow)
    assert_near(result, "wait_for_spare", down / flow, precision=0.06)


def test_a_queue_for_one_crew_by_hand():
    events = sparetwin.trace(QUEUE, horizon=18).events
    starts = [(e["unit"], e["time"], e["detail"]) for e in events if e["event"] == "replacement"]
    assert starts == [(1, 10, "preventive"), (2, 12, "preventive"), (3, 14, "corrective")]
    result = sparetwin.simulate(QUEUE, horizon=18, replications=1)
    down = 2 + 2 + (18 - 13)  # the third unit's work is still going on
    by_hand = 3000 + 200 + 300 + 2 * 7 + 20 * down + (2 + 4) + 0.5 * 18
    assert result.totals["total_cost"]["mean"] == by_hand
    assert (result.availability, result.crew_utilisation) == (1 - down / 54, 8 / 18)
    assert (result.wait_for_crew, result.fill_rate) == (2, None)


@dataclass(frozen=True)
class Relents(Policy):
    """While it waits for a crew, it looks at age 11, and then plans the replacement anew."""

    then: float

    def decide(self, seen):
        if seen.inspections or seen.condition is Condition.FAILED:
            return Plan(replace_at=self.then)
        return Plan(inspect_at=11, replace_at=10)


@pytest.mark.parametrize(("then", "starts"), [(0, [10, 12, 14]), (12.5, [10, 12.5, 14.5])])
def test_a_unit_stays_in_the_queue_only_while_its_replacement_is_due(then, starts):
    events = sparetwin.trace(QUEUE, policy=Relents(then), horizon=15).events
    assert times(events, "replacement") == starts


def test_a_unit_that_fails_as_its_crew_arrives_gets_corrective_work():
    events = sparetwin.trace(QUEUE, set={"unit.shock": 12}, horizon=12).events
    assert [e["detail"] for e in events if e["event"] == "replacement"][1] == "corrective"


def test_an_expedited_order_takes_a_free_spare_or_else_passes_the_store_by():
    changes = {
        "supplier": {"lead_time": 50, "emergency_lead_time": 1},
        "stock.order_up_to": 1,
        "policy": {"name": "expedite", "interval": 99},
        "costs": {"order": 1000, "shipment": 30, "expedite": 400},
        "work": {},
    }
    result = sparetwin.trace(QUEUE, set=changes, horizon=20)
    assert times(result.events, "replacement") == [13, 14, 14]
    assert result.total_cost == 1030 + 2 * 1400


ANY_POLICY = st.one_of(*built_in_policies().values())


@settings(max_examples=120)
@given(fleets(models(scenarios() | tied_scenarios()), dists), ANY_POLICY, st.integers(0, 9))
def test_what_always_holds(scenario, policy, seed):
    case = sparetwin.load(scenario, policy=policy)
    events, fleet = sparetwin.trace(case, horizon=120, seed=seed).events, case.model.fleet
    result = sparetwin.simulate(case, horizon=120, replications=1, seed=seed)
    assert sum(e["cost"] for e in events) == pytest.approx(120 * result.cost_rate)

    stock = start = fleet.stock.order_up_to if fleet.stock else 0
    in_transit, direct, working, held, clock, counts = 0, set(), set(), 0.0, 0.0, Counter()
    for e in events:
        assert e["time"] >= clock
        held, clock = held + stock * (e["time"] - clock), e["time"]
        counts[e["event"]] += 1
        if e["event"] == "order" and e["detail"] != "from the store":
            direct.add(e["unit"])
            in_transit += 1
        elif e["event"] == "shipment ordered":
            in_transit += int(e["detail"].split()[0])
        elif e["event"] == "shipment arrives" or (e["event"] == "delivery" and e["unit"] in direct):
            count = 1 if e["unit"] else int(e["detail"].split()[0])
            stock, in_transit = stock + count, in_transit - count
            direct.discard(e["unit"])
        elif e["event"] == "replacement":
            stock -= 1
            working.add(e["unit"])
        elif e["event"] == "installed":
            working.discard(e["unit"])
        assert e["stock"] == stock >= 0 <= in_transit
        assert len(working) <= (fleet.crews or fleet.units)
    bought = 120 * result.costs["order"] / case.model.costs.order
    assert start + bought == pytest.approx(stock + in_transit + counts["replacement"])
    assert held == pytest.approx(120 * result.mean_stock, abs=1e-6)
    last = [e for e in events if e["event"] == "end" and e["unit"]]
    if any(e["waits_for"] == "crew" for e in last):  # no crew idles while a unit waits
        assert len(working) == fleet.crews


@settings(max_examples=60)
@given(
    fleets(tied_scenarios(), lambda size: listed(0, size)), st.sampled_from([0.1, 0.7, 1e-3, 17.3])
)
def test_ties_between_units_do_not_depend_on_the_time_unit(scenario, factor):
    one = sparetwin.trace(scenario, horizon=150)
    other = sparetwin.trace(rescaled(scenario, factor), horizon=150 * factor)
    story = [[(e["unit"], e["event"], e["detail"]) for e in t.events] for t in (one, other)]
    assert story[0] == story[1]
    assert other.total_cost == pytest.approx(one.total_cost)


@pytest.mark.slow
def test_intervals_of_the_long_run_cover_with_large_shipments_and_short_runs():
    stock, costs = {"reorder_point": 0, "order_up_to": 7}, {"holding": 1, "shipment": 7}
    case = run_to_failure(2, 1.0, stock=stock, costs=costs)  # the stock is 7, 5, 3, 1, 6, 4, 2
    intervals = [
        sparetwin.simulate(case, cycles=170, seed=s).confidence_interval for s in range(40)
    ]
    assert sum(low <= 4 + 2 <= high for low, high in intervals) >= 34


def test_a_precision_adds_replications():
    result = sparetwin.simulate(
        QUEUE, set={"unit.shock": exponential(0.1)}, precision=0.5, cycles=300
    )
    assert (result.replications, result.warnings) == (10, ())
    short = sparetwin.simulate(
        QUEUE, set={"unit.shock": exponential(0.1)}, precision=1e-4, cycles=300
    )
    assert "`cycles=` ended the run" in short.warnings[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleet.units": 2.5}, "fleet.units is 2.5. Give a whole number"),
        ({"fleet.units": 10**6}, "from 1 to 10,000"),
        ({"fleet.crews": 0}, "fleet.crews is 0"),
        ({"stock.reorder_point": 3}, "less than order_up_to"),
        ({"stock.reorder_point": -17}, "would never order"),
        ({"stock": {"reorder_point": 1}}, "stock.order_up_to is missing"),
        ({"work.preventive": -1}, "work.preventive is -1"),
        ({"search.crews": [1, 2]}, "fleet.crews"),
        ({"search.costs.order": [1, 2]}, "cannot be tuned"),
        ({"search.fleet.crews": [0, 2]}, "from 1 to"),
        ({"unit.shock.damage": 1}, "needs shocks with loads"),
    ],
)
def test_a_wrong_fleet_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        sparetwin.load("fleet", set=changes)


@dataclass(frozen=True)
class AtOnce(Policy):
    def decide(self, seen):
        return Plan(replace_at=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "`horizon=` is 0"),
        ({"horizon": 1e15}, "the limit is"),
        ({"horizon": 9, "cycles": 9}, "does not go with `horizon=`"),
        ({"horizon": 9, "warmup": -1}, "`warmup=` is -1"),
        ({"warmup": 9}, "needs `horizon=`"),
        ({"engine": "batch"}, "replacements take time"),
        ({"policy": AtOnce(), "set": {"work": {}}, "horizon": 9}, "no time passes"),
    ],
)
def test_a_wrong_request_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        sparetwin.simulate(QUEUE, **options)


@pytest.mark.parametrize("study", [sparetwin.evaluate, sparetwin.cost_map, sparetwin.frontier])
def test_exact_studies_say_why_they_do_not_apply(study):
    with pytest.raises(InputError, match="No exact engine applies, since spares come from a store"):
        study("fleet")


def test_a_deep_store_is_given_time_to_settle():
    # One for one, the number on order is that of a birth-death process, whatever the lead time.
    weights = np.cumprod([1, *(60 * min(2, 122 - n) / (n + 1) for n in range(122))])
    stock = weights @ np.maximum(120 - np.arange(123), 0) / weights.sum()
    case = run_to_failure(2, exponential(1), supplier={"lead_time": 60}, stock={"order_up_to": 120})
    assert_near(sparetwin.simulate(case, cycles=6000), "mean_stock", stock, precision=0.1)


def test_runs_that_cannot_show_the_long_run_say_so():
    heavy = run_to_failure(100, {"dist": "lognormal", "mu": 0, "sigma": 2}, costs={"order": 1})
    assert "outside the intervals" in sparetwin.simulate(heavy, cycles=2000).warnings[0]
    ample = {"stock": {"order_up_to": 9}, "costs": {"holding": 1, "downtime": 1e5}}
    safe = sparetwin.simulate(
        run_to_failure(2, exponential(1), supplier={"lead_time": 1}, **ample), cycles=500
    )
    assert "Stock-outs hardly occurred" in safe.warnings[0]
    assert safe.intervals["fill_rate"][0] < 0.995
