"""The steps of `fit` for one set of records: the estimates, their scenario, and the decision."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple

from sparetwin.analysis.commands.fit_decision import Fits, check_decidable, decision
from sparetwin.analysis.commands.fit_wear import (
    WearEstimate,
    estimated_wear,
    for_shocks,
    has_own_wear,
    starting_threshold,
)
from sparetwin.analysis.fitting.choice import estimates
from sparetwin.analysis.fitting.families import (
    FITTABLE,
    KEPT,
    LOCATION_DROPPED,
    NONE,
    Form,
    candidates,
    has_location,
)
from sparetwin.analysis.fitting.lead_time import LeadTime, fit_lead_time
from sparetwin.analysis.fitting.modes import family_options, keep_values, with_usable_causes
from sparetwin.analysis.fitting.repairs import UnitFit, fit_with_repairs, repair_notices
from sparetwin.analysis.fitting.replay import Planner
from sparetwin.analysis.fitting.surface import MODES
from sparetwin.analysis.fitting.unit import (
    count_faults,
    fit_notices,
    fit_unit,
    no_lives,
    usable_lives,
)
from sparetwin.analysis.records.lives import Life, Purpose, Records
from sparetwin.analysis.results.fit import Fit
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import stage, stoppable
from sparetwin.policies.built_in import as_built_in, is_data
from sparetwin.policies.loading import starting_policy
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, load
from sparetwin.twin.consulting import Fault
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model, ShockLoads
from sparetwin.twin.notices import Notice, Option

BLANK = {"name": "Fitted unit", "unit": {"shock": 1}, "policy": starting_policy(interval=1)}
_HIDDEN = Notice(
    "failures_taken_as_hidden",
    "Failures were taken as hidden: each came at some time before its row. If they are known at "
    "once, give {--set unit.failures=revealed}.",
)
_SAMPLE = 500  # lives
_ONLY_REPAIRS = (
    "Each `repaired` row was read as the repair of a working unit. If it stands for a failure too, "
    "give {}."
)
_WIDE = 4  # an interval's upper end over its lower


class Request(NamedTuple):
    case: Scenario  # the one to be like, or else a blank
    has_like: bool
    asked: dict[str, str]  # families
    draws: int  # 0 for no decision
    changes: Changes
    policy: PolicyChoice

    @property
    def assumes_hidden(self) -> bool:
        return not self.has_like and "failures" not in self.case["unit"]

    @property
    def purpose(self) -> Purpose:
        model, time_unit = self.case.model, self.case.data.get("time_unit")
        return Purpose(time_unit, model.revealed, level_range=model.degradation.level_range)


class Estimate(NamedTuple):
    records: Records
    lives: list[Life]
    unit: UnitFit  # its ranking is empty if the unit was kept as it was
    lead_time: LeadTime
    group: str
    wear: WearEstimate | None = None


def estimated(records: Records, request: Request, context: Context, group: str = "") -> Estimate:
    case = request.case
    with stage(0.02, "Fitting the lead time"):
        lead_time = _lead_time(records, case, request.asked.get("lead_time"), context)
    if case.model.wear:
        is_silent = not any(life.readings or life.failed for life in records.lives)
        if is_silent and has_own_wear(case) and lead_time.table() is not None:
            keep_values(context, "unit", "the records show no reading or failure")
            return Estimate(records, [], UnitFit([], []), lead_time, group)
        with stage(0.1 if request.draws else 0.6, "Fitting the wear"):
            wear = estimated_wear(records, case, request.asked, context)
        shocks = _shocks_beside(wear, records, request, context)
        return Estimate(records, wear.lives, shocks, lead_time, group, wear)
    lives = usable_lives(records, case.model)
    is_assumed = request.assumes_hidden and not records.is_table
    if request.has_like and not count_faults(lives) and lead_time.table() is not None:
        keep_values(context, "unit", "the records show no failure or defect")
        return Estimate(records, lives, UnitFit(lives, []), lead_time, group)
    if not lives:
        raise no_lives(records)
    with stage(0.2 if request.draws else 0.95, "Fitting"):
        options = family_options(lives, case, request.has_like, request.asked, context)
        lives = with_usable_causes(lives, options, context)
        if case.model.misses_failures:
            lives = _with_replacements_told(lives, records, case, context)
        try:
            unit = fit_with_repairs(lives, case.model, options)
        except InputError as error:
            hints = [str(_HIDDEN)] * is_assumed
            if any(visit.event == "repaired" for life in records.lives for visit in life.visits):
                hints.append(_ONLY_REPAIRS.format(Option("--value YOURS=failed+repaired")))
            raise InputError(" ".join([str(error), *hints])) from None
    context.notices.extend(assumptions(records, request))
    context.notices.extend(fit_notices(unit.ranking, unit.lives))
    context.notices.extend(repair_notices(unit.repairs, case.model))
    return Estimate(records, lives, unit, lead_time, group)


def assumptions(records: Records, request: Request) -> Iterator[Notice]:
    """What the user has left unsaid, and the fit depends on."""
    model = request.case.model
    if request.assumes_hidden and not (records.is_table or model.wear):
        yield _HIDDEN
    if model.revealed and not (records.is_complete or records.has_own_clocks or model.wear):
        yield from _unfinished(records)


def _shocks_beside(
    wear: WearEstimate, records: Records, request: Request, context: Context
) -> UnitFit:
    """Too few shocks to fit leave the scenario's own, if it has any."""
    case, asked = request.case, request.asked.get("shock")
    model, given = Model(revealed=case.model.revealed), case.given("unit.shock")
    lives = usable_lives(replace(records, lives=for_shocks(wear.lives), left_out=Counter()), model)
    count = count_faults(lives)
    if request.assumes_hidden and any(life.failed for life in wear.lives):
        context.notices.append(_HIDDEN)
    if asked in (NONE, KEPT) or not (count or given or asked):
        return UnitFit(lives, [])
    own = Form(asked) if asked in FITTABLE else None if asked else Form.of(given)
    options = {"shock": [own] if own else candidates("life")}
    try:
        with stage(0.1 if request.draws else 0.9, "Fitting the shocks"):
            ranking = fit_unit(lives, model, {mode: [Form(NONE)] for mode in MODES} | options)
    except InputError:
        if asked:
            raise
        why = f"the records have {count:g} failures by a shock, which do not tell it"
        keep_values(context, "unit.shock", why if given else f"it has none, and {why}")
        return UnitFit(lives, [])
    if isinstance(case.model.shock, ShockLoads):
        template = "A log shows no loads. So unit.shock is the age at the fatal shock."
        context.warn("loads_not_fitted", template)
    return UnitFit(lives, ranking)


def _with_replacements_told(
    lives: list[Life], records: Records, case: Scenario, context: Context
) -> list[Life]:
    """The policy tells whether an inspection or the replacement found each failure."""
    if records.is_table:
        template = "{key} has no effect without {needs}."
        key = "inspection.coverage" if case.model.coverage < 1 else "inspection.missed_failure"
        context.warn("no_effect", template, key=key, needs="a log of the inspections")
        return lives
    planner = Planner(case.make_policy(), case.model)
    sound = [life for life in lives if life.replaced_at and not life.failed][:_SAMPLE]
    if 2 * sum(map(planner.was_to_be_replaced, sound)) < len(sound):
        context.warn(
            "age_limit_unknown",
            "Most working units were replaced before the policy would have. So failures that came "
            "to light then were taken as found by an inspection, which can bias the fit a lot. "
            "Give the policy, and the max_age, under which the records were made.",
        )
    told = (
        replace(life, found_by_replacement=planner.found_by_replacement(life)) for life in lives
    )
    return [*stoppable(told)]


def finished(estimate: Estimate, request: Request, context: Context) -> Fit:
    records, lives, unit, lead_time, _, wear = estimate
    ranking = unit.ranking
    fitted, optimum, choice = _scenario(estimate, request), None, None
    rows = [*estimates(ranking[0], {mode: f"unit.{mode}" for mode in MODES})] if ranking else []
    rows[:0] = wear.ranking[0].estimates() if wear else ()
    if lead_time.ranking:
        rows += estimates(lead_time.ranking[0], {"shock": lead_time.key})
    context.notices.extend(_wide_intervals(rows))
    if request.draws:
        check_decidable(fitted)  # the fit may have found noise
        fits = Fits(ranking, lead_time, wear.ranking if wear else [])
        optimum, choice = decision(fitted, fits, request.draws, context)
        fitted = optimum.scenario
    if is_data(fitted.policy_type):
        template = "The {policy} was computed for the unit before this fit. Run `best` again."
        context.warn("policy_outdated", template, policy=fitted.policy_name)
    notices = tuple(dict.fromkeys((*fitted.notices, *records.all_notices(), *context.notices)))
    found = {"estimates": rows, "decision": choice, "optimum": optimum, "notices": notices}
    result = Fit.of(records, lives, unit, lead_time, scenario=fitted, **found)
    return result.with_wear(wear.ranking, lives) if wear else result


def _scenario(estimate: Estimate, request: Request) -> Scenario:
    case, records = request.case, estimate.records
    if request.has_like:
        name = case.name.removesuffix(" (fitted)")
        name = f"{name}{f', {estimate.group}' * bool(estimate.group)} (fitted)"
    else:
        start = _starting_scenario(case, estimate)
        case = load(start, set=request.changes, policy=request.policy)
        name = case.name + f", {estimate.group}" * bool(estimate.group)
    changes = {"name": name, "time_unit": case.data.get("time_unit") or records.time_unit}
    ranking = estimate.unit.ranking
    if estimate.wear:
        changes |= estimate.wear.changes
        if ranking or request.asked.get("shock") == NONE:
            changes["unit.shock"] = ranking[0].tables()["shock"] if ranking else None
    elif ranking:
        changes["unit"] = ranking[0].tables()
    changes["unit.failures"] = "revealed" if case.model.revealed else "hidden"
    if (distribution := estimate.lead_time.table()) is not None:
        changes["supplier.lead_time"] = distribution
    return replace(load(case, set=changes), inputs=request.case.inputs)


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
    if asked is None and found.ranking and has_location(given):
        context.warn("family_changed", LOCATION_DROPPED, key="supplier.lead_time")
    if found.note:
        context.warn("family_changed", "{why}", key="supplier.lead_time", why=found.note)
    if (built_in := as_built_in(case.policy_type)) and built_in.NEEDS is Fault.NO_EMERGENCY_SUPPLY:
        template = "A log does not mark emergency orders: any are in supplier.lead_time."
        context.warn("emergency_orders_pooled", template)
    return found


def _starting_scenario(blank: Scenario, estimate: Estimate) -> dict[str, Any]:
    """For a fit with no `like`. Its policy inspects as often as the log does."""
    records, lives = estimate.records, estimate.lives
    if estimate.wear:
        unit = {"failures": blank["unit"].get("failures", "hidden")}
        return BLANK | {"unit": unit, "policy": starting_threshold(estimate.wear)}
    is_timed = records.is_table and any(life.worked_to == life.failed_by for life in lives)
    failures = blank["unit"].get("failures", "revealed" if is_timed else "hidden")
    gaps = [(r[-1].age - life.entry) / len(r) for life in lives if (r := life.reports)]
    ends = [life.last_age for life in lives]
    interval = (median(gaps) if gaps else 0) or median(ends) / 10
    policy = starting_policy(float(f"{interval:.2g}"))
    if failures == "revealed" and not gaps and blank.data["policy"] == BLANK["policy"]:
        policy = starting_policy(interval=None)
    return BLANK | {"unit": {"shock": 1, "failures": failures}, "policy": policy}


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
    if sum(unseen) > 0.01 * sum(x.worked_to for x in records.lives):
        yield Notice(
            "end_of_records_unknown",
            "Lives that are still running count only as far as their last report. If they ran on "
            "with no failure, that makes lives seem short: give {--until}, the end of the records.",
        )
