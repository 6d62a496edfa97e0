"""Scenario: the form, the exact cost of what it holds, and saving it."""

import asyncio
import hashlib
from functools import cache

from starlette.responses import Response

from sparetwin.analysis.runtime.backups import unsigned_toml
from sparetwin.scenarios.comments import rewritten
from sparetwin.scenarios.editing import tidied
from sparetwin.scenarios.scenario import BUNDLED, naming
from sparetwin.scenarios.text import parse_toml, read_toml
from sparetwin.twin.errors import InputError
from sparetwin.workbench import tasks
from sparetwin.workbench.folder import as_argument, safe_stem
from sparetwin.workbench.page import Field, Form, Page, command
from sparetwin.workbench.pages.scenario_form import ScenarioForm

_CHANGED = (
    "The file has changed since this page was opened, so nothing was saved. Save again to put "
    "these values in it, or open the page anew to see its own."
)


async def show(page: Page) -> Response:
    if not page.file:
        return choose(page, "scenario")
    text, form = await asyncio.to_thread(_opened, page)
    version, error = hashlib.sha256(text.encode()).hexdigest(), form.error
    copy = page.form.get("copy", "").strip().removesuffix(".toml")
    if page.action and not form.is_right:
        error = f"Nothing was saved. {error or 'Mend the fields that are marked.'}"
    elif page.action and not copy and page.form.get("version") != version:
        error = _CHANGED
    elif page.action:
        file, backups = await asyncio.to_thread(_save, page, text, form, copy)
        path = "/decide" if page.action == "decide" else "/scenario"
        return page.go_to(path, file=file, backup=backups, saved=path == "/scenario")
    return page.render(
        "scenario.html",
        scenario=page.file,
        form=form,
        version=version if page.action or not page.is_posted else page.form.get("version", ""),
        copy=Field("copy", "Save as a copy, named", copy, "Leave it empty to save this file"),
        line=command("evaluate", {"scenario": as_argument(page.file)}),
        is_saved=not page.is_posted and "saved" in page.form,
        has_changes=form.is_changed,
        backups=page.backups,
        error=error,
    )


async def cost(page: Page) -> Response:
    _, form = await asyncio.to_thread(_opened, page)
    if not form.is_right:
        raise InputError(form.error or "There is no cost until the marked fields are mended.")
    found = await page.ask(tasks.exact_cost, form.data)
    return page.render("part-cost.html", cost=found, warnings=form.warnings)


def choose(page: Page, step: str) -> Response:
    """For a step that needs a scenario, and has none yet."""
    return page.render("choose.html", step=step, examples=_examples())


@cache
def _examples() -> dict[str, str]:
    return {name: read_toml(path)[0]["name"] for name, path in BUNDLED.items()}


def _opened(page: Page) -> tuple[str, ScenarioForm]:
    with naming(page.file):
        text = page.folder.text(page.file)
        data = tidied(parse_toml(text))
        if page.file in page.folder.recipes():
            raise InputError("is a recipe for records, and not a scenario. Open it under Records.")
        return text, ScenarioForm(data, page.form if page.is_posted else Form())


def _save(page: Page, text: str, form: ScenarioForm, copy: str) -> tuple[str, list[str]]:
    if not (copy or form.is_changed):
        return page.file, []
    content = rewritten(unsigned_toml(text), tidied(form.data)).encode()
    if b"\r\n" in page.folder.path(page.file).read_bytes():
        content = content.replace(b"\n", b"\r\n")
    if copy:
        return page.folder.add(f"{safe_stem(copy)}.toml", content), []
    return page.file, page.folder.save(page.file, content)
