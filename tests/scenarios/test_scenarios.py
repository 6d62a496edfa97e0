import codecs
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparetwin
from sparetwin import InputError
from sparetwin.scenarios.scenario import BUNDLED
from sparetwin.scenarios.writing import as_toml

NAME = "Pompe à eau, 20 °C, Müller"
CLEAN = BUNDLED["paper"].read_text().replace("Han et al., base case", NAME)


def loaded(tmp_path, content):
    path = tmp_path / "pump.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    case = sparetwin.load(path)
    return case.name, case.model, case.parameters, case.search, case.warnings


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" = ", "\N{NO-BREAK SPACE}= "),
        CLEAN.replace('"weibull"', '" Weibull"').replace('"joint"', '"JOINT"'),
        CLEAN.replace("[costs]", "[Costs]").replace("holding =", "Holding ="),
        CLEAN.replace("order = 2000", 'order = "2000"').replace("interval = 17", 'interval = "17"'),
    ],
    ids=range(12),
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, content):
    assert loaded(tmp_path, content) == loaded(tmp_path, CLEAN)


def test_a_guessed_code_page_is_reported(tmp_path):
    russian = "Центробежный насос второй линии"
    name, model, *_, warnings = loaded(tmp_path, CLEAN.replace(NAME, russian).encode("cp1251"))
    assert (name, model) == (russian, sparetwin.load("paper").model)
    assert "cp1251" in warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("downtime =", "downtme =", "costs.downtme is an unknown key. Did you mean 'downtime'"),
        ("[supplier]", "[suplier]", "suplier is an unknown key. Did you mean 'supplier'"),
        ("shape = 1.81", "shap = 1.81", "unit.defect.shap is an unknown key. Did you mean 'shape'"),
        (", shape = 1.81", "", "unit.defect.shape is missing"),
        (", rate = 0.037", "", "unit.delay.rate is missing. Give rate or mean"),
        ('dist = "weibull", ', "", "unit.defect.dist is missing"),
        ('"weibull"', '"weibul"', "unit.defect.dist is 'weibul'. Did you mean 'weibull'"),
        ("variance = 3", "variance = 3, sd = 2", "supplier.lead_time has both sd and variance"),
        ("variance = 3", "variance = 0", "lead_time.variance is 0. Give a number above 0"),
        ("order = 2000", "order = -1", "costs.order is -1. Give a number of at least 0"),
        ("order = 2000", "order = nan", "costs.order is nan"),
        ("order = 2000", "order = inf", "costs.order is inf"),
        ("order = 2000", "order = true", "costs.order is True"),
        ("order = 2000", "order = 2,000", "no thousands separator"),
        ("rate = 0.015", "rate = 1e-300", "unit.shock.rate is 1e-300. Its size"),
        ('"day"', "“day”", "straight quotes"),
        ("interval = 17", "interval = 0", "policy.interval is 0. Give a number above 0"),
        ("interval = 17", "interval = nan", "policy.interval is nan"),
        ("order_age = 6", "order_age = -6", "policy.order_age is -6"),
        ("postpone = 12", "postpon = 12", "policy.postpon is not a parameter of joint. Did you"),
        ('"joint"', '"jiont"', "policy.name 'jiont' is not a built-in policy. Did you mean"),
        ('name = "joint"', "", "policy.name is missing"),
        ("[5, 30]", "[30, 5]", r"search.interval is \[30, 5\]"),
        ('"hidden"', '"hiden"', "unit.failures is 'hiden'. Did you mean 'hidden'"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_remedy(tmp_path, old, new, message):
    assert old in CLEAN
    with pytest.raises(InputError, match=f"pump.toml: .*{message}"):
        loaded(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"unit": {"delay": 3}}, "no failure mode"),
        ({"unit": {"shock": {"rate": 1, "load": 1, "threshold": 2}}}, "no failure mode"),
        ({"unit.shock": 0}, "never works"),
        ({"unit.delay": {"dist": "uniform", "low": 5, "high": 5}}, "more than low"),
        ({"unit.delay": {"dist": "triangular", "low": 1, "mode": 9, "high": 5}}, "between low"),
        ({"unit.delay": {"dist": "lognormal", "mu": 1, "sd": 2}}, "mixes two forms"),
        ({"unit.delay": {"dist": "empirical", "values": []}}, "at least one value"),
        ({"unit.delay": {"dist": "empirical", "values": [1, -2]}}, r"values\[1\] is -2"),
        ({"unit.delay": {"dist": "mixture", "weights": [1, 3], "of": [1, 2]}}, "add up to 4"),
        ({"unit.delay": {"dist": "mixture", "weights": [1], "of": [1, 2]}}, "one weight for each"),
        ({"inspection.false_alarm": 5}, "a probability"),
        ({"costs.order.extra": 5}, "costs.order is 2000"),
    ],
)
def test_an_impossible_model_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        sparetwin.load("paper", set=changes)


def test_a_new_policy_keeps_what_it_shares_and_tunes_the_rest():
    fewer = sparetwin.load("paper", policy="immediate", set={"policy.order_age": 9})
    assert fewer.parameters == {"interval": 17, "order_age": 9}
    assert fewer.search == {"interval": [(5, 30)], "order_age": [(0, 30)]}
    more = sparetwin.load("paper-immediate", policy="joint")
    assert more.search == {"interval": [(5, 30)], "order_age": [(0, 30)], "postpone": None}
    assert sparetwin.load("paper", policy=sparetwin.Joint(9)).make_policy() == sparetwin.Joint(9)


def test_bounding_one_parameter_leaves_the_others_tuned():
    unbounded = sparetwin.load("paper", set={"search": None})
    case = sparetwin.load(unbounded, set={"search.interval": [3, 9]})
    assert case.search == {"interval": [(3, 9)], "order_age": None, "postpone": None}


def test_changes_leave_the_original_alone():
    case = sparetwin.load("paper")
    assert sparetwin.load(case, set={"costs.order": 1})["costs.order"] == 1
    assert case["costs.order"] == 2000


KEYS = (
    "name time_unit unit unit.shock unit.shock.dist unit.defect.shape unit.failures costs "
    "costs.order supplier.lead_time policy policy.name policy.interval search search.interval"
)
WORDS = st.sampled_from(["dist", "mixture", "empirical", "of", "weights", "values", "load", "rate"])
VALUES = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.text(max_size=3), st.dates(), WORDS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=500)
@given(st.sampled_from(KEYS.split()), VALUES, st.sampled_from([None, "immediate"]))
def test_any_value_gives_a_scenario_or_a_clear_error(key, value, policy):
    try:
        case = sparetwin.load(sparetwin.load("paper", set={key: value}), policy=policy)
    except InputError as error:
        assert str(error).startswith("paper: ")
    else:
        assert case.policy_name in ("joint", "immediate")


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 40), st.binary(max_size=6))
def test_any_damage_gives_a_scenario_or_a_clear_error(tmp_path, at, cut, junk):
    raw = CLEAN.encode()
    try:
        assert loaded(tmp_path, raw[:at] + junk + raw[at + cut :])[1].costs.order >= 0
    except InputError as error:
        assert "pump.toml: " in str(error)


def test_numpy_numbers_are_written_as_plain_ones():
    changes = {
        "policy.interval": np.int64(20),
        "costs.order": np.float32(1500),
        "fleet.units": np.uint8(2),
        "supplier.lead_time": {"dist": "empirical", "values": np.array([3, 5])},
    }
    Path("copy.toml").write_text(as_toml(case := sparetwin.load("paper", set=changes), []))
    copy = sparetwin.load("copy.toml")
    assert (copy.model, copy.parameters["interval"]) == (case.model, 20)
