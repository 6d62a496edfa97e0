"""`compare`: policies, each tuned, ranked by cost rate."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, cast

from sparetwin.analysis.commands.compare_candidates import (
    Candidate,
    in_ranks,
    labels,
    load_candidates,
    side_by_side,
    tuned,
    unasked_for,
    untuned,
)
from sparetwin.analysis.engines.limits import MAX_TWIN_EVENTS
from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.programme.floor import NoBestPolicy
from sparetwin.analysis.programme.solve import floor_of
from sparetwin.analysis.results.base import tuned_values
from sparetwin.analysis.results.best import gap_to
from sparetwin.analysis.results.compare import Comparison
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.performance import availabilities_of, objective, rates_of
from sparetwin.analysis.runtime.arguments import check_count, with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.tuning.by_twin import Budget, TooSmall
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option

_DISAGREEMENT = 1e-6  # the probability of a false alarm


@documented
def compare(
    scenario: Source,
    *,
    policy: PolicyChoice | Iterable[PolicyChoice] = None,
    integer: bool = False,
    min_availability: float | None = None,
    cycles: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    discount_rate: float | str | None = None,
    set: Changes = None,
    process: ProcessChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Comparison:
    """Tune several policies, and rank them by their cost per time.

    Costs are exact where an engine applies, and otherwise simulated on the same draws.

    Parameters
    ----------
    $scenario
    policy : str, Policy, type or list, optional
        By default, all built-in policies are ranked. One policy joins them, and a list of several
        is ranked alone. A calendar policy is left out if it alone would have to be simulated.
    $integer
    $min_availability
    cycles : int, optional
        For the run in which the twin sets the policies side by side. By default up to 1,000 where
        all costs are exact.
    $budget
    $seed
    $workers
    $discount_rate
    set : dict, optional
        Values to change first, by dotted key. One such as "policy.interval" goes to every policy
        that has that parameter.
    $process
    $out
    $progress

    Returns
    -------
    Comparison
        The ranking, with each policy's saving against the scenario's own.

    Examples
    --------
    >>> result = sparetwin.compare("paper", policy=["joint", "immediate"], integer=True)
    >>> [round(entry["cost_rate"], 4) for entry in result.ranking]
    [88.7378, 90.5705]
    """
    set = with_discount_rate(set, discount_rate)
    is_list = isinstance(policy, Iterable) and not isinstance(policy, str)
    named = [each for each in (cast(Any, policy) if is_list else [policy]) if each is not None]
    own, rivals = load_candidates(scenario, named, set, process)
    check_out(Comparison, out, tuple(path for rival in rivals for path in rival.inputs))
    if cycles is not None:
        cycles = check_count("cycles", cycles, 100, MAX_TWIN_EVENTS // 100)
    options = Options.of("auto", integer, min_availability)
    unasked = unasked_for(own, named, rivals)
    with Context.open(progress, seed, jobs, scheduler) as context:
        if unasked:
            with suppress(TooSmall):
                return _compared(own, rivals, {}, options, budget, cycles, context).save(out)
        why = f"{Option('--budget')} is too small for the calendar policies too."
        rivals = [each for each in rivals if each.policy_name not in unasked]
        left_out = dict.fromkeys(unasked, why)
        return _compared(own, rivals, left_out, options, budget, cycles, context).save(out)


def _compared(
    own: Scenario,
    rivals: list[Scenario],
    left_out: dict[str, str],
    options: Options,
    budget: int | None,
    cycles: int | None,
    context: Context,
) -> Comparison:
    tune = partial(tuned, options, Budget.of(budget, len(rivals)), context.serial)
    outcomes = [
        *zip(labels(rivals), context.map(tune, rivals, "Tuning each policy", 0.85), strict=True)
    ]
    left_out = left_out | {name: why for name, why in outcomes if isinstance(why, str)}
    candidates = [each._replace(name=name) for name, each in outcomes if not isinstance(each, str)]
    notices, given = list(own.notices), []
    try:
        given.append(untuned(own))
    except InputError as error:
        template = "There is no saving to show, since the scenario's policy has no cost. {why}"
        notices.append(Notice("no_saving", template, why=str(error)))
    with stage(0.5):  # the floor takes the rest
        candidates = side_by_side([*candidates, *given], cycles, context) if candidates else given
    current, qualified = candidates.pop() if given else None, []
    for each in candidates:
        try:
            found = dict.fromkeys(each.all_notices(options.min_availability))
        except InputError as error:
            left_out[each.name] = str(error)
            continue
        qualified.append(each)
        notices += [x.about(each.name) for x in found if x not in own.notices]
    if not qualified:
        raise InputError(f"No policy could be tuned. {next(iter(left_out.values()))}")
    for name, why in left_out.items():
        notices.append(
            Notice("policy_left_out", "{policy} is left out. {why}", policy=name, why=why)
        )
    ranked = in_ranks(qualified)
    winner, inputs = ranked[0][1], tuple(path for rival in rivals for path in rival.inputs)
    floor = floor_error = None
    with suppress(NoBestPolicy, OutOfReach):
        floor, floor_error, *_ = floor_of(own.model)
        floor = min([floor, *(objective(each.exact) for each in qualified if each.exact)])
    return Comparison(
        scenario=replace(winner.scenario, inputs=inputs),
        ranking=[_entry(rank, each, winner, current, floor) for rank, each in ranked],
        current=current and _entry(None, current, winner, current, floor),
        floor=floor,
        floor_error=floor_error,
        left_out=left_out,
        cycles=winner.cycles,
        seed=context.seed,
        notices=(*notices, *_disagreements([*qualified, *([current] if current else [])])),
    )


def _entry(
    rank: int | None,
    candidate: Candidate,
    winner: Candidate,
    current: Candidate | None,
    floor: float | None,
) -> dict[str, Any]:
    result, excess = candidate.result, candidate.twin - winner.twin
    base = objective(current.result) if current else 0
    return {
        "rank": rank,
        "policy": candidate.name,
        "parameters": tuned_values(candidate.scenario),
        "engine": result.engine,
        **rates_of(result),
        "confidence_interval": candidate.replicated and candidate.replicated.confidence_interval,
        "saving": 1 - objective(result) / base if base > 0 else None,
        "gap": gap_to(floor, objective(result)),
        **availabilities_of(result),
        "costs": result.costs,
        "simulated_cost_rate": candidate.twin.value,
        "std_error": candidate.twin.std_error,
        "simulated_excess": excess.value,
        "excess_std_error": excess.std_error,
    }


def _disagreements(candidates: list[Candidate]) -> Iterator[Notice]:
    for each in candidates:
        gap = each.twin - each.cost
        if abs(gap.value) > gap.margin(_DISAGREEMENT) + 1e-3 * each.cost.value:
            yield Notice(
                "twin_disagrees",
                "For {policy}, the twin is far from the exact cost rate. Rare cycles can do that "
                "in a short run: test it with `validate`.",
                policy=each.name,
            )
