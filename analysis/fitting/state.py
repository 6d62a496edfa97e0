"""The probability that a unit is normal, defective or failed now, given all that was seen of it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from sparetwin.analysis.fitting.misses import doubtful_visits, explanations
from sparetwin.analysis.fitting.onsets import onset_pieces, refuse_healing
from sparetwin.analysis.fitting.outages import outage_factor, outage_table
from sparetwin.analysis.numerics.convolution import Onsets, through
from sparetwin.analysis.numerics.measure import measure_of
from sparetwin.analysis.numerics.quadrature import Accuracy, Rule
from sparetwin.analysis.records.lives import RESTORED, Life, Outage
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option


class _AllSingular(Accuracy):
    """The factor of a minimal repair may have a pole at the failure's age."""

    @property
    def smooth(self) -> Rule:
        return self.singular


_ACCURACY, _AFTER_OUTAGES = Accuracy(order=32, tolerance=1e-9), _AllSingular(32, 1e-9)


def survival(life: Life, ages: Array, model: Model) -> Array:
    """The probability that it still works at each of these later ages, if it is left alone."""
    if life.failed:
        return np.zeros(len(ages))
    return np.asarray(np.minimum(_working(life, ages, model).sum(axis=0), 1))


def rarity(life: Life, model: Model) -> float:
    """The least probability, among the stages of its life, of one as long or as short as was seen.

    A stage is left out where inspection errors or repairs blur it.
    """
    wear, tails = model.delay_time, [1.0]
    is_repaired = life.outages or any(visit.event == "repaired" for visit in life.visits)
    if not life.age_known or is_repaired or doubtful_visits(life, model):
        return 1.0
    works = survival(Life("", 0), np.array([life.worked_to, life.last_age]), model)
    tails += [works[0], *[1 - works[1]] * life.failed]
    defect = measure_of(wear.defect, far_tails=True)
    normal = [visit.age for visit in life.visits if visit.event == "normal"]
    found = next((visit for visit in life.visits if visit.event == "defective"), None)
    if normal and not wear.missed_defect:
        tails += [*defect.sf(np.array(normal[-1:]))]
    if found and not wear.false_alarm:
        then = Life("", 0, visits=life.visits[: life.visits.index(found) + 1], worked_to=found.age)
        tails += [*defect.cdf(through(np.array([found.age])))]
        tails += [*survival(then, np.array([life.worked_to]), model)]
    return float(np.nan_to_num(tails).min())


def state_now(life: Life, age: float, model: Model) -> tuple[float, float, float]:
    """NaN if the model gives the life so far next to no chance."""
    if life.failed:
        return 0.0, 0.0, 1.0
    refuse_healing(life, model)
    normal, defective = _working(life, np.array([age]), model)[:, 0].tolist()
    if math.isnan(normal):
        last = next((v.event for v in life.visits[::-1] if v.event != "working"), None)
        is_sure = last == "defective" and not model.delay_time.false_alarm and age == life.worked_to
        return (0.0, 1.0, 0.0) if is_sure else (math.nan, math.nan, math.nan)
    may_have_failed = age > life.worked_to or doubtful_visits(life, model)
    return normal, defective, max(1 - normal - defective, 0.0) if may_have_failed else 0.0


def _working(life: Life, ages: Array, model: Model) -> Array:
    """The probabilities of being normal and defective at each age, given all that was seen."""
    life, shock = _as_it_counts(life, model), measure_of(model.fatal_shock)
    _, *missed = explanations(life, model)

    def joint(own: Life, at: Array) -> Array:
        hazard = shock.cumulative_hazard(np.r_[life.entry, at], through(np.r_[life.entry, at]))
        unshocked = np.exp(hazard[0] * bool(life.entry) - hazard[1:])
        return np.asarray(unshocked * _unworn(own, at, model, in_proportion=not missed))

    with np.errstate(all="ignore"):
        found = joint(life, np.r_[life.worked_to, ages])
        total = found[:, 0].sum()
        for share, other in missed:
            before, after = joint(other, np.array([other.worked_to, other.failed_by])).sum(axis=0)
            total += share * max(before - after, 0)
        return np.asarray(found[:, 1:] / (total if total > 1e-290 else math.nan))


def _as_it_counts(life: Life, model: Model) -> Life:
    """With no delay, only the time since the last minimal repair does."""
    if not life.outages:
        return life
    row = next(visit.row for visit in life.visits if visit.event == RESTORED)
    if not model.allows_minimal_repair:
        raise InputError(
            f"row {row} says `repaired` after a failure, but the scenario has no minimal repairs. "
            f"Give {Option('--set costs.minimal_repair=PRICE')}, or if a repair makes the unit as "
            f"good as new, {Option('--value repaired=replaced')}."
        )
    if not model.degradation.gives_warning:
        since = len(life.visits) - [visit.event for visit in life.visits[::-1]].index(RESTORED)
        entry = max(life.entry, life.outages[-1].restored_at)
        return replace(life, visits=life.visits[since:], outages=(), entry=entry)
    if model.misses_failures:
        raise InputError(
            f"row {row} is a minimal repair. There is no formula for the state of such a unit if "
            "it has a delay and inspections can miss failures. Leave out "
            "inspection.missed_failure and inspection.coverage."
        )
    return life


def _unworn(life: Life, ages: Array, model: Model, in_proportion: bool) -> Array:
    """P(the reports, and the unit is normal or defective at each age), perhaps up to a factor.

    Wear starts at age 0, and again at any repair that cures: each start is a term of the sum.
    """
    visits = life.visits
    restored = [*accumulate((visit.event == RESTORED for visit in visits), initial=0)]
    starts = [(0, 0.0, 1.0)]  # the first visit since, the age, and the probability of all before

    def total(stop: int, at: Array) -> Array:
        found = np.zeros((2, len(at)))
        for first, origin, probability in starts:
            pieces, log_scale = onset_pieces(visits[first:stop], model)
            is_whole = in_proportion and stop == len(visits) and len(starts) == 1
            outages = life.outages[restored[first] : restored[stop]]
            own = _since(origin, np.array(pieces).T, at, model, outages)
            found += probability * (1.0 if is_whole else math.exp(log_scale)) * own
        return found

    for index, visit in enumerate(visits):
        if visit.event == "repaired":
            if model.repair_success is None:
                raise InputError(
                    f"row {visit.row} says `repaired`, but the scenario has no repairs. Give the "
                    f"probability that one removes the defect: {Option('--set repair.success=P')}. "
                    f"If it stands for a failure too: {Option('--value YOURS=failed+repaired')}."
                )
            defective = total(index, np.array([visit.age]))[1, 0]
            starts.append((index + 1, visit.age, model.repair_success * defective))
    return total(len(visits), ages)


def _since(
    origin: float, pieces: Array, ages: Array, model: Model, outages: Sequence[Outage]
) -> Array:
    """As `_unworn`, for wear that started at the age `origin`."""
    wear, (lo, hi, weight) = model.delay_time, pieces
    defect, delay = (measure_of(each, far_tails=True) for each in (wear.defect, wear.delay))
    spans = np.maximum(lo - origin, 0), hi - origin, through(lo) - origin
    rows, at = np.tile(np.arange(len(lo)), len(ages)), ages.repeat(len(lo))
    normal, slack = weight[-1] * defect.sf(ages - origin, through(ages) - origin), through(at) - at
    onsets = Onsets(defect, delay, *spans, _AFTER_OUTAGES if outages else _ACCURACY)
    if not outages:
        by_piece = onsets.wear(rows, at - origin, slack)[0]
        return np.array((normal, by_piece.reshape(len(ages), -1) @ weight))

    def factor(starts: Array) -> Array:
        table, shock = outage_table([outages]), model.fatal_shock
        return outage_factor(table, starts.reshape(1, -1), shock, wear.delay).reshape(starts.shape)

    normal, by_piece = normal * factor(np.array([math.inf])), np.zeros(len(rows))
    for owner, since, weights in onsets.nodes(rows, at - origin, slack, flat=False):
        values = delay.sf(since, since + slack[owner, None]) * factor(at[owner, None] - since)
        by_piece += np.bincount(owner, (weights * values).sum(axis=1), len(rows))
    return np.array((normal, by_piece.reshape(len(ages), -1) @ weight))
