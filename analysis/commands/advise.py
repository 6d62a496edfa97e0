"""`advise`: each unit's likely state, and what to do next."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sparetwin.analysis.commands.advise_rows import WorkList
from sparetwin.analysis.commands.recipe_file import RecipeFile, checked_recipe
from sparetwin.analysis.engines.wear.cells import forgets_age
from sparetwin.analysis.fitting.features import STATE_FEATURES, not_covered, remedy
from sparetwin.analysis.fitting.replay import Planner
from sparetwin.analysis.records.explaining import with_a_guess
from sparetwin.analysis.records.lives import Life, Purpose, Records
from sparetwin.analysis.records.log import Log
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.sheets import as_cell, as_text
from sparetwin.analysis.records.times import moment
from sparetwin.analysis.results.advise import OVERDUE, UNLIKELY, Advice
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report
from sparetwin.analysis.views.lookup import check_out
from sparetwin.policies.built_in import ignores_readings
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.time_units import DAY
from sparetwin.twin.wording import listed


@documented
def advise(
    scenario: Source,
    log: Any,
    *,
    at: Any = None,
    calendar_start: Any = None,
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
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Advice:
    """Say, for each unit in a log, how likely it is to be defective or failed, and what to do next.

    It puts each unit's current life to the scenario's policy. In place of a log, it takes a table
    of `unit` and `age`, for working units with no history.

    Parameters
    ----------
    $scenario
    $log
    at : float, str or date, optional
        The moment to advise for: a number or a date, as in the log. By default its last time.
        With a table of ages, it is the moment at which they hold, and by default 0.
    calendar_start : float, str or date, optional
        For a policy that works by the calendar: its time 0, such as the date of any one round or
        block replacement. By default it is 0, or the first date in the log.
    $reading
    $set
    $policy
    out : str or path, optional
        Also write this file: a work list (.xlsx), or .csv, .json, .png, .svg, .pdf or .txt.
    $progress

    Returns
    -------
    Advice
        A row for each unit, the most urgent first.

    Examples
    --------
    >>> advice = sparetwin.advise("pump", "pump-log", at="2025-01-15")
    >>> advice.units[0]["next"] in ("inspect", "order", "replace")
    True
    """
    recipe = checked_recipe(log, locals())
    if any(recipe.options_of(table).by for table in recipe.tables):
        raise InputError(
            f"{recipe.origin}: `by` is for `fit`, since advice needs one scenario. Choose one "
            "group with `where` instead."
        )
    case = load(scenario, set=set, policy=policy)
    case, model = replace(case, inputs=case.inputs + recipe.inputs), case.model
    recipe_file = RecipeFile.of(
        recipe, save_recipe, case.inputs, check_out(Advice, out, case.inputs)
    )
    recipe = recipe.overridden_by(ReadOptions.checked(until=at))
    if why := not_covered(model, STATE_FEATURES):
        usual = (
            "Use a scenario without that, such as the one that `fit` writes with "
            f"{Option('--like')} and {Option('--out FILE.toml')}."
        )
        raise case.error(
            f"{why}, so there is no formula for a unit's state. {remedy(model, usual)}"
        )
    with Context.open(progress):
        with (
            with_a_guess(recipe, can_group=False, has_wear=bool(model.wear)),
            naming(recipe.origin),
        ):
            purpose = Purpose(case.time_unit, model.revealed, True, model.degradation.level_range)
            records = Log(recipe, purpose).records()
            lives = _current_lives(records, case)
        with naming(recipe.origin):
            day = DAY * records.calendar.factor * records.calendar.in_days
            planner = Planner(case.make_policy(), model, _time_zero(calendar_start, records), day)
            units = WorkList(case, records, len(lives), planner).rows(lives)
        records.notices += _calendar_notices(planner, calendar_start, records)
        notices = (*records.all_notices(), *_notices(units, model), *recipe_file.write())
        at = records.calendar.own(records.end)
        return Advice(scenario=case, at=at, units=units, notices=notices, **records.as_read()).save(
            out
        )


def _time_zero(given: Any, records: Records) -> float:
    if given is None:
        return 0.0
    cell = as_cell(given)
    return moment(
        "calendar-start", cell if isinstance(cell, float) else as_text(cell), records.calendar
    )


def _calendar_notices(planner: Planner, start: Any, records: Records) -> Iterator[Notice]:
    if start is not None and not planner.reads_calendar:
        template = "{key} has no effect without {needs}."
        key, needs = str(Option("--calendar-start")), "a policy that works by the calendar"
        yield Notice("no_effect", template, key=key, needs=needs)
    is_arbitrary = records.calendar.epoch or (records.has_own_clocks and not records.end)
    if start is None and planner.reads_calendar and is_arbitrary:
        yield Notice(
            "calendar_start_assumed",
            "The policy's calendar was taken to start at {start}. If its dates fall otherwise, "
            "give one of them as {--calendar-start}.",
            start=records.calendar.own(0.0),
        )


def _notices(units: list[dict[str, Any]], model: Model) -> Iterator[Notice]:
    if idle := [unit["unit"] for unit in units if unit["failed"] == 1 and unit["next"] is None]:
        template = "The policy plans nothing for these failed units: {units}."
        yield Notice("nothing_planned", template, units=listed(idle))
    if odd := [unit["unit"] for unit in units if math.isnan(unit["normal"])]:
        yield Notice(
            "impossible_history",
            "Under this scenario, what was seen of these units is all but impossible, so they "
            "have no probabilities: {units}. Check the time unit, or `fit` to the log.",
            units=listed(odd),
        )
    if rare := [u["unit"] for u in units if UNLIKELY in u["flags"] and not math.isnan(u["normal"])]:
        yield Notice(
            "unlikely_history",
            "Under this scenario, what was seen of these units is very unlikely: {units}. Check "
            "that no replacement is missing from the log, and that the scenario fits them.",
            units=listed(rare),
        )
    if late := [unit["unit"] for unit in units if OVERDUE in unit["flags"]]:
        yield Notice(
            "order_overdue",
            "The spares for these units are long overdue, so their expected deliveries are not to "
            "be trusted: {units}. Ask the supplier, or log the delivery.",
            units=listed(late),
        )
    if model.fleet.stock:
        template = "There are no expected deliveries: a log does not show the store of [stock]."
        yield Notice("delivery_not_estimated", template)


def _current_lives(records: Records, case: Scenario) -> list[Life]:
    model = case.model
    needs_age = ignores_readings(case.policy_type) or not forgets_age(model)

    def is_known(life: Life) -> bool:
        return life.age_known or life.failed or (bool(life.readings) and not needs_age)

    lives = [life for life in records.lives if not life.ended and life.count]
    if model.wear and not any(life.readings for life in records.lives):
        template = (
            "The log has no readings, so the advice rests on the units' ages alone. If a column "
            "holds them, give {--column YOURS=reading}."
        )
        records.notices.append(Notice("no_readings", template))
    if unknown := [life.unit for life in lives if not is_known(life)]:
        records.left_out["units with no `installed` row, whose age is unknown"] += len(unknown)
        template = "There is no advice for: {units}. Add their ages."
        records.notices.append(Notice("age_unknown", template, units=listed(unknown)))
    if not (lives := [*filter(is_known, lives)]):
        why = " Readings alone will not do, as this policy or unit.shock goes by age."
        raise InputError(
            f"has no unit of a known age at that time. Check {Option('--at')}, and start each unit "
            "with an `installed` row." + why * bool(model.wear and needs_age)
        )
    unaged = [life.unit for life in lives if life.readings and not life.age_known]
    if unaged and case.has_users_policy:
        template = "These units' ages are unknown, and count from their first rows: {units}."
        records.notices.append(Notice("age_unknown", template, units=listed(unaged)))
    return lives
