"""New draws of the times that have run out, for a minimal repair."""

from collections.abc import Callable, Iterator
from math import exp, inf

import numpy as np
from numpy.random import Generator

from sparetwin.twin.distributions.base import Continuous, Discrete, Distribution
from sparetwin.twin.errors import InputError

Redraw = Callable[[Distribution, float, str], float]
"""A draw of this distribution, given that it is beyond this time. The text is its key."""

_FAR = 20  # a cumulative hazard, beyond which an `isf` may have lost its digits


def cannot_outlast(key: str, time: float) -> InputError:
    return InputError(
        f"A minimal repair is not possible, since {key} cannot be longer than {time:.6g}: the "
        "unit would fail again at once. Replace it sooner, or give a distribution with no upper "
        "limit."
    )


def redraw(generators: Iterator[Generator], dist: Distribution, least: float, key: str) -> float:
    """A `Redraw`, once it has its generators."""
    rng, parts = next(generators), dist.parts()
    with np.errstate(all="ignore"):
        logs = np.array([np.log(weight) + part.logsf(np.array(least)) for weight, part in parts])
        if not logs.max() > -inf:
            raise cannot_outlast(key, least)
        part = parts[_choice(np.exp(logs - logs.max()), rng)][1]
        if isinstance(part, Continuous):
            return _at_hazard(part, rng.exponential() - float(part.logsf(np.array(least))), least)
    assert isinstance(part, Discrete)
    return part.values[_choice(np.multiply(part.weights, np.greater(part.values, least)), rng)]


def _choice(weights: np.ndarray, rng: Generator) -> int:
    return int(rng.choice(len(weights), p=weights / weights.sum())) if len(weights) > 1 else 0


def _at_hazard(dist: Continuous, hazard: float, least: float) -> float:
    """The time at which the cumulative hazard, -log(sf), reaches this value."""
    if hazard < _FAR:
        return max(float(dist.isf(np.array(exp(-hazard)))), least)
    from scipy.optimize import brentq

    def shortfall(time: float) -> float:
        return max(hazard + float(dist.logsf(np.array(time))), -hazard)

    most = 2 * least or dist.typical
    while shortfall(most) > 0 and most < 1e300:
        most *= 2
    return float(brentq(shortfall, least, most, xtol=1e-13 * most)) if most < 1e300 else inf
