"""What the records show, beside what the fitted model expects."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.fitting.likelihood import ModeDistributions, log_probabilities
from sparetwin.analysis.records.lives import Life, Visit
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model

_POINTS = 40
_MOST_WORK = 1_500_000  # about the sum of the squares of the lives' visits


class Curve(NamedTuple):
    name: str
    ages: Array
    observed: Array
    fitted_ages: Array
    fitted: Array


def share_failed(lives: list[Life], model: Model, unit: ModeDistributions) -> Curve:
    """For lives with no reports: Turnbull's estimate, or for exact ages Kaplan and Meier's."""
    seen = Evidence.of(lives, model)
    failed, count = seen.failed, seen.count
    ages = np.unique(np.r_[seen.failed_by[failed], seen.worked_to.max()])
    last = ages.searchsorted(seen.failed_by[failed], "right")
    first = np.minimum(ages.searchsorted(seen.worked_to[failed], "right"), last - 1)

    def spread(start: Array, stop: Array, amount: Array) -> Array:
        size = len(ages) + 1
        return (np.bincount(start, amount, size) - np.bincount(stop, amount, size)).cumsum()[:-1]

    stops = ages.searchsorted(seen.worked_to, "right")
    stops[failed] = first
    survivors = spread(np.minimum(ages.searchsorted(seen.entry, "right"), stops), stops, count)
    hazard = np.full(len(ages), 0.5 / len(ages))
    for _ in range(2000):  # each failure is shared among the ages at which it may have come
        alive = np.r_[1, np.cumprod(1 - np.minimum(hazard, 1 - 1e-9))]
        weight = count[failed] / np.maximum(alive[first] - alive[last], 1e-200)
        within = spread(first, last, weight)
        at_risk = survivors + alive[:-1] * within - spread(first, last, weight * alive[last])
        before, hazard = hazard, -np.diff(alive) * within / np.maximum(at_risk, 1e-200)
        hazard = np.clip(hazard, 0, 1)
        if np.abs(hazard - before).max() < 1e-7:
            break
    start = float(seen.entry.min())
    grid = np.linspace(start, ages[-1], 200)
    logs = _logs([Life("", 0, worked_to=age) for age in grid], model, unit)
    observed = np.r_[0, 1 - np.cumprod(1 - hazard)]
    return Curve("failed", np.r_[start, ages], observed, grid, -np.expm1(logs - logs[0]))


def counts_by_age(
    lives: list[Life], model: Model, unit: ModeDistributions
) -> tuple[list[Curve], int]:
    """First reports of a defect, and failures. Also how many lives were used.

    Each inspection adds the event's probability, given the life so far. That suits any policy.
    """
    work = sum((len(life.visits) + 5) * (len(life.visits) + _POINTS) for life in lives)
    lives = lives[:: math.ceil(work / _MOST_WORK)]
    end = max(life.failed_by if life.failed else life.worked_to for life in lives)
    grid = np.linspace(0, end, _POINTS + 1)[1:].tolist() if model.revealed else []
    steps = [step for life in lives for step in _steps(life, grid, model.revealed)]
    ratios = _logs([step.after for step in steps], model, unit)
    ratios -= _logs([step.before for step in steps], model, unit)
    kinds, ages, counts, happened = map(np.array, zip(*(step[:4] for step in steps), strict=True))
    # A step for a defect follows that for a failure at the same visit, and is given no failure.
    failing = -ratios if model.revealed else np.exp(ratios)
    going_on = np.roll(np.exp(ratios) if model.revealed else 1 - failing, 1)
    finding = np.exp(ratios) / np.maximum(going_on, 1e-300)
    expected = counts * np.where(kinds == "failures", failing, np.minimum(finding, 1))
    curves = []
    for kind in np.unique(kinds):
        own, position = np.unique(np.r_[0, ages[kinds == kind]], return_inverse=True)
        seen, fitted = (
            np.bincount(position[1:], values[kinds == kind], len(own)).cumsum()
            for values in (counts * happened, expected)
        )
        if kind == "failures" and grid:  # only there is every life's share complete
            at = np.r_[0, grid]
            curves.append(
                Curve(str(kind), own, seen, at, fitted[own.searchsorted(at, "right") - 1])
            )
        else:
            curves.append(Curve(str(kind), own, seen, own, fitted))
    return curves, len(lives)


class _Step(NamedTuple):
    kind: str
    age: float
    units: float
    happened: bool
    before: Life
    after: Life  # if a defect is reported or a hidden failure is found, and else if it works on


def _steps(life: Life, grid: list[float], revealed: bool) -> Iterator[_Step]:
    end = life.failed_by if life.failed else life.worked_to
    looks = [Visit(age, "working", 0) for age in grid if life.entry < age < end]
    before = [visit for visit in life.reports if life.entry and visit.age <= life.entry]
    looks += [visit for visit in life.visits if visit.age >= life.entry and visit not in before]
    looks.sort(key=lambda visit: visit.age)
    known = Life("", 0, visits=before, worked_to=life.entry)
    is_alarmed = any(visit.event == "defective" for visit in before)
    is_seen = not life.failed and (life.ended or end > max((x.age for x in looks), default=-1))
    for visit in [*looks, *[Visit(end, "working", 0)] * is_seen]:
        shown = [*known.visits, visit._replace(event="failed")]
        after = Life("", 0, visits=shown, worked_to=known.worked_to, failed_by=visit.age)
        is_last = visit.event == "failed" and life.found_by_replacement
        after.found_by_replacement = is_last or visit.event == "working"  # it misses nothing
        if revealed:
            after = Life("", 0, visits=known.visits, worked_to=visit.age)
        elif visit.age == known.worked_to:  # no time has passed, and a density would not do
            after.failed_by = math.nextafter(visit.age, math.inf)
        yield _Step("failures", visit.age, life.count, visit.event == "failed", known, after)
        if visit.event in ("normal", "defective") and not is_alarmed:
            alarm = [*known.visits, visit._replace(event="defective")]
            after = Life("", 0, visits=alarm, worked_to=visit.age)
            is_alarmed = visit.event == "defective"
            yield _Step("defects found", visit.age, life.count, is_alarmed, known, after)
        is_kept = visit.event != "working" or not revealed
        known = Life("", 0, visits=[*known.visits, *[visit] * is_kept], worked_to=visit.age)


def _logs(lives: list[Life], model: Model, unit: ModeDistributions) -> Array:
    return log_probabilities(Evidence.of(lives, model, merge=False), unit)
