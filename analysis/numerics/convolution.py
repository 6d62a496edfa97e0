"""The convolution of the age X2 at which a defect starts with its delay X3.

Exact cost rates, likelihoods and the state of a unit all need integrals of the form

    integral of f2(u) g(t - u) du,  for u in some span up to the age t,

where f2 is the density of X2, and g is the survival function, cdf or density of X3. This module
places the nodes: adaptively in `onset_nodes`, and on one fixed grid in `on_common_grid`.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from sparetwin.analysis.numerics.measure import Measure, near
from sparetwin.analysis.numerics.quadrature import (
    Accuracy,
    Panels,
    Rule,
    expand,
    gauss,
    too_much_work,
    total_by,
)
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.twin.distributions.base import Array, Continuous
from sparetwin.twin.ties import THROUGH

AT_ONCE = 400_000  # panels in memory
_MAX_EVALUATIONS = 4e8


def through(age: Array) -> Array:
    """The latest age that is still the same instant."""
    return age * THROUGH


class Knotted(Protocol):
    """A distribution is smooth between its knots, but for near its singularities."""

    @property
    def knots(self) -> Array: ...

    @property
    def singularities(self) -> Array: ...


class Rules(NamedTuple):
    smooth: Rule
    singular: Rule
    reach: float = 0.9  # a singularity within so many of a panel's widths calls for the second


class Nodes(NamedTuple):
    """Of one rule on some panels. Each array is [panel, node]."""

    panels: Panels
    rule: Rule
    since: Array  # t - u, measured from its own end, where the delay's density may have a pole

    @property
    def onsets(self) -> Array:
        return self.panels.nodes(self.rule)

    @property
    def weights(self) -> Array:
        return np.asarray((self.panels.hi - self.panels.lo)[:, None] * self.rule.weights[0])


def onset_nodes(
    spans: Panels, ages: Array, defect: Knotted, delay: Knotted, rules: Rules
) -> Iterator[Nodes]:
    """For u in each span, whose owner is the index of its t in `ages`."""
    panels = spans.cut(defect.knots).cut(-delay.knots[::-1], ages)
    age, rough = ages[panels.owner], np.zeros(len(panels.lo), dtype=bool)
    if rules.reach:
        rough |= near(defect.singularities, panels.lo, panels.hi, rules.reach)
        rough |= near(delay.singularities, age - panels.hi, age - panels.lo, rules.reach)
    for chosen, rule in ((~rough, rules.smooth), (rough, rules.singular)):
        if chosen.any():
            own = panels.take(chosen)
            since = (age[chosen] - own.hi)[:, None] + (own.hi - own.lo)[:, None] * rule.nodes[::-1]
            yield Nodes(own, rule, since)


class OnGrid(NamedTuple):
    """`wear` is [age, what, span]: the probabilities of being defective and worn out, and the
    mean time defective. The others are for the nodes of a whole span."""

    wear: Array
    onset_weights: Array  # [node, span]
    since: Array  # to the span's end
    worn: Array  # the delay's cdf at those


def on_common_grid(
    defect: Measure | Continuous,
    delay: Measure | Continuous,
    starts: Array,
    ages: Array,
    rule: Rule,
) -> OnGrid:
    """From each of `starts` to each of `ages` after it, for smooth distributions.

    All spans share their nodes, so the delay is evaluated once, and the integral is a product of
    matrices. That is about a hundred times as quick as `onset_nodes`. The rule is symmetric.
    """
    lengths = ages[:, None]
    since, widths = lengths * rule.nodes[::-1], lengths * rule.weights
    density = defect.pdf((lengths * rule.nodes)[:, :, None] + starts)
    intact = 1 - (worn := delay.cdf(since))
    kernels = np.array((intact, worn, intact * since)) * widths
    return OnGrid(
        kernels.swapaxes(0, 1) @ density, density[-1] * widths[-1, :, None], since[-1], worn[-1]
    )


class Onsets:
    """Spans of age in which the defect may start, for any distributions.

    Every probability is joint with the defect starting in its span. Atoms count from above
    `start_cut`.
    """

    def __init__(
        self,
        defect: Measure,
        delay: Measure,
        start: Array,
        end: Array,
        start_cut: Array,
        accuracy: Accuracy,
    ) -> None:
        self.defect, self.delay, self.accuracy = defect, delay, accuracy
        self.start, self.end, self.start_cut = start, end, start_cut

    def wear(self, rows: Array, ages: Array, slack: Array) -> Array:
        """Shocks aside, the probabilities of being defective and of being worn out at each age."""
        delay, totals = self.delay, np.zeros((2, len(rows)))
        for owner, since, weights in self.nodes(rows, ages, slack, flat=not delay.has_density):
            cut = since + slack[owner, None] if len(delay.atoms) else None
            sums = [np.einsum("ij,ij->i", weights, tail) for tail in delay.sf_and_cdf(since, cut)]
            totals += total_by(owner, np.array(sums), len(rows))
        return totals

    def refuse_if_slow(self, rows: Array, ages: Array) -> None:
        """Estimate the work of `wear` for a panel of nodes near each of these ages."""
        defect, delay, order = self.defect, self.delay, self.accuracy.order
        start, end = self.start[rows], self.end[rows]
        pieces = defect.knots.searchsorted(end) - defect.knots.searchsorted(start) + 1
        if defect.has_density:
            pieces += delay.knots.searchsorted(ages - start) - delay.knots.searchsorted(ages - end)
        nodes = order if defect.has_density and delay.has_density else 2
        if pieces.sum() * nodes * 2 * order > _MAX_EVALUATIONS:
            raise too_much_work()

    def nodes(
        self, rows: Array, ages: Array, slack: Array, flat: bool
    ) -> Iterator[tuple[Array, Array, Array]]:
        """For X2 in each row's span and up to its age: the owners, t - u, and probabilities.

        `flat` says that the integrand is constant between the knots of X3.
        """
        defect, delay, accuracy = self.defect, self.delay, self.accuracy
        rules = Rules(gauss(1), gauss(1), 0) if flat else Rules(accuracy.smooth, accuracy.singular)
        step = max(1, AT_ONCE // (len(defect.knots) + len(delay.knots) + 1))
        for first in range(0, len(rows), step):
            checkpoint()
            part = slice(first, first + step)
            age, end = ages[part], self.end[rows[part]]
            if len(defect.atoms):
                owner, atom = expand(
                    defect.atoms.searchsorted(self.start_cut[rows[part]], "right"),
                    defect.atoms.searchsorted(np.minimum(through(end), age + slack[part]), "right"),
                )
                since = age[owner] - defect.atoms[atom]
                yield owner + first, since[:, None], defect.atom_weights[atom, None]
            if defect.has_density:
                spans = Panels.of(self.start[rows[part]], np.minimum(end, age))
                for panels, rule, since in onset_nodes(spans, age, defect, delay, rules):
                    yield panels.owner + first, since, defect.density_weights(panels, rule)[0]
