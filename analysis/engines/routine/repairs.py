"""The expected amounts in a cycle of a `Routine` that repairs its first few defects.

A repair that works starts wear again, and inspections keep their gap. So what follows is the same
after every such start. It is worked out once, and added up over the ages at which wear starts.
Here n counts the cycle's inspections, m those since wear started, and k the repairs.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sparetwin.analysis.engines.routine.amounts import Cycle
from sparetwin.analysis.engines.routine.survival import RARE, Axis
from sparetwin.analysis.engines.routine.tables import Tables, tables_of
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.twin.distributions.base import NEVER, Array
from sparetwin.twin.model import Model

_CELLS = 40  # of the time after an inspection
_PRODUCTS_PER_VALUE = 3000  # in a product of matrices, for the work of one value from the tables


def wear_tables(model: Model) -> Tables | None:
    """Those of the unit with no shocks."""
    has_wear = model.delay_time.defect is not NEVER
    return tables_of(Measures.of(replace(model, shock=NEVER))) if has_wear else None


class _Curves(NamedTuple):
    """For each row, a probability from its first age on, and its integral: both as splines."""

    axis: Axis
    firsts: Array
    rows: Array
    pieces: tuple[Array, Array]  # each is [power, cell, row]

    @classmethod
    def through(cls, axis: Axis, firsts: Array, values: Array) -> "_Curves":
        """`values` is [place, row]."""
        from scipy.interpolate import CubicSpline

        places = np.arange(_CELLS + 1.0)
        both = CubicSpline(places, np.stack((values, values * axis.slopes(places)[:, None]), 1))
        pieces = both.c[:, :, 0], both.antiderivative().c[:, :, 1]
        return cls(axis, firsts, np.arange(len(firsts)), pieces)

    def take(self, rows: Any) -> "_Curves":
        return self._replace(firsts=self.firsts[rows], rows=self.rows[rows])

    def at(self, ages: Array) -> tuple[Array, Array]:
        places = np.minimum(self.axis.places(np.maximum(ages - self.firsts, 0)), _CELLS - 1e-9)
        cells = places.astype(int)
        value, area = (
            np.polyval(each[:, cells, self.rows], places - cells) for each in self.pieces
        )
        return value, area


class RepairCycle(Cycle):
    def _follow(self) -> None:
        gap, most = self._routine.gap, self._routine.max_repairs
        longest = max(gap, self._routine.postpone, self._regular.longest)
        axis = Axis.to(longest, gap, _CELLS)
        since = axis.times(np.arange(_CELLS + 1))
        quiet, alarmed, cures = self._from_a_start(since)

        shock, count = Measures.of(self._model).shock, quiet.shape[1]
        lasts = min(
            (most + 1) * count, shock.exceeded_by(RARE) / gap + 2 if len(shock.knots) else math.inf
        )
        self._spend(lasts * count * most**2 / _PRODUCTS_PER_VALUE)
        origins = np.zeros((most + 1, int(lasts)))  # that wear starts at n, after k repairs
        origins[0, 0] = 1
        for k in range(1, most + 1):
            origins[k] = sum(
                np.convolve(origins[k - j - 1], cures[j])[: int(lasts)] for j in range(k)
            )
        left = np.convolve(origins.sum(axis=0), quiet[:, :, 0, 0].sum(axis=0))[: int(lasts)]
        size = int(np.flatnonzero(left * shock.sf(gap * np.arange(len(left))) > RARE)[-1]) + 2
        missed = self._model.missed_failure
        size += math.ceil(math.log(RARE, missed)) if missed else 0
        self._spend(size * (40 + 4 * origins.shape[0] * count * _CELLS / _PRODUCTS_PER_VALUE))

        # After k repairs, an alarm ends the cycle if it comes after `most` - k more.
        padded = np.pad(origins[:, :size], ((0, 0), (count - 1, max(size - int(lasts), 0))))
        starts_before = sliding_window_view(padded, count, axis=1)[
            ::-1, :, ::-1
        ]  # [most - k, n, m]
        repaired = np.cumsum(alarmed[:, :, 0, 0], axis=0) - alarmed[:, :, 0, 0]
        parts = np.concatenate((quiet.cumsum(axis=0), alarmed), axis=2).reshape(most + 1, count, -1)
        found = np.tensordot(starts_before, np.dstack((parts, repaired)), ((0, 2), (0, 1)))

        starts = gap * np.arange(size)
        ages = starts[:, None] + since
        going = shock.sf(ages) * np.exp(-self._rate * ages)
        values = found[:, :-1].reshape(size, 4, -1) * going[:, None]
        # An alarm belongs to the end of the leg before it. No unit is left at the last end.
        values[:, 2:], ends = np.roll(values[:, 2:], -1, axis=0), starts + gap
        firsts = np.concatenate((starts, starts, ends, ends))
        curves = _Curves.through(axis, firsts, values.T.reshape(len(since), -1))
        working, normal, due, normal_due = map(curves.take, np.arange(4 * size).reshape(4, -1))

        legs = self._legs(working, starts, ends, self._order_age, np.arange(size) < size - 1)
        self._add(repair=found[:, -1] * going[:, 0], normal=normal.at(ends)[1])
        unseen = self._until_due(ends - starts, *legs)
        self._replace(due, ends, lambda rows, at: normal_due.take(rows).at(at)[1], unseen)

    def _from_a_start(self, since: Array) -> tuple[Array, Array, Array]:
        """With no shocks, and while no repair has worked. Arrays start [k, m].

        For a normal report and for an alarm: the probabilities of working, and of having no defect,
        at each time `since`. Then the probability that the repair of that alarm works.
        """
        tables, gap, most = wear_tables(self._model), self._routine.gap, self._routine.max_repairs
        assert tables
        wear, success, missed = tables.survival, self._model.repair_success or 0.0, self._missed
        looks = most + 1 + (math.log(RARE, missed) if 0 < missed < 1 else math.inf if missed else 0)
        depth = math.ceil(min(wear.last_delay / gap + 1, looks))  # the gaps that a defect lasts
        count = math.ceil(wear.last_normal / gap) + depth + 1
        self._spend(count * (60 + depth * (most + _CELLS) / 20))
        times = (gap * np.arange(depth + 1)[:, None] + since).ravel()
        grid = wear.on_grid(gap * np.arange(count), times).reshape(count, depth + 1, -1)

        # The states are no defect, and one that began in each of the last few gaps.
        first = np.arange(count)[:, None] - np.arange(1, depth + 1)
        back = np.arange(depth)
        began = (grid[first, back + 1] - grid[(first + 1).clip(0), back]) * (first >= 0)[..., None]
        working = np.concatenate((grid[:, :1], np.maximum(began, 0)), axis=1)  # [m, state, since]
        defect = Measures.of(self._model).defect
        normal = defect.sf(gap * np.arange(count)[:, None] + since)

        alarm = np.append(self._false, np.full(depth, 1 - missed))
        remains, older = np.append(1, np.full(depth, 1 - success)), np.append(0, back)
        likelihoods = np.zeros((2, count, most + 1, depth + 1))  # of no alarm, and of one
        likelihoods[0, 0, 0, 0] = 1
        for m in range(1, count):
            before = likelihoods[0, m - 1][:, older]
            likelihoods[1, m] = alarms = before * alarm
            likelihoods[0, m] = before - alarms
            likelihoods[0, m, 1:] += alarms[:-1] * remains
        both = np.stack((likelihoods @ working, likelihoods[..., :1] * normal[:, None]), axis=3)
        cures = success * (likelihoods[1, :, :, 1:] @ working[:, 1:, :1])[..., 0]
        return both[0].swapaxes(0, 1), both[1].swapaxes(0, 1), cures.T

    def _at(self, belief: Any, ages: Any) -> Array:
        value, area = belief.at(np.asarray(ages))
        return np.array((value, -area))  # only differences of the time still to work are used
