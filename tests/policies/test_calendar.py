"""Work by the calendar: its dates, and that nothing takes its cycles for independent."""

import csv
import math
import pickle
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import MODELS
from scipy import stats

import sparetwin
from sparetwin import Age, Block, Calendar, Condition, InputError, Observation, Plan, Policy

with (MODELS / "simulated_answers.csv").open() as file:
    ANSWERS = list(csv.DictReader(file))
BELT = {
    "unit": {"shock": {"dist": "gamma", "shape": 2, "rate": 0.02}, "failures": "revealed"},
    "costs": {"preventive": 10, "corrective": 70},
    "policy": {"name": "block", "period": 90},
}


def times(scenario, event, **options):
    return [x["time"] for x in sparetwin.trace(scenario, **options).events if x["event"] == event]


@pytest.mark.slow
@pytest.mark.parametrize("case", dict.fromkeys(row["case"] for row in ANSWERS))
def test_the_reference_cases(case):
    cycles = {"standby": 400_000, "calendar": 20_000}.get(case, 80_000)
    result = sparetwin.simulate(MODELS / f"{case}.toml", cycles=cycles)
    for key, value in ((x["key"], float(x["value"])) for x in ANSWERS if x["case"] == case):
        assert result.std_errors[key] <= (0.01 if case == "standby" else 0.005) * value
        assert abs(getattr(result, key) - value) <= 4 * result.std_errors[key]


@settings(max_examples=200)
@given(st.integers(1, 9), st.integers(0, 12), st.integers(0, 10**5), st.sampled_from([0.1, 17.3]))
def test_dates_do_not_depend_on_rounding(period, min_age, installed, scale):
    due = next(x for x in range(max(min_age, 1), 30) if (installed + x) % period == 0)
    seen = Observation(installed_at=installed * scale)
    assert Block(period * scale, min_age * scale).decide(seen).replace_at == pytest.approx(
        due * scale
    )
    first = Calendar(period * scale).decide(seen).inspect_at
    assert first == pytest.approx((period - installed % period) * scale)


def test_rounds_keep_their_dates_and_a_late_spare_is_fitted_on_delivery():
    rounds = np.array(times("paper", "inspection", policy="calendar", horizon=2000)) / 17
    assert len(rounds) > 50
    assert rounds == pytest.approx(np.unique(rounds.round()))
    late = {"unit.shock": 1000, "supplier.lead_time": 100}
    assert times(BELT, "replacement", set=late, horizon=600) == [190, 370, 550]


@dataclass(frozen=True)
class Reads(Policy):
    """Block replacement, by a way to the calendar that a look at its code might miss."""

    how: object

    def decide(self, seen):
        plain = replace(seen, installed_at=self.how(seen))
        return Block(90).decide(plain)


def caught(seen):
    with suppress(BaseException):
        return seen.installed_at + 0
    return 0


@pytest.mark.parametrize(
    "how",
    [
        lambda seen: seen.installed_at,
        lambda seen: asdict(seen)["installed" + "_at"],
        lambda seen: float(np.array([seen.installed_at], dtype=float)[0]),
        cache(lambda seen: seen.installed_at * 1),
        caught,
        lambda seen: timedelta(hours=seen.installed_at) / timedelta(hours=1),
        lambda seen: seen.installed_at if type(seen.installed_at) is float else 0,
        lambda seen: pickle.loads(pickle.dumps(seen)).installed_at,
    ],
)
def test_a_users_policy_that_reads_it_is_simulated_on_it(how):
    with pytest.raises(InputError, match="reads the calendar"):
        sparetwin.evaluate(BELT, policy=Reads(how))
    assert isinstance(sparetwin.simulate(BELT, policy=Reads(how), cycles=200), sparetwin.Replicated)
    dates = times(BELT, "replacement", policy=Reads(how), cycles=30)
    assert dates == pytest.approx(times(BELT, "replacement", cycles=30))
    assert sparetwin.check_policy(BELT, policy=Reads(how))


@pytest.mark.parametrize("read", [lambda time: time % 7, lambda time: timedelta(time).days % 7])
def test_even_if_it_reads_it_only_in_a_rare_case(read):
    class Rarely(Policy):
        def decide(self, seen):
            if len(seen.inspections) > 22:
                return Plan(replace_at=seen.age + read(seen.installed_at))
            return sparetwin.Joint(17).decide(seen)

    with pytest.raises(InputError, match="reads the calendar"):
        sparetwin.evaluate("paper", policy=Rarely, set={"unit.defect.rate": 0.005})


@pytest.mark.parametrize("handle", [repr, hash, asdict, replace, pickle.dumps])
def test_one_that_only_passes_it_on_stays_exact(handle):
    class Handles(Policy):
        def decide(self, seen):
            handle(seen)
            return Age(90).decide(seen)

    exact = sparetwin.evaluate(BELT, policy=Age(90)).cost_rate
    assert sparetwin.evaluate(BELT, policy=Handles).cost_rate == pytest.approx(exact)
    assert isinstance(sparetwin.simulate(BELT, policy=Handles, cycles=100), sparetwin.Simulation)


@pytest.mark.parametrize(("units", "period"), [(60, 8), (1, 200)])
def test_a_run_holds_whole_periods_however_few_cycles_are_asked_for(units, period):
    changes = {"unit.shock": {"mtbf": 1}, "fleet.units": units, "policy.period": period}
    changes["costs"] = {"preventive": period, "corrective": 1}
    result = sparetwin.simulate(BELT, set=changes, cycles=500)
    assert result.costs["preventive"] == pytest.approx(units)
    assert abs(result.cost_rate - 2 * units) <= 4 * result.std_error


def test_replications_that_may_be_shorter_than_a_season_get_a_warning():
    for options in ({"policy": Seasonal, "set": {"fleet.units": 20}}, {"policy": Block(1e7)}):
        result = sparetwin.simulate(BELT, cycles=200, **options)
        assert "short_replications" in [each.code for each in result.notices]


class Seasonal(Policy):
    """It replaces every day in the first half of each 100 days, and every 5 days in the second."""

    def decide(self, seen):
        if seen.condition is Condition.FAILED:
            return Plan(replace_at=seen.age)
        return Block(1 if seen.installed_at % 100 < 50 else 5).decide(seen)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "changes", "rate"),
    [
        (None, {}, (10 + 70 * (0.9 + math.expm1(-3.6) / 4)) / 90),
        (Seasonal, {"unit.shock": {"mtbf": 200}}, 70 / 200 + 10 * 60 / 100),
    ],
)
def test_over_200_seeds_the_interval_holds_the_true_rate_95_times_in_100(policy, changes, rate):
    scenario = sparetwin.load(BELT, policy=policy, set=changes)
    runs = (sparetwin.simulate(scenario, cycles=1400, seed=seed) for seed in range(200))
    held = sum(low <= rate <= high for low, high in (run.confidence_interval for run in runs))
    fewest, most = stats.binom(200, 0.95).interval(0.998)
    assert fewest <= held <= most


LOG = [
    {"unit": "A", "time": "2025-01-01", "event": "installed"},
    {"unit": "B", "time": "2025-01-10", "event": "installed"},
    {"unit": "A", "time": "2025-01-20", "event": "normal"},
]


@pytest.mark.parametrize(
    ("policy", "start", "key", "dates"),
    [
        (Calendar(17), None, "inspect_at", ["2025-02-04", "2025-01-18"]),
        (Calendar(14), "2025-06-02", "inspect_at", ["2025-01-27", "2025-01-13"]),
        (Block(30, min_age=25), None, "replace_at", ["2025-01-31", "2025-03-02"]),
        (Reads(lambda seen: seen.installed_at), None, "replace_at", ["2025-04-01"] * 2),
    ],
)
def test_advise_gives_the_dates(policy, start, key, dates):
    advice = sparetwin.advise("paper", LOG, policy=policy, calendar_start=start)
    assert {unit["unit"]: unit[key] for unit in advice.units} == dict(zip("AB", dates, strict=True))
    assert ("calendar_start_assumed" in [x.code for x in advice.notices]) == (start is None)


def test_work_on_the_day_for_which_it_was_due_is_not_due_again():
    log = [{"unit": "A", "time": "2026-01-01", "event": "installed"}]
    options = {"calendar_start": "2025-01-01", "at": "2026-02-05"}
    (unit,) = sparetwin.advise("paper", log, policy=Block(365.25), **options).units
    assert (unit["replace_at"], unit["overdue"]) == ("2027-01-01", [])
    log.append({"unit": "A", "time": "2026-01-31", "event": "normal"})
    (unit,) = sparetwin.advise("paper", log, policy=Calendar(365.25 / 12), **options).units
    assert (unit["inspect_at"], unit["overdue"]) == ("2026-03-03", [])
