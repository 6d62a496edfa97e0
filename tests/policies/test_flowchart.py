"""A policy as data: what it plans, on its chart and off it, and which tables it refuses."""

import pytest
from strategies import two_looks

import sparetwin
from sparetwin import Condition, Flowchart, InputError, Inspection, Observation, Spare

POLICY = two_looks(first=10, gap=5, order_age=None, wait=2)


def after(age, report, spare=Spare.NOT_ORDERED):
    return Observation(age, report, (Inspection(age, report, spare),))


def test_it_follows_its_steps():
    assert POLICY.decide(Observation()).inspect_at == 10
    plan = POLICY.decide(after(10, Condition.DEFECTIVE))
    assert (plan.order_at, plan.inspect_at, plan.reason) == (10, 15, "step 2")
    assert POLICY.decide(after(10, Condition.NORMAL)).replace_at == 17
    assert POLICY.decide(after(10, Condition.FAILED)).replace_at == 10


def test_off_the_chart_the_nearest_step_moves_to_the_inspections_age():
    plan = POLICY.decide(after(11.5, Condition.DEFECTIVE))
    assert (plan.order_at, plan.inspect_at) == (11.5, 16.5)
    assert "nearest step" in plan.reason


def test_keys_may_have_capitals_and_numbers_quotes():
    assert Flowchart([{"Age": "0", "replace_at": "4.5"}]).decide(Observation()).replace_at == 4.5


class Unaided(Flowchart):
    """As a user's class, whose histories the tree cannot merge by its word."""


@pytest.mark.parametrize("order_age", [None, 0, 8])
def test_merging_by_step_changes_no_cost(order_age):
    policy = two_looks(20, 9, order_age, 4)
    changes = {"inspection.false_alarm": 0.1, "inspection.missed_defect": 0.3}
    own, unaided = (
        sparetwin.evaluate("paper", set=changes, policy=each)
        for each in (policy, Unaided(policy.steps))
    )
    assert own.costs == pytest.approx(unaided.costs, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "format is 2, and this version reads 1. Upgrade"),
        ({"steps": []}, "steps must be a list of tables"),
        ({"steps": [{"age": 3, "replace_at": 9}]}, "steps.0 is for a new unit"),
        ({"steps": [{"age": 0, "replace": 9}]}, "steps.0.replace is not a key.*replace_at"),
        ({"steps": [{"age": 0, "inspect_at": 9, "normal": 1}]}, "number, from 0 to 0"),
        ({"steps": [{"age": 0, "inspect_at": 9, "normal": 0}]}, "Make them agree"),
        ({"steps": [{"age": 0, "inspect_at": -1}]}, "inspect_at is -1"),
        ({"steps": [{"age": 0, "delivered": [0]}]}, "delivered_by rises"),
        ({"expedite_failure": "yes"}, "Give true or false"),
    ],
)
def test_a_faulty_table_is_refused(changes, message):
    policy = {"name": "flowchart", "steps": [{"age": 0, "replace_at": 9}]} | changes
    with pytest.raises(InputError, match=message):
        sparetwin.evaluate({"unit": {"shock": {"mtbf": 9}}, "policy": policy})
