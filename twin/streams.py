"""Random draws, arranged so that cycle n meets the same ones whatever the policy or worker.

Every source has its own stream for each block of cycles. Sources that a cycle uses an unknown
number of times, shocks with loads and inspection errors, have one for each cycle.
"""

import math
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import repeat
from typing import NamedTuple

import numpy as np

from twin.distributions import NEVER, Distribution
from twin.model import Model, ShockLoads

BLOCK = 1000
_BATCH = 16


class Source(IntEnum):
    """The numbers are part of what a seed means: add to them, but never change one."""

    SHOCK = 0
    DEFECT = 1
    DELAY = 2
    LEAD_TIME = 3
    SHOCK_LOADS = 4
    INSPECTION_ERRORS = 5
    EMERGENCY_LEAD_TIME = 6


class Fate(NamedTuple):
    """What chance holds for one unit."""

    shocks: Iterable[tuple[float, float]]  # ages and loads; a lone fatal shock has infinite load
    defect: float  # X2
    delay: float  # X3
    inspection_luck: Iterator[float] = repeat(1.0)  # a draw below the error rate is an error


def stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def fates(model: Model, seed: int, cycles: range) -> Iterator[Fate]:
    shocks: Iterator[Iterable[tuple[float, float]]]
    if isinstance(model.shock, ShockLoads):
        shocks = (_loaded_shocks(model.shock, seed, cycle) for cycle in cycles)
    else:
        shocks = ([(age, math.inf)] for age in _draws(model.shock, seed, Source.SHOCK, cycles))
    defects = _draws(model.defect, seed, Source.DEFECT, cycles)
    delays = _draws(model.delay, seed, Source.DELAY, cycles)
    if not (model.false_alarm or model.missed_defect):
        return map(Fate, shocks, defects, delays)
    return map(Fate, shocks, defects, delays, (_luck(seed, cycle) for cycle in cycles))


def lead_times(model: Model, seed: int, cycles: range) -> Iterator[tuple[float, float]]:
    """Each order's lead time if it is a regular one, and if it is expedited."""
    regular = _draws(model.lead_time, seed, Source.LEAD_TIME, cycles)
    emergency = _draws(model.emergency_lead_time or NEVER, seed, Source.EMERGENCY_LEAD_TIME, cycles)
    return zip(regular, emergency, strict=True)


def _draws(law: Distribution, seed: int, source: Source, cycles: range) -> Iterator[float]:
    for block in range(cycles.start // BLOCK, -(-cycles.stop // BLOCK)):
        first = block * BLOCK
        whole = law.sample(stream(seed, source, block), BLOCK)
        yield from whole[max(cycles.start - first, 0) : cycles.stop - first].tolist()


def _loaded_shocks(shocks: ShockLoads, seed: int, cycle: int) -> Iterator[tuple[float, float]]:
    rng, age = stream(seed, Source.SHOCK_LOADS, cycle), 0.0
    while True:
        gaps, loads = rng.exponential(1 / shocks.rate, _BATCH), shocks.load.sample(rng, _BATCH)
        for gap, load in zip(gaps.tolist(), loads.tolist(), strict=True):
            age += gap
            yield age, load


def _luck(seed: int, cycle: int) -> Iterator[float]:
    rng = stream(seed, Source.INSPECTION_ERRORS, cycle)
    while True:
        yield from rng.random(_BATCH).tolist()
