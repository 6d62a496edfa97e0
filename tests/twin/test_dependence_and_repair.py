"""Shocks and wear that act on each other, and imperfect repair."""

import math
from dataclasses import replace

import pytest
from scripted import PAPER, Scripted, scripted_life

import sparetwin
from sparetwin import Condition, InputError, Plan, Repair
from sparetwin.twin.model import ShockLoads
from sparetwin.twin.replication import run_lives

UNIFORM = {"dist": "uniform", "low": 0, "high": 1}


def assert_near(result, rate):
    assert result.std_error <= 0.005 * rate
    assert abs(result.cost_rate - rate) <= 4 * result.std_error


def failure_rate(defect, delay, **shock):
    """A run in which only failures cost, each 1."""
    unit = {"defect": defect, "delay": delay, "shock": {"load": UNIFORM} | shock}
    case = {"unit": unit | {"failures": "revealed"}, "costs": {"corrective": 1}}
    return sparetwin.simulate(case | {"policy": {"name": "age"}}, cycles=16_000)


def story(model, policy, life):
    records = []
    run_lives(model, policy, [life], iter([(0.0, 0.0)]), records)
    quiet = ("installed", "order", "delivery", "inspection", "final inspection")
    return [(r.age, r.event, r.detail) for r in records if r.event not in quiet]


def test_dependence_that_is_switched_off_is_the_exact_model():
    off = {"unit.shock.defective_threshold": 1.2, "unit.shock.damage": 0}
    assert sparetwin.evaluate("shock-loads", set=off).cost_rate == pytest.approx(88.737761)
    slight = {"unit.shock.defective_threshold": 1.2 - 1e-9, "unit.shock.damage": 1e-12}
    with pytest.raises(InputError, match="shocks and wear act on each other"):
        sparetwin.evaluate("shock-loads", set=slight)
    assert_near(sparetwin.simulate("shock-loads", set=slight, cycles=13_000), 88.737761)


@pytest.mark.slow
def test_a_lower_threshold_while_defective():
    # Fatal shocks come at the rate 0.05 until the defect at age 4, and then at 0.4 for up to 5.
    life = -math.expm1(-0.2) / 0.05 + math.exp(-0.2) * -math.expm1(-2) / 0.4
    assert_near(failure_rate(4, 5, rate=0.5, threshold=0.9, defective_threshold=0.2), 1 / life)


def test_survived_shocks_bring_wear_forward():
    # With an exponential X2, each shock ends the life with probability 1 - E exp(-0.1 * 6 * load).
    rate = 0.1 + 0.5 * (1 - -math.expm1(-0.6) / 0.6)
    case = {
        "unit": {"defect": {"dist": "exponential", "rate": 0.1}, "failures": "revealed"}
        | {"shock": {"rate": 0.5, "load": UNIFORM, "threshold": 2, "damage": 6}},
        "supplier": {"lead_time": 6},
        "costs": {"corrective": 1},
        "policy": {"name": "age"},
    }
    assert_near(sparetwin.simulate(case, cycles=9000), 1 / (1 / rate + 6))


def test_dependence_by_hand():
    model = replace(
        PAPER, shock=ShockLoads(1, PAPER.delay_time.delay, 9, 5, damage=2), revealed=True
    )
    policy = sparetwin.Age()
    # The first shock adds 12 of wear, and the second takes it past X2. The third adds 2.
    assert story(
        model, policy, scripted_life(PAPER, [(1, 6), (3, 4), (5, 1), (99, 1)], 20, 10)
    ) == [
        (1, "shock", "load 6"),
        (3, "shock", "load 4"),
        (3, "defect", ""),
        (5, "shock", "load 1"),
        (8, "failure", "wear"),
        (8, "replacement", "corrective"),
    ]
    weakened = story(model, policy, scripted_life(PAPER, [(21, 6)], 20, 10))
    assert weakened[1] == (21, "failure", "shock while defective, load 6")


def test_repair_that_is_switched_off_is_the_exact_model():
    case = sparetwin.load("paper", policy=Repair(17, 6, 12, 0), set={"costs.repair": 300})
    assert sparetwin.evaluate(case).cost_rate == pytest.approx(88.737761)
    runs = [sparetwin.simulate(each, cycles=500) for each in (case, "paper")]
    assert runs[0].cost_rate == runs[1].cost_rate


@pytest.mark.slow
def test_repair_matches_its_closed_form():
    case = {
        "unit": {"defect": {"dist": "exponential", "mean": 20}, "delay": 1000},
        "repair": {"success": 0.6},
        "costs": {"inspection": 10, "repair": 100, "order": 1000},
        "policy": {"name": "repair", "interval": 10, "max_repairs": 2},
    }
    until_found = 1 / -math.expm1(-10 / 20)  # inspections, from normal. If a repair fails: one
    inspections = until_found + 2 * (0.6 * until_found + 0.4)
    assert_near(sparetwin.simulate(case, cycles=10_000), (10 + 1200 / inspections) / 10)


def test_repairs_by_hand():
    model = replace(PAPER, repair_success=0.5)
    repairs = iter([(0.9, 1, 1), (0.1, 12, 30), (0.1, 3, 99)])
    assert story(
        model,
        Repair(10, max_repairs=3),
        scripted_life(PAPER, [(99, math.inf)], 5, 18, repairs=repairs),
    ) == [
        (5, "defect", ""),
        (10, "repair", "defect remains"),
        (20, "repair", "defect removed"),
        (32, "defect", ""),
        (40, "repair", "defect removed"),
        (43, "defect", ""),
        (50, "replacement", "preventive"),
    ]


def test_a_repair_leaves_a_normal_unit_as_it_is_and_finds_a_failed_one():
    def rule(seen):
        if seen.condition is Condition.FAILED:
            assert seen.repairs == (4, 8)
            return Plan(replace_at=0)
        return Plan(repair_at=4 * (len(seen.repairs) + 1))

    life = scripted_life(PAPER, [(99, math.inf)], 5, 1, repairs=iter([(0, 50, 50)] * 2))
    assert story(replace(PAPER, repair_success=1), Scripted(rule), life) == [
        (4, "repair", "no defect"),
        (5, "defect", ""),
        (6, "failure", "wear"),
        (8, "repair", "found failed"),
        (8, "replacement", "corrective"),
    ]


@pytest.mark.parametrize(
    ("rule", "changes", "message"),
    [
        (lambda seen: Plan(repair_at=5), {}, "the scenario has none"),
        (lambda seen: Plan(repair_at=1e-3), {"costs.repair": 1}, "repairs for ever"),
        (lambda seen: Plan(repair_at=seen.age + 5), {"costs.repair": 1}, "is for a working unit"),
        (lambda seen: Plan(repair_at=math.nan), {"costs.repair": 1}, "An age is a number"),
    ],
)
def test_a_broken_plan_to_repair_is_named(rule, changes, message):
    with pytest.raises(InputError, match=message):
        sparetwin.simulate("paper", policy=Scripted(rule), set=changes, cycles=10)
