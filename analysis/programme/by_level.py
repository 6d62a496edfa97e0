"""The best policy for measured wear, by policy iteration over cells of the level.

Nothing can be done while a spare is in transit, and a reading at its delivery tells more than one
before. So a plan starts at a reading with no spare or with one in stock. At a cost rate g, the
value of a plan is its mean of cost - g * length, up to the end of the cycle.
"""

import math
from collections.abc import Iterator

import numpy as np

from sparetwin.analysis.engines.base import Effort
from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.engines.wear.cells import HAS_MEMORY, Cells, even_edges, forgets_age
from sparetwin.analysis.engines.wear.engine import WEAR_FEATURES, wear_means, with_work
from sparetwin.analysis.engines.wear.table import amounts_from, waits_in
from sparetwin.analysis.engines.wear.times import longest_life
from sparetwin.analysis.numerics.measure import measure_of
from sparetwin.analysis.numerics.model_measures import check_lead_time
from sparetwin.analysis.programme.floor import (
    UNSEEN,
    Floor,
    NoBestPolicy,
    check_it_pays,
    check_model,
)
from sparetwin.analysis.runtime.progress import stage, track
from sparetwin.policies.level_table import LevelTable, Row
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model

_FEATURES = WEAR_FEATURES - {"supplier.emergency_lead_time"}
_SCOPE = (
    "With measured wear it covers units that share nothing, exact readings that find every "
    "failure, one supplier, and no discounting."
)
_CELLS = (50, 100, 200)
_NEAR = 1e-3  # of the cost rate: how well two grids must agree, to do without a finer one
_MOST_ROUNDS = 30
_TIE = 1e-8  # of a cycle's cost. Of equal plans, the latest is taken


def floor_by_level(model: Model) -> Floor:
    check_model(model, _FEATURES, _SCOPE)
    if not forgets_age(model):
        raise NoBestPolicy.because(HAS_MEMORY, "Use `compare` instead.")
    check_lead_time(model.lead_time)
    rates: list[float] = []
    tables: list[LevelTable] = []
    for count in _CELLS:
        with np.errstate(all="ignore"), stage(0.4, "Refining the grid"):
            tables.append(_Programme(model, count).solved(tables[-1] if tables else None))
            means = wear_means(model, tables[-1], Effort.ROUGH)
        rates.append(float(model.cycle_prices() @ means.amounts) / means.length)
        if rates[1:] and abs(rates[-2] - rates[-1]) < _NEAR * rates[-1]:
            break
    check_it_pays(model, min(rates) / model.fleet.units)
    gain = abs(rates[-2] - rates[-1])  # the excess goes as the square of a cell's width
    ranked = [tables[index] for index in np.argsort(rates)]
    return Floor(max(min(rates) - gain / 3, 0), gain + UNSEEN * rates[-1], lambda: iter(ranked))


class _Programme:
    """Its tables are [cell, time]."""

    def __init__(self, model: Model, count: int) -> None:
        assert model.wear
        self._model, self._wear = model, model.wear
        edges = even_edges(model.wear, count, 1e-3)
        self._cells = cells = Cells(model, edges)
        usual = time_scales(model).long_life
        early = usual * np.linspace(0, 1, 2 * count, endpoint=False) ** 1.5
        late = np.geomspace(usual, max(longest_life(model), 2 * usual), count // 5)
        # Just after 0, since a replacement at the reading itself saves its final inspection.
        times = np.concatenate(([0, 1e-3 * early[1]], early[1:], late))
        self._times = times = np.array([float(f"{time:.4g}") for time in times])
        own = np.arange(len(cells.wear))[:, None]
        self._moves = np.array([cells.moves(each, times) for each in track(own, "", len(own), 0.3)])
        # After too short a gap a unit would seem never to leave its cell, and so to last for ever.
        widths, drift = np.append(0, np.diff(edges))[:, None], model.wear.mean * times
        reach = np.where(cells.wear[:, None] < 0, drift, drift + model.wear.sd * np.sqrt(times))
        self._is_too_soon = (reach < widths / 2) & (times < usual) | (times <= times[1])
        self._prices = model.cycle_prices()
        self._parts = [
            self._cost_and_length(amounts)
            for amounts in (
                cells.inspecting_without_spare(own, times),
                cells.ordering(own, times),
                cells.delivery(own, times),
                cells.ending(own, times, inspects=True),
                cells.ending(own, times, inspects=False),
            )
        ]
        self._deliveries = _delivery_weights(model, times)

    def solved(self, start: LevelTable | None) -> LevelTable:
        life, wear = time_scales(self._model).mean_life, self._cells.wear
        waits = np.tile([[math.inf], [life / 2], [math.inf], [life / 2]], len(wear))
        if start:
            waits = waits_in(self._cells, start)
        best, least = waits, math.inf
        for _ in range(_MOST_ROUNDS):
            costs, lengths = self._cost_and_length(amounts_from(self._cells, waits))
            rate = costs[0, 0] / lengths[0, 0]
            if rate < least * (1 + _TIE):
                best, least = waits, rate
            # The spare is paid for once in each cycle, so it sways no choice but through the rate.
            values = costs - rate * lengths - self._model.fleet.units * self._model.costs.order
            before, waits = waits, self._improved(values, rate, _TIE * costs[0, 0])
            if (waits == before).all():
                break
        return LevelTable([*self._rows(best)])

    def _improved(self, values: Array, rate: float, tie: float) -> Array:
        """The best plan at each cell, if these values of `amounts_from` hold after it."""
        look, order, delivery, stock_look, replace = (c - rate * t for c, t in self._parts)
        look, stock_look = look + self._moves @ values[0], stock_look + self._moves @ values[1]
        look[self._is_too_soon] = stock_look[self._is_too_soon] = math.inf
        replace[0, :2] = order[:, 1] = math.inf
        by_looking, by_replacing = _least_from(stock_look), _least_from(replace)
        order += (delivery + np.minimum(by_looking, by_replacing)) @ self._deliveries.T
        orders = order.min(axis=1) < look.min(axis=1) - tie
        # A spare that comes late may find that the replacement has become the better step.
        is_better = np.minimum.accumulate((by_replacing <= by_looking + tie)[:, ::-1], 1)[:, ::-1]
        is_better |= (replaces := by_replacing[:, :1] <= by_looking[:, :1] + tie)
        return np.array(
            [
                np.where(orders, math.inf, self._best_time(look, tie)),
                np.where(orders, self._best_time(order, tie), math.inf),
                np.where(replaces[:, 0], math.inf, self._best_time(stock_look, tie)),
                np.where(
                    is_better.any(axis=1),
                    self._best_time(np.where(is_better, replace, math.inf), tie),
                    math.inf,
                ),
            ]
        )

    def _best_time(self, values: Array, tie: float) -> Array:
        is_best = values <= values.min(axis=1, keepdims=True) + tie
        return np.asarray(self._times[::-1][is_best[:, ::-1].argmax(axis=1)])

    def _cost_and_length(self, amounts: Array) -> tuple[Array, Array]:
        amounts = with_work(self._model, amounts)
        return amounts[..., :-1] @ self._prices, amounts[..., -1]

    def _rows(self, waits: Array) -> Iterator[dict[str, float]]:
        """Neighbours with one plan share a row."""
        levels = [math.inf, *self._wear.scale.level_at(self._cells.edges[:-1])]
        for index, level in enumerate(levels):
            if index < 2 or (waits[:, index] != waits[:, index - 1]).any():
                row = zip(
                    Row._fields, [float(f"{level:.12g}"), *waits[:, index].tolist()], strict=True
                )
                yield {key: value for key, value in row if value < math.inf}


def _least_from(values: Array) -> Array:
    """At each time, the least of the values from there on."""
    return np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1]


def _delivery_weights(model: Model, times: Array) -> Array:
    """As [time of the order, time]: each delivery is shared between the times on its two sides."""
    lead, ahead = measure_of(model.lead_time), times - times[:, None]
    grid = np.union1d(times[-1] * np.linspace(0, 1, 2000) ** 3, lead.knots)
    excess = np.interp(ahead, grid, lead.excess_and_shortfall(grid)[0]) - np.minimum(ahead, 0)
    later = -np.diff(excess) / np.diff(times)  # the mean of P(delivery > t) between two times
    return np.asarray(-np.diff(later, prepend=1, append=0))
