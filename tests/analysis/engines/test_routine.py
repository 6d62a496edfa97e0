"""The tables that a search uses, against the tree."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import COSTS, built_in_policies, family, models, whole, with_more_features

import sparetwin
from sparetwin.analysis.engines.routine.amounts import Cycle
from sparetwin.analysis.engines.routine.engine import RoutineTables
from sparetwin.analysis.engines.routine.repairs import RepairCycle
from sparetwin.analysis.engines.routine.tables import tables_of
from sparetwin.analysis.engines.tree.solve import expected
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import SEARCH


def smooth(size):
    time = whole(size // 2, size)
    weibull = family("weibull", shape=st.sampled_from([0.8, 1.81, 4.0]), scale=time)
    return (
        weibull | family("exponential", mean=time) | family("gamma", shape=st.just(2), scale=time)
    )


SMOOTH = st.fixed_dictionaries(
    {
        "unit": st.fixed_dictionaries(
            {"defect": smooth(30)},
            optional={"shock": smooth(90), "delay": smooth(12) | whole(1, 9)},
        ),
        "supplier": st.fixed_dictionaries({"lead_time": smooth(6) | whole(0, 12)}),
        "costs": st.just(COSTS),
        "policy": st.just({"name": "age"}),
    }
)


def by_the_tables(model, policy):
    kind = RepairCycle if (routine := policy.routine()).max_repairs else Cycle
    return kind(model, tables_of(Measures.of(model), model.discount_rate), routine, math.inf)


@pytest.mark.parametrize("kind", RoutineTables.policies)
def test_each_amount_is_that_of_the_tree(kind):
    errors = kind is not sparetwin.Watch  # whose tree would be large

    @settings(max_examples=12)
    @given(models(SMOOTH, errors, whole(0, 3)), st.data())
    def check(scenario, data):
        policy = data.draw(built_in_policies()[kind.__name__.lower()])
        model = sparetwin.load(scenario, set={"repair.success": 0.6}).model
        cycle = by_the_tables(model, policy)
        tree = expected(model, policy, 1e-5, (SEARCH,))
        assert cycle.length == pytest.approx(tree.length, rel=1e-4)
        # A kink within the lead time, where a fixed delay ends, is integrated only roughly.
        np.testing.assert_allclose(cycle.amounts, tree.amounts, rtol=2e-3, atol=2e-3)

    check()


@pytest.mark.parametrize("kind", RoutineTables.policies)
def test_so_is_each_with_discounting_and_missed_failures(kind):
    is_simple = kind is not sparetwin.Watch

    @settings(max_examples=10)
    @given(with_more_features(models(SMOOTH, is_simple, whole(0, 3)), smooth, is_simple), st.data())
    def check(scenario, data):
        policy = data.draw(built_in_policies()[kind.__name__.lower()])
        has_limit = getattr(policy, "max_age", None)
        changes = {"work": None, "discount_rate": 0.03} | (
            {} if has_limit else {"inspection.coverage": 1}
        )
        model = sparetwin.load(scenario, set=changes).model
        cycle = by_the_tables(model, policy)
        tree = expected(model, policy, 1e-5, (SEARCH,))
        assert cycle.length == pytest.approx(tree.discounted_length, rel=1e-4)
        amounts = tree.discounted * tree.discounted_length
        np.testing.assert_allclose(cycle.amounts, amounts, rtol=2e-3, atol=2e-3)

    check()


@pytest.mark.parametrize("failures", ["hidden", "revealed"])
def test_watch_with_errors_costs_what_the_tree_says(failures):
    model = sparetwin.load("safety-valve", set={"unit.failures": failures}).model
    policy = sparetwin.Watch(first=30, interval=16, order_age=60, recheck=9)
    cycle = Cycle(model, tables_of(Measures.of(model)), policy.routine(), math.inf)
    tree = expected(model, policy, 1e-4, (SEARCH,))
    rate, trees = (model.cycle_prices() @ each.amounts / each.length for each in (cycle, tree))
    assert rate == pytest.approx(trees, rel=1e-5)


def test_tables_that_mislead_hand_over_to_the_tree(monkeypatch):
    right = sparetwin.optimize("pump", policy="age")
    length = Cycle.length.fget
    monkeypatch.setattr(Cycle, "length", property(lambda cycle: length(cycle) + 0.05))
    assert sparetwin.optimize("pump", policy="age").cost_rate == pytest.approx(right.cost_rate)


def test_a_list_of_values_has_no_tables():
    changes = {"unit.defect": {"dist": "empirical", "values": [30, 50]}}
    assert tables_of(Measures.of(sparetwin.load("paper", set=changes).model)) is None


def test_an_option_that_is_best_left_out_is_none():
    assert sparetwin.optimize("paper", policy="hybrid").parameters["max_age"] is None


def test_a_huge_price_of_rare_downtime_does_not_mislead_the_search():
    scenario = {
        "unit": {
            "defect": {"dist": "weibull", "scale": 1000, "shape": 4},
            "delay": {"dist": "weibull", "scale": 100, "shape": 3},
            "failures": "revealed",
        },
        "supplier": {"lead_time": {"dist": "lognormal", "mean": 10, "sd": 3}},
        "costs": {"inspection": 1, "order": 50, "preventive": 20, "corrective": 100}
        | {"holding": 1, "downtime": 1e8},
        "policy": {"name": "age", "max_age": 668.9, "order_age": 35.09},  # by the tree's search
    }
    assert (
        sparetwin.optimize(scenario).cost_rate <= sparetwin.evaluate(scenario).cost_rate * 1.00001
    )
