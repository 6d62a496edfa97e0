"""Each page gives the numbers of the command that it shows, and keeps the user's files."""

import json
import math
import shutil
import tomllib
from pathlib import Path

import pytest
from command_line import call
from places import ROOT
from scipy import integrate

import sparetwin

pytestmark = pytest.mark.slow
EXPORTS, BUNDLED = ROOT / "tests" / "exports", ROOT / "scenarios" / "bundled"
BEARINGS = {"t0.keep.Component": "bearing", "until": "2023-11-26"}


def printed(page):
    """The JSON of the last command that a page shows."""
    return json.loads(call(page.commands[-1].removeprefix("sparetwin ") + " --json").stdout)


def fitted(name="own"):
    return json.loads(Path(f"{name}-fit.json").read_text())


def test_guesses_are_filled_in_and_follow_the_columns(workbench):
    shutil.copy(EXPORTS / "work_orders.csv", ".")
    page = workbench.get("/records", file="work_orders.csv")
    guessed = {"t0.column.Finished": "time", "t0.column.Order type": "event"}
    guessed |= {
        "t0.word.CM": "failed+replaced",
        "t0.word.LUBE": "ignore",
        "t0.keep.Component": "seal",
    }
    assert guessed.items() | {("unit.failures", "revealed")} <= set(page.fields)
    read = workbench.post("/part/reading", page.filled(BEARINGS), file="work_orders.csv").text
    assert "Only the rows with Component bearing are kept. Units 8 Lives 38 Failures 24" in read
    page = workbench.post(
        "/records", page.filled({"t0.column.Order type": ""}), file="work_orders.csv"
    )
    assert not [name for name, _ in page.fields if ".word." in name]
    page = workbench.post(
        "/records", page.filled(guessed | {"t0.word.CM": []}), file="work_orders.csv"
    )
    assert ("t0.word.CM", "failed+replaced") in page.fields


@pytest.mark.parametrize(
    ("file", "changes", "answer"),
    [
        ("work_orders.csv", BEARINGS, (3.11631, 266.332)),
        ("two_files.toml", {}, (2.42469, 120.661)),
        ("two_dates.csv", {"until": "2023-11-26"}, (1.84, 813.053)),
    ],
)
def test_a_fit_is_scipys_and_that_of_its_command(workbench, file, changes, answer):
    shutil.copytree(EXPORTS, ".", dirs_exist_ok=True)
    page = workbench.fit(file, changes | {"unit.shock": "weibull", "unit.failures": "revealed"})
    shock = fitted()["unit"]["shock"]
    assert (shock["shape"], shock["scale"]) == pytest.approx(answer, rel=1e-5)
    assert f"Weibull {shock['shape']:.5f}" in page.text
    assert printed(page)["estimates"] == fitted()["estimates"]
    again = workbench.get("/records", file="own-recipe.toml")
    assert (
        printed(workbench.post("/part/reading", again.fields, file="own-recipe.toml"))["estimates"]
        == fitted()["estimates"]
    )


def test_a_word_far_down_the_file_has_its_menu(workbench):
    rows = "".join(f"U{n},{n + 1},failed\n" for n in range(21_000))
    Path("long.csv").write_text(f"unit,time,event\n{rows}Z,5,XY\n")
    assert "t0.word.XY" in dict(workbench.get("/records", file="long.csv").fields)


def test_messages_name_fields_and_not_options(workbench):
    shutil.copy(EXPORTS / "running_ages.csv", ".")
    form = workbench.get("/records", file="running_ages.csv").filled({"t0.times": ""})
    text = workbench.post("/part/reading", form, file="running_ages.csv").text
    assert "under “A unit's several ages are”" in text and "--" not in text


def test_a_recipe_of_the_users_keeps_its_comments_and_a_fit_knows_when_it_is_stale(workbench):
    shutil.copy(EXPORTS / "grouped.csv", ".")
    Path("own-recipe.toml").write_text(own := '# From Ann\nfile = "grouped.csv"  # of 2024\n')
    assert "changed after" not in workbench.fit("own-recipe.toml", {}).text
    assert all(x in Path("own-recipe.toml").read_text() for x in ("# From Ann", "# of 2024"))
    assert Path("own-recipe.backup.toml").read_text() == own
    Path("grouped.csv").touch()
    assert "grouped.csv changed after this fit" in workbench.get("/fit", name="own").text


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ("Component\n", "Component,Note\n", "Component bearing, Equipment other than P-108"),
        ("bearing", "seal", "No row has 'bearing'"),
        ("P-107", "P-109", "Component bearing, Equipment other than P-108 are kept. Units 7 "),
    ],
)
def test_a_later_export_is_read_as_before(workbench, old, new, kept):
    text = (EXPORTS / "work_orders.csv").read_text()
    Path("orders.csv").write_text(text)
    Path("orders-2.csv").write_text(text.replace(old, new) + "5000,P-101,2024-02-01,PM,seal\n")
    Path(file := "own-recipe.toml").write_text(
        "file = 'orders.csv'\nuntil = 2023-11-26\n"
        "where = ['Component=bearing', 'Equipment!=P-108']\n"
        "columns = { Finished = 'time', 'Order type' = 'event' }\n"
        "values = { CM = 'failed+replaced', PM = 'replaced', COMM = 'installed', LUBE = 'ignore' }"
    )
    by_menu = workbench.get("/records", file=file).filled({"t0.file": "orders-2.csv"})
    for page in (
        workbench.get("/records", file=file, newer="orders-2.csv"),
        workbench.post("/records", by_menu, file=file),
    ):
        assert ("until", "2024-02-01") in page.fields
        assert kept in workbench.post("/part/reading", page.fields, file=file).text


def test_a_fit_waits_for_what_it_depends_on_and_replaces_no_other_unasked(workbench):
    shutil.copy(EXPORTS / (file := "work_orders.csv"), ".")
    form = workbench.get("/records", file=file)
    assert ("until", "2023-11-22") in form.fields  # the last row's
    read = workbench.post("/part/reading", form.filled({"until": ""}), file=file).text
    assert "that makes lives seem short: give “Records are complete to”" in read
    assert "Answer “A failure is noticed”" in workbench.fit(file, {"unit.failures": ""}).text
    workbench.fit(file, {})
    seals = Path("own-recipe.toml").read_text()
    assert "There is another fit named own" in workbench.fit(file, BEARINGS).text
    assert Path("own-recipe.toml").read_text() == seals
    workbench.post("/fit", {"action": "use"}, name="own")
    workbench.edit("own.toml", {"costs.order": "5", "copy": "priced", "action": "save"})
    assert ("log", "own-recipe.toml") in workbench.get("/work-list", file="priced.toml").fields
    assert ("like", "priced.toml") in workbench.get("/records", file="own-recipe.toml").fields


def test_another_distribution_takes_over_no_numbers(workbench):
    workbench.post("/example", {"name": "pump"})
    page = workbench.edit("pump.toml", {"unit.defect.dist": "gamma"})
    assert page.about == dict.fromkeys(("unit.defect.shape", "unit.defect.scale"), "Fill this in.")
    page = workbench.post(
        "/scenario", page.filled({"unit.defect.dist": "weibull"}), file="pump.toml"
    )
    assert {("unit.defect.shape", "2"), ("unit.defect.scale", "600")} <= set(page.fields)


def test_an_upload_replaces_no_file(workbench):
    names = [workbench.upload("Log.CSV", text)["next"] for text in ("a", "b", "a")]
    assert [x.partition("=")[2] for x in names] == ["Log.csv", "Log-2.csv", "Log.csv"]
    assert Path("Log.csv").read_text() == "a"


def test_each_error_stands_at_its_field_and_nothing_is_saved(workbench):
    workbench.post("/example", {"name": "pump"})
    changes = {"costs.order": "-4", "unit.defect.shape": "two", "costs.holding": "1,5"}
    changes |= {"policy.interval": "3 furlongs", "action": "save"}
    page = workbench.edit("pump.toml", changes)
    assert page.about.keys() == changes.keys() - {"action"}
    assert page.about["costs.order"] == "This is -4. Give a number of at least 0."
    assert changes.items() - {("action", "save")} <= set(page.fields)
    assert Path("pump.toml").read_bytes() == (BUNDLED / "pump.toml").read_bytes()
    assert workbench.edit("pump.toml", {"policy.name": "watch"}).about == {
        "policy.recheck": "Fill this in."
    }


def test_the_cost_follows_the_form(workbench):
    workbench.post("/example", {"name": "drive-belt"})
    changes = {"policy.max_age": "30 weeks", "costs.corrective": "900", "unit.shock.shape": "3"}
    age = 30 * 7 * 24

    def survival(time):
        return math.exp(-((time / 10_000) ** 3))

    rate = (900 - 800 * survival(age)) / integrate.quad(survival, 0, age)[0]
    text = workbench.edit("drive-belt.toml", changes, "/part/cost").text
    assert f"{rate:.7f} per hour (exact)" in text
    assert (
        "no exact cost"
        in workbench.edit("drive-belt.toml", {"stock.order_up_to": "2"}, "/part/cost").text
    )


def test_saving_changes_only_what_was_changed(workbench):
    before = (BUNDLED / "paper.toml").read_text()
    Path("mine.toml").write_text(before)
    page = workbench.edit("mine.toml", {"costs.order": "2500", "action": "save"})
    assert "is kept as mine.backup.toml" in page.text
    assert Path("mine.toml").read_text() == before.replace("order = 2000", "order = 2500")
    changes = {"costs.waiting": "", "policy.name": "immediate", "supplier.lead_time.dist": "fixed"}
    changes["was.supplier.lead_time"] = "fixed"
    workbench.edit("mine.toml", changes | {"supplier.lead_time": "2 weeks", "action": "save"})
    saved = sparetwin.load("mine.toml")
    assert (saved["supplier.lead_time"], saved.given("costs.waiting")) == (14, None)
    assert saved.parameters == {"interval": 17, "order_age": 6}
    assert all(x.partition("#")[2] in Path("mine.toml").read_text() for x in before.splitlines())
    assert [x.read_text() for x in Path().glob("*.backup*")] == [before]


def test_a_file_that_changed_meanwhile_is_not_saved_over_unasked(workbench):
    workbench.post("/example", {"name": "pump"})
    form = workbench.get("/scenario", file="pump.toml").filled({"name": "A", "action": "save"})
    Path("pump.toml").write_text(edited := Path("pump.toml").read_text().replace("4000", "4100"))
    assert "nothing was saved" in workbench.post("/scenario", form, file="pump.toml").text
    assert Path("pump.toml").read_text() == edited


def test_every_stored_scenario_goes_through_the_form_whole(workbench):
    stored = [x for x in (ROOT / "tests" / "stored").glob("*.toml") if x.stem != "recipe"]
    for path in (*BUNDLED.iterdir(), *stored):
        own = shutil.copy(path, Path(f"own-{path.name}"))
        workbench.edit(own.name, {"name": "New", "action": "save"})
        old, new = (tomllib.loads(x.read_text()) for x in (path, own))
        assert new == old | {"name": "New"}, path.name
        assert Path(f"{own.stem}.backup.toml").read_bytes() == path.read_bytes()


def test_a_stored_folder_opens_whole(workbench):
    shutil.copytree(ROOT / "tests" / "stored" / "workbench", ".", dirs_exist_ok=True)
    page = workbench.get("/fit", name="seals")
    assert "Exponential 0.0100000" in page.text  # three failures in 300 days
    assert "--dist shock=exponential" in page.commands[0]
    assert ("t0.word.CM", "failed+replaced") in workbench.get(
        "/records", file="seals-recipe.toml"
    ).fields
    assert "Today's policy (age) 1,826 per year" in workbench.get("/decide", file="seals.toml").text
    fields = workbench.get("/work-list", file="seals.toml").fields
    assert {("log", "seals-recipe.toml"), ("policy", "recommended")} <= set(fields)


def test_a_timeline_steps_through_the_cycles_of_one_run(workbench):
    workbench.post("/example", {"name": "paper"})
    page = workbench.get("/timeline", file="paper.toml", first=3, cycles=2, step="on")
    whole = [x for x in sparetwin.trace("paper", cycles=5).events if x["cycle"] > 3]
    assert f"Cycle 4: {whole[0]['renewal_event']}," in page.text and "Cycle 3" not in page.text
    shown = printed(page)["events"]
    assert [(x["cycle"], x["event"]) for x in shown] == [(x["cycle"], x["event"]) for x in whole]
    assert [x["cost"] for x in shown] == pytest.approx([x["cost"] for x in whole])
    with pytest.raises(sparetwin.InputError, match="lone unit"):
        sparetwin.trace("fleet", first=2)
    workbench.post("/example", {"name": "standby-pumps"})
    assert (
        "--cycles 8" in workbench.get("/timeline", file="standby-pumps.toml", step="on").commands[0]
    )


def test_a_decision_its_sliders_and_its_work_list(workbench):
    file = "drive-belt.toml"
    workbench.post("/example", {"name": "drive-belt"})
    Path("ages.csv").write_text("unit,age\nA,1000\n")
    page = workbench.run(file)
    saved = json.loads(Path("drive-belt-results/result.json").read_text())
    assert printed(page) == saved
    assert all(option["cost"] in page.text for option in saved["in_words"]["options"])

    slid = workbench.post("/part/sliders", page.filled({"policy.max_age": "4000"}), file=file)
    rate = sparetwin.evaluate("drive-belt", set={"policy.max_age": 4000}).cost_rate
    assert printed(slid)["cost_rate"] == rate
    assert f"{rate / saved['simple']['cost_rate'] - 1:.2%} more" in slid.text
    workbench.post("/decide", {"policy.max_age": "4000", "action": "choose"}, file=file)
    for name, policy, age in (
        (file, "own", 8000),
        (file, "recommended", saved["simple"]["rounded_parameters"]["max_age"]),
        ("drive-belt-chosen.toml", "own", 4000),
    ):
        listed = workbench.post("/part/work-list", {"log": "ages.csv", "policy": policy}, file=name)
        assert printed(listed)["units"][0]["replace_at"] == age - 1000
        assert f"{age - 1000:,.7g}" in listed.text

    workbench.edit(file, {"costs.corrective": "900", "action": "save"})
    page = workbench.get("/decide", file=file)
    assert "has changed since its last result" in page.text and "Recommended" not in page.text
    assert ("policy", "own") in workbench.get("/work-list", file=file).fields
