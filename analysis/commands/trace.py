"""`trace`: the events of a few cycles, as a table and a timeline."""

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.engines.base import ExactEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.engines.limits import MAX_CYCLES, rough_events_per_cycle
from sparetwin.analysis.engines.paper_model import how_to_meet
from sparetwin.analysis.engines.simulation.tracing import traced
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.trace import Trace
from sparetwin.analysis.runtime.arguments import check_count, refuse
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, checkpoint, track
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.consulting import REPAIR_IGNORED
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option
from sparetwin.twin.planning import IGNORED
from sparetwin.twin.records import RENEWAL_EVENTS
from sparetwin.twin.replication import run_cycles
from sparetwin.twin.streams import BLOCK

_MAX_SEARCHED = 300_000


@documented
def trace(
    scenario: Source,
    *,
    cycles: int | None = None,
    event: str | None = None,
    first: int | None = None,
    horizon: float | str | None = None,
    seed: int = 0,
    set: Changes = None,
    policy: PolicyChoice = None,
    process: ProcessChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Trace:
    """Record every event and decision at the start of the run that `simulate` makes.

    Parameters
    ----------
    $scenario
    cycles : int, optional
        The number of replacements to record. By default 5, or 1 with `event`, or 3 for each unit
        of a fleet.
    event : str, optional
        Start at the first cycle of this kind, from "E1" to "E18". Only for a lone unit.
    first : int, optional
        Start at the cycle with this number, counting from 1. Only for a lone unit.
    horizon : float or str, optional
        Record for this much time, such as "2 years", in place of `cycles`.
    $seed
    $set
    $policy
    $process
    $out
    $progress

    Returns
    -------
    Trace
        The events. Its ``plot()`` draws them as a timeline.

    Examples
    --------
    >>> {row["renewal_event"] for row in sparetwin.trace("paper", event="E8").events}
    {'E8'}
    """
    case = load(scenario, set=set, policy=policy, process=process)
    check_out(Trace, out, case.inputs)
    if cycles is not None:
        cycles = check_count("cycles", cycles, 1, MAX_CYCLES)
    if horizon is not None or not case.has_own_cycles:
        others = "a fleet, a horizon, the calendar or a process"
        why = f"finds a cycle of a lone unit, and does not go with {others}"
        refuse({"event": event, "first": first}, why)
    if event is not None:
        refuse({"first": first}, f"does not go with {Option('--event')}. Leave one out")
    start = 0 if first is None else check_count("first", first, 1, MAX_CYCLES) - 1
    if horizon is not None:
        refuse({"cycles": cycles}, f"does not go with {Option('--horizon')}. Leave one out")
    with Context.open(progress, seed) as context:
        if event is not None:
            start, cycles = _find(case, event, context.seed), cycles or 1
        events = traced(case, context.seed, cycles, horizon, start)
        notices = (REPAIR_IGNORED,) * any(row["decision"].endswith(IGNORED) for row in events)
        return Trace(scenario=case, seed=context.seed, events=events, notices=notices).save(out)


def _find(scenario: Scenario, event: str, seed: int) -> int:
    """The index of the first cycle of this kind."""
    name = f"E{str(event).strip().upper().removeprefix('E')}"
    if name not in RENEWAL_EVENTS:
        raise InputError(f"{Option('--event')} is {event!r}. Give one of E1 to E18.")
    number, described = int(name[1:]), f"{name} ({RENEWAL_EVENTS[name]})"
    rough_events_per_cycle(scenario)  # it refuses cycles that are too long to search
    for engine in choose(scenario, ExactEngine).engines:
        if engine.gives_renewal_events:
            probability = (evaluated(scenario, engine).renewal_events or {})[name]
            if probability * _MAX_SEARCHED < 0.1:
                raise scenario.error(
                    f"{described} has probability {probability:.2g} here. {how_to_meet(number)}"
                )
    model, policy, starts = scenario.model, scenario.make_policy(), range(0, _MAX_SEARCHED, BLOCK)
    for start in track(starts, f"Looking for {name}", len(starts)):
        block = run_cycles(model, policy, seed, range(start, start + BLOCK), None, checkpoint)
        if number in (kinds := [cycle.renewal_event for cycle in block]):
            return start + kinds.index(number)
    raise scenario.error(
        f"{described} did not occur in {_MAX_SEARCHED:,} cycles. {how_to_meet(number)}"
    )
