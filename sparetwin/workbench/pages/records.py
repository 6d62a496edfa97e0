"""Records: say what the files mean, see how they are read, and start the fit."""

import asyncio

from starlette.responses import Response

from sparetwin.analysis.records.titles import READING
from sparetwin.analysis.runtime.backups import unsigned_toml
from sparetwin.scenarios.comments import with_comments_of
from sparetwin.twin.errors import InputError
from sparetwin.workbench import tasks
from sparetwin.workbench.folder import FIT, RECIPE
from sparetwin.workbench.page import Field, Page, command
from sparetwin.workbench.pages.records_form import LEVELS, MODES, RecordsForm, opened, posted
from sparetwin.workbench.wording import LABELS


class _NameTaken(InputError):
    """Another recipe has it."""


async def show(page: Page) -> Response:
    if not page.file:
        return page.go_to("/")
    own, fault = await (posted(page) if page.is_posted else opened(page)), None
    if page.action:
        try:
            return await _start_fit(page, own)
        except InputError as error:
            fault = error
    meanings = {column.meaning for table in own.tables for column in table.survey.columns}
    logs, files = {name: name for name in page.folder.logs()}, [x.file for x in own.tables]
    return page.render(
        "records.html",
        tables=own.tables,
        fields=own.fields(),
        modes=MODES,
        levels=LEVELS,
        has_readings=READING in meanings or any(map(own.form.get, LEVELS)),
        files=[
            Field(f"t{n}.file", "File", file, choices={"": "None"} | logs if n else logs)
            for n, file in enumerate(files)
        ],
        joined=Field(
            f"t{len(files)}.file",
            "Join another file",
            hint="If installations and failures are in two",
            choices={"": "None"} | logs,
        ),
        recipes=page.folder.recipes() if page.file in logs else [],
        note=own.note,
        is_name_taken=isinstance(fault, _NameTaken),
        error=f"Nothing was fitted yet. {fault}" if fault else "",
    )


async def reading(page: Page) -> Response:
    own = await posted(page)
    recipe, options = own.recipe(), own.fit_options()
    return page.render(
        "part-reading.html",
        read=await page.ask(tasks.as_read, recipe, options),
        kept=[x for table in recipe.tables for x in table.options.as_data().get("where", ())],
        recipe=recipe.as_toml(page.folder.root),
        line=command("fit", options),
    )


async def _start_fit(page: Page, own: RecordsForm) -> Response:
    name, recipe, options = own.name + RECIPE, own.recipe(), own.fit_options()
    read = await page.ask(tasks.as_read, recipe, options)
    if "failures_taken_as_hidden" in read["warning_codes"]:
        raise InputError(f"Answer “{LABELS['unit.failures']}”, since the fit depends on it a lot.")
    old = unsigned_toml(page.folder.text(name)) if page.folder.has(name) else ""
    text = with_comments_of(old, recipe.as_toml(page.folder.root))
    if old not in ("", text) and name != page.file and page.action != "replace":
        raise _NameTaken(
            f"There is another fit named {own.name}. Replace it, or give another name."
        )
    page.children.check_room(own.name + FIT)
    backups = await asyncio.to_thread(page.folder.save, name, text.encode())
    job = own.name + FIT
    page.children.start(job, command("fit", options), tasks.save_fit, options, f"{job}.json")
    return page.go_to("/fit", name=own.name, backup=backups)
