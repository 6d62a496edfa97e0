"""Quadrature over the moment of a delivery or a revealed failure.

What follows the moment is interpolated from a few walks. The interpolant is integrated against the
moment's exact distribution, so a sharp distribution needs no further walks.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from sparetwin.analysis.engines.tree.branch import Branch
from sparetwin.analysis.engines.tree.ceilings import Ceilings
from sparetwin.analysis.engines.tree.hidden import HiddenState
from sparetwin.analysis.engines.tree.probabilities import Rows
from sparetwin.analysis.engines.tree.tracing import SLIVER
from sparetwin.analysis.engines.tree.walk import Span
from sparetwin.analysis.numerics.quadrature import Accuracy, Panels, Rule, tanh_sinh, total_by
from sparetwin.twin.distributions.base import Array

DEGREE = 8
_NODES = (1 + chebyshev.chebpts2(DEGREE + 1) * (1 - 2e-9)) / 2
_SLOPES = chebyshev.chebder(np.eye(DEGREE + 1))


class Interpolation(NamedTuple):
    """For each span: its nodes, and what the values there are multiplied by."""

    ages: Array
    weights: Array  # for the integral, with the weight of the span's branch
    roughness: Array  # for the last two coefficients, in which any kink or jump shows


def interpolation(spans: list[Span], unit: HiddenState, accuracy: Accuracy) -> Interpolation:
    start, end = np.array([(span.start, span.end) for span in spans]).T[:, :, None]
    after, before = (np.minimum(SLIVER * age, 1e-3 * (end - start)) for age in (start, end))
    shares = np.clip(_NODES, after / (end - start), 1 - before / (end - start))
    coefficients = np.linalg.inv(chebyshev.chebvander(2 * shares - 1, DEGREE))
    moments = _moments(spans, start[:, 0], end[:, 0], unit, accuracy)
    weights = np.einsum("ks,skn->sn", moments * [s.branch.weight for s in spans], coefficients)
    return Interpolation(start + (end - start) * shares, weights, coefficients[:, -2:])


def _moments(
    spans: list[Span], start: Array, end: Array, unit: HiddenState, accuracy: Accuracy
) -> Array:
    """The integral of each Chebyshev polynomial against each span's distribution."""
    kinds = np.array([span.branch.expedited if span.is_delivery else 2 for span in spans])
    moments = np.zeros((DEGREE + 1, len(spans)))
    for kind in np.unique(kinds):
        own = kinds == kind
        branches = [span.branch for span, chosen in zip(spans, own, strict=True) if chosen]
        if kind == 2:
            moments[:, own] = _of_failure(branches, start[own], end[own], unit, accuracy)
        else:
            moments[:, own] = _of_delivery(branches, start[own], end[own], unit.ceilings)
    return moments


def _of_delivery(branches: list[Branch], start: Array, end: Array, ceilings: Ceilings) -> Array:
    dist, rule = ceilings.lead_times[branches[0].expedited], tanh_sinh(10)
    ordered_at = np.array([branch.ordered_at for branch in branches], dtype=float)
    lo, hi = np.maximum(start - ordered_at, 0), end - ordered_at
    panels = Panels.of(lo, hi).cut(dist.knots)
    basis = chebyshev.chebvander(_placed(panels, rule, lo, hi), DEGREE)
    sums = np.einsum("pnk,pn->kp", basis, dist.density_weights(panels, rule)[0])
    return total_by(panels.owner, sums, len(branches))


def _of_failure(
    branches: list[Branch], start: Array, end: Array, unit: HiddenState, accuracy: Accuracy
) -> Array:
    """By parts, so that no density is needed."""
    onsets = [
        (index, *span, likelihood, branch.worked_at, branch.repairs_at_once)
        for index, branch in enumerate(branches)
        for span, likelihood in branch.onsets.items()
    ]
    position, first, last, _, origin, likelihood, known_at, repairs = np.array(onsets, float).T
    owner = position.astype(int)
    lo, hi = start[owner], end[owner]
    probabilities = unit.probabilities(Rows(first, last, origin, lo, known_at, repairs), accuracy)
    steepest = DEGREE**2  # added to each slope, since `integrate` takes no negative function

    def integrand(panels: Panels, rule: Rule, states: Array) -> Array:
        slopes = chebyshev.chebval(_placed(panels, rule, lo, hi), _SLOPES) + steepest
        widths = 2 * (panels.hi - panels.lo) / (hi - lo)[panels.owner]
        return np.asarray(np.einsum("kpn,pn,en->ekp", slopes, states[2], rule.weights) * widths)

    sums = probabilities.integrals(integrand, Panels.of(lo, hi), np.ones(DEGREE + 1))
    failed = probabilities.just_after(np.arange(len(lo)), hi)[2]
    return total_by(owner, likelihood * (failed - (sums - sums[0])), len(branches))


def _placed(panels: Panels, rule: Rule, lo: Array, hi: Array) -> Array:
    """The rule's nodes on a scale on which each span runs from -1 to 1."""
    own = panels.owner[:, None]
    return np.asarray(2 * (panels.nodes(rule) - lo[own]) / (hi - lo)[own] - 1)
