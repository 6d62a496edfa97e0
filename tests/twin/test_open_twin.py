"""Users' own processes, on a `Twin` and in the commands."""

import json
import math
import re
import runpy
from pathlib import Path

import pytest
import simpy
from command_line import call
from hypothesis import given, settings
from hypothesis import strategies as st
from places import ROOT
from scipy.integrate import quad
from scripted import Scripted

import sparetwin
from sparetwin import Condition, InputError, Plan, Twin

EXAMPLES = ROOT / "examples"
STOPS = runpy.run_path(str(EXAMPLES / "plant_stops.py"))
STORMS = f"{EXAMPLES / 'storms.py'}:storms"
STEADY = {
    "unit": {"shock": {"dist": "empirical", "values": [100]}, "failures": "revealed"},
    "work": {"corrective": 5},
    "costs": {"corrective": 70},
    "policy": {"name": "age"},
}


@pytest.mark.parametrize("name", ["paper", "fleet", "gearbox", "standby-pumps"])
@settings(max_examples=4)
@given(stops=st.lists(st.integers(1, 900), unique=True, max_size=12), seed=st.integers(0, 99))
def test_in_one_go_in_steps_or_beside_an_idle_process_the_events_are_the_same(name, stops, seed):
    def idle(twin):
        while True:
            yield twin.env.timeout(twin.rng.exponential(9)) | twin.units[0].next("failure")

    twins = [Twin(name, seed), Twin(name, seed, simpy.Environment()), Twin(name, seed)]
    for stop in sorted(stops):
        twins[1].env.run(until=stop)
        twins[1].result(), twins[1].trace()
    twins[2].env.process(idle(twins[2]))
    own = sparetwin.trace(name, horizon=900.25, seed=seed)
    for twin in twins:
        twin.env.run(until=900.25)
        assert twin.trace().events == own.events
        assert twin.result().cost_rate == pytest.approx(own.total_cost / 900.25)


def test_a_twin_starts_when_it_is_made_and_shares_an_environment():
    env = simpy.Environment(initial_time=250)
    twins = Twin(STEADY, env=env), Twin(STEADY, env=env, policy=sparetwin.Block(60))
    assert env.run(until=twins[1].units[0].next("replacement"))["time"] == 300
    env.run(until=390)
    assert (twins[0].result().cost_rate, twins[0].units[0].age) == (70 / 140, 35)


def test_what_is_easily_forgotten_gets_a_warning():
    def codes(result):
        return [each.code for each in result.notices]

    env = simpy.Environment()
    twins = Twin("pump", env=env), Twin("drive-belt", env=env, policy=STOPS["AtAStop"])
    assert [codes(twin.scenario) for twin in twins] == [[], ["same_seed", "mixed_time_units"]]
    assert "no_signals" in codes(sparetwin.evaluate("drive-belt", policy=STOPS["AtAStop"]))
    once = {"process": lambda twin: twin.charge(5)}
    assert "idle_process" in codes(sparetwin.simulate("pump", cycles=100, **once))
    assert "idle_process" not in codes(sparetwin.simulate("pump", horizon=9, **once))


def test_fail_signal_and_charge():
    twin = Twin(STEADY, set={"fleet": {"units": 2, "running": 1}})
    duty, standby = twin.units
    twin.env.run(until=30)
    twin.charge(7)
    for unit in (duty, standby, duty):
        unit.fail()
    assert (duty.state, standby.state, standby.age) == (Condition.FAILED, Condition.NORMAL, 0)
    standby.signal("unheard")
    twin.env.run(until=32)
    for unit in twin.units:
        unit.signal("stop")
    assert [unit.is_running for unit in twin.units] == [False, True]
    rows = [x for x in twin.trace().events if x["event"] in ("failure", "signal")]
    assert [(x["unit"], x["age"], x["detail"]) for x in rows] == [
        (1, 30, "shock from outside"),
        (2, 2, "stop"),
    ]
    assert {k: 32 * x for k, x in twin.result().costs.items() if x} == {
        "corrective": 70,
        "other": 7,
    }


def test_a_signal_comes_before_the_units_own_events_and_may_find_an_empty_plan():
    asked = []

    def rule(seen):
        asked.append(seen)
        return Plan(replace_at=seen.age) if len(seen.signals) == 2 else Plan()

    twin = Twin(STEADY, policy=Scripted(rule), set={"unit.failures": "hidden"})
    for time in (40, 100):
        twin.env.run(until=time)
        twin.units[0].signal(f"at {time}")
    twin.env.run(until=110)
    assert asked[2].signals == (sparetwin.Signal(40, "at 40"), sparetwin.Signal(100, "at 100"))
    assert (asked[-1].signals, asked[-1].installed_at) == ((), 105)
    assert twin.result().costs["corrective"] == 70 / 110


@pytest.mark.parametrize("step", [1, 0.1, 0.7, 1 / 7])
def test_a_process_goes_first_even_if_rounding_makes_it_late_and_an_idle_one_changes_nothing(step):
    def ticks(twin, fails):
        while True:
            yield twin.env.timeout(step)
            if fails:
                twin.units[0].fail()

    case = sparetwin.load(STEADY, policy=sparetwin.Block(step), set={"work": None})
    alone, idle, struck = twins = [Twin(case) for _ in range(3)]
    for twin in (idle, struck):
        twin.env.process(ticks(twin, fails=twin is struck))
    for twin in twins:
        twin.env.run(until=300.5 * step)
    assert idle.trace().events == alone.trace().events
    kinds = [x["detail"] for x in struck.trace().events if x["event"] == "replacement"]
    assert kinds == ["corrective"] * 300


def test_a_minimal_repair_redraws_nothing_after_a_shock_from_outside():
    changes = {"costs.minimal_repair": 1, "unit.shock": {"dist": "uniform", "low": 50, "high": 900}}
    calm, struck = (Twin(STEADY, policy=sparetwin.Minimal(899), set=changes) for _ in range(2))
    struck.env.run(until=20)
    struck.units[0].fail()
    rows = [twin.env.run(until=twin.units[0].next("failure")) for twin in (calm, struck)]
    assert rows[0]["time"] == rows[1]["time"] > 50


@pytest.mark.slow
def test_replacement_at_the_first_opportunity_after_an_age():
    def works(age):
        return math.exp(-((age / 10_000) ** 2.5))

    def after(age):
        return works(age) * math.exp(-(age - 4000) / 500)

    survives = quad(after, 4000, 30_000)[0] / 500
    expected = (500 - 400 * survives) / (quad(works, 0, 4000)[0] + 500 * survives)
    result = sparetwin.simulate(
        "drive-belt", policy=STOPS["AtAStop"], process=STOPS["plant_stops"], cycles=35_000
    )
    assert abs(result.cost_rate - expected) <= 4 * result.std_error <= 0.02 * expected


def test_rivals_and_workers_meet_the_same_draws_and_each_replication_starts_a_process_once():
    def fussy(twin):
        twin.charge(1000)
        while True:
            yield twin.units[0].next("inspection")
            twin.rng.random()

    def charges(**options):
        events = sparetwin.trace("pump", process=[fussy, STORMS], horizon=3000, **options).events
        return [(x["time"], x["cost"]) for x in events if x["event"] == "charge"]

    assert charges() == charges(set={"policy.interval": 11}) != charges(seed=1)
    assert [cost for _, cost in charges()][:3] == [1000, 2000, 2000]
    runs = (
        sparetwin.simulate("pump", process=[fussy, STORMS], horizon=900, replications=4, jobs=jobs)
        for jobs in (1, 2)
    )
    assert next(runs).to_dict() == next(runs).to_dict()


def test_no_exact_engine_claims_a_process_and_no_file_holds_one():
    case = sparetwin.load(sparetwin.load("paper", process=STORMS), set={"costs.order": 9})
    for command in (sparetwin.evaluate, sparetwin.best, sparetwin.validate, sparetwin.cost_map):
        with pytest.raises(InputError, match="your own code is in the twin"):
            command(case)
    with pytest.raises(InputError, match="your own code is in the twin"):
        sparetwin.simulate(case, engine="batch")
    assert sparetwin.evaluate(sparetwin.load(case, process=[])).engine == "equations"
    for key in ("process", "costs.other"):
        with pytest.raises(InputError, match=key):
            sparetwin.load("paper", set={key: 1})


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "run --budget 5e4 --out report.html",
        "optimize --budget 5e4 --out tuned.toml",
        "compare --budget 2e5 --policy age --policy block",
        "sensitivity --budget 2e5 --vary costs.preventive=80",
        "simulate --cycles 200 --log log.csv --discount-rate 1e-4",
        "validate --cycles 200 --claim 0.1 --tolerance 0.9",
        "trace --out trace.png",
        "check-policy",
    ],
)
def test_every_command_that_simulates_takes_one(line):
    Path("dust.py").write_text(
        "def dust(twin):\n    while True:\n        yield twin.env.timeout(900)\n"
        "        twin.charge(45)\n"
    )
    command, _, options = line.partition(" ")
    result = json.loads(
        call(f"{command} drive-belt --process dust.py:dust --json {options}").stdout
    )
    assert result["processes"] == ["dust"]
    if "costs" in result:
        assert result["costs"]["other"] == pytest.approx(0.05, rel=0.02)
    for name in ("report.html", "tuned.toml"):
        assert name not in line or re.search(r"--process \w+.py:dust", Path(name).read_text())


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 / 0", r"mine failed at plant.py, line 8: `1 / 0`\nZeroDivisionError"),
        ("yield twin.env.process(inner())", r"inner failed at plant.py, line 4"),
        (
            "twin.env.process(inner()); yield twin.env.timeout(9)",
            r"inner failed at plant.py, line 4",
        ),
        ("yield twin.units[0].next('falure')", r"(?s)line 8.*Did you mean 'failure'"),
        ("twin.charge(float('nan'))", r"(?s)line 8.*A charge is nan"),
        ("yield twin.env.timeout(float('nan'))", r"(?s)line 8.*NaN"),
        ("yield 5", r'(?s)plant.py", line 8.*Yield an event'),
        ("twin.timeout(1)", r"(?s)line 8.*`twin.env`"),
        ("while True: twin.units[0].signal('x')", r"(?s)line 8.*signals at one instant"),
        ("while True: twin.env.timeout(1)", r"(?s)line 8.*never waits"),
        ("twin.result()", r"(?s)line 8.*that you run yourself"),
    ],
)
def test_an_error_in_a_process_names_its_file_and_line(body, message, monkeypatch):
    monkeypatch.setattr("sparetwin.twin.users_code._MOST_TIMEOUTS", 100)
    Path("plant.py").write_text(
        "class Odd(Exception):\n    def __init__(self, a, b): super().__init__(a)\n"
        "def inner():\n    raise Odd(1, 2)\n    yield\n"
        f"def mine(twin):\n    yield twin.env.timeout(1)\n    {body}\n"
    )
    with pytest.raises(InputError, match=message):
        sparetwin.simulate("paper", process="plant.py:mine", cycles=100)


@pytest.mark.parametrize(
    ("process", "message"),
    [
        (STORMS.replace(":storms", ":storm"), "Did you mean 'storms'"),
        (STORMS.replace(":storms", ""), "needs a function"),
        ("storms", "Write it as in"),
        (lambda: None, "must take one argument"),
        (lambda twin: 5, "Make it a SimPy process"),
        ((x for x in ()), "without calling it"),
    ],
)
def test_what_is_no_process(process, message):
    with pytest.raises(InputError, match=message):
        sparetwin.trace("paper", process=process)


def test_a_process_that_keeps_a_run_from_ending_is_stopped(monkeypatch):
    monkeypatch.setattr("sparetwin.twin.replication._MOST_IDLE_CHECKPOINTS", 1)

    def ticks(twin, delay=1):
        while True:
            yield twin.env.timeout(delay)

    with pytest.raises(InputError, match="no unit has been replaced"):
        sparetwin.simulate(STEADY, policy=Scripted(lambda seen: Plan()), process=ticks)
    with pytest.raises(InputError, match="no time has passed"):
        sparetwin.simulate(STEADY, process=lambda twin: ticks(twin, 0), horizon=9)


@pytest.mark.slow
def test_the_examples(capsys):
    page, runs = (ROOT / "docs" / "your-processes.md").read_text(), {}
    for name in ("plant_stops", "storms", "production_line"):
        file = EXAMPLES / f"{name}.py"
        assert len(file.read_text().splitlines()) < 40
        runs[name] = runpy.run_path(str(file), run_name="__main__")
    assert runs["plant_stops"]["result"].cost_rate < sparetwin.evaluate("drive-belt").cost_rate
    assert runs["storms"]["stormy"].availability < runs["storms"]["calm"].availability
    costs = [*map(int, re.findall(r"A tank of \d+: (\d+)", capsys.readouterr().out))]
    assert costs[0] > costs[1] > costs[2]
    for code, name in zip(
        re.findall(r"```py\n(.*?)```", page, re.DOTALL), ("storms", "plant_stops"), strict=True
    ):
        assert code in (EXAMPLES / f"{name}.py").read_text()
