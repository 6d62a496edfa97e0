"""The unit's exact probabilities, joint with a defect in one span and with working at one age."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from sparetwin.analysis.numerics.convolution import AT_ONCE, Onsets, through
from sparetwin.analysis.numerics.measure import Measure, discount_knots
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import (
    Accuracy,
    Panels,
    Rule,
    expand,
    integrate,
    total_by,
)
from sparetwin.twin.distributions.base import Array

Integrand = Callable[[Panels, Rule, Array], Array]
"""From panels, a rule and the values at its nodes, to integrals as [estimate, function, panel]."""


class Rows(NamedTuple):
    """Each is an `Onset` of a branch, and an age `worked_at`. Below 0 means when new."""

    start: Array
    end: Array
    origin: Array
    worked_at: Array
    known_at: Array  # the branch's own `worked_at`, which may be earlier
    repairs_at_once: Array


class StateProbabilities(ABC):
    FUNCTIONS: ClassVar[int]

    def __init__(self, measures: Measures, rows: Rows, accuracy: Accuracy) -> None:
        self._measures, self._rows, self._accuracy = measures, rows, accuracy
        start, end, origin, *_ = rows
        spans = np.maximum(start - origin, 0), end - origin, through(start) - origin
        self._onsets = Onsets(measures.defect, measures.delay, *spans, accuracy)

    @abstractmethod
    def at(self, rows: Array, ages: Array, slack: Array) -> Array:
        """Of working, of working with a defect, and of having failed, as [function, row, age].

        A fourth function, if there is one, is the expected number of minimal repairs so far.
        """

    def just_after(self, rows: Array, ages: Array) -> Array:
        return self.at(rows, ages[:, None], (through(ages) - ages)[:, None])[:, :, 0]

    def integrals(self, integrand: Integrand, panels: Panels, units: Array) -> Array:
        """As [function, row]."""
        measures, origin, rows = self._measures, self._rows.origin, len(self._rows.start)
        panels = panels.cut(measures.knots)
        if origin.any():
            panels = panels.cut(measures.knots, origin)
        for age in (self._onsets.start + origin, self._rows.end):
            panels = panels.cut(measures.delay.knots, age)
        self._onsets.refuse_if_slow(panels.owner, panels.hi - origin[panels.owner])

        def estimates(panels: Panels, rule: Rule) -> Array:
            step, parts = AT_ONCE // len(rule.nodes), []
            for first in range(0, len(panels.lo), step):
                part = panels.take(slice(first, first + step))
                ages = part.nodes(rule)
                parts.append(integrand(part, rule, self.at(part.owner, ages, 0 * ages)))
            return np.concatenate(parts, axis=2)

        return integrate(estimates, panels, units, np.full(rows, 1 / rows), self._accuracy)

    def over_legs(
        self, start: Array, end: Array, ordered_at: Array, lead_time: Measure, rate: float
    ) -> Array:
        """As [3, function, row], discounted at `rate`: each function's integral, its integral while
        a spare is away, and its mean when that comes. With none away, `ordered_at` is infinite.
        """
        count = self.FUNCTIONS

        def integrand(panels: Panels, rule: Rule, probabilities: Array) -> Array:
            if rate:
                probabilities = probabilities * np.exp(-rate * panels.nodes(rule))
            sums = np.zeros((len(rule.weights), 3, count, len(panels.lo)))
            widths = panels.hi - panels.lo
            sums[:, 0] = np.einsum("spn,en->esp", probabilities, rule.weights) * widths
            origin = ordered_at[panels.owner]
            if (due := np.isfinite(origin)).any():
                lo, hi = (np.maximum(age[due] - origin[due], 0) for age in (panels.lo, panels.hi))
                waits, probabilities = Panels(panels.owner[due], lo, hi), probabilities[:, due]
                away = probabilities * lead_time.sf(waits.nodes(rule))
                sums[:, 1][..., due] = np.einsum("spn,en->esp", away, rule.weights) * widths[due]
                if lead_time.has_density:
                    coming = lead_time.density_weights(waits, rule)
                    sums[:, 2][..., due] = np.einsum("spn,epn->esp", probabilities, coming)
                    sums[:, 2, 1] = 0  # no cost needs it, so it need not converge
            return sums.reshape(len(rule.weights), 3 * count, -1)

        panels = Panels.of(start, end).cut(lead_time.knots, ordered_at)
        pieces = (panels.cut(discount_knots(rate)) if rate else panels).cut(self._measures.knots)
        short = np.quantile(pieces.hi - pieces.lo, 0.1) if len(pieces.lo) else 1.0
        total = self.integrals(integrand, pieces, np.repeat([short, short, 1], count))
        total = total.reshape(3, count, -1)
        owner, atom = expand(  # one that ties with the end belongs to the next leg
            lead_time.atoms.searchsorted(through(start) - ordered_at, "right"),
            lead_time.atoms.searchsorted(2 * end - through(end) - ordered_at, "right"),
        )
        if len(owner):
            ages = ordered_at[owner] + lead_time.atoms[atom]
            weights = lead_time.atom_weights[atom] * np.exp(-rate * ages)
            total[2] += total_by(owner, weights * self.just_after(owner, ages), len(start))
        return total
