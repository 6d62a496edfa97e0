"""What readings say about a wear process, and their likelihood. Symbols are as in `twin.wear`.

A *step* is the growth of the wear from one known level to the next. With noise of standard
deviation tau, a step in the time t has the variance sigma^2 t + 2 tau^2, and the covariance -tau^2
with the next, since the two share a reading.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg

from sparetwin.analysis.numerics.quadrature import gauss
from sparetwin.analysis.records.lives import WEAR, Life, Reading
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.wear import GammaWear, MeasuredWear
from sparetwin.twin.wear_paths import LevelScale

_RULE, _REACH = gauss(32), 6  # for the level behind a noisy reading, in standard deviations
_IMPOSSIBLE = 1e-300


class Steps(NamedTuple):
    """Those of each life follow one another."""

    life: Array
    age: Array  # at the start
    time: Array
    wear: Array  # at the start
    growth: Array
    is_from_new: Array  # so that its start is `start`, and has no noise


class Ends(NamedTuple):
    """What followed each life's last known level. The times count from that."""

    step: Array  # the life's last, or -1
    wear: Array
    worked: Array
    failed_by: Array  # infinite, unless it wore out


@dataclass(frozen=True)
class WearEvidence:
    steps: Steps
    ends: Ends  # none, unless some unit is known to have worn out
    sources: list[tuple[Life, Reading, Reading]]  # of the steps

    @classmethod
    def of(cls, lives: list[Life], scale: LevelScale) -> "WearEvidence":
        steps: list[tuple[float, ...]] = []
        ends: list[tuple[float, ...]] = []
        sources = []
        for number, life in enumerate(lives):
            known, before = known_levels(life, scale.start), len(steps)
            for a, b in pairwise(known):
                wear = scale.wear_at(a.level)
                growth = scale.wear_at(b.level) - wear
                steps.append((number, a.age, b.age - a.age, wear, growth, not a.row))
                sources.append((life, a, b))
            if known:
                wear, worked = (
                    scale.wear_at(known[-1].level),
                    max(life.worked_to - known[-1].age, 0),
                )
                failed_by = life.failed_by - known[-1].age if life.cause == WEAR else math.inf
                if failed_by > 0:
                    ends.append((len(steps) - 1 if steps[before:] else -1, wear, worked, failed_by))
        ends *= any(end[-1] < math.inf for end in ends)
        return cls(
            Steps(*np.reshape(steps, (-1, 6)).T), Ends(*np.reshape(ends, (-1, 4)).T), sources
        )

    def first_of(self, chosen: Array) -> str:
        """The first of these steps in words, and how many there are."""
        life, before, after = self.sources[int(chosen.argmax())]
        start = f"in row {before.row}" if before.row else "when new"
        more = f", and {chosen.sum() - 1:,} more steps are like it" * int(chosen.sum() > 1)
        return (
            f"unit {life.unit} goes from {before.level:g} {start} to {after.level:g} in row "
            f"{after.row}{more}"
        )

    @property
    def resolution(self) -> float:
        """The least step that the readings show. A step of 0 counts as less than half of that."""
        sizes = abs(self.steps.growth)
        return float(sizes[sizes > 0].min())

    def log_likelihood(self, wear: MeasuredWear) -> float:
        """With noise, the steps are taken as normal, whatever the process."""
        steps = self.steps
        if wear.noise:
            scores, _, spreads = self.innovations(wear)
            terms = -(scores**2 + np.log(2 * math.pi * spreads**2)) / 2
            return float(
                terms.sum() + self._of_the_ends(wear, *self._unseen(wear, scores, spreads))
            )
        terms = wear.log_density(steps.growth, steps.time)
        if isinstance(wear, GammaWear) and (tied := steps.growth == 0).any():
            unseen = wear.below(self.resolution / 2, math.inf, steps.time[tied])
            terms[tied] = np.log(np.maximum(unseen, _IMPOSSIBLE) / self.resolution)
        if len(self.ends.wear):  # then a unit that was read is known not to have failed before
            left = wear.distance - steps.wear
            short = (left > 0) & (steps.growth < left)
            terms[short] += np.log(wear.untouched(steps.growth, left, steps.time)[short])
        left = wear.distance - self.ends.wear[:, None]
        return float(terms.sum() + self._of_the_ends(wear, left, np.ones(left.shape)))

    def _unseen(self, wear: MeasuredWear, scores: Array, spreads: Array) -> tuple[Array, Array]:
        """Nodes for the way left to failure behind each last reading, and their weights.

        These add up to the probability that the unit still worked. Of the ways in which it could
        have failed and come back, only that in the last step counts.
        """
        steps, last, noise = self.steps, self.ends.step.astype(int), wear.noise
        errors = noise**2 * scores / spreads
        doubts = np.maximum(noise * np.sqrt(abs(1 - (noise / spreads) ** 2)), 1e-6 * noise)
        is_read, doubt = last >= 0, np.where(last >= 0, doubts[last], 1e-6 * noise)[:, None]
        likely = (wear.distance - self.ends.wear + errors[last] * is_read)[:, None]
        low = np.maximum(likely - _REACH * doubt, 0)
        span = np.maximum(likely, 0) + _REACH * doubt - low
        left = low + span * _RULE.nodes
        density = np.exp(-(((left - likely) / doubt) ** 2) / 2) / (doubt * math.sqrt(2 * math.pi))
        follows = np.append(False, np.diff(steps.life) == 0)
        before = (wear.distance - steps.wear + np.roll(errors, 1) * follows)[last, None]
        before = doubt * np.logaddexp(before / doubt, 0)  # smoothly kept above 0
        untouched = wear.untouched(before - left, before, steps.time[last, None])
        return left, density * span * _RULE.weights * np.where(is_read[:, None], untouched, 1)

    def _of_the_ends(self, wear: MeasuredWear, left: Array, weights: Array) -> float:
        """A life that was read exactly, and past the failure level, adds nothing."""
        is_short = left[:, 0] > 0
        left = np.where(left > 0, left, wear.distance)
        worked, failed_by = self.ends.worked[:, None], self.ends.failed_by[:, None]
        by_then = np.where(np.isinf(failed_by), worked, failed_by)
        working = wear.below(left, left, worked)
        between = np.where(
            working > 0.5,
            wear.failed(left, by_then) - wear.failed(left, worked),
            working - wear.below(left, left, by_then),
        )
        chances = np.where(np.isinf(failed_by), working, between)
        timed = (failed_by == worked).ravel()
        chances[timed] = wear.failure_density(left[timed], worked[timed])
        means = (chances * weights).sum(axis=1)[is_short]
        return float(np.log(np.maximum(means, _IMPOSSIBLE)).sum())

    def innovations(self, wear: MeasuredWear) -> tuple[Array, Array, Array]:
        """Each step's surprise, given those before it, in standard deviations. Then how much less
        that would be for each unit of mu, and the standard deviations."""
        steps, noise = self.steps, wear.noise**2
        variances = wear.sd**2 * steps.time + noise * (2 - steps.is_from_new)
        shared = -noise * np.append(np.diff(steps.life) == 0, False)
        factor = linalg.cholesky_banded([variances, shared], lower=True, check_finite=False)
        sides = np.transpose((steps.growth - wear.mean * steps.time, steps.time))
        solved: Array = linalg.solve_banded((1, 0), factor, sides, check_finite=False)
        return solved[:, 0], solved[:, 1], factor[0]


def step_tails(wear: MeasuredWear, growths: Array, times: Array) -> Array:
    """The probability of a step as far out as each, with room for noise and for rounding."""
    slack, far = 5 * wear.noise + 0.01 * wear.distance, 1e6 * wear.distance
    small, large = (wear.below(growths + room, far, times) for room in (slack, -slack))
    return np.asarray(np.minimum(small, 1 - large))


def known_levels(life: Life, start: float) -> list[Reading]:
    """Its readings, after a new unit's level if that was not read. That one has the row 0."""
    is_unread = life.age_known and not (life.readings and life.readings[0].age == 0)
    return [*[Reading(0.0, start, 0)] * is_unread, *life.readings]
