"""The limits on the work that may be asked of an engine."""

import numpy as np

from sparetwin.analysis.engines.time_scales import minimal_repairs_by, time_scales
from sparetwin.policies.built_in import as_built_in, kind_of, repeating_gaps, values_of_kind
from sparetwin.policies.contract import require_an_end
from sparetwin.policies.kinds import Kind
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.consulting import Fault, is_number
from sparetwin.twin.model import ShockLoads

MAX_EVENTS_PER_CYCLE = 100_000
MAX_TWIN_EVENTS = 1_000_000_000
MAX_CYCLES = 10_000_000_000


def check_interval(
    scenario: Scenario, interval: float, key: str = "policy.interval", kind: Kind = Kind.GAP
) -> float:
    """The inspections that a cycle takes at this gap, roughly. Too many are refused."""
    scales = time_scales(scenario.model)
    watched = scales.mean_life - scales.mean_normal
    if kind is Kind.GAP:  # a defect ends these inspections, unless it is all but always missed
        watched = scales.mean_normal + scenario.model.degradation.miss_probability**50 * watched
    for name, value in scenario.parameters.items():
        if kind_of(scenario.policy_type, name) is Kind.AGE_LIMIT and is_number(value):
            watched = min(watched, value)
    if watched / interval > MAX_EVENTS_PER_CYCLE:
        raise scenario.error(
            f"{key} is {interval:g}, which means about {watched / interval:.2g} inspections per "
            f"cycle. The limit is {MAX_EVENTS_PER_CYCLE:,}: give "
            f"{1.1 * watched / MAX_EVENTS_PER_CYCLE:.2g} or more, and check the time units."
        )
    return watched / interval


def inspections_per_cycle(scenario: Scenario) -> float:
    """Roughly, from the parameters whose kind is known. Too many are refused."""
    policy, later = scenario.make_policy(), Kind.GAP_AFTER_DEFECT
    usual = sum(check_interval(scenario, gap, key) for key, gap in repeating_gaps(policy).items())
    return usual + sum(
        check_interval(scenario, gap, f"policy.{name}", later)
        for name, gap in values_of_kind(policy, later).items()
    )


def _minimal_repairs_per_cycle(scenario: Scenario) -> float:
    """Roughly, under a built-in policy. Too many are refused."""
    known, model = as_built_in(scenario.policy_type), scenario.model
    if not (known and known.NEEDS is Fault.NO_MINIMAL_REPAIR and model.revealed):
        return 0.0
    ((name, age),) = values_of_kind(scenario.make_policy(), Kind.AGE_LIMIT).items()
    count = float(minimal_repairs_by(model, np.array([age]))[0])
    if MAX_EVENTS_PER_CYCLE < count < np.inf:  # the twin says what is wrong with an endless one
        raise scenario.error(
            f"policy.{name} is {age:g}, which means about {count:.2g} minimal repairs per cycle. "
            f"The limit is {MAX_EVENTS_PER_CYCLE:,}: lower it, and check the time units."
        )
    return count if count < np.inf else 0.0


def rough_events_per_cycle(scenario: Scenario) -> float:
    """The twin's work, without running it. Too much is refused."""
    require_an_end(scenario.make_policy(), scenario.model)
    events = 6 + inspections_per_cycle(scenario) + 2 * _minimal_repairs_per_cycle(scenario)
    if isinstance(scenario.model.shock, ShockLoads):
        shocks = scenario.model.shock.rate * time_scales(scenario.model).mean_life
        if shocks > MAX_EVENTS_PER_CYCLE:
            raise scenario.error(
                f"unit.shock.rate means about {shocks:.2g} shocks per cycle, and the limit is "
                f"{MAX_EVENTS_PER_CYCLE:,}. Give unit.shock as the time to the fatal one."
            )
        events += shocks
    return events


def affordable_cycles(scenario: Scenario, most: int) -> int:
    """So many, or fewer where that would be over about a million events."""
    return min(most, max(100, int(float(f"{1e6 / rough_events_per_cycle(scenario):.1g}"))))


def check_twin_work(scenario: Scenario, cycles: int, most: int = MAX_TWIN_EVENTS) -> None:
    events = rough_events_per_cycle(scenario)
    if cycles * events > most:
        raise scenario.error(
            f"{cycles:,} cycles mean about {cycles * events:.2g} events in the twin, and the limit "
            f"is {most:,}. Ask for at most {int(most / events):,} cycles."
        )
