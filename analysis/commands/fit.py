"""`fit`: a scenario from maintenance records."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from sparetwin.analysis.commands.uncertainty import check_decidable, decision
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.fitting import unit as modes
from sparetwin.analysis.fitting.choice import estimates
from sparetwin.analysis.fitting.families import FITTABLE, KEPT, NONE
from sparetwin.analysis.fitting.lead_time import LeadTime, fit_lead_time
from sparetwin.analysis.fitting.maximum import MODES
from sparetwin.analysis.records.lives import Life, Records
from sparetwin.analysis.records.reading import checked_dialect, locate_log, read_records
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.views.fit import Fit
from sparetwin.policies.extensions import Expedite
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, suggest

_BLANK = {"name": "Fitted unit", "unit": {"shock": 1}, "policy": {"name": "joint", "interval": 1}}
_DRAWS, _MAX_DRAWS = 40, 10_000
_HIDDEN = (
    "Failures were taken as hidden: each came at some time before its row. If they are known at "
    "once, give --set unit.failures=revealed."
)
_WIDE = 4  # an interval's upper end over its lower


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
) -> Fit:
    """Estimate the unit and the lead time from a file or a DataFrame, by maximum likelihood.

    `like` gives the families and all that a log cannot tell. Without it, AIC chooses the families.
    `dist` overrides either, as in {"shock": "none", "delay": "keep"}. `until` is the time to which
    the records are complete. `columns` and `values` map your words to ours.

    With `decide`, tune the policy under the estimate and under 40 `draws` from its uncertainty.
    """
    origin, inputs = locate_log(log)
    case = load(_BLANK if like is None else like, set=set, policy=policy)
    inputs += case.inputs
    outs = [out] if isinstance(out, str | os.PathLike) else list(out or ())
    for each in outs:
        Fit._targets(each, inputs)
    dialect, asked = checked_dialect(columns, values, sheet, date_order, decimal), _asked(dist)
    scope.refuse({} if decide else {"draws": draws}, "needs --decide. Add that")
    draws = scope.check_count("draws", _DRAWS if draws is None else draws, 10, _MAX_DRAWS)
    seed, workers = scope.check_seed(seed), Workers.of(jobs, scheduler)
    if decide:
        check_decidable(case)

    with naming(origin):
        time_unit = case.data.get("time_unit")
        records = read_records(log, dialect, time_unit, case.model.revealed, ("until", until))
        if records.is_table:
            scope.refuse({"until": until}, "is for a log of events. Leave it out")
        lives, warnings = modes.usable_lives(records, case.model), records.warnings
        options = modes.family_options(lives, case, like is not None, asked, warnings)
        lives = modes.with_usable_causes(lives, options, warnings)
        is_assumed = "failures" not in case["unit"] and like is None and not records.is_table
        try:
            ranking = modes.fit_unit(lives, case.model, options)
        except InputError as error:
            raise InputError(f"{error} {_HIDDEN}" if is_assumed else str(error)) from None
    lead_time = _lead_time(records, case, asked.get("lead_time"), warnings)

    if like is None:
        case = load(_starting_scenario(case, records, lives), set=set, policy=policy)
    else:
        case = load(case, set={"name": f"{case.name.removesuffix(' (fitted)')} (fitted)"})
    unit = ranking[0].tables() | {"failures": "revealed" if case.model.revealed else "hidden"}
    changes = {"unit": unit, "time_unit": time_unit or records.time_unit}
    if (law := lead_time.table()) is not None:
        changes["supplier.lead_time"] = law
    fitted = replace(load(case, set=changes), inputs=inputs)

    rows = [*estimates(ranking[0], {mode: f"unit.{mode}" for mode in MODES})]
    rows += estimates(lead_time.ranking[0], {"shock": lead_time.key}) if lead_time.ranking else ()
    warnings += [_HIDDEN] * is_assumed + [*modes.doubts(ranking, lives), *_rough(rows)]
    if case.model.revealed and until is None:
        warnings += _unfinished(records)
    choice = None
    if decide:
        choice = decision(fitted, ranking[0], lead_time, draws, seed, workers, warnings)
    result = Fit.of(fitted, records, lives, ranking, lead_time, rows, choice, warnings)
    for each in outs:
        result.save(each)
    return result


def _asked(dist: Any) -> dict[str, str]:
    if not isinstance(dist, Mapping | None):
        raise InputError(f'dist is {brief(dist)}. Give a dict, as in {{"defect": "weibull"}}.')
    asked, keys = {}, (*MODES, "lead_time")
    for key, name in (dist or {}).items():
        if (mode := str(key).strip().lower().rpartition(".")[2]) not in keys:
            raise InputError(f"--dist names '{key}'. {suggest(mode, keys)}")
        asked[mode] = scope.check_choice("dist", name, (*FITTABLE, modes.AUTO, NONE, KEPT))
    return asked


def _lead_time(
    records: Records, case: Scenario, asked: str | None, warnings: list[str]
) -> LeadTime:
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
            warnings.append(f"supplier.lead_time was not fitted, and {stays}: {found.note}.")
        return found
    warnings += [found.note] if found.note else []
    if case.policy_type is Expedite:
        warnings.append("A log does not mark emergency orders: any are in supplier.lead_time.")
    return found


def _starting_scenario(blank: Scenario, records: Records, lives: list[Life]) -> dict[str, Any]:
    """For a fit with no --like. Its policy inspects as often as the log does."""
    is_timed = records.is_table and any(life.worked_to == life.failed_by for life in lives)
    failures = blank["unit"].get("failures", "revealed" if is_timed else "hidden")
    gaps = [(r[-1].age - life.entry) / len(r) for life in lives if (r := life.reports)]
    ends = [life.failed_by if life.failed else life.worked_to for life in lives]
    interval = (median(gaps) if gaps else 0) or median(ends) / 10
    policy = {"name": "joint", "interval": float(f"{interval:.2g}")}
    if failures == "revealed" and not gaps and blank.data["policy"] == _BLANK["policy"]:
        policy = {"name": "age"}
    return _BLANK | {"unit": {"shock": 1, "failures": failures}, "policy": policy}


def _rough(rows: list[dict[str, Any]]) -> Iterator[str]:
    def is_wide(row: dict[str, Any]) -> bool:
        if row["parameter"].endswith(".mu"):
            return bool(row["high"] - row["low"] > math.log(_WIDE))
        return bool(row["high"] > _WIDE * row["low"])

    if wide := [row["parameter"] for row in rows if is_wide(row)]:
        yield (
            f"The records tell only roughly: {', '.join(wide)}. Few events bear on each, so its "
            f"interval spans a factor of over {_WIDE}, and is itself rough."
        )


def _unfinished(records: Records) -> Iterator[str]:
    """With revealed failures, the time since a life's last row is known to be free of them."""
    running = [life for life in records.lives if life.age_known and not (life.ended or life.failed)]
    unseen = [max(records.end - life.start - life.worked_to, 0) for life in running]
    if not records.is_table and sum(unseen) > 0.01 * sum(x.worked_to for x in records.lives):
        yield (
            "Lives that are still running count only as far as their last report. If they ran on "
            "with no failure, that makes lives seem short: give --until, the end of the records."
        )
