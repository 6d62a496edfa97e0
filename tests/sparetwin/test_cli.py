"""The command line, and what results write."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import COMMAND, POLICY_FILE, call


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("evaluate paper", "cost_rate cycle_length availability costs renewal_events"),
        ("simulate paper --cycles 200", "cost_rate cycle_length availability costs std_error seed"),
        ("simulate paper --cycles 1 --engine batch", "cost_rate std_error"),
        ("optimize paper-immediate --integer", "parameters cost_rate evaluations"),
        ("trace shock-loads --cycles 2", "events"),
        ("validate paper --cycles 200", "agrees false_alarm_rate"),
        ("sensitivity paper-immediate --integer --vary costs.order=1,2", "cases"),
        ("run drive-belt --cycles 200", "parameters cost_rate agrees"),
        ("init new.toml", "file"),
        ("init new.toml --like pump", "file"),
        ("evaluate pump", "engine cost_rate cycle_length availability costs"),
        ("compare drive-belt --policy age --policy watch --cycles 100 --out c.png", "ranking"),
        ("frontier paper --integer --points 2 --out f.png", "points"),
        ("cost-map paper --integer --points 4 --out m.png", "axes cost_rates"),
        ("optimize paper --integer --min-availability 0.9 --out o.png", "min_availability"),
        ("check-policy safety-valve", "passed fault"),
        ("simulate paper --cycles 20 --log l.csv", "cost_rate"),
        (
            "fit pump-log --like pump --dist delay=gamma --out a.toml --out a.png",
            "log_likelihood unit",
        ),
        ("advise pump pump-log --at 2025-01-15 --value x=ignore --out a.png", "units at"),
        ("check-policy gearbox", "passed fault"),
        ("simulate fleet --cycles 200", "cost_rate std_error fill_rate mean_stock wait_for_crew"),
        ("simulate fleet --horizon 9 --replications 1 --out h.png", "totals cycle_length"),
        ("trace fleet --horizon 300 --out t.png", "events total_cost"),
        ("validate gearbox --cycles 200 --claim 400 --tolerance 0.5", "agrees"),
        pytest.param(
            "run gearbox --budget 30000",
            "parameters cost_rate confidence_interval rivals",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_json_is_one_strict_object(line, keys):
    result = call(f"{line} --json")
    assert result.exit_code == 0
    data = json.loads(result.stdout, parse_constant=pytest.fail)
    assert {*keys.split(), "warnings"} <= set(data)
    assert all(warning in result.stderr for warning in data["warnings"])


def test_a_policy_file_imports_a_module_beside_it(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("own").mkdir()
    Path("own/our_rules.py").write_text(POLICY_FILE)
    Path("own/mine.py").write_text("from our_rules import OrderOnDefect")
    assert call("check-policy --policy own/mine.py:OrderOnDefect").exit_code == 0


@pytest.mark.slow
def test_run_leaves_its_files():
    result = call("run paper --integer --cycles 2000 --out here")
    assert result.exit_code == 0
    assert "Inspect every 17 days" in result.stdout
    assert "checks agree" in result.stdout
    assert Path("here/timeline.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(Path("here/result.json").read_text())["parameters"]["postpone"] == 12
    assert "Table 1, row" in Path("here/events.csv").read_text()


def test_a_failed_check_exits_1():
    result = call("validate paper --cycles 200 --claim 88.9556")
    assert result.exit_code == 1
    assert "DISAGREEMENT" in result.stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate papr", "Did you mean 'paper'"),
        ("evaluate .", "cannot be read"),
        ("evaluate paper --set costs.downtime", "KEY=VALUE"),
        ("evaluate paper --set costs.downtime=-1", "paper: costs.downtime is -1"),
        ("evaluate paper --set unit.delay={dist=gamma}", "not valid TOML"),
        ("evaluate paper --policy join", "Did you mean 'joint'"),
        ("evaluate paper --policy none.py:Mine", "none.py is not a file"),
        ("evaluate paper --out table.xlsx", "End it in"),
        *(
            (f"{command} paper --set policy.interval=1e-9", "The limit is 100,000")
            for command in ("evaluate", "simulate", "simulate --engine batch", "trace", "validate")
        ),
        ("optimize paper --set search.interval=[1e-9,30]", "The limit is 100,000"),
        ("optimize paper --set search.interval=[0,30]", "search.interval is 0"),
        ("optimize paper --integer --set search.interval=[0.2,0.8]", "no whole number"),
        ("optimize paper --method grid --set search.order_age=[0,1e6]", "Narrow the bounds"),
        ("optimize paper --method bees", "Choose from"),
        ("optimize paper --runs 3", "--method abc"),
        ("optimize paper --method abc --iterations 99999999", "limit"),
        ("simulate paper --cycles 0", "--cycles is 0"),
        ("simulate paper --cycles 9000000000", "Ask for at most"),
        ("simulate paper --seed -1", "--seed is -1"),
        ("simulate paper --jobs 0", "--jobs is 0"),
        ("simulate paper --precision 1e-9 --engine batch", "less precision"),
        ("simulate shock-loads --set unit.shock.rate=1e9 --set unit.shock.threshold=2", "limit"),
        ("trace paper --event E19", "E1 to E18"),
        ("trace paper --cycles 5000000", "Ask for at most"),
        ("validate paper --claim nan", "--claim is nan"),
        ("sensitivity paper --vary costs.ordr", "Did you mean 'costs.order'"),
        ("sensitivity paper --change 20", "0.2 means 20%"),
    ],
)
def test_bad_input_exits_2_with_one_message(line, message):
    result = call(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert result.stderr.count("\n") == 1


def test_long_work_shows_progress_and_stops_cleanly_on_ctrl_c():
    line = [COMMAND, "simulate", "paper", "--cycles", "50000000", "--out", "result.json"]
    with subprocess.Popen(
        line,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        first = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert first.startswith("Simulating")
    assert process.returncode == 130
    assert "Traceback" not in rest
    assert list(Path().iterdir()) == []


OWN_POLICY = """
from __future__ import annotations
from dataclasses import dataclass
from sparetwin import Condition, Plan, Policy

@dataclass(frozen=True)
class Mine(Policy):
    limit: float = 6000
    early: float = 0

    def decide(self, seen):
        due = seen.age if seen.condition is Condition.FAILED else self.limit
        return Plan(order_at=self.limit - self.early, replace_at=due)
"""


@pytest.mark.parametrize(
    "line",
    [
        "evaluate",
        "check-policy",
        "trace",
        "simulate --cycles 2000 --jobs 2",
        "validate --cycles 2000 --jobs 2",
        "run --cycles 2000 --jobs 2",
        "optimize --method abc --runs 2 --iterations 3 --jobs 2",
        "sensitivity --vary costs.corrective=900 --jobs 2",
        "compare --policy age --cycles 2000 --jobs 2",
        "frontier --points 3 --set supplier.lead_time=100 --set costs.holding=0.1 --jobs 2",
        "cost-map --points 3 --jobs 2",
    ],
)
@pytest.mark.slow
def test_every_command_takes_a_file_named_policies(line):
    Path("policies.py").write_text(OWN_POLICY)
    result = call(f"{line} drive-belt --policy policies.py:Mine --json")
    assert result.exit_code == 0, result.stderr
    assert '"policy": "Mine"' in result.stdout


def test_a_policy_that_breaks_the_contract_exits_with_1():
    Path("mine.py").write_text(OWN_POLICY.replace("replace_at=due", "replace_at=float('nan')"))
    result = call("check-policy --policy mine.py:Mine")
    assert (result.exit_code, "FAILED" in result.stdout) == (1, True)


@pytest.mark.parametrize("command", ["evaluate", "fit", "advise paper", "init"])
def test_a_missing_argument_is_named(command):
    """Typer before 0.18 passes None instead, under a recent Click."""
    result = call(command)
    assert (result.exit_code, "Missing argument" in result.stderr) == (2, True)
