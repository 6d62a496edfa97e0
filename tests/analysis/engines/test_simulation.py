"""The two simulations, their statistics, and the traces."""

import numpy as np
import pytest
from hypothesis import given, settings
from scripted import scripted_life
from strategies import scenarios, tied_scenarios

import sparetwin
from sparetwin.analysis.commands import validate_checks as checks
from sparetwin.analysis.engines.paper_model import paper_parameters
from sparetwin.analysis.engines.simulation import batch
from sparetwin.analysis.engines.tally import Tally
from sparetwin.twin.records import cycle_table
from sparetwin.twin.replication import run_lives

PAPER_RATE = 88.737761


@settings(max_examples=150)
@given(scenarios() | tied_scenarios())
def test_twin_and_batch_agree_cycle_by_cycle_on_the_same_draws(scenario):
    case = sparetwin.load(scenario)
    x1, x2, x3, lead = draws = batch.draw(case.model, 0, range(60))
    lives = [scripted_life(case.model, a, b, c) for a, b, c in zip(x1, x2, x3, strict=True)]
    twin = cycle_table(
        run_lives(case.model, case.make_policy(), lives, zip(lead, lead, strict=True))
    )
    parameters = paper_parameters(case.make_policy())
    columns = np.broadcast_arrays(*batch.figure_11(draws, **parameters))
    np.testing.assert_allclose(np.transpose(columns), twin, atol=1e-6)


@settings(max_examples=40)
@given(scenarios())
def test_the_exact_model_agrees_with_sampling_on_any_distributions(scenario):
    run = sparetwin.simulate(scenario, cycles=200_000, engine="batch")
    compared = checks.against_exact(run, sparetwin.evaluate(scenario), false_alarm=1e-6)
    assert [check for check in compared if not check.agrees] == []


@settings(max_examples=40)
@given(scenarios())
def test_an_event_table_adds_up_to_the_result(scenario):
    table = sparetwin.trace(scenario, cycles=20, seed=5).to_frame()
    result = sparetwin.simulate(scenario, cycles=20, seed=5)
    assert table["cost"].sum() / table["time"].iloc[-1] == pytest.approx(result.cost_rate)
    assert table["cumulative_cost"].iloc[-1] == pytest.approx(table["cost"].sum())
    assert table["time"].is_monotonic_increasing
    counts = table.query("event == 'replacement'")["renewal_event"].value_counts().to_dict()
    assert counts == {name: count for name, count in result.event_counts.items() if count}


@pytest.mark.parametrize(("engine", "cycles", "runs"), [("batch", 2000, 1500), ("twin", 200, 300)])
@pytest.mark.slow
def test_95_percent_intervals_cover_about_95_percent(engine, cycles, runs):
    case = sparetwin.load("paper")
    results = (sparetwin.simulate(case, cycles=cycles, engine=engine, seed=s) for s in range(runs))
    covered = [low <= PAPER_RATE <= high for low, high in (r.confidence_interval for r in results)]
    assert abs(np.mean(covered) - 0.95) < 4 * np.sqrt(0.95 * 0.05 / runs)


def test_tallies_merge_to_the_textbook_standard_error():
    rng, prices = np.random.default_rng(1), np.arange(1.0, 10)
    rows = np.c_[rng.random((500, 10)), np.zeros(500)]
    tally = (
        Tally.of(rows[:7].T, prices)
        + Tally.of(rows[7:300].T, prices)
        + Tally.of(rows[300:].T, prices)
    )
    costs, lengths = rows[:, :9] @ prices, rows[:, 9]
    rate = costs.sum() / lengths.sum()
    assert tally.cost_rate == pytest.approx(rate)
    spread = np.std(costs - rate * lengths, ddof=1)
    assert tally.std_error == pytest.approx(spread / lengths.mean() / np.sqrt(500))


@pytest.mark.slow
def test_shock_loads_are_events_and_give_the_papers_rate():
    result = sparetwin.simulate("shock-loads", cycles=20_000)
    assert abs(result.cost_rate - PAPER_RATE) < 4 * result.std_error
    assert sparetwin.evaluate("shock-loads").cost_rate == pytest.approx(PAPER_RATE, rel=1e-7)
    table = sparetwin.trace("shock-loads", cycles=50).to_frame()
    loads = table["detail"].str.extract(r"load (.*)")[0].astype(float)
    assert 0 < loads[table["event"] == "shock"].max() <= 1.2
    assert loads[table["event"] == "failure"].min() >= 1.2


@pytest.mark.parametrize(("engine", "cycles"), [("twin", 3500), ("batch", 50_000)])
def test_workers_change_no_digit(engine, cycles):
    one, two = (sparetwin.simulate("paper", cycles=cycles, engine=engine, jobs=n) for n in (1, 2))
    assert one.to_dict() == two.to_dict()


def test_running_to_a_precision():
    result = sparetwin.simulate("paper", precision=0.002, engine="batch")
    low, high = result.confidence_interval
    assert 0.0015 < (high - low) / 2 / result.cost_rate <= 0.002
    same = sparetwin.simulate("paper", cycles=result.cycles, engine="batch")
    assert same.cost_rate == pytest.approx(result.cost_rate, rel=1e-12)
    capped = sparetwin.simulate("paper", precision=1e-6, cycles=500)
    assert capped.cycles == 500
    assert "before it reached the precision" in capped.warnings[0]
