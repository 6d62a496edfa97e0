"""The outer integral, over the unit's age: how it fails before an inspection, and after one.

Every integrand is a sum of non-negative terms, so that a rare event keeps its digits.
"""

from dataclasses import dataclass

import numpy as np

from sparetwin.analysis.engines.paper.renewals import Findings, Outcome, Policies
from sparetwin.analysis.numerics.convolution import AT_ONCE, Onsets, through
from sparetwin.analysis.numerics.measure import Measure, measure_of
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import (
    Accuracy,
    Panels,
    Rule,
    expand,
    integrate,
    total_by,
)
from sparetwin.twin.distributions.base import ZERO, Array


class Intervals(Onsets):
    """From T(k-1) to T(k), for the inspections `k`. A fractional k serves for long sums."""

    def __init__(self, measures: Measures, interval: float, k: Array, accuracy: Accuracy) -> None:
        self.measures, self.interval, self.k, start = measures, interval, k, (k - 1) * interval
        start_cut = np.where(k > 1, through(start), -1.0)  # age 0 is in the first
        super().__init__(measures.defect, measures.delay, start, k * interval, start_cut, accuracy)

        totals, slack = np.zeros((3, len(k))), through(self.end) - self.end
        for rows, since, weights in self.nodes(np.arange(len(k)), self.end, slack, flat=False):
            cut = since + slack[rows, None]
            intact = weights * measures.delay.sf(since, cut)
            terms = np.array((intact, weights * measures.delay.cdf(since, cut), intact * since))
            totals += total_by(rows, terms.sum(axis=2), len(k))
        self.defective_at_end, self.worn_at_end, time_defective = totals
        unshocked = measures.shock.sf(self.end, through(self.end))
        self.found_defective = unshocked * self.defective_at_end
        self.time_defective_if_found = unshocked * time_defective


def adaptive_findings(intervals: Intervals, policies: Policies) -> Findings:
    """For any distributions."""
    age, lead_time = intervals.end, intervals.measures.lead_time
    ordered_at = np.minimum(policies.taus[:, None], age)
    en_route, cut = age - ordered_at, through(age) - ordered_at
    tails = lead_time.sf(en_route, cut), lead_time.cdf(en_route, cut)
    return Findings(
        *(intervals.k, age, intervals.found_defective, intervals.time_defective_if_found),
        before=_until_inspection(intervals),
        awaited=_until_replacement(intervals, ordered_at, lead_time),
        postponed=_until_replacement(intervals, age + policies.zs[:, None], measure_of(ZERO)),
        spare=np.array((np.ones(cut.shape), *tails, *lead_time.excess_and_shortfall(en_route))),
    )


def _until_inspection(intervals: Intervals) -> Outcome:
    """From a normal unit at T(k-1) to T(k): equations (17)-(19), (22)-(24), (27)-(29), L aside."""
    rows = np.arange(len(intervals.k))
    stretch = _Stretch(intervals, rows, intervals.end, measure_of(ZERO), after_defect=False)
    return Outcome(*stretch.outcome())


def _until_replacement(intervals: Intervals, origins: Array, wait: Measure) -> Array:
    """From a defect found at T(k) to a replacement at `origin + wait`, where that is later.

    Equations (2)-(4) and (7)-(9) when the wait is L, and (12)-(14) when it is 0. `origins` and
    each field of the result are [any, k].
    """
    distinct, position = np.unique(np.arange(len(intervals.k)) + 1j * origins, return_inverse=True)
    stretch = _Stretch(intervals, distinct.real.astype(int), distinct.imag, wait, after_defect=True)
    return stretch.outcome()[:, position.reshape(origins.shape)]


@dataclass
class _Stretch:
    """Stretches of age, each in the interval of its row or after it, that end at origin + wait."""

    intervals: Intervals
    rows: Array
    origin: Array
    wait: Measure
    after_defect: bool

    def __post_init__(self) -> None:
        intervals, rows = self.intervals, self.rows
        if self.after_defect:
            self.begin, self.begin_cut = intervals.end[rows], through(intervals.end[rows])
            self.standing = intervals.defective_at_end[rows]
        else:
            self.begin, self.begin_cut = intervals.start[rows], intervals.start_cut[rows]
            self.standing = intervals.measures.defect.sf(self.begin, self.begin_cut)

    def outcome(self) -> Array:
        intervals, measures, rows = self.intervals, self.intervals.measures, self.rows
        stop = self.origin + self.wait.knots[-1]
        stop = np.where((self.standing > 0) & (stop > self.begin_cut), stop, -1.0)
        panels = self._worth_integrating(
            Panels.of(self.begin, stop).cut(self.wait.knots, self.origin)
        )
        panels = panels.cut(measures.knots)
        for side in (intervals.start, intervals.end):
            panels = panels.cut(measures.delay.knots, side[rows])
        intervals.refuse_if_slow(rows[panels.owner], panels.hi)

        units = np.array([1, 1, 1, 1, intervals.interval, intervals.interval])
        share = 1 / intervals.k[rows]
        total = integrate(self._over_panels, panels, units, share, intervals.accuracy)
        for dist, shift, ends_it in (
            (measures.shock, 0 * stop, False),
            (self.wait, self.origin, True),
        ):
            owner, atom = expand(
                dist.atoms.searchsorted(self.begin_cut - shift, "right"),
                dist.atoms.searchsorted(through(stop) - shift, "right"),
            )
            if len(owner):
                given = self._at_atoms(owner, dist.atoms[atom] + shift[owner], ends_it)
                total += total_by(owner, dist.atom_weights[atom] * given, len(rows))
        return np.maximum(total, 0)

    def _worth_integrating(self, panels: Panels) -> Panels:
        """Drop the panels that the unit has next to no chance of reaching."""
        owner, intervals = panels.owner, self.intervals
        probability = (
            self.standing[owner] * intervals.measures.shock.sf(self.begin, self.begin_cut)[owner]
        )
        probability *= self.wait.sf(panels.lo - self.origin[owner])
        weight = probability * panels.hi / intervals.interval * intervals.k[self.rows[owner]]
        return panels.take(weight > intervals.accuracy.negligible)

    def _over_panels(self, panels: Panels, rule: Rule) -> Array:
        step = AT_ONCE // len(rule.nodes)
        parts = [panels.take(slice(i, i + step)) for i in range(0, len(panels.lo), step)]
        return np.concatenate([self._estimates(part, rule) for part in parts], axis=2)

    def _estimates(self, panels: Panels, rule: Rule) -> Array:
        """The integrals against time, the density of X1 and that of the wait, by panel."""
        shock, owner, ages = self.intervals.measures.shock, panels.owner, panels.nodes(rule)
        origin = self.origin[owner]
        normal, defective, worn = self._states(owner, ages, 0 * ages)
        unshocked, going = shock.sf(ages), self.wait.sf(ages - origin[:, None])

        begin = self.begin[owner, None], self.begin_cut[owner, None]
        before = shock.cdf(*begin)
        struck = np.where(before < 0.5, shock.cdf(ages) - before, shock.sf(*begin) - unshocked)

        in_time = going * (panels.hi - panels.lo)[:, None] * rule.weights[:, None, :]
        by_shock = going * shock.density_weights(panels, rule)
        waits = Panels(owner, np.maximum(panels.lo - origin, 0), np.maximum(panels.hi - origin, 0))
        by_ending = unshocked * self.wait.density_weights(waits, rule)
        integrands = Outcome(
            still_defective=defective * by_ending,
            worn_out=worn * (by_shock + by_ending),
            shocked_defective=defective * by_shock,
            shocked_normal=normal * by_shock,
            time_defective=unshocked * defective * in_time,
            time_failed=(struck * self.standing[owner, None] + unshocked * worn) * in_time,
        )
        return np.stack(np.broadcast_arrays(*(each.sum(axis=2) for each in integrands)), axis=1)

    def _at_atoms(self, owner: Array, ages: Array, ends_it: bool) -> Array:
        """The outcome, given that at each age the stretch ends, or else the fatal shock comes."""
        slack, none = through(ages) - ages, np.zeros(len(ages))
        normal, defective, worn = self._states(owner, ages[:, None], slack[:, None])[:, :, 0]
        if ends_it:
            probability = self.intervals.measures.shock.sf(ages, ages + slack)
            outcome = Outcome(defective, worn, none, none, none, none)
        else:  # a shock at the very end still counts
            waited = ages - self.origin[owner]
            probability = self.wait.sf(waited, np.nextafter(waited - slack, -np.inf))
            outcome = Outcome(none, worn, defective, normal, none, none)
        return np.asarray(probability * np.array(outcome))

    def _states(self, owner: Array, ages: Array, slack: Array) -> Array:
        """Shocks aside, the probabilities of being normal, defective and newly worn out."""
        intervals, rows = self.intervals, np.repeat(self.rows[owner], ages.shape[1])
        defective, worn = intervals.wear(rows, ages.ravel(), slack.ravel())
        if self.after_defect:
            normal = np.zeros(len(rows))
            # Two ways to the same difference. That between the smaller numbers loses fewer digits.
            was_worn, was_defective = intervals.worn_at_end[rows], intervals.defective_at_end[rows]
            worn = np.where(was_worn < was_defective, worn - was_worn, was_defective - defective)
        else:
            normal = intervals.measures.defect.sf(ages, ages + slack).ravel()
        return np.array((normal, defective, worn)).reshape(3, *ages.shape)
