"""The maximum of the likelihood for given families, and whether the records really mark one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.fitting.families import LOGIT, NONE, Form
from sparetwin.analysis.fitting.likelihood import (
    COARSE,
    IMPOSSIBLE,
    RULES,
    ModeDistributions,
    log_probabilities,
)
from sparetwin.analysis.fitting.surface import Forms, Surface, distributions_at, split
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.distributions.family import SPREAD, TIME

_THINNED = 150  # lives of each kind, in the search for the right hill
_MANY = 900  # different lives
_GUIDE = 300  # lives of each kind, whose curvature stands for that of many more
_FLAT = {TIME: 3, SPREAD: 2, LOGIT: 3}  # standard errors above which the records do not tell


@dataclass(frozen=True)
class Maximum:
    families: Forms
    point: Array
    log_likelihood: float
    covariance: Array
    faults: dict[str, str] = field(default_factory=dict)  # by mode: short, long, flat or unsettled
    impossible_row: int | None = None
    odd_row: int | None = None  # of a life that lasted far longer than the fit allows
    has_rival: bool = False  # a far point is about as likely
    is_rough: bool = False  # its covariance is that of thinned lives

    @property
    def is_sound(self) -> bool:
        return not self.faults and self.impossible_row is None

    @property
    def aic(self) -> float:
        return 2 * len(self.point) - 2 * self.log_likelihood

    def tables(self, point: Array | None = None) -> dict[str, Any]:
        own = split(self.families, self.point if point is None else point)
        return {mode: family.table(own[mode]) for mode, family in self.families.items()}


def maximise(lives: Evidence, families: Forms, near: Maximum | None = None) -> Maximum:
    """`near` is a fit with other families, which shows where to look.

    With many lives, the result is good enough to rank, and `refined` makes it good enough to use.
    """
    full = Surface(lives, families, lives.usual_age)
    plain = {
        mode: f if f.name in ("none", "keep") else Form("exponential")
        for mode, f in families.items()
    }
    mild = np.full(sum(len(f.axes) for f in plain.values()), math.log(lives.usual_age) + 6)
    if (row := _impossible_row(lives, distributions_at(plain, mild), COARSE)) is not None:
        return Maximum(families, full.origin, -math.inf, np.empty(0), impossible_row=row)
    if not len(full.axes):
        return Maximum(families, full.origin, full(full.origin), np.empty((0, 0)))

    are_many = len(lives) > _MANY
    rough = Surface(
        lives.thinned(_THINNED // (3 if are_many and near else 1)), families, lives.usual_age
    )
    is_thinned, rough.level = len(rough.lives) < len(lives), COARSE if are_many else 0
    starts = list(_starts(rough, near))
    tops = sorted(map(rough.climb, starts), key=lambda top: -top[0])
    if are_many:
        found = _guided(full, tops[0][1], near.log_likelihood if near else -math.inf)
    else:
        found = _finished(full, tops[0][1], [] if is_thinned else tops[1:])
    if is_thinned and not found.is_sound and near is None:  # the thinning may be to blame
        again = _finished(full, full.climb(starts[0])[1], [])
        found = max(found, again, key=lambda each: each.log_likelihood)
    modes = [family for family in families.values() if family.name != NONE]
    if found.faults and len(modes) == 1 and modes[0].axes == (TIME, SPREAD):
        # Few early failures fix the shape, and put the scale far beyond every age that was seen.
        full.widen(modes[0])
        again = _finished(full, full.climb(found.point)[1], [])
        found = again if again.is_sound and again.point[0] > full.origin[0] else found
    return found


def _guided(full: Surface, point: Array, to_beat: float) -> Maximum:
    """By coarse rules, from the top and curvature of thinned lives. Only the height is exact."""
    families, usual_age = full.families, full.lives.usual_age
    surface = Surface(full.lives, families, usual_age)
    guide = Surface(full.lives.thinned(_GUIDE), families, usual_age)
    surface.level = guide.level = COARSE
    point, covariance, _ = guide.approach(
        point, guide.slope_and_covariance(point, guide(point))[1], lambda _: 1
    )
    # A family that is far behind needs no decimals.
    point, covariance, is_top = surface.approach(
        point, covariance, lambda at: max(0.3, (to_beat - at) / 20)
    )
    faults = dict(_faults(surface, point, covariance))
    if not (faults or is_top):
        return _finished(full, point, [])
    return Maximum(families, point, full(point), covariance, faults, is_rough=True)


def refined(lives: Evidence, fit: Maximum) -> Maximum:
    if not (fit.is_rough and fit.is_sound):
        return fit
    return _finished(Surface(lives, fit.families, lives.usual_age), fit.point, [])


def _impossible_row(lives: Evidence, unit: ModeDistributions, level: int = 0) -> int | None:
    rows = lives.row[log_probabilities(lives, unit, level) == IMPOSSIBLE]
    return min(rows, default=None)


def _odd_row(lives: Evidence, unit: ModeDistributions) -> int | None:
    logs = log_probabilities(lives.as_survivors(lives.worked_to), unit)
    if len(late := np.flatnonzero(lives.entry)):
        logs[late] -= log_probabilities(lives.as_survivors(lives.entry[late]), unit)
    probabilities = np.exp(np.where(lives.is_plain, logs, 0))
    is_odd = probabilities.min() * lives.count.sum() < 1e-4
    return cast(int, lives.row[probabilities.argmin()]) if is_odd else None


def _starts(surface: Surface, near: Maximum | None) -> Iterator[Array]:
    guesses = sorted(surface.guesses(6 * len(surface.axes)), key=surface, reverse=True)
    count = 1 + int(np.sum(surface.axes != SPREAD))
    yield from guesses[: 1 if near else count]
    if near:
        start = split(surface.families, guesses[0].copy())
        for mode, old in split(near.families, near.point).items():
            if near.families[mode].parts == surface.families[mode].parts:
                size = min(len(old), len(start[mode]))
                start[mode][:size] = old[:size]
        yield np.concatenate([*start.values()])


def _finished(surface: Surface, point: Array, others: list[tuple[float, Array]]) -> Maximum:
    families = surface.families
    point = np.concatenate([families[m].in_order(x) for m, x in split(families, point).items()])
    allowed = 1e-4 + 1e-7 * surface.lives.count.sum()
    for surface.level in range(len(RULES) - 1):
        rough, point, covariance, is_top = surface.polish(point)
        faults = dict(_faults(surface, point, covariance))
        surface.level += 1
        if (is_accurate := abs((height := surface(point)) - rough) < allowed) or faults:
            break
    if not faults and not (is_top and is_accurate):
        faults = dict.fromkeys(surface.modes, "unsettled")
    margins = np.maximum(3 * np.sqrt(np.diag(covariance)), 0.1)
    has_rival = LOGIT not in surface.axes and any(
        other > height - 1.92 and (np.abs(place - point) > margins).any() for other, place in others
    )
    row = None if faults else _impossible_row(surface.lives, distributions_at(families, point))
    return Maximum(
        families,
        point,
        height,
        covariance,
        faults,
        row,
        _odd_row(surface.lives, distributions_at(families, point)),
        has_rival,
    )


def _faults(surface: Surface, point: Array, covariance: Array) -> Iterator[tuple[str, str]]:
    """Those of a time come last, since they say the most."""
    errors = np.sqrt(np.diag(covariance)) / np.maximum(surface.spreads(point), 1)
    at_edge = np.minimum(point - surface.low, surface.high - point) < 1e-3
    for index in np.argsort(surface.axes == TIME, kind="stable"):
        axis, away = surface.axes[index], point[index] - surface.origin[index]
        if at_edge[index] or not (
            errors[index] < _FLAT[axis] or (surface.is_wide and axis == TIME)
        ):
            is_far = axis == TIME and not -5 < away < 3
            yield surface.modes[index], ("long" if away > 0 else "short") if is_far else "flat"
