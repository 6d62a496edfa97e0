"""An optimum as a planner reads it, and as a file."""

import re

import pytest

import sparetwin


def proof_tested(time_unit, mtbf):
    """With rare failures the best interval is near sqrt(2 * inspection * mtbf / downtime)."""
    return {
        "time_unit": time_unit,
        "currency": "EUR",
        "unit": {"shock": {"mtbf": mtbf}, "failures": "hidden"},
        "costs": {"inspection": 100, "downtime": "1000 / day"},
        "policy": {"name": "immediate", "interval": 1},
        "search": {"interval": ["2 weeks", "3 years"]},
    }


def text(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("time_unit", ["hour", "day", "year"])
@pytest.mark.parametrize(
    ("days", "said"), [(42.3, "every 6 weeks"), (360, "every year"), (89, "every 3 months")]
)
def test_intervals_are_those_of_a_calendar_and_their_cost_is_true(time_unit, days, said):
    best = sparetwin.optimize(proof_tested(time_unit, f"{5 * days**2} days"))
    assert f"Inspect {said}." in text(best)
    stated = sparetwin.evaluate(
        best.scenario,
        set={"policy.interval": said.replace("every year", "1 year").removeprefix("every ")},
    )
    assert best.rounded["cost_rate"] == pytest.approx(
        stated.cost_rate, rel=1e-6
    )  # a search's accuracy
    assert 0 < best.rounded["excess"] <= 0.0025
    assert best.cost_per_year == pytest.approx(2 * 100 * 365.25 / days, rel=0.02)
    assert re.search(r"Cost per year [\d,.]+ EUR|EUR per year \(", text(best))


@pytest.mark.parametrize("floor", [None, 0.9, 0.93])
def test_rounding_keeps_to_the_safe_side_of_a_cliff_and_to_the_floor(floor):
    best = sparetwin.optimize("paper", set={"supplier.lead_time": 9.37}, min_availability=floor)
    changes = {f"policy.{name}": value for name, value in best.rounded["parameters"].items()}
    stated = sparetwin.evaluate(best.scenario, set=changes)
    assert stated.cost_rate <= 1.0025 * best.cost_rate
    assert stated.availability >= (floor or 0)


def test_inspections_that_do_not_pay():
    case = proof_tested("day", 300) | {"costs": {"inspection": 5, "corrective": 90}}
    bounded = sparetwin.optimize(case, set={"unit.failures": "revealed"})
    assert "inspections_do_not_pay" in [notice.code for notice in bounded.notices]
    free = sparetwin.optimize(bounded.scenario, set={"search.interval": "auto"})
    assert "Never inspect." in text(free)
    assert (free.warnings, free.rounded["cost_rate"]) == ((), pytest.approx(90 / 300))


def test_never_inspecting_also_drops_the_first_inspection():
    best = sparetwin.optimize("pump", policy="watch", set={"costs.inspection": 3000})
    assert "Never inspect." in text(best)


def test_the_tuned_policy_is_kept_in_full():
    best = sparetwin.optimize("paper", set={"costs.holding": 0.01}, out="tuned.toml")
    again = sparetwin.evaluate("tuned.toml")
    assert (best.parameters["order_age"], best.warnings) == (0, ())
    for name in ("parameters", "policy", "costs", "cycle_length", "cost_rate"):
        assert getattr(again, name) == getattr(best, name)


def test_a_fit_that_decides_writes_its_decision():
    ages = [{"age": age, "status": "F"} for age in range(4000, 9000, 250)]
    fit = sparetwin.fit(ages, like="drive-belt", decide=True, draws=10, out="fitted.toml")
    tuned = sparetwin.optimize("fitted.toml").parameters["max_age"]
    assert sparetwin.load("fitted.toml").parameters["max_age"] == pytest.approx(tuned, rel=1e-5)
    assert fit.decision["parameters"]["max_age"] == pytest.approx(tuned, rel=1e-5)
