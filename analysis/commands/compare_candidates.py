"""The policies of a comparison: each loaded, tuned, simulated on the same draws, and ranked."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.commands.optimize import optimized_exactly
from sparetwin.analysis.engines.base import Effort, ExactEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.engines.limits import affordable_cycles
from sparetwin.analysis.engines.simulation.paired import run_paired
from sparetwin.analysis.engines.simulation.sample import Estimate
from sparetwin.analysis.numerics.errors import NeedsTheTwin
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.performance import Performance, objective
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.analysis.tuning.by_twin import (
    Budget,
    TooSmall,
    Tuning,
    fresh_notices,
    is_tie,
    judge,
    tune_by_twin,
)
from sparetwin.analysis.tuning.dimensions import numbers_to_tune
from sparetwin.analysis.tuning.options import Options
from sparetwin.policies.built_in import BUILT_IN, BuiltIn, follows_calendar, unmet_need
from sparetwin.policies.contract import require_pure
from sparetwin.policies.parameters import parameter_names
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, Scenario, Source, checked_changes, load
from sparetwin.twin.errors import InputError, PolicyError, ProcessError, suggest
from sparetwin.twin.notices import Notice
from sparetwin.twin.wording import percent

_CYCLES = 1000  # where the twin is only a check on exact costs
_SAME = 2e-6  # of the cost rate: closer than this, two searches have found the same


class Candidate(NamedTuple):
    name: str
    scenario: Scenario
    notices: Sequence[Notice] = ()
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

    @property
    def cost(self) -> Estimate:
        """The objective. An exact one has no error."""
        return Estimate(objective(self.exact), 0 * self.twin.errors) if self.exact else self.twin

    def all_notices(self, floor: float | None) -> list[Notice]:
        fresh = fresh_notices(self.tuning, self.replicated.sample, floor) if self.replicated else ()
        return [*self.notices, *fresh]


def load_candidates(
    source: Source, named: list[Any], changes: Changes, process: ProcessChoice
) -> tuple[Scenario, list[Scenario]]:
    """The scenario as given, and one for each policy."""
    given = checked_changes(changes)
    tables = {key: key.strip().lower().split(".") for key in given}
    parameter = {
        key: parts[1]
        for key, parts in tables.items()
        if parts[0] in ("policy", "search") and parts[1:] and parts[1] != "name"
        if parts[1].strip('"') not in ("stock", "fleet")
    }
    shared = {key: value for key, value in given.items() if key not in parameter}
    base = load(source, set=shared, process=process)
    if len(named) < 2:
        usable = [kind for kind in BUILT_IN.values() if _is_ranked(kind, base)]
        named = [*usable, base.policy_type, *named]
    loaded = (load(base, policy=name) for name in named)
    rivals = {(each.policy_type, repr(each.parameters)): each for each in loaded}

    def names(scenario: Scenario) -> list[str]:
        return [name.lower() for name in parameter_names(scenario.policy_type)]

    def changed(scenario: Scenario) -> Scenario:
        own = {key: given[key] for key, name in parameter.items() if name in names(scenario)}
        return load(scenario, set=own)

    known = list(dict.fromkeys(name for each in (base, *rivals.values()) for name in names(each)))
    for key, name in parameter.items():
        if name not in known:
            raise base.error(f"{key} belongs to none of these policies. {suggest(name, known)}")
    return changed(base), [changed(rival) for rival in rivals.values()]


def _is_ranked(kind: type[BuiltIn], base: Scenario) -> bool:
    """A calendar policy is left out where it alone would need tuning by simulation."""
    if kind.IS_DATA or unmet_need(kind, base.model):
        return False
    if not kind.FOLLOWS_CALENDAR:
        return True
    is_exact = choose(replace(base, policy_type=kind), ExactEngine).engines
    return bool(is_exact or not choose(base, ExactEngine).engines)


def unasked_for(own: Scenario, named: list[Any], rivals: list[Scenario]) -> list[str]:
    """The calendar policies that joined by default. A small budget need not stretch to them."""
    asked = {own.policy_type, *(load(own, policy=each).policy_type for each in named)}
    others = (each for each in rivals if each.policy_type not in asked)
    return [each.policy_name for each in others if follows_calendar(each.policy_type)]


def labels(rivals: list[Scenario]) -> Iterator[str]:
    """Policies of one class are numbered."""
    names = [rival.policy_name for rival in rivals]
    for index, name in enumerate(names):
        yield name if names.count(name) == 1 else f"{name} {names[: index + 1].count(name)}"


def tuned(
    options: Options, budget: Budget, context: Context, scenario: Scenario
) -> Candidate | str:
    """The policy at its best, or why that is unknown. A fault in a user's policy is an error."""
    unspent = budget.total * budget.share / 4
    try:
        if not numbers_to_tune(scenario):
            fixed = untuned(scenario)
            if fixed.exact and fixed.exact.availability < (options.min_availability or 0):
                share = percent(fixed.exact.availability)
                return f"It has nothing to tune, and its availability is {share}."
            return fixed._replace(events_left=unspent)
        with suppress(NeedsTheTwin):
            best = optimized_exactly(scenario, options, context, effort=Effort.LIMITED)
            exact = cast(Evaluation, best.evaluation)
            return Candidate("", best.scenario, best.notices, exact, unspent)
        tuning = tune_by_twin(scenario, options, budget, context)
    except InputError as error:
        is_users = isinstance(error, PolicyError) and scenario.has_users_policy
        if is_users or isinstance(error, TooSmall | ProcessError):
            raise
        return str(error)
    return Candidate("", tuning.finalists[0], tuning.notices, None, tuning.left, tuning)


def untuned(scenario: Scenario) -> Candidate:
    with suppress(NeedsTheTwin):
        exact = evaluated(scenario)
        return Candidate(scenario.policy_name, scenario, exact.notices, exact)
    require_pure(scenario.make_policy(), scenario.model, 30, checkpoint)
    return Candidate(scenario.policy_name, scenario)


def side_by_side(
    candidates: list[Candidate], cycles: int | None, context: Context
) -> list[Candidate]:
    """All on the same draws."""
    scenarios = [each.scenario for each in candidates]
    if all(each.exact for each in candidates):
        cycles = cycles or min(affordable_cycles(each, _CYCLES) for each in scenarios)
        if not any(follows_calendar(each.policy_type) for each in scenarios):
            pairs = zip(candidates, run_paired(scenarios, cycles, context), strict=True)
            return [each._replace(twin=rate, cycles=cycles) for each, rate in pairs]
    samples = judge(scenarios, context, sum(each.events_left for each in candidates), cycles)
    simulated = []
    for each, sample in zip(candidates, samples, strict=True):
        result = Replicated.of(each.scenario, sample, context.seed)
        each = each._replace(twin=sample.objective, cycles=result.cycles)
        if not each.exact:
            each = each._replace(replicated=result, notices=(*each.notices, *result.notices))
        simulated.append(each)
    return simulated


def in_ranks(left: list[Candidate]) -> list[tuple[int, Candidate]]:
    """Those that tie with the cheapest left share its rank. Of equals, the simpler leads."""
    ranked: list[tuple[int, Candidate]] = []
    while left:
        least = min(left, key=lambda each: each.cost.value).cost
        limit, rank = least.value * (1 + _SAME), len(ranked) + 1
        tied = [x for x in left if x.cost.value <= limit or is_tie(x.cost - least)]
        tied.sort(key=lambda each: (max(each.cost.value, limit), len(each.result.parameters)))
        ranked += [(rank, each) for each in tied]
        left = [each for each in left if all(each is not other for other in tied)]
    return ranked
