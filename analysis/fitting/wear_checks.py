"""Where readings belie the model, in which all units wear at one steady mean speed.

Each test sums the steps' surprises, weighted only by what was known before the step. So replacing
units by their readings does not set it off.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from sparetwin.analysis.fitting.wear_evidence import WearEvidence, step_tails
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wear import MeasuredWear

_CLEAR, _LIKELY = 3.5, 2  # standard errors
_RARE = 1e-3  # the probability of a warning on a log that suits the model
_SLIGHT = 0.05  # of the mean speed: a smaller difference is not worth a warning


def refuse_resets(evidence: WearEvidence, distance: float) -> None:
    """A fall most of the way back to new, far beyond the usual scatter, is a replacement."""
    steps = evidence.steps
    if not len(steps.time):
        return
    speed = np.median(steps.growth / steps.time)
    surprises = (steps.growth - speed * steps.time) / np.sqrt(steps.time)
    is_far = -surprises > 10 * np.median(abs(surprises))
    is_back = -steps.growth > np.maximum(0.6 * steps.wear, 0.25 * distance)
    if (resets := is_far & is_back & (steps.wear > 0)).any():
        raise InputError(
            f"has a reading that goes backwards too far for noise or the Wiener process: "
            f"{evidence.first_of(resets)}. If the unit was replaced, add a `replaced` row under "
            "the same name. Otherwise correct the reading that is wrong."
        )


def wear_notices(evidence: WearEvidence, wear: MeasuredWear) -> Iterator[Notice]:
    tails = step_tails(wear, evidence.steps.growth, evidence.steps.time)
    if (is_odd := len(tails) * tails < _RARE).any():
        template = "A step is far beyond what the fit allows, and may distort it: {step}. Check it."
        yield Notice("outlier", template, step=evidence.first_of(is_odd))
    steps, (scores, slopes, _) = evidence.steps, evidence.innovations(wear)
    firsts = np.searchsorted(steps.life, steps.life)

    def so_far(values: Array) -> Array:
        before = np.cumsum(values) - values
        return np.asarray(before - before[firsts])

    def excess(weights: Array, least: float = _CLEAR) -> float:
        """The weighted surprise, if it is clearly not 0."""
        total, spread = weights @ scores, max(weights @ weights, weights**2 @ scores**2)
        return float(total) if abs(total) > least * math.sqrt(spread) else 0.0

    def centred(values: Array) -> Array:
        return np.asarray(values - np.average(values, weights=slopes**2))

    ages = centred(steps.age + steps.time / 2)
    trend = excess(ages * slopes) / (ages**2 @ slopes**2 or math.inf)
    if trend * np.ptp(ages) > 2 * _SLIGHT * wear.mean:
        yield Notice(
            "wear_speeds_up",
            "The wear speeds up with age: from about {early:.2g} to {late:.2g} per time unit. The "
            "model has one steady speed, so it gives worn units too long to live. Fit a measure "
            "that grows steadily, such as the logarithm of the reading, or fit only worn units.",
            early=max(wear.mean + trend * float(ages.min()), 0),
            late=wear.mean + trend * float(ages.max()),
        )
    scores = scores - trend * ages * slopes
    pairs = so_far(slopes**2) @ slopes**2
    variance = excess(so_far(scores * slopes) * slopes, _LIKELY) / (pairs or math.inf)
    if variance > (_SLIGHT * wear.mean) ** 2 and _lives_differ(steps.life, scores, slopes):
        yield Notice(
            "wear_speeds_differ",
            "The units wear at clearly different speeds, with a spread of about {spread:.0%} of "
            "the mean. The model has one speed for all, so lives vary more than it says, and the "
            "intervals are too narrow. If a column tells the units' kinds apart, give {--by}.",
            spread=math.sqrt(variance) / wear.mean,
        )
    if not steps.is_from_new.all() and excess(centred(steps.is_from_new) * slopes):
        yield Notice(
            "start_level_differs",
            "The first readings of new units do not fit a start at {start:g}. If they start at "
            "another level, give it as {option}.",
            start=wear.start,
            option=Option("--set unit.wear.start=LEVEL"),
        )
    if (beyond := steps.wear + steps.growth >= wear.distance).mean() > 0.5:
        yield Notice(
            "readings_past_failure",
            "{count:,} readings, which is most, are past the failure level, {level:g}. Check that "
            "they and the level are in one unit.",
            count=int(beyond.sum()),
            level=wear.failure_level,
        )


def _lives_differ(lives: Array, scores: Array, slopes: Array) -> bool:
    """By an analysis of variance. Alone, it would be misled by lives that end by their level."""
    _, own = np.unique(lives, return_inverse=True)
    between = (np.bincount(own, scores * slopes) ** 2 / np.bincount(own, slopes**2)).sum()
    groups, within = own.max(), len(own) - own.max() - 1
    if not (groups and within):
        return False
    ratio = between / groups / max((scores @ scores - between) / within, 1e-300)
    return bool(special.fdtrc(groups, within, ratio) < _RARE / 2)
