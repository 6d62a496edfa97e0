"""`best`: the cheapest of all policies, and how far the scenario's own is from it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.engines.base import Effort
from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.programme.solve import NoBestPolicy, floor_of
from sparetwin.analysis.results.best import BestPolicy
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.views.lookup import check_out
from sparetwin.policies.flowchart import Flowchart
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice

_ROUGH = 3e-3  # of the floor


@documented
def best(
    scenario: Source,
    *,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> BestPolicy:
    """Find the cheapest of all policies that inspect, order and replace.

    Parameters
    ----------
    $scenario
    $set
    policy : str, Policy or type, optional
        Another policy to measure against it: a built-in name, "FILE.py:Class", a class or an
        instance.
    out : str or path, optional
        Also write the scenario with the best policy (.toml), its figure (.png, .svg or .pdf), its
        steps (.csv), or a .json or .txt.
    $progress

    Returns
    -------
    BestPolicy
        The policy as a `Flowchart`, its exact cost rate, and an estimate of the least possible.

    Raises
    ------
    InputError
        If units share a store or crews, if work takes time, or if defects can be repaired. The
        message says which. Use `compare` then.

    Examples
    --------
    >>> result = sparetwin.best("paper")
    >>> round(result.floor, 1), f"{result.gap:.1%}"
    (84.9, '4.5%')
    """
    case = load(scenario, set=set, policy=policy)
    check_out(BestPolicy, out, case.inputs)
    with Context.open(progress):
        with stage(0.9):
            found = best_possible(case)
        try:
            with stage(1, "Evaluating"):
                found = replace(found, current=evaluated(case))
        except InputError as error:
            template = "There is no gap to show, since the scenario's policy has no cost. {why}"
            notice = Notice("no_saving", template, why=str(error))
            found = replace(found, notices=(*found.notices, notice))
        return found.save(out)


def best_possible(case: Scenario, effort: Effort = Effort.FULL) -> BestPolicy:
    """It raises `NoBestPolicy` where the programme does not apply."""
    with naming(case.origin), stage(0.6):
        floor = floor_of(case.model)
    exact = _first_in_reach(case, floor.policies(), effort)
    least = min(floor.rate, exact.cost_rate)
    notices = list(exact.notices)
    if max(floor.error, exact.cost_rate - least) > _ROUGH * least:
        template = (
            "The grid of ages could not be made fine enough for this scenario. A policy that costs "
            "up to {share:.1%} less may exist: see what `compare` finds."
        )
        share = 1 - max(least - floor.error, 0) / exact.cost_rate
        notices.append(Notice("coarse_grid", template, share=share))
    return BestPolicy(
        scenario=exact.scenario,
        evaluation=exact,
        floor=least,
        floor_error=floor.error,
        notices=tuple(notices),
    )


def _first_in_reach(case: Scenario, policies: Iterator[Flowchart], effort: Effort) -> Evaluation:
    bare = load(case, set={"search": None})
    for policy in policies:
        with suppress(OutOfReach), stage(0.8, "Evaluating"):
            return evaluated(
                replace(load(bare, policy=policy), notices=case.notices), effort=effort
            )
    with naming(case.origin):
        raise NoBestPolicy.because("its exact cost is out of reach", "Use `compare` instead.")
