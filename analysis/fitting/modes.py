"""Which failure modes a unit has, and which families to try for each."""

from collections.abc import Mapping
from dataclasses import replace

from sparetwin.analysis.fitting.families import (
    FITTABLE,
    KEPT,
    LOCATION_DROPPED,
    NONE,
    Form,
    candidates,
    has_location,
)
from sparetwin.analysis.fitting.surface import MODES
from sparetwin.analysis.records.lives import SHOCK, WEAR, Life
from sparetwin.analysis.runtime.context import Context
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions.base import ZERO, Continuous, Discrete, Distribution
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model, ShockLoads
from sparetwin.twin.notices import Option

AUTO = "auto"
FamilyOptions = dict[str, list[Form]]  # by mode
_ANY = candidates("life")
_DIST, _LIKE = Option("--dist"), Option("--like")


def family_options(
    lives: list[Life], case: Scenario, has_like: bool, asked: Mapping[str, str], context: Context
) -> FamilyOptions:
    """The families to try for each mode."""
    if has_like:
        given = {mode: case.given(f"unit.{mode}") for mode in MODES}
        given |= {"delay": None} if case.model.delay_time.delay == ZERO else {}
        wanted = {mode: NONE if given[mode] is None else "like" for mode in MODES}
        if wanted["delay"] != NONE and _is_delay_unseen(lives, asked, case.model):
            wanted["delay"] = KEPT
            keep_values(context, "unit.delay", "no inspection reports `normal` or `defective`")
    else:
        given, wanted = {}, _modes_seen(lives, asked)
    wanted |= {mode: name for mode, name in asked.items() if mode in MODES}
    if wanted["defect"] == NONE:
        if asked.get("delay", NONE) != NONE:
            raise InputError(f"{_DIST} gives a delay, but there is no defect. Give it one too.")
        wanted["delay"] = NONE
    if wanted["shock"] == wanted["defect"] == NONE:
        raise InputError(f"{_DIST} leaves the unit no failure mode. Give it a shock or a defect.")

    options: FamilyOptions = {}
    for mode, name in wanted.items():
        own = Form.of(given.get(mode))
        if name == KEPT and not (own or _can_keep(mode, given.get(mode), lives, case.model)):
            raise InputError(
                f"{dist_option(mode, KEPT)} needs {_LIKE} with a unit.{mode} that has a density, "
                f"such as {', '.join(FITTABLE)}."
            )
        if name == "like" and own is None:
            template = "The family of {key} cannot be fitted, so AIC chose another."
            context.warn("family_changed", template, key=f"unit.{mode}")
        elif name == "like" and has_location(given[mode]):
            context.warn("family_changed", LOCATION_DROPPED, key=f"unit.{mode}")
        options[mode] = {
            KEPT: [Form(KEPT, kept=given.get(mode))],
            "like": [own] if own else _ANY,
            AUTO: _ANY,
            "maybe": [_ANY[0], Form(NONE), *_ANY[1:]],
        }.get(name, [Form(name)])
    if isinstance(case.model.shock, ShockLoads):
        if wanted["shock"] == KEPT:
            raise InputError(
                f"{dist_option('shock', KEPT)} needs unit.shock as a distribution, not as loads."
            )
        lost = (
            ", and nothing of how shocks and wear act on each other"
            * case.model.shock.are_dependent
        )
        template = f"A log shows no loads. So unit.shock is the age at the fatal shock{lost}."
        context.warn("loads_not_fitted", template)
    return options


def keep_values(context: Context, key: str, why: str) -> None:
    template = "{key} was not fitted, and is the scenario's own: {why}."
    context.warn("values_kept", template, key=key, why=why)


def _is_delay_unseen(lives: list[Life], asked: Mapping[str, str], model: Model) -> bool:
    is_open = "delay" not in asked and asked.get("defect") not in (NONE, KEPT)
    return is_open and not any(x.reports for x in lives) and _can_keep("delay", True, lives, model)


def _can_keep(mode: str, given: object, lives: list[Life], model: Model) -> bool:
    """The likelihood needs a density. Where nothing is reported, a fixed delay is only a shift."""
    own = model.shock if mode == "shock" else getattr(model.delay_time, mode)
    if given is None or not isinstance(own, Distribution):
        return False
    if mode == "delay" and isinstance(own, Discrete) and len(own.values) == 1:
        return not any(life.reports for life in lives)
    return all(isinstance(part, Continuous) for _, part in own.parts())


def dist_option(mode: str, family: str) -> Option:
    return Option(f"--dist {mode}={family}")


def _modes_seen(lives: list[Life], asked: Mapping[str, str]) -> dict[str, str]:
    causes = {cause for life in lives for cause in life.causes}
    has_delay = any(visit.event == "defective" for life in lives for visit in life.visits)
    has_defect = has_delay or WEAR in causes or asked.get("defect", NONE) != NONE
    if SHOCK in causes or not has_defect:
        shock = AUTO
    else:
        shock = "maybe" if has_delay and causes - {WEAR} else NONE
    return {
        "shock": shock,
        "defect": AUTO if has_defect else NONE,
        "delay": AUTO if has_delay else NONE,
    }


def with_usable_causes(lives: list[Life], options: FamilyOptions, context: Context) -> list[Life]:
    """With one failure mode, all causes are pooled."""
    has = {SHOCK: options["shock"][0].name != NONE, WEAR: options["defect"][0].name != NONE}
    causes = {cause for life in lives for cause in life.causes} - {""}
    strange = sorted(cause for cause in causes if not has.get(cause))
    if all(has.values()):
        if strange:
            row = min(life.row for life in lives if strange[0] in life.causes)
            option = Option(f"--value '{strange[0]}=shock'")
            raise InputError(
                f"row {row} has the cause '{strange[0]}'. Say what each cause is: {option}, wear "
                f"or unknown. To use none, give {Option('--column YOURS=ignore')}."
            )
        return lives
    if strange and len(causes) > 1:
        context.warn(
            "causes_pooled",
            "The causes ({causes}) were pooled into one failure mode. To fit two, give each its "
            "meaning, as in {--value YOURS=wear}, and any {--like} both modes.",
            causes=strange[:5],
        )
    return [_without_causes(life) if any(life.causes) else life for life in lives]


def _without_causes(life: Life) -> Life:
    return replace(life, cause="", outages=tuple(x._replace(cause="") for x in life.outages))
