"""The examples in the docs run, and the README's output is real."""

import re
import runpy
import shlex
import shutil

import openpyxl
import pytest
from places import ROOT
from typer.testing import CliRunner

import sparetwin
from sparetwin.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pytestmark = pytest.mark.slow
SIMULATING = ("run", "simulate", "validate", "compare")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    return "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda page: page.name)
def test_commands_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.setattr("sparetwin.analysis.engines.tree.engine._BUDGET", 50_000)  # brief searches
    for line in commands(page):
        program, *words = shlex.split(line, comments=True)
        if program == "sparetwin":
            brief = (
                ["--cycles", "500"] if words[0] in SIMULATING and "--horizon" not in words else []
            )
            brief += ["--draws", "10"] * ("--decide" in words)
            assert CliRunner().invoke(app, words + brief).exit_code == 0, line


@pytest.mark.parametrize("code", [code for page in PAGES for code in blocks(page, "python")])
def test_python_prints_what_its_comments_show(code, capsys):
    exec(code, {})
    shown = re.findall(r"^# (.*)", code, re.MULTILINE)
    assert shown
    assert capsys.readouterr().out.splitlines() == shown


def test_the_readme_shows_what_make_run_prints():
    assert blocks(ROOT / "README.md", "text")[0] in str(sparetwin.run("paper", integer=True))


def test_the_page_on_best_shows_what_it_prints():
    assert blocks(ROOT / "docs" / "best-policy.md", "text")[0] in str(sparetwin.best("pump"))


def test_three_commands_go_from_an_export_to_a_work_list(tmp_path):
    page = ROOT / "docs" / "export-to-work-list.md"
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    lines = [*blocks(page, "console"), *commands(page)]
    runs = [CliRunner().invoke(app, shlex.split(line)[1:]) for line in lines]
    assert [run.exit_code for run in runs] == [2, 0, 0, 0]
    for run, shown in zip(runs, blocks(page, "text"), strict=True):
        assert all(line in run.output for line in shown.splitlines())
    seal = sparetwin.load("fitted.toml")["unit.shock"]
    assert (seal["shape"], seal["scale"]) == pytest.approx((3, 420), rel=0.1)  # as they were made
    assert openpyxl.load_workbook("list.xlsx").active.max_row == 13


def test_the_tutorial_on_readings_shows_what_it_prints():
    page = ROOT / "docs" / "readings-to-work-list.md"
    printed = "".join(CliRunner().invoke(app, shlex.split(x)[1:]).output for x in commands(page))
    for line in "".join(blocks(page, "text")).splitlines():
        assert line in printed
    for rate in ("32.92", "36.01", "31.22"):
        assert rate in printed
        assert rate in page.read_text()


def test_the_tutorial_shows_its_example_and_its_real_numbers(capsys):
    page, example = ROOT / "docs" / "your-policy.md", ROOT / "examples" / "tightening.py"
    assert blocks(page, "py")[0] in example.read_text()
    names = runpy.run_path(str(example), run_name="__main__")
    assert "Tuned" in capsys.readouterr().out
    given, untuned = (sparetwin.evaluate("pump", policy=p) for p in (None, names["Tightening"]))
    for result in (given, untuned, names["best"]):
        assert f"costs {result.cost_rate:.2f} a day" in page.read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_formula_example():
    example = runpy.run_path(str(ROOT / "examples" / "check_a_formula.py"))
    assert example["exact"].agrees
    assert [check.agrees for check in example["rough"].checks[-3:]] == [True, True, False]
