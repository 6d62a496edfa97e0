"""Stock levels and crews from textbook formulas, which take the demand for a Poisson stream.

They are where a search starts. The twin corrects them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model, Stock

_QUANTILES, _DRAWS = 16, 1024  # of the lead time
_STEPS = 4  # of the integral, between two waits whose costs are known
_NEVER = 12  # a queue with a share of the time below exp(-this) is never reached
_MOST_POSITIONS = 200  # at which the cost of waiting is computed. Others are interpolated


class Demand(NamedTuple):
    """The fleet's orders, and what it costs to keep one waiting."""

    rate: float
    waits: Array  # rising from 0
    backorder_costs: Array  # of one order, for each of those


def economic_order_quantity(model: Model, rate: float) -> float:
    """At least 1. With free holding any large one would do, so it is then a few for each unit."""
    costs = model.costs
    if not costs.holding:
        return 4.0 * model.fleet.units if costs.shipment else 1.0
    return max(math.sqrt(2 * costs.shipment * rate / costs.holding), 1)


def best_stock(model: Model, demand: Demand, sizes: range, most: int) -> tuple[float, Stock]:
    """The (r, Q) rule with the least cost per time, and that cost. Q is one of `sizes`.

    The inventory position is uniform on r + 1 to r + Q, so the cost is the mean over those
    positions of holding and backorders, plus shipments.
    """
    usual = economic_order_quantity(model, demand.rate)
    tried = np.r_[usual * np.geomspace(0.7, 3, 12), usual + np.arange(4)].round()
    found = []
    for size in np.unique(np.clip(tried, sizes[0], sizes[-1])).astype(int).tolist():
        lead_times = _lead_times(model, demand.rate, size)
        longest = demand.rate * lead_times[-1]
        # With over half the units waiting, the demand would be far from steady.
        lowest = -(model.fleet.units // 2) if size > 1 else 0
        highest = max(min(int(longest + 6 * math.sqrt(longest)) + 2 + size, most), lowest + size)
        costs = _position_costs(model, demand, lead_times, np.arange(lowest, highest + 1))
        sums = np.r_[0, np.cumsum(costs)]
        rates = (sums[size:] - sums[:-size] + model.costs.shipment * demand.rate) / size
        point = lowest + int(rates.argmin()) - 1
        found.append((float(rates.min()), Stock(point, point + size)))
    return min(found, key=lambda each: each[0])


def crew_costs(model: Model, demand: Demand, work: Array) -> dict[int, float]:
    """Wages and waiting per time, by the number of crews: the machine repair queue.

    `work` is a job's mean time after each of the demand's waits. Units fail while they wait, and
    then take longer, so a backlog can feed itself. A short simulation seldom sees that begin.
    """
    units, costs = model.fleet.units, {}
    jobs, heaviest = np.arange(units), demand.rate * work.max()
    arrivals = demand.rate * (1 - jobs / units)
    for crews in range(1, min(units, int(heaviest + 6 * math.sqrt(heaviest)) + 2) + 1):
        times = np.maximum(work, 1e-9 / demand.rate)
        ahead = np.maximum.accumulate(demand.waits * crews / times)  # the queue with each wait
        waits = np.interp(jobs + 1 - crews, ahead, demand.waits)
        departures = np.minimum(jobs + 1, crews) / np.interp(waits, demand.waits, times)
        logs = np.r_[0, np.cumsum(np.log(arrivals / departures))]
        logs[np.logical_or.accumulate(logs < np.maximum.accumulate(logs) - _NEVER)] = -np.inf
        shares = special.softmax(logs)[:-1]
        waiting = shares * arrivals @ np.interp(waits, demand.waits, demand.backorder_costs)
        costs[crews] = crews * model.costs.crew + float(waiting)
    return costs


def _lead_times(model: Model, rate: float, size: int) -> Array:
    """Equally likely ones. Shipments that overtake each other average out some of the spread.

    For single spares only the mean matters, by Palm's theorem.
    """
    draws = np.sort(model.lead_time.sample(np.random.default_rng(0), _DRAWS))
    times = draws.reshape(_QUANTILES, -1).mean(axis=1)
    mean, variance = times.mean(), times.var()
    if not variance:
        return np.asarray(times[:1])
    overtaking = (size - 1) * np.abs(times - times[:, None]).mean() / 2 / rate
    return np.asarray(mean + (times - mean) * math.sqrt(min(overtaking / variance, 1)))


def _position_costs(model: Model, demand: Demand, lead_times: Array, positions: Array) -> Array:
    """Per time, of holding and backorders, if each order found the inventory position there."""
    knots = np.unique(np.linspace(positions[0], positions[-1], _MOST_POSITIONS).round())
    places = np.arange(_STEPS * (len(demand.waits) - 1) + 1) / _STEPS
    edges = np.interp(places, np.arange(len(demand.waits)), demand.waits)
    rises = np.diff(np.interp(edges, demand.waits, demand.backorder_costs))
    # At position y an order gets the spare that was bought y orders earlier, or -y orders later.
    ahead = demand.rate * (lead_times[:, None] - (edges[:-1] + edges[1:]) / 2)
    y = knots[:, None, None]
    within = special.gammainc(np.maximum(np.abs(y), 1), np.abs(ahead))
    still_waiting = np.where(ahead > 0, np.where(y > 0, within, 1), np.where(y < 0, 1 - within, 0))
    backorders = demand.rate * still_waiting.mean(axis=1) @ rises
    y, mean = np.maximum(knots, 0)[:, None], demand.rate * lead_times
    on_hand = y * special.pdtr(y, mean) - mean * special.gammaincc(np.maximum(y, 1), mean) * (y > 0)
    costs = backorders + model.costs.holding * on_hand.mean(axis=1)
    return np.asarray(np.interp(positions, knots, costs))
