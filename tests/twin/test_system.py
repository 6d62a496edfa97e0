"""Duty and standby, outages and common shocks, by hand and against Markov chains."""

import math
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import MODELS
from scripted import Scripted
from strategies import built_in_policies, fleets, listed, models, tied_scenarios

import sparetwin
from sparetwin import Condition, InputError, Plan

PAIR = {
    "unit": {"shock": {"dist": "empirical", "values": [10]}, "failures": "revealed"},
    "fleet": {"units": 2, "running": 1, "needed": 1},
    "work": {"corrective": 14},
    "costs": {"outage": 100, "ownership": 3, "downtime": 1},
    "policy": {"name": "age"},
}


def happened(events, *names):
    return [(x["time"], x["unit"], x["event"]) for x in events if x["event"] in names]


def test_a_pair_by_hand():
    events = sparetwin.trace(PAIR, horizon=36).events
    assert happened(events, "installed", "standby", "system down", "system up") == [
        *[(0, 1, "installed"), (0, 2, "standby"), (10, 2, "installed"), (20, 0, "system down")],
        *[(24, 1, "installed"), (24, 0, "system up"), (34, 2, "installed")],
    ]
    result = sparetwin.simulate(PAIR, horizon=36, replications=1)
    assert (result.system_availability, result.availability) == pytest.approx((32 / 36, 42 / 72))
    assert events[-1]["cumulative_cost"] == pytest.approx(400 + 6 * 36 + 30)
    assert result.cost_rate * 36 == pytest.approx(400 + 6 * 36 + 30)


def test_an_outage_is_discounted_as_it_lasts():
    only = {"costs": {"outage": 100}, "discount_rate": 0.1}
    value = sparetwin.simulate(PAIR | only, horizon=30, replications=1).totals["present_value"]
    assert value["mean"] == pytest.approx(1000 * (math.exp(-2) - math.exp(-2.4)))


def test_a_hidden_failure_starts_no_standby_unit():
    hidden = {"unit.failures": "hidden"}
    events = sparetwin.trace(PAIR, policy=sparetwin.Joint(7), set=hidden, horizon=15).events
    assert happened(events, "installed", "system down")[1:] == [
        (10, 0, "system down"),
        (14, 2, "installed"),
    ]


def test_a_unit_that_is_repaired_at_once_keeps_its_place_and_a_later_repair_is_refused():
    changes = {"unit.shock": {"mtbf": 5}, "costs.minimal_repair": 1, "supplier.lead_time": 3}
    events = sparetwin.trace(PAIR, policy=sparetwin.Minimal(50), set=changes, horizon=49).events
    assert len(happened(events, "minimal repair")) > 2
    assert happened(events, "installed", "system down") == [(0, 1, "installed")]

    def late(seen):
        is_failed = seen.condition is Condition.FAILED
        return Plan(order_at=0 if is_failed else None, minimal_repair=seen.delivered_at is not None)

    with pytest.raises(InputError, match="after a standby unit has taken its place"):
        sparetwin.trace(PAIR, policy=Scripted(late), set=changes, horizon=49)


def test_a_common_shock_fails_those_in_service_and_all_with_one_kind_of_failure():
    scenario = {
        "fleet": {"units": 4, "running": 3, "common_shock_rate": "2 / day"},
        "time_unit": "day",
        "inspection": {"coverage": 0.5},
        "policy": {"name": "hybrid", "interval": 0.9, "max_age": 1},
    }
    events = sparetwin.trace(scenario, horizon=40).events
    reports = [x for x in events if x["event"] == "inspection"]
    rounds = [[x["detail"] for x in own] for _, own in groupby(reports, lambda x: x["time"])]
    assert {tuple(each) for each in rounds} == {("normal",) * 3, ("failed",) * 3}
    assert any(x["detail"] == "normal" and x["state"] == "failed" for x in reports)


def test_standby_against_a_birth_and_death_chain():
    """Two of three run, one is needed, and one crew takes 40 on average."""
    weights = np.cumprod([1, 2 * 0.4, 2 * 0.4, 1 * 0.4])  # by the number failed
    changes = {"fleet": {"units": 3, "running": 2, "needed": 1, "crews": 1}}
    changes["work.corrective.mean"] = 40
    result = sparetwin.simulate(MODELS / "standby.toml", set=changes, cycles=10_000)
    expected, error = 1 - weights[-1] / weights.sum(), result.std_errors["system_availability"]
    assert abs(result.system_availability - expected) <= 4 * error <= 0.02 * expected


@settings(max_examples=25)
@given(
    fleets(models(tied_scenarios()), lambda size: listed(0, size)),
    st.one_of(*built_in_policies(calendar=True).values()),
    st.data(),
)
def test_the_books_of_any_system_match_its_events(scenario, policy, data):
    running = data.draw(st.integers(1, scenario["fleet"]["units"]))
    needed = data.draw(st.integers(1, running))
    changes = {"fleet.running": running, "fleet.needed": needed, "fleet.common_shock_rate": 0.02}
    case = sparetwin.load(scenario, policy=policy, set=changes | {"costs.outage": 11})
    events = sparetwin.trace(case, horizon=150).events
    result = sparetwin.simulate(case, horizon=150, replications=1)
    states, down, before = {}, 0, 0
    for time, rows in groupby(events, lambda row: row["time"]):
        working = sum(state in ("normal", "defective") for state in states.values())
        assert working <= running
        down, before = down + (time - before) * (working < needed), time
        states |= {row["unit"]: row["state"] for row in rows}
    assert result.system_availability == pytest.approx(1 - down / 150)
    assert result.cost_rate * 150 == pytest.approx(events[-1]["cumulative_cost"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "floor", "units"),
    [({}, None, 2), ({"costs.outage": 500}, None, 3), ({}, 0.95, 3), ({}, 0.85, 2)],
)
def test_is_a_third_unit_worth_having(changes, floor, units):
    """With 1 to 4 units, the system is down 1/4, 1/13, 1/40 and 1/121 of the time."""
    scenario = PAIR | {
        "unit": {"shock": {"mtbf": 30}, "failures": "revealed"},
        "fleet": {"units": 1, "running": 1, "needed": 1, "crews": 1},
        "work": {"corrective": {"dist": "exponential", "mean": 10}},
        "costs": {"outage": 120, "ownership": 12},
        "search": {"fleet.units": "auto"},
    }
    best = sparetwin.optimize(scenario, set=changes, min_availability=floor, budget=500_000)
    assert best.parameters["fleet.units"] == units
    assert best.system_availability == pytest.approx(1 - {2: 1 / 13, 3: 1 / 40}[units], abs=0.015)


def test_a_simulated_log_counts_no_time_on_standby():
    changes = {"fleet.units": 3, "unit.shock": {"mtbf": 50}, "work.corrective": 0}
    result = sparetwin.simulate(PAIR, set=changes, horizon=500, replications=3, log="log.csv")
    with pytest.raises(InputError, match=r"fleet.running.: .none"):
        sparetwin.fit("log.csv", like=PAIR)
    options = {"set": {"fleet.running": "none"}, "dist": {"shock": "exponential"}, "until": 500}
    fit = sparetwin.fit("log.csv", like=PAIR, **options)
    assert fit.unit["shock"]["rate"] == pytest.approx(result.totals["failures"]["mean"] / 500, 1e-4)


def test_systems_that_make_no_sense_or_have_no_formula():
    with pytest.raises(InputError, match=r"fleet.needed is 2, but fleet.running is 1"):
        sparetwin.load(PAIR, set={"fleet.needed": 2})
    assert (
        "costs.outage has no effect" in sparetwin.load(PAIR, set={"fleet.needed": None}).warnings[0]
    )
    for key, value in {"running": 1, "needed": 1, "common_shock_rate": 0.1}.items():
        with pytest.raises(InputError, match=f"fleet.{key}"):
            sparetwin.evaluate("paper", set={"fleet": {"units": 2, key: value}})
    roomy = sparetwin.evaluate("paper", set={"fleet": {"units": 2, "running": 2}})
    assert roomy.cost_rate == pytest.approx(2 * 88.7378, abs=1e-3)
