"""The package installs under one name, and starts quickly."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from command_line import COMMAND, POLICY_FILE
from places import ROOT

import sparetwin
from sparetwin._names import policy_names

WORKBENCH = ROOT / "sparetwin" / "workbench"


@pytest.mark.parametrize("start", [[COMMAND], [sys.executable, "-m", "sparetwin"]])
@pytest.mark.slow
def test_a_users_own_files_do_not_hide_ours(start):
    Path("policies.py").write_text(POLICY_FILE)
    Path("analysis.py").write_text("raise SystemExit('not ours')")
    line = "simulate paper --policy policies.py:OrderOnDefect --cycles 2000 --jobs 2 --json"
    done = subprocess.run([*start, *line.split()], capture_output=True, text=True, check=True)
    same = sparetwin.simulate("paper", policy=sparetwin.Immediate(17), cycles=2000)
    assert json.loads(done.stdout)["cost_rate"] == same.cost_rate


def test_a_fresh_process_knows_every_built_in_policy():
    code = "from sparetwin.policies.built_in import BUILT_IN; print(*BUILT_IN)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert set(done.stdout.split()) == {*policy_names(), "flowchart", "leveltable"}


@pytest.mark.slow
def test_a_script_with_workers_runs_beside_folders_named_like_ours():
    for folder in ("analysis", "scenarios"):
        Path(folder).mkdir()
        Path(folder, "__init__.py").write_text("raise SystemExit('not ours')")
    Path("twin.py").write_text("raise SystemExit('not ours')")
    Path("policies.py").write_text(POLICY_FILE)
    Path("study.py").write_text(
        "import sparetwin, policies\n"
        "mine = policies.OrderOnDefect(17)\n"
        "print(sparetwin.simulate('paper', policy=mine, cycles=2000, jobs=2).cost_rate)"
    )
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True, check=True)
    same = sparetwin.simulate("paper", policy=sparetwin.Immediate(17), cycles=2000)
    assert float(done.stdout) == same.cost_rate


def test_start_up_imports_no_more_than_it_needs():
    def imported(*arguments):
        line = [sys.executable, "-X", "importtime", "-m", "sparetwin", *arguments]
        log = subprocess.run(line, capture_output=True, text=True, check=True).stderr
        return {row.split("|")[-1].strip() for row in log.splitlines()}

    assert "numpy" not in imported("--version")
    heavy = {"numpy", "pandas", "matplotlib", "starlette", "uvicorn", "tomlkit", "jinja2"}
    assert not heavy & imported("--help")
    assert heavy & imported("evaluate", "paper") == {"numpy"}


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = [
        file.parent.relative_to(ROOT).parts
        for top in ("analysis", "scenarios", "policies", "twin")
        for file in (ROOT / top).rglob("__init__.py")
    ]
    folders += [
        x.parent.relative_to(ROOT / "sparetwin").parts for x in WORKBENCH.rglob("__init__.py")
    ]
    assert set(listed) == {"sparetwin", *(".".join(("sparetwin", *each)) for each in folders)}


def test_json_records_the_versions_that_decide_the_digits():
    versions = sparetwin.evaluate("paper").to_dict()["versions"]
    assert versions == {name: sys.modules[name].__version__ for name in ("numpy", "scipy", "simpy")}
