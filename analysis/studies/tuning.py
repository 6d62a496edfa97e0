"""Turns a scenario into a problem for the optimisers, and judges what they find."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from analysis import scope
from analysis.exact.equations import cost_rates
from analysis.output.text import setting
from analysis.search.problem import Found, Problem
from scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from twin.distributions import Array
from twin.model import Model

_COLUMNS = ("interval", "order_age", "postpone")
_NO_EFFECT = 1e-7


def load_for_tuning(source: Source, changes: Changes, policy: PolicyChoice) -> Scenario:
    """As `load`, with a warning for each parameter that is set only to be tuned away."""
    scenario = load(source, set=changes, policy=policy)
    keys = {key.strip().lower() for key in changes or {}}
    warnings = [
        f"policy.{name} was set, but is tuned all the same. To hold it still, use "
        f"--set 'search.{name}=[{setting(value)},{setting(value)}]'."
        for name, value in scenario.parameters.items()
        if f"policy.{name}" in keys and scenario.search.get(name, (value, value)) != (value, value)
    ]
    return replace(scenario, warnings=(*scenario.warnings, *warnings))


def problem_of(scenario: Scenario, integer: bool) -> Problem:
    scope.require_the_paper(scenario, "tuning")
    if not scenario.search:
        raise scenario.error("search names nothing to tune. List parameters, or leave it out.")
    automatic = _automatic_bounds(scenario.model)
    bounds = {name: given or automatic[name] for name, given in scenario.search.items()}
    if integer:
        for name, (low, high) in bounds.items():
            if low == high:  # held fixed
                continue
            if math.ceil(low) > high:
                raise scenario.error(
                    f"search.{name} is [{low:g}, {high:g}], which holds no whole number. "
                    "Widen it, or use --method auto without --integer."
                )
            bounds[name] = (float(math.ceil(low)), float(math.floor(high)))
    lows, highs = np.array(list(bounds.values())).T
    base = scope.paper_parameters(scenario.make_policy(**{n: b[0] for n, b in bounds.items()}))
    key = "the lower bound of search.interval" if "interval" in bounds else "policy.interval"
    scope.check_interval(scenario, base[0], key)
    columns = [_COLUMNS.index(name) for name in bounds]
    return Problem(partial(_cost_rates, scenario.model, base, columns), lows, highs, integer)


def _cost_rates(model: Model, base: tuple[float, ...], columns: list[int], points: Array) -> Array:
    policies = np.tile(base, (len(points), 1))
    policies[:, columns] = points
    return cost_rates(model, policies)


def _automatic_bounds(model: Model) -> dict[str, tuple[float, float]]:
    scales = scope.time_scales(model)

    def rounded(time: float) -> float:
        return float(f"{time:.2g}")

    # The spare can be wanted as late as the inspection that follows a long life.
    return {
        "interval": (rounded(scales.mean_life / 5000), rounded(1.5 * scales.long_life)),
        "order_age": (0.0, rounded(2 * scales.long_life)),
        "postpone": (0.0, rounded(1.5 * scales.long_delay)),
    }


def bound_warnings(scenario: Scenario, problem: Problem, found: Found) -> Iterator[str]:
    """Say which parameters lie on a bound, and which make no difference."""
    for index, name in enumerate(scenario.search):
        low, value, high = (float(v[index]) for v in (problem.low, found.point, problem.high))
        if low == high:
            continue
        line = np.tile(found.point, (4, 1))
        line[:, index] = low, (low + high) / 2, high, math.inf if name == "order_age" else high
        level = np.abs(problem.function(line) - found.cost) <= _NO_EFFECT * found.cost
        if level.all():
            yield f"{name} makes no difference at this optimum: any value costs the same."
        elif name == "order_age" and level[3]:
            yield "order_age is so late that leaving it out, to order on need, costs the same."
        elif value == 0:
            yield f"The optimum lies on the lower bound of {name}, 0, which is the least it can be."
        elif problem.integer and value == low == 1:
            yield f"The optimum lies on the lower bound of {name}, 1. Try it without whole numbers."
        elif value in (low, high):
            side = "lower" if value == low else "upper"
            wider = f"{low / 4:g},{high:g}" if value == low else f"{low:g},{2 * high:g}"
            yield (
                f"The optimum lies on the {side} bound of {name}, {setting(value)}, so a cheaper "
                f"policy may lie beyond it. Try --set 'search.{name}=[{wider}]'."
            )
