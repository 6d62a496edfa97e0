"""The least cost rate on one grid, and how fine a grid the limits on work allow."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.engines.tree.ceilings import ceilings_of
from sparetwin.analysis.engines.tree.solve import expected
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import SEARCH
from sparetwin.analysis.programme.follow import Follower
from sparetwin.analysis.programme.grid import Grid, Layout, fitting_step
from sparetwin.analysis.programme.sweep import Beliefs, sweep
from sparetwin.policies.flowchart import Flowchart
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model

_FIRST_CELLS = 12  # in a mean life
_MOST_AGES = 5000
_MOST_WORK = 5e6  # in one sweep, in about microseconds
_MOST_VALUES = 4e7  # in memory
_FIRST_REACH, _MOST_REACH = 16, 200  # cells, where there are too many to look at all
_COMMON = 0.01  # of lives
_SWEEPS = 12
_LONG_STEP = 3e-3  # of g. For a shorter one, the last slope will do
_FEE = 1e-6  # of a cycle's cost


class Level(NamedTuple):
    """What one grid gives, and what the next starts from."""

    layout: Layout
    rate: float
    length: float  # of a cycle, roughly
    beliefs: Beliefs
    needed: Array  # the time to look ahead, at each age
    steps: tuple[dict[str, Any], ...] = ()
    expedite_failure: bool = False

    @classmethod
    def first(cls, model: Model) -> "Level":
        """On a grid that is coarse, but fine enough to show whether inspections pay."""
        scales, costs = time_scales(model), model.costs
        life, delay = scales.mean_life, scales.mean_life - scales.mean_normal
        cycle = costs.order + costs.corrective + costs.downtime * model.lead_time.mean()
        rate, gap = (cycle + costs.defective * delay) / life, delay or math.inf
        if not model.revealed:
            usual = math.sqrt(2 * costs.inspection * life / (costs.downtime or math.inf))
            rate, gap = min(rate + costs.downtime * usual / life, costs.downtime), min(gap, usual)
        # No gap pays at which the inspections alone cost more than all else.
        step = min(max(gap, costs.inspection / (rate or 1)) / 2 or math.inf, life / _FIRST_CELLS)
        while not (layout := _layout(model, step, 3)) or _load(layout, _FIRST_REACH) > 1 / 10:
            step *= 1.2
        ahead = math.inf if _load(layout, layout.last / 2) < 1 / 12 else _FIRST_REACH * layout.step
        needed = np.full(layout.last + 1, ahead)
        return cls(layout, rate, life, Beliefs.guessed(layout), needed)._settled(2e-3)

    @property
    def misfit(self) -> float:
        """The share of the rate that it could cost to have the main ages half a step out.

        Two grids can agree by chance. Near its best, a / T + b T rises by a (dT / T)^2 / T.
        """
        half, price = self.layout.step / 2, self.layout.model.costs.inspection
        total, cycle = 0.0, self.rate * self.length or math.inf
        # Just before an age at which many units fail, the order and the replacement can each miss.
        has_cliffs = bool(ceilings_of(Measures.of(self.layout.model)).failure_atoms())
        for row in self.steps:
            if "inspect_at" in row and "age" in row:
                total += (
                    row["share"] * price / cycle * (half / (row["inspect_at"] - row["age"])) ** 2
                )
            elif row.get("replace_at") and "defective" not in row.values():
                miss = half / row["replace_at"]
                total += row["share"] * (4 * miss if has_cliffs else miss**2)
        return total

    def finer(self, ratio: float, most_load: float = 1) -> "Level | None":
        """With a step that is so many times less, or as near to that as the limits allow."""
        while ratio > 1.2:
            if layout := _layout(self.layout.model, self.layout.step / ratio):
                old = self.layout.ages[1 : self.layout.last]
                after = old.searchsorted(layout.ages[: layout.last + 1]) + 1
                needed = np.maximum(self.needed[after], self.needed[after - 1])
                if _load(layout, _reaches(layout, needed, self.beliefs).mean()) < most_load:
                    return self._replace(layout=layout, needed=needed)._settled(0.02)
            ratio /= 1.1
        return None

    def _settled(self, tolerance: float) -> "Level":
        """Newton's method on g, whose slope is the cycle's length. The beliefs settle meanwhile."""
        layout, rate, length, beliefs, needed, *_ = self
        grid, model = Grid(layout), layout.model
        # A hidden failure could be left alone, at the cost of its downtime.
        most = math.inf if model.revealed else model.costs.downtime
        for _ in range(_SWEEPS):
            done = sweep(grid, rate, beliefs.on(layout), _reaches(layout, needed, beliefs))
            follower = Follower(done, _FEE * rate * length)
            steps, expedite = tuple(follower.rows()), bool(np.argmin(done.values.on_need))
            if not self.steps or abs(done.value) > _LONG_STEP * rate * length:
                with suppress(InputError):  # far from the best g, the plans may make no sense
                    policy = Flowchart(steps, expedite)
                    length = expected(model, policy, 0.1, (SEARCH,), 30_000).discounted_length
            beliefs, needed, before = follower.beliefs(), done.needed, rate
            rate = min(max(rate + done.value / length, rate / 10), most)
            if abs(rate - before) <= tolerance * rate:
                break
        return Level(layout, rate, length, beliefs, needed, steps, expedite)


def _layout(model: Model, step: float, room: int = 1) -> Layout | None:
    return Layout.of(model, fitting_step(model, step), _MOST_AGES // room)


def _load(layout: Layout, reach: float) -> float:
    """One sweep's work or memory, as a share of its limit."""
    beliefs, transit = sum(layout.most_plans), sum(layout.lead_cells) + 2
    values = layout.last * transit * beliefs * layout.columns
    ahead = layout.last * (reach + transit) * (layout.columns + 2 * beliefs * transit)
    work = 500 * layout.last + values * (0.02 + 0.001 * reach) + 0.04 * ahead
    return float(max(work / _MOST_WORK, values / _MOST_VALUES))


def _reaches(layout: Layout, needed: Array, beliefs: Beliefs) -> Array:
    """Far ahead only from near the ages that the last policy came to."""
    own = np.arange(layout.last + 1)
    ages, met = layout.ages[own], np.sort(beliefs.ages[beliefs.probabilities > _COMMON])
    before, after = (met.searchsorted(ages + side * 2 * beliefs.step) for side in (-1, 1))
    ends = np.minimum(layout.ages.searchsorted(ages + needed), layout.last)
    return np.asarray(np.clip(ends - own, 1, np.where(before < after, layout.last, _MOST_REACH)))
