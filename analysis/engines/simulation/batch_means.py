"""Comparisons by batch means: one run of each scenario on the same draws, cut into batches.

Independent replications each need a warm-up, which takes most of a short comparison's events.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.simulation.replications import (
    LongRun,
    amounts_by_use,
    events_per_cycle,
)
from sparetwin.analysis.engines.simulation.sample import COLUMNS, Sample
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions import Array
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.replication import Replication

_BATCHES = 12


class BatchRun(NamedTuple):
    """It counts in replacements of the whole fleet."""

    warmup: int
    batch: int
    number: int  # of the replication, which selects the draws

    @classmethod
    def within(cls, model: Model, cycles: float, number: int = 0) -> "BatchRun":
        """So many cycles in all, or the fewest that give each unit about one in a batch."""
        settling, spread, least = LongRun(0).sizes(model)
        warmup = settling + spread  # enough for a slightly deeper store too, on the same cycles
        return cls(warmup, max(int((cycles - warmup) / _BATCHES), least // 2, 2), number)

    def all_cycles(self, model: Model) -> int:
        return self._warmup(model) + _BATCHES * self.batch

    def samples(self, scenarios: Sequence[Scenario], context: Context) -> list[Sample]:
        """Each has a row for each batch."""
        tasks = [(each.model, each.make_policy()) for each in scenarios]
        rows = list(context.map(partial(_rows, self, context.seed), tasks, "Simulating"))
        return [Sample(each.model, own) for each, own in zip(scenarios, rows, strict=True)]

    def measure(self, model: Model, policy: Policy, seed: int) -> Array:
        run = Replication(model, policy, seed, self.number, checkpoint=checkpoint)
        if start := self._warmup(model):
            run.run(cycles=start)
        rows = np.zeros((_BATCHES, len(COLUMNS)))
        for index, row in enumerate(rows, 1):
            amounts = amounts_by_use(model, run, start + index * self.batch, math.inf)
            row[: len(amounts)] = amounts
        rows[:, COLUMNS.index("events")] = run.site.events / _BATCHES
        return rows

    def _warmup(self, model: Model) -> int:
        return max(self.warmup, LongRun(0).sizes(model)[0])


def side_by_side(scenarios: Sequence[Scenario], events: float, context: Context) -> list[Sample]:
    """Each for as many cycles as these events allow in all."""
    cycles = events / sum(map(events_per_cycle, scenarios))
    return BatchRun.within(scenarios[0].model, cycles).samples(scenarios, context)


def _rows(run: BatchRun, seed: int, task: tuple[Model, Policy]) -> Array:
    return run.measure(*task, seed)
