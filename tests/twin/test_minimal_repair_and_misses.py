"""Single lives with minimal repairs and missed failures, worked out by hand."""

import math
from dataclasses import replace
from itertools import chain, repeat

import numpy as np
import pytest
from odd_policies import Mending
from scipy import stats
from scripted import NEVER, Scripted, scripted_life

import sparetwin
from sparetwin import Condition, Hybrid, InputError, Minimal, Plan
from sparetwin.scenarios.distributions import read_distribution
from sparetwin.twin.redraws import redraw
from sparetwin.twin.replication import run_lives

NORMAL, DEFECTIVE, FAILED = Condition
REPAIRABLE = {"costs.minimal_repair": 7, "costs.repair": 9}
REVEALED = REPAIRABLE | {"unit.failures": "revealed"}


def life(policy, changes, x1=NEVER, x2=NEVER, x3=NEVER, lead=4.0, redraws=(), misses=()):
    """The cycle, its events as (age, event, state), and what was drawn again beyond which time."""
    model, records, asked, draws = sparetwin.load("paper", set=changes).model, [], [], iter(redraws)

    def scripted(dist, least, key):
        asked.append((key, round(least, 5)))
        return next(draws)

    own = scripted_life(model, x1, x2, x3, repairs=repeat((1.0, NEVER, NEVER)))
    own = replace(own, redraw=scripted, misses=chain(misses, repeat(1.0)))
    (cycle,) = run_lives(model, policy, [own], iter([(lead, 1.0)]), records)
    return cycle, [(each.age, each.event, each.state) for each in records], asked


def test_each_failure_is_repaired_and_only_its_own_time_is_drawn_again():
    cycle, events, asked = life(Minimal(50, 40), REVEALED, 10, 15, 5, redraws=[30, 22, 99, 99])
    repairs = [(age, state) for age, event, state in events if event == "minimal repair"]
    assert repairs == [(10, "normal"), (20, "defective"), (30, "defective"), (37, "defective")]
    assert asked == [("unit.shock", 10), ("unit.delay", 5), ("unit.shock", 30), ("unit.delay", 22)]
    amounts = cycle.amounts
    assert (amounts.minimal_repair, amounts.preventive, amounts.downtime) == (4, 1, 0)
    assert (cycle.length, amounts.defective, amounts.holding) == (50, 35, 6)


def test_with_no_delay_it_is_the_defects_age_that_is_drawn_again():
    changes = REVEALED | {"unit.delay": None}
    _, events, asked = life(Minimal(50), changes, x2=15, x3=0, lead=0, redraws=[60])
    assert asked == [("unit.defect", 15)]
    assert (15, "minimal repair", "normal") in events


@pytest.mark.parametrize(("lead", "repairs", "corrective"), [(0, 0, 1), (4, 1, 0)])
def test_a_failure_at_the_instant_of_a_replacement_is_not_repaired(lead, repairs, corrective):
    cycle, *_ = life(Minimal(50), REVEALED, x1=50, lead=lead, redraws=[99])
    assert (cycle.amounts.minimal_repair, cycle.amounts.corrective) == (repairs, corrective)
    assert cycle.length == 50 + lead


def test_wear_goes_on_while_a_failure_is_hidden():
    # The shock comes at 3. By the inspection at 10 the defect has begun, and has run out too.
    cycle, events, asked = life(Mending(10, 15, 0), REPAIRABLE, 3, 5, 2, redraws=[99, 99])
    assert asked == [("unit.delay", 5), ("unit.shock", 10)]
    assert (10, "minimal repair", "defective") in events
    assert (cycle.amounts.downtime, cycle.amounts.minimal_repair) == (7, 1)


def test_the_report_is_again_what_it_was():
    seen_after = []

    def rule(seen):
        seen_after.extend([seen.condition] * (seen.repairs == (25,)))
        due = None if seen.inspections else 20
        return Plan(inspect_at=due, replace_at=30, order_at=0, minimal_repair=True)

    life(Scripted(rule), REVEALED, 25, 15, 99, redraws=[99])
    assert seen_after == [DEFECTIVE]


def test_a_missed_failure_is_reported_as_normal():
    # The first draw is for the coverage, and the next two are misses.
    cycle, events, _ = life(Hybrid(10), {"inspection.missed_failure": 0.5}, 5, misses=[0, 0, 0])
    assert [age for age, event, _ in events if event == "inspection"] == [10, 20, 30]
    assert cycle.amounts.downtime == 30 + 4 - 5


def test_neither_inspection_nor_repair_finds_an_uncovered_failure():
    def rule(seen):
        assert seen.condition is NORMAL
        due = 10 * (len(seen.inspections) + 1)
        return Plan(inspect_at=due, repair_at=None if seen.repairs else 15, replace_at=25)

    cycle, *_ = life(
        Scripted(rule), REPAIRABLE | {"inspection.coverage": 0.9}, 5, 99, lead=0, misses=[0]
    )
    amounts = cycle.amounts
    assert (amounts.downtime, amounts.corrective, amounts.final_inspection) == (20, 1, 1)


@pytest.mark.parametrize(
    ("table", "least", "beyond"),
    [
        ({"dist": "weibull", "shape": 2, "scale": 1}, 0.5, lambda x: np.exp(0.25 - x**2)),
        ({"dist": "weibull", "shape": 2, "scale": 1}, 40, lambda x: np.exp(1600 - x**2)),
        ({"dist": "gamma", "shape": 2, "scale": 1}, 900, lambda x: (1 + x) / 901 * np.exp(900 - x)),
        ({"dist": "uniform", "low": 0, "high": 4}, 3, lambda x: 4 - x),
    ],
)
def test_a_new_draw_is_given_that_it_lies_beyond(table, least, beyond):
    dist, rng = read_distribution(table, "unit.shock"), repeat(np.random.default_rng(0))
    draws = np.array([redraw(rng, dist, least, "") for _ in range(400)])
    assert stats.kstest(beyond(draws), "uniform").pvalue > 0.001


@pytest.mark.parametrize("command", [sparetwin.simulate, sparetwin.evaluate])
class TestRefusals:
    def test_an_age_that_the_distribution_cannot_outlast(self, command):
        changes = REVEALED | {"unit.shock": {"dist": "uniform", "low": 0, "high": 40}}
        with pytest.raises(InputError, match=r"unit\.shock cannot be longer than 40"):
            command("paper", policy=Minimal(50), set=changes)

    def test_a_minimal_repair_with_no_price(self, command):
        for policy in (Minimal(50), Mending(10, 30)):
            with pytest.raises(InputError, match=r"costs\.minimal_repair"):
                command("paper", policy=policy)

    @pytest.mark.parametrize(
        ("policy", "changes"),
        [
            ("joint", {"inspection.coverage": 0.999999}),
            ("hybrid", {"inspection.missed_failure": 1}),
            (Mending(10, math.inf, until=0), {"inspection.coverage": 0.9}),
            (Hybrid(10, max_inspections=2), {}),
        ],
    )
    def test_a_cycle_that_might_never_end(self, command, policy, changes):
        with pytest.raises(InputError, match="max_age"):
            command("paper", policy=policy, set=changes)


@pytest.mark.parametrize(
    "command",
    [
        sparetwin.evaluate,
        sparetwin.check_policy,
        sparetwin.trace,
        lambda *case, **more: sparetwin.simulate(*case, **more, cycles=100),
        lambda *case, **more: sparetwin.simulate(*case, **more, horizon=500, replications=2),
    ],
)
def test_a_plan_to_repair_a_failed_unit_gets_a_notice(command):
    def rule(seen):
        return Plan(repair_at=seen.age if seen.condition is FAILED else None, replace_at=90)

    result = command("paper", policy=Scripted(rule), set=REVEALED)
    assert "repair_ignored" in [each.code for each in result.notices]
    assert "minimal_repair=True" in "".join(result.warnings)


def test_misses_have_no_effect_on_revealed_failures():
    changes = {"unit.failures": "revealed", "inspection.coverage": 0.5}
    result = sparetwin.evaluate("paper", set=changes)
    assert [each.code for each in result.notices] == ["no_effect"]
    assert (
        result.cost_rate == sparetwin.evaluate("paper", set={"unit.failures": "revealed"}).cost_rate
    )


def test_the_policy_minimal_never_learns_of_a_hidden_failure():
    scenario = {
        "unit": {"shock": {"mtbf": 10}, "failures": "hidden"},
        "costs": {"preventive": 5, "corrective": 5, "minimal_repair": 1, "downtime": 1},
        "policy": {"name": "minimal", "max_age": 4},
    }
    result = sparetwin.evaluate(scenario)
    assert [each.code for each in result.notices] == ["no_effect"]
    assert result.cost_rate == pytest.approx(
        sparetwin.evaluate(scenario, policy=sparetwin.Age(4)).cost_rate
    )
