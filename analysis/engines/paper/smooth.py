"""The equations' integrals by one fixed rule, where the densities are smooth over an interval.

Every interval then has its nodes at the same places, which makes a search quick.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.paper.renewals import Findings, Outcome, Policies
from sparetwin.analysis.numerics.convolution import on_common_grid, through
from sparetwin.analysis.numerics.measure import Measure, measure_of
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import Accuracy, Rule, graded_gauss
from sparetwin.twin.distributions.base import Array, Continuous

_ORDERS = (12, 16, 20, 24, 32, 40, 48, 64)
_MOST_INTERVALS, _MOST_PANELS = 400, 60  # beyond these, the adaptive rules are as quick


class _Grid(NamedTuple):
    """A rule on [0, 1] with a last node at 1, and the widest span over which it is good enough."""

    nodes: Array
    weights: Array
    width: float
    lead_edges: Array


def smooth_findings(
    measures: Measures, interval: float, count: int, policies: Policies, accuracy: Accuracy
) -> Findings | None:
    """For the first `count` inspections. None if the distributions are not smooth enough."""
    grid = _grid_for(measures, interval, accuracy) if count <= _MOST_INTERVALS else None
    if grid is None or policies.zs[-1] > _MOST_PANELS * grid.width:
        return None
    span = _Intervals(measures, grid, interval, count)
    awaited, spare = span.until_delivery(policies.taus)
    return Findings(*span.until_inspection(), awaited, span.postponed(policies.zs), spare)


class _Intervals:
    def __init__(self, measures: Measures, grid: _Grid, interval: float, count: int) -> None:
        self._shock, self._defect = measures.shock.plain, measures.defect.plain
        self._delay = measures.delay.plain
        self._lead_time, self._grid, self._k = measures.lead_time, grid, np.arange(1.0, count + 1)
        self._end, start = interval * self._k, interval * (self._k - 1)
        offsets, rule = interval * grid.nodes, Rule(grid.nodes[:-1], grid.weights[:-1])
        self._ages, self._weights = offsets[:, None] + start, interval * grid.weights
        self._wear, self._onsets, self._since, self._worn = on_common_grid(
            self._defect, self._delay, start, offsets, rule
        )
        self._struck = self._shock.cdf(self._ages)

    def until_inspection(self) -> tuple[Array, Array, Array, Array, Outcome]:
        shock, ages = self._shock, self._ages
        defective, worn, lasted = self._wear.swapaxes(0, 1)
        unshocked, density, normal = 1 - self._struck, shock.pdf(ages), self._defect.sf(ages)
        struck, standing = self._struck.copy(), np.concatenate((_ONE, normal[-1, :-1]))
        struck[:, 1:] -= self._struck[-1, :-1]
        working, worn_out = unshocked * defective, unshocked * worn
        integrands = (density * worn, density * defective, density * normal, working)
        totals = self._weights @ np.array((*integrands, struck * standing + worn_out))
        before = Outcome(working[-1], totals[0] + worn_out[-1], *totals[1:])
        return self._k, self._end, working[-1], unshocked[-1] * lasted[-1], before

    def postponed(self, zs: Array) -> Array:
        """As [field of an outcome, z, k]."""
        grid, edges = self._grid, np.concatenate((_ZERO, zs))
        if zs[-1] > grid.width:
            edges = np.sort(np.concatenate((edges, np.arange(grid.width, zs[-1], grid.width))))
        widths = (edges[1:] - edges[:-1])[:, None]
        weights = np.zeros((len(widths), 2, len(grid.nodes)))
        weights[:, 0], weights[:, 1, -1] = widths * grid.weights, 1
        sums = self._after(edges[:-1, None] + widths * grid.nodes, weights, slice(None))
        if len(widths) > 1:
            sums[:, :, 0] = sums[:, :, 0].cumsum(axis=1)
        outcome = _outcome(sums)
        return outcome if len(widths) == len(zs) else outcome[:, edges[1:].searchsorted(zs)]

    def until_delivery(self, taus: Array) -> tuple[Array, Array]:
        """The outcome and the spare's factors, each as [field, tau, k]."""
        lead_time, end = self._lead_time, self._end
        ordered_at = np.minimum(taus[:, None], end)
        en_route, cut = end - ordered_at, through(end) - ordered_at
        outcome, spare = np.zeros((6, *cut.shape)), np.ones((5, *cut.shape))
        _, late, here, wait, held = spare
        wait[:] = 0
        is_old, is_away = en_route > 0, cut < self._grid.lead_edges[-1]
        if taus[-1] >= end[0] and self._grid.lead_edges[-1]:  # new orders differ only in their k
            own, time = self._awaited(_ZERO, _ZERO, slice(None))
            outcome, wait[:] = own * (is_away & ~is_old), time * ~is_old
        tau, k = (is_away & is_old).nonzero()
        if len(k):
            own, time = self._awaited(en_route[tau, k], cut[tau, k], k)
            outcome[:, tau, k], wait[tau, k] = own[:, :, 0], time
        late[:] = (
            lead_time.sf(en_route, cut) if len(lead_time.atoms) else lead_time.plain.sf(en_route)
        )
        here -= late
        held[:] = np.maximum(en_route + (wait - _mean(lead_time)), 0) * is_old
        return outcome, spare

    def _awaited(self, en_route: Array, cut: Array, k: Array | slice) -> tuple[Array, Array]:
        """For orders that are this old at T(k): the outcome, and the mean wait."""
        dist, grid, edges = self._lead_time, self._grid, self._grid.lead_edges
        owner, panel = (edges[1:] > cut[:, None]).nonzero()
        lo, hi = np.maximum(edges[panel], en_route[owner])[:, None], edges[1:][panel][:, None]
        leads, widths = lo + (hi - lo) * grid.nodes, (hi - lo) * grid.weights
        weights = np.empty((len(owner), 2, len(grid.nodes)))
        weights[:, 0] = going = dist.plain.sf(leads) * widths
        weights[:, 1] = dist.plain.pdf(leads) * widths
        if len(dist.atoms):
            weights[:, 1, -1] = (hi == dist.atoms) @ dist.atom_weights
        sums = self._after(
            leads - en_route[owner, None], weights, k if isinstance(k, slice) else k[owner]
        )
        firsts = owner.searchsorted(np.arange(len(en_route)))
        sums = np.add.reduceat(sums, firsts, axis=1)
        return _outcome(sums), np.add.reduceat(going.ravel(), firsts * len(grid.nodes))

    def _after(self, times: Array, weights: Array, k: Array | slice) -> Array:
        """At these times [panel, node] after a defect is found: for all k, or one for each panel.

        It gives [integrand, panel, row of the weights, k].
        """
        shock, delay = self._shock, self._delay
        if isinstance(k, slice):
            onsets = self._onsets
        else:
            onsets, k = self._onsets.T[k, :, None], k[:, None, None]
        end, was_struck, standing = self._end[k], self._struck[-1, k], self._wear[-1, 0, k]
        since, ages = times[:, :, None] + self._since, times[:, :, None] + end
        worn, struck = (delay.cdf(since) - self._worn) @ onsets, shock.cdf(ages)
        defective, unshocked, density = standing - worn, 1 - struck, shock.pdf(ages)
        struck = (struck - was_struck) * standing
        integrands = (unshocked * defective, unshocked * worn, density * worn, density * defective)
        return np.asarray(weights @ np.array((*integrands, struck)))


_ZERO, _ONE = np.zeros(1), np.ones(1)


def _as_matrix(over: Array, at_end: Array) -> Array:
    working, worn, worn_at_shock, shocked, struck = over
    return np.array(
        Outcome(at_end[0], at_end[1] + worn_at_shock, shocked, 0 * struck, working, worn + struck)
    )


_UNITS = np.eye(10)
_TO_OUTCOME = _as_matrix(*np.split(_UNITS, 2))


def _outcome(sums: Array) -> Array:
    """From [integrand, panel, over the stretch or at its end, k]."""
    flat = sums.transpose(2, 0, 1, 3).reshape(len(_UNITS), -1)
    return np.asarray((_TO_OUTCOME @ flat).reshape(len(Outcome._fields), -1, sums.shape[3]))


@lru_cache(maxsize=64)
def _mean(dist: Measure) -> float:
    return float(dist.excess_and_shortfall(np.zeros(1))[0][0])


def is_smooth(measures: Measures) -> bool:
    with np.errstate(all="ignore"):
        return any(_grid(measures, order) for order in _ORDERS)


def _grid_for(measures: Measures, interval: float, accuracy: Accuracy) -> _Grid | None:
    """Each finer accuracy takes the next order, so that two of them make an error estimate."""
    good = (
        grid for order in _ORDERS if (grid := _grid(measures, order)) and grid.width >= interval
    )
    for _ in range(accuracy.order // 4 - 2):
        next(good, None)
    return next(good, None)


@lru_cache(maxsize=512)
def _grid(measures: Measures, order: int) -> _Grid | None:
    unit, lead_time = (measures.shock, measures.defect, measures.delay), measures.lead_time
    for dist in unit:
        is_absent = not dist.has_density and dist.atoms.tolist() == [
            0 if dist is measures.delay else math.inf
        ]
        if not is_absent and (len(dist.atoms) or dist.corners.tolist() != [0]):
            return None
    # A product of densities changes as fast as its factors do together.
    widths = [
        min(_reach(part, order) for _, part in dist.smooth) for dist in unit if dist.has_density
    ]
    if not min(widths):
        return None
    width = 1 / sum(1 / each for each in widths)
    tolerance = {12: 5e-8, 16: 1e-9}.get(order, 2e-11)  # only searches use the first
    unlikely = 5e-11 if order == _ORDERS[0] else 0  # two rules could not show a cut that they share
    knots = lead_time.knots[: np.count_nonzero(lead_time.sf(lead_time.knots) > unlikely) + 1]
    corners = np.union1d(lead_time.corners, knots[-1])
    edges = [0.0]
    while edges[-1] < knots[-1]:  # each panel as wide as the rule allows
        lo, limit = edges[-1], corners[corners.searchsorted(edges[-1], "right")]
        ends = lo + (min(limit, lo + width) - lo) * 0.8 ** np.arange(20)[::-1]
        ends[-1], fine = min(limit, lo + width), np.ones(len(ends) + 1, dtype=bool)
        for _, part in lead_time.smooth:
            for start in (lo + 0 * ends, (2 * lo + ends) / 3):
                fine[:-1] &= _resolves(part, order, start, ends, tolerance)
        fine[-1] = False
        if not fine[0] or len(edges) > _MOST_PANELS:
            return None
        edges.append(float(ends[fine.argmin() - 1]))
    nodes, weights = graded_gauss(order)
    return _Grid(np.append(nodes, 1), np.append(weights, 0), width, np.array(edges))


@lru_cache(maxsize=512)
def _reach(dist: Continuous, order: int) -> float:
    """The widest span, wherever it lies, over which the rule integrates the density."""
    widths = dist.typical * 2 ** np.arange(-7, 4.1, 0.25)[:, None]
    lo = np.maximum(measure_of(dist).knots[:, None, None] - widths * np.array([0, 0.3, 0.5]), 0)
    fine = _resolves(dist, order, lo, lo + widths, 1e-8).all(axis=(0, 2))
    return float(np.r_[0, widths[:, 0]][np.r_[fine, False].argmin()])


def _resolves(dist: Continuous, order: int, lo: Array, hi: Array, tolerance: float) -> Array:
    nodes, weights = graded_gauss(order)
    by_rule = dist.pdf(lo[..., None] + (hi - lo)[..., None] * nodes) @ weights * (hi - lo)
    mass = dist.sf(lo) - dist.sf(hi)
    return np.asarray(np.abs(by_rule - mass) <= tolerance * (mass + 1e-3))
