"""The six renewal scenarios of Table 1: their terms in the sums over the inspections k."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.numerics.convolution import through
from sparetwin.twin.costs import in_cycle_order
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.ties import SAME_INSTANT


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
        preventive = self.first_event * _FOUND_WORKING
        corrective = self.second_event + self.third_event + (self.first_event - preventive)
        amounts = {kind: getattr(self, kind) for kind in self._fields[TIMES]} | {
            "inspection": self.inspections,
            "final_inspection": self.final_inspections,
            "order": cycles,
            "preventive": preventive,
            "corrective": corrective,
        }
        return np.array(in_cycle_order(amounts, np.zeros(cycles.shape)))


_FOUND_WORKING = (np.arange(6.0) < 3)[:, None] * 1.0
TIMES = slice(Expectation._fields.index("length"), None)


class Policies(NamedTuple):
    """Policies that share T: their distinct values of tau and z, and which each one has."""

    taus: Array
    by_tau: Array
    zs: Array
    by_z: Array

    @classmethod
    def of(cls, order_ages: Array, postponements: Array) -> "Policies":
        if len(order_ages) == 1:
            return cls(order_ages, _FIRST, postponements, _FIRST)
        taus, zs = (np.unique(each, return_inverse=True) for each in (order_ages, postponements))
        return cls(*taus, *zs)


_FIRST = np.zeros(1, dtype=int)


class Outcome(NamedTuple):
    """What happens over a stretch of age: four probabilities, then two expected times."""

    still_defective: Array
    worn_out: Array
    shocked_defective: Array
    shocked_normal: Array
    time_defective: Array
    time_failed: Array


class Findings(NamedTuple):
    """The integrals for each inspection k, which is the last axis."""

    k: Array
    age: Array  # T(k)
    found: Array  # the probability that it is the first to find a fault, and finds a defect
    time_defective_if_found: Array
    before: Outcome  # from T(k-1) to T(k)
    awaited: Array  # an outcome for each tau, from then to the delivery
    postponed: Array  # and one for each z, from then to z later
    spare: Array  # for each tau: 1, P(late), P(here), the wait to come, and the time held


class _Sums(NamedTuple):
    """What is found at T(k), times one factor of the spare's, and summed over k."""

    found: Array
    found_inspections: Array
    found_age: Array
    found_time_defective: Array
    shocked_normal: Array
    shocked_defective: Array
    worn_out: Array
    failed: Array
    failed_inspections: Array
    failed_age: Array
    failed_time_defective: Array
    time_failed: Array


def scenario_terms(findings: Findings, policies: Policies, summed: bool) -> Array:
    """The fields of `Expectation`, as [field, scenario, policy, k], or else summed over k."""
    k, age, found, time_defective, before, awaited, _, spare = findings
    failed = before.shocked_normal + before.shocked_defective + before.worn_out
    unit = np.array(
        (
            *(found, found * k, found * age, time_defective),
            *(before.shocked_normal, before.shocked_defective, before.worn_out),
            *(failed, failed * k, failed * age),
            *(np.maximum(before.time_defective - time_defective, 0), before.time_failed),
        )
    )
    # Where the spare is at T(k), as [tau, k]. If it was not ordered before, it is ordered then.
    ordered = policies.taus[:, None] <= through(age)
    cases = np.array((~ordered, ordered))
    spare = cases[_CASE] * spare[_FACTOR]
    after = cases[:, None] * awaited
    postponed = _postponed(findings, policies.zs)
    if summed:
        products, after = unit @ spare.transpose(0, 2, 1), after.sum(3)
        postponed = (postponed @ spare[5].T)[:, policies.by_z, policies.by_tau]
    else:
        products = unit[:, None] * spare[:, None]
        postponed = postponed[:, policies.by_z] * spare[5, policies.by_tau]
    shape = products.shape[2:]
    sums = np.concatenate((products, after), axis=None).reshape(-1, math.prod(shape))
    terms = (_table_1() @ sums).reshape(-1, 6, *shape)[:, :, policies.by_tau]
    terms[:, 2] += postponed
    return np.asarray(terms)


@cache
def _table_1() -> Array:
    """The terms are linear in the sums, so the equations run once, on unit vectors."""
    count = len(_CASE) * len(_Sums._fields)
    units = np.eye(count + 2 * len(Outcome._fields))
    sums, none = map(_Sums._make, np.split(units[:count], len(_CASE))), 0 * units[0]
    unordered, at_once, new_wait, in_transit, old_wait, in_stock, stored = sums
    after_new, after_old = map(Outcome._make, np.split(units[count:], 2))
    scenarios = (
        _defect_awaiting_spare(unordered, after_new, at_once.found, new_wait, none),
        _defect_awaiting_spare(in_transit, after_old, none, old_wait, none),
        _defect_with_spare(in_stock, stored, none),
        _found_failed(unordered, new_wait.failed, none, none),
        _found_failed(in_transit, old_wait.failed, none, none),
        _found_failed(in_stock, none, stored.failed, none),
    )
    return np.array(scenarios).swapaxes(0, 1).reshape(-1, len(units))


# The seven that count, as named above: whether the spare was ordered, and which of its factors.
_CASE, _FACTOR = np.array([(0, 0), (0, 2), (0, 3), (1, 1), (1, 3), (1, 2), (1, 4)]).T


def _defect_awaiting_spare(
    at: _Sums, after: Outcome, at_once: Array, wait: _Sums, none: Array
) -> Expectation:
    """Equations (5)-(6) and (10)-(11). A spare that comes `at_once` needs no final inspection."""
    return Expectation(
        first_event=after.still_defective + at_once,
        second_event=after.worn_out,
        third_event=after.shocked_defective,
        inspections=at.found_inspections,
        final_inspections=after.still_defective + after.worn_out + after.shocked_defective,
        length=at.found_age + wait.found,
        waiting=after.time_defective,
        downtime=after.time_failed,
        holding=none,
        defective=at.found_time_defective + after.time_defective,
    )


def _defect_with_spare(at: _Sums, stored: _Sums, none: Array) -> Expectation:
    """Equations (15)-(16), up to the inspection."""
    return Expectation._make([none] * 10)._replace(
        inspections=at.found_inspections,
        length=at.found_age,
        holding=stored.found,
        defective=at.found_time_defective,
    )


def _postponed(findings: Findings, zs: Array) -> Array:
    """The rest of those, as [field, z, k]. With z = 0 they give the paper's model 2."""
    age, found = findings.age, findings.found
    later = zs[:, None] > age * SAME_INSTANT
    final = found * later
    known = np.concatenate((findings.postponed, (found - final, final, final * zs[:, None])))
    known[0] *= later
    return np.asarray(
        (_after_postponing() @ known.reshape(len(known), -1)).reshape(-1, *later.shape)
    )


@cache
def _after_postponing() -> Array:
    *outcome, at_once, final, time = np.eye(len(Outcome._fields) + 3)
    after = Outcome(*outcome)
    return np.array(
        Expectation(
            first_event=after.still_defective + at_once,
            second_event=after.worn_out,
            third_event=after.shocked_defective,
            inspections=0 * time,
            final_inspections=final,
            length=time,
            waiting=0 * time,
            downtime=after.time_failed,
            holding=time,
            defective=after.time_defective,
        )
    )


def _found_failed(at: _Sums, wait: Array, held: Array, none: Array) -> Expectation:
    """Equations (20)-(21), (25)-(26) and (30)-(31)."""
    return Expectation(
        first_event=at.shocked_normal,
        second_event=at.shocked_defective,
        third_event=at.worn_out,
        inspections=at.failed_inspections,
        final_inspections=none,
        length=at.failed_age + wait,
        waiting=none,
        downtime=at.time_failed + wait,
        holding=held,
        defective=at.failed_time_defective,
    )
