"""Lives as arrays for the likelihood. Those that tell the same are counted together."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from sparetwin.analysis.fitting.misses import explanations
from sparetwin.analysis.fitting.onsets import onset_pieces
from sparetwin.analysis.fitting.outages import log_outage_scale, outage_table
from sparetwin.analysis.records.lives import SHOCK, WEAR, Life
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model

_NEGLIGIBLE = 1e-30  # of a piece's weight, beside the largest
_PER_LIFE = (
    *("count", "row", "entry", "entrant", "worked_to", "failed_by", "by_shock", "by_wear"),
    *("first", "stop", "log_scale", "outages", "first_miss", "stop_miss"),
)


@dataclass(frozen=True)
class Evidence:
    count: Array
    row: Array  # of one such life
    entry: Array
    worked_to: Array
    failed_by: Array
    by_shock: Array
    by_wear: Array
    first: Array  # a life's pieces are from `first` to before `stop`
    stop: Array
    log_scale: Array  # of their weights
    lo: Array
    hi: Array
    weight: Array
    entrant: Array  # its place in `entrants`, or -1 if it was followed from new
    outages: Array  # by `outage_table`
    first_miss: Array  # the same as `first` and `stop`, for its ways to have failed unseen
    stop_miss: Array
    misses: Array  # of each such way: its place in `missed`, and the logarithm of its weight
    entrants: "Evidence | None" = None  # lives as they stood on entering the records
    missed: "Evidence | None" = None

    @classmethod
    def of(cls, lives: Iterable[Life], model: Model, merge: bool = True) -> Self:
        """Merged, the order of the lives changes no digit."""
        counts, rows, keys = Counter[Any](), {}, []
        missed: dict[Any, Life] = {}
        for life in stoppable(lives):
            (share, _), *others = explanations(life, model)
            (*pieces, last), log_scale = onset_pieces(life.visits, model)
            kept = (*(piece for piece in pieces if piece.weight > _NEGLIGIBLE), last)
            before = (
                [v._replace(row=0) for v in life.reports if v.age <= life.entry]
                if life.entry
                else ()
            )
            entry = (life.entry, tuple(before))
            outages = tuple(each for each in life.outages if each.restored_at > life.entry)
            log_scale += log_outage_scale(outages) + (math.log(share) if share else -math.inf)
            ways = tuple((_told(other), math.log(weight)) for weight, other in others)
            for (told, _), (_, other) in zip(ways, others, strict=True):
                missed.setdefault(told, replace(other, entry=0.0))
            key = (
                entry,
                life.worked_to,
                life.failed_by,
                life.cause,
                log_scale,
                kept,
                outages,
                ways,
            )
            counts[key] += life.count  # type: ignore[assignment]
            rows[key] = life.row
            keys.append(key)
        keys = sorted(counts) if merge else keys
        entries, worked_to, failed_by, cause, log_scales, onsets, outages, ways = zip(
            *keys, strict=True
        )
        late = {each: place for place, each in enumerate(sorted({e for e in entries if e[0]}))}
        entrants = [Life("", 0, visits=[*seen], worked_to=age, ended=True) for age, seen in late]
        places = {told: place for place, told in enumerate(sorted(missed))}
        sizes, way_counts = (np.array([*map(len, each)]) for each in (onsets, ways))
        lo, hi, weight = np.array([piece for each in onsets for piece in each]).T
        return cls(
            np.array([counts[key] for key in keys], dtype=float),
            np.array([rows[key] for key in keys], dtype=object),  # a row may name its table
            np.array([age for age, _ in entries], dtype=float),
            np.array(worked_to, dtype=float),
            np.array(failed_by, dtype=float),
            np.array([each == SHOCK for each in cause]),
            np.array([each == WEAR for each in cause]),
            sizes.cumsum() - sizes,
            sizes.cumsum(),
            np.array(log_scales),
            np.maximum(lo, 0),
            hi,
            weight,
            np.array([late.get(each, -1) for each in entries]),
            outage_table(outages),
            way_counts.cumsum() - way_counts,
            way_counts.cumsum(),
            np.reshape([(places[told], log) for own in ways for told, log in own], (-1, 2)),
            cls.of(entrants, model, merge=False) if entrants else None,
            cls.of(map(missed.__getitem__, places), _sure(model), merge=False) if missed else None,
        )

    def __len__(self) -> int:
        return len(self.count)

    @property
    def failed(self) -> Array:
        return np.asarray(self.failed_by < math.inf)

    @property
    def still_normal(self) -> Array:
        """The weight of a defect that starts after the last report."""
        return np.asarray(self.weight[self.stop - 1])

    @property
    def usual_age(self) -> float:
        """The time seen for each life that showed a fault."""
        ends = np.where(self.failed, self.failed_by, self.worked_to)
        repaired = np.isfinite(self.outages[:, :, 0]).sum(axis=1)
        faults = self.count @ (repaired + (self.failed | (self.still_normal < 1)))
        return float(self.count @ (ends + self.worked_to) / 2 / (faults or 1))

    @property
    def is_plain(self) -> Array:
        """Whether a life is sure to have worked until `worked_to`, with no failure."""
        is_repaired = np.isfinite(self.outages[:, :, 0]).any(axis=1)
        return np.asarray(~is_repaired & (self.first_miss == self.stop_miss))

    def take(self, chosen: Array) -> Self:
        return replace(self, **{name: getattr(self, name)[chosen] for name in _PER_LIFE})

    @classmethod
    def as_survivors(cls, ages: Array) -> Self:
        """Lives of which nothing is known but that they worked at these ages."""
        none, one = np.zeros(len(ages), dtype=int), np.ones(1)
        return cls(
            *(none + 1, none, none, ages, none + math.inf),
            *(none > 0, none > 0, none, none + 1, none, 0 * one, math.inf * one, one, none - 1),
            *(outage_table([()] * len(ages)), none, none, np.empty((0, 2))),
        )

    def thinned(self, most: int) -> Self:
        """At most so many of each kind of life, which stand for the rest of their kind."""
        kinds = self.failed + 2 * self.by_shock + 4 * self.by_wear + 8 * (self.still_normal < 1)
        chosen, counts = [], []
        for kind in np.unique(kinds):
            members = np.flatnonzero(kinds == kind)
            own = self.count[members]
            if len(members) > most:
                marks = (np.arange(most) + 0.5) * (step := own.sum() / most)
                picks, times = np.unique(own.cumsum().searchsorted(marks), return_counts=True)
                members, own = members[picks], step * times
            chosen.append(members)
            counts.append(own)
        return replace(self.take(np.concatenate(chosen)), count=np.concatenate(counts))


def _told(life: Life) -> tuple[Any, ...]:
    return life.worked_to, life.failed_by, life.cause, tuple(visit[:2] for visit in life.visits)


def _sure(model: Model) -> Model:
    return replace(model, missed_failure=0.0, coverage=1.0)
