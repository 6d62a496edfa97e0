"""A scenario with the last result of `run` on it, which the last three pages share."""

import asyncio
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sparetwin.scenarios.scenario import Scenario, load
from sparetwin.scenarios.text import parse_toml
from sparetwin.scenarios.writing import as_toml
from sparetwin.twin.errors import InputError
from sparetwin.workbench.folder import TOML, as_argument, stem_of
from sparetwin.workbench.page import Field, Form, Page


@dataclass
class Outcome:
    file: str
    scenario: Scenario
    result: dict[str, Any] | None  # as in result.json
    has_recommendation: bool

    @staticmethod
    def folder_for(file: str) -> str:
        return f"{stem_of(file)}-results"

    @classmethod
    async def of(cls, page: Page) -> "Outcome":
        path, folder = page.folder.file(page.file, TOML), cls.folder_for(page.file)
        try:
            scenario = await asyncio.to_thread(load, path)
        except InputError as error:
            text = str(error).replace(str(path), page.file)
            raise InputError(f"{text}\nMend it under Scenario.") from None
        result = page.folder.result(f"{folder}/result.json", "in_words")
        is_saved = page.folder.has(f"{folder}/recommended.toml")
        return cls(page.file, scenario, result, bool(result and result["recommended"] and is_saved))

    @property
    def argument(self) -> str:
        return as_argument(self.file)

    @property
    def folder(self) -> str:
        return self.folder_for(self.file)

    @property
    def simple(self) -> dict[str, Any]:
        return dict(self.result["simple"]) if self.result else {}

    @cached_property
    def is_current(self) -> bool:
        """Whether the result is of the scenario as it is now."""
        then = self.result and self.result["scenario_toml"]
        return bool(then and parse_toml(then) == parse_toml(as_toml(self.scenario, [])))

    def options(self) -> Form:
        """Those of the last run, as its form has them."""
        floor, integer = ((self.result or {}).get(key) for key in ("min_availability", "integer"))
        typed = f"{100 * floor:.12g}%" if floor else ""
        return Form({"min_availability": typed, "integer": "yes" * bool(integer)})

    def policy_menu(self, form: Form) -> tuple[Field, str]:
        """Which policy a page follows, and the scenario file that holds that one."""
        choices = {"own": f"The one in {self.file}"}
        if self.has_recommendation and self.is_current:
            choices = {"recommended": "The recommended one"} | choices
        chosen = form.get("policy", next(iter(choices)))
        if chosen not in choices:
            raise InputError("There is no recommendation for this scenario as it is now. Decide.")
        file = self.file if chosen == "own" else f"{self.folder}/recommended.toml"
        hint = "Run Decide for a recommended one" * ("recommended" not in choices)
        return Field("policy", "Policy", chosen, hint, choices), file
