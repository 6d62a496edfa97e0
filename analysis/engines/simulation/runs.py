"""Runs an engine block by block, for a number of cycles or to a precision."""

import math
import operator
from functools import partial, reduce
from typing import Any

import numpy as np

from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.simulation import batch
from sparetwin.analysis.engines.simulation.blind_spot import unseen_cost_rate
from sparetwin.analysis.engines.simulation.tally import Tally
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin import streams
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.records import cycle_table
from sparetwin.twin.replication import run_cycles

ENGINES = ("twin", "batch")
_PILOT = 20_000  # a whole number of blocks of either engine


def run_for(scenario: Scenario, engine: str, seed: int, cycles: range, workers: Workers) -> Tally:
    policy = scenario.make_policy()
    if engine == "twin":
        scope.check_twin_work(scenario, cycles.stop)
    else:
        scope.require_the_paper(scenario, "the batch engine")
        scope.check_interval(scenario, scope.paper_parameters(policy)[0])
    size = streams.BLOCK if engine == "twin" else batch.BLOCK
    work = partial(_block, scenario.model, policy, engine, seed, size, cycles.stop)
    tally = reduce(operator.add, workers.in_order(work, cycles[::size], f"Simulating ({engine})"))
    if tally.cycle_length == 0:
        raise scenario.error(
            f"the policy {scenario.policy_name} replaces every unit at age 0, so there is no cost "
            "per time. Plan the replacement for a later age."
        )
    if not np.isfinite(tally.scatter).all():
        raise scenario.error("the simulated times overflow. Give distributions with lighter tails.")
    return tally


def run_to_precision(
    scenario: Scenario, engine: str, seed: int, precision: float, most: int | None, workers: Workers
) -> Tally:
    """Stop once the 95% interval and the blind spot are within `precision`, or at `most` cycles."""
    cap = most or scope.MAX_CYCLES
    tally = run_for(scenario, engine, seed, range(min(_PILOT, cap)), workers)
    while tally.cycles < cap and tally.cost_rate:
        allowed = precision * tally.cost_rate
        too_wide = min(tally.half_width / allowed, 1e30) ** 2
        needed = tally.cycles * max(too_wide, unseen_cost_rate(scenario.model, tally) / allowed)
        if needed <= tally.cycles:
            break
        if most is None and needed > cap:
            raise scenario.error(
                f"--precision {precision:g} needs about {needed:.2g} cycles, and the limit is "
                f"{cap:,}. Ask for less precision, or use `evaluate`."
            )
        stop = min(_PILOT * math.ceil(min(needed, cap) / _PILOT), cap)
        tally += run_for(scenario, engine, seed, range(tally.cycles, stop), workers)
    return tally


def _block(
    model: Model, policy: Policy, engine: str, seed: int, size: int, stop: int, first: int
) -> Tally:
    cycles = range(first, min(first + size, stop))
    if engine == "twin":
        table = cycle_table(run_cycles(model, policy, seed, cycles, checkpoint=checkpoint))
        columns: list[Any] = list(np.ascontiguousarray(table.T))
    else:
        columns = batch.figure_11(batch.draw(model, seed, cycles), *scope.paper_parameters(policy))
    return Tally.of(columns, model.cycle_prices())
