"""Deliveries, flags and the workbook of `advise`, against closed forms and SciPy's integrals."""

import math
from datetime import datetime

import openpyxl
import pytest
from scipy import integrate, stats

import sparetwin

WEIBULL = {"dist": "weibull", "shape": 2.5, "scale": 100}


def scenario(lead_time, failures="revealed", **unit):
    return {
        "time_unit": "day",
        "unit": (unit or {"shock": WEIBULL}) | {"failures": failures},
        "supplier": {"lead_time": lead_time},
        "policy": {"name": "joint", "interval": 500},
    }


def advised(case, at, **events):
    log = [{"unit": "a", "time": t, "event": e} for e, t in ({"installed": 0} | events).items()]
    return sparetwin.advise(case, log, at=at).units[0]


@pytest.mark.parametrize("ordered", [None, 45, 15])
@pytest.mark.parametrize("failures", ["revealed", "hidden"])
@pytest.mark.parametrize(
    ("table", "lead"),
    [
        ({"dist": "gamma", "shape": 0.7, "scale": 30}, stats.gamma(0.7, scale=30)),
        ({"min": 10, "likely": 20, "max": 50}, stats.beta(2, 4, 10, 40)),
    ],
)
def test_the_delivery_and_the_risk_before_it(table, lead, failures, ordered):
    life, since = stats.weibull_min(2.5, scale=100), 50 if ordered is None else ordered
    unit = advised(scenario(table, failures), 50, **{"ordered": ordered} if ordered else {})
    late = {"lb": 50 - since, "conditional": True}
    works = lead.expect(lambda wait: life.sf(since + wait), **late)
    assert unit["expected_delivery"] == pytest.approx(since + lead.expect(**late), rel=1e-6)
    known = life.sf(50) if failures == "revealed" else 1
    assert unit["failure_before_delivery"] == pytest.approx(1 - works / known, abs=1e-6)


def test_the_risk_for_a_unit_with_a_defect():
    case = scenario(20, defect={"mtbf": 80}, delay=WEIBULL | {"scale": 40})
    delay = stats.weibull_min(2.5, scale=40)

    def works(age):
        return integrate.quad(lambda u: math.exp(-u / 80) * delay.sf(age - u), 30, 50)[0]

    unit = advised(case, 55, normal=30, defective=50, ordered=50)
    assert unit["expected_delivery"] == 70
    assert unit["failure_before_delivery"] == pytest.approx(1 - works(70) / works(55))


def test_a_failure_at_a_fixed_age():
    unit = advised(scenario({"mtbf": 40}, defect=70, delay=45), 90)
    assert unit["failure_before_delivery"] == pytest.approx(math.exp(-25 / 40))


def test_a_spare_in_stock_and_a_failed_unit():
    stocked = advised(scenario(5), 50, ordered=10, delivered=15)
    assert stocked["expected_delivery"] is stocked["failure_before_delivery"] is None
    assert advised(scenario(5), 50, failed=48)["failure_before_delivery"] == 1


@pytest.mark.parametrize(
    ("at", "events", "flags"),
    [
        (50, {"ordered": 30}, []),
        (51, {"ordered": 30}, ["order_overdue"]),
        (200, {}, []),  # exp(-2 ** 2.5) is 0.35%
        (230, {}, ["unlikely_history"]),  # 0.03%
        (9, {"failed": 4}, ["unlikely_history"]),
    ],
)
def test_flags(at, events, flags):
    unit = advised(scenario(20), at, **events)
    assert unit["flags"] == flags
    assert unit["expected_delivery"] >= at


def test_a_table_of_ages_is_a_log_of_units_that_were_just_seen_working():
    ages = [{"unit": "a", "age": 30}, {"unit": "b", "age": 400}]
    log = [{"unit": row["unit"], "time": -row["age"], "event": "installed"} for row in ages]
    log += [{"unit": row["unit"], "time": 0, "event": "working"} for row in ages]
    assert sparetwin.advise("pump", ages).units == sparetwin.advise("pump", log).units
    dated = sparetwin.advise(scenario(20), ages[:1], at="2025-03-01").units[0]
    assert (dated["age"], dated["expected_delivery"]) == (30, "2025-03-21")
    with pytest.raises(sparetwin.InputError, match="both give the age of a"):
        sparetwin.advise("pump", [ages[0], ages[0]])


def test_the_workbook_has_real_dates_and_inert_names():
    log = [{"unit": name, "date": "2025-01-01", "event": "installed"} for name in ("=1+1", "007")]
    advice = sparetwin.advise(scenario(20), log, at="2025-02-01", out="list.xlsx")
    titles, *rows = openpyxl.load_workbook("list.xlsx").active.rows
    for unit, row in zip(advice.units, rows, strict=True):
        cells = {title.value: cell for title, cell in zip(titles, row, strict=True)}
        assert (cells["unit"].value, cells["unit"].data_type) == (unit["unit"], "s")
        assert cells["expected_delivery"].value == datetime(2025, 2, 21)
        assert cells["failure_before_delivery"].value == pytest.approx(
            unit["failure_before_delivery"]
        )
