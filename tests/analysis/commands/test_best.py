"""The best possible policy: its floor, its exact cost, and what it declines."""

import math
import tomllib

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import optimize, special
from strategies import COSTS, built_in_policies, family, models, rescaled, whole

import sparetwin
from sparetwin import InputError
from sparetwin.analysis.programme.solve import floor_of

# By an independent dynamic programme: the floor, and what a policy should reach.
KNOWN = {"paper": (84.90, 84.98), "pump": (21.43, 21.47), "safety-valve": (151.8, 152.2)}
SMALL = st.fixed_dictionaries(
    {
        "unit": st.fixed_dictionaries(
            {
                "defect": family("weibull", shape=whole(2, 4), scale=whole(40, 60)),
                "delay": whole(6, 12) | family("weibull", shape=st.just(2), scale=whole(6, 16)),
            },
            optional={"shock": family("exponential", mean=whole(90, 200))},
        ),
        "supplier": st.fixed_dictionaries(
            {"lead_time": whole(0, 6) | family("uniform", low=whole(1, 2), high=whole(3, 6))}
        ),
        "costs": st.just({k: v for k, v in COSTS.items() if "repair" not in k} | {"downtime": 300}),
        "policy": st.just({"name": "age", "max_age": 40}),
    }
)


@pytest.fixture(scope="module")
def pump():
    return sparetwin.best("pump")


@pytest.mark.parametrize(
    "name", ["pump", *(pytest.param(x, marks=pytest.mark.slow) for x in ("paper", "safety-valve"))]
)
@pytest.mark.slow
def test_it_reaches_the_known_floors(name, tmp_path):
    result, (floor, target) = sparetwin.best(name, out=tmp_path / "best.toml"), KNOWN[name]
    assert result.floor == pytest.approx(floor, rel=5e-4)
    assert result.floor <= result.cost_rate <= target
    assert result.gap == sparetwin.evaluate(name).cost_rate / result.floor - 1
    assert sparetwin.evaluate(tmp_path / "best.toml").cost_rate == result.cost_rate
    assert sparetwin.validate(tmp_path / "best.toml", cycles=5000).agrees
    assert not result.warnings


def test_without_a_warning_of_failure_the_best_is_age_replacement():
    life = {"dist": "weibull", "shape": 2.5, "scale": 1000}
    scenario = {"unit": {"shock": life, "failures": "revealed"}, "policy": {"name": "age"}}
    result = sparetwin.best(scenario, set={"costs.preventive": 1, "costs.corrective": 5})

    def rate(x):  # in units of the scale
        return (5 - 4 * math.exp(-(x**2.5))) / (math.gamma(1.4) * special.gammainc(0.4, x**2.5))

    least = optimize.minimize_scalar(rate, bounds=(0.1, 2)).fun / 1000
    assert abs(result.floor - least) <= result.floor_error < 2e-3 * least
    assert result.cost_rate == pytest.approx(least, rel=1e-6)


def test_for_an_exponential_life_the_best_is_to_check_periodically():
    costs = {"inspection": 10, "corrective": 100, "downtime": 20}
    unit = {"shock": {"dist": "exponential", "mean": 100}, "failures": "hidden"}
    result = sparetwin.best({"unit": unit, "costs": costs, "policy": {"name": "joint"}})

    def rate(gap):
        checks = -1 / math.expm1(-gap / 100)
        return (10 * checks + 100 + 20 * (gap * checks - 100)) / (gap * checks)

    least = optimize.minimize_scalar(rate, bounds=(1, 100)).fun
    assert abs(result.floor - least) <= result.floor_error < 3e-3 * least
    assert result.cost_rate == pytest.approx(least, rel=1e-3)
    assert (result.gap, [each.code for each in result.notices]) == (None, ["no_saving"])


def unit(shock, failures="revealed", **costs):
    return {
        "unit": {"shock": shock, "failures": failures},
        "costs": costs,
        "policy": {"name": "age"},
    }


@pytest.mark.parametrize(
    ("life", "corrective", "least"),
    [
        ({"dist": "weibull", "shape": 2, "scale": 100}, 1000, 0.632192),  # by the closed form
        ({"dist": "uniform", "low": 53, "high": 150}, 100, 1 / 53),  # just before the first failure
    ],
)
@pytest.mark.slow
def test_a_minimum_between_the_grids_ages_is_found(life, corrective, least):
    result = sparetwin.best(unit(life, preventive=1, corrective=corrective))
    assert result.cost_rate == pytest.approx(least, rel=1e-5)
    assert abs(result.floor - least) <= result.floor_error < 3e-3 * least
    assert result.plot(Figure().add_subplot()).child_axes[0].collections


@pytest.mark.slow
def test_a_cycle_may_be_far_shorter_than_a_life():
    life = {"dist": "exponential", "mean": 10_000}
    result = sparetwin.best(unit(life, "hidden", inspection=100, corrective=1000, downtime=2000))

    def rate(gap):  # a free replacement at each inspection changes nothing
        fails = -math.expm1(-gap / 10_000)
        return (100 + 1000 * fails + 2000 * (gap - 10_000 * fails)) / gap

    least = optimize.minimize_scalar(rate, bounds=(1, 100)).fun
    assert result.cost_rate == pytest.approx(least, rel=1e-5)
    assert result.floor - result.floor_error <= least


@pytest.mark.slow
@settings(max_examples=6, phases=[Phase.generate])  # shrinking would take hours
@given(models(SMALL, emergency=whole(0, 2)), st.sampled_from(["hybrid", "watch", "expedite"]))
def test_no_tuned_policy_beats_the_floor(scenario, name):
    result = sparetwin.best(scenario)
    errs = any(scenario["inspection"].values())
    tuned = sparetwin.optimize(scenario, policy="schedule" if errs and name == "watch" else name)
    assert tuned.cost_rate >= result.floor - result.floor_error
    assert result.cost_rate <= 1.003 * result.floor
    assert sparetwin.validate(result.scenario, cycles=3000).agrees


@settings(max_examples=25)
@given(st.one_of(*(each for name, each in built_in_policies().items() if name != "repair")))
def test_no_built_in_policy_beats_the_floor(policy):
    scenario = sparetwin.load(
        "paper", set={"supplier.emergency_lead_time": 0, "costs.expedite": 99}
    )
    floor = floor_of(scenario.model)
    assert sparetwin.evaluate(scenario, policy=policy).cost_rate >= floor.rate - floor.error


@settings(max_examples=2, phases=[Phase.generate])
@given(models(SMALL, errors=False, emergency=st.none()), st.sampled_from([1e-3, 8766.0]))
def test_the_time_unit_changes_nothing(scenario, factor):
    del scenario["supplier"]["emergency_lead_time"]
    one, other = map(sparetwin.best, (scenario, rescaled(scenario, factor)))
    assert other.floor * factor == pytest.approx(one.floor, abs=one.floor_error / 10)
    assert other.cost_rate * factor == pytest.approx(one.cost_rate, abs=one.floor_error / 10)


def test_units_that_share_nothing_each_cost_the_same():
    one, five = (sparetwin.best("drive-belt", set={"fleet.units": n}) for n in (1, 5))
    assert (five.floor, five.cost_rate) == pytest.approx((5 * one.floor, 5 * one.cost_rate))


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("fleet", {}, "store"),
        ("gearbox", {}, "shocks and wear"),
        ("paper", {"work.preventive": 1, "fleet.units": 3, "fleet.crews": 2}, "share crews"),
        ("paper", {"costs.minimal_repair": 0}, "costs.minimal_repair"),
        ("paper", {"inspection.missed_failure": 0.1}, "inspection.missed_failure"),
        ("paper", {"inspection.coverage": 0.9}, "inspection.coverage"),
        ("paper", {"costs.repair": 300}, "repair"),
        ("paper", {"costs": None}, "every cost is 0"),
        ("paper", {"costs.downtime": 20}, "does not pay"),
    ],
)
def test_it_says_why_it_declines(name, changes, cause):
    with pytest.raises(InputError, match=f"best possible policy is not known, since .*{cause}"):
        sparetwin.best(name, set=changes)


@pytest.mark.slow
def test_a_grid_that_is_too_coarse_gets_a_warning(monkeypatch):
    monkeypatch.setattr("sparetwin.analysis.programme.resolution._MOST_AGES", 200)
    result = sparetwin.best("pump", set={"costs.order": 4001})
    assert [each.code for each in result.notices] == ["coarse_grid"]
    assert result.floor - result.floor_error < KNOWN["pump"][0] < result.cost_rate


def test_it_is_put_into_words_and_drawn(pump):
    text = " ".join(str(pump).split())
    assert "with no spare ordered, order one at once by emergency order" in text
    assert "with the spare in stock, replace the unit at once" in text
    normal, defective = pump.plot(Figure().add_subplot()).child_axes
    assert defective.get_title("left") == "Found defective"
    first = pump.parameters["steps"][0]["inspect_at"]
    assert [0, first] in normal.collections[0].get_offsets().tolist()


@pytest.mark.slow
def test_other_commands_take_the_saved_policy(pump, tmp_path):
    pump.save(file := tmp_path / "best.toml")
    assert tomllib.loads(file.read_text())["policy"]["format"] == 1
    assert sparetwin.trace(file, cycles=1).to_frame()["decision"][0] == "step 0"
    units = sparetwin.advise(file, "pump-log", at="2025-01-15").to_frame()
    assert len(units) == 24
    assert sparetwin.check_policy(file).passed
    tuned = sparetwin.optimize(file)
    assert (tuned.policy, tuned.notices[0].code) == ("hybrid", "policy_simplified")
    ranked = sparetwin.compare(file, policy=["age", "immediate"], cycles=100)
    assert ranked.current["gap"] == pytest.approx(pump.cost_rate / pump.floor - 1)
    assert ranked.ranking[0]["gap"] == pytest.approx(23.9027 / 21.43 - 1, abs=1e-3)
