"""`run`: recommend a policy, tune the scenario's own, check that on the twin, and report."""

import json
import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sparetwin.analysis.commands.best import best_possible
from sparetwin.analysis.commands.optimize import optimized, optimized_exactly
from sparetwin.analysis.commands.run_alternatives import alternatives
from sparetwin.analysis.commands.simulate import simulated
from sparetwin.analysis.commands.validate import LEAST_CYCLES, validated
from sparetwin.analysis.engines.base import Effort
from sparetwin.analysis.engines.choice import TWIN
from sparetwin.analysis.engines.limits import MAX_TWIN_EVENTS, affordable_cycles
from sparetwin.analysis.engines.simulation.tracing import traced
from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.programme.floor import NoBestPolicy
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.results.run import Alternative, Contender, Run
from sparetwin.analysis.results.trace import Trace
from sparetwin.analysis.runtime.arguments import check_count, with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.tuning.by_twin import Budget
from sparetwin.analysis.tuning.dimensions import numbers_to_tune
from sparetwin.analysis.tuning.options import Options, load_for_tuning
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike, typed_path
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import UsersProcess

_UNSET = {"policy": "none", "search": "auto"}
_CYCLES = 20_000
_WORTH_A_CHANGE = 5e-4  # of the cost rate, for a rival to take the place of the user's own rule


@documented
def run(
    scenario: Source,
    *,
    method: str = "auto",
    integer: bool = False,
    min_availability: float | None = None,
    cycles: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    process: ProcessChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Run:
    """Recommend a policy: today's beside the best simple rule and the best possible.

    It also tunes the scenario's own kind of policy, and checks that on the twin.

    Parameters
    ----------
    $scenario
    $method
    $integer
    $min_availability
    cycles : int, optional
        The length of the twin's check. By default 20,000, or fewer if each has many events. After
        tuning by simulation, the twin runs again only if this is given.
    $budget
    $seed
    $workers
    $discount_rate
    $set
    $policy
    $process
    out : str or path, optional
        A folder for report.html, with the data and the figures. A name that ends in .html gets the
        report alone.
    $progress

    Returns
    -------
    Run
        The recommendation, the policy's best parameters, and the result of each step.

    Examples
    --------
    >>> result = sparetwin.run("drive-belt", cycles=2000, out="report.html")
    >>> round(result.parameters["max_age"], -1), result.agrees
    (4930.0, True)
    """
    set = with_discount_rate(set, discount_rate)
    case = load_for_tuning(scenario, set, policy, process)
    given = _as_given(scenario, set, policy, case.model.processes)
    check_out(Run, out, case.inputs)
    if cycles is not None:
        cycles = check_count("cycles", cycles, LEAST_CYCLES, MAX_TWIN_EVENTS // 10)
    options, allowed = Options.of(method, integer, min_availability), Budget.of(budget)
    with Context.open(progress, seed, jobs, scheduler) as context:
        with stage(0.2):
            optimum = optimized(case, options, allowed, context)
        best, validation = optimum.scenario, None
        with stage(0.3):
            if isinstance(optimum.evaluation, Replicated):
                simulation = simulated(best, context, cycles) if cycles else optimum.evaluation
            else:
                count = cycles or affordable_cycles(best, _CYCLES)
                validation = validated(best, count, context)
                simulation = validation.simulations[TWIN.name]
        with stage(0.6):
            others = alternatives(given, optimum, context)
        with stage(0.2):
            simple = _simple_rule(optimum, others, context)
        tuned = (simple.optimum or optimum).evaluation
        known = [tuned] if isinstance(tuned, Evaluation) else []
        try:
            possible, declined = best_possible(best, known, Effort.LIMITED), None
        except (NoBestPolicy, OutOfReach) as error:
            possible, declined = None, str(error).removeprefix(f"{best.origin}: ")
        notices = [*optimum.notices, *(validation or simulation).notices]
        for each in (simple.optimum, possible):
            if each and each is not optimum:
                notices += [x.about(each.policy) for x in each.notices if x not in notices]
        return Run(
            scenario=best,
            optimum=optimum,
            simulation=simulation,
            validation=validation,
            trace=Trace(scenario=best, seed=context.seed, events=traced(best, context.seed)),
            others=others,
            simple_rule=simple,
            best_policy=possible,
            best_declined=declined,
            given=given or case,
            command=_command(case, given or case, optimum, cycles, budget),
            notices=tuple(notices),
        ).save(out)


def _simple_rule(own: Optimum, others: list[Alternative], context: Context) -> Contender:
    """Of the rules that cost about the least, the scenario's own, or that with fewest numbers."""
    rivals = [x for x in others if x.kind == "rival" and x.change < -2 * (x.std_error or 0)]
    least = min((each.change for each in rivals), default=0)
    if least < -_WORTH_A_CHANGE:
        close = [each for each in rivals if each.change < least + _WORTH_A_CHANGE]
        rival = min(close, key=lambda each: len(numbers_to_tune(each.scenario)))
        found = Contender.beside(own, rival)
        if own.events and (own.method == "twin" or not own.scenario.is_on_calendar):
            return found
        try:
            options = Options("auto", own.integer, own.min_availability)
            own = optimized_exactly(
                rival.scenario, options, context, rounds=True, tuned_briefly=True
            )
        except InputError:
            return found
    return Contender.of(own)


def _as_given(
    source: Source, changes: Changes, policy: PolicyChoice, processes: Sequence[UsersProcess]
) -> Scenario | None:
    """With the scenario's own policy, if that has all its parameters."""
    own = ("policy", "search") if policy is not None else ()
    kept = {k: v for k, v in (changes or {}).items() if not k.strip().lower().startswith(own)}
    try:
        (given := load(source, set=kept, process=processes)).make_policy()
    except InputError:
        return None
    return given


def _command(
    case: Scenario, given: Scenario, best: Optimum, cycles: int | None, budget: int | None
) -> str:
    """What makes this run from the scenario as `given`."""
    words = ["sparetwin", "run", "scenario.toml", *["--integer"] * best.integer]
    options: dict[str, Any] = {"method": best.method, "min-availability": best.min_availability}
    options |= {"cycles": cycles, "budget": budget and int(budget), "seed": best.seed}
    if case.has_users_policy:
        others = Counter(typed_path(each.file) for each in case.model.processes if each.file)
        files = [x.name for x in Counter(case.inputs) - others if x.suffix == ".py"] or ["FILE.py"]
        options["policy"] = f"{files[-1]}:{case.policy_name}"
    elif case.policy_type is not given.policy_type:
        options["policy"] = case.policy_name
    for name, value in options.items():
        words += [f"--{name}", str(value)] * (value not in (None, "auto"))
    for each in case.model.processes:
        words += ["--process", f"{Path(each.file or 'FILE.py').name}:{each.name}"]
    for table, own, before in (
        ("policy", case.parameters, given.parameters),
        ("search", case.search, given.search),
    ):
        for name, value in own.items():
            if value != before.get(name):
                text = json.dumps(value, default=str) if value is not None else _UNSET[table]
                words += ["--set", f"{table}.{name}={text}"]
    return shlex.join(words)
