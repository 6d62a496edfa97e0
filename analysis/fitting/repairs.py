"""Fits a log with repaired failures in two ways, and says which kind of repair fits better."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from sparetwin.analysis.fitting.families import NONE
from sparetwin.analysis.fitting.maximum import Maximum
from sparetwin.analysis.fitting.modes import FamilyOptions
from sparetwin.analysis.fitting.onsets import refuse_healing
from sparetwin.analysis.fitting.outages import AS_NEW, AS_OLD, stretches
from sparetwin.analysis.fitting.unit import fit_unit
from sparetwin.analysis.records.lives import Life
from sparetwin.analysis.runtime.progress import track
from sparetwin.twin.distributions.base import Discrete
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Notice, Option

CLEAR_AIC = 2  # a smaller difference tells nothing


class UnitFit(NamedTuple):
    lives: list[Life]  # as the likelihood had them
    ranking: list[Maximum]
    repairs: dict[str, Any] | None = None  # if any failure was repaired


def fit_with_repairs(lives: list[Life], model: Model, options: FamilyOptions) -> UnitFit:
    """The better of the two fits. A scenario that has minimal repairs gets the one with those."""
    if not any(life.outages for life in lives):
        return UnitFit(lives, fit_unit(lives, model, options))
    has_delay = options["delay"][0].name != NONE
    if has_delay:
        lives = [_as_far_as_known(life) for life in lives]
    fits, faults = {}, {}
    for kind in track((AS_OLD, AS_NEW), "Fitting each kind of repair", 2):
        try:
            if kind == AS_OLD and has_delay:
                own = _whole(lives, model, options)
            else:
                own = [each for life in lives for each in stretches(life, as_new=kind == AS_NEW)]
            fits[kind] = UnitFit(own, fit_unit(own, model, options))
        except InputError as error:
            faults[kind] = error
    if AS_OLD in faults and (model.allows_minimal_repair or not fits):
        raise faults[AS_OLD]
    aics = {kind: fit.ranking[0].aic for kind, fit in fits.items()}
    margin = max(aics.values()) - min(aics.values())
    better = min(aics, key=aics.__getitem__) if margin > 1e-3 else next(iter(aics))
    used = AS_OLD if model.allows_minimal_repair else better
    rows = [{"repair": k, "log_likelihood": x.ranking[0].log_likelihood} for k, x in fits.items()]
    ranking = [row | {"aic": aics[str(row["repair"])], "fault": None} for row in rows]
    ranking.sort(key=lambda row: row["repair"] != better)
    blank = dict.fromkeys(("log_likelihood", "aic"))
    ranking += [{"repair": kind, **blank, "fault": str(why)} for kind, why in faults.items()]
    repairs = {"better": better, "used": used, "is_clear": margin >= CLEAR_AIC, "ranking": ranking}
    return fits[used]._replace(repairs=repairs)


def repair_notices(repairs: dict[str, Any] | None, model: Model) -> Iterator[Notice]:
    if repairs and repairs["used"] == AS_OLD and not model.allows_minimal_repair:
        yield Notice(
            "repairs_not_in_scenario",
            "The estimates are for minimal repairs, but the scenario has none, and replaces every "
            "failed unit. To go on repairing, give costs.minimal_repair and the policy minimal.",
        )
    if repairs and repairs["is_clear"] and repairs["used"] != repairs["better"]:
        yield Notice(
            "repairs_not_minimal",
            "The scenario has minimal repairs, so the fit takes them to be as bad as old. But the "
            "records say clearly that they are as good as new. If so, treat each as a replacement: "
            "{option}.",
            option=Option("--value repaired=replaced"),
        )


def _whole(lives: list[Life], model: Model, options: FamilyOptions) -> list[Life]:
    """A defect outlasts a minimal repair, so what came before a repair still counts after it."""
    if model.misses_failures:
        raise InputError(
            "`fit` has no likelihood for minimal repairs of a unit with a delay, where inspections "
            "can miss failures. Leave out inspection.missed_failure and inspection.coverage."
        )
    if options["delay"][0].kept is not None and isinstance(model.delay_time.delay, Discrete):
        raise InputError(
            "`fit` has no likelihood for minimal repairs of a unit with a fixed delay. Give "
            f"unit.delay a distribution, or {Option('--dist delay=none')}."
        )
    for life in lives:
        refuse_healing(life, model)
    return lives


def _as_far_as_known(life: Life) -> Life:
    """With a delay, the cause of a repaired failure is used only if its age is known."""
    outages = (x if x.worked_to == x.failed_by else x._replace(cause="") for x in life.outages)
    return replace(life, outages=tuple(outages))
