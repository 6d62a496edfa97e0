"""`fit`: a scenario from maintenance records."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from sparetwin.analysis.commands.uncertainty import check_decidable, decision
from sparetwin.analysis.engines.base import unsupported
from sparetwin.analysis.fitting import unit as modes
from sparetwin.analysis.fitting.choice import estimates
from sparetwin.analysis.fitting.families import FITTABLE, KEPT, NONE
from sparetwin.analysis.fitting.features import FIT_FEATURES
from sparetwin.analysis.fitting.lead_time import LeadTime, fit_lead_time
from sparetwin.analysis.fitting.maximum import MODES
from sparetwin.analysis.records.lives import Life, Records
from sparetwin.analysis.records.reading import checked_dialect, locate_log, read_records
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.fit import Fit
from sparetwin.analysis.runtime.arguments import check_choice, check_count, refuse
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.views.lookup import check_out
from sparetwin.policies.built_in import as_built_in
from sparetwin.policies.loading import starting_policy
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.scenarios.tables import brief
from sparetwin.twin.consulting import Fault
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Notice, Option

_BLANK = {"name": "Fitted unit", "unit": {"shock": 1}, "policy": starting_policy(interval=1)}
_DRAWS, _MAX_DRAWS = 40, 10_000
_HIDDEN = Notice(
    "failures_taken_as_hidden",
    "Failures were taken as hidden: each came at some time before its row. If they are known at "
    "once, give {--set unit.failures=revealed}.",
)
_WIDE = 4  # an interval's upper end over its lower


@documented
def fit(
    log: Any,
    *,
    like: Source | None = None,
    dist: Mapping[str, str] | None = None,
    until: Any = None,
    decide: bool = False,
    draws: int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[Any, str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | Sequence[PathLike] | None = None,
    progress: Report | None = None,
) -> Fit:
    """Estimate the unit's distributions and the lead time from records, by maximum likelihood.

    Parameters
    ----------
    $log
    like : str, path, dict or Scenario, optional
        A scenario that gives the families to fit, and all that records cannot tell, such as the
        costs. Without it, AIC chooses the families.
    dist : dict, optional
        The family for "shock", "defect", "delay" or "lead_time": "exponential", "weibull", "gamma",
        "lognormal", "normal", "auto", "none", or "keep" for the values of `like`.
    until : float, str or date, optional
        The time to which the records are complete.
    decide : bool, default False
        Also tune the policy, with intervals that show how sure the records make it.
    draws : int, optional
        With `decide`: how many parameter sets to draw from the fit's uncertainty. By default 40.
    $reading
    $seed
    $workers
    $set
    $policy
    out : str, path or list, optional
        Files to write: the scenario (.toml), the figure (.png), or .csv or .json.
    $progress

    Returns
    -------
    Fit
        The estimates with their intervals, and a scenario that holds them.

    Examples
    --------
    >>> fit = sparetwin.fit("pump-log", like="pump")
    >>> sparetwin.evaluate(fit.scenario).availability > 0.9
    True
    """
    origin, inputs = locate_log(log)
    case = load(_BLANK if like is None else like, set=set, policy=policy)
    inputs += case.inputs
    outs = [out] if isinstance(out, str | os.PathLike) else list(out or ())
    for each in outs:
        check_out(Fit, each, inputs)
    dialect, asked = checked_dialect(columns, values, sheet, date_order, decimal), _asked(dist)
    refuse({} if decide else {"draws": draws}, f"needs {Option('--decide')}. Add that")
    draws = check_count("draws", _DRAWS if draws is None else draws, 10, _MAX_DRAWS)
    if why := unsupported(case.model, FIT_FEATURES):
        raise case.error(f"`fit` has no likelihood for this, since {why}. Leave that out.")
    if decide:
        check_decidable(case)
    with Context.open(progress, seed, jobs, scheduler) as context:
        with naming(origin), stage(0.2 if decide else 0.9, "Fitting"):
            time_unit = case.data.get("time_unit")
            records = read_records(log, dialect, time_unit, case.model.revealed, ("until", until))
            if records.is_table:
                refuse({"until": until}, "is for a log of events. Leave it out")
            lives = modes.usable_lives(records, case.model)
            options = modes.family_options(lives, case, like is not None, asked, context)
            lives = modes.with_usable_causes(lives, options, context)
            is_assumed = "failures" not in case["unit"] and like is None and not records.is_table
            try:
                ranking = modes.fit_unit(lives, case.model, options)
            except InputError as error:
                raise InputError(f"{error} {_HIDDEN}" if is_assumed else str(error)) from None
        with stage(0.05 if decide else 0.5, "Fitting the lead time"):
            lead_time = _lead_time(records, case, asked.get("lead_time"), context)
        if like is None:
            case = load(_starting_scenario(case, records, lives), set=set, policy=policy)
        else:
            case = load(case, set={"name": f"{case.name.removesuffix(' (fitted)')} (fitted)"})
        unit = ranking[0].tables() | {"failures": "revealed" if case.model.revealed else "hidden"}
        changes = {"unit": unit, "time_unit": time_unit or records.time_unit}
        if (distribution := lead_time.table()) is not None:
            changes["supplier.lead_time"] = distribution
        fitted = replace(load(case, set=changes), inputs=inputs)
        rows = [*estimates(ranking[0], {mode: f"unit.{mode}" for mode in MODES})]
        if lead_time.ranking:
            rows += estimates(lead_time.ranking[0], {"shock": lead_time.key})
        context.notices.extend([_HIDDEN] * is_assumed)
        context.notices.extend([*modes.fit_notices(ranking, lives), *_wide_intervals(rows)])
        if case.model.revealed and until is None:
            context.notices.extend(_unfinished(records))
        choice = decision(fitted, ranking[0], lead_time, draws, context) if decide else None
        notices = tuple(dict.fromkeys((*fitted.notices, *records.all_notices(), *context.notices)))
        found = {"scenario": fitted, "estimates": rows, "decision": choice, "notices": notices}
        result = Fit.of(records, lives, ranking, lead_time, **found)
        for each in outs:
            result.save(each)
        return result


def _asked(dist: Any) -> dict[str, str]:
    if not isinstance(dist, Mapping | None):
        raise InputError(f'dist is {brief(dist)}. Give a dict, as in {{"defect": "weibull"}}.')
    asked, keys = {}, (*MODES, "lead_time")
    for key, name in (dist or {}).items():
        if (mode := str(key).strip().lower().rpartition(".")[2]) not in keys:
            raise InputError(f"{Option('--dist')} names '{key}'. {suggest(mode, keys)}")
        asked[mode] = check_choice("dist", name, (*FITTABLE, modes.AUTO, NONE, KEPT))
    return asked


def _lead_time(records: Records, case: Scenario, asked: str | None, context: Context) -> LeadTime:
    if asked == KEPT:
        return LeadTime()
    given = case.data.get("supplier", {}).get("lead_time")
    if case.model.fleet.stock and asked is None:
        found = LeadTime(note="with [stock], a unit's orders go to the store")
    else:
        found = fit_lead_time(records.lead_times, given, asked)
    if found.table() is None:
        if records.lead_times or given:
            stays = "is the scenario's own" if given else "is 0"
            template = f"supplier.lead_time was not fitted, and {stays}: {{why}}."
            context.warn("lead_time_not_fitted", template, why=found.note)
        return found
    if found.note:
        context.warn("family_changed", "{why}", key="supplier.lead_time", why=found.note)
    if (built_in := as_built_in(case.policy_type)) and built_in.NEEDS is Fault.NO_EMERGENCY_SUPPLY:
        template = "A log does not mark emergency orders: any are in supplier.lead_time."
        context.warn("emergency_orders_pooled", template)
    return found


def _starting_scenario(blank: Scenario, records: Records, lives: list[Life]) -> dict[str, Any]:
    """For a fit with no `like`. Its policy inspects as often as the log does."""
    is_timed = records.is_table and any(life.worked_to == life.failed_by for life in lives)
    failures = blank["unit"].get("failures", "revealed" if is_timed else "hidden")
    gaps = [(r[-1].age - life.entry) / len(r) for life in lives if (r := life.reports)]
    ends = [life.failed_by if life.failed else life.worked_to for life in lives]
    interval = (median(gaps) if gaps else 0) or median(ends) / 10
    policy = starting_policy(float(f"{interval:.2g}"))
    if failures == "revealed" and not gaps and blank.data["policy"] == _BLANK["policy"]:
        policy = starting_policy(interval=None)
    return _BLANK | {"unit": {"shock": 1, "failures": failures}, "policy": policy}


def _wide_intervals(rows: list[dict[str, Any]]) -> Iterator[Notice]:
    def is_wide(row: dict[str, Any]) -> bool:
        if row["parameter"].endswith(".mu"):
            return bool(row["high"] - row["low"] > math.log(_WIDE))
        return bool(row["high"] > _WIDE * row["low"])

    if wide := [row["parameter"] for row in rows if is_wide(row)]:
        yield Notice(
            "wide_intervals",
            "The records tell only roughly: {parameters}. Few events bear on each, so its interval "
            "spans a factor of over {factor}, and is itself rough.",
            parameters=wide,
            factor=_WIDE,
        )


def _unfinished(records: Records) -> Iterator[Notice]:
    """With revealed failures, the time since a life's last row is known to be free of them."""
    running = [life for life in records.lives if life.age_known and not (life.ended or life.failed)]
    unseen = [max(records.end - life.start - life.worked_to, 0) for life in running]
    if not records.is_table and sum(unseen) > 0.01 * sum(x.worked_to for x in records.lives):
        yield Notice(
            "end_of_records_unknown",
            "Lives that are still running count only as far as their last report. If they ran on "
            "with no failure, that makes lives seem short: give {--until}, the end of the records.",
        )
