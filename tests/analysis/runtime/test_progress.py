"""Progress, and stopping a command from its callback."""

import multiprocessing
from pathlib import Path

import pytest
from fleets import STORE

import sparetwin


class Stop(Exception):
    pass


COMMANDS = {
    "advise": lambda **kw: sparetwin.advise("pump", "pump-log", **kw),
    "check_policy": lambda **kw: sparetwin.check_policy(**kw),
    "compare": lambda **kw: sparetwin.compare(
        "drive-belt", policy=["age", "joint"], cycles=200, **kw
    ),
    "cost_map": lambda **kw: sparetwin.cost_map("paper", points=3, integer=True, **kw),
    "evaluate": lambda **kw: sparetwin.evaluate("pump", **kw),
    "fit": lambda **kw: sparetwin.fit(
        "pump-log", like="paper-immediate", decide=True, draws=10, **kw
    ),
    "frontier": lambda **kw: sparetwin.frontier("paper", points=2, integer=True, **kw),
    "optimize": lambda **kw: sparetwin.optimize("paper", **kw),
    "optimize by twin": lambda **kw: sparetwin.optimize(STORE, budget=40_000, **kw),
    "sensitivity": lambda **kw: sparetwin.sensitivity("paper-immediate", vary="costs.order", **kw),
    "simulate": lambda **kw: sparetwin.simulate("paper", cycles=3000, **kw),
    "validate": lambda **kw: sparetwin.validate("paper", cycles=2000, **kw),
}


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.slow
def test_the_share_rises_from_0_to_1(name):
    heard = []
    COMMANDS[name](progress=lambda share, label: heard.append((share, label)))
    shares, labels = zip(*heard, strict=True)
    assert (shares[0], shares[-1]) == (0, 1)
    assert list(shares) == sorted(shares)
    assert len({label for share, label in heard if share > 0.9999} - {"Done"}) <= 2
    assert all(labels) and len(set(labels)) > 2


@pytest.mark.parametrize("name", COMMANDS)
def test_an_exception_comes_out_as_it_was_raised_and_nothing_is_written(name, monkeypatch):
    monkeypatch.setattr("sparetwin.analysis.runtime.progress._SECONDS_PER_REPORT", 0)
    error, heard = sparetwin.InputError("searches catch this kind"), []

    def stop(share, label):
        heard.append(share)
        if len(heard) == 2:
            raise error

    with pytest.raises(sparetwin.InputError) as raised:
        COMMANDS[name](progress=stop, out="result.json")
    assert (raised.value, len(heard)) == (error, 2)
    assert not Path("result.json").exists()


def test_stopping_ends_the_workers_in_mid_task():
    """The run would take hours, and each of its tasks minutes."""
    seen = []

    def stop(share, label):
        seen.extend(set(multiprocessing.active_children()) - before)
        if seen:
            raise Stop

    before = set(multiprocessing.active_children())
    with pytest.raises(Stop):
        sparetwin.simulate("paper", horizon=1e9, replications=3, jobs=3, progress=stop)
    assert seen and not any(worker.is_alive() for worker in seen)


def test_progress_must_be_callable():
    with pytest.raises(sparetwin.InputError, match="Give a function"):
        sparetwin.evaluate("paper", progress=True)
