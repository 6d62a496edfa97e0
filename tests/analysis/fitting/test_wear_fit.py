"""`fit` and `advise` from readings."""

import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from wearing import PROCESSES, worn

import sparetwin
from sparetwin import InputError

LEVEL = {"unit.wear.failure_level": 100}


def readings(steps, units=12, count=10, noise=0, seed=0):
    """`steps` draws the growths, given the generator and each step's time and starting age."""
    rng = np.random.default_rng(seed)
    gaps = rng.uniform(0.5, 2, (units, count))
    levels = steps(rng, gaps, gaps.cumsum(axis=1) - gaps).cumsum(axis=1)
    levels += rng.normal(0, noise, levels.shape)
    times, levels = (np.pad(x, ((0, 0), (1, 0))) for x in (gaps.cumsum(axis=1), levels))
    names = np.repeat([f"U{number}" for number in range(units)], count + 1)
    return pd.DataFrame({"unit": names, "time": times.ravel(), "reading": levels.ravel()})


def gamma(rng, gaps, _):
    return rng.gamma(4 * gaps, 0.25)


def wiener(rng, gaps, _):
    return rng.normal(gaps, 0.9 * gaps**0.5)


def codes(result):
    return {notice.code for notice in result.notices}


def values(fit):
    return [row["value"] for row in fit.estimates]


@pytest.mark.skipif("SPARETWIN_DATA" not in os.environ, reason="needs the public data sets")
@pytest.mark.parametrize(
    ("process", "sd", "log_likelihood"),
    [("gamma", 0.0120119, 69.6352), ("wiener", 0.0126597, 45.5195), ("auto", 0.0120119, 69.6352)],
)
def test_the_lasers(process, sd, log_likelihood):
    file, level = (
        Path(os.environ["SPARETWIN_DATA"]) / "gaaslaser.csv",
        {"unit.wear.failure_level": 10},
    )
    fit = sparetwin.fit(file, columns={"increase": "reading"}, dist={"wear": process}, set=level)
    assert values(fit) == pytest.approx([0.00203791, sd], rel=5e-6)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=5e-5)
    assert codes(fit) == {"wear_speeds_differ"}


def test_gamma_wear_at_uneven_times_is_scipys_maximum_in_any_units():
    log = readings(gamma)
    gaps, steps = log.groupby("unit")[["time", "reading"]].diff().dropna().to_numpy().T
    mean = steps.sum() / gaps.sum()
    found = optimize.minimize_scalar(
        lambda sd: -stats.gamma.logpdf(steps, gaps * (mean / sd) ** 2, scale=sd**2 / mean).sum(),
        bounds=(0.1, 2),
        options={"xatol": 1e-9},
    )
    fit = sparetwin.fit(log, set=LEVEL)
    assert [*values(fit), fit.log_likelihood] == pytest.approx([mean, found.x, -found.fun])
    assert fit.estimates[0]["std_error"] == pytest.approx(found.x / gaps.sum() ** 0.5, rel=1e-4)
    assert ([row["wear"] for row in fit.ranking], codes(fit)) == (["gamma", "wiener"], set())
    falling = log.assign(time=log["time"] * 1e4, reading=5 - log["reading"] / 100)
    other = sparetwin.fit(falling, set={"unit.wear.failure_level": 4})
    assert values(other) == pytest.approx([mean / 1e6, found.x / 1e4])
    assert other.unit["wear"]["start"] == 5
    assert other.plot()


def test_noise_is_the_maximum_of_the_joint_normal_density():
    log = readings(wiener, noise=1.2)

    def height(point):
        (mean, sd, noise), total = point, 0
        for _, own in log.groupby("unit"):
            times, levels = own[["time", "reading"]].to_numpy()[1:].T
            shared = sd**2 * np.minimum.outer(times, times) + noise**2 * (1 + np.eye(len(times)))
            total -= stats.multivariate_normal.logpdf(levels, mean * times, shared)
        return total

    fit = sparetwin.fit(log, set=LEVEL)
    found = optimize.minimize(height, [1, 1, 1])
    assert [*values(fit), fit.log_likelihood] == pytest.approx([*found.x, -found.fun], rel=1e-4)
    assert fit.scenario["inspection.noise"] == values(fit)[2]


def test_readings_that_go_backwards_need_wiener_or_noise():
    log = readings(wiener)
    with pytest.raises(InputError, match=r"goes backwards.*Wiener.*noise"):
        sparetwin.fit(log, dist={"wear": "gamma"}, set=LEVEL)
    fit = sparetwin.fit(log, set=LEVEL)
    assert (fit.unit["wear"]["process"], codes(fit)) == ("wiener", {"readings_go_backwards"})
    noisy = sparetwin.fit(
        readings(gamma, noise=0.5), dist={"wear": "gamma", "noise": "normal"}, set=LEVEL
    )
    assert codes(noisy) == {"gamma_fit_approximate"}


@pytest.mark.parametrize(
    ("steps", "code"),
    [
        (lambda rng, t, _: rng.gamma(9 * t, rng.uniform(0.05, 0.2, (20, 1))), "wear_speeds_differ"),
        (lambda rng, t, age: rng.gamma(9 * t, 0.1 + age / 100), "wear_speeds_up"),
    ],
)
def test_wear_that_belies_the_model_gets_its_warning(steps, code):
    assert codes(sparetwin.fit(readings(steps, units=20), set=LEVEL)) == {code}


@pytest.mark.parametrize(("process", "failures"), [("gamma", "hidden"), ("wiener", "revealed")])
@pytest.mark.slow
def test_a_simulated_log_gives_its_scenario_back_though_many_units_fail(process, failures):
    case = worn(process, failures, lead_time=1.5, sd=2, shock={"mtbf": 60})
    sparetwin.simulate(case, cycles=1000, log="log.csv")
    fit = sparetwin.fit("log.csv", like=case)
    for row, truth in zip(fit.estimates, (1, 2, 1 / 60), strict=True):
        assert abs(row["value"] - truth) < 4 * row["std_error"] < 0.4 * truth
    assert not codes(fit) & {"wear_speeds_up", "wear_speeds_differ", "records_left_out"}


@pytest.mark.slow
def test_noisy_readings_of_units_that_run_to_failure_give_honest_intervals():
    policy = {"name": "threshold", "interval": 1.2, "replace_level": 10}
    case = worn("wiener", policy=policy, sd=0.55) | {"inspection": {"noise": 0.5}}
    sparetwin.simulate(case, cycles=300, log="log.csv")
    for row, truth in zip(
        sparetwin.fit("log.csv", like=case).estimates, (1, 0.55, 0.5), strict=True
    ):
        assert abs(row["value"] - truth) < 4 * row["std_error"] < 0.25 * truth


def test_readings_are_never_passed_over_in_silence():
    assert "readings_unused" in codes(sparetwin.fit("liner-log", dist={"defect": "weibull"}))


def test_a_start_that_was_never_read_is_traced_back():
    fit = sparetwin.fit(
        "liner-log", set={"unit.wear.failure_level": 8, "unit.failures": "revealed"}
    )
    assert (fit.unit["wear"]["start"], "start_level_assumed" in codes(fit)) == (
        pytest.approx(25, abs=0.5),
        True,
    )


def test_a_placeholder_among_the_readings_is_an_outlier():
    log = readings(gamma)
    log.loc[10, "reading"] = 99
    assert "outlier" in codes(sparetwin.fit(log, set=LEVEL))


def test_purchase_orders_alone_fit_the_lead_time_and_keep_the_wear():
    orders = [{"placed": 10 * n, "came": 10 * n + wait} for n, wait in enumerate((60, 70, 80, 66))]
    fit = sparetwin.fit(orders, like="liner", columns={"placed": "ordered", "came": "delivered"})
    assert fit.lead_time["mean"] == pytest.approx(69)
    assert (fit.unit["wear"]["sd"], "values_kept" in codes(fit)) == (0.16, True)
    assert fit.plot()


def test_groups_share_a_figure():
    log = readings(gamma).assign(kind=lambda rows: rows["unit"].str.len())
    assert sparetwin.fit(log, by="kind", set=LEVEL).plot()


LONG = "unit,time,reading\nA,0,0\nA,1,1.1\nA,3,2.5\nB,0,0\nB,1,0.7\nB,2,2\nB,3,3.4\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,A,B\n0,0,0\n1,1.1,0.7\n2,,2\n3,2.5,3.4\n", {}),
        ("time;101;102;Note\n0;0;0;new\n1;1,1;0,7;\n2;n/a;2;\n3;2,5;3,4;\n", {}),
        ("t,x,A,B\n0,5,0,0\n1,5,1.1,0.7\n2,6,,2\n3,7,2.5,3.4\n", {"t": "time", "x": "ignore"}),
        (LONG.replace("reading", "Crack (mm)"), {}),
        (LONG.replace("time", "age"), {}),
        (  # B replaces A, and each has a reading then
            "unit,date,event,reading\nA,2024-01-01,installed,\nA,2024-01-02,inspection,1.1\n"
            "A,2024-01-04,,0\nA,2024-01-04,replaced,\nA,2024-01-04,,2.5\nA,2024-01-05,,0.6\n"
            "A,2024-01-05,,0.8\nA,2024-01-06,,2\nA,2024-01-07,,3.4\n",
            {},
        ),
    ],
)
def test_other_layouts_give_the_same_fit(text, options):
    Path("clean.csv").write_text(LONG)
    Path("log.csv").write_text(text)
    level = {"unit.wear.failure_level": 4}
    expected = values(sparetwin.fit("clean.csv", set=level))
    assert values(sparetwin.fit("log.csv", columns=options, set=level)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LONG, {}, "has readings of wear, but .*unit.wear.failure_level"),
        (LONG, {"dist": {"wear": "gamma"}}, "do not tell the level at which a unit fails"),
        (LONG + "B,4,worn\n", {"set": LEVEL}, "row 9: reading is 'worn'"),
        (
            LONG + "B,4,60\nB,5,0.9\n",
            {"set": LEVEL},
            "from 60 in row 9 to 0.9 in row 10.*`replaced`",
        ),
        (LONG + "B,3,40\n", {"set": LEVEL}, "row 8 reads 3.4 and row 9 reads 40, for one unit"),
        ("unit,time,event,reading\nA,0,installed,\nA,1,,2\n", {}, "has readings of wear"),
        ("time,A,B\n0,0,0 mm\n1,1,2 mm\n", {"set": LEVEL}, "'0 mm'. Give a number"),
        (LONG, {"set": {"unit.wear.failure_level": -5}}, "do not move from the start"),
        (LONG[:40], {"set": LEVEL}, "needs 3"),
        ("unit,time,a,b\nA,0,0,0\nA,1,1,2\n", {"set": LEVEL}, "could be the reading: a, b"),
    ],
)
def test_what_is_refused(text, options, message):
    Path("log.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        sparetwin.fit("log.csv", **options)


def advised(case, *rows, at=None):
    log = [
        dict(zip(("unit", "time", "reading", "event"), ("A", *row), strict=False)) for row in rows
    ]
    return sparetwin.advise(case, log, at=at).units[0]


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("failures", ["hidden", "revealed"])
def test_advice_from_an_exact_reading(process, failures):
    def sf(time):  # from the reading of 6.5, at time 6
        wear = stats.invgauss(0.8**2 / 3.5, scale=(3.5 / 0.8) ** 2).sf(time)
        wear = stats.gamma.cdf(3.5, time / 0.64, scale=0.64) if process == "gamma" else wear
        return wear * math.exp(-time / 40)

    lead = {"dist": "uniform", "low": 1, "high": 3}
    policy = {"name": "threshold", "interval": 2, "replace_level": 7, "order_level": 4}
    case = worn(process, failures, policy, lead, {"mtbf": 40})
    unit = advised(case, (0, 0), (2, 1.9), (4, 4.2), (6, 6.5), at=7)
    known = sf(1) if failures == "revealed" else 1
    assert (unit["level"], unit["read_at"], unit["flags"]) == (6.5, 6, [])
    assert unit["failed"] == pytest.approx(1 - sf(1) / known)
    assert [sf(1 + x) / sf(1) for x in unit["remaining_life"].values()] == pytest.approx(
        [0.9, 0.5, 0.1]
    )
    assert unit["failure_before_delivery"] == pytest.approx(
        1 - integrate.quad(sf, 2, 4)[0] / 2 / known
    )
    assert (unit["order_at"], unit["inspect_at"], unit["overdue"]) == (4, 8, ["order"])


@pytest.mark.parametrize("process", PROCESSES)
def test_advice_from_noisy_readings_agrees_with_weighted_paths(process):
    rng, seen = np.random.default_rng(0), np.array([2.9, 3.1, 6.8])
    shape = (400_000, 3)
    steps = (
        rng.gamma(2 / 0.64, 0.64, shape) if process == "gamma" else rng.normal(2, 1.28**0.5, shape)
    )
    levels = steps.cumsum(axis=1)
    weights = np.exp(-(((levels - seen) / 0.7) ** 2).sum(axis=1) / 2) * (levels.max(axis=1) < 10)
    case = worn(process, defect_level=6) | {"inspection": {"noise": 0.7}}
    unit = advised(case, (0, None, "installed"), *zip((2, 4, 6), seen, strict=True))
    assert unit["level"] == pytest.approx(np.average(levels[:, -1], weights=weights), abs=0.015)
    assert unit["defective"] == pytest.approx(
        np.average(levels[:, -1] > 6, weights=weights), abs=0.015
    )


def test_advice_needs_no_age_and_flags_a_replacement_that_was_not_logged():
    unit = advised(worn(), (50, 3), (53, 7.5))
    assert (unit["age"], unit["next"], unit["replace_at"]) == (None, "order", 53)
    assert advised(worn(), (50, 7), (52, 0.4))["flags"] == ["unlikely_history"]
    assert advised(worn(), (50, 7), (52, 10.2))["failed"] == 1


def test_a_table_of_present_readings_serves_unless_age_matters():
    table = [{"unit": "A", "reading": 7.5}, {"unit": "B", "reading": 2}]
    units = sparetwin.advise(worn(), table).units
    assert [(unit["age"], unit["order_at"], unit["inspect_at"]) for unit in units] == [
        (None, 0, None),
        (None, None, 2),
    ]
    assert sparetwin.advise("liner", table, at="2025-03-01").units[0]["read_at"] == "2025-03-01"
    with pytest.raises(InputError, match="goes by age"):
        sparetwin.advise(worn(), table, policy=sparetwin.Age(5))


def test_advice_follows_a_table_from_a_reading_that_was_off_schedule():
    def plan(gap):
        return {"inspect_after": gap, "stock_inspect_after": gap}

    rows = [plan(6), {"level": 0, **plan(5)}, {"level": 4, **plan(0.5)}]
    case = worn(policy={"name": "leveltable", "rows": rows})
    assert advised(case, (0, 0), (1, 1), (3, 4.5))["inspect_at"] == 3.5


def test_the_work_list_and_its_figure():
    advice = sparetwin.advise("liner", "liner-log", out="list.xlsx")
    assert pd.read_excel("list.xlsx")["remaining_life_p50"].notna().sum() == 12
    assert "Life left" in str(advice)
    assert advice.plot()
