"""The two promises: programs keep working, and stored files keep opening.

`public.json` and `stored` may gain entries. None may be changed or taken out.
"""

import dataclasses
import inspect
import json
import re
from enum import Enum
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import sparetwin
from sparetwin.cli import app

HERE = Path(__file__).parent
STORED = HERE / "stored"
SOURCE = [HERE.parent / folder for folder in ("analysis", "scenarios", "policies", "twin")]
CODES_PAGE = HERE.parent / "docs" / "warnings.md"
PINNED = json.loads((HERE / "public.json").read_text())
COMMANDS = typer.main.get_command(app).commands


def members(name):
    """Of an enumeration, or else the parameters with their kinds and defaults."""
    thing = getattr(sparetwin, name)
    if isinstance(thing, type) and issubclass(thing, Enum):
        return [f"{member.name}={member.value}" for member in thing]
    if isinstance(thing, type) and issubclass(thing, Exception):
        return [base.__name__ for base in thing.__bases__]
    return [
        ("*" if each.kind is each.KEYWORD_ONLY else f"{place} ")
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for place, each in enumerate(inspect.signature(thing).parameters.values())
    ]


def options(command):
    return [f"{each.opts[0]}={each.default}" for each in COMMANDS[command].params]


def keys(value, path=""):
    """Every dotted path in a JSON value. The items of a list share one."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if not isinstance(value, dict):
        return set()
    return {
        key for name, item in value.items() for key in (path + name, *keys(item, f"{path}{name}."))
    }


def json_keys(line):
    result = CliRunner().invoke(app, [*line.split(), "--json"], catch_exceptions=False)
    return {key.replace(" ", "_") for key in keys(json.loads(result.stdout))}


def test_names_and_signatures():
    for name, pinned in PINNED["names"].items():
        assert name in sparetwin.__all__
        now = members(name)
        assert set(pinned.split(", ")) - {""} <= set(now), name
        assert all("=" in each for each in set(now) - set(pinned.split(", "))), name


def test_results_keep_their_attributes():
    for name, pinned in PINNED["attributes"].items():
        kind = getattr(sparetwin, name)
        fields = {each.name for each in dataclasses.fields(kind)}
        assert set(pinned.split()) <= {*dir(kind), *fields}, name


def test_warnings_keep_their_codes():
    source = "".join(path.read_text() for folder in SOURCE for path in folder.rglob("*.py"))
    in_use = set(re.findall(r'(?:Notice|context\.warn)\(\s*"(\w+)"', source))
    assert set(PINNED["warning_codes"].split()) <= in_use
    assert {code for code in in_use if f"`{code}`" not in CODES_PAGE.read_text()} <= {"late"}


def test_commands_and_options():
    for command, pinned in PINNED["commands"].items():
        assert set(pinned.split(", ")) <= set(options(command)), command
        assert command.replace("-", "_") in sparetwin.__all__
        assert f"Example: sparetwin {command} " in CliRunner().invoke(app, [command, "-h"]).stdout


@pytest.mark.parametrize(
    "line",
    [pytest.param(x, marks=[pytest.mark.slow] * (x == "best liner")) for x in PINNED["json"]],
)
def test_json_keys(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(PINNED["json"][line].split()) <= json_keys(line)


def test_a_stored_scenario_with_every_key():
    case = sparetwin.load(STORED / "every-key.toml")
    assert not case.warnings
    assert (case["stock.order_up_to"], case["unit.shock.damage"]) == (3, 0.5)
    assert sparetwin.simulate(case, horizon=200, replications=2).cost_rate > 0


def test_a_stored_fitted_scenario_gives_its_stored_result():
    stored, now = (
        json.loads((STORED / "result.json").read_text()),
        sparetwin.evaluate(STORED / "fitted.toml"),
    )
    assert keys(stored) <= keys(now.to_dict())
    assert now.costs == pytest.approx(dict.fromkeys(now.costs, 0) | stored["costs"], rel=1e-6)


def test_a_stored_flowchart_costs_what_it_did():
    assert sparetwin.evaluate(STORED / "flowchart.toml").cost_rate == pytest.approx(138.55789)


def test_a_stored_scenario_with_discounting_and_missed_failures_costs_what_it_did():
    result = sparetwin.evaluate(STORED / "more-models.toml")
    assert (result.cost_rate, result.discounted_cost_rate) == pytest.approx((7.144202, 7.125826))


def test_a_stored_system():
    result = sparetwin.simulate(STORED / "system.toml", horizon=30, replications=1)
    assert result.cost_rate == pytest.approx(2 * 3 + 100 * 4 / 30)  # both are down from 20 to 24


def test_a_stored_table_of_levels_and_log_of_readings():
    # It always runs to failure, which takes 10 / 0.5 on average.
    assert sparetwin.evaluate(STORED / "wear.toml").cost_rate == pytest.approx(100 / 20, rel=2e-5)
    fit = sparetwin.fit(STORED / "readings.csv", like=STORED / "wear.toml")
    assert fit.unit["wear"]["mean"] == pytest.approx((5 + 3) / (10 + 5))


def test_a_twins_units_keep_their_attributes():
    twin = sparetwin.Twin("paper")
    assert set(PINNED["twin"].split()) <= set(dir(twin))
    assert set(PINNED["unit"].split()) <= set(dir(twin.units[0]))


def test_a_stored_log_of_repaired_failures():
    fit = sparetwin.fit(
        STORED / "repaired-log.csv", like="drive-belt", dist={"shock": "exponential"}
    )
    assert fit.unit["shock"]["rate"] == pytest.approx(2 / 60)  # it was down for 2 of the 62 hours


def test_a_stored_recipe():
    fits = sparetwin.fit(STORED / "recipe.toml", like="drive-belt", dist={"shock": "exponential"})
    # Two failures, in 90 + 60 days of one unit and 150 of the other.
    assert fits.groups["seal"].unit["shock"]["rate"] == pytest.approx(2 / (24 * 300))


def test_a_stored_log_and_table():
    advice = sparetwin.advise("paper", STORED / "log.csv", set={"repair.success": 0.5})
    assert not advice.left_out
    assert {u["unit"]: (u["age"], u["count"]) for u in advice.units} == {
        "007": (9, 1),
        "B": (60, 3),
    }
    fit = sparetwin.fit(
        STORED / "table.csv", dist={"shock": "exponential", "defect": "exponential"}
    )
    assert (fit.counts["lives"], fit.counts["failures"], fit.left_out) == (12, 7, {})


@pytest.mark.parametrize("case", ["paper", "fleet"])
def test_stored_event_tables_keep_their_columns(case):
    stored = pd.read_csv(STORED / f"{case}-events.csv")
    assert set(stored) <= set(sparetwin.trace(case, cycles=1).to_frame())
