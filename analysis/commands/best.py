"""`best`: the cheapest of all policies, and how far the scenario's own is from it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.engines.base import Effort
from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.programme.floor import Floor, NoBestPolicy
from sparetwin.analysis.programme.solve import floor_of
from sparetwin.analysis.results.best import BestPolicy
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.runtime.arguments import with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage, track
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.tuning.tuner import Tuner
from sparetwin.analysis.views.lookup import check_out
from sparetwin.policies.built_in import BuiltIn, is_data, repeating_gaps, unmet_need
from sparetwin.policies.extensions import Age, Expedite, Hybrid, Watch
from sparetwin.policies.threshold import Threshold
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.notices import Notice

_ROUGH = 3e-3  # of the floor
_STEPS = 40_000  # of the tree, for one simple rule


@documented
def best(
    scenario: Source,
    *,
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> BestPolicy:
    """Find the cheapest of all policies that inspect, order and replace.

    A unit that is known to have failed is taken to be replaced as soon as there is a spare.

    Parameters
    ----------
    $scenario
    $discount_rate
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
        The policy, its exact cost rate, and an estimate of the least possible.

    Raises
    ------
    InputError
        If units share a store or crews, if they can be repaired, or if inspections can miss a
        failure. The message says which. Use `compare` then.

    Examples
    --------
    >>> result = sparetwin.best("paper")
    >>> round(result.floor, 1), f"{result.gap:.1%}"
    (84.9, '4.5%')
    """
    set = with_discount_rate(set, discount_rate)
    case = load(scenario, set=set, policy=policy)
    check_out(BestPolicy, out, case.inputs)
    with Context.open(progress):
        own, notices = None, []
        try:
            with stage(0.05, "Evaluating"):
                own = evaluated(case)
        except InputError as error:
            template = "There is no gap to show, since the scenario's policy has no cost. {why}"
            notices.append(Notice("no_saving", template, why=str(error)))
        with naming(case.origin), stage(0.5):
            floor_of(case.model)  # it is kept, and any refusal comes now
        with stage(0.6):
            fixed = _tuned(_unbounded(case), (Threshold,))
        found = best_possible(case, [own, *fixed] if own else fixed)
        others: dict[str, Any] = {"current": own, "fixed_interval": next(iter(fixed), None)}
        return replace(found, **others, notices=(*found.notices, *notices)).save(out)


def best_possible(
    case: Scenario, known: list[Evaluation], effort: Effort = Effort.FULL
) -> BestPolicy:
    """No dearer than any that is `known`. It raises `NoBestPolicy` where it does not apply."""
    with naming(case.origin), stage(0.6):
        floor = floor_of(case.model)
    bare = _unbounded(case)
    found = _first_in_reach(bare, floor.policies(), effort)
    # A grid can miss a sharp minimum, and then a simple rule may do better.
    if not found or _doubt(floor, objective(found[0])) > _ROUGH * floor.rate:
        # With measured wear, the caller has tuned a rule on the readings.
        found += _tuned(bare, (Age,) if case.model.wear else (Age, Hybrid, Watch, Expedite))
    elif not repeating_gaps(found[0].scenario.make_policy()):
        found += _tuned(bare, (Age,))
    if not (found := [*(each for each in known if not each.scenario.has_users_policy), *found]):
        with naming(case.origin):
            raise NoBestPolicy.because("its exact cost is out of reach", "Use `compare` instead.")
    exact = min(found, key=objective)
    least, error = min(floor.rate, *map(objective, (exact, *known))), floor.error
    if floor.error > _ROUGH * floor.rate and not is_data(exact.scenario.policy_type):
        # The grids were too coarse to match even a simple rule, so their trend says little.
        least = min(map(objective, (exact, *known)))
        error = max(error, least - floor.rate)
    notices = list(exact.notices)
    if _doubt(floor, objective(exact)) > _ROUGH * least:
        template = (
            "The grid could not be made fine enough for this scenario, so a policy that "
            "costs about {share:.1%} less may exist."
        )
        share = 1 - max(least - error, 0) / objective(exact)
        notices.append(Notice("coarse_grid", template, share=share))
    return BestPolicy(
        scenario=exact.scenario,
        evaluation=exact,
        floor=least,
        floor_error=error,
        notices=tuple(notices),
    )


def _unbounded(case: Scenario) -> Scenario:
    return replace(load(case, set={"search": None}), notices=case.notices)


def _doubt(floor: Floor, cost_rate: float) -> float:
    return max(floor.error, cost_rate - floor.rate)


def _first_in_reach(
    case: Scenario, policies: Iterator[BuiltIn], effort: Effort
) -> list[Evaluation]:
    for policy in policies:
        with suppress(OutOfReach, PolicyError), stage(0.5, "Evaluating"):
            return [
                evaluated(replace(load(case, policy=policy), notices=case.notices), effort=effort)
            ]
    return []


def _tuned(case: Scenario, kinds: tuple[type[BuiltIn], ...]) -> list[Evaluation]:
    found = []
    for kind in track(kinds, "Tuning simple rules", len(kinds)):
        if kind.suits(case.model) and not unmet_need(kind, case.model):
            with suppress(InputError):
                tuner = Tuner(rule := load(case, policy=kind), Options())
                rule = load(rule, set=tuner.space.changes(tuner.briefly(_STEPS).point))
                found.append(evaluated(replace(rule, notices=case.notices), effort=Effort.LIMITED))
    return found
