import math

import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

import sparetwin
from sparetwin.analysis.commands.reproduce_published import SCENARIOS, TABLE_5


@pytest.mark.parametrize("model", SCENARIOS)
def test_auto_finds_every_optimum_of_table_5(model):
    assert len(TABLE_5) == 15
    for case, printed in TABLE_5.items():
        changes = {f"costs.{case[0]}": case[1]} if case else {}
        if case == ("downtime", 120):
            changes["search.order_age"] = [0, 40]
        result = sparetwin.optimize(SCENARIOS[model], integer=True, set=changes)
        assert tuple(result.parameters.values()) == printed[model - 1].parameters, case
        assert result.cost_rate == pytest.approx(printed[model - 1].cost_rate, abs=2e-4), case
        assert result.warnings == ()


@pytest.mark.parametrize("search", [{}, {"search": None}])
def test_the_continuous_optimum_with_and_without_bounds(search):
    result = sparetwin.optimize("paper", set=search)
    assert result.cost_rate == pytest.approx(88.73406, abs=5e-6)
    assert list(result.parameters.values()) == pytest.approx([16.69, 5.87, 12.20], abs=0.01)


def test_grid_tries_every_whole_number():
    result = sparetwin.optimize("paper", method="grid")
    assert (result.evaluations, tuple(result.parameters.values())) == (26 * 31 * 31, (17, 6, 12))


@pytest.mark.parametrize(
    "changes",
    [
        {"supplier.lead_time": 11, "costs.holding": 40},
        {"supplier.lead_time": 0},
        {"unit.defect": 50, "costs.downtime": 400},
        {"unit.delay.rate": 0.2, "costs.corrective": 4000, "costs.downtime": 600},
        {"supplier.lead_time": {"dist": "uniform", "low": 20, "high": 24}, "costs.downtime": 120},
    ],
)
def test_auto_matches_the_grid_on_rugged_costs(changes):
    changes = changes | {"search.order_age": [0, 90], "search.postpone": [0, 20]}
    grid = sparetwin.optimize("paper", method="grid", set=changes)
    auto = sparetwin.optimize("paper", integer=True, set=changes)
    assert auto.cost_rate == pytest.approx(grid.cost_rate, rel=1e-9)


def test_auto_follows_the_cliff_where_a_fixed_lead_time_meets_the_inspection():
    fixed = {"supplier.lead_time": 11}

    def on_the_edge(interval):
        changes = {"policy.interval": interval, "policy.order_age": interval - 11}
        return sparetwin.evaluate("paper-immediate", set=fixed | changes).cost_rate

    best = minimize_scalar(on_the_edge, bounds=(12, 25)).fun
    assert sparetwin.optimize("paper-immediate", set=fixed).cost_rate <= best * (1 + 1e-7)


@pytest.mark.parametrize("mean", [1e-3, 1, 1e6])
def test_a_test_interval_in_closed_form_at_any_scale(mean):
    scenario = {
        "unit": {"shock": {"dist": "exponential", "mean": mean}},
        "costs": {"inspection": 1, "downtime": 5000 / mean},
        "policy": {"name": "immediate"},
        "search": {"interval": "auto"},
    }
    best = minimize_scalar(lambda x: 1 / x + 5000 * (1 + math.expm1(-x) / x), bounds=(1e-3, 1))
    result = sparetwin.optimize(scenario)
    assert result.cost_rate * mean == pytest.approx(best.fun, rel=1e-6)
    assert result.parameters["interval"] / mean == pytest.approx(best.x, rel=2e-3)


def test_an_optimum_on_a_bound_is_flagged():
    result = sparetwin.optimize("paper-immediate", integer=True, set={"search.interval": [5, 12]})
    assert result.parameters["interval"] == 12
    assert "upper bound of interval" in result.warnings[0]


def test_it_says_when_maintenance_does_not_pay():
    result = sparetwin.optimize("paper-immediate", set={"costs.downtime": 20})
    assert not result.maintenance_pays
    assert "Maintenance does not pay" in result.warnings[0]


def test_only_the_searched_parameters_move():
    result = sparetwin.optimize("paper", integer=True, set={"search": {"postpone": [0, 30]}})
    assert result.parameters == {"interval": 17, "order_age": 6, "postpone": 12}
    assert list(result.bounds) == ["postpone"]


def test_a_value_that_is_set_and_then_tuned_brings_a_warning():
    result = sparetwin.optimize("paper-immediate", integer=True, set={"policy.interval": 14})
    assert 'set={"search.interval": [14,14]}' in result.warnings[0]
    held = sparetwin.optimize("paper-immediate", integer=True, set={"search.interval": [14, 14]})
    assert (held.parameters["interval"], held.warnings) == (14, ())


def age_replacement(dist, corrective=5, **tables):
    unit, costs = (
        {"shock": dist, "failures": "revealed"},
        {"preventive": 1, "corrective": corrective},
    )
    return {"unit": unit, "costs": costs, "policy": {"name": "age"}} | tables


@pytest.mark.parametrize(
    "tables",
    [{"policy": {"name": "age", "max_age": 1, "order_age": 0}}, {"search": {"max_age": [0, 1e10]}}],
)
def test_age_replacement_whatever_the_start_and_the_bounds(tables):
    best = sparetwin.optimize(
        age_replacement({"dist": "weibull", "shape": 2.5, "scale": 1}, **tables)
    )
    assert best.parameters["max_age"] == pytest.approx(0.493047, rel=1e-6)


@pytest.mark.parametrize(
    ("dist", "age"),
    [({"dist": "uniform", "low": 50, "high": 100}, 50), (stats.weibull_min(0.7, 40, 60), 40)],
)
def test_age_replacement_just_before_failures_can_begin(dist, age):
    best = sparetwin.optimize(age_replacement(dist, corrective=3))
    assert (best.parameters["max_age"], best.cost_rate) == pytest.approx((age, 1 / age))


def test_the_best_of_several_cliffs_wins():
    """With a lead time of 39 and an order at once, each interval of 39 / k is on a cliff."""
    case = sparetwin.load(
        {
            "unit": {"defect": {"dist": "gamma", "shape": 3, "scale": 12}}
            | {"delay": {"dist": "exponential", "mean": 15}},
            "supplier": {"lead_time": 39},
            "costs": {"inspection": 60, "order": 500, "corrective": 900, "downtime": 300}
            | {"holding": 30},
            "policy": {"name": "immediate", "interval": 10, "order_age": 0},
        }
    )
    on_cliffs = [sparetwin.evaluate(case, set={"policy.interval": 39 / k}) for k in range(1, 12)]
    best = min(each.cost_rate for each in on_cliffs)
    assert sparetwin.optimize(case).cost_rate <= best * (1 + 1e-7)
