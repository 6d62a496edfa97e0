"""The floor, from the cost rates on ever finer grids, and a policy that comes close to it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.base import INSPECTION_ERRORS, PAPER_FEATURES
from sparetwin.analysis.programme.by_level import floor_by_level
from sparetwin.analysis.programme.floor import UNSEEN, Floor, check_it_pays, check_model
from sparetwin.analysis.programme.resolution import Level
from sparetwin.analysis.runtime.progress import stage
from sparetwin.policies.flowchart import Flowchart
from sparetwin.policies.flowchart_steps import MAX_STEPS
from sparetwin.twin.model import Model

_REPAIRS = {"repair.success", "costs.repair", "costs.minimal_repair"}
FEATURES = (
    PAPER_FEATURES | INSPECTION_ERRORS | {"unit.failures", "[work]", "discount_rate"}
) - _REPAIRS
_SCOPE = (
    "It covers units that share nothing and are not repaired, and inspections that find every "
    "failure."
)

# Shares of the cost rate: how near the finest grid must be to tell the floor, and for the policy.
_NEAR, _NEARER = 2e-3, 7e-4
_ORDERS = np.linspace(1, 2, 21)


class _Trend(NamedTuple):
    """Where the grids' cost rates lead, for one unit."""

    rate: float
    error: float
    order: float  # a grid's excess over it is as this power of the grid's step
    levels: list[Level]

    def policies(self) -> Iterator[Flowchart]:
        """The cheapest first. The others have fewer steps, in case it is too large to evaluate."""
        levels = self.levels
        if self.rate and (excess := levels[-1].rate / self.rate - 1) > _NEARER:
            with np.errstate(all="ignore"), stage(0.7, "Refining the grid"):
                finer = levels[-1].finer(np.clip((excess / _NEARER) ** (1 / self.order), 1.3, 2.5))
            levels = [*levels, finer] if finer else levels
        for level in sorted(levels, key=lambda each: each.rate):
            if len(level.steps) <= MAX_STEPS:
                yield Flowchart(level.steps, level.expedite_failure)


@lru_cache(maxsize=8)
def floor_of(model: Model) -> Floor:
    if model.wear:
        return floor_by_level(model)
    check_model(model, FEATURES, _SCOPE)
    with np.errstate(all="ignore"):  # densities meet their poles
        with stage(0.15, "Planning on a coarse grid"):
            levels = [Level.first(model)]
        while len(levels) < 3 or not _is_near(levels):
            # Two grids may agree by chance, so a third is worth a little work.
            most_load = 1 / 5 if len(levels) > 1 and _is_near(levels) else 1
            with stage(0.4, "Refining the grid"):
                if not (finer := levels[-1].finer(2, most_load)):
                    break
            levels.append(finer)
    check_it_pays(model, levels[-1].rate)
    trend, units = _extrapolated(levels), model.fleet.units
    return Floor(units * trend.rate, units * trend.error, trend.policies)


def _is_near(levels: list[Level]) -> bool:
    rate = levels[-1].rate
    return _extrapolated(levels).rate >= (1 - _NEAR) * rate and _unseen(levels) < _NEAR / 2 * rate


def _unseen(levels: list[Level]) -> float:
    """What the finest grid may miss though it agrees with the last, as the two can by chance."""
    before = abs(levels[-3].rate - levels[-2].rate) / 12 if len(levels) > 2 else 0
    return max(levels[-1].misfit * levels[-1].rate, before)


def _extrapolated(levels: list[Level]) -> _Trend:
    """Richardson's method, to a step of 0.

    A smooth minimum is missed by the square of the step. But it is the step itself where it pays
    to act at the very moment of a delivery. The last three grids tell the power.
    """
    steps, rates = np.array([(each.layout.step, each.rate) for each in levels[-3:]]).T
    powers, gains = -np.diff(steps ** _ORDERS[:, None]), -np.diff(rates)
    if not len(gains):
        return _Trend(levels[-1].rate, levels[-1].rate, 1.0, levels)
    best = int(np.abs(gains[0] - gains[-1] * powers[:, 0] / powers[:, -1]).argmin())
    excesses = abs(gains[-1]) * steps[-1] ** _ORDERS / powers[:, -1]
    rate = max(min(each.rate for each in levels) - excesses[best], 0.0)
    error = float(max(excesses[0], _unseen(levels)) + UNSEEN * rate)
    return _Trend(float(rate), error, _ORDERS[best], levels)
