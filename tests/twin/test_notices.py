"""Warnings have codes, and name options as the caller spells them."""

import json

import pytest
from command_line import call

import sparetwin
from sparetwin.twin.notices import Option, command_line_spelling


@pytest.mark.parametrize(
    ("option", "in_python"),
    [
        ("--jobs", "jobs="),
        ("--integer", "integer=True"),
        ("--min-availability 0.9", "min_availability=0.9"),
        ("--method abc", 'method="abc"'),
        ("--set unit.failures=revealed", 'set={"unit.failures": "revealed"}'),
        ("--column 'Asset ID=unit'", 'columns={"Asset ID": "unit"}'),
        ("--vary costs.order=1,2", 'vary={"costs.order": [1,2]}'),
    ],
)
def test_an_option_in_either_spelling(option, in_python):
    assert str(Option(option)) == f"`{in_python}`"
    with command_line_spelling():
        assert str(Option(option)) == option


def test_one_warning_at_both_front_doors():
    result = sparetwin.simulate("paper", cycles=500, precision=1e-4)
    printed = json.loads(call("simulate paper --cycles 500 --precision 1e-4 --json").stdout)
    assert printed["warning_codes"] == [each.code for each in result.notices]
    assert result.notices[-1].data == {"precision": 1e-4}
    assert result.warnings[-1].startswith("`cycles=` ended the run")
    assert printed["warnings"][-1].startswith("--cycles ended the run")


def test_braces_in_users_text_stay_text():
    notice = sparetwin.Notice("odd", "Look at {unit}.", unit="{--jobs} {0}").about("{x}")
    assert str(notice) == "{x}: Look at {--jobs} {0}."
