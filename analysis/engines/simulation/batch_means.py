"""Comparisons by batch means: a few runs of each scenario on the same draws, cut into batches.

Ten independent replications each need a warm-up, which takes most of a short comparison's events.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.simulation.replications import (
    LongRun,
    add_discounting,
    amounts_by_use,
    events_per_cycle,
    warm_up,
)
from sparetwin.analysis.engines.simulation.sample import COLUMNS, Sample
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.replication import Replication

_BATCHES = 12  # in all runs together
_RUNS = (12, 6, 4, 3, 2, 1)
_MOST_WARMUP = 0.3  # of the cycles, unless there is only one run
PILOT_CYCLES = 15  # enough to share out the events


class BatchRun(NamedTuple):
    """It counts in replacements of the whole fleet."""

    warmup: int
    batch: int
    numbers: range  # of the runs, which select the draws

    @classmethod
    def within(cls, model: Model, cycles: float, first_number: int = 0) -> "BatchRun":
        """So many cycles in all, or the fewest that give each unit about one in a batch.

        Several runs are better than one, as two fleets on the same draws drift out of step.
        """
        settling, spread, least = LongRun(0).sizes(model)
        warmup = settling + spread  # enough for a slightly deeper store too, on the same cycles
        runs = next((count for count in _RUNS if count * warmup <= _MOST_WARMUP * cycles), 1)
        batch = max(int((cycles - runs * warmup) / _BATCHES), least // 2, 2)
        return cls(warmup, batch, range(first_number, first_number + runs))

    def after(self, batches: int) -> "BatchRun":
        """The same on other draws, to add to so many batches."""
        return self._replace(
            numbers=range(self.numbers.start + batches, self.numbers.stop + batches)
        )

    def all_cycles(self, model: Model) -> int:
        cycles = len(self.numbers) * self._warmup(model) + _BATCHES * self.batch
        return cycles * (2 if model.discount_rate else 1)

    def samples(self, scenarios: Sequence[Scenario], context: Context) -> list[Sample]:
        """Each has a row for each batch."""
        tasks = [(x.model, x.make_policy(), number) for x in scenarios for number in self.numbers]
        rows = list(context.map(partial(_rows, self, context.seed), tasks, "Simulating"))
        tables = np.reshape(rows, (len(scenarios), _BATCHES, len(COLUMNS)))
        return [Sample(each.model, own) for each, own in zip(scenarios, tables, strict=True)]

    def measure(self, model: Model, policy: Policy, seed: int, number: int) -> Array:
        run = Replication(model.undiscounted(), policy, seed, number, checkpoint=checkpoint)
        period, start = warm_up(run, policy, self._warmup(model), math.inf), run.cycles
        rows = np.zeros((_BATCHES // len(self.numbers), len(COLUMNS)))
        for index, row in enumerate(rows, 1):
            amounts = amounts_by_use(model, run, start + index * self.batch, math.inf, period)
            row[: len(amounts)] = amounts
        rows[:, COLUMNS.index("events")] = run.site.events / len(rows)
        for index, row in enumerate(rows):
            add_discounting(
                row, model, policy, seed, _BATCHES * number + index, run.env.now / len(rows)
            )
        return rows

    def _warmup(self, model: Model) -> int:
        return max(self.warmup, LongRun(0).sizes(model)[0])


def side_by_side(scenarios: Sequence[Scenario], events: float, context: Context) -> list[Sample]:
    """Each for as many cycles as these events allow in all."""
    cycles = events / sum(events_per_cycle(each, PILOT_CYCLES) for each in scenarios)
    return BatchRun.within(scenarios[0].model, cycles).samples(scenarios, context)


def _rows(run: BatchRun, seed: int, task: tuple[Model, Policy, int]) -> Array:
    model, policy, number = task
    return run.measure(model, policy, seed, number)
