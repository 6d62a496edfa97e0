"""Scenarios as engineers type them, against the plain numbers that they stand for."""

import math
from contextlib import suppress
from pathlib import Path

import pytest
from command_line import call
from hypothesis import given, settings
from hypothesis import strategies as st
from places import ROOT
from scipy import stats

import sparetwin
from sparetwin import InputError

TYPED = ROOT / "tests" / "stored" / "as-typed.toml"


def test_a_scenario_with_every_spelling():
    result = sparetwin.evaluate(TYPED)
    assert result.cost_rate == pytest.approx(2.9155856, rel=1e-5)
    assert (result.currency, result.warnings) == ("EUR", ())
    assert result.cost_per_year == pytest.approx(8766 * result.cost_rate)


@pytest.mark.parametrize(
    ("key", "typed", "plain"),
    [
        ("policy.interval", "12 weeks", 2016),
        ("policy.order_age", "1.5 yr", 13149),
        ("supplier.lead_time", "1 month", 730.5),
        ("costs.downtime", "900 EUR per day", 37.5),
        ("costs.holding", "20% / year", 1600 / 8766),
        ("costs.order", "€ 8 000", 8000),
        ("inspection.false_alarm", "2.5 %", 0.025),
    ],
)
def test_quantities(key, typed, plain):
    assert sparetwin.load(TYPED, set={key: typed})[key] == pytest.approx(plain)
    assert (
        call(f"evaluate {TYPED} --set '{key}={typed}' --set inspection.missed_defect=0").exit_code
        == 0
    )


@pytest.mark.parametrize(
    ("key", "typed"),
    [("policy.interval", "3 / year"), ("costs.downtime", "2 days"), ("costs.order", "80 USD")],
)
def test_a_quantity_of_the_wrong_kind_is_refused(key, typed):
    with pytest.raises(InputError, match=key):
        sparetwin.load(TYPED, set={key: typed})


@pytest.mark.parametrize(
    ("table", "law"),
    [
        ({"mtbf": "2 days"}, stats.expon(scale=48)),
        ({"beta": 2, "eta": 50, "location": "1 day"}, stats.weibull_min(2, 24, 50)),
        ({"shape": 3, "b10": 40}, stats.weibull_min(3, scale=40 / (-math.log(0.9)) ** (1 / 3))),
        ({"min": 10, "likely": 20, "max": 90}, stats.beta(1.5, 4.5, 10, 80)),
        ({"dist": "gompertz", "shape": 0.2, "rate": "1 / day"}, stats.gompertz(0.2, scale=24)),
    ],
)
def test_laws_give_the_age_replacement_rate_of_scipys(table, law):
    case = {"time_unit": "hour", "unit": {"shock": table, "failures": "evident"}}
    case |= {"costs": {"preventive": 1, "corrective": 6}, "policy": {"name": "age", "max_age": 45}}
    expected = (1 + 5 * law.cdf(45)) / (45 * law.sf(45) + law.expect(ub=45))
    assert sparetwin.evaluate(case).cost_rate == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('failures = "hidden"', "", "failures_taken_as_hidden"),
        ('{ mtbf = "6 years" }', "50000", "fixed_life"),
        ("order = 8000", 'order = "45.000"', "point_taken_as_decimal"),
        ("order = 8000", "order = 45.000", "point_taken_as_decimal"),
    ],
)
def test_traps_get_a_warning(old, new, code):
    Path("trap.toml").write_text(TYPED.read_text().replace(old, new))
    assert [notice.code for notice in sparetwin.load("trap.toml").notices] == [code]


QUANTITIES = st.text(max_size=20) | st.from_regex(
    r"[€$-]?\d{0,4}([.,]\d{1,3})?(e-?\d{1,3})? ?(%|h|weeks|EUR|km)? ?(/|per)? ?(0|2)? ?(day|y)?",
    fullmatch=True,
)
KEYS = "policy.interval unit.shock.mtbf unit.defect.beta costs.holding costs.order time_unit"


@settings(max_examples=400)
@given(
    st.sampled_from([*KEYS.split(), "inspection.missed_defect", "supplier.lead_time"]), QUANTITIES
)
def test_any_text_is_a_quantity_or_a_clear_error(key, text):
    with suppress(InputError):
        assert all(map(math.isfinite, sparetwin.load(TYPED, set={key: text}).model.costs.prices()))
