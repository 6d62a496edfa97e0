"""What follows a reading, by its cell of levels and the time since, where shocks have no memory.

A plan's amounts are a sum: one part for the time of its order, one for that of the delivery, and
one for that of the inspection or replacement that ends it.
"""

from typing import Any

import numpy as np

from sparetwin.analysis.engines.wear.times import longest_life
from sparetwin.twin.costs import in_cycle_order
from sparetwin.twin.distributions.base import NEVER, Array
from sparetwin.twin.distributions.life_families import Exponential
from sparetwin.twin.model import Model
from sparetwin.twin.wear import MeasuredWear

HAS_MEMORY = "unit.shock is not exponential, so the age matters as well as the level"
_GROWTH = 1.15  # from one cell to the next, below a new unit's wear
_TIMES = 200  # in a table to interpolate, and as many again for the tail


def forgets_age(model: Model) -> bool:
    return model.fatal_shock is NEVER or isinstance(model.fatal_shock, Exponential)


def even_edges(wear: MeasuredWear, count: int, share: float) -> Array:
    """So many cells up to failure, and wider ones as far back as this share of units ever go."""
    width = wear.distance / count
    steps = np.log1p(-wear.lowest(share) / width * (_GROWTH - 1)) / np.log(_GROWTH)
    back = -width * np.cumsum(_GROWTH ** np.arange(np.ceil(steps)))
    return np.append(back[::-1], np.linspace(0, wear.distance, count + 1))


class Cells:
    """Cell 0 is a new unit, and each other stands for the wear at its middle.

    Methods take arrays of cells and of times. Amounts have a last axis of `CYCLE_KINDS`, and then
    the length.
    """

    def __init__(self, model: Model, edges: Array) -> None:
        from scipy.interpolate import CubicSpline

        assert model.wear
        self.model, self.edges, self._wear = model, edges, model.wear
        self.wear = np.append(0.0, (edges[:-1] + edges[1:]) / 2)
        self._left, self._mean_wait = model.wear.distance - self.wear, model.lead_time.mean()
        self._is_reported = self.wear >= model.wear.scale.to_defect
        end = longest_life(model)
        usual = min(float(model.wear.life.isf(np.array(0.01))), end / 1.5)
        early = usual * np.linspace(0, 1, _TIMES, endpoint=False) ** 2
        self._times = np.append(early, np.geomspace(usual, end, _TIMES))
        cells, times = np.arange(len(self.wear)), self._times[:, None]
        working = self._working(cells, times)
        limits = np.minimum(model.wear.scale.to_defect - self.wear, self._left)
        normal = self._spared(times) * model.wear.below(limits, self._left, times)
        states = np.stack((working, (working - normal) * model.wear.gives_warning), axis=-1)
        self._areas = CubicSpline(self._times / end, states * end).antiderivative().c

    def moves(self, cells: Array, times: Array) -> Array:
        """With a last axis of cells: the probability that a working unit is read there."""
        limits = self.edges[1:] - self.wear[cells][..., None]
        below = self._wear.below(limits, self._left[cells][..., None], times[..., None])
        shares = np.diff(below, prepend=np.zeros((*below.shape[:-1], 2)))
        return np.asarray(shares * self._spared(times)[..., None])

    def ordering(self, cells: Array, times: Array) -> Array:
        span = self._span(cells, times) + self._mean_wait
        return _amounts(span, downtime=span)

    def delivery(self, cells: Array, times: Array) -> Array:
        span, waiting = -self._span(cells, times), self._waiting(cells, times)
        return _amounts(span, downtime=span, holding=span, waiting=waiting)

    def ending(self, cells: Array, times: Array, inspects: Any) -> Array:
        """With the spare in stock: an inspection, or else the replacement."""
        span, working = self._span(cells, times), self._working(cells, times)
        worked, defective = self._times_in_states(cells, times)
        looks = working if self.model.revealed else 1.0
        return _amounts(
            span,
            downtime=span - worked,
            holding=span,
            defective=defective,
            inspection=np.where(inspects, looks, 0),
            final_inspection=np.where(inspects, 0, looks * (times > 0)),
            preventive=np.where(inspects, 0, working),
            corrective=1 - working,
        )

    def inspecting_without_spare(self, cells: Array, times: Array) -> Array:
        span, waiting = self._span(cells, times), self._waiting(cells, times)
        wait = (1 - self._working(cells, times)) * self._mean_wait
        others = _amounts(wait, downtime=wait, holding=-span, waiting=waiting)
        return np.asarray(self.ending(cells, times, inspects=True) + others)

    def _spared(self, times: Array) -> Array:
        return self.model.fatal_shock.sf(times)

    def _working(self, cells: Array, times: Array) -> Array:
        return np.asarray(self._spared(times) * (1 - self._wear.failed(self._left[cells], times)))

    def _times_in_states(self, cells: Array, times: Array) -> Array:
        """The mean times working, and working with a defect."""
        knots = self._times / self._times[-1]
        shares = np.minimum(times / self._times[-1], 1)
        piece = np.minimum(knots.searchsorted(shares, "right"), len(knots) - 1) - 1
        total: Any = 0
        for coefficients in self._areas:
            total = total * (shares - knots[piece])[..., None] + coefficients[piece, cells]
        return np.moveaxis(np.asarray(total), -1, 0)

    def _span(self, cells: Array, times: Array) -> Array:
        """The mean time until this one, or until a failure is known."""
        if self.model.revealed:
            return np.asarray(self._times_in_states(cells, times)[0])
        return np.asarray(times + 0 * cells)

    def _waiting(self, cells: Array, times: Array) -> Array:
        return np.asarray(self._times_in_states(cells, times)[0] * self._is_reported[cells])


def _amounts(length: Array, **amounts: Any) -> Array:
    return np.stack(np.broadcast_arrays(*in_cycle_order(amounts, 0.0), length), axis=-1)
