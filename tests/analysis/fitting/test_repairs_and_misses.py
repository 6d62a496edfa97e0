"""Logs with repaired failures, and with inspections that can miss a failure."""

import math
from itertools import pairwise

import numpy as np
import pytest
from odd_policies import Mending
from places import MODELS
from scipy import integrate, optimize, stats

import sparetwin
from sparetwin import InputError

REVEALED = {"unit.failures": "revealed"}
WEIBULL = {"shock": "weibull"}


def log(**units):
    """From each unit's (time, event) pairs."""
    return [
        {"unit": unit, "time": time, "event": event}
        for unit, rows in units.items()
        for time, events in [(0, "installed"), *rows]
        for event in events.split()
    ]


def repaired(times, end):
    return [*((time, "repaired failed") for time in times), (end, "working")]


def test_a_power_law_process_has_crows_estimates():
    rng = np.random.default_rng(0)
    times = [100 * np.sort(rng.random(rng.poisson(9))) ** (1 / 2.5) for _ in range(6)]
    rows = log(**{f"u{i}": repaired(own.tolist(), 100) for i, own in enumerate(times)})
    ages = np.concatenate(times)
    shape = len(ages) / np.log(100 / ages).sum()
    fit = sparetwin.fit(rows, dist=WEIBULL, set=REVEALED)
    shock = fit.unit["shock"]
    assert (shock["shape"], shock["scale"]) == pytest.approx(
        (shape, 100 / (len(ages) / 6) ** (1 / shape)), rel=1e-5
    )
    assert (fit.repairs["better"], fit.repairs["is_clear"]) == ("as bad as old", True)
    assert (fit.counts["lives"], fit.counts["failures_repaired"]) == (6, len(ages))
    assert '"as bad as old" fits better' in " ".join(str(fit).split())


def test_a_renewal_process_is_as_good_as_new():
    gaps = 10 * np.random.default_rng(1).weibull(3, 40)
    rows = log(a=repaired(gaps.cumsum().tolist(), gaps.sum()))
    fit = sparetwin.fit(rows, dist=WEIBULL, set=REVEALED)
    shape, _, scale = stats.weibull_min.fit(gaps, floc=0)
    assert fit.repairs["used"] == "as good as new"
    assert (fit.unit["shock"]["shape"], fit.unit["shock"]["scale"]) == pytest.approx(
        (shape, scale), rel=1e-4
    )
    held = sparetwin.fit(rows, like=MODELS / "minimal_repair.toml")
    assert (held.repairs["better"], held.repairs["used"]) == ("as good as new", "as bad as old")
    assert "repairs_not_minimal" in [each.code for each in held.notices]


def test_running_ages_can_be_those_of_repairs():
    rows = [{"unit": "a", "time": t, "event": "F" if t < 50 else "S"} for t in (20, 33, 41, 47, 50)]
    options = {"times": "running", "dist": {"shock": "exponential"}, "set": REVEALED}
    fit = sparetwin.fit(rows, values={"F": "failed+repaired"}, **options)
    assert (fit.unit["shock"]["rate"], fit.repairs["is_clear"]) == (pytest.approx(4 / 50), False)


DELAYED = {
    "unit": {
        "shock": {"dist": "weibull", "shape": 1.5, "scale": 60},
        "defect": {"dist": "weibull", "shape": 2, "scale": 20},
        "delay": {"dist": "weibull", "shape": 0.8, "scale": 9},
        "failures": "revealed",
    },
    "inspection": {"missed_defect": 0.3},
    "costs": {"minimal_repair": 1},
    "policy": {"name": "minimal", "max_age": 40},
}
SHOCK, DEFECT, DELAY = (stats.weibull_min(k, scale=s) for k, s in ((1.5, 60), (2, 20), (0.8, 9)))
KEEP = dict.fromkeys(("shock", "defect", "delay"), "keep")


def over_onsets(given_onset, end=30):
    """The probability with a defect by the end, and with none. Its visits are at 10, 14 and 22."""
    edges = (0, 10, 14, 22, end)
    parts = (
        integrate.quad(lambda u: DEFECT.pdf(u) * given_onset(u), a, b)[0]
        for a, b in pairwise(edges)
    )
    return sum(parts), DEFECT.sf(end) * given_onset(math.inf)


def works(age, onset):
    return SHOCK.sf(age) * DELAY.sf(age - onset)


def revealed_life(onset):
    rates = [
        SHOCK.pdf(t) / SHOCK.sf(t) + DELAY.pdf(t - onset) / DELAY.sf(t - onset) for t in (14, 22)
    ]
    return (0.3 if onset < 10 else 1) * math.prod(rates) * works(30, onset)


def hidden_life(onset):
    first, second = (works(a, onset) / works(b, onset) - 1 for a, b in ((10, 14), (14, 22)))
    return (0.3 if onset < 10 else 1) * first * second * works(30, onset)


@pytest.mark.parametrize(
    ("failures", "given_onset"), [("revealed", revealed_life), ("hidden", hidden_life)]
)
def test_a_defect_outlasts_its_minimal_repairs(failures, given_onset):
    rows, changes = log(a=[(10, "normal"), *repaired([14, 22], 30)]), {"unit.failures": failures}
    defective, normal = over_onsets(given_onset)
    fit = sparetwin.fit(rows, like=DELAYED, dist=KEEP, set=changes)
    assert fit.log_likelihood == pytest.approx(math.log(defective + normal), abs=1e-6)
    (unit,) = sparetwin.advise(DELAYED, rows, set=changes).units
    assert unit["normal"] == pytest.approx(normal / (defective + normal), rel=1e-6)


def test_advice_for_a_failed_unit_is_a_minimal_repair():
    rows = log(a=[(14, "failed repaired"), (22, "failed")])
    (unit,) = sparetwin.advise(DELAYED, rows).units
    assert (unit["next"], unit["repair_at"], unit["minimal_repair"]) == ("repair", 22, True)
    with pytest.raises(InputError, match=r"costs\.minimal_repair"):
        sparetwin.advise("paper", log(a=repaired([14], 30)))


def test_what_has_no_formula_is_declined_by_name():
    rows, changes = log(a=repaired([14, 22], 30)), {"inspection.coverage": 0.9}
    case = sparetwin.load(DELAYED, set=changes | {"unit.failures": "hidden"})
    for command in (
        lambda: sparetwin.fit(rows, like=case, dist=KEEP),
        lambda: sparetwin.advise(case, rows),
    ):
        with pytest.raises(InputError, match=r"inspection\.coverage"):
            command()


MISSES = {
    "unit": {"shock": {"dist": "exponential", "rate": 0.05}, "failures": "hidden"},
    "inspection": {"missed_failure": 0.3, "coverage": 0.8},
    "policy": {"name": "hybrid", "interval": 10, "max_age": 30},
}


def test_normal_reports_leave_a_chance_of_a_missed_failure():
    first, second, lasts = 1 - math.exp(-0.5), math.exp(-0.5) - math.exp(-1), math.exp(-1)
    total = first * (0.8 * 0.3**2 + 0.2) + second * (0.8 * 0.3 + 0.2) + lasts
    rows = log(a=[(10, "normal"), (20, "normal")])
    for at in (20, 26):
        (unit,) = sparetwin.advise(MISSES, rows, at=at).units
        assert unit["failed"] == pytest.approx(1 - math.exp(-0.05 * at) / total)
        assert unit["failure_before_delivery"] == pytest.approx(unit["failed"])


def test_the_likelihood_sums_over_when_the_failure_came():
    looks = [(10, "normal"), (20, "normal")]
    rows = log(
        found=[looks[0], (20, "failed replaced")],
        overhauled=[*looks, (30, "failed replaced")],
        sound=[*looks, (30, "replaced")],
        running=looks,
    )

    def depth(rate):
        q = math.exp(-10 * rate)
        first, second, third = (1 - q) * q ** np.arange(3)
        unseen = first * (0.8 * 0.09 + 0.2) + second * (0.8 * 0.3 + 0.2)
        found = 0.8 * 0.7 * (first * 0.3 + second)
        return -math.log(found * (unseen + third) * q**3 * (unseen + q**2))

    best = optimize.minimize_scalar(depth, bounds=(0.001, 1), options={"xatol": 1e-10})
    fit = sparetwin.fit(rows, like=MISSES)
    assert (fit.unit["shock"]["rate"], fit.log_likelihood) == pytest.approx(
        (best.x, -best.fun), rel=1e-5
    )
    other = sparetwin.fit(rows, like=MISSES, set={"policy.max_age": 60})
    assert ["age_limit_unknown" in each.to_dict()["warning_codes"] for each in (fit, other)] == [
        False,
        True,
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "policy"),
    [
        ({}, Mending(10, 35)),
        ({"unit.failures": "hidden"}, Mending(10, 35)),
        (
            {"unit.failures": "hidden", "inspection": MISSES["inspection"]},
            sparetwin.Hybrid(6, 0, 8, max_age=33),
        ),
        ({"unit": MISSES["unit"], "inspection": MISSES["inspection"]}, Mending(6, 33)),
    ],
)
def test_the_twins_own_log_gives_its_distributions_back(changes, policy):
    case = sparetwin.load(DELAYED, policy=policy, set=changes)
    sparetwin.simulate(case, cycles=250, log="log.csv")
    fit = sparetwin.fit("log.csv", like=case, out="fit.png")
    for row in fit.estimates:
        assert abs(row["value"] - case[row["parameter"]]) < 4 * row["std_error"], row
