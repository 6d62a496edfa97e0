"""Equations (1), (32) and (33): the scenarios' terms, summed over the inspections k."""

import math
from functools import lru_cache, partial

import numpy as np

from sparetwin.analysis.engines.paper.adaptive import Intervals, adaptive_findings
from sparetwin.analysis.engines.paper.renewals import TIMES, Expectation, Policies, scenario_terms
from sparetwin.analysis.engines.paper.smooth import smooth_findings
from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.numerics.measure import areas
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import SEARCH, Accuracy, add_up
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.twin.costs import CYCLE_KINDS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.ties import SAME_INSTANT

_LAST_INSPECTION = 1e8  # past it, an interval is too short beside its age to keep its digits
_POLICIES_AT_ONCE = 1000
# A cycle's amounts and its length are linear in the terms, so one matrix gives them all.
_UNIT = Expectation(*np.eye(6 * len(Expectation._fields)).reshape(len(Expectation._fields), 6, -1))
_TOTALS = np.vstack((_UNIT.amounts.sum(axis=1), _UNIT.length.sum(axis=0)))


def amounts_per_time(measures: Measures, policies: Array) -> Array:
    """As [kind of cost, row of (T, tau, z)], for a search. Rows with one T share their work."""
    if len(policies) == 1:
        return _at_interval(measures, float(policies[0, 0]), policies[0, 1:].tobytes()).copy()
    amounts, intervals = np.empty((len(CYCLE_KINDS), len(policies))), policies[:, 0]
    for interval in set(intervals.tolist()):
        rows = (intervals == interval).nonzero()[0]
        for first in range(0, len(rows), _POLICIES_AT_ONCE):
            part = rows[first : first + _POLICIES_AT_ONCE]
            amounts[:, part] = _at_interval(measures, interval, policies[part, 1:].tobytes())
    return amounts


@lru_cache(maxsize=1024)  # a study of the costs asks for the same amounts at other prices
def _at_interval(measures: Measures, interval: float, pairs: bytes) -> Array:
    order_ages, postponements = np.frombuffer(pairs).reshape(-1, 2).T
    expected = _terms(measures, interval, order_ages, postponements, SEARCH)
    totals = _TOTALS @ expected.reshape(_TOTALS.shape[1], -1)
    return np.asarray(totals[:-1] / totals[-1])


def expectation(
    measures: Measures, interval: float, order_ages: Array, postponements: Array, accuracy: Accuracy
) -> Expectation:
    """Fields [scenario, policy], for policies that share T."""
    return Expectation(*_terms(measures, interval, order_ages, postponements, accuracy))


def _terms(
    measures: Measures, interval: float, order_ages: Array, postponements: Array, accuracy: Accuracy
) -> Array:
    checkpoint()
    policies = Policies.of(order_ages, postponements)
    with np.errstate(all="ignore"):  # densities meet their poles; the result is checked below
        needed = max(
            1, math.ceil(_horizon(measures, accuracy.tolerance) / interval * (1 - SAME_INSTANT / 2))
        )
        if findings := smooth_findings(measures, interval, needed, policies, accuracy):
            total = scenario_terms(findings, policies, summed=True)
        else:
            total = _adaptive(measures, interval, needed, policies, accuracy)
    if not np.isfinite(total).all():
        raise OutOfReach.because("its integrals are not finite")
    return total


def _adaptive(
    measures: Measures, interval: float, needed: int, policies: Policies, accuracy: Accuracy
) -> Array:
    units = np.ones((len(Expectation._fields), 1, 1, 1))
    units[TIMES] = interval

    def terms(k: Array) -> Array:
        checkpoint()
        findings = adaptive_findings(Intervals(measures, interval, k, accuracy), policies)
        return np.reshape(scenario_terms(findings, policies, summed=False) / units, (-1, len(k)))

    last = min(needed, _LAST_INSPECTION)
    due = np.add.outer(policies.taus, np.append(measures.lead_time.corners, 0)).ravel()
    total = add_up(terms, _edges(measures, due, interval, last, accuracy), accuracy)
    total = total.reshape(len(units), 6, -1) * units[..., 0]
    if needed > last:
        if (np.isfinite(due) & (due > last * interval)).any():
            raise OutOfReach.because("the spare is due after more than 1e8 inspections")
        next_one = terms(np.array([last + 1.0])).reshape(total.shape) * units[..., 0]
        order_ages = policies.taus[policies.by_tau]
        total += _far_tail(measures, Expectation(*next_one), interval, last, order_ages)
    return np.asarray(total)


def _edges(
    measures: Measures, due: Array, interval: float, last: float, accuracy: Accuracy
) -> Array:
    """Values of k between which the terms are smooth, so far as the distributions show."""
    short = 2 * accuracy.order
    if last <= 4 * short:
        return np.append(np.arange(0, last, short), last)
    corners = np.ceil(
        np.concatenate((due, measures.shock.corners, measures.defect.corners)) / interval
    )
    knots = np.ceil(np.concatenate((measures.shock.knots, measures.defect.knots)) / interval)
    edges = np.concatenate((corners - 2, corners + 1, knots, [0, short, last]))
    return np.unique(np.clip(edges, 0, last))


@lru_cache(maxsize=64)
def _horizon(measures: Measures, tolerance: float) -> float:
    """The age past which cycles with no finding yet no longer matter."""
    knots = np.unique(np.concatenate(([0], measures.shock.knots, measures.defect.knots)))
    ages = np.interp(np.arange(16 * len(knots) - 15) / 16, np.arange(len(knots)), knots)
    normal = _still_normal(measures, ages)
    beyond = np.append(areas(partial(_still_normal, measures), ages)[::-1].cumsum()[::-1], 0)
    share = 1e-12 if tolerance < SEARCH.tolerance else 1e-8
    negligible = (normal <= share / 10) & (beyond + ages * normal <= share * beyond[0])
    if not negligible.any():
        raise OutOfReach("The unit's life has no finite mean. Give it a lighter tail.")
    return float(ages[negligible.argmax()])


def _still_normal(measures: Measures, ages: Array) -> Array:
    return np.asarray(measures.shock.sf(ages) * measures.defect.sf(ages))


def _far_tail(
    measures: Measures, next_one: Expectation, interval: float, last: float, order_ages: Array
) -> Array:
    """All intervals after the last. So far out they are like the next one, only later."""
    edges = np.unique(
        np.maximum(np.r_[0, measures.shock.knots, measures.defect.knots], last * interval)
    )
    shares = next_one.first_event + next_one.second_event + next_one.third_event
    probability = _still_normal(measures, edges[:1])
    if not shares.any():
        raise OutOfReach.because("some lives last more than 1e8 inspections")
    tail = Expectation(*np.array(next_one) * probability / shares.sum(axis=0))
    later = areas(partial(_still_normal, measures), edges).sum() - probability * interval / 2
    later = later * shares / shares.sum(axis=0)
    tail = tail._replace(
        length=tail.length + later,
        inspections=tail.inspections + later / interval,
        holding=tail.holding + later * np.isfinite(order_ages),
    )
    return np.array(tail)
