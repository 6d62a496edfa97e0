"""A file that is changed holds the new data, and all its old comments."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparetwin.scenarios.comments import as_inline, rewritten
from sparetwin.scenarios.editing import tidied

LAYOUTS = [
    "# one\nname = 'a # no comment'\n[Costs] # two\nOrder = 1 # three\nholding = 2\n",
    "costs.order = 1 # one\nname = '''\n'''\n# two\ncosts.holding = 2 # three",
    "costs = { order = 1 } # one\n[unit.shock] # two\n[policy]\n[unit]\nages = [\n1, # three\n]\n",
]
KEYS = st.sampled_from(["name", "costs", "order", "holding", "unit", "shock", "ages", "a.b"])
VALUES = st.recursive(
    st.integers(-9, 9) | st.floats(allow_nan=False) | st.text() | st.lists(st.integers(0, 9)),
    lambda inner: st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.parametrize("text", LAYOUTS, ids=["plain", "dotted", "scattered"])
@given(st.dictionaries(KEYS, VALUES, max_size=4))
def test_any_change(text, data):
    new = rewritten(text, data)
    assert tidied(tomllib.loads(new)) == data
    assert all(f"# {word}" in new for word in ("one", "two", "three"))
    assert new.count("# no comment") == 0


def test_the_rest_of_the_file_stays_as_it_was():
    data = {"name": "a # no comment", "costs": {"order": 5, "holding": 2.0}}
    assert rewritten(LAYOUTS[0], data) == LAYOUTS[0].replace("= 1", "= 5")


@given(VALUES)
def test_a_value_on_one_line(value):
    assert "\n" not in (text := as_inline(value))
    assert tomllib.loads(f"key = {text}") == {"key": value}
