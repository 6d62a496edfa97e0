"""Local workers, and a real Dask cluster on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from command_line import POLICY_FILE
from fleets import STORE

import sparetwin
from sparetwin import InputError
from sparetwin.analysis.runtime import cluster

DASK = str(Path(sys.executable).with_name("dask"))
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# The first worker that is asked about a defect dies, in the middle of its task.
FATAL = POLICY_FILE.replace(
    "        return Plan(replace_at",
    """        import os, pathlib, signal
        if os.environ.get("DIES") and not (note := pathlib.Path(os.environ["DIES"])).exists():
            note.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return Plan(replace_at""",
)


def start(stack, folder, *words, **environment):
    log = stack.enter_context((folder / "log").open("a"))
    line, environment = [DASK, *words, *LOOPBACK], os.environ | environment
    process = subprocess.Popen(line, cwd=folder, stdout=log, stderr=log, env=environment)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def wait_until(condition):
    for _ in range(600):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("The cluster did not start.")


def start_scheduler(stack, folder):
    file = folder / "scheduler.json"
    start(stack, folder, "scheduler", "--port", "0", "--scheduler-file", str(file))
    wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    return json.loads(file.read_text())["address"]


@pytest.mark.slow
def test_a_cluster_gives_the_same_digits_even_if_a_worker_is_killed(tmp_path, monkeypatch):
    home, away = tmp_path / "home", tmp_path / "away"
    home.mkdir(), away.mkdir()
    (home / "mine.py").write_text(POLICY_FILE)
    (home / "fatal.py").write_text(FATAL)
    monkeypatch.chdir(home)
    monkeypatch.syspath_prepend(home)
    from distributed import Client
    from mine import OrderOnDefect  # a module that the workers cannot import

    with ExitStack() as stack:
        address = start_scheduler(stack, away)
        with monkeypatch.context() as impatient, pytest.raises(InputError, match="no workers"):
            impatient.setattr(cluster, "_SECONDS_FOR_A_WORKER", 0.2)
            sparetwin.simulate("paper", scheduler=address)
        worker = ("worker", address, "--no-nanny", "--nthreads", "1")
        doomed = start(stack, away, *worker, DIES=str(tmp_path / "died"))
        start(stack, away, *worker)
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)

        def same(study, *arguments, **options):
            there = study(*arguments, scheduler=address, **options)
            assert there.to_dict() == study(*arguments, **options).to_dict()

        same(
            sparetwin.simulate,
            "fleet",
            policy="fatal.py:OrderOnDefect",
            horizon=900,
            replications=30,
        )
        assert doomed.wait(10) == -signal.SIGKILL
        same(sparetwin.simulate, "paper", policy=OrderOnDefect(17), cycles=2500)
        same(sparetwin.optimize, STORE, budget=40_000)
        same(
            sparetwin.sensitivity,
            "gearbox",
            policy=OrderOnDefect,
            vary="costs.order",
            budget=30_000,
        )
        with pytest.raises(InputError, match="leaves nothing to happen"):
            sparetwin.simulate("paper", policy="age", cycles=10, scheduler=address)
        monkeypatch.setattr(cluster, "_own_versions", lambda: {"numpy": "1.0"})
        with pytest.raises(InputError, match=r"has numpy .*, and this machine has 1\.0"):
            sparetwin.simulate("paper", cycles=10, scheduler=address)


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_a_clear_error(listens, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:  # but never answers
            ours.listen()
        with pytest.raises(InputError, match="cannot be reached"):
            sparetwin.simulate("paper", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_an_empty_address_starts_no_cluster():
    with pytest.raises(InputError, match="Give an address"):
        sparetwin.simulate("paper", scheduler=" ")


@pytest.mark.parametrize("package", ["python", "distributed"])
def test_other_versions_on_the_cluster_are_named(package, monkeypatch):
    from distributed.versions import get_versions

    theirs = {"packages": get_versions()["packages"] | {package: "2.1.0"}}
    answers = {"ncores": {"a": 1}, "versions": get_versions(), "broadcast": {"a": theirs}}
    monkeypatch.setattr(cluster.Cluster, "_ask", lambda self, operation, **_: answers[operation])
    with pytest.raises(InputError, match=rf"A worker .* has {package} 2\.1"):
        sparetwin.simulate("paper", scheduler="inproc://mock")
