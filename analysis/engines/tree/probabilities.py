"""The unit's exact probabilities, joint with a defect in one span and with working at one age."""

from collections.abc import Callable

import numpy as np

from sparetwin.analysis.numerics.convolution import AT_ONCE, Onsets, through
from sparetwin.analysis.numerics.measure import Measure
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import (
    Accuracy,
    Panels,
    Rule,
    expand,
    integrate,
    total_by,
)
from sparetwin.twin.distributions import Array

Integrand = Callable[[Panels, Rule, Array], Array]
"""From panels, a rule and the values at its nodes, to integrals as [estimate, function, panel]."""


class StateProbabilities:
    """Each row is a span from `start` to `end`, and an age `worked_at`. Below 0 means when new."""

    def __init__(
        self, measures: Measures, start: Array, end: Array, worked_at: Array, accuracy: Accuracy
    ) -> None:
        self._measures, self._accuracy = measures, accuracy
        spans = np.maximum(start, 0), end, through(start)
        self._onsets = Onsets(measures.defect, measures.delay, *spans, accuracy)
        age, cut, rows = np.maximum(worked_at, 0), through(worked_at), np.arange(len(start))
        self._sound, _, self._worn = self._wear(rows, age[:, None], (cut - age)[:, None])[:, :, 0]
        self._struck, self._unshocked = measures.shock.cdf(age, cut), measures.shock.sf(age, cut)

    def at(self, rows: Array, ages: Array, slack: Array) -> Array:
        """Of working, of working with a defect, and of having failed, as [3, row, age]."""
        shock, own = self._measures.shock, rows[:, None]
        sound, defective, worn = self._wear(rows, ages, slack)
        was_sound, was_worn, was_struck = self._sound[own], self._worn[own], self._struck[own]
        unshocked = shock.sf(ages, ages + slack)
        # Two ways to each difference. That between the smaller numbers loses fewer digits.
        worn = np.where(was_worn < was_sound, worn - was_worn, was_sound - sound)
        struck = shock.cdf(ages, ages + slack) - was_struck
        struck = np.where(was_struck < 0.5, struck, self._unshocked[own] - unshocked)
        failed = struck * was_sound + unshocked * worn
        return np.array((unshocked * sound, unshocked * defective, np.maximum(failed, 0)))

    def just_after(self, rows: Array, ages: Array) -> Array:
        return self.at(rows, ages[:, None], (through(ages) - ages)[:, None])[:, :, 0]

    def integrals(self, integrand: Integrand, panels: Panels, units: Array) -> Array:
        """As [function, row]."""
        measures, onsets, rows = self._measures, self._onsets, len(self._sound)
        panels = panels.cut(measures.knots)
        panels = panels.cut(measures.delay.knots, onsets.start).cut(
            measures.delay.knots, onsets.end
        )
        onsets.refuse_if_slow(panels.owner, panels.hi)

        def estimates(panels: Panels, rule: Rule) -> Array:
            step, parts = AT_ONCE // len(rule.nodes), []
            for first in range(0, len(panels.lo), step):
                part = panels.take(slice(first, first + step))
                ages = part.nodes(rule)
                parts.append(integrand(part, rule, self.at(part.owner, ages, 0 * ages)))
            return np.concatenate(parts, axis=2)

        return integrate(estimates, panels, units, np.full(rows, 1 / rows), self._accuracy)

    def over_legs(self, start: Array, end: Array, ordered_at: Array, lead_time: Measure) -> Array:
        """8 rows: the time in each state, that time while a spare is away, and the probabilities
        of working and of being failed when it comes. With no spare away, `ordered_at` is infinite.
        """

        def integrand(panels: Panels, rule: Rule, probabilities: Array) -> Array:
            sums = np.zeros((len(rule.weights), 8, len(panels.lo)))
            widths = panels.hi - panels.lo
            sums[:, :3] = np.einsum("spn,en->esp", probabilities, rule.weights) * widths
            origin = ordered_at[panels.owner]
            if (due := np.isfinite(origin)).any():
                lo, hi = (np.maximum(age[due] - origin[due], 0) for age in (panels.lo, panels.hi))
                waits, probabilities = Panels(panels.owner[due], lo, hi), probabilities[:, due]
                away = probabilities * lead_time.sf(waits.nodes(rule))
                sums[:, 3:6, due] = np.einsum("spn,en->esp", away, rule.weights) * widths[due]
                if lead_time.has_density:
                    coming = lead_time.density_weights(waits, rule)
                    sums[:, 6:, due] = np.einsum("spn,epn->esp", probabilities[::2], coming)
            return sums

        panels = Panels.of(start, end).cut(lead_time.knots, ordered_at)
        pieces = panels.cut(self._measures.knots)
        short = np.quantile(pieces.hi - pieces.lo, 0.1) if len(pieces.lo) else 1.0
        total = self.integrals(integrand, pieces, np.array([short] * 6 + [1, 1]))
        owner, atom = expand(  # one that ties with the end belongs to the next leg
            lead_time.atoms.searchsorted(through(start) - ordered_at, "right"),
            lead_time.atoms.searchsorted(2 * end - through(end) - ordered_at, "right"),
        )
        if len(owner):
            given = self.just_after(owner, ordered_at[owner] + lead_time.atoms[atom])[::2]
            total[6:] += total_by(owner, lead_time.atom_weights[atom] * given, len(start))
        return total

    def _wear(self, rows: Array, ages: Array, slack: Array) -> Array:
        """Shocks aside, the probabilities of three states: not worn out, defective, worn out."""
        each = np.repeat(rows, ages.shape[1])
        defective, worn = self._onsets.wear(each, ages.ravel(), slack.ravel()).reshape(
            2, *ages.shape
        )
        sound, open_ended = defective.copy(), np.isinf(self._onsets.end[rows])
        sound[open_ended] += self._measures.defect.sf(ages[open_ended], (ages + slack)[open_ended])
        return np.array((sound, defective, worn))
