"""The twin on scripted draws, with each cost worked out by hand."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scripted import PAPER, Scripted, one_cycle

import sparetwin
from sparetwin import Condition, InputError, Joint, Plan, Spare
from sparetwin.twin.delay_time import DelayTime
from sparetwin.twin.draws import lead_time_draws, life_draws
from sparetwin.twin.replication import run_cycles
from sparetwin.twin.streams import Streams


# T = 10, z = 5 and L = 4, and the fault is found at age 20. With tau = 30 the spare is ordered
# then and comes at 24; with tau = 19 it comes at 23; with tau = 2 it has been in stock since 6.
# Ci 100, Cr 2000, Cp 200, Cf 500, Cw 50, Cs 150, Ch 10.
@pytest.mark.parametrize(
    ("event", "tau", "x1", "x2", "x3", "length", "cost"),
    [
        (1, 30, 99, 15, 99, 24, 300 + 2000 + 200 + 50 * 4),
        (2, 30, 99, 15, 6, 24, 300 + 2000 + 500 + 50 * 1 + 150 * 3),
        (3, 30, 22, 15, 99, 24, 300 + 2000 + 500 + 50 * 2 + 150 * 2),
        (4, 19, 99, 15, 99, 23, 300 + 2000 + 200 + 50 * 3),
        (5, 19, 99, 15, 6, 23, 300 + 2000 + 500 + 50 * 1 + 150 * 2),
        (6, 19, 22, 15, 99, 23, 300 + 2000 + 500 + 50 * 2 + 150 * 1),
        (7, 2, 99, 15, 99, 25, 300 + 2000 + 200 + 10 * 19),
        (8, 2, 99, 15, 6, 25, 300 + 2000 + 500 + 10 * 19 + 150 * 4),
        (9, 2, 22, 15, 99, 25, 300 + 2000 + 500 + 10 * 19 + 150 * 3),
        (10, 30, 13, 15, 99, 24, 200 + 2000 + 500 + 150 * 11),
        (11, 30, 17, 15, 99, 24, 200 + 2000 + 500 + 150 * 7),
        (12, 30, 19, 15, 3, 24, 200 + 2000 + 500 + 150 * 6),
        (13, 19, 13, 15, 99, 23, 200 + 2000 + 500 + 150 * 10),
        (14, 19, 17, 15, 99, 23, 200 + 2000 + 500 + 150 * 6),
        (15, 19, 19, 15, 3, 23, 200 + 2000 + 500 + 150 * 5),
        (16, 2, 13, 15, 99, 20, 200 + 2000 + 500 + 10 * 14 + 150 * 7),
        (17, 2, 17, 15, 99, 20, 200 + 2000 + 500 + 10 * 14 + 150 * 3),
        (18, 2, 19, 15, 3, 20, 200 + 2000 + 500 + 10 * 14 + 150 * 2),
    ],
)
def test_each_renewal_event(event, tau, x1, x2, x3, length, cost):
    cycle, actual, records = one_cycle(Joint(10, tau, 5), x1, x2, x3)
    assert (cycle.renewal_event, cycle.length, actual) == (event, length, cost)
    assert any(f"Table 1, row {(event + 2) // 3}:" in record.decision for record in records)


@pytest.mark.parametrize("unit", [1, 0.1, 0.7, 1e-3, 17.3, 1e6])
@pytest.mark.parametrize(
    ("tau", "x1", "x2", "x3", "lead", "event", "final_inspection"),
    [
        (3, 99, 2.5, 99, 4, 4, 1),  # ordered at the inspection: it counts as ordered
        (1, 99, 2.5, 99, 2, 7, 1),  # delivered at the inspection: in stock
        (3, 99, 2.5, 99, 0, 7, 1),  # both at once
        (9, 99, 2.5, 99, 0, 1, 0),  # no lead time: still row 1, and no second look
        (0, 99, 3, 99, 1, 7, 1),  # the defect starts at the inspection: found
        (0, 3, 99, 99, 1, 16, 0),  # so is a failure
        (0, 99, 2.1, 0.9, 1, 18, 0),
        (0, 99, 2.5, 2.5, 1, 8, 1),  # worn out at the replacement: corrective
        (0, 2.7, 2.3, 0.4, 1, 18, 0),  # wear comes before a shock
        (0, 2.5, 2.5, 99, 1, 17, 0),
    ],
)
def test_ties_hold_in_any_time_unit(unit, tau, x1, x2, x3, lead, event, final_inspection):
    policy = Joint(unit, tau * unit, 2 * unit)
    cycle, _, _ = one_cycle(policy, x1 * unit, x2 * unit, x3 * unit, lead * unit)
    assert (cycle.renewal_event, cycle.amounts.inspection) == (event, 3)
    assert cycle.amounts.final_inspection == final_inspection


def test_the_policy_sees_tied_ages_as_equal_and_as_it_planned_them():
    seen_all = []

    def rule(seen):
        seen_all.append(seen)
        if len(seen.inspections) == 2:
            return Plan(replace_at=0)
        return Plan(order_at=0.1, inspect_at=0.8 if seen.inspections else 0.2)

    assert 0.1 + 0.7 != 0.8
    one_cycle(Scripted(rule), x1=5, lead=0.7)
    last = seen_all[-1]
    assert last.age == last.delivered_at == last.inspections[-1].age == 0.8
    assert last.inspections[-1].spare is Spare.IN_STOCK


def test_a_replacement_that_falls_due_orders_its_spare_and_waits():
    cycle, cost, _ = one_cycle(Scripted(lambda seen: Plan(replace_at=7)), x1=10)
    assert (cycle.length, cycle.renewal_event) == (11, 0)
    assert cost == 100 + 2000 + 500 + 50 * 3 + 150 * 1


def test_a_new_plan_withdraws_the_old():
    def rule(seen):
        return Plan(replace_at=7 if seen.delivered_at is None else 15)

    cycle, cost, _ = one_cycle(Scripted(rule), x1=99)
    assert (cycle.length, cost) == (15, 100 + 2000 + 200 + 50 * 4 + 10 * 4)


def test_a_revealed_failure_cuts_a_postponement_short():
    model = replace(PAPER, revealed=True)
    cycle, cost, _ = one_cycle(Joint(10, 2, 5), x2=15, x3=7, model=model)
    assert (cycle.length, cost) == (22, 200 + 2000 + 500 + 10 * 16)


def test_inspection_errors():
    model = replace(PAPER, degradation=DelayTime(false_alarm=0.1, missed_defect=0.2))
    alarm, cost, _ = one_cycle(Joint(10, 2, 5), x2=99, model=model, errors=[0.05])
    assert (alarm.length, alarm.renewal_event, cost) == (15, 0, 200 + 2000 + 200 + 10 * 9)
    missed, _, _ = one_cycle(Joint(10, 2, 5), x2=5, model=model, errors=[0.15])
    assert (missed.length, missed.renewal_event, missed.amounts.defective) == (25, 7, 20)


def test_a_long_history_reads_like_a_short_one():
    def rule(seen):
        if seen.condition is Condition.NORMAL:
            return Plan(inspect_at=len(seen.inspections) + 1)
        assert [each.age for each in seen.inspections[-2:]] == [299, 300]
        assert [each.age for each in seen.inspections] == list(range(1, 301))
        return Plan(replace_at=0)

    assert one_cycle(Scripted(rule), x1=299.5)[0].amounts.inspection == 300


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda seen: Plan(), "leaves nothing to happen"),
        (lambda seen: Plan(order_at=1), "leaves nothing to happen"),
        (lambda seen: Plan(inspect_at=5), "for ever at one instant"),
        (lambda seen: Plan(inspect_at=math.nan), "An age is a number"),
        (lambda seen: Plan(inspect_at="5"), "An age is a number"),
        (lambda seen: None, "Return a Plan"),
        (lambda seen: seen.inspections[-1], r"IndexError.*scripted.py, line \d+"),
    ],
)
def test_a_broken_policy_is_named(rule, message):
    with pytest.raises(InputError, match=message):
        one_cycle(Scripted(rule), x1=50)


def test_waiting_for_a_revealed_failure_is_a_plan():
    def rule(seen):
        return Plan(replace_at=0) if seen.condition is Condition.FAILED else Plan()

    cycle, _, _ = one_cycle(Scripted(rule), x1=50, model=replace(PAPER, revealed=True))
    assert (cycle.length, cycle.amounts.final_inspection) == (54, 0)


@pytest.mark.parametrize("name", ["paper", "shock-loads"])
def test_a_cycle_meets_the_same_draws_under_any_policy(name):
    model = sparetwin.load(name).model

    def seen_by(policy):
        records, cycles = [], []
        run_cycles(model, policy, 7, range(300), records)
        for record in records:
            if record.event == "installed":
                cycles.append({})
            elif record.event in ("defect", "failure", "delivery"):
                cycles[-1][record.event] = record.age
        return cycles

    pairs = zip(seen_by(Joint(2, 0, 0)), seen_by(Joint(40, 0, 30)), strict=True)
    shared = [(one[event], other[event]) for one, other in pairs for event in one if event in other]
    assert len(shared) > 500
    assert all(one == other for one, other in shared)


def test_splitting_the_cycles_changes_nothing():
    model = sparetwin.load("shock-loads", set={"inspection.missed_defect": 0.3}).model
    whole = run_cycles(model, Joint(17, 6, 12), 3, range(1100))
    parts = [range(37), range(37, 1003), range(1003, 1100)]
    assert whole == [c for part in parts for c in run_cycles(model, Joint(17, 6, 12), 3, part)]


def stages(wear):
    defect = wear.next_change
    wear.change()
    return defect, wear.next_change - defect


def test_the_sources_are_independent():
    same = {"dist": "exponential", "mean": 9}
    keys = ("unit.shock", "unit.defect", "unit.delay", "supplier.lead_time")
    keys += ("supplier.emergency_lead_time",)
    model = sparetwin.load("paper", set=dict.fromkeys(keys, same)).model
    streams = Streams(0, range(4000))
    draws = zip(life_draws(model, streams), lead_time_draws(model, streams), strict=True)
    columns = np.array([(life.shocks[0][0], *stages(life.wear), *lead) for life, lead in draws]).T
    assert np.abs(np.corrcoef(columns) - np.eye(5)).max() < 4 / math.sqrt(4000)


@pytest.mark.slow
def test_memory_is_flat_without_recording():
    def peak(cycles):
        tracemalloc.start()
        sparetwin.simulate("paper", cycles=cycles)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(6000) < 1.3 * peak(2000)


def test_a_failure_stays_first_when_two_planned_ages_tie_with_it():
    def rule(seen):
        if seen.condition is Condition.FAILED:
            return Plan(replace_at=0)
        return Plan(inspect_at=seen.age + (0.1 if seen.inspections else 0.2), order_at=0.3)

    cycle, _, _ = one_cycle(Scripted(rule), x1=0.3, x2=0.1)
    assert cycle.amounts.inspection == 2
