"""What pages ask of a child process: each task calls a command, and gives back what to show.

A child works in the user's folder, so files go by their names there.
"""

import json
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from sparetwin.analysis.commands.advise import advise
from sparetwin.analysis.commands.evaluate import evaluate
from sparetwin.analysis.commands.fit import dry_run, fit
from sparetwin.analysis.commands.run import run
from sparetwin.analysis.commands.simulate import simulate
from sparetwin.analysis.commands.trace import trace
from sparetwin.analysis.engines.base import ExactEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.recipe import Recipe, Table, recipe_for
from sparetwin.analysis.records.sheets import as_text
from sparetwin.analysis.records.survey import Survey, survey
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.fit import Fit
from sparetwin.analysis.results.performance import Performance, objective, overall_availability
from sparetwin.analysis.runtime.backups import write_keeping
from sparetwin.analysis.runtime.context import ALL_CORES
from sparetwin.analysis.views.advise import AdviceView
from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.lookup import check_out
from sparetwin.analysis.views.optimize import performance_view
from sparetwin.analysis.views.report.figures import svg
from sparetwin.analysis.views.trace import TraceView
from sparetwin.scenarios.scenario import load, naming
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError

Options = dict[str, Any]  # a command's keywords
SIMULATED_CYCLES = 10_000


class Cost(NamedTuple):
    rule: str
    numbers: dict[str, float]  # the policy's, by their keys
    rate: str
    yearly: str
    available: str
    availability: float
    objective: float | None  # if it is exact
    parts: list[dict[str, Any]]
    warnings: tuple[str, ...]


def opened_recipe(name: str) -> Recipe:
    return recipe_for(name, ReadOptions())


def surveyed(table: Table) -> Survey:
    """Only the sheet, the code page and the columns matter to it."""
    own = table.options
    key = table.content.stat().st_mtime_ns, own.sheet, own.encoding, *own.columns.items()
    with naming(table.content.name):
        return _survey(table.content, *key)


@lru_cache(maxsize=16)
def _survey(path: Path, modified: int, sheet: str, encoding: str, *columns: Any) -> Survey:
    return survey(path, ReadOptions(dict(columns), sheet=sheet, encoding=encoding))


def guessed(table: Table, options: Options) -> Options:
    """What `fit` would suggest. It is nothing if the file can be read as it is."""
    try:
        as_read(Recipe("", [table._replace(options=ReadOptions())], table.options), options)
    except InputError as error:
        return dict(getattr(error, "guess", {}))
    return {}


def last_time(recipe: Recipe, options: Options) -> str | None:
    """Of a log that can be read: of all its rows, or failing that of those that it keeps."""
    tables = [each._replace(options=replace(each.options, where={})) for each in recipe.tables]
    for each in (recipe._replace(tables=tables), recipe):
        with suppress(InputError):
            read = as_read(each, options)
            last = read["coverage"]["last"]
            return None if read["has_own_clocks"] else as_text(last).replace("T", " ")
    return None


def as_read(recipe: Recipe, options: Options) -> dict[str, Any]:
    return dry_run(recipe, options.get("like"), options.get("set"))


def save_fit(options: Options, out: str) -> None:
    """Its JSON also holds the options and the files read, for its page."""
    result = fit(**options)
    assert isinstance(result, Fit)
    (path,) = check_out(Fit, out, result.scenario.inputs)
    asked = {"options": options, "inputs": [each.as_posix() for each in result.scenario.inputs]}
    write_keeping(path, f"{json.dumps(result.to_dict() | asked, indent=2)}\n".encode())


def save_run(options: Options) -> None:
    run(**options, jobs=ALL_CORES)


def exact_cost(data: dict[str, Any]) -> Cost | str:
    """Or why there is none."""
    if not (case := load(data)).model.has_costs:
        return "There are no costs yet."
    if not (choice := choose(case, ExactEngine)).engines:
        return f"There is no exact cost, since {choice.reason}. Decide simulates it."
    return _cost(evaluate(case))


def cost(options: Options) -> Cost:
    case = load(**options)
    is_exact = choose(case, ExactEngine).engines
    return _cost(evaluate(case) if is_exact else simulate(case, cycles=SIMULATED_CYCLES))


def _cost(result: Performance) -> Cost:
    view, case = performance_view(result), result.scenario
    return Cost(
        rule=in_words(case),
        numbers={f"policy.{name}": x for name, x in case.parameters.items() if is_number(x)},
        rate=view.rate() + ", not discounted" * bool(case.model.discount_rate),
        yearly=view.yearly(objective(result)) + ", discounted" * bool(case.model.discount_rate),
        available=view.available(result),
        availability=overall_availability(result),
        objective=objective(result) if isinstance(result, Evaluation) else None,
        parts=[row for row in view.cost_rows() if row["cost_rate"]],
        warnings=tuple(str(each) for each in result.notices if each not in case.notices),
    )


def save_work_list(options: Options) -> None:
    advise(**options)


def timeline(options: Options) -> dict[str, Any]:
    view = TraceView(result := trace(**options))
    picture, spots = svg(view.FIGURE_SIZE, view.draw)
    shown = {"picture": picture, "spots": spots, "tables": view.tables()}
    return shown | {"rule": in_words(result.scenario), "warnings": result.warnings}


def work_list(options: Options) -> dict[str, Any]:
    view = AdviceView(result := advise(**options))
    shown = {"table": view.unit_table(), "keys": view.sort_keys(), "notes": view.notes()}
    return shown | {"rule": in_words(result.scenario), "warnings": result.warnings}
