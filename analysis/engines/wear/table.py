"""The mean amounts of one cycle under `LevelTable`: a linear system over cells and spare states."""

import math

import numpy as np

from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.engines.wear.cells import Cells, even_edges
from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.numerics.measure import measure_of
from sparetwin.analysis.numerics.quadrature import Panels, gauss
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.policies.level_table import LevelTable
from sparetwin.twin.costs import CYCLE_KINDS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.ties import THROUGH
from sparetwin.twin.wear import MeasuredWear

_LEAST_CELLS, _PIECES = 50, 8
_MOST_MOVES = 2e8


def table_amounts(model: Model, policy: LevelTable, splits: int) -> Array:
    """With the length last. Each of the coarsest cells is split into so many."""
    wear = model.wear
    assert wear
    starts = _starts(wear, policy)
    edges = even_edges(wear, _LEAST_CELLS, 1e-8)
    cuts = np.clip([*starts, wear.scale.to_defect], edges[0], wear.distance)
    edges = np.union1d(edges, cuts)
    edges = edges[np.diff(edges, prepend=-math.inf) > 1e-7 * wear.distance]
    places = np.arange(splits * (len(edges) - 1) + 1) / splits
    cells = Cells(model, np.interp(places, range(len(edges)), edges))
    return np.asarray(amounts_from(cells, waits_in(cells, policy))[0, 0])


def waits_in(cells: Cells, policy: LevelTable) -> Array:
    """A row for each of `Row.waits`, and a column for each cell."""
    assert cells.model.wear
    rows = 1 + _starts(cells.model.wear, policy).searchsorted(cells.wear[1:])
    return np.array([policy.table[index].waits for index in (0, *rows)]).T


def _starts(wear: MeasuredWear, policy: LevelTable) -> Array:
    """The wear at which each band but the first starts."""
    starts = np.array([wear.scale.wear_at(row.level) for row in policy.table[1:]], dtype=float)
    if (np.diff(starts) < 0).any():
        raise OutOfReach.because("the table's levels run away from unit.wear.failure_level")
    return starts[1:]


def amounts_from(cells: Cells, waits: Array) -> Array:
    """As [no spare or in stock, cell, amount]: all from a reading there to the cycle's end."""
    inspect, order, stock_inspect, stock_replace = waits
    size = len(inspect)
    amounts, moves = np.zeros((2, size, len(CYCLE_KINDS) + 1)), np.zeros((2, size, 2, size))

    def end_with_spare(state: int, own: Array, delivered: Array, weights: Array) -> None:
        look = np.maximum(stock_inspect[own], delivered)
        looks = look * THROUGH < stock_replace[own]
        ends = np.where(looks, look, np.maximum(stock_replace[own], delivered))
        parts = cells.delivery(own, delivered) + cells.ending(own, ends, looks)
        np.add.at(amounts[state], own, weights[:, None] * parts)
        # Deliveries that come before the inspection all share its time.
        pairs, index = np.unique(own[looks] + 1j * look[looks], return_inverse=True)
        if len(pairs) * size > _MOST_MOVES:
            raise OutOfReach.because("the table or the lead time has too many values")
        shares, sources = np.bincount(index, weights[looks], len(pairs)), pairs.real.astype(int)
        for part in np.array_split(np.arange(len(pairs)), 1 + len(pairs) * size // 10**6):
            checkpoint()
            onward = shares[part, None] * cells.moves(sources[part], pairs.imag[part])
            np.add.at(moves[state, :, 1], sources[part], onward)

    looking, ordering = np.flatnonzero(inspect < math.inf), np.flatnonzero(order < math.inf)
    amounts[0, looking] = cells.inspecting_without_spare(looking, inspect[looking])
    moves[0, looking, 0] = cells.moves(looking, inspect[looking])
    amounts[0, ordering] = cells.ordering(ordering, order[ordering])
    corners = np.transpose((stock_inspect, stock_replace))[ordering] - order[ordering, None]
    owner, leads, weights = _lead_times(cells.model, corners)
    end_with_spare(0, ordering[owner], order[ordering[owner]] + leads, weights)
    end_with_spare(1, np.arange(size), np.zeros(size), np.ones(size))
    system = np.eye(2 * size) - moves.reshape(2 * size, -1)
    if system.diagonal().min() < 1e-9:
        raise OutOfReach.because("the table has a gap that is too short for the grid of levels")
    totals = np.linalg.solve(system, amounts.reshape(2 * size, -1)).reshape(amounts.shape)
    totals[..., CYCLE_KINDS.index("order")] = 1
    return totals


def _lead_times(model: Model, corners: Array) -> tuple[Array, Array, Array]:
    """For each row of corners, a rule to integrate over the lead time: row, time and weight."""
    lead, count, rule = measure_of(model.lead_time), len(corners), gauss(5)
    owner = np.repeat(np.arange(count), len(lead.atoms))
    times, weights = np.tile(lead.atoms, count), np.tile(lead.atom_weights, count)
    if lead.has_density and count:
        life = np.linspace(0, time_scales(model).long_life, _PIECES + 1)
        shared = np.tile(np.append(lead.knots, life), (count, 1))
        edges = np.sort(np.column_stack((shared, corners)).clip(0, lead.knots[-1]))
        panels = Panels.of(edges[:, :-1].ravel(), edges[:, 1:].ravel())
        owner = np.append(owner, np.repeat(panels.owner // (edges.shape[1] - 1), len(rule.nodes)))
        times = np.append(times, panels.nodes(rule))
        weights = np.append(weights, lead.density_weights(panels, rule)[0])
    matters = abs(weights) > 1e-12
    return owner[matters], times[matters], weights[matters]
