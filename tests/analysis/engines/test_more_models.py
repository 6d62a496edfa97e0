"""Repairs, missed failures, work and discounting: the exact engine, the twin and closed forms."""

import csv
import math
import tomllib
from dataclasses import dataclass, replace

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from odd_policies import ODD, Mending, Nosy, Overhauling
from places import MODELS
from scipy import integrate, special, stats
from strategies import (
    built_in_policies,
    dists,
    family,
    models,
    scenarios,
    tied_scenarios,
    whole,
    with_more_features,
)

import sparetwin
from sparetwin import Condition, Hybrid, InputError, Minimal, Plan, Policy, Repair
from sparetwin.analysis.commands import validate_checks as checks
from sparetwin.analysis.commands.simulate import simulated_cycles
from sparetwin.analysis.engines.choice import TWIN
from sparetwin.analysis.runtime.context import Context

with (MODELS / "answers.csv").open() as file:
    ANSWERS = [(row["case"], row["key"], float(row["value"])) for row in csv.DictReader(file)]
WEIBULL = {"dist": "weibull", "shape": 2.5, "scale": 10}


@pytest.mark.parametrize(("case", "key", "value"), ANSWERS)
def test_the_reference_cases(case, key, value):
    assert getattr(sparetwin.evaluate(MODELS / f"{case}.toml"), key) == pytest.approx(
        value, rel=1e-7
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", sorted({case for case, *_ in ANSWERS}))
def test_the_twin_on_the_reference_cases(case):
    cycles = {
        "discounted_age": 100_000,
        "minimal_repair": 3000,
    }  # the first has rare, dear failures
    run = sparetwin.simulate(MODELS / f"{case}.toml", cycles=cycles.get(case, 15_000))
    for _, key, value in (answer for answer in ANSWERS if answer[0] == case):
        assert abs(getattr(run, key) - value) <= 4 * run.std_errors[key] <= 0.08 * value


@pytest.mark.parametrize("unit", [1e-4, 1, 8766])
@pytest.mark.parametrize(
    ("case", "age"), [("minimal_repair", 1618.6446), ("discounted_age", 20.91316)]
)
def test_the_published_optima_in_any_time_unit(case, age, unit):
    data = tomllib.loads((MODELS / f"{case}.toml").read_text())
    shock, data["policy"] = data["unit"]["shock"], {"name": data["policy"]["name"]}
    for table, key in ((data, "discount_rate"), (shock, "rate"), (data["costs"], "holding")):
        table |= {key: table[key] / unit} if key in table else {}
    shock |= {"scale": shock["scale"] * unit} if "scale" in shock else {}
    assert sparetwin.optimize(data).parameters["max_age"] == pytest.approx(age * unit, rel=1e-5)


def assert_the_twin_agrees(scenario, policy, cycles=1500):
    case = sparetwin.load(scenario, policy=policy)
    exact = sparetwin.evaluate(case)
    with Context.open(None) as context:
        run = simulated_cycles(case, TWIN, context, cycles)
    assert [each for each in checks.against_exact(run, exact, 1e-6) if not each.agrees] == []


def check_at_random(scenario, policy):
    is_limited = isinstance(policy, Mending | Overhauling) or getattr(policy, "max_age", None)
    if not is_limited:
        scenario = scenario | {"inspection": scenario["inspection"] | {"coverage": 1}}
    try:
        assert_the_twin_agrees(scenario, policy)
    except InputError as error:
        assume("very moment of its repair" not in str(error))
        raise


def unbounded(size):
    time = whole(size // 2, size)
    weibull = family("weibull", shape=st.sampled_from([0.8, 1.81]), scale=time)
    mixed = st.tuples(whole(1, size // 3), weibull).map(list)
    return (
        weibull
        | family("exponential", mean=time)
        | family("mixture", weights=st.just([0.2, 0.8]), of=mixed)
    )


def repairable(scenario):
    return scenario["unit"].get("delay", {}).get("dist") != "mixture"


MENDING = st.builds(
    Mending,
    st.none() | whole(8, 12),
    whole(15, 30),
    st.none() | whole(0, 24),
    st.sampled_from([math.inf, 12.0]),
    st.sampled_from([math.inf, 2]),
    st.integers(0, 1),
)


@pytest.mark.slow
@settings(max_examples=40, phases=[Phase.generate])
@given(
    with_more_features(
        models(tied_scenarios(), emergency=whole(0, 2)), lambda size: whole(0, size)
    ),
    st.one_of(st.sampled_from([Overhauling(), *ODD]), *built_in_policies().values()),
)
def test_listed_times_agree_with_the_twin(scenario, policy):
    check_at_random(scenario, policy)


@pytest.mark.slow
@settings(max_examples=25, phases=[Phase.generate])
@given(
    with_more_features(models(scenarios(), errors=False), dists),
    st.one_of(st.just(Overhauling()), *built_in_policies().values()),
)
def test_any_times_agree_with_the_twin(scenario, policy):
    check_at_random(scenario, policy)


@pytest.mark.slow
@settings(max_examples=25, phases=[Phase.generate])
@given(
    with_more_features(
        models(scenarios(unbounded).filter(repairable), emergency=st.just(1)), dists
    ),
    whole(0, 9),
    MENDING | built_in_policies(minimal=True)["minimal"],
)
def test_minimal_repairs_agree_with_the_twin(scenario, lead_time, policy):
    check_at_random(scenario | {"supplier": {"lead_time": lead_time}}, policy)


def barlow(**tables):
    costs = {"minimal_repair": 1, "preventive": 5, "corrective": 8}
    return {"unit": {"shock": WEIBULL, "failures": "revealed"}, "costs": costs} | tables


def hazard(age):
    return (age / 10) ** 2.5


@pytest.mark.parametrize("age", [0.01, 16, 300])
def test_the_repairs_are_the_cumulative_hazard_however_old_the_unit(age):
    result = sparetwin.evaluate(barlow(), policy=Minimal(age))
    assert result.costs["minimal_repair"] == pytest.approx(hazard(age) / age, rel=1e-8)


@pytest.mark.parametrize(("shape", "price"), [(1.2, 50), (1.5, 1000), (6, 0.1)])
def test_barlow_and_hunters_best_age_may_be_far_beyond_any_life(shape, price):
    changes = {"unit.shock.shape": shape, "costs.preventive": price}
    best = sparetwin.optimize(barlow(), policy=Minimal, set=changes).parameters["max_age"]
    assert best == pytest.approx(10 * (price / (shape - 1)) ** (1 / shape), rel=1e-4)


def test_repairs_go_on_while_the_spare_is_awaited():
    lead = stats.gamma(3, scale=1.5)
    case = barlow(supplier={"lead_time": {"dist": "gamma", "shape": 3, "scale": 1.5}})
    ends = [
        lead.expect(lambda x, f=f: f(max(16, 12 + x)), points=[4], ub=200) for f in (hazard, float)
    ]
    rate = sparetwin.evaluate(case, policy=Minimal(16, 12)).cost_rate
    assert rate == pytest.approx((ends[0] + 5) / ends[1], rel=1e-7)


def test_a_defect_that_stays_adds_the_hazard_of_its_delay():
    unit = {"defect": WEIBULL, "delay": {"dist": "weibull", "shape": 0.7, "scale": 3}}
    repairs = stats.weibull_min(2.5, scale=10).expect(lambda u: ((16 - u) / 3) ** 0.7, ub=16)
    result = sparetwin.evaluate(barlow(unit=unit | {"failures": "revealed"}), policy=Minimal(16, 9))
    assert result.cost_rate == pytest.approx((repairs + 5) / 16, rel=1e-7)


def test_listed_lives_are_repaired_by_their_discrete_hazards():
    unit = {"shock": {"dist": "empirical", "values": [10, 20, 30, 40]}, "failures": "revealed"}
    # At 30, half of the units fail at the instant of their replacement.
    rate = sparetwin.evaluate(barlow(unit=unit), policy=Minimal(30)).cost_rate
    assert rate == pytest.approx((1 / 4 + 1 / 3 + (5 + 8) / 2) / 30)


@pytest.mark.parametrize("count", [1, 4, 30])
def test_replacement_at_the_nth_failure(count):
    mean = 10 * math.exp(special.gammaln(count + 0.4) - special.gammaln(count))
    result = sparetwin.evaluate(barlow(), policy=Mending(None, math.inf, failures=count - 1))
    assert result.cost_rate == pytest.approx((count - 1 + 8) / mean, rel=1e-7)


@dataclass(frozen=True)
class RepairsTheYoung(Policy):
    power: float

    def decide(self, seen):
        if seen.condition is not Condition.FAILED:
            return Plan(replace_at=20)
        is_young = seen.age**self.power < 12**self.power
        return Plan(minimal_repair=True) if is_young else Plan(replace_at=0)


@pytest.mark.parametrize("power", [1, 2, 0.5])
def test_replacement_at_the_first_failure_after_an_age(power):
    def lasts(age):
        return math.exp(hazard(12) - hazard(age))

    cost, length = hazard(12) + 8 - 3 * lasts(20), 12 + integrate.quad(lasts, 12, 20)[0]
    rate = sparetwin.evaluate(barlow(), policy=RepairsTheYoung(power)).cost_rate
    assert rate == pytest.approx(cost / length, rel=1e-7)


@pytest.mark.parametrize(
    ("is_inside", "start", "end"),
    [
        (lambda age: 16 < age**2 < 36, 4, 6),
        (lambda age: 4 < 2 ** (age / 2) < 4.01, 4, 2 * math.log2(4.01)),
        (lambda age: (age - 5.1) * (age - 5.1) < 1e-4, 5.09, 5.11),
        (lambda age: int((age / 2) ** 2) == 9, 6, 2 * 10**0.5),
    ],
)
def test_a_window_of_ages_that_is_not_written_linearly(is_inside, start, end):
    class Window(Policy):
        def decide(self, seen):
            if seen.condition is Condition.FAILED and is_inside(seen.age):
                return Plan(replace_at=0)
            return Plan(minimal_repair=True, replace_at=12)

    passed = math.exp(hazard(start) - hazard(end))
    within = integrate.quad(lambda age: math.exp(hazard(start) - hazard(age)), start, end)[0]
    cost = hazard(start) + passed * (hazard(12) - hazard(end) + 5) + (1 - passed) * 8
    assert sparetwin.evaluate(barlow(), policy=Window()).cost_rate == pytest.approx(
        cost / (start + within + passed * (12 - end)), rel=1e-6
    )


@pytest.mark.parametrize("command", [sparetwin.evaluate, sparetwin.simulate])
def test_a_policy_that_repairs_for_ever_is_refused(command):
    with pytest.raises(InputError, match="max_age"):
        command(barlow(), policy=Mending(None, math.inf))


def test_hidden_failures_that_are_repaired_when_found():
    """With an exponential delay, a defective unit is in one state whatever its defect's age."""
    unit = {"defect": {"mtbf": 20}, "delay": {"mtbf": 5}, "failures": "hidden"}

    @dataclass(frozen=True)
    class Looks(Policy):
        def decide(self, seen):
            return Plan(
                inspect_at=8 * (len(seen.inspections) + 1), replace_at=25, minimal_repair=True
            )

    if_defective = 1 - math.exp(-8 / 5)
    if_normal = stats.expon(scale=20).expect(lambda u: 1 - math.exp((u - 8) / 5), ub=8)
    normal = [math.exp(-8 * k / 20) for k in range(3)]
    repairs = sum(p * if_normal + (1 - p) * if_defective for p in normal)
    result = sparetwin.evaluate(barlow(unit=unit), policy=Looks())
    assert result.costs["minimal_repair"] == pytest.approx(repairs / 25, rel=1e-7)


def test_minimal_repairs_with_a_fixed_delay_are_declined_by_name():
    unit = {"shock": WEIBULL, "defect": WEIBULL, "delay": 30, "failures": "revealed"}
    with pytest.raises(InputError, match=r"minimal repairs, and unit\.delay is fixed.*simulate"):
        sparetwin.evaluate(barlow(unit=unit), policy=Minimal(16))


@pytest.mark.parametrize("failures", ["hidden", "revealed"])
def test_merging_the_histories_of_repairs_and_misses_changes_nothing(failures):
    changes = {"unit.failures": failures, "repair.success": 0.6, "costs.repair": 300}
    changes |= {"supplier.lead_time": 10, "unit.shock.rate": 0.08, "discount_rate": 0.002}
    changes |= {"inspection.missed_failure": 0.1} if failures == "hidden" else {}
    merged, apart = (
        sparetwin.evaluate("paper", policy=each, set=changes)
        for each in (Repair(25, 6, 5, 2), Nosy(Repair(25, 6, 5, 2)))
    )
    assert merged.costs == pytest.approx(apart.costs, abs=1e-7 * apart.cost_rate)
    assert merged.discounted_cost_rate == pytest.approx(apart.discounted_cost_rate, rel=1e-7)


def test_work_is_exact_unless_units_share_crews():
    own = sparetwin.evaluate(MODELS / "work_time.toml")
    for crews in (None, 3):
        three = sparetwin.evaluate(own.scenario, set={"fleet.units": 3, "fleet.crews": crews})
        assert three.cost_rate == pytest.approx(3 * own.cost_rate)
    with pytest.raises(InputError, match=r"share crews \(fleet\.crews\)"):
        sparetwin.evaluate(own.scenario, set={"fleet.units": 3, "fleet.crews": 2})


def test_pfd_avg_is_shown_only_for_hidden_failures():
    hidden, revealed = (
        sparetwin.evaluate(MODELS / f"{n}.toml") for n in ("test_coverage", "work_time")
    )
    assert "PFDavg        4.74e-02" in str(hidden)
    assert "PFDavg" not in str(revealed)
    assert (hidden.pfd_avg, revealed.pfd_avg) == (pytest.approx(1 - 0.9525967, rel=1e-5), None)


def test_max_inspections_is_tuned_as_a_whole_number_on_request():
    case = sparetwin.load(MODELS / "few_inspections.toml", set={"costs.inspection": 150})
    policy = case.make_policy()
    rates = [
        sparetwin.evaluate(case, policy=replace(policy, max_inspections=n)).cost_rate
        for n in range(5)
    ]
    best = sparetwin.optimize(case, set={"search": {"max_inspections": [0, 4]}})
    assert best.parameters["max_inspections"] == rates.index(min(rates))
    assert "max_inspections" in case.search
    assert "max_inspections" not in sparetwin.load("paper", policy=Hybrid).search
