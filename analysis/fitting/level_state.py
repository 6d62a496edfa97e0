"""A unit's state and remaining life under measured wear, given its readings."""

import math
from itertools import pairwise

import numpy as np
from scipy import special

from sparetwin.analysis.fitting.wear_evidence import known_levels, step_tails
from sparetwin.analysis.numerics.measure import measure_of
from sparetwin.analysis.records.lives import RESTORED, Life, Reading
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option
from sparetwin.twin.ties import THROUGH
from sparetwin.twin.wear import GammaWear, MeasuredWear, time_at

_CELLS, _REACH = (
    120,
    6,
)  # of the grid for a noisy reading, and its half width in standard deviations
QUANTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
_TURNS = special.ndtr(np.array([-6, -4, -2.5, -1, 0, 1, 2.5, 4, 6]))


class LevelState:
    """It holds the wear at the last reading: one value, or with noise a weighted grid of them."""

    def __init__(self, life: Life, model: Model) -> None:
        assert model.wear
        refuse_repairs(life)
        self._life, self._wear, self._shock = life, model.wear, measure_of(model.fatal_shock)
        self._known = known = known_levels(life, model.wear.start) or [Reading(0, math.nan, 0)]
        self.read_at, self.level = known[-1].age, known[-1].level
        worn, self._weights = np.array([model.wear.scale.wear_at(self.level)]), np.ones(1)
        if model.wear.noise and life.readings:
            worn, self._weights = _filtered(known, model.wear, life.age_known)
            self.level = float(model.wear.scale.level_at(self._weights @ worn))
        self._left = model.wear.distance - worn
        beyond = model.wear.scale.wear_at(known[-1].level) - model.wear.distance
        self._has_failed = life.failed or beyond >= _REACH * model.wear.noise

    def survival(self, ages: Array) -> Array:
        """The probability that it still works at each of these later ages, if it is left alone."""
        return self._short_of(self._left, ages, self._life.worked_to)

    def states(self, age: float) -> tuple[float, float, float]:
        limits = self._left - max(self._wear.distance - self._wear.scale.to_defect, 0)
        if age <= self.read_at and not self._has_failed:
            return (normal := float(self._weights @ (limits > 0))), max(1 - normal, 0), 0.0
        ages, since = np.array([age]), self._life.worked_to
        normal, working = (float(self._short_of(x, ages, since)[0]) for x in (limits, self._left))
        return normal, max(working - normal, 0.0) + 0 * normal, 1 - working

    def remaining_life(self, age: float) -> dict[str, float] | None:
        """Of a unit that works at this age. None if it cannot."""
        times = self._times_to_fail(age, np.array([*QUANTILES.values()]))
        return None if times is None else dict(zip(QUANTILES, times.tolist(), strict=True))

    def turns(self, age: float) -> Array:
        """Ages between which `survival` is smooth."""
        times = self._times_to_fail(age, _TURNS)
        return np.append(self._shock.knots, () if times is None else age + times)

    def rarity(self) -> float:
        """The least probability of a step, or of a time since, as far out as was seen."""
        ages, levels = np.transpose([each[:2] for each in self._known])
        tails = step_tails(self._wear, np.diff(self._wear.scale.wear_at(levels)), np.diff(ages))
        lasted = self._unfailed(self._left, np.array([self._life.worked_to]))
        return float((len(tails) * tails).min(initial=1 if self._has_failed else lasted[0]))

    def _times_to_fail(self, age: float, shares: Array) -> Array | None:
        if not self._short_of(self._left, np.array([age]), age)[0] > 0:
            return None
        usual = self._wear.distance / self._wear.mean
        return time_at(lambda x: 1 - self._short_of(self._left, age + x, age), shares, usual)

    def _short_of(self, limits: Array, ages: Array, since: float) -> Array:
        """P(at each age it works, and has worn by less than the limits | it worked at `since`)."""
        if self._has_failed:
            return np.zeros(len(ages))
        times = np.append(since, ages)
        with np.errstate(all="ignore"):
            hazard = self._shock.cumulative_hazard(times, times * THROUGH)
            given = self._unfailed(self._left, times[:1])
            spared = np.exp(hazard[0] * bool(since) - hazard[1:])
            share = self._unfailed(limits, ages) / np.where(given > 1e-290, given, math.nan)
            return np.asarray(np.minimum(spared * share, 1))

    def _unfailed(self, limits: Array, ages: Array) -> Array:
        times = np.maximum(ages - self.read_at, 0)[:, None]
        return np.asarray(self._wear.below(limits, self._left, times) @ self._weights)


def _filtered(known: list[Reading], wear: MeasuredWear, from_new: bool) -> tuple[Array, Array]:
    """Bayes's rule from reading to reading. Kalman's filter says where to lay each grid."""
    noise, is_gamma = wear.noise, isinstance(wear, GammaWear)
    worn, weights, mean, variance = np.zeros(1), np.ones(1), 0.0, 0.0 if from_new else math.inf
    for before, (age, level, _) in pairwise([known[0], *known]):
        read, time = wear.scale.wear_at(level), age - before.age
        if not (variance := variance + wear.sd**2 * time):
            continue
        gain = 1 / (1 + noise**2 / variance)
        mean += wear.mean * time + gain * (read - mean - wear.mean * time)
        reach = _REACH * math.sqrt(variance := gain * noise**2)
        low, high = mean - reach, mean + reach
        if is_gamma:  # which may jump further, or stand still
            low, high = max(min(low, worn @ weights - reach), 0), max(high, read + 4 * noise, reach)
            low = max(low, min(read, wear.distance) - 2 * _REACH * noise)
        high = min(high, wear.distance)
        edges = np.linspace(
            min(low, max(high - reach, 0 if is_gamma else -math.inf)), high, _CELLS + 1
        )
        prior = np.ones(_CELLS)
        if time:
            below = wear.below(edges - worn[:, None], wear.distance - worn[:, None], time)
            prior = np.maximum(np.diff(weights @ below), 0) + 1e-200
        worn = (edges[:-1] + edges[1:]) / 2
        weights = special.softmax(np.log(prior) - ((read - worn) / noise) ** 2 / 2)
        mean = float(weights @ worn)
        variance = float(weights @ (worn - mean) ** 2) + (edges[1] - edges[0]) ** 2 / 12
    return worn, weights


def refuse_repairs(life: Life) -> None:
    if visit := next((x for x in life.visits if x.event in ("repaired", RESTORED)), None):
        raise InputError(
            f"row {visit.row} says `repaired`, but measured wear has no repairs. If that made the "
            f"unit as good as new, give {Option('--value repaired=replaced')}, and if it left the "
            f"level as it was, {Option('--value repaired=ignore')}."
        )
