"""Which engine is chosen, and what each declines."""

import dataclasses
from dataclasses import replace

import pytest

import sparetwin
from sparetwin import InputError
from sparetwin.analysis.commands.evaluate import evaluated_each
from sparetwin.analysis.engines.base import SearchEngine
from sparetwin.analysis.engines.choice import ENGINES, TWIN, choose
from sparetwin.twin.costs import Costs


def extended(part, **made_up):
    """The same part of a model, with fields that no engine has heard of."""
    new = [(name, float, 0.0) for name in made_up]
    kind = dataclasses.make_dataclass(
        "Later", new, bases=(type(part),), frozen=type(part) is not Costs
    )
    own = {each.name: getattr(part, each.name) for each in dataclasses.fields(part)}
    return kind(**own, **made_up)


def with_a_made_up_feature(name, where):
    case = sparetwin.load(name)
    if where == "model":
        return replace(case, model=extended(case.model, gremlins=0.1))
    part = extended(getattr(case.model, where), gremlins=0.1)
    return replace(case, model=replace(case.model, **{where: part}))


@pytest.mark.parametrize("name", ["paper", "pump", "drive-belt"])
@pytest.mark.parametrize("where", ["model", "fleet", "degradation", "costs"])
def test_every_engine_but_the_twin_declines_a_made_up_feature(name, where):
    case = with_a_made_up_feature(name, where)
    assert [engine for engine in ENGINES if not engine.declines(case)] == [TWIN]


@pytest.mark.parametrize(
    "command",
    [
        sparetwin.evaluate,
        lambda case: sparetwin.evaluate(case, engine="tree"),
        lambda case: sparetwin.simulate(case, engine="batch"),
        sparetwin.cost_map,
        sparetwin.frontier,
        sparetwin.validate,
        lambda case: sparetwin.advise(case, "pump-log"),
        lambda case: sparetwin.fit("pump-log", like=case),
    ],
)
def test_commands_name_the_feature_that_they_decline(command):
    with pytest.raises(InputError, match="the scenario uses gremlins"):
        command(with_a_made_up_feature("paper", "model"))


def test_a_made_up_feature_that_is_switched_off_is_no_obstacle():
    case = sparetwin.load("paper")
    case = replace(case, model=extended(case.model, gremlins=0.0))
    assert sparetwin.evaluate(case).cost_rate == pytest.approx(88.7378, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "changes", "engines"),
    [
        ("paper", {}, ["equations", "tables", "tree"]),
        ("paper", {"fleet.units": 4}, ["equations", "tables", "tree"]),
        ("paper", {"inspection.false_alarm": 0.1}, ["tables", "tree"]),
        ("paper", {"unit.failures": "revealed"}, ["tables", "tree"]),
        ("drive-belt", {}, ["age formula", "tables", "tree"]),
        ("drive-belt", {"supplier.lead_time": 5}, ["tables", "tree"]),
        ("paper", {"work.preventive": 1, "discount_rate": 1e-3}, ["tables", "tree"]),
        ("paper", {"inspection.missed_failure": 0.1}, ["tables", "tree"]),
        ("paper", {"work.preventive": 1, "fleet.units": 2, "fleet.crews": 1}, []),
        ("paper", {"fleet.crews": 1, "costs.crew": 1}, []),
        ("shock-loads", {"unit.shock.damage": 1}, []),
        ("fleet", {}, []),
    ],
)
def test_the_engines_that_apply_in_order(name, changes, engines):
    choice = choose(sparetwin.load(name, set=changes), SearchEngine)
    assert [engine.name for engine in choice.engines] == engines
    assert {*engines, *choice.declined} == {
        "equations",
        "renewal",
        "age formula",
        "tables",
        "wear",
        "tree",
    }


def test_a_batch_gives_what_each_scenario_gives_alone():
    changes = [
        {"policy.postpone": 0},
        {"policy.order_age": 20, "costs.downtime": 10},
        {"policy.interval": 9},
        {"unit.failures": "revealed"},
        {"policy.order_age": None},
        {},
    ]
    cases = [sparetwin.load("paper", set=each) for each in changes]
    for case, result in zip(cases, evaluated_each(cases), strict=True):
        assert result.costs == pytest.approx(
            sparetwin.evaluate(case, engine="tree").costs, abs=1e-6
        )
