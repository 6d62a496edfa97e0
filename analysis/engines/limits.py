"""Which engines apply to a scenario, and the limits on what may be asked of them."""

import math
from contextlib import suppress
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from sparetwin.policies.extensions import Schedule
from sparetwin.policies.parameters import LONGEST, parameter_values
from sparetwin.policies.table1 import Immediate, Joint
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.model import Model, ShockLoads
from sparetwin.twin.policy import Policy

MAX_EVENTS_PER_CYCLE = 100_000
MAX_TWIN_EVENTS = 1_000_000_000
MAX_CYCLES = 10_000_000_000
MAX_JOBS = 256


def only_simulated(model: Model) -> str | None:
    """Why no exact engine applies under any policy, or None."""
    if model.fleet.stock:
        return "spares come from a store ([stock])"
    if model.fleet.work_takes_time:
        return "replacements take time ([work])"
    if model.wages:
        return "crews are paid by time (costs.crew)"
    if isinstance(model.shock, ShockLoads) and model.shock.are_dependent:
        return "shocks and wear act on each other (unit.shock.defective_threshold or damage)"
    return None


def outside_the_paper(scenario: Scenario) -> str | None:
    """Why the equations and the batch engine do not apply, or None if they do."""
    if why := only_simulated(scenario.model):
        return why
    if scenario.policy_type not in (Joint, Immediate):
        return f"the policy {scenario.policy_name} is neither joint nor immediate"
    if scenario.model.revealed:
        return 'unit.failures is "revealed"'
    if scenario.model.delay_time.false_alarm or scenario.model.delay_time.missed_defect:
        return "inspections can err (inspection.false_alarm, inspection.missed_defect)"
    return None


def require_the_paper(scenario: Scenario, what: str) -> None:
    if why := outside_the_paper(scenario):
        raise scenario.error(
            f"{what} covers only the paper's model, and here {why}. Leave out --engine."
        )


def paper_parameters(policy: Policy) -> tuple[float, float, float]:
    """T, tau and z of `joint` or `immediate`."""
    values = parameter_values(policy)
    order_age = math.inf if values["order_age"] is None else values["order_age"]
    return float(values["interval"]), float(order_age), float(values.get("postpone", 0))


class TimeScales(NamedTuple):
    """Rough sizes, from a fixed sample. They set limits and default bounds, never a result."""

    mean_normal: float  # the mean time until a defect or a fatal shock
    mean_life: float
    long_life: float  # 99% of lives are shorter
    long_delay: float  # and 99% of times spent defective


@lru_cache(maxsize=64)
def time_scales(model: Model) -> TimeScales:
    rng = np.random.default_rng(0)
    shock, defect, delay = (
        law.sample(rng, 4000)
        for law in (model.fatal_shock, model.delay_time.defect, model.delay_time.delay)
    )
    if isinstance(loads := model.shock, ShockLoads) and loads.are_dependent:
        survived = (sizes := loads.load.sample(rng, 4000)) * (sizes <= loads.threshold)
        pace = 1 + loads.damage * loads.rate * survived.mean()
        weakened = loads.time_to_fatal(defective=True).sample(rng, 4000)
        defect, delay = defect / pace, np.minimum(delay / pace, weakened)
    normal, life = np.minimum(shock, defect), np.minimum(shock, defect + delay)
    defective = (life - normal)[life > normal]
    long_delay = float(np.quantile(defective, 0.99)) if defective.size else 0.0
    long_life = max(float(np.quantile(life, 0.99)), float(life.mean()))
    return TimeScales(float(normal.mean()), float(life.mean()), long_life, long_delay)


def check_interval(scenario: Scenario, interval: float, key: str = "policy.interval") -> float:
    """The inspections that a cycle takes at this interval, roughly. Too many are refused."""
    model, scales = scenario.model, time_scales(scenario.model)
    watched = scales.mean_normal + model.delay_time.missed_defect**50 * (
        scales.mean_life - scales.mean_normal
    )
    if key == "policy.recheck":
        watched = scales.mean_life - scales.mean_normal
    if is_number(max_age := scenario.parameters.get("max_age")):
        watched = min(watched, max_age)
    if watched / interval > MAX_EVENTS_PER_CYCLE:
        raise scenario.error(
            f"{key} is {interval:g}, which means about {watched / interval:.2g} inspections per "
            f"cycle. The limit is {MAX_EVENTS_PER_CYCLE:,}: give "
            f"{1.1 * watched / MAX_EVENTS_PER_CYCLE:.2g} or more, and check the time units."
        )
    return watched / interval


def usual_gap(policy: Policy) -> float | None:
    """Between inspections, if a parameter's name tells it."""
    if isinstance(policy, Schedule):
        return float(np.diff([0, *policy.ages])[-1])
    interval = getattr(policy, "interval", None)
    return float(interval) if is_number(interval) and 0 < interval < math.inf else None


def inspections_per_cycle(scenario: Scenario) -> float:
    """Roughly, from the parameters that are known by name. Too many are refused."""
    policy = scenario.make_policy()
    usual = "the last gap of policy.ages" if isinstance(policy, Schedule) else "policy.interval"
    gaps = {usual: usual_gap(policy), "policy.recheck": getattr(policy, "recheck", None)}
    return sum(
        check_interval(scenario, float(gap), key)
        for key, gap in gaps.items()
        if is_number(gap) and gap > 0
    )


def events_per_cycle(scenario: Scenario) -> float:
    """The twin's work, roughly. Too much is refused."""
    events = 6 + inspections_per_cycle(scenario)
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
    return min(most, max(100, int(float(f"{1e6 / events_per_cycle(scenario):.1g}"))))


def check_twin_work(scenario: Scenario, cycles: int, most: int = MAX_TWIN_EVENTS) -> None:
    events = events_per_cycle(scenario)
    if cycles * events > most:
        raise scenario.error(
            f"{cycles:,} cycles mean about {cycles * events:.2g} events in the twin, and the limit "
            f"is {most:,}. Ask for at most {int(most / events):,} cycles."
        )


def refuse(options: dict[str, Any], why: str) -> None:
    """Any of these that is given."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name} {why}.")


def check_count(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if (
        not isinstance(value, Integral)
        or isinstance(value, bool)
        or not least <= int(value) <= most
    ):
        span = f"of at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"
        raise InputError(f"--{name} is {value!r}. Give a whole number {span}.")
    return int(value)


def check_between(name: str, value: Any, low: float, high: float, example: str) -> float:
    if not isinstance(value, Real) or not low < float(value) < high:
        raise InputError(
            f"--{name} is {value!r}. Give a number above {low:g} and below {high:g}: {example}."
        )
    return float(value)


def check_size(name: str, value: Any, example: str) -> float:
    if not (is_number(value) and 0 <= value <= LONGEST):
        raise InputError(f"--{name} is {value!r}. Give a number of at least 0: {example}.")
    return float(value)


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if (chosen := str(value).strip().lower()) not in choices:
        raise InputError(f"--{name} is {value!r}. {suggest(chosen, choices)}")
    return chosen


def check_availability(floor: Any) -> float | None:
    if floor is None:
        return None
    if isinstance(floor, str):
        with suppress(ValueError):
            floor = float(floor.removesuffix("%")) / (100 if floor.endswith("%") else 1)
    return check_between("min-availability", floor, 0, 1, "0.95 means 95%")


def check_seed(seed: Any) -> int:
    return check_count("seed", seed, 0)
