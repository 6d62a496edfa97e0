"""`fit` against published fits, closed forms, SciPy's integrals and the twin."""

import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from places import ROOT
from scipy import integrate, optimize, stats

import sparetwin
from sparetwin import InputError
from sparetwin.analysis.fitting import observed

EXPONENTIAL = {"dist": "exponential", "rate": 1}
REVEALED = {"unit.failures": "revealed"}
CAV = {
    "columns": {"PTNUM": "unit", "years": "time", "statemax": "event"},
    "values": {1: "normal", 2: "defective", 3: "defective", 4: "failed"},
    "dist": dict.fromkeys(("shock", "defect", "delay"), "exponential"),
    "set": REVEALED,
}


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def log_of(*lives):
    """Each life is a text such as "10 normal, 20 failed wear"."""
    rows = [
        (unit, float(time), event, *(cause or [""]))
        for unit, life in enumerate(lives)
        for time, event, *cause in map(str.split, f"0 installed, {life}".split(","))
    ]
    return pd.DataFrame(rows, columns=["unit", "time", "event", "cause"])


def values_of(fit):
    return {row["parameter"].removeprefix("unit."): row["value"] for row in fit.estimates}


@pytest.mark.skipif("SPARETWIN_DATA" not in os.environ, reason="needs the public data sets")
@pytest.mark.parametrize(
    ("file", "options", "expected"),
    [
        ("turbine", {"dist": {"shock": "lognormal"}}, "3.6999 0.7199 -190.7"),
        ("heatexchanger", {"dist": {"shock": "lognormal"}}, "3.737567 1.696286 -54.350468"),
        ("shockabsorber", {}, "3.1605 27718.7 -123.9954"),
        (
            "deviceg",
            {"dist": {"shock": "weibull", "defect": "weibull"}},
            "0.670993 449.469 4.337282 340.384 -148.5264",
        ),
        ("power_transformer", {"dist": {"shock": "weibull"}}, "3.46597 1/0.0122785"),
        (
            "power_transformer",
            {"dist": {"shock": "weibull"}, "columns": {"entry": "ignore"}},
            "4.119",
        ),
        ("cav", CAV, "0.036286 0.102610 0.113851 -1529.2705"),
    ],
)
def test_published_fits(file, options, expected):
    fit = sparetwin.fit(Path(os.environ["SPARETWIN_DATA"]) / f"{file}.csv", **options)
    for value, text in zip([*values_of(fit).values(), fit.log_likelihood], expected.split()):  # noqa: B905
        value, text = (1 / value, text[2:]) if text.startswith("1/") else (value, text)
        assert f"{value:.{len(text.partition('.')[2])}f}" == text


def test_an_exponential_rate_is_failures_over_exposure():
    table = pd.DataFrame(
        {
            "time": [5, 9, 12, 20],
            "failed": [1, 0, 1, 1],
            "entry": [0, 4, 2, 0],
            "count": [2, 3, 1, 1],
        }
    )
    fit = sparetwin.fit(table, dist={"shock": "exponential"})
    rate = 4 / (10 + 15 + 10 + 20)
    assert fit.unit["shock"]["rate"] == pytest.approx(rate, rel=1e-7)
    assert fit.estimates[0]["std_error"] == pytest.approx(rate / 2, rel=1e-3)
    assert fit.log_likelihood == pytest.approx(4 * math.log(rate) - 4)


@pytest.mark.parametrize(("name", "family"), [("weibull", "weibull_min"), ("gamma", "gamma")])
def test_censored_tables_agree_with_scipy(name, family):
    lives = np.random.default_rng(1).gamma(3, 10, 60)
    lower, upper = np.floor(lives / 8) * 8, np.floor(lives / 8) * 8 + 8
    lower[:15] = upper[:15] = lives[:15]
    lower, upper = np.minimum(lower, 48), np.where(lives > 48, np.inf, upper)
    distribution, data = getattr(stats, family), stats.CensoredData.interval_censored(lower, upper)
    shape, _, scale = distribution.fit(data, 2, floc=0, scale=20)
    fit = sparetwin.fit(pd.DataFrame({"lower": lower, "upper": upper}), dist={"shock": name})
    assert [*values_of(fit).values()] == pytest.approx([shape, scale], rel=2e-4)


def by_quad(dists, errors, reports, since, until, cause):
    """A life's probability, straight from the model's definition."""
    shock, defect, delay = dists

    def weight(onset):
        alarms = [errors[0] if age < onset else 1 - errors[1] for age, _ in reports]
        return math.prod(
            p if alarm else 1 - p for p, (_, alarm) in zip(alarms, reports, strict=True)
        )

    def over_onsets(function, end):
        edges = [0, *(age for age, _ in reports if age < end), end]
        return sum(
            weight(hi) * integrate.quad(lambda u: defect.pdf(u) * function(end - u), lo, hi)[0]
            for lo, hi in zip(edges, edges[1:], strict=False)  # noqa: RUF007
        )

    def unworn(age):
        return over_onsets(delay.sf, age) + weight(math.inf) * defect.sf(age)

    if until is None:
        return shock.sf(since) * unworn(since)
    if until == since:
        shocked = shock.pdf(since) * unworn(since)
        worn = shock.sf(since) * over_onsets(delay.pdf, since)
    else:
        density = np.vectorize(lambda age: shock.pdf(age) * unworn(age))
        shocked = integrate.fixed_quad(density, since, until, n=16)[0]
        worn = shock.sf(since) * unworn(since) - shock.sf(until) * unworn(until) - shocked
    return {"shock": shocked, "wear": worn, "": shocked + worn}[cause]


@pytest.mark.parametrize("failures", ["hidden", "revealed"])
@pytest.mark.parametrize("cause", ["shock", "wear", ""])
def test_the_likelihood_is_the_models_integral(failures, cause):
    dists = (
        stats.gamma(1.5, scale=40),
        stats.weibull_min(0.8, scale=30),
        stats.weibull_min(0.7, 0, 9),
    )
    like = {
        "unit": {
            "shock": {"dist": "gamma", "shape": 1.5, "scale": 40},
            "defect": {"dist": "weibull", "shape": 0.8, "scale": 30},
            "delay": {"dist": "weibull", "shape": 0.7, "scale": 9},
            "failures": failures,
        },
        "inspection": {"false_alarm": 0.1, "missed_defect": 0.3},
        "policy": {"name": "joint", "interval": 10},
    }
    log = log_of(
        f"10 defective, 17 normal, 25 failed {cause}", "5 entered, 8 defective, 20 replaced"
    )
    fit = sparetwin.fit(log, like=like, dist=dict.fromkeys(("shock", "defect", "delay"), "keep"))
    since = 17 if failures == "hidden" else 25
    probability = by_quad(dists, (0.1, 0.3), [(10, True), (17, False)], since, 25, cause)
    probability *= by_quad(dists, (0.1, 0.3), [(8, True)], 20, None, "")
    probability /= by_quad(dists, (0.1, 0.3), [], 5, None, "")
    assert fit.log_likelihood == pytest.approx(math.log(probability), abs=2e-5)


TRUTH = {"shock.rate": 0.015, "defect.shape": 1.81, "defect.scale": 1 / 0.018, "delay.rate": 0.037}
TRUTH |= {"supplier.lead_time.mean": 10, "supplier.lead_time.sd": math.sqrt(3)}


@pytest.mark.parametrize("failures", ["hidden", "revealed"])
@pytest.mark.slow
def test_intervals_cover_the_truth_at_about_their_rate(failures):
    case, scores = sparetwin.load("paper", set={"unit.failures": failures}), []
    for seed in range(10):
        sparetwin.simulate(case, cycles=200, seed=seed, log="log.csv")
        for row in sparetwin.fit("log.csv", like=case).estimates:
            scores.append(row["low"] < TRUTH[row["parameter"].removeprefix("unit.")] < row["high"])
    assert stats.binomtest(sum(scores), len(scores), 0.95).pvalue > 0.001


@pytest.mark.parametrize(
    "changes",
    [
        {"inspection": {"false_alarm": 0.05, "missed_defect": 0.3}},
        REVEALED | {"fleet.units": 40, "work.corrective": 2},
        {
            "costs.repair": 1,
            "repair.success": 0.5,
            "policy.name": "repair",
            "policy.max_repairs": 0,
        },
    ],
)
@pytest.mark.slow
def test_a_simulated_log_gives_the_parameters_back_with_no_causes(changes):
    case = sparetwin.load("paper", set=changes)
    run = {"horizon": 1500, "replications": 1} if "fleet.units" in changes else {"cycles": 1500}
    sparetwin.simulate(case, log="log.csv", **run)
    for row in sparetwin.fit("log.csv", like=case, columns={"cause": "ignore"}).estimates:
        truth = TRUTH[row["parameter"].removeprefix("unit.")]
        assert abs(row["value"] - truth) < 4 * row["std_error"] < truth


@settings(max_examples=5)
@given(st.floats(1e-6, 1e6), st.floats(1e-3, 1e3))
def test_neither_the_time_unit_nor_the_values_of_like_matter(factor, rate):
    log = log_of(*(f"{t} normal, {t + 4} defective, {t + 5 + t % 7} failed" for t in range(5, 25)))
    unit = {"defect": {"dist": "weibull", "shape": 1, "rate": rate}, "delay": EXPONENTIAL}
    plain = sparetwin.fit(log, like="pump", dist={"shock": "none", "delay": "exponential"})
    scaled = sparetwin.fit(
        log.assign(time=log.time * factor), like="pump", set={"unit": unit} | REVEALED
    )
    expected = np.array([*values_of(plain).values()]) * [1, factor, 1 / factor]
    assert [*values_of(scaled).values()] == pytest.approx(expected, rel=1e-5)


def test_a_mixture_of_weak_and_strong_units():
    parts = [{"dist": "weibull", "shape": 3, "scale": scale} for scale in (10, 100)]
    distribution = {"dist": "mixture", "weights": [0.2, 0.8], "of": parts}
    case = sparetwin.load("drive-belt", set={"unit.shock": distribution, "policy.max_age": 120})
    sparetwin.simulate(case, cycles=500, log="log.csv")
    fit = sparetwin.fit("log.csv", like=case)
    assert len(fit.estimates) == 6
    for row in fit.estimates:
        assert abs(row["value"] - case[row["parameter"]]) < 4 * row["std_error"]


@pytest.mark.parametrize(("outlier", "count"), [(500, 500), (500, 50_000), (1, 5000)])
def test_one_odd_life_is_not_given_up(outlier, count):
    ages, counts = [95, 100, 105, outlier], [count, 2 * count, count, 1]
    table = pd.DataFrame({"time": ages, "event": "failed", "count": counts})
    fit = sparetwin.fit(table, dist={"shock": "lognormal"})
    assert fit.unit["shock"]["sigma"] == pytest.approx(
        np.log(np.repeat(ages, counts)).std(), rel=1e-6
    )
    assert ("row 5 is far longer" in " ".join(fit.warnings)) == (outlier > 100)


def test_aic_finds_the_family():
    ages = np.random.default_rng(0).lognormal(3, 0.8, 500)
    fit = sparetwin.fit(pd.DataFrame({"time": ages}))
    assert fit.ranking[0]["shock"] == "lognormal" and len(fit.ranking) == 4
    assert fit.unit["shock"]["sigma"] == pytest.approx(np.log(ages).std())
    assert fit.aic == pytest.approx(4 - 2 * fit.log_likelihood)


def test_open_orders_count_towards_the_lead_time():
    lives = [f"{10 * n} ordered, {11 * n + 2} delivered, 90 failed" for n in range(1, 5)]
    log = log_of(*lives, "70 ordered, 100 working", "40 failed", "60 failed")
    fit = sparetwin.fit(log, like="drive-belt", dist={"lead_time": "exponential"})
    assert fit.lead_time["rate"] == pytest.approx(4 / (3 + 4 + 5 + 6 + 30))
    uniform = {"supplier.lead_time": {"dist": "uniform", "low": 0, "high": 1}}
    fit = sparetwin.fit(log, like="drive-belt", set=uniform)
    assert fit.lead_time == pytest.approx({"dist": "uniform", "low": 3, "high": 3 + 27 * 5 / 4})


@pytest.mark.parametrize(
    ("lives", "like", "message"),
    [
        (["10 normal, 20 normal"] * 9, "paper", "too few events"),
        (["10 failed"] * 5, "drive-belt", "unit.shock: the likelihood is flat"),
        ([f"{t} failed" for t in range(5, 20)], "paper", "only their sum is seen"),
        (
            [f"{t} normal, {t + 5} defective, {t + 9} replaced" for t in range(5, 20)]
            + [f"{t} normal, {t + 5} failed shock" for t in range(5, 20)],
            "paper",
            "unit.delay: no unit failed of wear after its defect was found",
        ),
        (
            [f"{t} normal, {t + 5} defective, {t + 6 + t % 4} failed wear" for t in range(5, 20)],
            "pump",
            "unit.shock: no failure is known to be from a shock",
        ),
        (["5 defective, 9 failed", "7 failed"], "drive-belt", "row 3 says `defective`"),
        (["5 defective, 9 normal"], "paper", "row 4 says `normal`.*defective in row 3"),
    ],
)
def test_what_the_records_cannot_tell_is_an_error(lives, like, message):
    with pytest.raises(InputError, match=message):
        sparetwin.fit(log_of(*lives), like=like, out="never.toml")
    assert not Path("never.toml").exists()


@pytest.mark.parametrize("like", ["pump", None])
def test_the_written_scenario_runs(like):
    name = {"name": 'a "b"\n\\ é', **REVEALED}
    families = {"shock": "exponential", "defect": "weibull", "delay": "gamma"}
    fit = sparetwin.fit("pump-log", like=like, dist=families, set=name, out=["a.toml", "a.png"])
    assert sparetwin.load("a.toml").name.startswith(name["name"])
    assert (
        sparetwin.evaluate("a.toml").availability == sparetwin.evaluate(fit.scenario).availability
    )
    assert sparetwin.load("a.toml").model.delay_time.delay.shape == fit.unit["delay"]["shape"]


def test_the_decision_follows_the_closed_form_of_age_replacement():
    sparetwin.simulate("drive-belt", cycles=80, log="log.csv")
    fit = sparetwin.fit("log.csv", like="drive-belt", decide=True, draws=60)
    found, (shape, scale) = fit.decision, fit.estimates

    def cost(age, shape, scale):
        lived = (
            scale * math.gamma(1 + 1 / shape) * stats.gamma.cdf((age / scale) ** shape, 1 / shape)
        )
        return (500 - 400 * math.exp(-((age / scale) ** shape))) / lived

    best = optimize.minimize_scalar(cost, bounds=(1e3, 2e4), args=(shape["value"], scale["value"]))
    assert (found["parameters"]["max_age"], found["cost_rate"]) == pytest.approx(
        (best.x, best.fun), rel=1e-4
    )
    low, high = found["parameter_intervals"]["max_age"]
    assert 0.6 * best.x < low < 0.95 * best.x and 1.05 * best.x < high < 1.6 * best.x
    # The cost is about a parabola in the age, so the loss follows from that interval.
    edge = np.mean([cost(age, shape["value"], scale["value"]) for age in (low, high)]) - best.fun
    assert found["expected_loss"] == pytest.approx(edge / 1.96**2, rel=0.5)
    assert "expected to cost" in str(fit)


def test_the_observed_curve_is_kaplan_and_meiers():
    ages, failed = [3, 5, 5, 8, 9, 12, 15], [1, 1, 0, 1, 0, 1, 0]
    fit = sparetwin.fit(pd.DataFrame({"time": ages, "failed": failed}), dist={"shock": "weibull"})
    x, y = fit.plot(Figure().add_subplot()).lines[0].get_data()
    data = stats.CensoredData.right_censored(ages, np.equal(failed, 0))
    assert y == pytest.approx(stats.ecdf(data).cdf.evaluate(x), abs=1e-6)


@pytest.mark.parametrize("failures", ["hidden", "revealed"])
def test_expected_counts_match_the_twins(failures):
    case = sparetwin.load("paper", set={"unit.failures": failures})
    sparetwin.simulate(case, cycles=600, log="log.csv")
    fit = sparetwin.fit("log.csv", like=case)
    for curve in observed.counts_by_age(fit.lives, case.model, fit.distributions)[0]:
        seen = curve.observed[curve.ages.searchsorted(curve.fitted_ages, "right") - 1]
        assert np.abs(seen - curve.fitted).max() < 3 * math.sqrt(curve.observed[-1])


def test_a_flowchart_that_a_fit_leaves_behind_is_reported():
    lives = [{"time": age, "event": "failed"} for age in (3, 5, 6, 9)]
    like, modes = ROOT / "tests" / "stored" / "flowchart.toml", {"defect": "none"}
    for policy, is_reported in ((None, True), ("age", False)):
        fit = sparetwin.fit(lives, like=like, dist=modes | {"shock": "weibull"}, policy=policy)
        assert ("policy_outdated" in [each.code for each in fit.notices]) == is_reported
