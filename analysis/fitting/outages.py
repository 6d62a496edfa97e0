"""Lives in which a failed unit was repaired and ran on.

A repair is *as good as new* if the unit then behaves like a new one, and *as bad as old* if it goes
on from the age that it had: a minimal repair.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sparetwin.analysis.records.lives import RESTORED, SHOCK, WEAR, Life, Outage
from sparetwin.twin.distributions.base import Array, Distribution

AS_OLD, AS_NEW = "as bad as old", "as good as new"


def stretches(life: Life, as_new: bool) -> Iterator[Life]:
    """From each repair to the next failure. If not as new, each enters the records at its age."""
    cuts = [index + 1 for index, visit in enumerate(life.visits) if visit.event == RESTORED]
    starts = [0.0, *(each.restored_at for each in life.outages)]
    ends: list[Outage | Life] = [*life.outages, life]
    for start, first, stop, end in zip(starts, [0, *cuts], [*cuts, None], ends, strict=True):
        shift, visits = start * as_new, life.visits[first : stop and stop - 1]
        own = replace(life, outages=(), cause=end.cause, entry=max(life.entry, start) - shift)
        own.visits = [visit._replace(age=visit.age - shift) for visit in visits]
        own.worked_to, own.failed_by = end.worked_to - shift, end.failed_by - shift
        if stop:
            own.row, own.found_by_replacement = visits[-1].row, False
        if own.last_age > own.entry:
            yield own


def outage_table(lives: Sequence[Sequence[Outage]]) -> Array:
    """As [life, outage, what]: its three ages, and whether it may be from a shock and from wear.

    It is NaN beyond a life's last one.
    """
    table = np.full((len(lives), max(map(len, lives), default=0), 5), np.nan)
    for own, outages in zip(table, lives, strict=True):
        for row, (worked_to, failed_by, cause, restored_at) in zip(own, outages, strict=False):
            row[:] = worked_to, failed_by, restored_at, cause != WEAR, cause != SHOCK
    return table


def outage_factor(table: Array, onsets: Array, shock: Distribution, delay: Distribution) -> Array:
    """What minimal repairs multiply a life's probability by, if its defect starts at each onset.

    `onsets` is [life, node]. With S the probability of working given the onset, each outage gives
    the fall of S over the failure's interval, or its density, over S at the repair. A density is
    multiplied by the time since the repair before, so that the product stays within a float.
    """
    factor, before = np.ones(onsets.shape), np.zeros(len(table))
    for outage in table.swapaxes(0, 1):
        own = np.flatnonzero(~np.isnan(outage[:, 0]))
        since, until, restored, of_shock, of_wear = outage[own].T[:, :, None]
        is_exact, starts = since == until, onsets[own]
        fall: Any = 1.0
        if (since < restored).any():
            ages = np.array((since, until, restored))
            logs = shock.logsf(ages) + _after_onset(delay.logsf, ages - starts)
            fall = np.where(is_exact, 1, -np.expm1(logs[1] - logs[0])) * np.exp(logs[0] - logs[2])
        if is_exact.any():
            rate = of_shock * np.nan_to_num(_hazard_rate(shock, until))
            rate = rate + of_wear * _after_onset(partial(_hazard_rate, delay), until - starts)
            fall = fall * np.where(is_exact, rate * (until - before[own, None]), 1)
        factor[own] *= np.nan_to_num(fall, posinf=0)
        before[own] = outage[own, 2]
    return factor


def log_outage_scale(outages: Sequence[Outage]) -> float:
    """It undoes the times that `outage_factor` multiplies by."""
    starts = (0.0, *(each.restored_at for each in outages))
    exact = (x.failed_by - s for x, s in zip(outages, starts, strict=False) if x[0] == x[1])
    return -float(sum(np.log(gap) for gap in exact))


def _after_onset(function: Callable[[Array], Array], times: Array) -> Array:
    """It is 0 before."""
    values, has_started = np.zeros(times.shape), times > 0
    values[has_started] = function(times[has_started])
    return values


def _hazard_rate(dist: Distribution, times: Array) -> Array:
    return np.asarray(np.exp(dist.logpdf(times) - dist.logsf(times)))
