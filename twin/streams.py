"""Random draws, arranged so that cycle n meets the same ones whatever the policy or worker.

Every source has its own stream: for each block of cycles, or in a fleet for each unit of each
replication. Sources that a cycle uses an unknown number of times have one for each cycle.
"""

import math
import sys
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import repeat
from typing import NamedTuple

import numpy as np

from sparetwin.twin.distributions import NEVER, Discrete, Distribution
from sparetwin.twin.model import Model, ShockLoads

BLOCK = 1000
_BATCH = 16
_FLEET_BATCH = 64


class Source(IntEnum):
    """The numbers are part of what a seed means: add to them, but never change one."""

    SHOCK = 0
    DEFECT = 1
    DELAY = 2
    LEAD_TIME = 3
    SHOCK_LOADS = 4
    INSPECTION_ERRORS = 5
    EMERGENCY_LEAD_TIME = 6
    REPAIRS = 7
    PREVENTIVE_WORK = 8
    CORRECTIVE_WORK = 9
    WARMUP = 10


class Fate(NamedTuple):
    """What chance holds for one unit."""

    shocks: Iterable[tuple[float, float]]  # ages and loads; a lone fatal shock has infinite load
    defect: float  # X2
    delay: float  # X3
    inspection_luck: Iterator[float] = repeat(1.0)  # a draw below the error rate is an error
    repairs: Iterator[tuple[float, float, float]] = iter(())  # luck, and the next X2 and X3
    preventive_work: float = 0.0
    corrective_work: float = 0.0


def stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


class Streams(NamedTuple):
    """The draws of one unit: for these cycles, or without end for its place in a fleet."""

    seed: int
    cycles: range = range(sys.maxsize)
    place: tuple[int, ...] = ()  # the replication and the unit

    def fates(self, model: Model) -> Iterator[Fate]:
        shocks: Iterator[Iterable[tuple[float, float]]]
        if isinstance(model.shock, ShockLoads):
            shocks = (self._loaded_shocks(model.shock, cycle) for cycle in self.cycles)
        else:
            shocks = ([(age, math.inf)] for age in self.draws(model.shock, Source.SHOCK))
        errs = model.false_alarm or model.missed_defect
        repairable = model.repair_success is not None
        return map(
            Fate,
            shocks,
            self.draws(model.defect, Source.DEFECT),
            self.draws(model.delay, Source.DELAY),
            map(self._luck, self.cycles) if errs else repeat(repeat(1.0)),
            map(self._repairs, repeat(model), self.cycles) if repairable else repeat(iter(())),
            self.draws(model.fleet.preventive_work, Source.PREVENTIVE_WORK),
            self.draws(model.fleet.corrective_work, Source.CORRECTIVE_WORK),
        )

    def lead_times(self, model: Model) -> Iterator[tuple[float, float]]:
        """Each order's lead time if it is a regular one, and if it is expedited."""
        emergency = self.draws(model.emergency_lead_time or NEVER, Source.EMERGENCY_LEAD_TIME)
        return zip(self.draws(model.lead_time, Source.LEAD_TIME), emergency, strict=True)

    def draws(self, law: Distribution, source: Source) -> Iterator[float]:
        cycles = self.cycles
        if isinstance(law, Discrete) and len(law.values) == 1:
            yield from repeat(float(law.values[0]), len(cycles))
        elif self.place:
            rng = stream(self.seed, source, *self.place)
            while True:
                yield from law.sample(rng, _FLEET_BATCH).tolist()
        else:
            for first in range(cycles.start - cycles.start % BLOCK, cycles.stop, BLOCK):
                whole = law.sample(stream(self.seed, source, first // BLOCK), BLOCK)
                yield from whole[max(cycles.start - first, 0) : cycles.stop - first].tolist()

    def _loaded_shocks(self, shocks: ShockLoads, cycle: int) -> Iterator[tuple[float, float]]:
        rng, age = stream(self.seed, Source.SHOCK_LOADS, *self.place, cycle), 0.0
        while True:
            gaps, loads = rng.exponential(1 / shocks.rate, _BATCH), shocks.load.sample(rng, _BATCH)
            for gap, load in zip(gaps.tolist(), loads.tolist(), strict=True):
                age += gap
                yield age, load

    def _luck(self, cycle: int) -> Iterator[float]:
        rng = stream(self.seed, Source.INSPECTION_ERRORS, *self.place, cycle)
        while True:
            yield from rng.random(_BATCH).tolist()

    def _repairs(self, model: Model, cycle: int) -> Iterator[tuple[float, float, float]]:
        rng = stream(self.seed, Source.REPAIRS, *self.place, cycle)
        while True:
            defect, delay = (float(law.sample(rng, 1)[0]) for law in (model.defect, model.delay))
            yield rng.random(), defect, delay
