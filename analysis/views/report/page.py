"""Fills the report's template from the result of `run`."""

from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.report import inputs
from sparetwin.analysis.views.report.figures import svg
from sparetwin.analysis.views.text import printable
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.writing import as_toml
from sparetwin.twin.costs import ABOUT_COSTS
from sparetwin.twin.errors import InputError
from sparetwin.twin.wording import figure, percent, plural, setting, singular

_MOST_INPUTS = 12  # in the tornado


def report(run: Any, others: list[Any], given_scenario: Scenario) -> str:
    """`run` is the result of that command, and `others` are its alternatives."""
    pages = Environment(
        loader=PackageLoader("sparetwin.analysis.views.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"figure": figure, "percent": percent, "setting": setting}
    pages.filters |= {"in_words": in_words, "signed": _signed, "named": inputs.in_words}
    best, scenario = run.optimum, run.scenario
    timeline, spots = svg(run.trace.FIGURE_SIZE, run.trace._marked)
    try:
        given = as_toml(given_scenario, [])
    except InputError:
        given = ""
    policies = [each for each in others if each.kind in ("current", "rival")]
    return pages.get_template("report.html").render(
        run=run,
        best=best,
        name=printable(scenario.name),
        model=scenario.model,
        per_time=f"per {singular(scenario.time_unit)}",
        times=plural(scenario.time_unit),
        decision=" ".join(best._decision()),
        costs=sorted((c for c in best.evaluation.costs.items() if c[1]), key=lambda c: -c[1]),
        cost_names=ABOUT_COSTS,
        current=next((each for each in others if each.kind == "current"), None),
        policies=sorted(policies, key=lambda each: each.change),
        parameters=_by_key(others, "parameter"),
        inputs=_by_key(others, "input")[:_MOST_INPUTS],
        flatness=svg((9, 3.6), best._draw)[0] if best.rivals or not best.events else None,
        warnings=[each for each in run.warnings if not each.endswith("the least it can be.")],
        floor=best.min_availability or 0,
        timeline=timeline,
        spots=spots,
        laws=list(inputs.law_cards(scenario)),
        given=given,
        version=version("sparetwin"),
    )


def _by_key(others: list[Any], kind: str) -> list[list[Any]]:
    """The values tried for each number, the widest swing first."""
    groups: dict[str, list[Any]] = {}
    for each in others:
        if each.kind == kind:
            groups.setdefault(each.name, []).append(each)
    return sorted(groups.values(), key=lambda group: -max(map(_clear_size, group)))


def _clear_size(alternative: Any) -> float:
    """Less what may be chance."""
    return float(abs(alternative.change) - 2 * (alternative.std_error or 0))


def _signed(share: float) -> str:
    return f"{share:+.2%}" if round(share, 4) else "0.00%"
