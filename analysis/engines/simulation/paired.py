"""Several policies on the same cycles, so that their differences have small errors."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sparetwin.analysis.engines.limits import check_twin_work
from sparetwin.analysis.engines.simulation.sample import Estimate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.records import costs_and_lengths
from sparetwin.twin.replication import run_cycles
from sparetwin.twin.streams import BLOCK

_CYCLE_BY_CYCLE = 100_000  # past this, only the sums of blocks are kept


def run_paired(scenarios: Sequence[Scenario], cycles: int, context: Context) -> list[Estimate]:
    """The objective of each. They differ in their policies alone."""
    for each in scenarios:
        check_twin_work(each, cycles)
    policies = [each.make_policy() for each in scenarios]
    work = partial(_cycles, scenarios[0].model, policies, context.seed, cycles > _CYCLE_BY_CYCLE)
    blocks = [range(first, min(first + BLOCK, cycles)) for first in range(0, cycles, BLOCK)]
    found = np.concatenate(list(context.map(work, blocks, "Simulating")), axis=2)
    return [Estimate.ratio(costs, lengths) for costs, lengths in found]


def _cycles(
    model: Model, policies: Sequence[Policy], seed: int, summed: bool, cycles: range
) -> Array:
    """As [policy, cost or length, cycle]."""
    runs = (run_cycles(model, each, seed, cycles, checkpoint=checkpoint) for each in policies)
    found = np.array([costs_and_lengths(model, run) for run in runs])
    return found.sum(axis=2, keepdims=True) if summed else found
