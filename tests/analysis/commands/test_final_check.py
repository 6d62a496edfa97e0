"""The winner of tuning by simulation beside one spare more and one fewer."""

import numpy as np
import pytest
from fleets import STORE, TRUCKS, store_chain, store_cost

import sparetwin
from sparetwin.analysis.commands.optimize_final_check import FinalCheck
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.tuning.by_twin import Tuning
from sparetwin.analysis.tuning.space import Space


def checked(levels, events, overrun=0, **changes):
    """As if the search had ended at these levels."""
    space = Space.of(sparetwin.load(STORE, set=changes))
    tuning = Tuning(space, [np.array(levels, dtype=float)], [], 0, 0, 0, events, [])
    return FinalCheck(tuning, None, overrun, Context())


def codes(check):
    return [each.code for each in check.notices()]


def test_neighbours_have_the_costs_and_fill_rates_of_the_markov_chain():
    best = sparetwin.optimize(STORE, budget=200_000)
    low, high = (best.parameters[f"stock.{key}"] for key in ("reorder_point", "order_up_to"))
    for shift, row in zip((-1, 0, 1), best.stock_neighbours, strict=True):
        levels = low + shift, high + shift
        assert (row["reorder_point"], row["order_up_to"]) == levels
        excess = store_cost(*levels) - store_cost(low, high)
        assert abs(row["excess"] - excess) <= 4 * row["excess_std_error"]
        assert row["cost_rate"] == pytest.approx(best.cost_rate + row["excess"])
        shares, net = store_chain(5, 0.1, 0.3, *levels)
        orders = shares * (5 + np.minimum(net, 0))
        assert row["fill_rate"] == pytest.approx(orders[net > 0].sum() / orders.sum(), abs=0.03)
    assert "one fewer" in str(best)
    assert best.to_dict()["stock_neighbours"] == best.stock_neighbours


def test_a_clearly_cheaper_neighbour_takes_the_winners_place():
    check = checked((-1, 3), 60_000, overrun=60_000)
    assert store_cost(*map(int, check.winner)) < 0.8 * store_cost(-1, 3)


def test_it_warns_if_the_budget_does_not_pay_for_every_move():
    check = checked((-1, 3), 60_000)
    low, high = map(int, check.winner)
    assert store_cost(low + 1, high + 1) < store_cost(low, high)
    assert codes(check) == ["rival_is_cheaper"]
    assert check.events <= 60_000


def test_a_neighbour_out_of_bounds_is_shown_but_not_chosen():
    check = checked((-1, 3), 60_000, 60_000, **{"search.stock.order_up_to": [0, 3]})
    assert check.winner.tolist() == [-1, 3]
    assert check.stock_neighbours()[-1]["excess"] < 0


@pytest.mark.parametrize("events", [1000, 15_000])
def test_it_says_when_the_budget_is_too_small_to_tell(events):
    assert 0.975 < store_cost(3, 9) / store_cost(2, 8) < 0.985
    assert codes(checked((2, 8), events)) == ["small_budget"]


@pytest.mark.slow
def test_a_fleet_whose_given_levels_are_far_too_low():
    """Long simulations put the best at levels of 11 and 12, and 10 or 12 within 0.7% of that."""
    best = sparetwin.optimize(TRUCKS, budget=1_500_000)
    assert 10 <= best.parameters["stock.reorder_point"] <= 12
    assert best.parameters["stock.order_up_to"] - best.parameters["stock.reorder_point"] <= 2
    assert 17 < best.parameters["interval"] < 28
