"""Quadrature rules on [0, 1], and adaptive integration and summation of many things at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.twin.distributions.base import Array

_MAX_PANELS = 2_000_000
_MAX_HALVINGS = 45


def too_much_work() -> OutOfReach:
    return OutOfReach.because("the distributions have too many distinct values or features")


class Rule(NamedTuple):
    """`weights` has a row for each estimate that the nodes give, the best first."""

    nodes: Array
    weights: Array


@cache
def gauss(order: int) -> Rule:
    nodes, weights = legendre.leggauss(order)
    return Rule((nodes + 1) / 2, weights[None] / 2)


@cache
def graded_gauss(order: int) -> tuple[Array, Array]:
    """Nodes and weights, drawn towards both ends, where a density may not be like a polynomial."""
    x, (weights,) = gauss(order)
    return x**3 * (10 - 15 * x + 6 * x**2), weights * 30 * (x * (1 - x)) ** 2


@cache
def gauss_and_lobatto(order: int) -> Rule:
    """The second estimate looks just inside each end, where a step could hide from Gauss."""
    best, polynomial = gauss(order), legendre.Legendre.basis(order - 2)
    nodes = np.r_[-1, special.roots_jacobi(order - 3, 1, 1)[0], 1]
    weights = 1 / ((order - 1) * (order - 2) * polynomial(nodes) ** 2)
    return Rule(
        np.r_[best.nodes, np.clip((nodes + 1) / 2, 1e-10, 1 - 1e-10)],
        np.array([np.r_[best.weights[0], 0 * weights], np.r_[0 * best.nodes, weights]]),
    )


@cache
def tanh_sinh(density: int, reach: float = 3) -> Rule:
    """For singular ends. The second estimate uses every other node."""
    steps = np.arange(-int(reach * density), int(reach * density) + 1)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(steps / density)))
    best = np.cosh(steps / density) * nodes * nodes[::-1]
    weights = np.array([best, best * (steps % 2 == 0)])
    return Rule(nodes, weights / weights.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Accuracy:
    order: int
    tolerance: float

    @property
    def smooth(self) -> Rule:
        return gauss(self.order)

    @property
    def singular(self) -> Rule:
        nodes, weights = tanh_sinh(self.order // 2)
        return Rule(nodes, weights[:1])

    @property
    def negligible(self) -> float:
        """A probability, or a time in units of T, that is too small to need digits of its own."""
        return 1e-5 * self.tolerance


SEARCH = Accuracy(order=8, tolerance=1e-6)
STANDARD = Accuracy(order=12, tolerance=1e-9)
FINER = Accuracy(order=16, tolerance=1e-10)


class Panels(NamedTuple):
    """Pieces of many ranges of integration. `owner` says which range each belongs to."""

    owner: Array
    lo: Array
    hi: Array

    @classmethod
    def of(cls, lo: Array, hi: Array) -> "Panels":
        return cls(np.arange(len(lo)), lo, hi).take(hi > lo)

    def take(self, chosen: Array | slice) -> "Panels":
        return Panels(self.owner[chosen], self.lo[chosen], self.hi[chosen])

    def nodes(self, rule: Rule) -> Array:
        return np.asarray(self.lo[:, None] + (self.hi - self.lo)[:, None] * rule.nodes)

    def cut(self, knots: Array, shift: Array | None = None) -> "Panels":
        """Split at each of the sorted knots, moved by its owner's shift."""
        offset = np.zeros(len(self.lo)) if shift is None else shift[self.owner]
        first = knots.searchsorted(self.lo - offset, "right")
        inside = np.maximum(knots.searchsorted(self.hi - offset, "left") - first, 0)
        if not inside.any():
            return self
        parent, index = expand(first, first + inside + 1)
        ends = knots[np.minimum(index, len(knots) - 1)] + offset[parent]
        lo, hi = self.lo[parent], self.hi[parent]
        hi = np.where(index == (first + inside)[parent], hi, np.clip(ends, lo, hi))
        lo = np.where(index == first[parent], lo, np.concatenate((lo[:1], hi[:-1])))
        return Panels(self.owner[parent], lo, hi).take(hi > lo)

    def halve(self, middle: Array) -> "Panels":
        return Panels(np.tile(self.owner, 2), np.r_[self.lo, middle], np.r_[middle, self.hi])


def expand(start: Array, stop: Array) -> tuple[Array, Array]:
    """Every whole number from each start to its stop, and which pair it came from."""
    counts = np.maximum(stop - start, 0)
    if counts.sum() > _MAX_PANELS:
        raise too_much_work()
    parent = np.repeat(np.arange(len(counts)), counts)
    return parent, np.arange(len(parent)) + (start - (counts.cumsum() - counts))[parent]


def total_by(owner: Array, values: Array, owners: int) -> Array:
    """Sums each row of `values` by the owner of its columns."""
    return np.array([np.bincount(owner, row, owners) for row in values], dtype=float)


def integrate(
    estimates: Callable[[Panels, Rule], Array],
    panels: Panels,
    units: Array,
    share: Array,
    accuracy: Accuracy,
) -> Array:
    """Integrals of non-negative functions, as [function, owner].

    `estimates` gives [estimate, function, panel]. Where a panel's two estimates differ, it gets
    the rule for singular ends, and is then halved until they agree. An error passes when it is
    small beside the owner's integral, or beside its `share` of the largest one or of the `units`.
    """
    done = np.zeros((len(units), len(share)))
    rule = gauss_and_lobatto(accuracy.order)
    for attempt in range(_MAX_HALVINGS):
        if not len(panels.lo):
            break
        best, other = estimates(panels, rule)
        total = done + total_by(panels.owner, best, len(share))
        largest = accuracy.tolerance * total.max(axis=1) + accuracy.negligible * units
        allowed = accuracy.tolerance * total + np.outer(largest, share)
        failed = (np.abs(best - other) > allowed[:, panels.owner]).any(axis=0)
        if not failed.any() or attempt == _MAX_HALVINGS - 1:
            return total
        done += total_by(panels.owner[~failed], best[:, ~failed], len(share))
        panels, rule = panels.take(failed), tanh_sinh(accuracy.order // 4 * 2 + 4)
        if attempt:
            panels = panels.halve((panels.lo + panels.hi) / 2)
    return done


def add_up(terms: Callable[[Array], Array], edges: Array, accuracy: Accuracy) -> Array:
    """The sum of `terms(k)`, which is [quantity, k], for k from 1 to the last edge.

    Between edges the terms should be smooth in k, so that a long run of them can be summed from
    a few values at fractional k. A run is halved until two such sums agree.
    """
    runs = Panels.of(edges[:-1], edges[1:])
    long = runs.hi - runs.lo > 2 * accuracy.order
    _, whole = expand(runs.lo[~long].astype(int) + 1, runs.hi[~long].astype(int) + 1)
    done = sum(terms(part).sum(axis=1) for part in _chunks(whole.astype(float)))
    runs = runs.take(long)
    if not len(runs.lo):
        return np.asarray(done)
    checked = 0
    while len(runs.lo):
        rules = [_run_rule(lo, hi, accuracy.order) for lo, hi in zip(runs.lo, runs.hi, strict=True)]
        if (checked := checked + len(rules)) > 1000:
            raise too_much_work()
        best, other = np.concatenate(
            [_run_sums(terms, rules[start : start + 6]) for start in range(0, len(rules), 6)],
            axis=2,
        )
        total = done + best.sum(axis=1)
        allowed = accuracy.tolerance * total + accuracy.negligible
        noise = 1e-14 * runs.hi * best  # interval k has about log10(k) digits fewer
        failed = (np.abs(best - other) > allowed[:, None] + noise).any(axis=0)
        done = done + best[:, ~failed].sum(axis=1)
        runs = runs.take(failed)
        runs = runs.halve(np.floor((runs.lo + runs.hi) / 2))
    return np.asarray(done)


def _chunks(values: Array) -> list[Array]:
    return [values[start : start + 128] for start in range(0, len(values), 128)]


def _run_sums(terms: Callable[[Array], Array], rules: list[Rule]) -> Array:
    values = terms(np.concatenate([rule.nodes for rule in rules]))
    parts = np.split(values, np.cumsum([len(rule.nodes) for rule in rules])[:-1], axis=1)
    return np.stack([rule.weights @ part.T for rule, part in zip(rules, parts, strict=True)], 2)


def _run_rule(lo: float, hi: float, order: int) -> Rule:
    """Two ways to sum over lo < k <= hi. The second takes the first and last terms as they are."""
    if hi - lo <= 2 * order:
        return Rule(np.arange(lo + 1, hi + 1), np.ones((2, int(hi - lo))))
    nodes, weights = _gauss_for_sums(lo, hi, order)
    inner, inner_weights = _gauss_for_sums(lo + 1, hi - 1, order - 3)
    other = np.r_[1, inner_weights, 1]
    return Rule(
        np.r_[nodes, lo + 1, inner, hi],
        np.array([np.r_[weights, 0 * other], np.r_[0 * weights, other]]),
    )


def _gauss_for_sums(lo: float, hi: float, order: int) -> tuple[Array, Array]:
    """Golub and Welsch's method, on the recurrence of the discrete Chebyshev polynomials."""
    count, n = hi - lo, np.arange(1, order)
    coupling = np.sqrt(n**2 * (count**2 - n**2) / (16 * n**2 - 4))
    nodes, vectors = np.linalg.eigh(np.diag(coupling, -1))
    return nodes + (lo + 1 + hi) / 2, count * vectors[0] ** 2


def distinct_columns(table: Array) -> tuple[Array, Array]:
    """The index of each distinct column, and the place of each column among those."""
    order = np.lexsort(table)
    is_new = np.append(True, (table[:, order[1:]] != table[:, order[:-1]]).any(axis=0))
    return order[is_new], (is_new.cumsum() - 1)[order.argsort()]
