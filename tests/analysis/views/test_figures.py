"""Figures do not depend on the user's Matplotlib settings, and draw any name as text."""

import io
import os
import subprocess
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from command_line import COMMAND, call
from matplotlib import font_manager, pyplot

import sparetwin

USERS = {"text.usetex": True, "font.size": 30, "savefig.transparent": True, "axes.grid": True}


def test_the_users_settings_neither_change_a_file_nor_are_changed():
    result = sparetwin.trace("paper", cycles=2).save("plain.png")
    with matplotlib.rc_context(USERS):
        result.save("theirs.png")
        assert all(matplotlib.rcParams[key] == value for key, value in USERS.items())
    assert Path("theirs.png").read_bytes() == Path("plain.png").read_bytes()


@pytest.mark.parametrize("own_axes", [False, True])
def test_plot_draws_dollar_signs_in_units_names_as_text(own_axes):
    log = pd.DataFrame({"unit": ["$a_$", r"$\b$"], "time": [0, 5], "event": "installed"})
    advice = sparetwin.advise("paper", log)
    with matplotlib.rc_context({"text.usetex": True}):
        ax = advice.plot(pyplot.subplots()[1] if own_axes else None)
    ax.figure.savefig(io.BytesIO())
    assert any("$a_$" in label.get_text() for label in ax.get_yticklabels())
    pyplot.close(ax.figure)


def test_a_backend_that_is_not_installed_does_not_matter():
    line = [COMMAND, "evaluate", "paper", "--out", "costs.png"]
    subprocess.run(line, env=os.environ | {"MPLBACKEND": "absent"}, check=True, capture_output=True)
    assert Path("costs.png").read_bytes().startswith(b"\x89PNG")


def test_a_name_in_chinese_or_japanese_gets_a_font_that_has_it(recwarn):
    fonts = map(font_manager.get_font, font_manager.findSystemFonts())
    if not any(font.get_char_index(ord("泵")) for font in fonts):
        pytest.skip("no installed font has Chinese characters")
    pictures = set()
    for name in ("水泵", "ポン"):  # as boxes, they would look the same
        sparetwin.evaluate("paper", set={"name": name}, out="costs.png")
        pictures.add(Path("costs.png").read_bytes())
    assert (len(pictures), len(recwarn)) == (2, 0)


def test_characters_that_no_font_has_bring_one_warning(monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    stderr = call("evaluate paper --set name=水泵 --out costs.png").stderr
    assert stderr.count("Warning") == stderr.count("Warning: No installed font has 水泵") == 1
