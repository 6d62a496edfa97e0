"""Made-up exports as plants have them. The answers are SciPy's fits to the true lives."""

import json
import shutil
from functools import reduce
from pathlib import Path

import pytest
from command_line import call
from places import ROOT

import sparetwin

EXPORTS = ROOT / "tests" / "exports"
CASES = {case["case"]: case for case in json.loads((EXPORTS / "answers.json").read_text("utf-8"))}


@pytest.fixture(autouse=True)
def _beside_the_exports():
    shutil.copytree(EXPORTS, ".", dirs_exist_ok=True)


def assert_gives(command, expected):
    ran = call(command.removeprefix("sparetwin ") + " --json")
    assert ran.exit_code == 0, ran.stderr
    for key, value in expected.items():
        found = reduce(dict.get, key.split("."), json.loads(ran.stdout))
        assert found == pytest.approx(value, rel=1e-3), key


def without_options(name):
    return call(" ".join(CASES[name]["command"].split()[1:5]))


@pytest.mark.parametrize("name", [name for name in CASES if "expect" in CASES[name]])
def test_the_fit_is_right_and_its_recipe_repeats_it(name):
    case = CASES[name]
    assert_gives(case["command"] + " --save-recipe kept/recipe.toml", case["expect"])
    dist = " --dist lead_time=lognormal" * ("--dist" in case["command"])
    hours = " --set time_unit=hour" * ("--set" in case["command"])
    assert_gives(f"fit kept/recipe.toml --like like.toml{dist}{hours}", case["expect"])


@pytest.mark.parametrize(
    "name", [n for n in CASES if any(k.startswith("refused") for k in CASES[n])]
)
def test_what_cannot_be_told_is_refused_by_name(name):
    cause = next(text for key, text in CASES[name].items() if key.startswith("refused"))
    ran = without_options(name)
    assert (ran.exit_code, cause in ran.stderr) == (2, True), ran.stderr


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("running_ages", ""),
        ("each_component", " --until 2023-11-26"),
        ("two_dates", " --until 2023-11-26"),
        ("date_and_duration", ""),
        ("hidden_sheet", ""),
        ("no_header", ""),
        ("purchase_orders", " --dist lead_time=lognormal"),
    ],
)
def test_the_guessed_command_gives_the_right_fit(name, more):
    assert_gives(without_options(name).stderr.splitlines()[-1] + more, CASES[name]["expect"])


def test_python_is_told_the_titles_the_words_and_keywords():
    with pytest.raises(sparetwin.InputError) as refusal:
        sparetwin.fit("work_orders.csv", like="like.toml")
    for part in ("Finished, Order type", "CM (84)", "by='Component'", "'CM': 'failed+replaced'"):
        assert part in str(refusal.value)


def test_the_fit_starts_with_how_the_file_was_read():
    text = " ".join(call(CASES["one_component"]["command"][10:]).stdout.split("\n\n")[0].split())
    for part in (
        "units 8,",
        "from 2021-03-01 to 2023-11-26",
        "Finished as time",
        "not used: Order.",
        "CM as failed+replaced",
        "rows that are filtered out (82)",
    ):
        assert part in text


def test_each_group_has_a_fit_or_a_fault_and_a_file_of_its_own():
    with Path("work_orders.csv").open("a") as file:
        file.write("9000,P-101,2021-03-01,COMM,../Motor\n9001,P-101,2022-03-01,PM,\n")
    ran = call(CASES["each_component"]["command"][10:] + " --out fit.toml --out fit.png --json")
    groups = json.loads(ran.stdout)["groups"]
    assert "too few events" in groups.pop("../Motor")["fault"]
    assert "rows with no Component (1)" in ran.stderr
    for name, group in groups.items():
        assert sparetwin.load(f"fit-{name}.toml")["unit"] == group["unit"]


def test_purchase_orders_leave_the_unit_as_it_was():
    columns = {"PO date": "ordered", "Received": "delivered"}
    fit = sparetwin.fit("purchase_orders.csv", like="pump", columns=columns, out="fit.png")
    assert fit.scenario.model.delay_time == sparetwin.load("pump").model.delay_time
    assert [notice.code for notice in fit.notices] == ["values_kept"]
