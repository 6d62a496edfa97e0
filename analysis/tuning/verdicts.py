"""What a user should know about a search, besides its result."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.exact.quadrature import OutOfReach
from analysis.output.text import setting, settings
from analysis.search.problem import Found
from analysis.tuning.space import Dimension
from analysis.tuning.tuner import NO_EFFECT, Tuner
from scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from twin.consulting import is_number
from twin.errors import PolicyError


def load_for_tuning(source: Source, changes: Changes, policy: PolicyChoice) -> Scenario:
    """As `load`, with a warning for each parameter that is set only to be tuned away."""
    scenario = load(source, set=changes, policy=policy)
    keys = {key.strip().lower() for key in changes or {}}
    warnings = [
        f"policy.{name} was set, but is tuned all the same. To hold it still, use "
        f"--set 'search.{name}=[{setting(value)},{setting(value)}]'."
        for name, value in scenario.parameters.items()
        if f"policy.{name}" in keys and is_number(value)
        if scenario.search.get(name, [(value, value)]) != [(value, value)]
    ]
    return replace(scenario, warnings=(*scenario.warnings, *warnings))


def search_warnings(tuner: Tuner, found: Found) -> Iterator[str]:
    yield from _gaps_in_the_search(tuner)
    for index, each in enumerate(tuner.space.dimensions):
        if each.low < each.high and (verdict := _verdict(tuner, found, index, each)):
            yield verdict


def _gaps_in_the_search(tuner: Tuner) -> Iterator[str]:
    objective, names = tuner.objective, tuner.space.column("name").tolist()
    if objective.out_of_steps:
        yield (
            "The search used up its budget of work before it had settled, so a cheaper policy may "
            "exist. Narrow the bounds in [search], away from very short intervals."
        )
    unforeseen = PolicyError if objective.thrifty else (PolicyError, OutOfReach)
    # A policy may well fail on a bound, as one does that inspects every 0 days.
    inside = [
        (point, error)
        for point, error in objective.refusals
        if np.all((point > tuner.problem.low) | (tuner.problem.low == tuner.problem.high))
        if np.isfinite(point).all() and isinstance(error, unforeseen)
    ]
    if inside:
        point, error = inside[0]
        at = settings(dict(zip(names, (float(f"{value:.6g}") for value in point), strict=True)))
        yield f"The search had to leave out {len(inside):,} policies. The first was {at}: {error}"


def _verdict(tuner: Tuner, found: Found, index: int, each: Dimension) -> str | None:
    """Whether a parameter is best left out, makes no difference, or lies on a bound."""
    name, low, high, value = each.name, each.low, each.high, float(found.point[index])
    slack = NO_EFFECT * found.cost
    line = np.tile(found.point, (3, 1))
    line[:, index] = low, (low + high) // 2 if each.whole else (low + high) / 2, high
    # The lower bound can be slow to evaluate, so it is tried last.
    if all(abs(tuner.problem.cost(point) - found.cost) <= slack for point in line[::-1]):
        return f"{name} makes no difference at this optimum: any value costs the same."
    if tuner.without(found, index).cost <= found.cost + slack:
        if name == "max_age":
            return (
                f"For max_age, no finite age is optimal: none from {low:g} to {high:g} costs less "
                "than leaving it out, and never replacing the unit for its age."
            )
        how = ", to order on need" if name == "order_age" else ""
        return f"{name} is best left out{how}: no value from {low:g} to {high:g} costs less."
    if value == low == 0:
        return f"The optimum lies on the lower bound of {name}, 0, which is the least it can be."
    if each.whole and value == low == 1 and tuner.space.integer:
        return f"The optimum lies on the lower bound of {name}, 1. Try it without whole numbers."
    if not any(math.isclose(value, bound, rel_tol=1e-6) for bound in (low, high)):
        return None
    if value < (low + high) / 2:
        side, wider = "lower", f"{min(low / 4, 2 * low):g},{high:g}"
    else:
        side, wider = "upper", f"{low:g},{high + (abs(high) or high - low):g}"
    return (
        f"The optimum lies on the {side} bound of {name}, {setting(value)}, so a cheaper policy "
        f"may lie beyond it. Try --set 'search.{each.parameter}=[{wider}]'."
    )
