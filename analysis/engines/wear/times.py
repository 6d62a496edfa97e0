"""The moments within one gap between inspections at which its integrals are sampled."""

import math
from functools import lru_cache

import numpy as np

from sparetwin.analysis.engines.wear.levels import NEGLIGIBLE
from sparetwin.analysis.numerics.measure import Measure, measure_of
from sparetwin.analysis.numerics.quadrature import Panels, gauss
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.ties import THROUGH
from sparetwin.twin.wear import GammaWear, MeasuredWear


@lru_cache(maxsize=64)
def longest_life(model: Model) -> float:
    """An age that hardly any unit outlives."""
    assert model.wear
    by_wear = float(model.wear.life.isf(np.array(NEGLIGIBLE)))
    ages = by_wear * np.geomspace(1e-12, 1, 1000)
    with np.errstate(all="ignore"):
        alive = model.fatal_shock.sf(ages) * model.wear.life.sf(ages)
    return float(ages[alive <= NEGLIGIBLE].min(initial=by_wear))


def in_gaps(times: Array, gap: float) -> tuple[Array, Array]:
    """Times above 0 as a number of whole gaps, and a rest that is above 0 and at most one gap."""
    whole = np.ceil(times / gap / THROUGH) - 1
    return whole, np.clip(times - whole * gap, 0, gap)


class TimeGrid:
    """`times` run from the gap's start, which is first, to its end, which is last. Between come the
    Gauss nodes, and the panels' ends. Every gap has the same, so any gap's corners cut them all."""

    def __init__(self, model: Model, gap: float, marks: list[float], order: int) -> None:
        """Each of `marks`, counted from an inspection, is also to end a panel."""
        assert model.wear
        self._gap, self._rule = gap, gauss(order)
        self._shock, self._lead = measure_of(model.fatal_shock), measure_of(model.lead_time)
        fine = 0.25 ** np.arange(1, order)
        cuts = np.concatenate(
            [
                marks,
                _wear_cuts(model.wear, min(gap, longest_life(model)), fine),
                *(_cuts(each, gap, fine) for each in (self._shock, self._lead)),
            ]
        )
        edges = np.union1d(in_gaps(cuts[cuts > 0], gap)[1], (0, gap))
        self._panels = Panels.of(edges[:-1], edges[1:])
        nodes, self._ends = self._panels.nodes(self._rule), edges[1:]
        self.times = np.concatenate(([0], nodes.ravel(), self._ends))
        self.weights = self._on_nodes(np.outer(np.diff(edges), self._rule.weights[0]).ravel())

    def column_of(self, rest: Array) -> Array:
        """Of the panel's end at this time."""
        return np.asarray(len(self.times) - len(self._ends) + self._ends.searchsorted(rest))

    def spared(self, count: int) -> Array:
        """As [gap, time]: the probability that no fatal shock has come."""
        table = self._beyond(self._shock, count)
        table[0, 0] = 1  # a shock at age 0 belongs to the first gap
        return table

    def late(self, count: int) -> Array:
        """As [gaps since the order, time]: the probability that the spare has not come."""
        return self._beyond(self._lead, count)

    def wait(self, count: int) -> Array:
        """After each number of gaps since the order: the mean time still to wait."""
        return self._lead.excess_and_shortfall(self._gap * np.arange(count))[0]

    def deliveries(self, count: int) -> Array:
        """As `late`: weights that integrate over the moment of the delivery."""
        lead, starts = self._lead, self._gap * np.arange(count)[:, None]
        weights = np.zeros((count, len(self.times)))
        if lead.has_density:
            lo, hi = ((starts + end).ravel() for end in (self._panels.lo, self._panels.hi))
            own = lead.density_weights(Panels(np.arange(len(lo)), lo, hi), self._rule)[0]
            weights += self._on_nodes(own.reshape(count, -1))
        whole, rest = in_gaps(lead.atoms, self._gap)
        chosen = (lead.atoms > 0) & (whole < count)
        places = (whole[chosen].astype(int), self.column_of(rest[chosen]))
        np.add.at(weights, places, lead.atom_weights[chosen])
        return weights

    def _beyond(self, dist: Measure, count: int) -> Array:
        times = self._gap * np.arange(count)[:, None] + self.times
        return dist.sf(times, times * THROUGH)

    def _on_nodes(self, weights: Array) -> Array:
        padded = np.zeros((*weights.shape[:-1], len(self.times)))
        padded[..., 1 : -len(self._ends)] = weights
        return padded


def _wear_cuts(wear: MeasuredWear, end: float, fine: Array) -> Array:
    """The spread of a time to failure grows as its square root, and so may the panels."""
    first = min((1.5 * wear.sd / wear.mean) ** 2, end)
    roots = np.linspace(0, 1, 1 + math.ceil(min(math.sqrt(end / first), 1e5)))[1:]
    if isinstance(wear, GammaWear):
        fine = fine[:1]
    else:
        fine = np.append(fine[: len(fine) // 2], (wear.distance / wear.sd) ** 2 / first * fine)
    return end * np.append(roots**2, roots[0] ** 2 * fine[fine < 1])


def _cuts(dist: Measure, gap: float, fine: Array) -> Array:
    """Its corners, the ends of pieces that are shorter than a gap, and steps towards its poles."""
    knots = dist.knots
    is_short = (np.diff(knots) < gap) & (dist.sf(knots[:-1]) > NEGLIGIBLE)
    size = min(gap, float(np.diff(knots).min(initial=gap)))
    poles = np.add.outer(dist.singularities, size * np.append(fine, -fine)).ravel()
    return np.concatenate((dist.corners, knots[:-1][is_short], knots[1:][is_short], poles))
