"""The policy seam: a class that describes itself needs nothing from the rest of the code."""

from dataclasses import dataclass

import pytest
from command_line import call

import sparetwin
from sparetwin import Condition, Plan
from sparetwin.policies.built_in import BUILT_IN, BuiltIn
from sparetwin.policies.kinds import Kind, parameter


@pytest.fixture
def new_policy():
    @dataclass(frozen=True)
    class Rounds(BuiltIn):
        __module__ = "sparetwin.policies.rounds"
        every: float = parameter(Kind.GAP, "Inspect every", 10.0)

        def decide(self, seen):
            if seen.condition is Condition.NORMAL:
                return Plan(inspect_at=(len(seen.inspections) + 1) * self.every)
            return Plan(replace_at=seen.age)

        def describe(self, words):
            yield words.inspect(self.every)

    yield
    del BUILT_IN["rounds"]


def test_one_class_is_loaded_checked_tuned_and_described(new_policy):
    case = sparetwin.load("paper", policy="rounds")
    same = sparetwin.optimize(
        "paper", policy=sparetwin.Immediate(5), set={"search": {"interval": "auto"}}, integer=True
    )
    best = sparetwin.optimize(case, integer=True)
    assert best.bounds["every"] == same.bounds["interval"]
    assert best.cost_rate == pytest.approx(same.cost_rate, rel=1e-7)
    assert f"Inspect every {same.parameters['interval']} days." in str(best)
    with pytest.raises(sparetwin.InputError, match=r"policy\.every is -1"):
        sparetwin.load(case, set={"policy.every": -1})
    with pytest.raises(
        sparetwin.InputError, match=r"policy\.every is 1e-09.*inspections per cycle"
    ):
        sparetwin.simulate(case, set={"policy.every": 1e-9})


def test_every_built_in_policy_is_exported_and_offered_on_the_command_line():
    offered = call("evaluate --help").stdout.replace(",", " ").split()
    for name, kind in BUILT_IN.items():
        assert getattr(sparetwin, kind.__name__) is kind
        assert (name in offered) != kind.IS_DATA
