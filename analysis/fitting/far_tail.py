"""The logarithm of a life's chance, where the chance itself is too small for a float.

Without it, a search could give up one odd life at a flat price, and fit the rest. It is close for
laws with no delay, and otherwise rough.
"""

import math

import numpy as np
from scipy import special

from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.numerics.quadrature import expand, gauss
from sparetwin.twin import distributions as laws
from sparetwin.twin.distributions import Array, Distribution

Law = Distribution | None


def far_log_chances(lives: Evidence, shock: Law, defect: Law, delay: Law) -> Array:
    since, logs = lives.worked_to, []
    width = np.where(lives.failed, lives.failed_by - since, 0)
    for share in (0.001, 0.5, 1) if width.any() else (0,):
        age = since + share * width
        unworn, wearing = _wear(lives, age, defect, delay)
        shocked = np.where(lives.by_wear, -np.inf, _log_pdf(shock, age) + unworn)
        worn = np.where(lives.by_shock, -np.inf, _log_sf(shock, age) + wearing)
        failing = np.logaddexp(shocked, worn) + np.log(np.where(width > 0, width / 100, 1))
        logs.append(np.where(lives.failed, failing, _log_sf(shock, age) + unworn))
    return np.asarray(np.fmax.reduce(logs))


def _wear(lives: Evidence, age: Array, defect: Law, delay: Law) -> tuple[Array, Array]:
    """The logarithms of G and of its slope."""
    weight = np.log(lives.still_normal)
    unworn = weight + _log_sf(defect, age)
    if not (defect and delay):
        return unworn, weight + _log_pdf(defect, age)
    life, piece = expand(lives.first, lives.stop)
    lo, rule = lives.lo[piece, None], gauss(12)
    span = np.maximum(np.minimum(lives.hi[piece], age[life])[:, None] - lo, 0)
    onsets = lo + span * rule.nodes
    logs = np.log(lives.weight[piece, None] * span * rule.weights[0]) + _log_pdf(defect, onsets)
    wearing = np.full(len(age), -np.inf)
    for total, kernel in ((unworn, _log_sf), (wearing, _log_pdf)):
        terms = np.where(span > 0, logs + kernel(delay, age[life, None] - onsets), -np.inf)
        np.logaddexp.at(total, life, terms.max(axis=1))
    return unworn, wearing


def _log_sf(law: Law, x: Array) -> Array:
    """Far out, the density over its rate of decay."""
    if law is None:
        return np.zeros(x.shape)
    chance, density = law.sf(x), _log_pdf(law, x)
    decay = (density - _log_pdf(law, x * (1 + 1e-6))) / (1e-6 * x)
    return np.where(chance > 1e-300, np.log(chance), np.fmin(density - np.log(decay), -690))


def _log_pdf(law: Law, x: Array) -> Array:
    total = np.full(x.shape, -np.inf)
    for weight, part in law.parts() if law else ():
        match part:
            case laws.Exponential(rate):
                own = math.log(rate) - rate * x
            case laws.Weibull(shape, scale):
                own = np.log(shape / x) + shape * np.log(x / scale) - (x / scale) ** shape
            case laws.Gamma(shape, scale):
                own = shape * np.log(x / scale) - x / scale - np.log(x) - math.lgamma(shape)
            case laws.Lognormal(mu, sigma):
                own = _log_bell(np.log(x), mu, sigma) - np.log(x)
            case laws.Normal(mean, sd):
                own = _log_bell(x, mean, sd) - special.log_ndtr(mean / sd)
        total = np.logaddexp(total, math.log(weight) + np.maximum(own, -1e300))
    return total


def _log_bell(x: Array, mean: float, sd: float) -> Array:
    return np.asarray(-(((x - mean) / sd) ** 2) / 2 - math.log(sd * math.sqrt(2 * math.pi)))
