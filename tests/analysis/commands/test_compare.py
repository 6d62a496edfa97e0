"""Ranking policies by exact cost rates."""

import math
from dataclasses import dataclass

import pytest
from closed_forms import VALVE

import sparetwin
from sparetwin import Age, InputError, Joint, Policy


@pytest.mark.slow
def test_watching_beats_the_papers_policy():
    result = sparetwin.compare("paper", policy=["immediate", "watch", "joint"], cycles=3000)
    watch, joint, immediate = result.ranking
    assert [each["policy"] for each in result.ranking] == ["watch", "joint", "immediate"]
    assert 84.90 < watch["cost_rate"] <= 85.23
    assert watch["saving"] == pytest.approx(1 - watch["cost_rate"] / 88.737761)
    assert sum(watch["costs"].values()) == pytest.approx(watch["cost_rate"])
    for each in (joint, immediate):
        gap = each["simulated_excess"] - (each["cost_rate"] - watch["cost_rate"])
        assert abs(gap) < 4 * each["excess_std_error"]
        assert each["excess_std_error"] < 0.4 * math.hypot(each["std_error"], watch["std_error"])
    alone = sparetwin.simulate("paper", policy=Joint(**joint["parameters"]), cycles=3000)
    assert (joint["simulated_cost_rate"], joint["std_error"]) == pytest.approx(
        (alone.cost_rate, alone.std_error)
    )


def test_on_the_pump_replacing_on_a_defect_wins():
    watch = sparetwin.optimize("pump", policy="watch")
    assert sparetwin.evaluate("pump").cost_rate < 0.7 * watch.cost_rate


@pytest.mark.slow
def test_compare_says_why_a_policy_has_no_rank():
    options = {"min_availability": "90%", "set": {"search.max_age": [50, 90]}, "cycles": 100}
    result = sparetwin.compare(VALVE, policy=["age", "immediate"], **options)
    assert [each["policy"] for each in result.ranking] == ["immediate"]
    assert "`min_availability=0.9` is out of reach" in result.left_out["age"]
    with pytest.raises(InputError, match="none of these policies"):
        sparetwin.compare("drive-belt", set={"policy.intervall": 3})


def test_compare_keeps_instances_of_one_class_apart():
    @dataclass(frozen=True)
    class Flagged(Policy):
        early: bool

        def decide(self, seen):
            return Age(5000 if self.early else None).decide(seen)

    result = sparetwin.compare("drive-belt", policy=[Flagged(False), Flagged(True)], cycles=100)
    assert [each["policy"] for each in result.ranking] == ["Flagged 2", "Flagged 1"]


@pytest.mark.slow
def test_a_budget_need_not_stretch_to_the_calendar_policies():
    result = sparetwin.compare("drive-belt", set={"stock.order_up_to": 1}, budget=35_000)
    assert set(result.left_out) == {"block", "calendar"}
    assert "age" in [row["policy"] for row in result.ranking]
