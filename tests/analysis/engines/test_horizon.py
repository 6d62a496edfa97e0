"""Finite horizons: their edges, budgets and present values."""

import math
import tracemalloc

import pytest
from fleets import QUEUE, exponential, run_to_failure
from scipy import stats

import sparetwin


def test_a_horizon_holds_its_last_instant_and_what_is_still_building_up():
    case = {
        "unit": {"shock": 0.07},
        "costs": {"order": 100, "corrective": 10, "downtime": 1000, "holding": 50},
        "policy": {"name": "age", "max_age": 0.1, "order_age": 0},
    }

    def total(**span):
        return sparetwin.simulate(case, replications=1, **span).totals["total_cost"]["mean"]

    cycle = 100 + 10 + 1000 * 0.03 + 50 * 0.1
    assert total(horizon=0.3) == pytest.approx(3 * cycle + 100)
    assert total(horizon=0.39) == pytest.approx(3 * cycle + 100 + 1000 * 0.02 + 50 * 0.09)
    assert total(horizon=0.3, warmup=0.7) == pytest.approx(3 * cycle)


@pytest.mark.slow
def test_a_budget_has_the_percentiles_and_present_value_of_poisson_failures():
    case = run_to_failure(
        4, exponential(0.25), stock={"order_up_to": 2}, costs={"corrective": 100, "holding": 3}
    )
    result = sparetwin.simulate(case, horizon=10, warmup=2, replications=1500, discount_rate=0.1)
    totals = result.totals
    for key, share in (("p10", 0.1), ("p50", 0.5), ("p90", 0.9)):
        count = stats.poisson.ppf(share, 10)
        assert totals["failures"][key] == totals["spares_used"][key] == pytest.approx(count, abs=1)
        assert totals["total_cost"][key] == pytest.approx(100 * totals["failures"][key] + 60)
    for name, years in (("total_cost", 10), ("present_value", (1 - math.exp(-1)) / 0.1)):
        assert abs(totals[name]["mean"] - 106 * years) < 4 * totals[name]["std_error"]


def test_the_present_value_by_hand():
    def flow(start, stop):
        return (math.exp(-0.1 * start) - math.exp(-0.1 * stop)) / 0.1

    charges = 3107 * math.exp(-1) + 107 * math.exp(-1.2) + 300 * math.exp(-1.4)
    running = 20 * (flow(10, 14) + flow(13, 18)) + flow(10, 12) + flow(10, 14) + 0.5 * flow(0, 18)
    result = sparetwin.simulate(QUEUE, horizon=18, replications=1, discount_rate=0.1)
    assert result.totals["present_value"]["mean"] == pytest.approx(charges + running)


def test_memory_is_flat_in_the_horizon():
    def peak(horizon):
        tracemalloc.start()
        rare = {"unit.shock.mean": 1e15, "fleet.units": 3}  # its alarms never come due
        sparetwin.simulate("fleet", set=rare, horizon=horizon, replications=1, discount_rate=1e-9)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(100)
    assert peak(120_000) < 1.3 * peak(20_000)
