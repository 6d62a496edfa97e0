"""The inner integral, over the age X2 at which the defect starts.

Every probability here is joint with the defect starting in one span of age.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sparetwin.analysis.numerics.measure import Measure, measure_of, near
from sparetwin.analysis.numerics.quadrature import (
    Accuracy,
    OutOfReach,
    Panels,
    Rule,
    expand,
    gauss,
    too_much_work,
    total_by,
)
from sparetwin.twin.distributions import ZERO, Array, Distribution
from sparetwin.twin.model import THROUGH, Model

AT_ONCE = 400_000  # panels in memory
_MAX_EVALUATIONS = 4e8
_MAX_DELAYS = 1000
_MAX_SUMS = 300_000


def through(age: Array) -> Array:
    """The latest age that is still the same instant."""
    return age * THROUGH


@dataclass(frozen=True, eq=False)
class Laws:
    shock: Measure  # X1
    defect: Measure  # X2
    delay: Measure  # X3
    lead_time: Measure  # L
    emergency_lead_time: Measure

    @staticmethod
    def of(model: Model) -> "Laws":
        supply = (model.lead_time, model.emergency_lead_time or ZERO)
        return _laws(model.fatal_shock, model.defect, model.delay, *supply)

    @cached_property
    def knots(self) -> Array:
        """Ages at which the unit's chances may change their character."""
        if self.defect.has_density and len(self.delay.atoms) > _MAX_DELAYS:
            raise OutOfReach.because(f"unit.delay lists more than {_MAX_DELAYS:,} values")
        if len(self.defect.sharp) * len(self.delay.sharp) > _MAX_SUMS:
            raise OutOfReach.because(
                f"unit.defect and unit.delay list more than {_MAX_SUMS:,} pairs of values"
            )
        sums = np.add.outer(self.defect.sharp, self.delay.sharp).ravel()
        return np.unique(np.concatenate((self.shock.knots, self.defect.knots, sums)))


@lru_cache(maxsize=64)
def _laws(*distributions: Distribution) -> Laws:
    with np.errstate(all="ignore"):
        laws = Laws(*map(measure_of, distributions))
        tails = [(law, law.knots[-1:]) for law in (laws.lead_time, laws.emergency_lead_time)]
        ends = [(end * law.sf(end), law.excess_and_shortfall(0 * end)[0]) for law, end in tails]
    for beyond, mean in ends:
        if beyond > 1e-12 * mean:
            raise OutOfReach("The lead time has no finite mean. Give it a lighter tail.")
    return laws


class Onsets:
    """Spans of age in which the defect may start. Atoms count from above `start_cut`."""

    def __init__(
        self, laws: Laws, start: Array, end: Array, start_cut: Array, accuracy: Accuracy
    ) -> None:
        self.laws, self.accuracy = laws, accuracy
        self.start, self.end, self.start_cut = start, end, start_cut

    def wear(self, rows: Array, ages: Array, slack: Array) -> Array:
        """Shocks aside, the probabilities of being defective and of being worn out at each age."""
        delay, totals = self.laws.delay, np.zeros((2, len(rows)))
        for owner, since, weights in self._onsets(rows, ages, slack, flat=not delay.has_density):
            cut = since + slack[owner, None] if len(delay.atoms) else None
            sums = [np.einsum("ij,ij->i", weights, tail) for tail in delay.sf_and_cdf(since, cut)]
            totals += total_by(owner, np.array(sums), len(rows))
        return totals

    def refuse_if_slow(self, rows: Array, ages: Array) -> None:
        """Estimate the work of `wear` for a panel of nodes near each of these ages."""
        defect, delay, order = self.laws.defect, self.laws.delay, self.accuracy.order
        start, end = self.start[rows], self.end[rows]
        pieces = defect.knots.searchsorted(end) - defect.knots.searchsorted(start) + 1
        if defect.has_density:
            pieces += delay.knots.searchsorted(ages - start) - delay.knots.searchsorted(ages - end)
        nodes = order if defect.has_density and delay.has_density else 2
        if pieces.sum() * nodes * 2 * order > _MAX_EVALUATIONS:
            raise too_much_work()

    def _onsets(
        self, rows: Array, ages: Array, slack: Array, flat: bool
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Nodes for X2 in each span and up to each age: owners, times since, and weights.

        `flat` says that the integrand is constant between the knots of X3.
        """
        defect, delay = self.laws.defect, self.laws.delay
        step = max(1, AT_ONCE // (len(defect.knots) + len(delay.knots) + 1))
        for first in range(0, len(rows), step):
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
                panels = Panels.of(self.start[rows[part]], np.minimum(end, age))
                panels = panels.cut(defect.knots).cut(-delay.knots[::-1], age)
                for chosen, rule in self._rules_for(panels, age, flat):
                    width = (chosen.hi - chosen.lo)[:, None]
                    since = (age[chosen.owner] - chosen.hi)[:, None] + width * rule.nodes[::-1]
                    yield chosen.owner + first, since, defect.density_weights(chosen, rule)[0]

    def _rules_for(self, panels: Panels, ages: Array, flat: bool) -> list[tuple[Panels, Rule]]:
        if flat:
            return [(panels, gauss(1))]
        age = ages[panels.owner]
        rough = near(self.laws.defect.singularities, panels.lo, panels.hi)
        rough |= near(self.laws.delay.singularities, age - panels.hi, age - panels.lo)
        choices = ((~rough, self.accuracy.smooth), (rough, self.accuracy.singular))
        return [(panels.take(chosen), rule) for chosen, rule in choices if chosen.any()]


class Intervals(Onsets):
    """From T(k-1) to T(k), for the inspections `k`. A fractional k serves for long sums."""

    def __init__(self, laws: Laws, interval: float, k: Array, accuracy: Accuracy) -> None:
        self.interval, self.k, start = interval, k, (k - 1) * interval
        start_cut = np.where(k > 1, through(start), -1.0)  # age 0 is in the first
        super().__init__(laws, start, k * interval, start_cut, accuracy)

        totals, slack = np.zeros((3, len(k))), through(self.end) - self.end
        for rows, since, weights in self._onsets(np.arange(len(k)), self.end, slack, flat=False):
            cut = since + slack[rows, None]
            intact = weights * laws.delay.sf(since, cut)
            terms = np.array((intact, weights * laws.delay.cdf(since, cut), intact * since))
            totals += total_by(rows, terms.sum(axis=2), len(k))
        self.defective_at_end, self.worn_at_end, time_defective = totals
        unshocked = laws.shock.sf(self.end, through(self.end))
        self.found_defective = unshocked * self.defective_at_end
        self.time_defective_if_found = unshocked * time_defective
