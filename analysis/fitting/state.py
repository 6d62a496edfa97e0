"""The probability that a unit is normal, defective or failed now, given all that was seen of it."""

import math

import numpy as np

from sparetwin.analysis.fitting.onsets import onset_pieces, refuse_healing
from sparetwin.analysis.numerics.convolution import Onsets, through
from sparetwin.analysis.numerics.measure import measure_of
from sparetwin.analysis.numerics.quadrature import Accuracy
from sparetwin.analysis.records.lives import Life
from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option
from sparetwin.twin.ties import THROUGH

_ACCURACY = Accuracy(order=32, tolerance=1e-9)


def survival(life: Life, ages: Array, model: Model) -> Array:
    """The probability that it still works at each of these later ages, if it is left alone."""
    if life.failed:
        return np.zeros(len(ages))
    with np.errstate(all="ignore"):
        ages = np.r_[life.worked_to, ages]
        works = measure_of(model.fatal_shock).sf(ages, ages * THROUGH)
        works = works * _unworn(life, ages, model).sum(axis=0)
    return np.asarray(np.minimum(works[1:] / (works[0] if works[0] > 1e-290 else math.nan), 1))


def rarity(life: Life, model: Model) -> float:
    """The least probability, among the stages of its life, of one as long or as short as was seen.

    A stage is left out where inspection errors or repairs blur it.
    """
    wear, tails = model.delay_time, [1.0]
    if not life.age_known or any(visit.event == "repaired" for visit in life.visits):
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
    with np.errstate(all="ignore"):
        shock = measure_of(model.fatal_shock)
        ages = np.array([life.worked_to, age])
        unshocked = shock.sf(ages, ages * THROUGH)
        then, now = _unworn(life, ages, model).T
    if not min(then.sum(), unshocked[0]) > 1e-290:
        last = next((v.event for v in life.visits[::-1] if v.event != "working"), None)
        is_sure = last == "defective" and not model.delay_time.false_alarm and age == life.worked_to
        return (0.0, 1.0, 0.0) if is_sure else (math.nan, math.nan, math.nan)
    normal, defective = (now / then.sum() * unshocked[1] / unshocked[0]).tolist()
    return normal, defective, max(1 - normal - defective, 0.0) if age > life.worked_to else 0.0


def _unworn(life: Life, ages: Array, model: Model) -> Array:
    """P(the reports, and the unit is normal or defective at each age), up to a factor.

    Wear starts at age 0, and again at any repair that cures: each start is a term of the sum.
    """
    visits = life.visits
    starts = [(0, 0.0, 1.0)]  # the first visit since, the age, and the probability of all before

    def total(stop: int, at: Array) -> Array:
        found = np.zeros((2, len(at)))
        for first, origin, probability in starts:
            pieces, log_scale = onset_pieces(visits[first:stop], model)
            scale = 1.0 if stop == len(visits) and len(starts) == 1 else math.exp(log_scale)
            found += probability * scale * _since(origin, np.array(pieces).T, at, model)
        return found

    for index, visit in enumerate(visits):
        if visit.event == "repaired":
            if model.repair_success is None:
                raise InputError(
                    f"row {visit.row} says `repaired`, but the scenario has no repairs. Give the "
                    f"probability that one removes the defect: {Option('--set repair.success=P')}."
                )
            defective = total(index, np.array([visit.age]))[1, 0]
            starts.append((index + 1, visit.age, model.repair_success * defective))
    return total(len(visits), ages)


def _since(origin: float, pieces: Array, ages: Array, model: Model) -> Array:
    """As `_unworn`, for wear that started at the age `origin`."""
    wear, (lo, hi, weight) = model.delay_time, pieces
    defect, delay = (measure_of(each, far_tails=True) for each in (wear.defect, wear.delay))
    spans = np.maximum(lo - origin, 0), hi - origin, through(lo) - origin
    rows, at = np.tile(np.arange(len(lo)), len(ages)), ages.repeat(len(lo))
    by_piece = Onsets(defect, delay, *spans, _ACCURACY).wear(rows, at - origin, through(at) - at)[0]
    normal = weight[-1] * defect.sf(ages - origin, through(ages) - origin)
    return np.array((normal, by_piece.reshape(len(ages), -1) @ weight))
