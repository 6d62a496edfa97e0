"""The maximum of the likelihood for given families, and whether the records really mark one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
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
from sparetwin.twin.distributions import Array
from sparetwin.twin.family import FAMILIES, SPREAD, TIME

MODES = ModeDistributions._fields
Forms = dict[str, Form]  # by mode

_BOUNDS = {TIME: (-14, 14), SPREAD: (math.log(2e-4), math.log(4.4)), LOGIT: (-12, 12)}
_FARTHEST = 150  # the logarithm of a scale over the usual age, where few units fail and early
_GUESSES = {"shock": (0.5, 30), "defect": (0.3, 4), "delay": (0.01, 3)}  # times the usual age
_THINNED = 150  # lives of each kind, in the search for the right hill
_GUIDE = 300  # lives of each kind, whose curvature stands for that of many more
_FLAT = {TIME: 3, SPREAD: 2, LOGIT: 3}  # standard errors above which the records do not tell
_SETTLED, _ROUGHLY_SETTLED = 1e-6, 0.3  # what a last step gains in log-likelihood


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


def split(families: Forms, point: Array) -> dict[str, Array]:
    ends = np.cumsum([len(family.axes) for family in families.values()])
    return dict(zip(families, np.split(point, ends[:-1]), strict=True))


def distributions_at(families: Forms, point: Array) -> ModeDistributions:
    return ModeDistributions(
        **{mode: families[mode].dist(own) for mode, own in split(families, point).items()}
    )


class _Surface:
    def __init__(self, lives: Evidence, families: Forms, usual_age: float) -> None:
        self.lives, self.families, self.level, self.is_wide = lives, families, 0, False
        self.guide: _Surface | None = None  # of thinned lives
        self.modes = [mode for mode, family in families.items() for _ in family.axes]
        self.axes = np.array([axis for family in families.values() for axis in family.axes])
        self.origin = np.where(self.axes == TIME, math.log(usual_age), 0)
        self.low, self.high = (
            np.array([_BOUNDS[a] for a in self.axes]).reshape(-1, 2).T + self.origin
        )

    def widen(self, family: Form) -> None:
        """For a lone time and spread."""
        self.is_wide = True
        self.high = np.array([self.origin[0] + _FARTHEST, math.log(FAMILIES[family.name].WIDEST)])

    @cached_property
    def _entrants(self) -> tuple[Evidence, Array] | None:
        """Those that the lives need, and the place of each life's among them."""
        used, places = np.unique(np.maximum(self.lives.entrant, 0), return_inverse=True)
        return (self.lives.entrants.take(used), places) if self.lives.entrants else None

    def __call__(self, point: Array) -> float:
        unit = distributions_at(self.families, point)
        logs = log_probabilities(self.lives, unit, self.level)
        if self._entrants:
            entrants, places = self._entrants
            late = (self.lives.entrant >= 0) & (logs > IMPOSSIBLE)
            logs[late] -= log_probabilities(entrants, unit, self.level)[places[late]]
        return float(self.lives.count @ logs)

    def guesses(self, count: int) -> Array:
        spans = [
            np.log({TIME: _GUESSES[mode], SPREAD: (0.25, 1.3), LOGIT: (0.2, 5)}[axis])
            for mode, axis in zip(self.modes, self.axes, strict=True)
        ]
        low, high = np.transpose(spans) + self.origin
        return np.random.default_rng(0).uniform(low, high, (count, len(low)))

    def spreads(self, point: Array) -> Array:
        """For each coordinate of a time, the spread that goes with it. For the others, 1."""
        return np.where(np.r_[self.axes[1:] == SPREAD, False], np.exp(np.roll(point, -1)), 1)

    def climb(self, start: Array) -> tuple[float, Array]:
        from scipy.optimize import minimize

        size = max(self.lives.count @ self.lives.failed, self.lives.count.sum() / 100, 1)
        options: Any = {"eps": 1e-6, "ftol": 1e-9, "maxiter": 100}
        bounds = list(zip(self.low, self.high, strict=True))

        def depth(point: Array) -> float:
            return -self(point) / float(size)

        end = minimize(depth, start, method="L-BFGS-B", bounds=bounds, options=options)
        return -end.fun * size, end.x

    def slope_and_covariance(self, point: Array, height: float) -> tuple[Array, Array]:
        """By differences. A direction in which it does not curve down gets a vast variance."""
        sizes = 1e-3 * np.minimum(self.spreads(point), 1)
        if guide := self.guide:  # the two differ by so smooth a function that one step each will do
            guide.level, sizes = self.level, sizes / 30
            slope, covariance = guide.slope_and_covariance(point, own := guide(point))
            gaps = np.array([self(point + s) - guide(point + s) for s in np.diag(sizes)])
            return slope + (gaps - (height - own)) / sizes, covariance
        steps = np.diag(sizes)
        up, down = (np.array([self(point + sign * s) for s in steps]) for sign in (1, -1))
        bend = np.diag(up + down - 2 * height)
        for i, j in combinations(range(len(point)), 2):
            both = self(point + steps[i] + steps[j]) + self(point - steps[i] - steps[j])
            bend[i, j] = bend[j, i] = (both - 2 * height - bend[i, i] - bend[j, j]) / 2
        values, vectors = np.linalg.eigh(-bend / np.outer(sizes, sizes))
        # Richardson's step removes the error of the first differences, which would move the top.
        near = np.array([self(point + s / 2) - self(point - s / 2) for s in steps])
        slope = (8 * near - (up - down)) / (6 * sizes)
        return slope, (vectors / np.maximum(values, 1e-6)) @ vectors.T

    def polish(self, point: Array) -> tuple[float, Array, Array, bool]:
        """Newton's method. The height, the point, its covariance, and whether that is the top."""
        height = self(point)
        for _ in range(30):
            slope, covariance = self.slope_and_covariance(point, height)
            step = covariance @ slope
            gain = slope @ step / 2
            step /= max(np.abs(step).max(), 1)
            for share in 0.25 ** np.arange(6):
                other = np.clip(point + share * step, self.low, self.high)
                if (reached := self(other)) >= height:
                    break
            else:
                break
            moved, point, height = reached - height, other, reached
            if gain < (_ROUGHLY_SETTLED if self.guide else _SETTLED) or moved < _SETTLED / 10:
                break
        return height, point, covariance, bool(gain < (_ROUGHLY_SETTLED if self.guide else 1e-3))


def maximise(lives: Evidence, families: Forms, near: Maximum | None = None) -> Maximum:
    """`near` is a fit with other families, which shows where to look.

    With many lives, the result is good enough to rank, and `refined` makes it good enough to use.
    """
    full = _Surface(lives, families, lives.usual_age)
    plain = {
        mode: f if f.name in ("none", "keep") else Form("exponential")
        for mode, f in families.items()
    }
    mild = np.full(sum(len(f.axes) for f in plain.values()), math.log(lives.usual_age) + 6)
    if (row := _impossible_row(lives, distributions_at(plain, mild), COARSE)) is not None:
        return Maximum(families, full.origin, -math.inf, np.empty(0), impossible_row=row)
    if not len(full.axes):
        return Maximum(families, full.origin, full(full.origin), np.empty((0, 0)))

    rough = _Surface(lives.thinned(_THINNED), families, lives.usual_age)
    is_thinned, are_many = len(rough.lives) < len(lives), len(lives) > 3 * _GUIDE
    rough.level = COARSE if are_many else 0
    starts = list(_starts(rough, near))
    tops = sorted(map(rough.climb, starts), key=lambda top: -top[0])
    if are_many:
        found = _guided(full, tops[0][1])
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


def _guided(full: _Surface, point: Array) -> Maximum:
    """By coarse rules, and with the curvature of thinned lives. Only the height is exact."""
    families, usual_age = full.families, full.lives.usual_age
    surface = _Surface(full.lives, families, usual_age)
    surface.guide = _Surface(full.lives.thinned(_GUIDE), families, usual_age)
    surface.level = COARSE
    _, point, covariance, is_top = surface.polish(point)
    faults = dict(_faults(surface, point, covariance))
    if not (faults or is_top):
        return _finished(full, point, [])
    return Maximum(full.families, point, full(point), covariance, faults, is_rough=True)


def refined(lives: Evidence, fit: Maximum) -> Maximum:
    if not (fit.is_rough and fit.is_sound):
        return fit
    return _finished(_Surface(lives, fit.families, lives.usual_age), fit.point, [])


def _impossible_row(lives: Evidence, unit: ModeDistributions, level: int = 0) -> int | None:
    rows = lives.row[log_probabilities(lives, unit, level) == IMPOSSIBLE]
    return min(rows, default=None)


def _odd_row(lives: Evidence, unit: ModeDistributions) -> int | None:
    probabilities = np.exp(log_probabilities(lives.as_survivors(lives.worked_to), unit))
    if len(late := np.flatnonzero(lives.entry)):
        probabilities[late] /= (
            np.exp(log_probabilities(lives.as_survivors(lives.entry[late]), unit)) + 1e-300
        )
    is_odd = probabilities.min() * lives.count.sum() < 1e-4
    return cast(int, lives.row[probabilities.argmin()]) if is_odd else None


def _starts(surface: _Surface, near: Maximum | None) -> Iterator[Array]:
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


def _finished(surface: _Surface, point: Array, others: list[tuple[float, Array]]) -> Maximum:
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


def _faults(surface: _Surface, point: Array, covariance: Array) -> Iterator[tuple[str, str]]:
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
