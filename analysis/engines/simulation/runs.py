"""Runs an engine block by block, for a number of cycles or to a precision."""

import math
import operator
from functools import partial, reduce

import numpy as np

from sparetwin.analysis.engines.base import SimulationEngine
from sparetwin.analysis.engines.limits import MAX_CYCLES
from sparetwin.analysis.engines.simulation.blind_spot import unseen_cost_rate
from sparetwin.analysis.engines.tally import Tally
from sparetwin.analysis.runtime.context import Context
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option
from sparetwin.twin.policy import Policy

_PILOT = 20_000  # a whole number of blocks of either engine


def run_for(
    scenario: Scenario, engine: SimulationEngine, cycles: range, context: Context, share: float = 1
) -> Tally:
    work = partial(
        _block, scenario.model, scenario.make_policy(), engine, context.seed, cycles.stop
    )
    engine.check_work(scenario, cycles.stop)
    tallies = context.map(work, cycles[:: engine.block], f"Simulating ({engine.name})", share)
    tally = reduce(operator.add, tallies)
    if tally.cycle_length == 0:
        raise scenario.error(
            f"the policy {scenario.policy_name} replaces every unit at age 0, so there is no cost "
            "per time. Plan the replacement for a later age."
        )
    if not np.isfinite(tally.scatter).all():
        raise scenario.error("the simulated times overflow. Give distributions with lighter tails.")
    return tally


def run_to_precision(
    scenario: Scenario,
    engine: SimulationEngine,
    precision: float,
    most: int | None,
    context: Context,
) -> Tally:
    """Stop once the 95% interval and the blind spot are within `precision`, or at `most` cycles."""
    cap = most or MAX_CYCLES
    tally = run_for(scenario, engine, range(min(_PILOT, cap)), context, share=0.05)
    while tally.cycles < cap and tally.cost_rate:
        allowed = precision * tally.cost_rate
        share = tally.objective.half_width / (tally.objective.cost_rate or math.inf)
        too_wide = min(share / precision, 1e30) ** 2
        needed = tally.cycles * max(too_wide, unseen_cost_rate(scenario.model, tally) / allowed)
        if needed <= tally.cycles:
            break
        if most is None and needed > cap:
            raise scenario.error(
                f"{Option(f'--precision {precision:g}')} needs about {needed:.2g} cycles, and the "
                f"limit is {cap:,}. Ask for less precision, or use `evaluate`."
            )
        stop = min(_PILOT * math.ceil(min(needed, cap) / _PILOT), cap)
        tally += run_for(scenario, engine, range(tally.cycles, stop), context, share=0.9)
    return tally


def _block(
    model: Model, policy: Policy, engine: SimulationEngine, seed: int, stop: int, first: int
) -> Tally:
    cycles = range(first, min(first + engine.block, stop))
    return engine.simulate(model, policy, seed, cycles)
