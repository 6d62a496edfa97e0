"""Tuning by simulation, against optima that are known in other ways."""

import itertools
import re

import numpy as np
import pytest
from fleets import STORE, exponential, run_to_failure, store_cost

import sparetwin
from sparetwin import InputError

SHOP = run_to_failure(
    4,
    exponential(0.5),
    work={"corrective": exponential(1)},
    costs={"downtime": 100, "crew": 30},
    search={"fleet.crews": [1, 4]},
)


def shop_cost(crews, downtime=100):
    weights = np.cumprod([1, *(0.5 * (4 - n) / min(n + 1, crews) for n in range(4))])
    return 30 * crews + downtime * weights @ np.arange(5) / weights.sum()


def test_it_finds_the_best_number_of_crews():
    best = sparetwin.optimize(SHOP, budget=100_000)
    assert best.parameters["fleet.crews"] == min(range(1, 5), key=shop_cost) == 2
    assert abs(best.cost_rate - shop_cost(2)) < 4 * best.std_error
    assert 80_000 < best.events <= 100_000
    assert not next(r for r in best.rivals if r["parameters"]["fleet.crews"] == 4)["tie"]


@pytest.mark.slow
def test_it_finds_good_stock_levels():
    best = sparetwin.optimize(STORE, budget=500_000)
    true = store_cost(best.parameters["stock.reorder_point"], best.parameters["stock.order_up_to"])
    assert true < 1.05 * min(
        itertools.starmap(store_cost, itertools.combinations(range(-1, 12), 2))
    )
    assert abs(best.cost_rate - true) < 4 * best.std_error
    assert best.scenario["stock.order_up_to"] == best.parameters["stock.order_up_to"]


@pytest.mark.slow
def test_it_comes_near_an_exact_optimum_from_far_away():
    far = {"policy.interval": 6, "policy.order_age": 28, "policy.postpone": 0}
    with_twin = sparetwin.optimize("paper", set=far, method="twin", budget=500_000)
    assert sparetwin.evaluate(with_twin.scenario).cost_rate < 1.02 * 88.73406


@pytest.mark.slow
def test_the_winners_cost_is_not_flattered_by_its_selection():
    """With so small a budget, the cheapest of many trials is far below its true cost."""
    errors = []
    for seed in range(12):
        best = sparetwin.optimize("drive-belt", method="twin", budget=12_000, seed=seed)
        errors.append(
            (best.cost_rate - sparetwin.evaluate(best.scenario).cost_rate) / best.std_error
        )
    assert abs(np.mean(errors)) < 3.5 / np.sqrt(len(errors))


def test_rivals_that_cannot_be_told_apart_are_ties():
    free = {"costs.crew": 0, "search.fleet.crews": [4, 6]}  # four units never need more
    best = sparetwin.optimize(SHOP, set=free, budget=40_000)
    assert [rival["tie"] for rival in best.rivals] == [True, True]
    assert best.parameters["fleet.crews"] == 4
    assert any("cost nothing" in warning for warning in best.warnings)


def test_a_floor_on_the_availability():
    best = sparetwin.optimize(SHOP, set={"costs.crew": 300}, min_availability=0.58, budget=100_000)
    assert best.parameters["fleet.crews"] == 2  # one gives 45%, and two 63%
    with pytest.raises(InputError, match="out of reach"):
        sparetwin.optimize(SHOP, min_availability=0.9, budget=40_000)


def test_a_budget_that_is_too_small_names_one_that_will_do():
    with pytest.raises(InputError, match="too few events") as refusal:
        sparetwin.optimize(STORE, budget=100)
    enough = int(re.search(r"Give (\d+)", str(refusal.value))[1])
    assert "small_budget" in [x.code for x in sparetwin.optimize(STORE, budget=enough).notices]


@pytest.mark.slow
def test_sensitivity_tunes_each_case():
    result = sparetwin.sensitivity(SHOP, vary={"costs.downtime": [10, 101]}, budget=250_000)
    cheap, same = result.cases
    assert (cheap["parameters"]["fleet.crews"], cheap["tie"], same["tie"]) == (1, False, True)
    assert abs(cheap["cost_rate"] - shop_cost(1, 10)) < 4 * cheap["std_error"]
    assert (
        abs(same["change"] - (shop_cost(2, 101) / shop_cost(2) - 1)) < 4 * same["change_std_error"]
    )
    assert same["change_std_error"] < 0.05 * result.std_error / result.cost_rate
    assert "Tie" in str(result)


def test_compare_ranks_simulated_policies_with_ties():
    held = {"search.interval": [20, 20], "search.order_age": [0, 0], "search.postpone": [0, 0]}
    changes = held | {"work.corrective": 1, "fleet.units": 2, "fleet.crews": 1}
    result = sparetwin.compare(
        "paper", policy=["joint", "immediate", "age"], set=changes, budget=120_000
    )
    ranks = [(entry["rank"], entry["policy"]) for entry in result.ranking]
    assert ranks == [(1, "immediate"), (1, "joint"), (3, "age")]
    low, high = result.ranking[0]["confidence_interval"]
    assert low < result.cost_rate < high
    assert "share a rank" in str(result).replace("\n", " ")


def test_compare_mixes_exact_and_simulated_costs():
    # No exact engine covers minimal repairs with a fixed delay.
    changes = {"costs.minimal_repair": 100, "unit.delay": 90, "search.order_age": [30, 30]}
    changes |= {"search.max_age": [40, 50], "unit.failures": "revealed"}
    result = sparetwin.compare(
        "paper", policy=["immediate", "minimal"], set=changes, budget=150_000
    )
    assert {(e["policy"], e["engine"]) for e in result.ranking} == {
        ("minimal", "twin"),
        ("immediate", "tree"),
    }


def test_without_a_table_the_levels_and_paid_crews_are_tuned_too():
    def tuned(**changes):
        return [
            key
            for key in sparetwin.load("fleet", set={"search": None} | changes).search
            if "." in key
        ]

    assert tuned() == ["stock.reorder_point", "stock.order_up_to", "fleet.crews"]
    assert tuned(**{"costs.crew": 0, "stock.reorder_point": None}) == ["stock.order_up_to"]
    for key in ("search.fleet.crews", 'search."fleet.crews"'):
        assert sparetwin.load("fleet", set={key: [2, 3]}).search["fleet.crews"] == [(2, 3)]
