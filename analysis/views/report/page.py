"""Fills the report's template from the result of `run`."""

from importlib.metadata import version

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined

from sparetwin.analysis.results.best import BestPolicy
from sparetwin.analysis.results.performance import objective, overall_availability
from sparetwin.analysis.results.run import Alternative, Run
from sparetwin.analysis.views.best import BestPolicyView
from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.optimize import OptimumView
from sparetwin.analysis.views.report import inputs
from sparetwin.analysis.views.report.figures import svg
from sparetwin.analysis.views.run import RunView
from sparetwin.analysis.views.text import printable
from sparetwin.analysis.views.trace import TraceView
from sparetwin.analysis.views.validate import ValidationView
from sparetwin.twin.costs import ABOUT_COSTS, PRICED_KINDS
from sparetwin.twin.wording import figure, percent, plural, setting, singular

_MOST_INPUTS = 12  # in the tornado


def environment(*others: BaseLoader) -> Environment:
    """For the report's templates and any others. It escapes all text."""
    pages = Environment(
        loader=ChoiceLoader([*others, PackageLoader("sparetwin.analysis.views.report", ".")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"figure": figure, "percent": percent, "setting": setting}
    pages.filters |= {"in_words": in_words, "signed": _signed, "named": inputs.in_words}
    pages.filters |= {"objective": objective, "available": overall_availability}
    return pages


def report(run: Run) -> str:
    whole = RunView(run)
    best, scenario, others, view = run.optimum, run.scenario, run.others, OptimumView(run.optimum)
    timeline, spots = svg(TraceView.FIGURE_SIZE, TraceView(run.trace).draw)
    policies = [each for each in others if each.kind in ("current", "rival")]
    return (
        environment()
        .get_template("report.html")
        .render(
            run=run,
            best=best,
            view=view,
            name=printable(scenario.name),
            model=scenario.model,
            per_time=f"per {singular(scenario.time_unit)}",
            times=plural(scenario.time_unit),
            decision=" ".join(view.decision()),
            in_words=whole.recommendation.in_words(),
            flowchart=run.recommended == "best" and run.best_policy and _figure(run.best_policy),
            stock_rows=view.stock_rows(),
            verdict=run.validation and ValidationView(run.validation).verdict(),
            costs=sorted((c for c in best.evaluation.costs.items() if c[1]), key=lambda c: -c[1]),
            cost_names=ABOUT_COSTS,
            priced=PRICED_KINDS,
            current=next((each for each in others if each.kind == "current"), None),
            policies=sorted(policies, key=lambda each: each.change),
            parameters=_by_key(others, "parameter"),
            inputs=_by_key(others, "input")[:_MOST_INPUTS],
            flatness=svg((9, 3.6), view.draw)[0] if best.rivals or not best.events else None,
            warnings=run.warnings,
            money=view.money,
            yearly=view.yearly,
            floor=best.min_availability or 0,
            timeline=timeline,
            spots=spots,
            cards=list(inputs.distribution_cards(scenario)),
            given=whole.given(),
            version=version("sparetwin"),
        )
    )


def _figure(best: BestPolicy) -> str:
    return svg(BestPolicyView.FIGURE_SIZE, BestPolicyView(best).draw)[0]


def _by_key(others: list[Alternative], kind: str) -> list[list[Alternative]]:
    """The values tried for each number, the widest swing first."""
    groups: dict[str, list[Alternative]] = {}
    for each in others:
        if each.kind == kind:
            groups.setdefault(each.name, []).append(each)
    return sorted(groups.values(), key=lambda group: -max(map(_clear_size, group)))


def _clear_size(alternative: Alternative) -> float:
    """Less what may be chance."""
    return float(abs(alternative.change) - 2 * (alternative.std_error or 0))


def _signed(share: float) -> str:
    return f"{share:+.2%}" if round(share, 4) else "0.00%"
