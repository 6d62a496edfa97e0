"""Worker processes on this machine."""

import importlib
import os
import sys
from pathlib import Path

import pytest
from command_line import POLICY_FILE
from fleets import STORE

import sparetwin
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.workers import LocalWorkers


def test_local_workers_change_no_digit():
    for study, options in (
        (sparetwin.simulate, {"horizon": 50, "replications": 7, "discount_rate": 0.01}),
        (sparetwin.optimize, {"budget": 40_000}),
    ):
        assert study(STORE, jobs=2, **options).to_dict() == study(STORE, **options).to_dict()


class Later(sparetwin.Age):
    """A user's class, so the tree searches it."""


@pytest.mark.slow
def test_workers_that_go_ahead_of_an_exact_search_change_no_digit(monkeypatch):
    sent, submit = [], LocalWorkers._submit
    monkeypatch.setattr(LocalWorkers, "_submit", lambda *call: sent.append(1) or submit(*call))
    alone, shared = (sparetwin.optimize("pump", policy=Later, jobs=jobs) for jobs in (1, 2))
    assert shared.to_dict() == alone.to_dict()
    assert len(sent) > alone.evaluations / 4


def test_all_cores_are_taken_only_for_long_work(monkeypatch):
    def process(_):
        return os.getpid()

    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    with Context.open(None, jobs=-1) as context:
        assert set(context.map(process, range(4), "")) == {os.getpid()}
        monkeypatch.setattr("sparetwin.analysis.runtime.workers._WORTH_SHARING", 0)
        assert os.getpid() not in context.map(process, range(4), "")


def by_two_workers(policy):
    return sparetwin.simulate("paper", policy=policy, cycles=2000, jobs=2).cost_rate


def as_built_in(interval):
    return sparetwin.simulate("paper", policy=sparetwin.Immediate(interval), cycles=2000).cost_rate


@pytest.fixture
def own_modules(monkeypatch):
    """Modules in the present folder can be imported, and are forgotten afterwards."""
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    for name in ("mine", "neighbour"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("top", "gap"),
    [
        ("import neighbour", "neighbour.GAP"),
        ("from neighbour import gap", "gap()"),
        ("def gap():\n    import neighbour\n    return neighbour.GAP", "gap()"),
        ("import functools, neighbour\ngap = functools.cache(lambda: neighbour.GAP)", "gap()"),
    ],
)
@pytest.mark.slow
def test_workers_run_a_policy_and_its_neighbour_as_last_reloaded(top, gap, own_modules):
    Path("mine.py").write_text(top + POLICY_FILE.replace("self.interval", gap))
    for interval in (17, 30):
        Path("neighbour.py").write_text(f"GAP = {interval}\ndef gap():\n    return GAP")
        importlib.invalidate_caches()
        _, mine = (importlib.reload(importlib.import_module(x)) for x in ("neighbour", "mine"))
        assert by_two_workers(mine.OrderOnDefect(1)) == as_built_in(interval)


def test_workers_ignore_an_edit_that_was_not_reloaded(own_modules):
    Path("mine.py").write_text(POLICY_FILE)
    mine = importlib.import_module("mine")
    Path("mine.py").write_text(POLICY_FILE.replace("self.interval", "5"))
    assert by_two_workers(mine.OrderOnDefect(17)) == as_built_in(17)


@pytest.mark.parametrize(
    ("decorator", "use"),
    [("cache", "self.gap()"), ("lru_cache(8)", "self.gap()"), ("cached_property", "self.gap")],
)
def test_a_policy_may_cache(decorator, use):
    method = f"\n    @functools.{decorator}\n    def gap(self):\n        return self.interval\n"
    Path("mine.py").write_text(
        "import functools" + POLICY_FILE.replace("self.interval", use) + method
    )
    assert by_two_workers("mine.py:OrderOnDefect") == as_built_in(17)


@pytest.mark.slow
def test_a_worker_that_dies_is_a_clear_error_and_the_next_run_works():
    dies = f"import os; os.getpid() == {os.getpid()} or os._exit(9); return Plan(replace"
    Path("mine.py").write_text(POLICY_FILE.replace("return Plan(replace", dies))
    with pytest.raises(sparetwin.InputError, match=r"A worker process died.*`jobs=`"):
        by_two_workers("mine.py:OrderOnDefect")
    assert by_two_workers(sparetwin.Immediate(17)) == as_built_in(17)


def test_code_that_cannot_travel_runs_here_and_not_as_it_is_on_disk(own_modules):
    locked = POLICY_FILE.replace("self.interval", "(LOCK and GAP)")
    Path("mine.py").write_text(f"import threading\nLOCK, GAP = threading.Lock(), 17{locked}")
    mine = importlib.import_module("mine")
    Path("mine.py").write_text(Path("mine.py").read_text().replace("17", "5"))
    with pytest.warns(UserWarning, match="cannot be sent to workers"):
        assert by_two_workers(mine.OrderOnDefect(1)) == as_built_in(17)
