"""The renewal measure U: the mean number of lives that start in each span of time.

Each failure starts a new life at once, and the first starts at 0. With F the distribution of a
life, U = 1 + F + F*F + ..., where * is convolution. Its atoms are listed one by one, so that ties
are exact. The rest is found on a lattice.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from scipy.fft import irfft, next_fast_len, rfft

from sparetwin.analysis.numerics.quadrature import too_much_work
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.ties import SAME_TIME, THROUGH

_MOST_SUMS = 2_000_000  # of atoms, in all
_NEGLIGIBLE = 1e-14
_NODES = (chebyshev.chebpts1(10) + 1) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, len(_NODES) - 1))
_MOST_HALVINGS, _MOST_PIECES = 40, 100_000


def piecewise(function: Callable[[Array], Array], edges: Array) -> tuple[Array, Array]:
    """The coefficients and breakpoints of a `scipy.interpolate.PPoly`, good to about 1e-9.

    The function gives [time, value], and may jump at the edges.
    """
    lo, hi, starts, found = edges[:-1], edges[1:], [], []
    for halvings in range(_MOST_HALVINGS + 1):
        if len(lo) > _MOST_PIECES:
            raise too_much_work()
        nodes = lo[:, None] + (hi - lo)[:, None] * _NODES
        values = function(nodes.ravel()).reshape(*nodes.shape, -1)
        error = np.abs(_TO_CHEBYSHEV[-2:] @ values).max(axis=1)
        is_good = (error <= 1e-9 * np.abs(values).max(axis=1) + 1e-15).all(axis=1)
        is_good |= (hi - lo <= 1e-9 * hi) | (halvings == _MOST_HALVINGS)
        scale = (hi - lo)[is_good, None] ** np.arange(len(_NODES))[::-1]
        # Less the first value, or its rounding would be magnified.
        powers = _TO_POWERS @ (values[is_good] - values[is_good, :1]) / scale[:, :, None]
        powers[:, -1] += values[is_good, 0]
        starts.append(lo[is_good])
        found.append(powers)
        if is_good.all():
            break
        lo, middle, hi = lo[~is_good], (lo + hi)[~is_good] / 2, hi[~is_good]
        lo, hi = np.concatenate((lo, middle)), np.concatenate((middle, hi))
    order = np.argsort(lo := np.concatenate(starts))
    return np.concatenate(found)[order].swapaxes(0, 1), np.append(lo[order], edges[-1])


def renewal_atoms(atoms: Array, weights: Array, end: float) -> tuple[Array, Array] | None:
    """The times up to `end` that sums of these lives reach, and the mean number of starts at each.

    None if there are too many.
    """
    repeats = 1 / (1 - weights[atoms == 0].sum())  # a life of 0 is followed by another at once
    atoms, weights = atoms[atoms > 0], weights[atoms > 0] * repeats
    times, masses, spent = [np.zeros(1)], [np.full(1, repeats)], 0
    while len(times[-1]):
        if (spent := spent + len(times[-1]) * len(atoms) + 100) > _MOST_SUMS:
            return None
        sums, products = np.add.outer(times[-1], atoms), np.outer(masses[-1], weights)
        kept = (sums <= end * THROUGH) & (products > _NEGLIGIBLE)
        time, mass = _merged(sums[kept], products[kept], end)
        times.append(time)
        masses.append(mass)
    return _merged(np.concatenate(times), np.concatenate(masses), end)


def _merged(times: Array, masses: Array, end: float) -> tuple[Array, Array]:
    order = times.argsort()
    first = np.flatnonzero(np.diff(times[order], prepend=-np.inf) > SAME_TIME * end)
    return times[order][first], np.add.reduceat(masses[order], first) if len(first) else masses


def lattice_renewals(mean_cdf: Array) -> Array:
    """U at 0, h, 2h, ..., given the mean of F over the step of length h after each.

    A life between two points is shared between them, which keeps its mean. The generating function
    of U is then 1 / (1 - that of F), which Newton's method finds with twice the terms each time.
    """
    series = -np.diff(mean_cdf, prepend=1.0)
    inverse = 1 / series[:1]
    while len(inverse) < len(series):
        count = min(2 * len(inverse), len(series))
        size = next_fast_len(2 * count, real=True)
        spectrum = rfft(inverse, size)
        residual = irfft(rfft(series[:count], size) * spectrum, size)[len(inverse) : count]
        inverse = np.append(inverse, -irfft(rfft(residual, size) * spectrum, size)[: len(residual)])
    return inverse
