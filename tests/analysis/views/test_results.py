"""Results as text, tables and figures."""

from pathlib import Path

import pytest
from command_line import POLICY_FILE, call
from matplotlib.figure import Figure

import sparetwin


@pytest.mark.parametrize(
    "study",
    [
        sparetwin.evaluate,
        lambda case: sparetwin.simulate(case, cycles=200),
        lambda case: sparetwin.optimize(case, integer=True),
        lambda case: sparetwin.optimize(case, method="abc", runs=2, iterations=2),
        sparetwin.trace,
        lambda case: sparetwin.trace(case, set={"fleet.units": 3}),
        lambda case: sparetwin.simulate(case, horizon=100, replications=5),
        lambda case: sparetwin.optimize(case, method="twin", budget=20_000),
        lambda case: sparetwin.validate(case, cycles=200, claim=1.0),
        lambda case: sparetwin.sensitivity(case, vary="costs.order", integer=True),
        lambda case: sparetwin.cost_map(case, integer=True, points=3),
    ],
)
def test_a_result_prints_converts_and_plots_with_users_text_as_typed(study):
    name = r"[bold]<b> $x_$ $\bad$ é"
    result = study(sparetwin.load("paper-immediate", set={"name": name, "time_unit": "$t_$"}))
    assert name in str(result)
    assert len(result.to_frame()) > 1
    ax = Figure().add_subplot()
    assert result.plot(ax) is ax
    assert name in ax.get_title("left")
    assert ax.get_xlabel()
    result.save("figure.svg")
    assert Path("figure.svg").read_text().startswith("<?xml")


def test_users_text_cannot_become_a_formula():
    Path("mine.py").write_text(POLICY_FILE)
    assert call("trace paper --policy mine.py:OrderOnDefect --out events.csv").exit_code == 0
    assert ",'=HYPERLINK(1)," in Path("events.csv").read_text()
    assert ",=" not in Path("events.csv").read_text()
