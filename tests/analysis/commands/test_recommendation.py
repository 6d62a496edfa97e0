"""What `run` recommends."""

import pytest

import sparetwin

pytestmark = pytest.mark.slow
# Inspections find a defect in good time, but only when the unit is old enough to have one.
BEARING = {
    "time_unit": "day",
    "unit": {
        "defect": {"dist": "weibull", "shape": 4, "scale": 60},
        "delay": {"dist": "weibull", "shape": 3, "scale": 12},
        "failures": "revealed",
    },
    "supplier": {"lead_time": 6},
    "costs": {"inspection": 30, "order": 500, "corrective": 9000, "downtime": 200, "holding": 4},
    "policy": {"name": "age", "max_age": 30},
}


@pytest.fixture(scope="module")
def bearing():
    return sparetwin.run(BEARING, cycles=500)


def test_the_released_keys_still_describe_the_scenarios_own_policy(bearing):
    own = sparetwin.optimize(BEARING)
    assert (bearing.policy, bearing.cost_rate) == ("age", own.cost_rate)
    assert bearing.saving == pytest.approx(
        1 - own.cost_rate / sparetwin.evaluate(BEARING).cost_rate
    )


def test_the_best_possible_is_recommended_if_it_saves_over_half_a_percent(bearing, tmp_path):
    simple, best = bearing.simple, bearing.to_dict()["best"]
    assert simple["policy"] != "age"
    assert 1.005 * best["cost_rate"] < simple["cost_rate"] < bearing.cost_rate
    assert best["gap"] == pytest.approx(sparetwin.evaluate(BEARING).cost_rate / best["floor"] - 1)
    assert bearing.recommended == "best"
    bearing.save(tmp_path / "out")
    saved = sparetwin.evaluate(tmp_path / "out" / "recommended.toml")
    assert (saved.policy, saved.cost_rate) == ("flowchart", best["cost_rate"])
    first_screen = str(bearing).partition("In detail")[0]
    page = (tmp_path / "out" / "report.html").read_text().partition("In detail")[0]
    for text in (first_screen, page):
        assert "Recommended: the best possible policy" in text
        assert "Best simple rule" in text
        assert f"{365.25 * simple['cost_rate']:,.0f}" in text


def test_a_simple_rule_that_is_as_good_is_recommended():
    result = sparetwin.run("drive-belt", cycles=500)
    assert (result.recommended, result.recommended_scenario.policy_name) == ("simple", "age")
    assert "No cheaper policy of any kind was found" in " ".join(str(result).split())


def test_a_best_policy_that_misses_the_availability_is_not_recommended():
    changes = {"supplier.lead_time": 400, "costs.holding": 0.02}
    result = sparetwin.run("drive-belt", set=changes, min_availability=0.99, cycles=500)
    assert result.best["availability"] < 0.99 <= result.simple["availability"]
    assert result.recommended == "simple"
    assert "does not reach the availability" in " ".join(str(result).split())


def test_it_says_why_there_is_no_best_possible():
    result = sparetwin.run("drive-belt", set={"costs.repair": 5}, cycles=500)
    assert (result.best, result.recommended) == (None, "simple")
    assert "repair" in result.best_declined
    assert "The best possible policy is not known" in str(result)


def test_nothing_is_recommended_if_maintenance_does_not_pay(tmp_path):
    changes = {"unit.failures": "hidden", "costs.downtime": 1e-4}
    result = sparetwin.run("drive-belt", set=changes, cycles=500, out=tmp_path / "out")
    assert (result.recommended, result.recommended_scenario) == (None, None)
    assert not (tmp_path / "out" / "recommended.toml").exists()
