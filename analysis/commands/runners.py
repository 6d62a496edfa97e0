"""The policies of a comparison: each tuned, all simulated on the same draws, and ranked."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np

from sparetwin.analysis.commands.evaluate import Evaluation, evaluate
from sparetwin.analysis.commands.optimize import NEEDS_THE_TWIN, optimize_exactly
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.simulation.paired import run_paired
from sparetwin.analysis.engines.simulation.sample import Estimate
from sparetwin.analysis.results.performance import Performance
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.tuning.by_twin import (
    Budget,
    Options,
    TooSmall,
    Tuning,
    fresh_warnings,
    is_tie,
    judge,
    tune_by_twin,
)
from sparetwin.analysis.tuning.space import numbers_to_tune
from sparetwin.analysis.views.replicated import Replicated
from sparetwin.policies import BUILT_IN
from sparetwin.policies.contract import require_pure
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.wording import percent

_CYCLES = 10_000
_SAME = 2e-6  # of the cost rate: closer than this, two searches have found the same


class Runner(NamedTuple):
    name: str
    scenario: Scenario
    warnings: Sequence[str] = ()
    exact: Evaluation | None = None
    events_left: float = 0.0  # of its budget
    tuning: Tuning | None = None  # if by simulation
    # Once the twin has run it beside the others:
    twin: Estimate = Estimate(math.nan, np.empty(0))
    cycles: int = 0
    replicated: Replicated | None = None  # if there is no exact result

    @property
    def result(self) -> Performance:
        return cast(Performance, self.exact or self.replicated)

    def doubts(self, floor: float | None) -> list[str]:
        fresh = (
            fresh_warnings(self.tuning, self.replicated._sample, floor) if self.replicated else ()
        )
        return [*self.warnings, *fresh]

    @property
    def cost_rate(self) -> Estimate:
        """An exact one has no error."""
        return Estimate(self.exact.cost_rate, 0 * self.twin.errors) if self.exact else self.twin


def tuned(options: Options, budget: Budget, scenario: Scenario) -> Runner | str:
    """The policy at its best, or why that is unknown. A fault in a user's policy is an error."""
    try:
        if not numbers_to_tune(scenario):
            fixed = as_it_is(scenario)
            if fixed.exact and fixed.exact.availability < (options.min_availability or 0):
                share = percent(fixed.exact.availability)
                return f"It has nothing to tune, and its availability is {share}."
            return fixed._replace(events_left=budget.total * budget.share / 4)
        with suppress(*NEEDS_THE_TWIN):
            best = optimize_exactly(scenario, options)
            exact, left = cast(Evaluation, best.evaluation), budget.total * budget.share / 4
            return Runner("", best.scenario, best.warnings, exact, left)
        tuning = tune_by_twin(scenario, options, budget)
    except InputError as error:
        is_users = isinstance(error, PolicyError) and scenario.policy_type not in BUILT_IN.values()
        if is_users or isinstance(error, TooSmall):
            raise
        return str(error)
    return Runner("", tuning.finalists[0], tuning.warnings, events_left=tuning.left, tuning=tuning)


def as_it_is(scenario: Scenario) -> Runner:
    with suppress(*NEEDS_THE_TWIN):
        exact = evaluate(scenario)
        return Runner(scenario.policy_name, scenario, exact.warnings, exact)
    require_pure(scenario.make_policy(), scenario.model, cycles=30)
    return Runner(scenario.policy_name, scenario)


def side_by_side(
    runners: list[Runner], cycles: int | None, seed: int, workers: Workers
) -> list[Runner]:
    """All on the same draws."""
    scenarios = [runner.scenario for runner in runners]
    if all(runner.exact for runner in runners):
        cycles = cycles or min(scope.affordable_cycles(each, _CYCLES) for each in scenarios)
        rates = run_paired(scenarios, seed, cycles, workers)
        return [
            r._replace(twin=rate, cycles=cycles) for r, rate in zip(runners, rates, strict=True)
        ]
    samples = judge(scenarios, seed, workers, sum(r.events_left for r in runners), cycles)
    simulated = []
    for runner, sample in zip(runners, samples, strict=True):
        result = Replicated.of(runner.scenario, sample, seed)
        runner = runner._replace(twin=sample.cost_rate, cycles=result.cycles)
        if not runner.exact:
            runner = runner._replace(
                replicated=result, warnings=(*runner.warnings, *result.warnings)
            )
        simulated.append(runner)
    return simulated


def in_ranks(runners: list[Runner]) -> list[tuple[int, Runner]]:
    """Those that tie with the cheapest left share its rank. Of equals, the simpler leads."""
    ranked: list[tuple[int, Runner]] = []
    while runners:
        least = min(runners, key=lambda runner: runner.cost_rate.value).cost_rate
        limit, rank = least.value * (1 + _SAME), len(ranked) + 1
        tied = [r for r in runners if r.cost_rate.value <= limit or is_tie(r.cost_rate - least)]
        tied.sort(key=lambda r: (max(r.cost_rate.value, limit), len(r.result.parameters)))
        ranked += [(rank, runner) for runner in tied]
        runners = [runner for runner in runners if all(runner is not each for each in tied)]
    return ranked
