"""Chooses among families by AIC, and gives each fitted number its standard error and interval."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.fitting.families import Form, numbers_in
from sparetwin.analysis.fitting.maximum import Maximum, maximise, refined
from sparetwin.analysis.fitting.surface import Forms
from sparetwin.analysis.runtime.progress import track
from sparetwin.twin.distributions.base import Array

_Z = float(special.ndtri(0.975))


def rank(lives: Evidence, options: Mapping[str, Sequence[Form]]) -> list[Maximum]:
    """The sound fits by AIC, and then the rest. It changes one mode at a time, while that helps."""
    tried: dict[tuple[Form, ...], Maximum] = {}

    def best() -> Maximum:
        return min(tried.values(), key=_merit)

    def attempt(families: Forms) -> None:
        if (key := tuple(families.values())) not in tried:
            near = best() if tried and best().is_sound else None
            tried[key] = maximise(lives, families, near)

    attempt({mode: each[0] for mode, each in options.items()})
    before = None
    while before is not best():
        before = best()
        changes = [(mode, family) for mode, each in options.items() for family in each]
        for mode, family in track(changes, "Trying families", len(changes)):
            attempt(best().families | {mode: family})
    while (first := best()) is not (better := refined(lives, first)):
        tried[tuple(first.families.values())] = better
    return sorted(tried.values(), key=_merit)


def _merit(fit: Maximum) -> tuple[bool, int, float]:
    return fit.impossible_row is not None, len(fit.faults), fit.aic


def estimates(fit: Maximum, keys: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """By the delta method. Intervals are symmetric in the logarithm, or for a weight the logit."""

    def numbers(point: Array) -> dict[str, float]:
        tables = fit.tables(point)
        fitted = [mode for mode, family in fit.families.items() if family.axes]
        return {key: x for mode in fitted for key, x in numbers_in(tables[mode], keys[mode])}

    steps = 1e-6 * np.eye(len(fit.point))
    moved = [(numbers(fit.point + step), numbers(fit.point - step)) for step in steps]
    for key, value in numbers(fit.point).items():
        slope = np.array([up[key] - down[key] for up, down in moved]) / 2e-6
        error = math.sqrt(slope @ fit.covariance @ slope)
        margins = _Z * error * np.array([-1, 1])
        if key.endswith(".mu"):
            ends = value + margins
        elif ".weights." in key:
            ends = special.expit(special.logit(value) + margins / (value * (1 - value)))
        else:
            ends = value * np.exp(margins / value)
        low, high = ends.tolist()
        yield {"parameter": key, "value": value, "std_error": error, "low": low, "high": high}
