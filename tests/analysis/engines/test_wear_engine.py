"""Exact costs, tuning and `best` for measured wear."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from places import MODELS
from scipy import integrate, stats
from wearing import PROCESSES, converted, thresholds, worn

import sparetwin
from sparetwin import Age, InputError, LevelTable
from sparetwin.analysis.programme.solve import floor_of
from sparetwin.analysis.views.level_table import as_level_table

# From a grid of 8,000 levels, and good to 1e-5.
ANSWERS = {"wear_laser": 13.369678, "wear_rough": 6.432919, "wear_and_spare": 78.269604}
NORMAL = {"dist": "normal", "mean": 3, "sd": 1}
LEAD_TIMES = (NORMAL, 0, 4, {"dist": "empirical", "values": [0, 2, 3.3]}, {"beta": 0.7, "eta": 2})
SHOCKS = (None, {"mtbf": 25}, {"beta": 0.6, "eta": 30}, {"dist": "empirical", "values": [6, 50]})


@pytest.mark.parametrize("case", ANSWERS)
def test_the_reference_cases(case):
    result = sparetwin.evaluate(MODELS / f"{case}.toml")
    assert result.cost_rate == pytest.approx(ANSWERS[case], abs=1e-5)
    assert result.relative_error < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("case", ANSWERS)
def test_the_twin_on_the_reference_cases(case):
    run = sparetwin.simulate(MODELS / f"{case}.toml", cycles=40_000)
    assert abs(run.cost_rate - ANSWERS[case]) <= 4 * run.std_error <= 0.02 * ANSWERS[case]


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("sd", [0.1, 0.8, 4])
def test_a_level_that_no_reading_reaches_gives_periodic_inspection(process, sd):
    """Its cost rate needs only the distribution of the life."""
    policy = {"name": "threshold", "interval": 1.7, "replace_level": 10}
    if process == "gamma":
        sf = lambda t: stats.gamma.cdf(10, t / sd**2, scale=sd**2)  # noqa: E731
        life = integrate.quad(sf, 0, 1000, points=[9, 10, 11, 30, 100], epsabs=1e-11)[0]
    else:
        sf, life = stats.invgauss(sd**2 / 10, scale=(10 / sd) ** 2).sf, 10
    looks = 1 + sf(1.7 * np.arange(1, 1000)).sum()
    length = 1.7 * looks + 3
    expected = (looks + 10 + 40 + 30 * (length - life)) / length
    case = worn(process, policy=policy, lead_time=3, sd=sd)
    assert sparetwin.evaluate(case).cost_rate == pytest.approx(expected, rel=1e-7)
    joint = sparetwin.evaluate(case, policy="joint")
    assert joint.cost_rate == pytest.approx(expected, rel=1e-7)


def test_age_replacement_on_wiener_wear_is_that_of_an_inverse_gaussian_life():
    life = stats.invgauss(0.8**2 / 10, scale=(10 / 0.8) ** 2)
    cost = 10 + (5 + 2) * life.sf(7) + 40 * life.cdf(7)
    result = sparetwin.evaluate(worn("wiener", "revealed"), policy=Age(7))
    assert result.cost_rate == pytest.approx(cost / integrate.quad(life.sf, 0, 7)[0], rel=1e-7)


@pytest.mark.slow
@settings(max_examples=25)
@given(thresholds(LEAD_TIMES, SHOCKS))
def test_the_twin_agrees_on_each_cost(case):
    result = sparetwin.validate(case | {"work": {"corrective": 0.5}}, cycles=2000)
    assert all(check.agrees for check in result.checks)


@settings(max_examples=12)
@given(thresholds(LEAD_TIMES, SHOCKS[:2]))
def test_a_threshold_costs_the_same_as_its_table(case):
    """The two share no accounting. A table never inspects while its spare is in transit."""
    case["policy"] |= {"order_level": None, "postpone": 0}
    case["costs"]["waiting"] = 0  # a table's replacement is not due until the spare comes
    table = as_level_table(sparetwin.load(case))
    rates = [sparetwin.evaluate(case, policy=each).cost_rate for each in (None, table)]
    assert rates[1] == pytest.approx(rates[0], rel=2e-5)


@settings(max_examples=12)
@given(thresholds((0, 4, 1.3), [None]))
def test_no_unit_of_time_or_level_matters(case):
    rate = sparetwin.evaluate(case).cost_rate
    for time, level, offset in ((8766, -1e-3, 0.025), (1e-4, 300, -1e4)):
        other = sparetwin.evaluate(converted(case, time, level, offset))
        assert time * other.cost_rate == pytest.approx(rate, rel=2e-7)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"inspection.noise": 0.1}, "inspection.noise"),
        ({"discount_rate": 0.01}, "discount_rate"),
        ({"inspection.missed_failure": 0.1}, "inspection.missed_failure"),
        ({"unit.wear.sd": 1e-4}, "grid of levels"),
        ({"policy": {"name": "joint", "interval": 2}, "unit.wear.defect_level": 5}, "unit.wear"),
    ],
)
def test_what_has_no_exact_cost_is_declined_by_name(changes, key):
    with pytest.raises(InputError, match=key):
        sparetwin.evaluate(worn(), set=changes)


@pytest.mark.slow
@pytest.mark.parametrize("units", [(1, 1, 0), (1e3, -0.1, 50)])
def test_tuning_passes_the_lasers_local_minimum(units):
    laser = sparetwin.load(MODELS / "wear_laser.toml").data | {"supplier": {"lead_time": 0}}
    laser["costs"] = {key: price for key, price in laser["costs"].items() if price}
    best = sparetwin.optimize(converted(laser, *units))
    assert best.cost_rate * units[0] <= 12.865
    assert best.parameters["interval"] == pytest.approx(4.12 * units[0], rel=0.005)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.slow
def test_the_best_policy_beats_fixed_intervals_and_the_twin_agrees(process, tmp_path):
    case = worn(process, "revealed", lead_time=NORMAL, shock={"mtbf": 200}, defect_level=8)
    best = sparetwin.best(case, out="best.toml")
    assert best.floor <= best.cost_rate < 0.99 * best.fixed_interval.cost_rate
    assert best.cost_rate - best.floor <= best.floor_error < 0.003 * best.floor
    saved = sparetwin.validate(tmp_path / "best.toml", cycles=10_000)
    assert all(check.agrees for check in saved.checks)
    assert sparetwin.evaluate("best.toml").cost_rate == best.cost_rate
    assert "With the spare in stock" in str(best)
    assert best.to_dict()["fixed_interval"]["gap"] > 0.01
    assert best.plot()


@pytest.mark.slow
def test_tuning_leaves_the_plateau_of_ordering_on_need():
    case = worn("wiener", lead_time=25, mean=0.2, sd=0.1, failure_level=20)
    case["costs"] = {"inspection": 20, "order": 2000, "preventive": 200, "corrective": 8000}
    case["costs"] |= {"downtime": 200, "holding": 1}
    known = sparetwin.evaluate(case, policy=sparetwin.Threshold(30.79, 12.65, 7.76))
    assert sparetwin.optimize(case).cost_rate <= known.cost_rate * (1 + 1e-4)


@pytest.mark.slow
def test_cheap_readings_of_rough_wear_do_not_trap_the_programme():
    case = worn("wiener", "revealed", lead_time=1.5, sd=1.6)
    case = sparetwin.load(case, set={"costs.inspection": 0.01})
    floor = floor_of(case.model)
    run = sparetwin.simulate(case, policy=next(floor.policies()), cycles=3000)
    assert abs(run.cost_rate - floor.rate) < 4 * run.std_error + floor.error < 0.1 * floor.rate


def test_where_readings_cost_too_much_the_floor_is_age_replacement():
    life = stats.invgauss(0.8**2 / 10, scale=(10 / 0.8) ** 2)
    ages = np.linspace(0, 12, 6001)
    lengths = integrate.cumulative_trapezoid(life.sf(ages), ages)
    least = ((10 + 7 * life.sf(ages) + 40 * life.cdf(ages))[1:] / lengths).min()
    floor = floor_of(
        sparetwin.load(worn("wiener", "revealed"), set={"costs.inspection": 1e3}).model
    )
    assert abs(floor.rate - least) <= floor.error < 0.002 * least


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"inspection.noise": 0.1}, "inspection.noise"),
        ({"unit.shock": {"beta": 2, "eta": 30}}, "not exponential"),
        ({"supplier.emergency_lead_time": 1}, "emergency_lead_time"),
        ({"costs.downtime": 0.1}, "does not pay"),
    ],
)
def test_best_declines_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        sparetwin.best(worn(), set=changes)


PLAN = {"inspect_after": 1, "stock_replace_after": 0}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([PLAN], "2 to 500"),
        ([PLAN, PLAN], "Give every row a level"),
        ([PLAN, *({"level": x} | PLAN for x in (1, 3, 2))], "out of order"),
        ([PLAN, {"level": 1, "order_after": 0} | PLAN], "just one"),
        ([PLAN, {"level": 1, "inspect_after": 1}], "stock_replace_after"),
        ([PLAN, {"level": math.nan} | PLAN], "Give a level"),
        ([PLAN, {"levl": 1} | PLAN], "level"),
    ],
)
def test_a_bad_table_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        LevelTable(rows)
