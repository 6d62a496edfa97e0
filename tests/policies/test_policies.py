"""The built-in policies' rules, and the contract that every policy keeps."""

import math
import random
from dataclasses import dataclass, field

import numpy as np
import pytest
from hypothesis import given, settings
from scripted import PAPER, one_cycle
from strategies import built_in_policies, models, scenarios
from wearing import thresholds

import sparetwin
from sparetwin import Age, Expedite, Hybrid, InputError, Joint, Plan, Policy, Schedule, Watch
from sparetwin.analysis.views.level_table import as_level_table
from sparetwin.policies.built_in import BUILT_IN, ignores_readings
from sparetwin.policies.contract import require_pure

REVEALED = sparetwin.load("paper", set={"unit.failures": "revealed"}).model
EMERGENCY = {"supplier.emergency_lead_time": 1, "costs.expedite": 300}


def ages(records, event):
    return [record.age for record in records if record.event == event]


# The lead time is 4, and the shock comes at X1.
@pytest.mark.parametrize(
    ("policy", "life", "inspections", "order", "end"),
    [
        (Hybrid(10, first=25, max_age=45), {}, [25, 35], 45, 49),
        (Hybrid(0.1, 0, first=10.1, max_age=10.3), {}, [10.1, 10.2], 0, 10.3),
        (Hybrid(10, 0, 30, max_age=33), {"x2": 15}, [10, 20], 0, 33),
        (Schedule([20, 30, 35], 2), {"x1": 43}, [20, 30, 35, 40, 45], 2, 45),
        (Schedule([7]), {"x1": 15}, [7, 14, 21], 21, 25),
        (Age(30, 28), {"x1": 5}, [], 28, 32),
        (Age(30), {"x1": 5, "model": REVEALED}, [], 5, 9),
        (
            Watch(first=20, interval=10, recheck=3),
            {"x2": 25, "x3": 12},
            [20, 30, 33, 36, 39],
            30,
            39,
        ),
        (Watch(interval=10, order_age=1, recheck=3), {"x1": 12}, [10, 20], 1, 20),
        (Joint(10, 0, 30), {"x2": 5, "x3": 9, "model": REVEALED}, [10], 0, 14),
    ],
)
def test_the_rules(policy, life, inspections, order, end):
    cycle, _, records = one_cycle(policy, **life)
    assert ages(records, "inspection") == pytest.approx(inspections)
    assert (ages(records, "order"), cycle.length) == ([order], end)


@pytest.mark.parametrize(
    ("order_age", "length", "cost"),
    [
        (30, 21, 200 + 100 + 2000 + 300 + 200 + 50 * 1),  # by emergency order
        (19, 23, 200 + 100 + 2000 + 200 + 50 * 3),  # one in transit is not hurried
    ],
)
def test_an_order_on_need_is_expedited(order_age, length, cost):
    model = sparetwin.load("paper", set=EMERGENCY).model
    cycle, actual, _ = one_cycle(Expedite(10, order_age), x2=15, model=model)
    assert (cycle.length, actual) == (length, cost)


@pytest.mark.parametrize("engine", [sparetwin.evaluate, sparetwin.trace])
def test_expediting_needs_an_emergency_supply(engine):
    assert PAPER.emergency_lead_time is None
    with pytest.raises(InputError, match=r"supplier\.emergency_lead_time"):
        engine("paper", policy=Expedite(17, 6))
    with pytest.raises(InputError, match=r"supplier\.emergency_lead_time"):
        engine("paper", policy=scripted(lambda seen: Plan(replace_at=9, expedite=True)))


@pytest.mark.parametrize("given", [[], [5, 5], [9, 3], [0], 7, "12", [1, math.nan]])
def test_a_schedule_must_rise(given):
    with pytest.raises(InputError, match="ages is"):
        Schedule(given)


@settings(max_examples=3)
@given(thresholds([0, 3], [None]))
@pytest.mark.slow
def test_the_policies_on_readings_keep_the_contract(case):
    for policy in (None, as_level_table(sparetwin.load(case))):
        assert sparetwin.check_policy(case, policy=policy).fault is None


@pytest.mark.parametrize(
    "name", [name for name, kind in BUILT_IN.items() if ignores_readings(kind)]
)
def test_each_built_in_policy_keeps_the_contract(name):
    @settings(max_examples=2)
    @given(models(scenarios()), built_in_policies(minimal=True, calendar=True)[name])
    def check(scenario, policy):
        if name == "minimal":  # a life with an upper limit could not be repaired
            scenario = scenario | {"unit": {"shock": {"mtbf": 30}, "failures": "revealed"}}
        assert sparetwin.check_policy(scenario, policy=policy).fault is None

    check()


class Counts(Policy):
    looks = 0

    def decide(self, seen):
        self.looks = self.looks + 1 if seen.age else 1
        return Plan(inspect_at=10 * self.looks, replace_at=50)


@dataclass(frozen=True)
class Logs(Policy):
    asked: list = field(default_factory=list)

    def decide(self, seen):
        self.asked.append(seen.age)
        return Plan(replace_at=50)


class OwnGenerator(Policy):
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def decide(self, seen):
        return Plan(replace_at=40 + self.rng.random())


def scripted(rule):
    return type("Mine", (Policy,), {"decide": lambda self, seen: rule(seen)})


BROKEN = [
    (Counts, "keeps state"),
    (OwnGenerator, "draws random numbers"),
    (scripted(lambda seen: Plan(replace_at=50 + (random.random() < 1e-9))), "draws random"),
    (scripted(lambda seen: Plan(replace_at=math.nan)), "never NaN"),
    (scripted(lambda seen: Plan(replace_at=50, expedite="yes")), "True or False"),
    (scripted(lambda seen: Plan()), "nothing to happen"),
    (scripted(lambda seen: Plan(inspect_at=5)), "for ever at one instant"),
    (scripted(lambda seen: Plan(inspect_at=seen.age + 5)), "never replaces a failed unit"),
]


@pytest.mark.parametrize(("policy", "fault"), [*BROKEN, (Logs, "changes `asked`")])
def test_the_contract_catches(policy, fault):
    result = sparetwin.check_policy(policy=policy)
    assert not result
    assert fault in result.fault


@pytest.mark.parametrize(("policy", "fault"), BROKEN)
def test_a_broken_policy_gets_no_exact_cost(policy, fault):
    with pytest.raises(InputError, match=fault):
        sparetwin.evaluate("paper", policy=policy)


@pytest.mark.parametrize("engine", [sparetwin.evaluate, sparetwin.simulate])
def test_an_error_shows_the_users_own_line_and_what_was_seen(engine):
    class Mine(Policy):
        def decide(self, seen):
            if len(seen.inspections) == 2:
                random.Random(0).choice([])
            return Plan(inspect_at=10 * (len(seen.inspections) + 1), replace_at=50)

    shown = r"test_policies.py, line \d+: `random.Random\(0\).choice\(\[\]\)`"
    seen = r"age 20, condition \w+, 2 inspections \(\w+ at 10, \w+ at 20\), ordered_at None"
    with pytest.raises(InputError, match=f"(?s)Mine raised IndexError.*{shown}.*{seen}"):
        engine("paper", policy=Mine)


def test_an_instances_parameters_reach_decide_as_they_were_given():
    @dataclass(frozen=True)
    class Mine(Policy):
        gaps: np.ndarray
        extra: list[float]
        table: dict
        mode: str = "fast"
        order_age: float | None = 5

        def decide(self, seen):
            assert (self.table, self.mode, self.order_age) == ({"A": "1"}, "none", None)
            return Plan(replace_at=(2 * self.gaps)[1] + (self.extra + [0])[0])  # noqa: RUF005

    mine = Mine(np.array([1.0, 10]), [3], {"A": "1"}, "none", None)
    changes = {"supplier.lead_time": 0}
    assert sparetwin.evaluate("paper", policy=mine, set=changes).cycle_length == pytest.approx(23)
    changed = sparetwin.evaluate("paper", policy=mine, set=changes | {"policy.gaps.1": 20})
    assert changed.cycle_length == pytest.approx(43)


@pytest.mark.slow
def test_tuning_names_the_fault_of_a_policy_that_never_works():
    @dataclass(frozen=True)
    class Forgetful(Policy):
        interval: float

        def decide(self, seen):
            return Plan(inspect_at=seen.age + self.interval)

    with pytest.raises(InputError, match="never replaces a failed unit"):
        sparetwin.optimize("paper", policy=Forgetful)


@dataclass(frozen=True)
class Typed(Policy):
    interval: float = 5
    flag: bool = True
    count: int | None = 1
    times: tuple[float, ...] = (1,)

    def decide(self, seen):
        return Plan(replace_at=50)


def test_a_users_parameters_are_read_by_their_types():
    changes = {"policy.flag": "False", "policy.count": 3.0, "policy.times": [2, "3"]}
    result = sparetwin.evaluate("paper", policy=Typed, set=changes)
    assert result.parameters == {"interval": 17, "flag": False, "count": 3, "times": (2, 3)}
    assert "the scenario's 17, and not Typed's default of 5" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "value"), [("flag", "no"), ("count", 2.5), ("times", "1,2"), ("interval", "1,5")]
)
def test_a_value_of_the_wrong_type_is_refused(name, value):
    with pytest.raises(InputError, match=f"policy.{name} is {value!r}. Give"):
        sparetwin.load("paper", policy=Typed, set={f"policy.{name}": value})


def test_a_display_of_progress_that_draws_random_numbers_is_not_blamed_on_the_policy():
    model = sparetwin.load("paper").model
    assert require_pure(sparetwin.Joint(1), model, 1000, checkpoint=random.random)
