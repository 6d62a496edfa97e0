"""Fits the unit's failure modes: which lives count, and what cannot be told."""

from collections.abc import Iterator

from sparetwin.analysis.fitting.choice import rank
from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.fitting.families import (
    KEPT,
    NONE,
)
from sparetwin.analysis.fitting.maximum import Maximum
from sparetwin.analysis.fitting.modes import AUTO, FamilyOptions, dist_option
from sparetwin.analysis.fitting.onsets import refuse_healing
from sparetwin.analysis.records.lives import RESTORED, SHOCK, Life, Records
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Notice, Option

_LIKE = Option("--like")
_ONLY_FINDINGS = Notice(
    "no_normal_reports",
    "No row says `normal`. If inspections that found nothing were not logged, the fit is far out: "
    "add them.",
)


def usable_lives(records: Records, model: Model) -> list[Life]:
    """The rest are counted in `records.left_out`."""
    lives = []
    for life in stoppable(records.lives):
        if not life.age_known:
            if life.visits or life.worked_to:
                records.left_out["lives with no `installed` row, whose age is unknown"] += 1
        elif not life.count:
            records.left_out["lives with a count of 0"] += 1
        elif life.failed_by == 0 or (life.outages and life.outages[0].failed_by == 0):
            records.left_out["lives that failed at age 0"] += 1
        else:
            refuse_healing(life, model, is_renewing=True)
            if repair := next((v for v in life.visits if v.event == "repaired"), None):
                records.left_out["stretches after a life's first repair"] += 1
                before = life.visits[: life.visits.index(repair)]
                outages = life.outages[: sum(visit.event == RESTORED for visit in before)]
                life = Life(life.unit, repair.row, life.count, entry=life.entry, visits=before)
                life.worked_to, life.outages = repair.age, outages
            if life.failed or life.worked_to > life.entry:
                lives.append(life)
            elif records.is_table and not life.start:
                records.left_out["units that were seen for no time"] += 1
    return lives


def no_lives(records: Records) -> InputError:
    counts = "".join(f" Left out: {n:,} {what}." for what, n in records.left_out.items())
    ages = f" If the times are ages, say which kind with {Option('--times')}."
    return InputError(
        "has no life of a known age that was followed for any time. Start each unit with an "
        f"`installed` row, and end it with what was last seen.{counts}"
        + ages * (not (records.calendar.epoch or records.has_own_clocks))
        + f" To fit only the lead time, give {_LIKE}." * bool(records.lead_times)
    )


def count_faults(lives: list[Life]) -> float:
    """Failures, and defects found."""
    alarms = [life for life in lives if any(v.event == "defective" for v in life.visits)]
    failures = sum(life.count * (life.failed + len(life.outages)) for life in lives)
    return failures + sum(life.count for life in alarms)


def fit_unit(lives: list[Life], model: Model, options: FamilyOptions) -> list[Maximum]:
    """The ranking, whose first fit is sound. If there is none, the error says why."""
    alarms = [life for life in lives if any(v.event == "defective" for v in life.visits)]
    faults = count_faults(lives)
    least = {mode: min(len(family.axes) for family in each) for mode, each in options.items()}
    if faults < max(sum(least.values()), 2):
        names = ", ".join(f"unit.{mode}" for mode, size in least.items() if size) or "the unit"
        raise InputError(
            f"cannot tell {names}: too few events. Its failures and defects found come to "
            f"{faults:g}, and it needs {max(sum(least.values()), 2)}. Add records."
        )
    if least["defect"] and least["delay"] and not any(life.reports for life in lives):
        raise InputError(
            "cannot tell unit.defect from unit.delay: no inspection reports `normal` or "
            f"`defective`, so only their sum is seen. Give {dist_option('delay', NONE)}, or "
            f"{dist_option('delay', KEPT)}."
        )
    ranking = rank(Evidence.of(lives, model), options)
    if (row := ranking[0].impossible_row) is not None:
        raise _impossible(row, lives, ranking[0])
    if ranking[0].faults:
        raise InputError(" ".join(_untold(ranking[0], lives, alarms)))
    return ranking


def fit_notices(ranking: list[Maximum], lives: list[Life]) -> Iterator[Notice]:
    best, causes = ranking[0], {cause for life in lives for cause in life.causes} or {""}
    if best.families["delay"].axes and not _failed_after_a_defect(lives):
        yield Notice(
            "delay_not_seen",
            "No unit failed after its defect was found, so unit.delay rests on the failures "
            "between inspections, and on its family.",
        )
    two_modes = NONE not in (best.families["shock"].name, best.families["defect"].name)
    if two_modes and causes == {""} and not any(life.reports for life in lives):
        template = "No failure has a cause, so the log cannot tell which mode is the shock."
        yield Notice("no_causes", template)
    if _has_only_findings(lives):
        yield _ONLY_FINDINGS
    if best.odd_row is not None:
        yield Notice(
            "outlier",
            "The life that ends in row {row} is far longer than the fit allows, and may pull it "
            "out of shape. Was a replacement not logged?",
            row=best.odd_row,
        )
    if best.has_rival:
        template = "Quite different parameters fit about as well. The intervals leave those out."
        yield Notice("second_maximum", template)
    if better := [fit for fit in ranking if fit.faults and fit.aic < best.aic - 4]:
        yield Notice(
            "better_fit_without_maximum",
            "With {families} the fit is better but has no clear maximum, so this one may be poor.",
            families=[f"{mode} {better[0].families[mode].name}" for mode in better[0].faults],
        )


def _failed_after_a_defect(lives: list[Life]) -> bool:
    failures = (life for life in lives if (life.failed and life.cause != SHOCK) or life.outages)
    return any(visit.event == "defective" for life in failures for visit in life.visits)


def _untold(fit: Maximum, lives: list[Life], alarms: list[Life]) -> Iterator[str]:
    causes = {cause for life in lives for cause in life.causes}
    reasons = {
        "flat": "the likelihood is flat, or has no maximum",
        "unsettled": "the search for the maximum did not settle",
        "short": "the likelihood is flat towards a time of 0",
        "long": "the likelihood is flat towards an endless time",
    }
    for index, (mode, fault) in enumerate(fit.faults.items()):
        why = reasons[fault]
        if mode == "shock" and fit.families["defect"].name != NONE and SHOCK not in causes:
            why = f"no failure is known to be from a shock, and {why}"
        elif mode != "shock" and fit.families["delay"].name != NONE and not alarms:
            why = f"no defect was ever found, and {why}"
        elif mode == "delay" and not _failed_after_a_defect(alarms):
            why = f"no unit failed of wear after its defect was found, and {why}"
        yield f"{'It cannot' if index else 'cannot'} tell unit.{mode}: {why}."
    if _has_only_findings(lives):
        yield str(_ONLY_FINDINGS)
    if fit.families["delay"].name == KEPT and not any(life.reports for life in lives):
        yield "With no inspection reports of a defect and its delay, only their sum is seen."
    simpler = [dist_option(mode, "exponential")] * (len(fit.families[mode].axes) > 1)
    if mode == "delay" or NONE not in (fit.families["shock"].name, fit.families["defect"].name):
        simpler.append(dist_option(mode, NONE))
    yield (
        f"Add records{''.join(f', or try {each}' for each in simpler)}. With {_LIKE}, "
        f"{dist_option(mode, KEPT)} holds its values."
    )


def _has_only_findings(lives: list[Life]) -> bool:
    return {visit.event for life in lives for visit in life.reports} == {"defective"}


def _impossible(row: int, lives: list[Life], fit: Maximum) -> InputError:
    life = next(life for life in lives if life.row == row)
    found = next((visit for visit in life.visits if visit.event == "defective"), None)
    if found and fit.families["delay"].name == NONE:
        return InputError(
            f"row {found.row} says `defective`, but the unit has no such state. Give "
            f"{dist_option('defect', AUTO)} and {dist_option('delay', AUTO)}, or "
            f"{Option('--value defective=working')}."
        )
    return InputError(
        f"row {row} ends a life that these failure modes cannot give, such as a defect at age 0, "
        "or wear-out at the very time of a `normal` report. Correct it, or give "
        f"{dist_option('shock', AUTO)}."
    )
