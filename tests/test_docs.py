"""The examples in the docs run, and the README's output is real."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import sparetwin
from sparetwin.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda page: page.name)
def test_commands_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "sparetwin":
            brief = ["--cycles", "500"] if words[0] in ("run", "simulate", "validate") else []
            assert CliRunner().invoke(app, words + brief).exit_code == 0, line


@pytest.mark.parametrize("code", [code for page in PAGES for code in blocks(page, "python")])
def test_python_runs(code, capsys):
    exec(code, {})
    assert re.search(r"\d\d\.\d{4}", capsys.readouterr().out)


def test_the_readme_shows_what_make_run_prints():
    assert blocks(ROOT / "README.md", "text")[0] in str(sparetwin.run("paper", integer=True))


def test_the_formula_example():
    example = runpy.run_path(str(ROOT / "examples" / "check_a_formula.py"))
    assert example["exact"].agrees
    assert [check.agrees for check in example["rough"].checks[-3:]] == [True, True, False]
