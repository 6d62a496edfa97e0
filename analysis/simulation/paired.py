"""Several policies on the same draws, so that their differences have small errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.workers import in_order
from twin.distributions import Array
from twin.engine import run_cycles
from twin.model import Model
from twin.policy import Policy
from twin.streams import BLOCK


@dataclass(frozen=True)
class Paired:
    cycles: int
    moments: Array  # the mean products of 1, and of each policy's cycle cost and cycle length

    def cost_rate(self, index: int) -> float:
        cost, length = self.moments[0, 1 + 2 * index : 3 + 2 * index]
        return float(cost / length)

    def std_error(self, index: int, less: int | None = None) -> float:
        """Of one policy's cost rate, or of its excess over another's."""
        slopes = self._slopes(index) - (0 if less is None else self._slopes(less))
        variance = (np.outer(slopes, slopes) * self.moments).sum()
        return math.sqrt(max(variance, 0) / (self.cycles - 1))

    def _slopes(self, index: int) -> Array:
        """The regenerative estimate's error is the mean of (cost - rate * length) / E[length]."""
        slopes = np.zeros(len(self.moments))
        slopes[1 + 2 * index : 3 + 2 * index] = 1, -self.cost_rate(index)
        return np.asarray(slopes / self.moments[0, 2 + 2 * index])


def run_paired(
    model: Model, policies: Sequence[Policy], seed: int, cycles: int, jobs: int
) -> Paired:
    blocks = [range(first, min(first + BLOCK, cycles)) for first in range(0, cycles, BLOCK)]
    sums = in_order(partial(_products, model, policies, seed), blocks, jobs, "Simulating")
    return Paired(cycles, np.asarray(sum(sums)) / cycles)


def _products(model: Model, policies: Sequence[Policy], seed: int, cycles: range) -> Array:
    columns = [np.ones(len(cycles))]
    for policy in policies:
        rows = np.array(run_cycles(model, policy, seed, cycles), dtype=float)
        columns += [(rows[:, :-2] * model.costs.prices()).sum(axis=1), rows[:, -2]]
    values = np.array(columns)
    return np.asarray((values[:, None] * values).sum(axis=2))  # the same digits on any threads
