"""The paper's tables, by the commands that give them."""

import pytest

import sparetwin


def test_sensitivity_gives_table_5_and_varies_any_number():
    vary = {"costs.order": None, "unit.defect.shape": [3], "policy.interval": [25.5]}
    result = sparetwin.sensitivity("paper-immediate", vary=vary, integer=True)
    cheap, dear, shape, interval = result.cases
    assert (cheap["value"], cheap["parameters"]) == (1600, {"interval": 16, "order_age": 6})
    assert [cheap["change"], dear["change"]] == pytest.approx([-0.10713, 0.10308], abs=1e-5)
    direct = sparetwin.optimize("paper-immediate", method="grid", set={"unit.defect.shape": 3})
    assert shape["cost_rate"] == pytest.approx(direct.cost_rate)
    assert interval["parameters"]["interval"] == 25.5
    assert all(case["cost_rate"] <= case["cost_rate_untuned"] for case in result.cases)


def test_reproduce(tmp_path):
    result = sparetwin.reproduce(cycles=2000, runs=1, out=tmp_path)
    assert result.agrees
    assert (len(result.table_5), len(result.simulations), len(result.figure_10)) == (30, 4, 31)
    assert "92.6479   92.6478" in str(result)
    assert (tmp_path / "figure9.png").read_bytes() != (tmp_path / "figure10.png").read_bytes()
