"""The form for records: from our guesses, a recipe or what was posted, to a recipe and a fit."""

import difflib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sparetwin.analysis.fitting.families import FITTABLE
from sparetwin.analysis.records.options import OPTIONS, ReadOptions
from sparetwin.analysis.records.recipe import MAX_TABLES, Recipe, Table
from sparetwin.analysis.records.sheets import as_text
from sparetwin.scenarios.distributions import DISTRIBUTION_KEYS
from sparetwin.scenarios.editing import unquoted
from sparetwin.twin.errors import InputError
from sparetwin.twin.time_units import UNITS
from sparetwin.workbench import tasks
from sparetwin.workbench.folder import FIT, LOGS, RECIPE, TOML, as_argument, safe_stem, stem_of
from sparetwin.workbench.page import Field, Form, Page, filled_in, option_field
from sparetwin.workbench.pages.table_form import (
    TableForm,
    posted_conditions,
    posted_options,
    section_of,
    with_conditions,
)
from sparetwin.workbench.wording import FAILURES

MODES = ("unit.shock", "unit.defect", "unit.delay", "supplier.lead_time")
LEVELS = ("unit.wear.failure_level", "unit.wear.start")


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
        return safe_stem(
            "-".join(filter(None, [stem_of(first.file), first.options.sheet, *chosen]))
        )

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
        unsaid = "As in that scenario" if form.get("like") else "Choose…"
        fields = [
            option_field(form, "until", "The day of the export. Our guess is its last date"),
            option_field(form, "since", "Only if that began after the units were installed"),
            option_field(form, "unit.failures", choices={"": unsaid} | FAILURES),
            option_field(
                form,
                "time_unit",
                choices={"": "As the file shows"} | {x: f"{x}s" for x in UNITS if x != "km"},
            ),
            option_field(form, "like", choices={"": "I will type them in"} | scenarios),
            *(option_field(form, key) for key in LEVELS),
            Field("name", "Save under the name", form.get("name", ""), placeholder=self.usual_name),
            *(
                Field(key, DISTRIBUTION_KEYS[key], form.get(key, ""), "", {"": usual} | families)
                for key in MODES
            ),
        ]
        return {each.name: each for each in fields}


def _model_options(page: Page, form: Form) -> dict[str, Any]:
    """The keywords of `fit` that are not about reading."""
    changes = filled_in(form, "unit.failures", "time_unit", *LEVELS)
    changes |= {key: unquoted(changes[key]) for key in LEVELS if key in changes}
    options: dict[str, Any] = {"set": changes}
    if like := form.get("like"):
        page.folder.file(like, TOML)
        changes.pop("time_unit", None)  # that scenario's numbers are in its own
        options["like"] = as_argument(like)
    if families := filled_in(form, *MODES):
        options["dist"] = {key.partition(".")[2]: name for key, name in families.items()}
    return options


async def posted(page: Page) -> RecordsForm:
    own, is_new = RecordsForm(page, [], page.form), False
    for number in range(MAX_TABLES):
        asked = section_of(page.form, f"t{number}.")
        if not (file := asked.get("file", "" if number else page.file)):
            continue
        options, source = posted_options(asked), (asked.get("was.file"), asked.get("was.sheet"))
        if file != source[0]:
            options = replace(options, sheet=None)
        table = await _table(own, file, options, posted_conditions(asked))
        is_new |= None not in source and source != (file, table.survey.sheet)
        before = {*section_of(asked, "column.")}
        is_alike = 2 * len(before & {x.name for x in table.survey.columns}) > len(before)
        if is_alike or source == (file, table.survey.sheet):
            table.adopt()
            table.follow_columns(asked)
        else:
            table = await _guessed(own, file, ReadOptions(sheet=options.sheet))
            own.note = f"{file} has other columns, so we have guessed anew." * bool(before)
        own.tables.append(table)
    if not own.tables:
        raise InputError("No file is chosen. Choose one under Records.")
    return await _with_its_end(own) if is_new else own


async def opened(page: Page) -> RecordsForm:
    own = RecordsForm(page, [], Form(filled_in(page.form, "like")))
    if page.folder.file(page.file, (*LOGS, *TOML)).suffix.lower() in LOGS:
        own.tables.append(await _guessed(own, page.file, ReadOptions()))
        return await _with_its_end(own)
    recipe: Recipe = await page.ask(tasks.opened_recipe, as_argument(page.file))
    if newer := page.form.get("newer"):
        recipe = _with_newer(recipe, page.folder.file(newer, LOGS))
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
    families = {key: last.get("dist", {}).get(key.partition(".")[2]) for key in MODES}
    values = {"since": recipe.options.since, "until": recipe.options.until} | last.get("set", {})
    like = next(iter(page.folder.made_from(page.file)), last.get("like"))
    values |= families | {"like": like, "name": name * (name != own.usual_name)}
    own.form = Form({key: as_text(x) for key, x in values.items() if x is not None})
    return await _with_its_end(own) if newer else own


def _with_newer(recipe: Recipe, path: Path) -> Recipe:
    """In place of the file whose name is most like its own."""
    names = [each.content.name for each in recipe.tables]
    old = difflib.get_close_matches(path.name, names, n=1, cutoff=0)[0]
    tables = [x._replace(content=path) if x.content.name == old else x for x in recipe.tables]
    return recipe._replace(tables=tables)


async def _with_its_end(own: RecordsForm) -> RecordsForm:
    """With no end, lives that are still running would count only as far as their last row."""
    own.form = Form({key: x for key, x in own.form.items() if key != "until"})
    if end := await own.page.ask(tasks.last_time, own.recipe(), own.fit_options()):
        own.form = Form({**own.form, "until": end})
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
