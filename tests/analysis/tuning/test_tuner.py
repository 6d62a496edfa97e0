"""Tuning, ranking and mapping of any policy."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest
from closed_forms import VALVE, valve_availability, valve_cost
from places import CASES
from scipy import optimize, special

import sparetwin
from sparetwin import Age, Condition, InputError, Plan, Policy


def best_age():
    """Barlow and Proschan's condition, for Weibull(2.5, 1) and the costs 1 and 5."""

    def excess(age):
        uptime = special.gamma(1.4) * special.gammainc(0.4, age**2.5)
        return 2.5 * age**1.5 * uptime + math.expm1(-(age**2.5)) - 1 / 4

    return optimize.brentq(excess, 0.1, 2, xtol=1e-14)


@pytest.mark.parametrize("scale", [1e-3, 1, 37, 1e6])
def test_age_replacement_at_any_scale(scale):
    result = sparetwin.optimize(CASES / "age_replacement.toml", set={"unit.shock.scale": scale})
    assert best_age() == pytest.approx(0.493047, abs=5e-7)
    assert result.parameters["max_age"] == pytest.approx(best_age() * scale, rel=1e-6)


@pytest.mark.parametrize("shape", [0.7, 1])
def test_without_wear_no_finite_age_is_optimal(shape):
    result = sparetwin.optimize("drive-belt", set={"unit.shock.shape": shape})
    assert result.parameters["max_age"] is None
    assert result.cost_rate == pytest.approx(500 / 10_000 / math.gamma(1 + 1 / shape))
    assert ["no finite age is optimal" in warning for warning in result.warnings] == [True]


@pytest.mark.slow
def test_the_tree_finds_the_papers_optimum():
    still = {"search.first": [17, 17], "search.max_age": [1000, 1000]}
    whole = sparetwin.optimize("paper", policy="hybrid", integer=True, set=still)
    assert whole.cost_rate <= 88.7378
    result = sparetwin.optimize(
        "paper", policy="hybrid", set={"search.first": None, "search.max_age": None}
    )
    assert result.cost_rate == pytest.approx(88.73406, abs=2e-5)
    assert list(result.parameters.values())[:3] == pytest.approx([16.69, 5.87, 12.2], rel=5e-3)


def test_a_list_is_tuned_at_its_length():
    changes = {"policy.ages": [10, 20], "search": {"ages": [[5, 30], [20, 60]]}}
    result = sparetwin.optimize("paper", policy="schedule", set=changes)
    assert list(result.bounds) == ["ages.0", "ages.1"]
    first, second = result.parameters["ages"]
    same = sparetwin.Hybrid(second - first, 6, 12, first)
    assert result.cost_rate == pytest.approx(sparetwin.evaluate("paper", policy=same).cost_rate)
    assert result.cost_rate < 88.7378  # ages of 17 and 34 are the paper's policy


@dataclass(frozen=True)
class Counted(Policy):
    gap: float
    looks: int = 2
    label: str = "any"
    careful: bool = True

    def decide(self, seen):
        done = len(seen.inspections)
        if seen.condition is Condition.NORMAL and done < self.looks:
            return Plan(inspect_at=(done + 1) * self.gap, order_at=0)
        return Plan(order_at=0, replace_at=seen.age)


def test_a_users_parameters_are_tuned_by_their_kind():
    changes = {"unit.defect.shape": 6, "unit.shock": None, "costs.corrective": 5000, "search": None}
    result = sparetwin.optimize("paper", policy=Counted, set=changes)
    assert list(result.bounds) == ["gap", "looks"]
    assert type(result.parameters["looks"]) is int
    for looks, gap in itertools.product((1, 3, 6, 12), (4, 8, 16, 40)):
        rival = sparetwin.evaluate("paper", policy=Counted(gap, looks), set=changes)
        assert result.cost_rate <= rival.cost_rate


@pytest.mark.parametrize(("method", "options"), [("auto", {}), ("abc", {"runs": 1})])
def test_whole_numbers_match_the_grid(method, options):
    case = sparetwin.load("drive-belt", set={"unit.shock.scale": 100, "search.max_age": [20, 90]})
    found = sparetwin.optimize(case, method=method, integer=True, **options)
    assert found.parameters == sparetwin.optimize(case, method="grid").parameters
    assert found.parameters["max_age"] == round(100 * best_age())


def test_parameters_at_which_a_policy_breaks_are_reported():
    @dataclass(frozen=True)
    class Fragile(Policy):
        limit: float

        def decide(self, seen):
            return Age(9000 - math.sqrt(9000 - self.limit) ** 2).decide(seen)

    result = sparetwin.optimize("drive-belt", policy=Fragile)
    assert result.parameters["limit"] == pytest.approx(10_000 * best_age(), rel=1e-5)
    assert "had to leave out" in result.warnings[0]
    assert "test_tuner.py, line" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("policy", [None, "hybrid"])
def test_a_floor_on_the_availability(policy):
    options = {"policy": policy, "set": {"search": VALVE["search"]}}
    interval = optimize.brentq(lambda t: valve_availability(t) - 0.98, 0.5, 40)
    result = sparetwin.optimize(VALVE, min_availability=0.98, **options)
    assert result.availability >= 0.98
    assert result.parameters["interval"] == pytest.approx(interval, rel=1e-4)
    assert result.cost_rate == pytest.approx(valve_cost(interval), rel=1e-4)


def test_a_floor_with_whole_numbers_or_slack_or_out_of_reach():
    assert (
        sparetwin.optimize(VALVE, min_availability=0.98, integer=True).parameters["interval"] == 4
    )
    slack, free = sparetwin.optimize(VALVE, min_availability=0.5), sparetwin.optimize(VALVE)
    assert slack.cost_rate == pytest.approx(free.cost_rate, rel=1e-6)
    with pytest.raises(InputError, match=f"highest .* is {valve_availability(0.5):.2%}"):
        sparetwin.optimize(VALVE, min_availability=0.999)


def test_the_frontier_is_the_closed_forms():
    result = sparetwin.frontier(VALVE, points=4)
    assert len(result.points) == 4
    for point in result.points:
        downtime = 5 + point["downtime_premium"]
        best = optimize.minimize_scalar(valve_cost, args=(downtime,), bounds=(0.5, 40)).x
        assert point["availability"] == pytest.approx(valve_availability(best), rel=1e-4)
        assert point["cost_rate"] == pytest.approx(valve_cost(best), rel=1e-3)
    assert result.to_frame()["availability"].is_monotonic_increasing


def test_the_map_holds_exact_rates():
    vary = {"postpone": [0, 12], "policy.interval": [-1, 17]}
    result = sparetwin.cost_map("paper", vary=vary, points=3, integer=True)
    assert result.axes == {"postpone": [0, 6, 12], "interval": [-1, 8, 17]}
    assert result.cost_rates[[0, 2], 2] == pytest.approx([90.6553, 88.7378], abs=1e-4)
    assert np.isnan(result.cost_rates[:, 0]).all()
    assert "3 points" in result.warnings[0]


def test_sensitivity_of_any_policy():
    result = sparetwin.sensitivity("drive-belt", vary={"unit.shock.scale": [100]})
    assert result.cases[0]["parameters"]["max_age"] == pytest.approx(100 * best_age(), rel=1e-6)


def test_an_optimum_on_a_cliff_is_flagged():
    changes = {"policy.interval": 40, "search": {"order_age": [300, 500]}}
    result = sparetwin.optimize("pump", policy="expedite", set=changes)
    assert result.parameters["order_age"] % 40 < 0.01  # just after an inspection
    assert "cliff" in result.warnings[-1]
    assert "order_age lower" in result.warnings[-1]


def test_inspections_that_tell_nothing_are_made_rare():
    result = sparetwin.optimize("drive-belt", policy="immediate")
    assert result.parameters["interval"] == result.bounds["interval"][1]
    assert "interval makes no difference" in result.remarks[0]
    assert "Never inspect." in str(result)


@pytest.mark.parametrize(
    ("downtime", "floor", "good"), [(5000, None, (0.48, 6.24)), (0, 0.999, (0.45, 5.4))]
)
def test_a_safety_device_is_tested_long_before_it_is_likely_to_fail(downtime, floor, good):
    case = {
        "unit": {"shock": {"mtbf": 500}, "failures": "hidden"},
        "inspection": {"coverage": 0.9},
        "costs": {"inspection": 1, "preventive": 20, "corrective": 20, "downtime": downtime},
        "policy": {"name": "hybrid"},
    }
    known = sparetwin.evaluate(case, policy=sparetwin.Hybrid(good[0], max_age=good[1]))
    assert known.availability >= (floor or 0)
    assert sparetwin.optimize(case, min_availability=floor).cost_rate <= 1.002 * known.cost_rate


def test_a_limit_on_inspections_that_does_not_pay_leaves_the_rest_at_its_best():
    case = {
        "unit": {"defect": {"mtbf": 50}, "delay": {"mtbf": 10}, "failures": "revealed"},
        "costs": {"inspection": 5, "preventive": 100, "corrective": 1000},
        "policy": {"name": "hybrid", "max_inspections": 3},
    }
    limited, joint = (sparetwin.optimize(case, policy=each) for each in (None, "joint"))
    assert limited.parameters["max_inspections"] is None
    assert limited.cost_rate == pytest.approx(joint.cost_rate, rel=1e-5)


@pytest.mark.slow
def test_repair_is_tuned_exactly():
    changes = {"costs.repair": 300, "repair.success": 0.7, "search.max_repairs": [0, 4]}
    best = sparetwin.optimize("paper", policy="repair", set=changes)
    near = sparetwin.evaluate(best.scenario, policy=sparetwin.Repair(10, 2, 10, 4))
    assert (best.engine, best.events) == ("tree", 0)
    assert best.cost_rate <= near.cost_rate
