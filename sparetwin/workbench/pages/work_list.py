"""Work list: what to do next with each unit in the records."""

import re
from typing import Any

from starlette.responses import FileResponse, Response

from sparetwin.policies.built_in import BUILT_IN, follows_calendar
from sparetwin.twin.errors import InputError
from sparetwin.workbench import tasks
from sparetwin.workbench.folder import LOGS, TOML, WORK_LIST, as_argument, stem_of
from sparetwin.workbench.page import Field, Page, command, filled_in, option_field
from sparetwin.workbench.pages.outcome import Outcome
from sparetwin.workbench.pages.scenario import choose

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


async def show(page: Page) -> Response:
    if not page.file:
        return choose(page, "work-list")
    outcome, error = await Outcome.of(page), ""
    if page.action == "download":
        try:
            await page.ask(tasks.save_work_list, _options(page, outcome))
            path = page.folder.file(stem_of(page.file) + WORK_LIST, [".xlsx"])
            return FileResponse(path, filename=path.name, media_type=_XLSX)
        except InputError as fault:
            error = f"There is no list to download. {fault}"
    files = {name: name for name in (*page.folder.recipes(), *page.folder.logs())}
    fields = [
        outcome.policy_menu(page.form)[0],
        Field(
            "log",
            "Records",
            page.form.get("log", page.folder.recipe_of(page.file)),
            "",
            {"": "Choose…"} | files,
        ),
        option_field(page.form, "at", "A date, or today. If empty, the end of the records"),
    ]
    kinds = [outcome.scenario.policy_name, outcome.simple.get("policy")]
    if any(name in BUILT_IN and follows_calendar(BUILT_IN[name]) for name in kinds):
        fields.append(option_field(page.form, "calendar_start", "For a policy with fixed dates"))
    return page.render("work-list.html", scenario=page.file, fields=fields, error=error)


async def table(page: Page) -> Response:
    options = _options(page, await Outcome.of(page))
    log, shown, fault = page.form["log"], None, ""
    try:
        shown = await page.ask(tasks.work_list, options | {"out": None})
    except InputError as error:
        fault = str(error)
    is_recipe = log in page.folder.recipes()
    return page.render(
        "part-work-list.html",
        log=log,
        own=page.folder.recipe_of(page.file),
        newer=page.folder.changed_since(log, _later_exports(page, log)) if is_recipe else [],
        shown=shown,
        fault=fault,
        line=command("advise", options),
    )


def _later_exports(page: Page, recipe: str) -> list[str]:
    """Uploads that got a number, since the recipe's own file had their name."""
    text = page.folder.text(recipe)
    numbered = (re.fullmatch(r"(.+)-\d+\.\w+", name) for name in page.folder.logs())
    return [x[0] for x in numbered if x and x[1] in text and x[0] not in text]


def _options(page: Page, outcome: Outcome) -> dict[str, Any]:
    if not (log := page.form.get("log")):
        raise InputError("Choose the records of these units. To add a file, go to Records.")
    page.folder.file(log, (*LOGS, *TOML))
    return {
        "scenario": as_argument(outcome.policy_menu(page.form)[1]),
        "log": as_argument(log),
        **filled_in(page.form, "at", "calendar_start"),
        "out": as_argument(stem_of(page.file) + WORK_LIST),
    }
