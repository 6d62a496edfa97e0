import math

import pytest

import sparetwin
from sparetwin.analysis.engines.paper import renewals
from sparetwin.analysis.engines.simulation import batch
from sparetwin.analysis.engines.tree import ledger
from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.twin.unit import Unit

QUICK = {"cycles": 5000}


def failing(result):
    return {(check.source, check.quantity) for check in result.checks if not check.agrees}


def test_the_engines_agree():
    result = sparetwin.validate("paper", **QUICK)
    assert result.agrees
    for engine in ("twin", "batch"):
        checked = {check.quantity for check in result.checks if check.source == engine}
        assert {"cost_rate", *(f"E{number}" for number in range(1, 19))} <= checked


def test_a_missing_final_inspection_in_the_twin_is_caught(monkeypatch):
    honest = Unit.start_work

    def forgetful(unit):
        duration = honest(unit)
        unit.site.account.final_inspection = 0
        return duration

    monkeypatch.setattr(Unit, "start_work", forgetful)
    assert failing(sparetwin.validate("paper", **QUICK)) == {("twin", "final_inspection per cycle")}


def test_swapped_events_in_the_batch_engine_are_caught(monkeypatch):
    honest = batch.figure_11

    def swapped(draws, **parameters):
        rows = honest(draws, **parameters)
        rows[-1][rows[-1] == 8] = 9
        return rows

    monkeypatch.setattr(batch, "figure_11", swapped)
    assert failing(sparetwin.validate("paper", **QUICK)) == {("batch", "E8"), ("batch", "E9")}


def test_a_missing_final_inspection_in_the_equations_is_caught(monkeypatch):
    honest = renewals._postponed

    def forgetful(*arguments):
        terms = honest(*arguments)
        terms[renewals.Expectation._fields.index("final_inspections")] = 0
        return terms

    monkeypatch.setattr(renewals, "_postponed", forgetful)
    wrong = failing(sparetwin.validate("paper", **QUICK))
    assert {(engine, "final_inspection per cycle") for engine in ("twin", "batch")} <= wrong


@pytest.mark.slow
def test_false_alarms_are_no_more_frequent_than_stated():
    case, runs, rate = sparetwin.load("paper"), 80, 0.1
    results = [
        sparetwin.validate(case, cycles=300, false_alarm_rate=rate, seed=seed)
        for seed in range(runs)
    ]
    assert sum(not result.agrees for result in results) <= runs * rate + 2 * math.sqrt(runs * rate)


def test_a_model_without_chance_agrees():
    fixed = {
        "unit": {"defect": 0.3, "delay": 0.7},
        "supplier.lead_time": 0.1,
        "policy.interval": 0.1,
    }
    assert sparetwin.validate("paper", set=fixed, cycles=200).agrees


@pytest.mark.parametrize(
    ("claim", "tolerance", "agrees"),
    [
        (88.7378, None, True),
        (88.74, None, True),
        (88.737761, None, True),
        (88.7391, None, False),
        (88.9556, None, False),  # the lead time's 3 read as a standard deviation
        (89, None, False),
        (89, 0.01, True),
    ],
)
def test_a_claim(claim, tolerance, agrees):
    assert (
        sparetwin.validate("paper", claim=claim, tolerance=tolerance, cycles=100).agrees is agrees
    )


@pytest.mark.parametrize(
    ("changes", "engines"),
    [({}, "equations tree twin batch"), ({"unit.failures": "revealed"}, "tree twin")],
)
def test_every_engine_that_applies_is_used(changes, engines):
    result = sparetwin.validate("paper", set=changes, cycles=200)
    assert list(result.to_dict()["cost_rates"]) == engines.split()
    assert {check.source for check in result.checks} == set(engines.split()[1:])


def test_an_error_planted_in_the_tree_is_found(monkeypatch):
    account = ledger._account

    def wrong(*arguments):
        amounts = account(*arguments)
        return amounts | {"holding": 1.0001 * amounts["holding"]}

    monkeypatch.setattr(ledger, "_account", wrong)
    failed = [c for c in sparetwin.validate("paper", cycles=200).checks if not c.agrees]
    assert [c[:2] for c in failed] == [("cost_rate", "tree"), ("holding per cycle", "tree")]


@pytest.fixture
def no_exact_engine(monkeypatch):
    def refuse(*_, **_options):
        raise OutOfReach.because("this test says so")

    monkeypatch.setattr("sparetwin.analysis.engines.tree.engine.expected", refuse)


def test_a_claim_is_tested_on_the_twin_where_nothing_else_applies(no_exact_engine):
    revealed = {"set": {"unit.failures": "revealed"}, **QUICK}
    assert sparetwin.validate("paper", claim=77.908269, **revealed).agrees
    assert not sparetwin.validate("paper", claim=88.7378, **revealed).agrees
    with pytest.raises(sparetwin.InputError, match="With `claim=`"):
        sparetwin.validate("paper", **revealed)


def test_a_formula_over_a_range():
    scenario = {
        "unit": {"shock": {"dist": "exponential", "mean": 50}},
        "costs": {"inspection": 1, "downtime": 5},
        "policy": {"name": "joint", "interval": 5},
    }

    def right(case):
        interval, mean = case["policy.interval"], case["unit.shock.mean"]
        return 1 / interval + 5 * (1 + mean / interval * math.expm1(-interval / mean))

    def first_order(case):
        return 1 / case["policy.interval"] + 5 * case["policy.interval"] / 2 / 50

    over = {"policy.interval": [0.1, 20], "unit.shock.mean": [50, 80]}
    assert sparetwin.validate(scenario, formula=right, over=over, cycles=500).agrees
    over = {"policy.interval": [0.1, 20]}
    rough = sparetwin.validate(scenario, formula=first_order, over=over, tolerance=1e-3, cycles=500)
    assert failing(rough) == {("formula", "policy.interval 20")}
    assert not sparetwin.validate(scenario, formula=lambda case: math.nan, cycles=500).agrees


RARE_DISASTER = {
    "unit": {
        "defect": {"dist": "weibull", "shape": 3, "scale": 25},
        "delay": {"dist": "weibull", "shape": 3, "scale": 1000},
    },
    "costs.corrective": 1e8,
}
RARE_DELAY = {"supplier.lead_time": {"dist": "mixture", "weights": [0.9999, 1e-4], "of": [10, 1e6]}}


@pytest.mark.parametrize("changes", [RARE_DISASTER, RARE_DELAY])
def test_what_is_too_rare_to_show_brings_a_warning_and_no_alarm(changes):
    result = sparetwin.validate("paper", set=changes, cycles=1000)
    assert result.agrees
    assert any("too rare to show" in warning for warning in result.warnings)


def test_a_run_to_a_precision_waits_for_a_rare_disaster():
    run = sparetwin.simulate("paper", set=RARE_DISASTER, precision=0.2, engine="batch")
    exact = sparetwin.evaluate("paper", set=RARE_DISASTER)
    assert run.costs["corrective"] > 0
    assert abs(run.cost_rate - exact.cost_rate) < 4 * run.std_error


def test_a_weak_test_of_a_claim_says_so(no_exact_engine):
    result = sparetwin.validate("paper", claim=80, set={"unit.failures": "revealed"}, cycles=200)
    assert result.agrees
    assert "inconclusive" in result.warnings[-1]
