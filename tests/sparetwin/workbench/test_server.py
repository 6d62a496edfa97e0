"""Starting, stopping and cancelling, and the workbench as it comes out of a wheel."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from command_line import call
from places import ROOT
from serving import Workbench, alive, until


def start_long_work(workbench):
    """It gives the processes, once the work has gone to workers where there are cores for them."""
    workbench.post("/example", {"name": "gearbox"})
    assert "Cancel" in workbench.post("/decide", {"action": "run"}, file="gearbox.toml").text
    least = 3 if len(os.sched_getaffinity(0)) > 1 else 1
    return until(lambda: len(found := workbench.children()) >= least and found)


def test_a_port_or_a_folder_that_cannot_be_had():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in call(f"serve --port {taken.getsockname()[1]} --no-browser").stderr
    assert "from 0 to 65,535" in call("serve --port 70000 --no-browser").stderr
    Path("file").touch()
    assert "is not a folder" in call("serve file --no-browser").stderr


@pytest.mark.slow
def test_cancel_leaves_no_process_and_no_file():
    with Workbench("plant") as workbench:
        working = start_long_work(workbench)
        assert workbench.get("/scenario", file="gearbox.toml").status == 200
        assert (
            "still going on"
            in workbench.post("/decide", {"action": "run"}, file="gearbox.toml").text
        )
        assert (
            "Cancelled" in workbench.post("/decide", {"action": "cancel"}, file="gearbox.toml").text
        )
        assert not workbench.children()
        until(lambda: not alive(working))
        assert [x.name for x in Path("plant").iterdir()] == ["gearbox.toml"]
        assert workbench.stop()[1].count("\n") == 1


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_stopping_the_server_leaves_no_process(how):
    with Workbench("plant") as workbench:
        working = start_long_work(workbench)
        printed, errors = workbench.stop(how)
        until(lambda: not alive(working))
        assert (printed, errors.count("\n")) == ("", 1)
        assert workbench.process.returncode == (0 if how == signal.SIGINT else -how)
        assert not Path("plant/gearbox-results").exists()


@pytest.mark.slow
def test_work_that_nobody_waits_for_is_stopped():
    with Workbench("plant") as workbench:
        rows = "".join(f"U{n},{n % 997 + 1}\n" for n in range(500_000))
        workbench.upload("many.csv", f"unit,age\n{rows}")
        workbench.post("/example", {"name": "pump"})
        connection = workbench.connection()
        connection.request(
            "POST", "/part/work-list?file=pump.toml", "log=many.csv", workbench.cookie
        )
        working = until(workbench.children)
        connection.close()
        until(lambda: not alive(working))


@pytest.mark.slow
def test_from_a_wheel():
    for name in ("sparetwin", "analysis", "scenarios", "policies", "twin"):
        shutil.copytree(ROOT / name, f"source/{name}", symlinks=True)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "source")
    venv.create("own")
    python, pip = str(Path("own/bin/python").absolute()), [sys.executable, "-m", "pip", "-q"]
    subprocess.run([*pip, "wheel", "--no-deps", "./source"], check=True)
    (wheel,) = Path().glob("*.whl")
    subprocess.run([*pip, "--python", python, "install", "--no-deps", wheel], check=True)
    shutil.rmtree("source")
    # The dependencies are borrowed. That does not bring in the editable install.
    (packages,) = Path("own/lib").glob("*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = [python, "-c", "import sparetwin.workbench as w; print(w.__file__)"]
    assert subprocess.check_output(where, text=True).startswith(str(packages.absolute()))
    with Workbench("plant", [str(Path("own/bin/sparetwin").absolute())]) as workbench:
        links = [own.get("src") or own.get("href") or "" for _, own in workbench.get("/").tags]
        kinds = [workbench.get(x).headers.get_content_type() for x in links if "/static/" in x]
        assert sorted(kinds) == ["text/css"] * 2 + ["text/javascript"] * 2
        assert "first of 1,153 rows" in workbench.post("/example", {"name": "pump-log"}).text
        workbench.post("/example", {"name": "drive-belt"})
        assert "Recommended: the best simple rule, age" in workbench.run("drive-belt.toml").text
