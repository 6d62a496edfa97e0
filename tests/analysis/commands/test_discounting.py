"""With a discount rate, every command tunes and compares the discounted cost rate."""

import math

import pytest
from places import MODELS
from scipy import integrate, optimize

import sparetwin
from sparetwin import InputError

RATE = 0.04
AGE = sparetwin.load(MODELS / "discounted_age.toml", set={"policy.max_age": 30})


def closed_form(age, rate=RATE, corrective=900):
    """Fox's, for age replacement. At the rate 0 it is the long-run cost rate."""

    def lasts(t):
        return math.exp(-rate * t - 0.00391 * math.expm1(0.0758 * t))

    length = integrate.quad(lasts, 0, age)[0]
    return (10 * lasts(age) + corrective * (1 - lasts(age) - rate * length)) / length


def least(**changes):
    return optimize.minimize_scalar(lambda age: closed_form(age, **changes), (10, 20)).fun


def assert_both_rates(row, age):
    both = [row["cost_rate"], row["discounted_cost_rate"]]
    assert both == pytest.approx([closed_form(age, 0), closed_form(age)], rel=1e-5)


def test_optimize_keeps_the_plain_rate_beside_it():
    best = sparetwin.optimize(AGE)
    assert best.discounted_cost_rate == pytest.approx(least())
    assert_both_rates(best.to_dict(), best.parameters["max_age"])
    assert_both_rates(best.rounded, best.rounded["parameters"]["max_age"])


def test_the_option_overrides_the_key():
    result = sparetwin.evaluate(AGE, set={"time_unit": "month"}, discount_rate="8% / year")
    assert result.discounted_cost_rate == pytest.approx(closed_form(30, math.log(1.08) / 12))
    assert sparetwin.evaluate(AGE, discount_rate=0).discounted_cost_rate is None
    with pytest.raises(InputError, match="discount_rate is -1"):
        sparetwin.evaluate(AGE, discount_rate=-1)


def test_a_yearly_rate_given_for_a_day_gets_a_warning():
    codes = [
        [x.code for x in sparetwin.load("paper", set={"discount_rate": r}).notices]
        for r in (0.08, "8% / year")
    ]
    assert codes == [["high_discount_rate"], []]


def test_compare_and_best_measure_gaps_in_it():
    result, best = sparetwin.compare(AGE, policy=["age", "joint"]), sparetwin.best(AGE)
    assert [entry["policy"] for entry in result.ranking] == ["age", "joint"]
    assert_both_rates(result.current, 30)
    assert result.ranking[0]["saving"] == pytest.approx(1 - least() / closed_form(30))
    assert (best.floor, best.discounted_cost_rate) == pytest.approx((least(), least()), rel=1e-3)
    assert best.gap == pytest.approx(closed_form(30) / least() - 1, abs=1e-3)
    assert "Discounted cost" in str(result)


def test_run_sets_the_alternatives_beside_it():
    result = sparetwin.run(AGE, cycles=500, out="report.html")
    assert_both_rates(result.alternatives[0], 30)
    assert result.saving == pytest.approx(1 - least() / closed_form(30), rel=1e-5)
    dearer = next(
        x for x in result.alternatives if (x["name"], x["value"]) == ("costs.corrective", 1080)
    )
    age = result.parameters["max_age"]
    assert dearer["discounted_cost_rate"] == pytest.approx(
        closed_form(age, corrective=1080), rel=1e-5
    )


def test_sensitivity_the_map_and_the_frontier():
    (case,) = sparetwin.sensitivity(AGE, vary={"costs.corrective": [500]}).cases
    assert case["change"] == pytest.approx(least(corrective=500) / least() - 1)
    found = sparetwin.cost_map(AGE, vary={"max_age": (10, 30), "order_age": (40, 50)}, points=3)
    rows = found.to_frame().to_dict("records")
    assert_both_rates(rows[-1], 30)
    (point,) = sparetwin.frontier(AGE, points=2).points
    assert_both_rates(point, point["parameters"]["max_age"])


def test_a_claim_is_tested_against_it():
    claims = (closed_form(30), closed_form(30, 0))
    assert [sparetwin.validate(AGE, claim=round(x, 5), cycles=500).agrees for x in claims] == [
        True,
        False,
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"discount_rate": 0.01},
        {"discount_rate": 0.03, "unit.failures": "revealed", "costs.downtime": 600},
        {"discount_rate": 0.01, "work.preventive": 2, "work.corrective": 6},
    ],
)
def test_the_programme_costs_its_own_policy_as_the_tree_does(changes):
    best, tuned = sparetwin.best("paper", set=changes), sparetwin.optimize("paper", set=changes)
    assert best.floor <= best.discounted_cost_rate <= 1.002 * best.floor
    assert best.discounted_cost_rate < tuned.discounted_cost_rate


@pytest.mark.parametrize("rate", [0.03, 1e-4])
def test_a_fleet_starts_new_with_a_full_store(rate):
    """A store that never runs out holds all but the spares in transit, at first none."""
    case = {
        "discount_rate": rate,
        "unit": {"shock": {"mtbf": 20}, "failures": "revealed"},
        "fleet": {"units": 4},
        "supplier": {"lead_time": 30},
        "stock": {"order_up_to": 40},
        "costs": {"order": 50, "holding": 1},
        "policy": {"name": "age"},
    }
    in_transit = 4 / 20 * -math.expm1(-30 * rate) / rate
    run = sparetwin.simulate(case, cycles=4000)
    error = run.std_errors["discounted_cost_rate"]
    assert abs(run.discounted_cost_rate - (50 * 4 / 20 + 40 - in_transit)) < 4 * error < 1


@pytest.mark.slow
def test_tuning_by_simulation_minimises_it():
    # Discounted so heavily, replacing late is far cheaper than the long run's best age of 49.
    case = sparetwin.load(MODELS / "work_time.toml", set={"unit.shock.scale": 100, "work": None})
    case = sparetwin.load(case, set={"discount_rate": 0.04, "search": {"max_age": [20, 150]}})
    found = sparetwin.optimize(case, method="twin", budget=600_000)
    exact = sparetwin.optimize(case).discounted_cost_rate
    plain = sparetwin.optimize(case, discount_rate=0).parameters["max_age"]
    excess = sparetwin.evaluate(found.scenario).discounted_cost_rate - exact
    other = sparetwin.evaluate(case, set={"policy.max_age": plain}).discounted_cost_rate - exact
    assert excess < other / 3


def test_a_first_cost_that_lies_far_in_the_future():
    scenario = {
        "unit": {"shock": 100, "failures": "revealed"},
        "fleet": {"units": 2},
        "costs": {"corrective": 50},
        "policy": {"name": "age", "max_age": 200},
    }
    result = sparetwin.simulate(scenario, discount_rate=0.2, cycles=400)
    assert result.discounted_cost_rate == pytest.approx(100 * 0.2 / math.expm1(20), rel=1e-4)
