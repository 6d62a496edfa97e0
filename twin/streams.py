"""Random draws, arranged so that cycle n meets the same ones whatever the policy or worker.

Every source has its own stream: for each block of cycles, or in a fleet for each unit of each
replication. Sources that a cycle uses an unknown number of times have one for each cycle.
"""

import sys
from collections.abc import Iterator
from enum import IntEnum
from itertools import repeat
from typing import NamedTuple

import numpy as np

from sparetwin.twin.distributions.base import Discrete, Distribution

BLOCK = 1000
BATCH = 16  # draws at a time, within one cycle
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
    MISSED_FAILURES = 11
    MINIMAL_REPAIRS = 12
    COMMON_SHOCKS = 13
    USERS_PROCESSES = 14
    WEAR = 15


def stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


class Streams(NamedTuple):
    """The draws of one unit: for these cycles, or without end for its place in a fleet."""

    seed: int
    cycles: range = range(sys.maxsize)
    place: tuple[int, ...] = ()  # the replication and the unit

    def draws(self, dist: Distribution, source: Source) -> Iterator[float]:
        """One for each cycle."""
        cycles = self.cycles
        if isinstance(dist, Discrete) and len(dist.values) == 1:
            yield from repeat(float(dist.values[0]), len(cycles))
        elif self.place:
            rng = stream(self.seed, source, *self.place)
            while True:
                yield from dist.sample(rng, _FLEET_BATCH).tolist()
        else:
            for first in range(cycles.start - cycles.start % BLOCK, cycles.stop, BLOCK):
                whole = dist.sample(stream(self.seed, source, first // BLOCK), BLOCK)
                yield from whole[max(cycles.start - first, 0) : cycles.stop - first].tolist()

    def for_cycle(self, source: Source, cycle: int) -> np.random.Generator:
        return stream(self.seed, source, *self.place, cycle)

    def uniforms(self, source: Source, cycle: int) -> Iterator[float]:
        rng = self.for_cycle(source, cycle)
        while True:
            yield from rng.random(BATCH).tolist()
