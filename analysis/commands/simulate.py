"""`simulate`: the cost rate from the twin or the batch engine."""

from contextlib import suppress
from dataclasses import replace

from sparetwin.analysis.commands.simulate_log import LogFile
from sparetwin.analysis.engines.base import SimulationEngine
from sparetwin.analysis.engines.choice import TWIN, engine_named
from sparetwin.analysis.engines.limits import MAX_CYCLES
from sparetwin.analysis.engines.simulation.blind_spot import unseen_cost_rate
from sparetwin.analysis.engines.simulation.replications import (
    MAX_REPLICATIONS,
    Horizon,
    long_run,
    replicate,
)
from sparetwin.analysis.engines.simulation.runs import run_for, run_to_precision
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.results.simulate import Simulation
from sparetwin.analysis.runtime.arguments import (
    check_between,
    check_count,
    refuse,
    with_discount_rate,
)
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.errors import ReadsCalendar
from sparetwin.twin.notices import Notice, Option

DEFAULT_CYCLES = 100_000
_REPLICATIONS = 100


@documented
def simulate(
    scenario: Source,
    *,
    cycles: int | None = None,
    precision: float | None = None,
    horizon: float | str | None = None,
    replications: int | None = None,
    warmup: float | str | None = None,
    discount_rate: float | str | None = None,
    engine: str = "twin",
    log: PathLike | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    process: ProcessChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Simulation | Replicated:
    """Estimate a policy's cost by simulation, in the long run or over a finite horizon.

    Parameters
    ----------
    $scenario
    cycles : int, optional
        The number of renewal cycles, each from a new unit to its replacement. By default 100,000.
        With `precision`, it is the most.
    precision : float, optional
        Run until the 95% interval is within this share of the cost rate, such as 0.002.
    horizon : float or str, optional
        Simulate this much time, such as "10 years", in place of `cycles`, and give the spread of
        the totals.
    replications : int, optional
        With `horizon`: the number of independent runs. By default 100.
    warmup : float or str, optional
        With `horizon`: a time to run first, and leave out.
    discount_rate : float or str, optional
        In place of the scenario's own: a continuous rate per time unit, or text such as
        "8% / year". It adds the discounted cost rate, or with `horizon` the present value.
    engine : {"twin", "batch"}, default "twin"
        The SimPy twin, or the paper's own quick simulation, which covers only the paper's model.
    log : str or path, optional
        Also write what a planner would have recorded, as a CSV file that `fit` and `advise` read.
    $seed
    $workers
    $set
    $policy
    $process
    $out
    $progress

    Returns
    -------
    Simulation or Replicated
        The first for independent cycles of a lone unit, and the second for anything else.

    Examples
    --------
    >>> result = sparetwin.simulate("paper", cycles=5000)
    >>> abs(result.cost_rate - 88.7378) < 3 * result.std_error
    True
    """
    case = load(
        scenario, set=with_discount_rate(set, discount_rate), policy=policy, process=process
    )
    check_out(Simulation, out, case.inputs)
    chosen = engine_named(engine, case, SimulationEngine)
    not_the_twin = {f"engine {chosen.name}": None if chosen is TWIN else True}
    if cycles is not None:
        cycles = check_count("cycles", cycles, 1, MAX_CYCLES)
    if precision is not None:
        precision = check_between("precision", precision, 0, 1, "0.001 means 0.1%")
    if horizon is None:
        timed = {"replications": replications, "warmup": warmup}
        refuse(timed, f"needs {Option('--horizon')}. Add the time to simulate")
    else:
        others = {"cycles": cycles, "precision": precision, **not_the_twin}
        refuse(others, f"does not go with {Option('--horizon')}. Leave one out")
        count = _REPLICATIONS if replications is None else replications
        count = check_count("replications", count, 1, MAX_REPLICATIONS)
        span = Horizon.of(case, horizon, warmup)
    if log is not None:
        refuse(not_the_twin, "keeps no log. Leave it out")
        refuse({"precision": precision}, f"does not go with {Option('--log')}. Leave one out")
    log_file = None if log is None else LogFile.of(log, case, out)
    with Context.open(progress, seed, jobs, scheduler) as context:
        if horizon is None:
            if log_file:
                log_file.write_cycles(cycles or DEFAULT_CYCLES, context.seed)
            result = simulated(case, context, cycles, precision, chosen)
        else:
            if log_file:
                log_file.write_horizon(span, count, context.seed)
            sample = replicate(case, span, range(count), context)
            result = Replicated.of(case, sample, context.seed, span)
        written = log_file.notices if log_file else []
        return replace(result, notices=(*result.notices, *written)).save(out)


def simulated(
    case: Scenario,
    context: Context,
    cycles: int | None,
    precision: float | None = None,
    engine: SimulationEngine = TWIN,
) -> Simulation | Replicated:
    """The long run."""
    result: Simulation | Replicated | None = None
    if case.has_own_cycles or engine is not TWIN:
        with suppress(ReadsCalendar):
            result = simulated_cycles(case, engine, context, cycles, precision)
            unseen = unseen_cost_rate(case.model, result.tally)
            margin = max(result.tally.objective.half_width, unseen)
    if result is None:
        first = min(cycles or DEFAULT_CYCLES, DEFAULT_CYCLES if precision else MAX_CYCLES)
        result = Replicated.of(
            case, long_run(case, first, precision, cycles, context), context.seed
        )
        margin = result.sample.objective.margin()
    notices = list(result.notices)
    if precision and not margin <= precision * objective(result):
        template = "{--cycles} ended the run before it reached the precision {precision:g}."
        notices.append(Notice("precision_not_reached", template, precision=precision))
    if cycles and result.cycles > 1.5 * cycles:
        template = "This fleet needs more than {asked:,} cycles, so {cycles:,} were run."
        notices.append(Notice("more_cycles", template, asked=cycles, cycles=result.cycles))
    return replace(result, notices=tuple(notices))


def simulated_cycles(
    case: Scenario,
    engine: SimulationEngine,
    context: Context,
    cycles: int | None,
    precision: float | None = None,
) -> Simulation:
    """Of one unit, which stands for all if they share nothing."""
    if precision is None:
        tally = run_for(case, engine, range(cycles or DEFAULT_CYCLES), context)
    else:
        tally = run_to_precision(case, engine, precision, cycles, context)
    return Simulation.of(case, engine.name, tally, context.seed)
