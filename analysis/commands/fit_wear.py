"""The steps of `fit` for measured wear: what is asked for, the process, and failures' causes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.fitting.families import KEPT, NONE
from sparetwin.analysis.fitting.level_state import refuse_repairs
from sparetwin.analysis.fitting.modes import AUTO, keep_values
from sparetwin.analysis.fitting.wear import GOES_BACK, WearFit, fit_wear
from sparetwin.analysis.fitting.wear_checks import refuse_resets, wear_notices
from sparetwin.analysis.fitting.wear_evidence import WearEvidence, known_levels
from sparetwin.analysis.records.lives import SHOCK, WEAR, Life, Records
from sparetwin.analysis.runtime.context import Context
from sparetwin.scenarios.editing import tidied
from sparetwin.scenarios.scenario import Changes, Scenario, Source, checked_changes, load
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option
from sparetwin.twin.wear import PROCESSES, GammaWear, MeasuredWear
from sparetwin.twin.wear_paths import LevelScale

WEAR_CHOICES = {"wear": (*PROCESSES, AUTO), "noise": ("normal", AUTO, NONE, KEPT)}
"""For `dist`."""
_TO_BE_FITTED = {"process": "gamma", "mean": 1, "sd": 1}
_RARE = 1e-3  # where no shock is known: the probability below which a failure was not from wear


class WearEstimate(NamedTuple):
    ranking: list[WearFit]
    lives: list[Life]  # in which each failure has a cause
    changes: dict[str, Any]  # to the scenario


def with_wear_to_fit(like: Source | None, changes: Changes, asked: Mapping[str, str]) -> Changes:
    """Where only the levels are given, wear takes the place of the unit's defect."""
    given = {key.strip().lower(): value for key, value in checked_changes(changes).items()}
    whole = given.get("unit.wear")
    if not (whole or asked.keys() & WEAR_CHOICES or any(k.startswith("unit.wear.") for k in given)):
        return changes
    if "unit" in given or (like is not None and not whole and load(like).model.wear):
        return changes
    if not whole and "unit.wear.failure_level" not in given:
        raise InputError(
            "Readings do not tell the level at which a unit fails. Give it, as in "
            f"{Option('--set unit.wear.failure_level=10')}, or give {Option('--like')} a scenario "
            "with unit.wear."
        )
    gone = ("defect", "delay", "pf_interval", *["shock"] * (like is None))
    first = {f"unit.{key}": None for key in gone} | {"unit.wear": _TO_BE_FITTED}
    own = {"unit.wear": _TO_BE_FITTED | tidied(whole)} if isinstance(whole, Mapping) else {}
    return first | given | own


def has_own_wear(case: Scenario) -> bool:
    """And not just the values that stand in until the fit."""
    return any(case["unit.wear"][key] != value for key, value in _TO_BE_FITTED.items())


def estimated_wear(
    records: Records, case: Scenario, asked: Mapping[str, str], context: Context
) -> WearEstimate:
    model, given = case.model, case["unit.wear"]
    assert model.wear
    if stages := asked.keys() & {"defect", "delay"}:
        raise InputError(
            f"{Option('--dist')} names {min(stages)}, but wear is measured. Leave it out."
        )
    lives = _usable(records)
    scale = _scale(lives, model.wear.scale, "start" in given, context)
    process = asked.get("wear", model.wear.name if has_own_wear(case) else AUTO)
    kinds = [kind for name, kind in PROCESSES.items() if process in (name, AUTO)]
    noise = asked.get("noise", "normal" if scale.noise else AUTO)
    evidence = WearEvidence.of([replace(life, cause="") for life in lives], scale)
    refuse_resets(evidence, scale.distance)
    ranking = fit_wear(evidence, scale, kinds, noise)
    context.notices.extend(wear_notices(evidence, ranking[0].wear))
    lives = _with_causes(lives, ranking[0].wear, model, context)
    if len((evidence := WearEvidence.of(lives, scale)).ends.wear):
        ranking = fit_wear(evidence, scale, kinds, noise)
    _warn_of_the_choice(ranking, evidence, noise, context)
    start = {"unit.wear.start": scale.start} if scale.start != model.wear.start else {}
    return WearEstimate(ranking, lives, start | ranking[0].changes())


def _warn_of_the_choice(
    ranking: list[WearFit], evidence: WearEvidence, noise: str, context: Context
) -> None:
    wear, ties = ranking[0].wear, int((evidence.steps.growth == 0).sum())
    if isinstance(wear, GammaWear) and (wear.noise or 20 * ties > len(evidence.steps.growth)):
        why = "its readings are noisy" if wear.noise else f"{ties:,} readings equal the one before"
        template = (
            "The fit of gamma wear is approximate, since {why}. It may be out by more than its "
            "intervals, and with noise and many failures it understates the wear."
        )
        context.warn("gamma_fit_approximate", template, why=why)
    if not wear.noise and any(fit.fault == GOES_BACK for fit in ranking):
        context.warn(
            "readings_go_backwards",
            "The Wiener process was chosen, as readings go backwards: {step}. If the level itself "
            "cannot, that is noise: give {--dist wear=gamma} and {--dist noise=normal}.",
            step=evidence.first_of(evidence.steps.growth < 0),
        )
    if noise == "normal" and "noise" not in ranking[0].names:
        if wear.noise:
            keep_values(context, "inspection.noise", "the readings show too little of it")
        else:
            why = "The readings show no noise, so inspection.noise was left out."
            context.warn("family_changed", "{why}", key="inspection.noise", why=why)


def _usable(records: Records) -> list[Life]:
    for life in records.lives:
        refuse_repairs(life)
        if life.count > 1 and life.readings:
            raise InputError(
                f"row {life.readings[0].row} has a reading, and a count of units. Give each unit "
                f"its own rows, or else {Option('--column YOURS=ignore')}."
            )
    return [x for x in records.lives if x.count and (x.readings or (x.age_known and x.last_age))]


def _scale(lives: list[Life], given: LevelScale, has_start: bool, context: Context) -> LevelScale:
    """Unless the scenario has a start, it is the mean reading of the new units."""
    firsts = [
        x.readings[0].level for x in lives if x.age_known and x.readings and not x.readings[0].age
    ]
    if not (has_start or firsts or any(life.age_known for life in lives)):
        template = (
            "No unit is known to be new, so a new unit's level was taken as 0. If it is not, give "
            "{--set unit.wear.start=LEVEL}."
        )
        context.warn("start_level_assumed", template)
    if not (has_start or firsts) and (start := _start_by_extrapolation(lives, given)):
        template = (
            "unit.wear.start was taken as {start:g}, by tracing the readings back to age 0. If you "
            "know it, give {--set unit.wear.start=LEVEL}."
        )
        context.warn("start_level_assumed", template, start=start)
        return replace(given, start=start)
    if not firsts or abs((start := fmean(firsts)) - given.start) <= 0.02 * given.distance:
        return given
    if has_start:
        template = (
            "New units read {found:.4g} on average, and not the unit.wear.start of {start:g}."
        )
        context.warn("start_level_differs", template, found=start, start=given.start)
        return given
    template = "unit.wear.start was taken as {start:g}, the mean reading of new units."
    context.warn("start_level_assumed", template, start=(start := float(f"{start:.12g}")))
    return replace(given, start=start)


def _start_by_extrapolation(lives: list[Life], given: LevelScale) -> float | None:
    """None, unless the readings show clearly that it is not 0."""
    steps = WearEvidence.of(lives, replace(given, failure_level=math.inf)).steps  # as if rising
    new, read = steps.is_from_new == 1, steps.is_from_new == 0
    if not new.any() or read.sum() < 3:
        return None
    speed = steps.growth[read].sum() / (watched := steps.time[read].sum())
    surprises, age = steps.growth - speed * steps.time, steps.time[new].mean()
    variance = np.mean(surprises[read] ** 2 / steps.time[read])
    error = math.sqrt(variance * age * (1 / new.sum() + age / watched))
    start = surprises[new].mean()
    # A small offset may as well come from wear that speeds up, which has its own warning.
    if not error or abs(start) < max(6 * error, 0.2 * abs(given.failure_level - start)):
        return None
    return round(float(start), -math.floor(math.log10(error)))


def _with_causes(
    lives: list[Life], wear: MeasuredWear, model: Model, context: Context
) -> list[Life]:
    """A failure of no known cause gets the likelier one."""
    told, guessed = [], 0
    for life in lives:
        if life.failed and life.cause not in (SHOCK, WEAR):
            age, level, _ = known_levels(life, wear.start)[-1]
            left = max(wear.distance - wear.scale.wear_at(level) - 3 * wear.noise, 0)
            by_wear = wear.failed(left, life.failed_by - age) if left else 1
            spared = model.fatal_shock.sf(np.array([age, life.failed_by]))
            by_shock = max(1 - spared[1] / (spared[0] or math.inf), _RARE / len(lives))
            life = replace(life, cause=WEAR if by_wear >= by_shock else SHOCK)
            guessed += life.cause == SHOCK
        told.append(life)
    if guessed:
        template = (
            "{count:,} failures have no cause, and came too early for wear, so they were taken as "
            "shocks. That can understate wear that comes in large jumps. To say which each was, "
            "add a column `cause`, with shock or wear."
        )
        context.warn("causes_guessed", template, count=guessed)
    return told


def for_shocks(lives: list[Life]) -> list[Life]:
    """As if nothing else failed units. One that wore out unseen did so halfway, say."""

    def censored(life: Life) -> Life:
        return replace(life, worked_to=(life.worked_to + life.failed_by) / 2, failed_by=math.inf)

    own = (censored(life) if life.cause == WEAR else life for life in lives)
    return [replace(life, visits=[], cause="") for life in own]


def starting_threshold(estimate: WearEstimate) -> dict[str, Any]:
    """For a fit with no `like`: it reads as often as the log does, and replaces in good time."""
    wear = estimate.ranking[0].wear
    gap = median(WearEvidence.of(estimate.lives, wear.scale).steps.time)
    margin = min(wear.mean * gap + 2 * wear.sd * math.sqrt(gap), wear.distance / 2)
    places = 1 - math.floor(math.log10(wear.distance))
    level = round(wear.scale.level_at(wear.distance - margin), places)
    return {"name": "threshold", "interval": float(f"{gap:.2g}"), "replace_level": level}
