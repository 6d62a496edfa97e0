"""The wear's distribution as weights on Gauss nodes, and the matrix that carries it on by a gap."""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from sparetwin.analysis.numerics.quadrature import Panels, gauss
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.wear import GammaWear, MeasuredWear

NEGLIGIBLE = 1e-11  # a probability
_WIDTH = 4  # of a panel, in standard deviations of one gap's growth
_SHRINK = 0.2  # from one panel to the next, towards a threshold
_SMOOTH_SHAPE = 30  # from here on, a gamma density has no corner at 0 that matters


def level_edges(wear: MeasuredWear, gap: float, thresholds: list[float], order: int) -> Array:
    """Panels on which all that follows a reading is smooth. No threshold is inside one."""
    distance, low, jump = wear.distance, wear.lowest(NEGLIGIBLE), wear.sd**2 / wear.mean
    is_gamma, spread = isinstance(wear, GammaWear), wear.sd * math.sqrt(gap)
    width = _WIDTH * max(spread, jump * is_gamma)
    ends = [each for each in (wear.scale.to_defect, distance) if each <= distance]
    cuts = np.unique(np.clip([low, *thresholds, *ends], low, distance))
    counts = np.minimum(np.ceil(np.diff(cuts) / width), 1e5).astype(int)
    edges = [np.linspace(cuts[i], cuts[i + 1], count + 1) for i, count in enumerate(counts)]

    def graded(power: float) -> Array:
        """Steps away from a point near which a function goes as this power of the distance."""
        depth = math.ceil(0.7 * order / (1 + power))
        return min(width, _WIDTH * jump, distance) * _SHRINK ** np.arange(1, depth + 1)

    shape = (spread / jump) ** 2
    for end in ends:  # these are also met within a gap, when the growth is less spread
        reach = min(wear.mean * gap, distance) / (_WIDTH * jump)
        edges.append(end - _WIDTH * jump * np.arange(1, min(math.sqrt(reach), 1e5)) ** 2)
        near = graded(min(shape, 1) if is_gamma else 2)
        edges += [end - near] if is_gamma else [end - near, end + near]
    edges += [each - graded(shape) for each in thresholds if is_gamma and each < distance]
    return np.unique(np.clip(np.concatenate(edges), low, distance))


class LevelGrid:
    """Weights w stand for a distribution if w @ f(nodes) is the mean of every f that is smooth on
    each panel. The first node is a new unit's wear, 0."""

    def __init__(self, wear: MeasuredWear, edges: Array, order: int) -> None:
        self._wear, self._rule = wear, gauss(order)
        self._panels = Panels.of(edges[:-1], edges[1:])
        self._widths = self._panels.hi - self._panels.lo
        self.nodes = np.append(0.0, self._panels.nodes(self._rule))
        self.left = np.maximum(wear.distance - self.nodes, 1e-15 * wear.distance)

    def has_reached(self, wear: float) -> Array:
        """At a reading, which a new unit has not had."""
        return np.append(False, np.repeat(self._panels.lo >= wear, len(self._rule.nodes)))

    def working(self, times: Array) -> Array:
        """As [node, time]: the probability that wear has not yet failed the unit."""
        return 1 - self._wear.failed(self.left[:, None], times)

    def defective(self, times: Array) -> Array:
        """The same, with the level at `defect_level` or past it."""
        limits = np.minimum(self._wear.scale.to_defect - self.nodes, self.left)[:, None]
        return self.working(times) - self._wear.below(limits, self.left[:, None], times)

    def carrying(self, gap: float) -> Array:
        """As [from node, to node]. What a row lacks of 1 is the probability of a failure."""
        wear, (count, size) = self._wear, (len(self._widths), len(self.nodes))
        steps = self.nodes[1:] - self.nodes[:, None]
        density = wear.surviving_density(steps, self.left[:, None], gap)
        moves = density.reshape(size, count, -1) * np.outer(self._widths, self._rule.weights[0])
        if isinstance(wear, GammaWear) and wear.shape_rate * gap < _SMOOTH_SHAPE:
            self._near_the_pole(moves, wear.shape_rate * gap, wear.jump)
        moves = np.column_stack((np.zeros(size), moves.reshape(size, -1)))
        totals = moves.sum(axis=1, keepdims=True)
        moves *= self.working(np.array([gap])) / np.where(totals > NEGLIGIBLE**2, totals, np.inf)
        return np.where(abs(moves) > NEGLIGIBLE**3, moves, 0)  # denormal numbers are slow

    def _near_the_pole(self, moves: Array, shape: float, jump: float) -> None:
        """Where a panel is close to the source, Gauss-Jacobi integrates its Lagrange polynomials
        against the density: from the source to the panel's end, less that to its start."""
        lo, hi = (end - self.nodes[:, None] for end in (self._panels.lo, self._panels.hi))
        near = np.nonzero((hi > 0) & (lo < self._widths / 2))
        order, lo, hi = len(self._rule.nodes), lo[near], hi[near]
        with np.errstate(all="ignore"):
            places, weights = special.roots_jacobi(order + 10, 0, max(shape, 1e-12) - 1)
        spans = np.array((hi, np.maximum(lo, 0)))[..., None]
        steps = spans * (places + 1) / 2
        weights = weights * (spans / (2 * jump)) ** shape * np.exp(-steps / jump)
        within = 2 * (steps - lo[:, None]) / (hi - lo)[:, None] - 1
        ends = np.einsum("epq,epqk->epk", weights, legendre.legvander(within, order - 1))
        to_nodes = np.linalg.inv(legendre.legvander(2 * self._rule.nodes - 1, order - 1))
        moves[near] = (ends[0] - ends[1]) @ to_nodes / special.gamma(shape)
