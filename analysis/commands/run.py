"""`run`: tune the policy, check the result on the twin, and report on it."""

import json
import shlex
from typing import Any

from sparetwin.analysis.commands.alternatives import alternatives
from sparetwin.analysis.commands.optimize import optimized
from sparetwin.analysis.commands.simulate import DEFAULT_CYCLES, simulated
from sparetwin.analysis.commands.validate import LEAST_CYCLES, validated
from sparetwin.analysis.engines.choice import TWIN
from sparetwin.analysis.engines.limits import MAX_TWIN_EVENTS, affordable_cycles
from sparetwin.analysis.engines.simulation.tracing import traced
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.results.run import Run
from sparetwin.analysis.results.trace import Trace
from sparetwin.analysis.runtime.arguments import check_count
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.tuning.by_twin import Budget
from sparetwin.analysis.tuning.options import Options, load_for_tuning
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.errors import InputError

_UNSET = {"policy": "none", "search": "auto"}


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
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Run:
    """Tune the policy, check the result on the twin, and set it beside its alternatives.

    Parameters
    ----------
    $scenario
    $method
    $integer
    $min_availability
    cycles : int, optional
        The length of the twin's check. By default 100,000, or fewer if each has many events. After
        tuning by simulation, the twin runs again only if this is given.
    $budget
    $seed
    $workers
    $set
    $policy
    out : str or path, optional
        A folder for report.html, with the data and the figures. A name that ends in .html gets the
        report alone.
    $progress

    Returns
    -------
    Run
        The best parameters, the saving, and the result of each step.

    Examples
    --------
    >>> result = sparetwin.run("drive-belt", cycles=2000, out="report.html")
    >>> round(result.parameters["max_age"], -1), result.agrees
    (4930.0, True)
    """
    case, given = load_for_tuning(scenario, set, policy), _as_given(scenario, set, policy)
    check_out(Run, out, case.inputs)
    if cycles is not None:
        cycles = check_count("cycles", cycles, LEAST_CYCLES, MAX_TWIN_EVENTS // 10)
    options, allowed = Options.of(method, integer, min_availability), Budget.of(budget)
    with Context.open(progress, seed, jobs, scheduler) as context:
        with stage(0.3):
            optimum = optimized(case, options, allowed, context)
        best, validation = optimum.scenario, None
        with stage(0.3):
            if isinstance(optimum.evaluation, Replicated):
                simulation = simulated(best, context, cycles) if cycles else optimum.evaluation
            else:
                count = cycles or affordable_cycles(best, DEFAULT_CYCLES)
                validation = validated(best, count, context)
                simulation = validation.simulations[TWIN.name]
        with stage(0.9):
            others = alternatives(given, optimum, context)
        return Run(
            scenario=best,
            optimum=optimum,
            simulation=simulation,
            validation=validation,
            trace=Trace(scenario=best, seed=context.seed, events=traced(best, context.seed)),
            others=others,
            given=given or case,
            command=_command(case, given or case, optimum, cycles, budget),
            notices=(*optimum.notices, *(validation or simulation).notices),
        ).save(out)


def _as_given(source: Source, changes: Changes, policy: PolicyChoice) -> Scenario | None:
    """With the scenario's own policy, if that has all its parameters."""
    own = ("policy", "search") if policy is not None else ()
    kept = {k: v for k, v in (changes or {}).items() if not k.strip().lower().startswith(own)}
    try:
        (given := load(source, set=kept)).make_policy()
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
        files = [path.name for path in case.inputs if path.suffix == ".py"] or ["FILE.py"]
        options["policy"] = f"{files[-1]}:{case.policy_name}"
    elif case.policy_type is not given.policy_type:
        options["policy"] = case.policy_name
    for name, value in options.items():
        words += [f"--{name}", str(value)] * (value not in (None, "auto"))
    for table, own, before in (
        ("policy", case.parameters, given.parameters),
        ("search", case.search, given.search),
    ):
        for name, value in own.items():
            if value != before.get(name):
                text = json.dumps(value, default=str) if value is not None else _UNSET[table]
                words += ["--set", f"{table}.{name}={text}"]
    return shlex.join(words)
