"""The six renewal scenarios of Table 1: their terms in the sums over the inspections k."""

from typing import NamedTuple

import numpy as np

from analysis.exact.failure import Outcome, until_inspection, until_replacement
from analysis.exact.measure import measure_of
from analysis.exact.wear import Intervals, through
from twin.distributions import ZERO, Array


class Expectation(NamedTuple):
    """Each field is the expected quantity per cycle, counted only in one scenario."""

    first_event: Array  # the probabilities of the scenario's three events, in the paper's order
    second_event: Array
    third_event: Array
    inspections: Array
    final_inspections: Array
    length: Array  # EL
    waiting: Array
    downtime: Array
    holding: Array
    defective: Array

    @property
    def events(self) -> Array:
        """The probabilities of E1 to E18 as [event, policy], from fields [scenario, policy]."""
        return np.stack(self[:3], axis=1).reshape(18, -1)

    @property
    def amounts(self) -> Array:
        """What is priced, as [kind of cost, scenario, policy]. Times the prices, it gives EC."""
        cycles = self.first_event + self.second_event + self.third_event
        preventive = self.first_event * (np.arange(6) < 3)[:, None]
        corrective = self.second_event + self.third_event + (self.first_event - preventive)
        counted = (self.inspections, self.final_inspections, cycles, preventive, corrective)
        timed = (self.waiting, self.downtime, self.holding, self.defective)
        return np.array((*counted, 0 * cycles, 0 * cycles, *timed))  # no expediting, and no repair


TIMES = slice(Expectation._fields.index("length"), None)


def scenario_terms(intervals: Intervals, order_ages: Array, postponements: Array) -> Array:
    """The fields of `Expectation`, as [field, scenario, policy, k]."""
    age, lead_time = intervals.end, intervals.laws.lead_time
    taus, by_tau = np.unique(order_ages, return_inverse=True)
    zs, by_z = np.unique(postponements, return_inverse=True)

    # Where the spare is at T(k), as [distinct tau, k]. If not ordered before, it is ordered then.
    ordered = taus[:, None] <= through(age)
    ordered_at = np.minimum(taus[:, None], age)
    en_route, cut = age - ordered_at, through(age) - ordered_at
    late, here = lead_time.sf(en_route, cut), lead_time.cdf(en_route, cut)
    wait, held = lead_time.excess_and_shortfall(en_route)
    always, never = np.ones(late.shape), np.zeros(late.shape)

    before = until_inspection(intervals)
    awaited = until_replacement(intervals, ordered_at, lead_time)
    postponed = until_replacement(intervals, age + zs[:, None], measure_of(ZERO))

    terms = np.empty((len(Expectation._fields), 6, len(order_ages), len(age)))
    for scenario, applies, expected in (
        (1, ~ordered, _defect_awaiting_spare(intervals, awaited, always, here, wait)),
        (2, ordered, _defect_awaiting_spare(intervals, awaited, late, never, wait)),
        (4, ~ordered, _found_failed(intervals, before, always, wait, never)),
        (5, ordered, _found_failed(intervals, before, late, wait, never)),
        (6, ordered, _found_failed(intervals, before, here, never, held)),
    ):
        terms[:, scenario - 1] = (applies * np.array(expected))[:, by_tau]
    terms[:, 2] = _defect_with_spare(
        intervals,
        Outcome(*np.array(postponed)[:, by_z]),
        (ordered * here)[by_tau],
        (ordered * held)[by_tau],
        postponements[:, None],
    )
    return terms


def _defect_awaiting_spare(
    intervals: Intervals, after: Outcome, share: Array, at_once: Array, wait: Array
) -> Expectation:
    """Equations (5)-(6) and (10)-(11). A spare that comes `at_once` needs no final inspection."""
    found = intervals.found_defective
    return Expectation(
        first_event=after.still_defective + found * at_once,
        second_event=after.worn_out,
        third_event=after.shocked_defective,
        inspections=found * share * intervals.k,
        final_inspections=after.still_defective + after.worn_out + after.shocked_defective,
        length=found * (share * intervals.end + wait),
        waiting=after.time_defective,
        downtime=after.time_failed,
        holding=0 * share,
        defective=share * intervals.time_defective_if_found + after.time_defective,
    )


def _defect_with_spare(
    intervals: Intervals, after: Outcome, share: Array, held: Array, postpone: Array
) -> Expectation:
    """Equations (15)-(16), and with z = 0 the paper's model 2."""
    found, age = intervals.found_defective, intervals.end
    later = age + postpone > through(age)
    postpone = postpone * later
    return Expectation(
        first_event=share * np.where(later, after.still_defective, found),
        second_event=share * after.worn_out,
        third_event=share * after.shocked_defective,
        inspections=found * share * intervals.k,
        final_inspections=found * share * later,
        length=found * share * (age + postpone),
        waiting=0 * share,
        downtime=share * after.time_failed,
        holding=found * (held + share * postpone),
        defective=share * (intervals.time_defective_if_found + after.time_defective),
    )


def _found_failed(
    intervals: Intervals, before: Outcome, share: Array, wait: Array, held: Array
) -> Expectation:
    """Equations (20)-(21), (25)-(26) and (30)-(31)."""
    failed = before.shocked_normal + before.shocked_defective + before.worn_out
    return Expectation(
        first_event=share * before.shocked_normal,
        second_event=share * before.shocked_defective,
        third_event=share * before.worn_out,
        inspections=failed * share * intervals.k,
        final_inspections=0 * share,
        length=failed * (share * intervals.end + wait),
        waiting=0 * share,
        downtime=share * before.time_failed + failed * wait,
        holding=failed * held,
        defective=share * np.maximum(before.time_defective - intervals.time_defective_if_found, 0),
    )
