"""Decide: `run` with its progress, its recommendation, and sliders for rounder numbers."""

import asyncio
import math
import re
from typing import Any, NamedTuple

from starlette.responses import Response

from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.runtime.arguments import check_availability
from sparetwin.analysis.runtime.backups import unsigned_toml
from sparetwin.policies.built_in import BUILT_IN, kind_of
from sparetwin.policies.kinds import Kind
from sparetwin.policies.words import Words
from sparetwin.scenarios.comments import rewritten
from sparetwin.scenarios.editing import tidied
from sparetwin.scenarios.scenario import Scenario, load
from sparetwin.scenarios.search import FLEET_KEYS, scenario_key
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError
from sparetwin.workbench import tasks
from sparetwin.workbench.folder import stem_of
from sparetwin.workbench.page import Field, Page, command, filled_in, option_field
from sparetwin.workbench.pages.outcome import Outcome
from sparetwin.workbench.pages.scenario import choose
from sparetwin.workbench.pages.scenario_form import about_parameter, as_shown, as_typed

_NO_TIMES = (Kind.COUNT, Kind.LEVEL)
_YES_OR_NO = {"": "No", "yes": "Yes"}


class Slider(NamedTuple):
    field: Field
    value: Any
    ends: tuple[float, float] | None  # None for a list, or a parameter that has no value
    step: float = 1


async def show(page: Page) -> Response:
    if not page.file:
        return choose(page, "decide")
    if page.action == "cancel":  # whatever has become of the file
        await page.children.cancel(Outcome.folder_for(page.file))
        return page.go_to("/decide", file=page.file)
    outcome, error = await Outcome.of(page), ""
    asked = page.form if page.action == "run" else outcome.options()
    floor = option_field(asked, "min_availability", "Such as 99%. If empty, only the cost counts")
    options = {"scenario": outcome.argument, **filled_in(asked, "min_availability")}
    if re.fullmatch(r"[1-9]\d(\.\d+)?", options.get("min_availability", "")):
        options["min_availability"] += "%"
    options |= {"integer": bool(asked.get("integer")), "out": f"./{outcome.folder}"}
    try:
        if page.action == "run":
            check_availability(options.get("min_availability"))
            page.children.start(outcome.folder, command("run", options), tasks.save_run, options)
            return page.go_to("/decide", file=page.file)
        if page.action == "choose":
            file = await asyncio.to_thread(_save_choice, page, outcome)
            return page.go_to("/work-list", file=file)
    except InputError as fault:
        error = str(fault)
    return page.render(
        "decide.html",
        scenario=page.file,
        outcome=outcome,
        job=page.children.jobs.get(outcome.folder),
        fields=[floor, option_field(asked, "integer", choices=_YES_OR_NO)],
        sliders=_sliders(outcome) if outcome.is_current else [],
        line=command("run", options),
        backups=page.backups,
        error=error,
    )


async def cost_of_sliders(page: Page) -> Response:
    options = _choice(page, outcome := await Outcome.of(page))
    found: tasks.Cost = await page.ask(tasks.cost, options)
    best, is_exact = objective(outcome.simple), found.objective is not None
    line = command("evaluate", options)
    if not is_exact:
        line = command("simulate", options | {"cycles": tasks.SIMULATED_CYCLES})
    excess = found.objective / best - 1 if found.objective is not None and best else None
    floor = (outcome.result or {}).get("min_availability") or 0
    return page.render("part-sliders.html", cost=found, excess=excess, floor=floor, line=line)


def _choice(page: Page, outcome: Outcome) -> dict[str, Any]:
    """The keywords of `load` for the simple rule, with the sliders' numbers."""
    if not outcome.is_current:
        raise InputError("The scenario has changed since this result. Run it again.")
    changes = {}
    for name, value in outcome.simple["rounded_parameters"].items():
        key = scenario_key(name)
        typed = page.form.get(key, shown := _shown(outcome, name))
        changes[key] = value if typed == shown else as_typed(key, typed)
    return {"scenario": outcome.argument, "policy": outcome.simple["policy"], "set": changes}


def _shown(outcome: Outcome, name: str) -> str:
    """As the recommendation says it: 7 months, and not 213.0625."""
    value, scenario = outcome.simple["rounded_parameters"][name], outcome.scenario
    kind = kind_of(BUILT_IN[outcome.simple["policy"]], name)
    if kind not in _NO_TIMES and isinstance(value, float) and value % 1:
        said = Words(scenario.model, scenario.time_unit, 12).duration(value)
        if said.partition(" ")[0].isdecimal():
            return said
    return as_shown(value)


def _save_choice(page: Page, outcome: Outcome) -> str:
    options = _choice(page, outcome)
    chosen = load(outcome.scenario, policy=options["policy"], set=options["set"])
    chosen.make_policy()
    data = tidied(chosen.typed)
    data["policy"]["name"] = chosen.policy_name
    text = rewritten(unsigned_toml(page.folder.text(page.file)), data)
    return page.folder.add(f"{stem_of(page.file)}-chosen.toml", text.encode())


def _sliders(outcome: Outcome) -> list[Slider]:
    if not (outcome.result and outcome.result["recommended"]):
        return []
    kind, values = BUILT_IN[outcome.simple["policy"]], outcome.simple["rounded_parameters"]
    kinds = {name: Kind.COUNT if name in FLEET_KEYS else kind_of(kind, name) for name in values}
    times = [x for name, x in values.items() if is_number(x) and kinds[name] not in _NO_TIMES]
    sliders = []
    for name, value in values.items():
        label, hint = name.partition(".")[2].replace("_", " ").capitalize(), ""
        if name not in FLEET_KEYS:
            label, hint = about_parameter(kind, name, outcome.scenario.time_unit)
        field = Field(scenario_key(name), label, _shown(outcome, name), hint)
        usual = min(filter(None, times), default=outcome.result["cycle_length"])
        sliders.append(Slider(field, value, *_scale(kinds[name], value, usual, outcome.scenario)))
    return sliders


def _scale(
    kind: Kind | None, value: Any, usual_time: float, scenario: Scenario
) -> tuple[tuple[float, float] | None, float]:
    """A slider's ends, and a round step."""
    if not is_number(value):
        return None, 1
    if kind is Kind.COUNT:
        return (min(value, 0), 2 * abs(value) + 3), 1
    low, high = 0.0, 2.0 * (value or usual_time)
    if kind is Kind.LEVEL and scenario.model.wear:
        low, high = sorted((scenario.model.wear.start, scenario.model.wear.failure_level))
    step = 10.0 ** math.floor(math.log10((high - low) / 12))
    if kind not in (Kind.AGE, Kind.POSTPONEMENT, Kind.LEVEL):  # it may not be 0
        low = value / 4
    return (step * math.floor(low / step) or step * (low > 0), step * math.ceil(high / step)), step
