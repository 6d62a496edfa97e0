"""Measured wear in the twin, against its closed forms."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import integrate, stats
from wearing import PROCESSES, converted, worn

import sparetwin
from sparetwin import Condition, InputError, Inspection, Observation, Plan, Spare, Threshold
from sparetwin.twin.streams import Streams


def paths(count, **wear):
    return [*sparetwin.load(worn(**wear)).model.degradation.paths(Streams(0, range(count)))]


def life_cdf(process, sd):
    if process == "wiener":
        return stats.invgauss(sd**2 / 10, scale=(10 / sd) ** 2).cdf
    return lambda time: stats.gamma.sf(10, time / sd**2, scale=sd**2)


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize("sd", [0.01, 0.8, 6])
def test_the_time_to_failure_has_its_distribution(process, sd):
    lives = [path.next_change for path in paths(3000, process=process, sd=sd)]
    assert stats.kstest(lives, life_cdf(process, sd)).pvalue > 1e-4


@pytest.mark.parametrize("process", PROCESSES)
def test_readings_of_working_units_have_their_distribution(process):
    working = [path for path in paths(6000, process=process, sd=2) if path.next_change > 7]
    levels = [(path.level(3), path.level(7))[1] for path in working]

    def mass(x):
        if process == "gamma":
            return stats.gamma.cdf(x, 7 / 4, scale=4)
        free = stats.norm(7, 2 * 7**0.5).cdf  # less the paths that are reflected at 10
        return free(x) - math.exp(2 * 10 / 4) * free(x - 20)

    assert stats.kstest(levels, lambda x: mass(x) / mass(10)).pvalue > 1e-4


def test_the_mean_life_of_wiener_wear_is_the_distance_over_the_mean_at_any_interval():
    lengths = []
    for interval in (1.5, 7, 400):
        policy = {"name": "threshold", "interval": interval, "replace_level": -1}
        case = worn("wiener", "revealed", policy, mean=2, sd=1.2, start=20, failure_level=0)
        lengths.append(sparetwin.simulate(case, cycles=2000).cycle_length)
    error = math.sqrt(20 * 1.2**2 / 2**3 / 2000)
    assert abs(lengths[0] - 10) < 4 * error < 0.2
    assert lengths[1:] == pytest.approx([lengths[0]] * 2, rel=1e-12)


def test_a_wiener_unit_is_defective_only_while_its_level_is_there():
    times = []
    for path in paths(1500, process="wiener", sd=2, defect_level=6):
        total, state, age = 0, Condition.NORMAL, 0
        while state is not Condition.FAILED:
            total += (path.next_change - age) * (state is Condition.DEFECTIVE)
            age, state = path.next_change, path.change()
        times.append(total)
    # By Green's function. Staying defective after the first crossing would give 4.
    expected, _ = integrate.quad(lambda x: 1 - math.exp(-2 * (10 - x) / 4), 6, 10)
    assert abs(np.mean(times) - expected) < 4 * stats.sem(times) < 0.2


@pytest.mark.parametrize("process", PROCESSES)
def test_a_trace_shows_the_run_that_is_simulated(process):
    case = worn(process, lead_time=1.5, sd=2, defect_level=5, shock={"mtbf": 30})
    trace = sparetwin.trace(case, cycles=60)
    rate = sparetwin.simulate(case, cycles=60).cost_rate
    assert trace.total_cost / trace.total_time == pytest.approx(rate, rel=1e-12)
    looks = [row for row in trace.events if row["event"] == "inspection"]
    for row in looks:
        assert row["reading"] == (None if row["state"] == "failed" else row["level"])
        assert row["state"] in (row["detail"], "failed")
    assert {row["detail"] for row in looks} == {"normal", "defective", "failed"}
    assert ("defect recedes" in {row["event"] for row in trace.events}) == (process == "wiener")


def test_noise_is_in_the_readings_of_a_fleet_and_not_in_its_levels():
    case = worn() | {
        "inspection": {"noise": 0.5},
        "fleet": {"units": 30},
        "stock": {"order_up_to": 2},
    }
    rows = sparetwin.trace(case, horizon=100).to_frame()
    errors = (rows["reading"] - rows["level"]).dropna()
    assert stats.kstest(errors, stats.norm(0, 0.5).cdf).pvalue > 1e-4
    lives = (rows["event"] == "installed").groupby(rows["unit"]).cumsum()
    assert rows.groupby([rows["unit"], lives])["level"].diff().min() >= 0


def test_looking_at_a_twins_trace_changes_nothing():
    rates = []
    for stops in ([60], [11, 23, 60]):
        twin = sparetwin.Twin(worn("wiener"))
        for stop in stops:
            twin.env.run(until=stop)
            assert twin.trace().events[-1]["level"] is not None
        rates.append(twin.result().cost_rate)
    assert rates[0] == pytest.approx(rates[1], rel=1e-12)


@dataclass(frozen=True)
class Own(sparetwin.Policy):
    replace_level: float

    def decide(self, seen):
        last = seen.inspections[-1].reading if seen.inspections else None
        if seen.condition is Condition.FAILED or seen.has_reached(last, self.replace_level):
            return Plan(replace_at=seen.age)
        return Plan(inspect_at=2 * (len(seen.inspections) + 1))


def test_a_users_policy_gets_the_readings_and_is_never_called_exact():
    case = converted(worn(lead_time=1), 1, -1, 30)
    own, built_in = (sparetwin.simulate(case, policy=p, cycles=200) for p in (Own, None))
    assert own.cost_rate == built_in.cost_rate
    with pytest.raises(InputError, match=r"wear is measured \(unit.wear\)"):
        sparetwin.evaluate(case, policy=Own)


@pytest.mark.parametrize("process", PROCESSES)
def test_no_unit_of_time_or_level_matters(process):
    policy = {
        "name": "threshold",
        "interval": 2,
        "replace_level": 7,
        "order_level": 3,
        "postpone": 2,
    }
    case = worn(process, policy=policy, lead_time=4, defect_level=6)
    rate = sparetwin.simulate(case, cycles=100).cost_rate
    other = sparetwin.simulate(converted(case, 8766, -1e-3, 0.025), cycles=100)
    assert 8766 * other.cost_rate == pytest.approx(rate, rel=1e-8)


@pytest.mark.parametrize(
    ("reading", "spare", "expected"),
    [
        (2.9, Spare.NOT_ORDERED, (8, None, None)),
        (3, Spare.NOT_ORDERED, (8, 4, None)),
        (7, Spare.NOT_ORDERED, (None, None, 4)),
        (7, Spare.IN_TRANSIT, (None, None, 4)),
        (7, Spare.IN_STOCK, (None, None, 5.5)),
        (None, Spare.NOT_ORDERED, (8, None, None)),
    ],
)
def test_the_rule(reading, spare, expected):
    seen = Observation(4, inspections=[Inspection(4, Condition.NORMAL, spare, reading)])
    plan = Threshold(4, replace_level=7, order_level=3, postpone=1.5).decide(seen)
    assert (plan.inspect_at, plan.order_at, plan.replace_at) == expected


def test_a_level_that_was_left_behind_gets_a_warning():
    (notice,) = sparetwin.load(worn(failure_level=5)).notices
    assert (notice.code, notice.data["name"]) == ("level_out_of_range", "replace_level")


LOADS = {"rate": 1, "load": {"mtbf": 1}, "threshold": 3}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"unit.defect": 5}, "takes the place of unit.defect"),
        ({"inspection.false_alarm": 0.1}, "inspection.false_alarm cannot be combined"),
        ({"inspection.missed_defect": 0.1}, "inspection.missed_defect cannot be combined"),
        ({"unit.shock": LOADS | {"damage": 1}}, "damage cannot be combined"),
        ({"unit.shock": LOADS | {"defective_threshold": 1}}, "threshold cannot be combined"),
        ({"costs.repair": 1}, "a repair .* cannot be combined"),
        ({"costs.minimal_repair": 1}, "a minimal repair .* cannot be combined"),
        ({"unit.wear.mean": -1}, "above 0 even if the level falls"),
        ({"unit.wear.start": 10}, "where a new unit starts"),
        ({"unit.wear.defect_level": 11}, "not past the failure_level"),
        ({"unit.wear.process": "weiner"}, "wiener"),
        ({"unit.wear.sd": 1e-9}, "give one from"),
        ({"policy.order_level": math.inf}, "Give a level"),
        ({"unit.wear": None, "unit.defect": 5}, "has no measured wear"),
    ],
)
def test_what_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        sparetwin.load(worn(), set=changes)
