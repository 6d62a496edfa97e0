"""The probability of each life under the delay-time model.

With w(u) the chance of its reports if the defect starts at u, a unit has given them and is not
worn out at age t with probability G(t), the integral of w(u) f2(u) S3(t - u) over u.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.fitting.far_tail import far_log_chances
from sparetwin.analysis.numerics.quadrature import Panels, Rule, expand, gauss, tanh_sinh
from sparetwin.twin import distributions as laws
from sparetwin.twin.distributions import Array, Distribution

IMPOSSIBLE = -1e10  # in place of the logarithm of 0
_SMALLEST, _STEEP = -690.0, -1e6  # logarithms: of a float; and one past which a search sees a slope
RULES = tuple((gauss(8 * n), tanh_sinh(4 * n, reach=3.5)) for n in (1, 2, 4))  # ever finer
_SCORES = np.array([-8, -6, -4, -2, 0, 1.5, 3, 4.2, 5.4, 6.5, 7.5, 8.5, 10, 12, 15, 20, 27])
_AT_ONCE = 2000  # integrals, to keep the memory small


class ModeLaws(NamedTuple):
    shock: Distribution | None = None
    defect: Distribution | None = None
    delay: Distribution | None = None


def log_chances(lives: Evidence, unit: ModeLaws, level: int = 0) -> Array:
    """Of each life from new. A failure whose age is known counts by its density."""
    with np.errstate(all="ignore"):
        chances = _chances(lives, unit.shock or laws.NEVER, _Wear(lives, unit, level))
        logs = np.log(chances)
        if (lost := ~(logs > _SMALLEST) | (logs == np.inf)).any():
            far = np.minimum(far_log_chances(lives.take(lost), *unit), _SMALLEST)
            logs[lost] = np.where(far > _STEEP, far, _STEEP * (1 + np.log(far / _STEEP)))
        return np.asarray(np.fmax(logs + lives.log_scale, IMPOSSIBLE))


def _chances(lives: Evidence, shock: Distribution, wear: "_Wear") -> Array:
    since, until = lives.worked_to, lives.failed_by
    exact, between = since == until, lives.failed & (since < until)
    may_be_shock = lives.failed & ~lives.by_wear & (shock is not laws.NEVER)
    survived, worn, both = np.zeros((3, len(lives)))
    for values, chosen, function in (
        (survived, may_be_shock | ~lives.failed, wear.survives),
        (worn, exact & ~lives.by_shock, wear.fails_at),
        (worn, between & ~lives.by_shock, lambda at: wear.fails_by(at, until[at])),
        (both, between & (lives.by_shock | lives.by_wear), lambda at: wear.before(shock, at)),
    ):
        if chosen.any():
            values[chosen] = function(np.flatnonzero(chosen))
    shocked = np.where(exact, _pdf(shock, since), _between(shock, since, until))
    of_shock = np.where(may_be_shock, shocked * survived - both, 0)
    of_wear = np.where(lives.by_shock, 0, shock.sf(until) * worn + both)
    return np.where(lives.failed, of_shock + of_wear, shock.sf(since) * survived)


class _Wear:
    """Each method is for the chosen lives, and from the age at which they last worked."""

    def __init__(self, lives: Evidence, unit: ModeLaws, level: int) -> None:
        self._lives, self._rules = lives, RULES[level]
        self._defect, self._delay = unit.defect or laws.NEVER, unit.defect and unit.delay
        self._defect_knots, self._delay_knots = _knots(self._defect), _knots(self._delay)

    def survives(self, chosen: Array) -> Array:
        """G."""
        age, delay = self._lives.worked_to[chosen], self._delay
        normal = self._lives.still_normal[chosen] * self._defect.sf(age)
        return normal + self._integral(chosen, age, lambda v, _: delay.sf(v)) if delay else normal

    def fails_at(self, chosen: Array) -> Array:
        """Its slope, downwards."""
        age, delay = self._lives.worked_to[chosen], self._delay
        if not delay:
            return np.asarray(self._lives.still_normal[chosen] * _pdf(self._defect, age))
        return self._integral(chosen, age, lambda v, _: _pdf(delay, v))

    def fails_by(self, chosen: Array, until: Array) -> Array:
        """Its fall, as a sum of positive terms."""
        age, delay = self._lives.worked_to[chosen], self._delay
        if not delay:
            return np.asarray(self._lives.still_normal[chosen] * _between(self._defect, age, until))
        early = self._integral(chosen, age, lambda v, more: _between(delay, v, v + more), until)
        return np.asarray(
            early + self._integral(chosen, until, lambda v, _: _cdf(delay, v), None, age)
        )

    def before(self, shock: Distribution, chosen: Array) -> Array:
        """That it wears out, and then meets its fatal shock too, before the failure is found."""
        if laws.NEVER in (shock, self._defect):
            return np.zeros(len(chosen))
        since, until = self._lives.worked_to[chosen], self._lives.failed_by[chosen]
        middle = self._delay_knots[self._delay.sf(self._delay_knots) >= 0.49] if self._delay else ()
        knots = np.union1d(_knots(shock), self._defect_knots + max(middle, default=0))
        panels = Panels.of(since, until).cut(knots).cut(self._delay_knots, since)
        # In the square root of the time since, the integrand is smoother at the start.
        start, rule = since[panels.owner], self._rules[0]
        roots = Panels(panels.owner, np.sqrt(panels.lo - start), np.sqrt(panels.hi - start))
        nodes = roots.nodes(rule)
        ages = start[:, None] + nodes**2
        worn = self.fails_by(chosen[panels.owner].repeat(len(rule.nodes)), ages.ravel())
        values = 2 * nodes * _pdf(shock, ages) * worn.reshape(ages.shape)
        areas = values @ rule.weights[0] * (roots.hi - roots.lo)
        return np.bincount(panels.owner, areas, len(chosen))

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
        more = 0 * end if later is None else later - end
        for first in range(0, len(chosen), _AT_ONCE):
            part = chosen[first : first + _AT_ONCE]
            asker, piece = expand(lives.first[part], lives.stop[part])
            asker += first
            lo = lives.lo[piece] if start is None else np.maximum(lives.lo[piece], start[asker])
            hi = np.where(lives.weight[piece] > 0, np.minimum(lives.hi[piece], end[asker]), 0)
            panels = Panels.of(lo, hi).cut(self._defect_knots)
            for shift in (end,) if later is None else (end, later):
                panels = panels.cut(-self._delay_knots[::-1], shift[asker])
            at = asker[panels.owner]
            areas = self._areas(panels, end[at] - panels.hi, more[at], kernel)
            weighted = areas * lives.weight[piece[panels.owner]]
            total[first : first + _AT_ONCE] = np.bincount(at - first, weighted, len(part))
        return total

    def _areas(
        self, panels: Panels, room: Array, more: Array, kernel: Callable[[Array, Array], Array]
    ) -> Array:
        width = panels.hi - panels.lo
        rough = np.zeros(len(width), dtype=bool)
        for law, distance in ((self._defect, panels.lo), (self._delay, room)):
            if law and any(getattr(part, "singularities", ()) for _, part in law.parts()):
                rough |= distance < width / 2
        areas = np.empty(len(width))
        rule: Rule
        for chosen, rule in zip((~rough, rough), self._rules, strict=True):
            if chosen.any():
                span = width[chosen, None]
                # Each from its own end, where its density may have a pole.
                onsets = panels.lo[chosen, None] + span * rule.nodes
                delays = room[chosen, None] + span * rule.nodes[::-1]
                values = _pdf(self._defect, onsets) * kernel(delays, more[chosen, None])
                areas[chosen] = values @ rule.weights[0] * width[chosen]
        return areas


def _pdf(law: Distribution, x: Array) -> Array:
    terms = [w * part.pdf(x) for w, part in law.parts() if isinstance(part, laws.Continuous)]
    return np.asarray(np.fmax(sum(terms[1:], terms[0]), 0) if terms else np.zeros(x.shape))


def _cdf(law: Distribution, x: Array) -> Array:
    return np.asarray(sum(w * p.cdf(x) for w, p in law.parts() if isinstance(p, laws.Continuous)))


def _between(law: Distribution, lo: Array, hi: Array) -> Array:
    total = np.zeros(lo.shape)
    for weight, part in law.parts():
        if isinstance(part, laws.Continuous):
            for chosen, tail in (((low := lo < part.typical), part.cdf), (~low, part.sf)):
                total[chosen] += weight * np.abs(tail(hi[chosen]) - tail(lo[chosen]))
    return total


def _knots(law: Distribution | None) -> Array:
    """Quantiles, which move smoothly with the parameters, less those that crowd towards 0."""
    knots, hazards = [np.empty(0)], -special.log_ndtr(-_SCORES)
    for _, part in law.parts() if law else ():
        match part:
            case laws.Exponential():
                own = hazards / part.rate
            case laws.Weibull():
                own = part.scale * hazards ** (1 / part.shape)
            case laws.Gamma():
                own = part.scale * special.gammainccinv(part.shape, np.exp(-hazards))
            case laws.Lognormal():
                own = np.exp(part.mu + part.sigma * _SCORES)
            case laws.Normal():
                own = part.mean + part.sd * _SCORES
            case _:
                continue
        knots.append(own[(_SCORES >= 0) | (4 * own > np.abs(np.roll(own, -1)))])
    return np.unique(np.concatenate(knots))
