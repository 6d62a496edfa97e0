"""Files are written whole, and never over an input."""

from pathlib import Path

import pytest
from command_line import call

import sparetwin


def test_an_input_is_never_overwritten():
    assert call("init mine.txt").exit_code == 0
    before = Path("mine.txt").read_bytes()
    Path("link.csv").symlink_to("mine.txt")
    for line in ("init mine.txt", "trace mine.txt --out mine.txt", "trace mine.txt --out link.csv"):
        assert "never overwritten" in call(line).stderr
    assert Path("mine.txt").read_bytes() == before


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(monkeypatch):
    Path("events.csv").write_text("old")

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        sparetwin.trace("paper", out="events.csv")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"events.csv": "old"}


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_that_is_replaced_keeps_its_mode(mode):
    (path := Path("costs.csv")).write_text("old")
    path.chmod(mode)
    sparetwin.evaluate("paper", out=path)
    assert (path.stat().st_mode & 0o777, path.read_text()[:4]) == (mode, "kind")


def test_a_run_with_the_name_of_a_page_writes_just_the_report():
    assert call("run drive-belt --cycles 200 --out Plan.HTML").exit_code == 0
    assert [path.name for path in Path().iterdir()] == ["Plan.HTML"]
    assert Path("Plan.HTML").read_text().startswith("<!doctype html>")


@pytest.mark.parametrize(
    "line", ["run paper --out a.xlsx", "run paper --out a.pdf", "reproduce --out a.html"]
)
def test_no_folder_is_given_the_name_of_a_file(line):
    assert "Name a folder" in call(line).stderr
    assert not list(Path().iterdir())
