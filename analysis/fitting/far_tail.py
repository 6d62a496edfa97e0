"""The logarithm of a life's probability, where the probability is too small for a float.

Without it, a search could give up one odd life at a flat price, and fit the rest. It is close for
a unit with no delay, and otherwise rough.
"""

import numpy as np

from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.numerics.convolution import Rules, onset_nodes
from sparetwin.analysis.numerics.measure import QuantileKnots
from sparetwin.analysis.numerics.quadrature import Panels, expand, gauss
from sparetwin.twin.distributions.base import Array, Distribution

_NO_KNOTS, _RULES = QuantileKnots.of(None), Rules(gauss(12), gauss(12), reach=0)


def far_log_probabilities(
    lives: Evidence, shock: Distribution, defect: Distribution, delay: Distribution | None
) -> Array:
    since, logs = lives.worked_to, []
    width = np.where(lives.failed, lives.failed_by - since, 0)
    for share in (0.001, 0.5, 1) if width.any() else (0,):
        age = since + share * width
        unworn, wearing = _wear(lives, age, defect, delay)
        shocked = np.where(lives.by_wear, -np.inf, shock.logpdf(age) + unworn)
        worn = np.where(lives.by_shock, -np.inf, shock.logsf(age) + wearing)
        failing = np.logaddexp(shocked, worn) + np.log(np.where(width > 0, width / 100, 1))
        logs.append(np.where(lives.failed, failing, shock.logsf(age) + unworn))
    return np.asarray(np.fmax.reduce(logs))


def _wear(
    lives: Evidence, age: Array, defect: Distribution, delay: Distribution | None
) -> tuple[Array, Array]:
    """The logarithms of G, as `likelihood` defines it, and of its slope."""
    weight = np.log(lives.still_normal)
    unworn = weight + defect.logsf(age)
    if not delay:
        return unworn, weight + defect.logpdf(age)
    life, piece = expand(lives.first, lives.stop)
    spans = Panels.of(lives.lo[piece], np.minimum(lives.hi[piece], age[life]))
    wearing = np.full(len(age), -np.inf)
    for nodes in onset_nodes(spans, age[life], _NO_KNOTS, _NO_KNOTS, _RULES):
        owner = nodes.panels.owner
        logs = np.log(lives.weight[piece[owner], None] * nodes.weights) + defect.logpdf(
            nodes.onsets
        )
        for total, kernel in ((unworn, delay.logsf), (wearing, delay.logpdf)):
            np.logaddexp.at(total, life[owner], (logs + kernel(nodes.since)).max(axis=1))
    return unworn, wearing
