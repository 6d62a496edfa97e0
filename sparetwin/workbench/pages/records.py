"""Records: say what the files mean, see how they are read, and start the fit."""

import asyncio
from dataclasses import dataclass, replace
from typing import Any

from starlette.responses import Response

from sparetwin.analysis.fitting.families import FITTABLE
from sparetwin.analysis.records.options import OPTIONS, ReadOptions
from sparetwin.analysis.records.recipe import MAX_TABLES, Recipe, Table
from sparetwin.analysis.records.sheets import as_text
from sparetwin.analysis.records.titles import READING
from sparetwin.analysis.runtime.backups import signed_toml, unsigned_toml
from sparetwin.scenarios.comments import with_comments_of
from sparetwin.scenarios.distributions import DISTRIBUTION_KEYS
from sparetwin.scenarios.editing import unquoted
from sparetwin.twin.errors import InputError
from sparetwin.twin.time_units import UNITS
from sparetwin.workbench import tasks
from sparetwin.workbench.folder import FIT, LOGS, RECIPE, TOML, as_argument, safe_stem, stem_of
from sparetwin.workbench.page import Field, Form, Page, command, filled_in, option_field
from sparetwin.workbench.pages.table_form import (
    TableForm,
    posted_conditions,
    posted_options,
    section_of,
    with_conditions,
)
from sparetwin.workbench.wording import FAILURES

_MODES = ("unit.shock", "unit.defect", "unit.delay", "supplier.lead_time")
_LEVELS = ("unit.wear.failure_level", "unit.wear.start")


@dataclass
class RecordsForm:
    page: Page
    tables: list[TableForm]
    form: Form  # the fields that are about all tables
    note: str = ""

    def recipe(self) -> Recipe:
        tables = [
            Table(
                self.page.folder.file(each.file, LOGS),
                each.file * (len(self.tables) > 1),
                with_conditions(each.options, each.others),
            )
            for each in self.tables
        ]
        shared = ReadOptions.checked(**filled_in(self.form, "since", "until"))
        return Recipe("The records" if tables[1:] else self.tables[0].file, tables, shared)

    @property
    def usual_name(self) -> str:
        first = self.tables[0]
        chosen = [word for each in first.options.where.values() for word in each.wanted]
        return safe_stem("-".join([stem_of(first.file), *filter(None, chosen)]))

    @property
    def name(self) -> str:
        return safe_stem(self.form.get("name", "").strip() or self.usual_name)

    def fit_options(self) -> dict[str, Any]:
        name, options = as_argument(self.name), _model_options(self.page, self.form)
        options["set"] = {"name": self.name} | options["set"]
        return {
            "log": name + RECIPE,
            **options,
            "out": [f"{name}{FIT}{x}" for x in (".toml", ".png")],
        }

    def fields(self) -> dict[str, Field]:
        form, scenarios = self.form, {x: x for x in self.page.folder.scenarios()}
        families = {name: name.capitalize() for name in FITTABLE}
        usual = "As in that scenario" if form.get("like") else "The best fit, if any"
        unsaid = "As in that scenario" if form.get("like") else "Not sure"
        fields = [
            option_field(form, "until", "The day of the export, such as 2025-12-31"),
            option_field(form, "since", "Only if that began after the units were installed"),
            option_field(form, "unit.failures", choices={"": unsaid} | FAILURES),
            option_field(
                form,
                "time_unit",
                choices={"": "As the file shows"} | {x: f"{x}s" for x in UNITS if x != "km"},
            ),
            option_field(form, "like", choices={"": "I will type them in"} | scenarios),
            *(option_field(form, key) for key in _LEVELS),
            Field("name", "Save under the name", form.get("name", ""), placeholder=self.usual_name),
            *(
                Field(key, DISTRIBUTION_KEYS[key], form.get(key, ""), "", {"": usual} | families)
                for key in _MODES
            ),
        ]
        return {each.name: each for each in fields}


async def show(page: Page) -> Response:
    if not page.file:
        return page.go_to("/")
    own, error = await (_posted(page) if page.is_posted else _opened(page)), ""
    if page.action == "fit":
        try:
            await page.ask(tasks.as_read, own.recipe(), options := own.fit_options())
            kept = await asyncio.to_thread(_save_recipe, page, own)
            page.children.start(own.name + FIT, tasks.save_fit, options, f"{own.name}{FIT}.json")
            return page.go_to("/fit", name=own.name, backup=kept)
        except InputError as fault:
            error = f"The records cannot be fitted yet. {fault}"
    meanings = {column.meaning for table in own.tables for column in table.survey.columns}
    return page.render(
        "records.html",
        tables=own.tables,
        fields=own.fields(),
        modes=_MODES,
        levels=_LEVELS,
        has_readings=READING in meanings or any(map(own.form.get, _LEVELS)),
        files=[
            Field(f"t{n}.file", "File" if file else "Join another file", file, choices=choices)
            for n, file in enumerate([*(each.file for each in own.tables), ""])
            for choices in [({"": "None"} if n else {}) | {x: x for x in page.folder.logs()}]
        ],
        note=own.note,
        error=error,
    )


async def reading(page: Page) -> Response:
    own = await _posted(page)
    recipe, options = own.recipe(), own.fit_options()
    read = await page.ask(tasks.as_read, recipe, options)
    text = recipe.as_toml(page.folder.root)
    kept = [x for table in recipe.tables for x in table.options.as_data().get("where", ())]
    line = command("fit", options)
    return page.render("part-reading.html", read=read, kept=kept, recipe=text, line=line)


def _model_options(page: Page, form: Form) -> dict[str, Any]:
    """The keywords of `fit` that are not about reading."""
    changes = filled_in(form, "unit.failures", "time_unit", *_LEVELS)
    changes |= {key: unquoted(changes[key]) for key in _LEVELS if key in changes}
    options: dict[str, Any] = {"set": changes}
    if like := form.get("like"):
        page.folder.file(like, TOML)
        changes.pop("time_unit", None)  # that scenario's numbers are in its own
        options["like"] = as_argument(like)
    if families := filled_in(form, *_MODES):
        options["dist"] = {key.partition(".")[2]: name for key, name in families.items()}
    return options


async def _posted(page: Page) -> RecordsForm:
    own = RecordsForm(page, [], page.form)
    for number in range(MAX_TABLES):
        asked = section_of(page.form, f"t{number}.")
        if not (file := asked.get("file", "" if number else page.file)):
            continue
        options, source = posted_options(asked), (asked.get("was.file"), asked.get("was.sheet"))
        if file != source[0]:
            options = replace(options, sheet=None)
        table = await _table(own, file, options, posted_conditions(asked))
        is_alike = {x.name for x in table.survey.columns} == {*section_of(asked, "column.")}
        if is_alike or source == (file, table.survey.sheet):
            table.follow_columns(asked)
        else:
            table = await _guessed(own, file, ReadOptions(sheet=options.sheet))
        own.tables.append(table)
    if not own.tables:
        raise InputError("No file is chosen. Choose one under Records.")
    return own


async def _opened(page: Page) -> RecordsForm:
    own = RecordsForm(page, [], Form(filled_in(page.form, "like")))
    if page.folder.file(page.file, (*LOGS, *TOML)).suffix.lower() in LOGS:
        own.tables.append(await _guessed(own, page.file, ReadOptions()))
        return own
    recipe: Recipe = await page.ask(tasks.opened_recipe, as_argument(page.file))
    for each in recipe.tables:
        options = recipe.options_of(each)
        options = replace(options, since=each.options.since, until=each.options.until)
        file = (page.folder.root / each.content).resolve().relative_to(page.folder.root)
        own.tables.append(table := await _table(own, file.as_posix(), options, []))
        table.adopt()
        if options.by:
            table.options = replace(table.options, by=None)
            own.note = (
                f"This recipe fits each {options.by} apart, which the workbench does not. Keep one "
                "of them under “Rows to keep”, or else all are fitted as one."
            )
    name = page.file.removesuffix(RECIPE) if page.file.endswith(RECIPE) else stem_of(page.file)
    last = (page.folder.result(f"{name}{FIT}.json", "options") or {}).get("options", {})
    families = {key: last.get("dist", {}).get(key.partition(".")[2]) for key in _MODES}
    values = {"since": recipe.options.since, "until": recipe.options.until} | last.get("set", {})
    values |= families | {"like": last.get("like"), "name": name * (name != own.usual_name)}
    own.form = Form({key: as_text(x) for key, x in values.items() if x is not None})
    return own


async def _table(own: RecordsForm, file: str, options: ReadOptions, others: list[str]) -> TableForm:
    table = Table(own.page.folder.file(file, LOGS), options=options)
    survey = await own.page.ask(tasks.surveyed, table)
    options = replace(options, sheet=survey.sheet if survey.sheets[1:] else None)
    return TableForm(f"t{len(own.tables)}.", file, survey, options, others)


async def _guessed(own: RecordsForm, file: str, options: ReadOptions) -> TableForm:
    table = Table(own.page.folder.file(file, LOGS), options=options)
    guess = await own.page.ask(tasks.guessed, table, _model_options(own.page, own.form))
    own.form = Form({**guess.get("set", {}), **own.form})
    guessed = ReadOptions.checked(**{key: x for key, x in guess.items() if key in OPTIONS})
    found = await _table(own, file, options.overridden_by(guessed), [])
    found.adopt()
    return found


def _save_recipe(page: Page, own: RecordsForm) -> list[str]:
    name, text = own.name + RECIPE, own.recipe().as_toml(page.folder.root)
    old = unsigned_toml(page.folder.text(name)) if page.folder.has(name) else ""
    commented = with_comments_of(old, text)
    return page.folder.save(name, (signed_toml(text) if commented == text else commented).encode())
