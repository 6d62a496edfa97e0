"""`fit`: a scenario from maintenance records."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sparetwin.analysis.commands.fit_decision import check_decidable
from sparetwin.analysis.commands.fit_scenario import (
    BLANK,
    Request,
    assumptions,
    estimated,
    finished,
)
from sparetwin.analysis.commands.fit_wear import WEAR_CHOICES, with_wear_to_fit
from sparetwin.analysis.commands.recipe_file import RecipeFile, checked_recipe
from sparetwin.analysis.fitting.families import FITTABLE, KEPT, NONE
from sparetwin.analysis.fitting.features import FIT_FEATURES, not_covered, remedy
from sparetwin.analysis.fitting.modes import AUTO
from sparetwin.analysis.fitting.surface import MODES
from sparetwin.analysis.fitting.unit import usable_lives
from sparetwin.analysis.records.explaining import with_a_guess
from sparetwin.analysis.records.log import Log
from sparetwin.analysis.records.recipe import Recipe
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.fit import Fit, GroupedFit
from sparetwin.analysis.runtime.arguments import (
    check_choice,
    check_count,
    refuse,
    with_discount_rate,
)
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage, track
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Source, load, naming
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Notice, Option

_DRAWS, _MAX_DRAWS = 40, 10_000


@documented
def fit(
    log: Any,
    *,
    like: Source | None = None,
    dist: Mapping[str, str] | None = None,
    by: str | None = None,
    until: Any = None,
    decide: bool = False,
    draws: int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[Any, str] | None = None,
    where: Mapping[str, Any] | Sequence[str] | None = None,
    since: Any = None,
    times: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    save_recipe: PathLike | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | Sequence[PathLike] | None = None,
    progress: Report | None = None,
) -> Fit | GroupedFit:
    """Estimate the unit's distributions and the lead time from records, by maximum likelihood.

    Parameters
    ----------
    $log
    like : str, path, dict or Scenario, optional
        A scenario that gives the families to fit, and all that the records do not tell, such as
        the costs. Without it, AIC chooses the families.
    dist : dict, optional
        The family for "shock", "defect", "delay" or "lead_time": "exponential", "weibull", "gamma",
        "lognormal", "normal", "gompertz", "auto", "none", or "keep" for the values of `like`.
        For readings, "wear" is "gamma", "wiener" or "auto", and their "noise" is "normal", "auto",
        "none" or "keep". The failure level comes from `like` or `set`.
    by : str, optional
        A column, such as the component. Each of its values gets a fit of its own.
    until : float, str or date, optional
        The time to which the records are complete.
    decide : bool, default False
        Also tune the policy, with intervals that show how sure the records make it. The result's
        scenario then holds the tuned policy.
    draws : int, optional
        With `decide`: how many parameter sets to draw from the fit's uncertainty. By default 40.
    $reading
    $seed
    $workers
    $discount_rate
    $set
    $policy
    out : str, path or list, optional
        Files to write: the scenario (.toml), the figure (.png), or .csv or .json.
    $progress

    Returns
    -------
    Fit or GroupedFit
        The estimates with their intervals, and a scenario that holds them. With `by`, one such
        fit for each group.

    Examples
    --------
    >>> fit = sparetwin.fit("pump-log", like="pump")
    >>> sparetwin.evaluate(fit.scenario).availability > 0.9
    True
    """
    recipe = checked_recipe(log, locals())
    set = with_discount_rate(set, discount_rate)
    asked = _asked(dist)
    set = with_wear_to_fit(like, set, asked)
    case = load(BLANK if like is None else like, set=set, policy=policy)
    case = replace(case, inputs=recipe.inputs + case.inputs)
    outs = [out] if isinstance(out, str | os.PathLike) else list(out or ())
    paths = [path for each in outs for path in check_out(Fit, each, case.inputs)]
    recipe_file = RecipeFile.of(recipe, save_recipe, case.inputs, paths)
    refuse({} if decide else {"draws": draws}, f"needs {Option('--decide')}. Add that")
    draws = check_count("draws", _DRAWS if draws is None else draws, 10, _MAX_DRAWS)
    request = Request(case, like is not None, asked, draws if decide else 0, set, policy)
    if why := not_covered(case.model, FIT_FEATURES):
        raise case.error(f"`fit` has no likelihood for this, since {why}. {remedy(case.model)}")
    if decide:
        check_decidable(case)
    with Context.open(progress, seed, jobs, scheduler) as context:
        with (
            with_a_guess(recipe, True, bool(case.model.wear), may_reveal=request.assumes_hidden),
            naming(recipe.origin),
        ):
            with stage(0.1, "Reading"):
                records = Log(recipe, request.purpose)
            if records.group_title:
                result: Fit | GroupedFit = _by_group(records, request, context)
            else:
                estimate = estimated(records.records(), request, context)
        if not records.group_title:
            result = finished(estimate, request, context)
        result = replace(result, notices=(*result.notices, *recipe_file.write()))
        for each in outs:
            result.save(each)
        return result


def dry_run(recipe: Recipe, like: Source | None, set: Changes) -> dict[str, Any]:
    """How `fit` would read the records, under the keys of its JSON. An error holds a guess."""
    set = with_wear_to_fit(like, set, {})
    case = load(BLANK if like is None else like, set=set)
    request, wear = Request(case, like is not None, {}, 0, set, None), case.model.wear
    with with_a_guess(recipe, False, bool(wear), request.assumes_hidden), naming(recipe.origin):
        records = Log(recipe, request.purpose).records()
        lives = records.lives if wear else usable_lives(records, case.model)
    notices = [*assumptions(records, request), *records.all_notices()]
    return records.as_read() | {
        "has_own_clocks": records.has_own_clocks,
        "counts": records.counts(lives) | {"readings": sum(len(x.readings) for x in lives)},
        "coverage": records.coverage(),
        "warnings": [*map(str, notices)],
        "warning_codes": [each.code for each in notices],
    }


def _by_group(log: Log, request: Request, context: Context) -> GroupedFit:
    fits, faults = {}, {}
    for group in track(log.groups, "Fitting each group", len(log.groups)):
        own = replace(context, notices=[])
        try:
            estimate = estimated(log.records(group), request, own, group)
            fits[group] = finished(estimate, request, own)
        except InputError as error:
            faults[group] = error
    if not fits:
        group, first = next(iter(faults.items()))
        first.args = (f"no group could be fitted. For {group}: {first}",)
        raise first
    notices = [notice.about(group) for group, fit in fits.items() for notice in fit.notices]
    template = "{group} has no fit: {why}"
    notices += [
        Notice("group_not_fitted", template, group=g, why=str(e)) for g, e in faults.items()
    ]
    return GroupedFit(
        by=log.group_title or "",
        groups=fits,
        faults={group: str(error) for group, error in faults.items()},
        notices=tuple(notices),
    )


def _asked(dist: Any) -> dict[str, str]:
    if not isinstance(dist, Mapping | None):
        raise InputError(f'dist is {brief(dist)}. Give a dict, as in {{"defect": "weibull"}}.')
    asked, keys = {}, (*MODES, "lead_time", *WEAR_CHOICES)
    for key, name in (dist or {}).items():
        if (mode := str(key).strip().lower().rpartition(".")[2]) not in keys:
            raise InputError(f"{Option('--dist')} names '{key}'. {suggest(mode, keys)}")
        choices = WEAR_CHOICES.get(mode, (*FITTABLE, AUTO, NONE, KEPT))
        asked[mode] = check_choice("dist", name, choices)
    return asked
