"""The tree of observations against closed forms, the paper's equations and the twin."""

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from odd_policies import ODD, Nosy
from scipy import integrate, stats
from scripted import scripted_life
from strategies import built_in_policies, models, rescaled, scenarios, tied_scenarios

import sparetwin
from sparetwin import Age, Condition, Hybrid, InputError, Joint, Plan, Policy, Watch
from sparetwin.analysis.commands import validate_checks as checks
from sparetwin.analysis.engines.tree.solve import expected
from sparetwin.analysis.numerics.quadrature import STANDARD
from sparetwin.twin.records import cycle_table
from sparetwin.twin.replication import run_lives

FAILED = Condition.FAILED
ERRORS = {"inspection.false_alarm": 0.05, "inspection.missed_defect": 0.2}
EMERGENCY = {"supplier.emergency_lead_time": {"dist": "gamma", "shape": 0.5, "scale": 4}}


@dataclass(frozen=True)
class Scripted(Policy):
    rule: object

    def decide(self, seen):
        return self.rule(seen)


def assert_same(one, other, rel):
    assert one.cycle_length == pytest.approx(other.cycle_length, rel=rel)
    assert one.costs == pytest.approx(other.costs, abs=rel * other.cost_rate)


@settings(max_examples=50)
@given(scenarios() | tied_scenarios())
def test_joint_agrees_with_the_papers_equations(scenario):
    tree, paper = (sparetwin.evaluate(scenario, engine=name) for name in ("tree", "equations"))
    assert_same(tree, paper, rel=1e-7)
    assert abs(tree.cost_rate / paper.cost_rate - 1) <= tree.relative_error + 2e-8


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in_policies(repairs=False))
def test_each_built_in_policy_agrees_with_the_twin(name):
    @settings(max_examples=8)
    @given(models(scenarios()), built_in_policies(repairs=False)[name])
    def check(scenario, policy):
        exact = sparetwin.evaluate(scenario, policy=policy, engine="tree")
        run = sparetwin.simulate(scenario, policy=policy, cycles=2000)
        assert [c for c in checks.against_exact(run, exact, 1e-5) if not c.agrees] == []

    check()


@settings(max_examples=300)
@given(
    models(tied_scenarios(), errors=False, emergency=st.sampled_from([0.0, 2.0])),
    st.one_of(st.sampled_from(ODD), *built_in_policies(repairs=False).values()),
)
@pytest.mark.slow
def test_listed_times_against_the_twin_on_every_combination(scenario, policy):
    model = sparetwin.load(scenario).model
    dists = (
        model.shock,
        model.delay_time.defect,
        model.delay_time.delay,
        model.lead_time,
        model.emergency_lead_time,
    )
    draws = list(itertools.product(*(dist.values for dist in dists)))
    lives = [scripted_life(model, x1, x2, x3) for x1, x2, x3, *_ in draws]
    rows = cycle_table(run_lives(model, policy, lives, (d[3:] for d in draws)))
    found = expected(model, policy, 1e-7, (STANDARD,))
    assert [*found.amounts, found.length] == pytest.approx(rows.mean(axis=0)[:-1], abs=1e-7)


@pytest.mark.parametrize("failures", ["hidden", "revealed"])
@pytest.mark.parametrize("policy", ODD, ids=lambda policy: type(policy).__name__)
@pytest.mark.slow
def test_policies_that_mind_the_moment_agree_with_the_twin(policy, failures):
    changes = {"unit.failures": failures, "costs.expedite": 300, **ERRORS, **EMERGENCY}
    assert sparetwin.validate("paper", policy=policy, set=changes, cycles=6000).agrees


@pytest.mark.parametrize("failures", ["hidden", "revealed"])
@pytest.mark.parametrize("policy", [Hybrid(9, 6, 5, 12, 40), Age(30, 24), sparetwin.Expedite(25)])
@pytest.mark.slow
def test_the_shortcuts_change_nothing(policy, failures):
    case = sparetwin.load("paper", set={"unit.failures": failures, **EMERGENCY})
    short, long = (sparetwin.evaluate(case, policy=each) for each in (policy, Nosy(policy)))
    assert_same(short, long, rel=1e-7)


def test_merging_the_histories_of_inspection_errors_changes_nothing():
    changes = {"supplier.lead_time": 10, "unit.shock.rate": 0.08, **ERRORS}
    policy = Watch(interval=25.1, recheck=20.3)  # sums of these round in several ways
    merged, apart = (
        sparetwin.evaluate("paper", policy=p, set=changes) for p in (policy, Nosy(policy))
    )
    assert_same(merged, apart, rel=1e-7)


@pytest.mark.parametrize(
    ("wait", "breakpoints"),
    [
        (lambda age: 30.0 if 9.99 < age < 10.01 else 0.0, [9.99, 10.01]),  # between any nodes
        (lambda age: abs(2 * age - 21), [10.5]),
        (lambda age: math.floor(age / 4) * 3.0, [4, 8, 12, 16, 20]),
        (lambda age: 30.0 * (age % 7 >= 6.9), [6.9, 7, 13.9, 14, 20.9, 21]),
        (lambda age: 30.0 * (round(age, 1) == 11.3), [11.25, 11.35]),
        (lambda age: 30.0 * (np.float64(9.9) <= age and np.float64(9.95) > age), [9.9, 9.95]),
        (lambda age: 30.0 * (9.9 < float(age) < 9.95), [9.9, 9.95]),  # no comparison shows these
        (lambda age: max(math.sin(age), 0), np.pi * np.arange(1, 8)),
    ],
)
def test_kinks_and_jumps_of_the_policys_own(wait, breakpoints):
    def rule(seen):
        if seen.delivered_at is None:
            return Plan(order_at=0)
        return Plan(replace_at=seen.delivered_at + wait(seen.delivered_at))

    lead = stats.truncnorm(-5, np.inf, 10, 2)
    held = integrate.quad(lambda d: wait(d) * lead.pdf(d), 0, 30, points=breakpoints, epsrel=1e-11)[
        0
    ]
    changes = {"supplier.lead_time.variance": 4}
    result = sparetwin.evaluate("paper", policy=Scripted(rule), set=changes)
    assert result.cycle_length == pytest.approx(lead.mean() + held, rel=1e-7)
    assert result.costs["holding"] * result.cycle_length == pytest.approx(10 * held, rel=1e-6)


def test_a_wait_that_depends_on_the_age_at_failure():
    def rule(seen):
        if seen.delivered_at is not None:
            return Plan(replace_at=0)
        return Plan(replace_at=max(2 * seen.age, 30)) if seen.condition is FAILED else Plan()

    life = stats.weibull_min(0.7, scale=20)
    unit = {"shock": life, "failures": "revealed"}
    length = 30 + 2 * integrate.quad(life.sf, 15, np.inf)[0]
    result = sparetwin.evaluate({"unit": unit, "costs": {"downtime": 1}}, policy=Scripted(rule))
    assert result.cycle_length == pytest.approx(length, rel=1e-7)
    assert result.availability == pytest.approx(life.mean() / length, rel=1e-7)


@pytest.mark.parametrize("sigma", [1, 2.5])
def test_a_window_of_failure_ages_under_a_heavy_tail(sigma):
    def rule(seen):
        if seen.condition is not FAILED:
            return Plan(order_at=0)
        return Plan(replace_at=63 if 60 <= seen.age < 63 else seen.age)

    life = stats.lognorm(sigma, scale=math.exp(4))
    down = integrate.quad(lambda age: (63 - age) * life.pdf(age), 60, 63)[0]
    unit = {"shock": {"dist": "lognormal", "mu": 4, "sigma": sigma}, "failures": "revealed"}
    scenario = {"unit": unit, "costs": {"downtime": 500, "order": 100}}
    result = sparetwin.evaluate(scenario, policy=Scripted(rule))
    assert result.cost_rate == pytest.approx((100 + 500 * down) / (life.mean() + down), rel=1e-7)


def test_a_use_of_the_moment_that_cannot_be_followed_is_reported():
    def after_delivery(wait):
        def rule(seen):
            here = seen.delivered_at is not None
            return Plan(replace_at=seen.age + wait(seen.age)) if here else Plan(order_at=0)

        return " ".join(sparetwin.evaluate("paper", policy=Scripted(rule)).warnings)

    assert "cannot be looked into" in after_delivery(math.sqrt)
    assert "cannot be looked into" not in after_delivery(lambda age: age**0.5)


def test_a_policy_that_tests_types_gets_real_numbers():
    def rule(seen):
        if type(seen.delivered_at) is float and isinstance(seen.inspections, tuple):
            return Plan(replace_at=25)
        return Plan(order_at=0, replace_at=40)

    assert sparetwin.evaluate("paper", policy=Scripted(rule)).cycle_length == pytest.approx(25)


def test_a_bounded_life_whose_parts_add_up_with_rounding():
    unit = {"defect": 30.1, "delay": 10.2, "failures": "revealed"}
    assert sparetwin.evaluate({"unit": unit}, policy=Age()).cycle_length == pytest.approx(40.3)


def test_a_rare_life_that_holds_much_of_the_mean_is_followed():
    def rule(seen):
        due = 10.0 * 2 ** len(seen.inspections)
        return Plan(replace_at=0) if seen.condition is FAILED else Plan(inspect_at=due)

    shock = {"dist": "mixture", "weights": [1 - 1e-11, 1e-11], "of": [10, 1e11]}
    result = sparetwin.evaluate({"unit": {"shock": shock}}, policy=Scripted(rule))
    assert result.cycle_length == pytest.approx(10 + 1e-11 * 10 * 2**34, rel=1e-7)


def test_a_policy_that_hides_its_errors_is_still_seen_to_read_the_moment():
    def rule(seen):
        if seen.delivered_at is None:
            return Plan(order_at=0)
        with suppress(BaseException):
            return Plan(replace_at=seen.delivered_at + 5)
        return Plan(replace_at=0)

    result = sparetwin.evaluate("paper", policy=Scripted(rule))
    assert result.cycle_length == pytest.approx(15, rel=1e-7)


def test_emergency_supply_has_its_own_lead_time_and_price():
    scenario = {
        "unit": {"shock": {"dist": "exponential", "mean": 50}, "failures": "revealed"},
        "supplier": {"lead_time": 40, "emergency_lead_time": {"dist": "exponential", "mean": 2}},
        "costs": {"order": 100, "expedite": 30, "downtime": 7},
    }
    result = sparetwin.evaluate(scenario, policy=sparetwin.Expedite(20))
    assert result.cost_rate == pytest.approx((100 + 30 + 7 * 2) / 52, rel=1e-8)


def test_a_rare_and_costly_failure_keeps_its_digits():
    unit = {"shock": {"dist": "weibull", "shape": 3, "scale": 1000}, "failures": "revealed"}
    scenario = {"unit": unit, "costs": {"corrective": 1e12}}
    result = sparetwin.evaluate(scenario, policy=Hybrid(0.01, max_age=0.1))
    assert result.cost_rate == pytest.approx(-1e12 * math.expm1(-1e-12) / 0.1, rel=1e-7)


@pytest.mark.slow
@settings(max_examples=25)
@given(scenarios() | tied_scenarios(), st.sampled_from([1e-3, 0.1, 1e6]))
def test_the_time_unit_changes_nothing(scenario, factor):
    changes = {"unit.failures": "revealed", "inspection.false_alarm": 0.1}
    one, other = (
        sparetwin.evaluate(s, set=changes) for s in (scenario, rescaled(scenario, factor))
    )
    assert other.cost_rate * factor == pytest.approx(one.cost_rate, rel=1e-7)


def test_an_error_on_a_history_that_cannot_occur_is_none():
    def rule(seen):
        assert seen.condition is not FAILED
        return Plan(replace_at=20) if seen.inspections else Plan(inspect_at=10)

    scenario = {
        "unit": {"shock": {"dist": "uniform", "low": 50, "high": 60}},
        "costs": {"order": 1},
    }
    assert sparetwin.evaluate(scenario, policy=Scripted(rule)).cost_rate == pytest.approx(1 / 20)


def test_an_error_on_a_history_too_rare_to_simulate_is_found():
    def rule(seen):
        return Plan() if len(seen.inspections) == 9 else Joint(17).decide(seen)

    with pytest.raises(InputError, match=r"(?s)nothing to happen.*age 153, .* 9 inspections"):
        sparetwin.evaluate("paper", policy=Scripted(rule))


@pytest.mark.parametrize(
    ("policy", "changes", "cause"),
    [
        (Hybrid(0.001), {}, "inspections"),
        (Watch(interval=3, recheck=2.1), ERRORS, "branches"),
        (Age(), {"unit": {"shock": stats.pareto(0.9), "failures": "revealed"}}, "error would be"),
    ],
)
def test_what_is_out_of_reach_is_refused(policy, changes, cause):
    with pytest.raises(InputError, match=f"out of reach.*{cause}.*`simulate`"):
        sparetwin.evaluate("paper", policy=policy, set=changes)
