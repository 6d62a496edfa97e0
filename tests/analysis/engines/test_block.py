"""Block replacement by the renewal function, against closed forms and enumeration."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import MODELS
from scipy import optimize, special

import sparetwin
from sparetwin import InputError

COSTS = {"preventive": 10, "corrective": 70}


def block(period, costs=COSTS, failures="revealed", order_age=None, **unit):
    policy = {"name": "block", "period": period, "order_age": order_age}
    return {"unit": unit | {"failures": failures}, "costs": costs, "policy": policy}


def gamma_renewals(shape, time):
    """The nth failure of a gamma life of scale 1 comes at a gamma time."""
    return special.gammainc(shape * np.arange(1, 5000), time).sum()


def test_the_reference_case():
    result = sparetwin.evaluate(MODELS / "block.toml")
    assert (result.engine, result.cost_rate) == ("renewal", pytest.approx(0.62197961, rel=1e-7))


@pytest.mark.parametrize(
    ("shape", "period", "scale"),
    [(0.4, 1, 1), (2, 0.001, 1e5), (3, 400, 1e-4), (300, 610, 1), (1.5, 4, 8766)],
)
def test_gamma_lives_of_any_shape_period_and_time_unit(shape, period, scale):
    life = {"dist": "gamma", "shape": shape, "scale": scale}
    result = sparetwin.evaluate(block(period * scale, {"corrective": 1}, shock=life))
    expected = gamma_renewals(shape, period) / period / scale
    assert result.cost_rate == pytest.approx(expected, rel=3e-7)


def test_a_defect_and_its_delay_make_a_gamma_life():
    stage = {"dist": "exponential", "rate": 0.02}
    result = sparetwin.evaluate(block(90, COSTS | {"defective": 3}, defect=stage, delay=stage))
    failures = gamma_renewals(2, 1.8)  # they come at the rate 0.02 while it is defective
    assert result.cost_rate == pytest.approx((10 + (70 + 3 / 0.02) * failures) / 90, rel=1e-7)


@settings(max_examples=15)
@given(
    st.lists(st.integers(0, 9), min_size=1, max_size=4, unique=True).filter(any),
    st.integers(1, 14),
    st.sampled_from([1, 0.1, 17.3]),
)
def test_listed_lives_that_tie_with_the_period(lives, period, scale):
    positive = [life for life in lives if life]

    @cache
    def cost(left):
        """A life of 0 fails at once. One that ends with the period saves its planned work."""
        outcomes = [10 if x > left else 70 + (x < left and cost(left - x)) for x in positive]
        return np.mean(outcomes) + 70 * (0 in lives) / len(positive)

    life = {"dist": "empirical", "values": [scale * each for each in lives]}
    result = sparetwin.evaluate(block(scale * period, shock=life))
    assert result.cost_rate * scale == pytest.approx(cost(period) / period, rel=1e-7)


def test_discounting_and_an_early_order():
    costs = {"order": 30, "holding": 2, "inspection": 4} | COSTS
    scenario = block(50, costs, order_age=0, shock={"mtbf": 40}) | {"discount_rate": 0.01}
    result, last = sparetwin.evaluate(scenario), math.exp(-0.5)
    assert result.cost_rate == pytest.approx(2 + 100 / 40 + 44 / 50, rel=1e-7)
    planned = 0.01 * (30 + 14 * last) / (1 - last)  # the order comes first, and the work last
    assert result.discounted_cost_rate == pytest.approx(2 + 100 / 40 + planned, rel=1e-7)


def test_with_hidden_failures_it_is_age_replacement():
    changes = {"supplier.lead_time": 0, "discount_rate": 0.002, "costs.defective": 9}
    ours, tree = (
        sparetwin.evaluate("paper", policy=policy, set=changes)
        for policy in (sparetwin.Block(40, order_age=25), sparetwin.Age(40, 25))
    )
    assert ours.costs == pytest.approx(tree.costs, rel=1e-7)
    assert ours.discounted_cost_rate == pytest.approx(tree.discounted_cost_rate, rel=1e-7)


def test_the_best_period():
    def rate(period):
        return (10 + 70 * gamma_renewals(4, period)) / period

    best = optimize.minimize_scalar(rate, bounds=(0.5, 3), method="bounded")
    found = sparetwin.optimize(block(9, shock={"dist": "gamma", "shape": 4, "scale": 1}))
    assert (found.engine, found.cost_rate) == ("renewal", pytest.approx(best.fun, rel=1e-6))


def test_the_twin_agrees_on_every_cost():
    changes = {"supplier.lead_time": 0, "unit.failures": "revealed", "costs.defective": 9}
    policy = sparetwin.Block(60, order_age=20)
    result = sparetwin.validate("paper", policy=policy, set=changes, cycles=4000)
    assert result.agrees
    assert {"holding per cycle", "defective per cycle"} <= {x.quantity for x in result.checks}
    assert not sparetwin.validate(MODELS / "block.toml", claim=0.63, cycles=500).agrees


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"policy.min_age": 5}, "has a min_age"),
        ({"supplier.lead_time": 2}, "supplier.lead_time"),
        ({"work.preventive": 2}, "replacements take time"),
    ],
)
def test_what_it_does_not_cover_is_declined_by_name(changes, why):
    with pytest.raises(InputError, match=why):
        sparetwin.evaluate(MODELS / "block.toml", set=changes)


def test_compare_ranks_it_where_it_is_exact():
    ranking = {row["policy"]: row for row in sparetwin.compare("drive-belt", cycles=200).ranking}
    assert ranking["block"]["engine"] == "renewal"
    assert ranking["block"]["cost_rate"] > ranking["age"]["cost_rate"]
    assert "calendar" not in ranking
