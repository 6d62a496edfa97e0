"""The probability of each life under the delay-time model.

Let f2 be the density of the age at which a defect starts, S3 the survival function of its delay,
and w(u) the probability of a life's inspection reports if its defect starts at age u. Shocks aside,
the probability that the unit has given those reports and is not worn out at age t is

    G(t) = integral of w(u) f2(u) S3(t - u) du,  over all u, with S3 = 1 where u > t.

A life that still works at t has the probability S1(t) G(t), where S1 is the survival function of
the fatal shock. One that failed has the fall of that product: over the interval in which it
failed, or as a density if its age at failure is known. Minimal repairs multiply w(u) by a factor,
as `outages` explains, and failures that may have been missed add terms, as `misses` does.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.fitting.far_tail import far_log_probabilities
from sparetwin.analysis.fitting.outages import outage_factor
from sparetwin.analysis.numerics.convolution import Rules, onset_nodes
from sparetwin.analysis.numerics.measure import QuantileKnots
from sparetwin.analysis.numerics.quadrature import Panels, expand, gauss, tanh_sinh
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.twin.distributions.base import NEVER, Array, Discrete, Distribution
from sparetwin.twin.distributions.shifted import shifted

IMPOSSIBLE = -1e10  # in place of the logarithm of 0
_SMALLEST, _STEEP = -690.0, -1e6  # logarithms: of a float; and one past which a search sees a slope
RULES = [Rules(gauss(8 * n), tanh_sinh(4 * n, 3.5), reach=0.5) for n in (1, 2, 4)]  # ever finer
COARSE = -1  # a level below those, for a first search among many lives
_COARSE_RULES = Rules(gauss(4), tanh_sinh(2, 2.6), reach=0.2)
_AT_ONCE = 2000  # integrals, to keep the memory small


class ModeDistributions(NamedTuple):
    shock: Distribution | None = None
    defect: Distribution | None = None
    delay: Distribution | None = None


def log_probabilities(lives: Evidence, unit: ModeDistributions, level: int = 0) -> Array:
    """Of each life from new. A failure whose age is known counts by its density."""
    logs = _as_logged(lives, unit, level)
    owner, way = expand(lives.first_miss, lives.stop_miss)
    if lives.missed and len(owner):
        used, places = np.unique(lives.misses[way, 0].astype(int), return_inverse=True)
        others = _as_logged(lives.missed.take(used), unit, level)[places]
        np.logaddexp.at(logs, owner, others + lives.misses[way, 1])
    return logs


def _as_logged(lives: Evidence, unit: ModeDistributions, level: int) -> Array:
    checkpoint()
    with np.errstate(all="ignore"):
        shock, defect, delay = unit.shock or NEVER, unit.defect or NEVER, unit.defect and unit.delay
        if isinstance(delay, Discrete):  # a fixed one, which is kept only where nothing is reported
            defect, delay = shifted(defect, delay.mean()), None
        rules = _COARSE_RULES if level == COARSE else RULES[level]
        if lives.outages.shape[1]:  # the factor may have a pole at each failure
            rules = Rules(rules.singular, rules.singular, 0)
        probabilities = _probabilities(lives, shock, _Wear(lives, shock, defect, delay, rules))
        logs = np.log(probabilities)
        if (lost := ~(logs > _SMALLEST) | (logs == np.inf)).any():
            far = np.minimum(
                far_log_probabilities(lives.take(lost), shock, defect, delay), _SMALLEST
            )
            logs[lost] = np.where(far > _STEEP, far, _STEEP * (1 + np.log(far / _STEEP)))
        return np.asarray(np.fmax(logs + lives.log_scale, IMPOSSIBLE))


def _probabilities(lives: Evidence, shock: Distribution, wear: "_Wear") -> Array:
    since, until = lives.worked_to, lives.failed_by
    exact, between = since == until, lives.failed & (since < until)
    may_be_shock = lives.failed & ~lives.by_wear & (shock is not NEVER)
    survived, worn, both = np.zeros((3, len(lives)))
    for values, chosen, function in (
        (survived, may_be_shock | ~lives.failed, wear.survives),
        (worn, exact & ~lives.by_shock, wear.fails_at),
        (worn, between & ~lives.by_shock, lambda at: wear.fails_by(at, until[at])),
        (both, between & (lives.by_shock | lives.by_wear), lambda at: wear.before(shock, at)),
    ):
        if chosen.any():
            values[chosen] = function(np.flatnonzero(chosen))
    shocked = np.where(exact, _pdf(shock, since), shock.between(since, until))
    of_shock = np.where(may_be_shock, shocked * survived - both, 0)
    of_wear = np.where(lives.by_shock, 0, shock.sf(until) * worn + both)
    return np.where(lives.failed, of_shock + of_wear, shock.sf(since) * survived)


class _Wear:
    """Each method is for the chosen lives, and from the age at which they last worked."""

    def __init__(
        self,
        lives: Evidence,
        shock: Distribution,
        defect: Distribution,
        delay: Distribution | None,
        rules: Rules,
    ) -> None:
        self._shock = shock
        self._lives, self._defect, self._delay, self._rules = lives, defect, delay, rules
        self._defect_knots, self._delay_knots = QuantileKnots.of(defect), QuantileKnots.of(delay)

    def survives(self, chosen: Array) -> Array:
        """G(t): the probability of the reports, with the unit not worn out at age t."""
        age, delay = self._lives.worked_to[chosen], self._delay
        normal = self._lives.still_normal[chosen] * self._defect.sf(age)
        if self._lives.outages.shape[1]:
            normal = normal * self._outages(chosen, np.full((len(age), 1), np.inf))[:, 0]
        return normal + self._integral(chosen, age, lambda v, _: delay.sf(v)) if delay else normal

    def fails_at(self, chosen: Array) -> Array:
        """-G'(t): the density of the reports, and of wearing out at age t."""
        age, delay = self._lives.worked_to[chosen], self._delay
        if not delay:
            return np.asarray(self._lives.still_normal[chosen] * _pdf(self._defect, age))
        return self._integral(chosen, age, lambda v, _: _pdf(delay, v))

    def fails_by(self, chosen: Array, until: Array) -> Array:
        """G(t) - G(until), as a sum of positive terms so that no digits cancel."""
        age, delay = self._lives.worked_to[chosen], self._delay
        if not delay:
            return np.asarray(self._lives.still_normal[chosen] * self._defect.between(age, until))
        early = self._integral(chosen, age, lambda v, more: delay.between(v, v + more), until)
        late = self._integral(chosen, until, lambda v, _: delay.cdf(v), start=age)
        return np.asarray(early + late)

    def before(self, shock: Distribution, chosen: Array) -> Array:
        """That it wears out, and then meets its fatal shock too, before the failure is found."""
        if NEVER in (shock, self._defect):
            return np.zeros(len(chosen))
        since, until = self._lives.worked_to[chosen], self._lives.failed_by[chosen]
        delays = self._delay_knots.knots
        middle = max(delays[self._delay.sf(delays) >= 0.49], default=0) if self._delay else 0
        knots = np.union1d(QuantileKnots.of(shock).knots, self._defect_knots.knots + middle)
        panels = Panels.of(since, until).cut(knots).cut(delays, since)
        # In the square root of the time since, the integrand is smoother at the start.
        start, rule = since[panels.owner], self._rules.smooth
        roots = Panels(panels.owner, np.sqrt(panels.lo - start), np.sqrt(panels.hi - start))
        nodes = roots.nodes(rule)
        ages = start[:, None] + nodes**2
        worn = self.fails_by(chosen[panels.owner].repeat(len(rule.nodes)), ages.ravel())
        values = 2 * nodes * _pdf(shock, ages) * worn.reshape(ages.shape)
        areas = values @ rule.weights[0] * (roots.hi - roots.lo)
        return np.bincount(panels.owner, areas, len(chosen))

    def _outages(self, chosen: Array, onsets: Array) -> Array:
        assert self._delay  # without one, each stretch between repairs is a life of its own
        return outage_factor(self._lives.outages[chosen], onsets, self._shock, self._delay)

    def _integral(
        self,
        chosen: Array,
        end: Array,
        kernel: Callable[[Array, Array], Array],
        later: Array | None = None,
        start: Array | None = None,
    ) -> Array:
        """Of w(u) f2(u) kernel(end - u, later - end), for u from `start` to `end`."""
        lives, total = self._lives, np.zeros(len(chosen))
        more, knots = (
            0 * end if later is None else later - end,
            (self._defect_knots, self._delay_knots),
        )
        for first in range(0, len(chosen), _AT_ONCE):
            checkpoint()
            part = chosen[first : first + _AT_ONCE]
            asker, piece = expand(lives.first[part], lives.stop[part])
            asker += first
            lo = lives.lo[piece] if start is None else np.maximum(lives.lo[piece], start[asker])
            hi = np.where(lives.weight[piece] > 0, np.minimum(lives.hi[piece], end[asker]), 0)
            spans = Panels.of(lo, hi)
            if later is not None:
                spans = spans.cut(-self._delay_knots.knots[::-1], later[asker])
            for nodes in onset_nodes(spans, end[asker], *knots, self._rules):
                owner = nodes.panels.owner
                values = _pdf(self._defect, nodes.onsets) * kernel(
                    nodes.since, more[asker[owner], None]
                )
                if lives.outages.shape[1]:
                    values = values * self._outages(chosen[asker[owner]], nodes.onsets)
                areas = np.einsum("pn,pn->p", values, nodes.weights) * lives.weight[piece[owner]]
                total[first : first + _AT_ONCE] += np.bincount(
                    asker[owner] - first, areas, len(part)
                )
        return total


def _pdf(dist: Distribution, x: Array) -> Array:
    """With 0 where the formula gives NaN, as at a pole or far out in a tail."""
    return np.asarray(np.fmax(dist.pdf(x), 0))
