"""`optimize`: the policy's best parameters."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from analysis import scope
from analysis.output.files import PathLike
from analysis.output.text import figure, percent, setting, table
from analysis.search.bees import Colony, Flight, fly
from analysis.search.problem import Problem, cheapest
from analysis.studies.about import ScenarioResult
from analysis.studies.decisions import in_words
from analysis.studies.evaluation import Evaluation, evaluate
from analysis.tuning import sections
from analysis.tuning.tuner import UNAVAILABLE, Tuner
from analysis.tuning.verdicts import load_for_tuning, search_warnings
from analysis.workers import in_order
from scenarios.scenario import Changes, PolicyChoice, Source, naming
from twin.errors import InputError

METHODS = ("auto", "abc", "grid")
_PAPER_RUNS = 10
_MAX_ABC_EVALUATIONS = 5_000_000


@dataclass(frozen=True, repr=False, kw_only=True)
class Optimum(ScenarioResult):
    """`scenario` is the one given, with the best parameters in place."""

    method: str
    integer: bool
    min_availability: float | None
    seed: int
    evaluations: int
    bounds: dict[str, tuple[float, float]]  # the items of a list are named as in `ages.0`
    evaluation: Evaluation
    runs: list[dict[str, Any]]  # for abc: each run's parameters, cost_rate and history

    @property
    def cost_rate(self) -> float:
        return self.evaluation.cost_rate

    @property
    def availability(self) -> float:
        return self.evaluation.availability

    @property
    def maintenance_pays(self) -> bool:
        """Whether the best policy is cheaper than leaving the unit failed for ever."""
        return _pays(self.evaluation)

    def _content(self) -> dict[str, Any]:
        names = "method integer min_availability seed evaluations bounds maintenance_pays runs"
        return self.evaluation._content() | {name: getattr(self, name) for name in names.split()}

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"parameter": name, "value": self._value(name), "low": low, "high": high}
            for name, (low, high) in self.bounds.items()
        ]

    def _value(self, name: str) -> Any:
        parameter, _, item = name.partition(".")
        return self.parameters[parameter][int(item)] if item else self.parameters[parameter]

    def _decision(self) -> list[str]:
        if not (self.maintenance_pays or self.min_availability):
            return ["Maintenance does not pay here. These parameters are only the least costly."]
        return [words] if (words := in_words(self.scenario)) else []

    def _sections(self) -> list[str]:
        rows = [[setting(value) for value in row.values()] for row in self._rows()]
        how = f"{self.method}{', whole numbers' if self.integer else ''}"
        if self.min_availability:
            how += f", availability at least {percent(self.min_availability)}"
        parts = [
            self._heading(),
            *self._decision(),
            self.evaluation._summary(),
            table(("Tuned", "Best", "From", "To"), rows),
            f"Search: {how}, {self.evaluations:,} evaluations.",
        ]
        if self.runs:
            least = min(run["cost_rate"] for run in self.runs)
            hits = sum(run["cost_rate"] <= least * (1 + 1e-6) for run in self.runs)
            parts[-1] += f" {hits} of {len(self.runs)} runs reached this cost (seed {self.seed})."
            parts[-1] += "\nThe colony can miss the optimum. Decide by --method auto."
        return parts

    def _draw(self, ax: Any) -> None:
        from analysis.plots import charts

        if self.runs:
            histories = {self.scenario.policy_name: [run["history"] for run in self.runs]}
            charts.convergence(ax, histories, self.scenario.name, self._per_time)
            return
        curves = {}
        for each in sections.whole_space(self.scenario).dimensions:
            if each.name in self.bounds:
                ends = sections.around(self.scenario, each, self.bounds[each.name])
                values = sections.spread(each, ends, 61)
                costs, failed = sections.rates(self.scenario, [each.name], values[:, None])
                allowed = 1 - failed >= (self.min_availability or 0)
                curves[each.name] = (values, costs, allowed, each.given)
        title = f"{self.scenario.name}, under {self.scenario.policy_name}"
        charts.profiles(ax, curves, self.cost_rate, title, self._times, self._per_time)


def optimize(
    scenario: Source,
    *,
    method: str = "auto",
    integer: bool = False,
    min_availability: float | None = None,
    runs: int | None = None,
    bees: int | None = None,
    iterations: int | None = None,
    patience: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Optimum:
    """Minimise the exact cost rate over the parameters in the scenario's [search] table.

    `method` is "auto" (a global scan, then a polish), "grid" (every whole number) or "abc" (the
    paper's bee colony: 10 `runs` of 10 `bees` for 100 `iterations`, with a `patience` of 5).
    With `min_availability`, only policies that reach it count.
    """
    case = load_for_tuning(scenario, set, policy)
    Optimum._targets(out, case.inputs)
    method = scope.check_choice("method", method, METHODS)
    seed, jobs = scope.check_seed(seed), scope.check_jobs(jobs)
    colony = {"runs": runs, "bees": bees, "iterations": iterations, "patience": patience}
    given = {name: value for name, value in colony.items() if value is not None}
    if given and method != "abc":
        raise InputError(f"--{next(iter(given))} is a setting of the bee colony. Add --method abc.")
    min_availability = scope.check_availability(min_availability)
    integer = bool(integer) or method == "grid"

    with naming(case.origin):
        tuner = Tuner(case, integer, min_availability, thrifty=method == "auto")
        flights = _flights(tuner.problem, given, seed, jobs) if method == "abc" else []
        if flights:
            found = cheapest(*(flight.best for flight in flights))
        else:
            found = tuner.by_grid() if method == "grid" else tuner.by_auto()
        found = tuner.finished(found, tidy=method == "auto")
        evaluations = tuner.problem.evaluations + sum(flight.evaluations for flight in flights)
        warnings = list(search_warnings(tuner, found))

    parameters = tuner.space.parameters
    best = evaluate(
        case, set={f"policy.{n}": value for n, value in parameters(found.point).items()}
    )
    return Optimum(
        scenario=best.scenario,
        method=method,
        integer=integer,
        min_availability=min_availability,
        seed=seed,
        evaluations=evaluations,
        bounds={each.name: (each.low, each.high) for each in tuner.space.dimensions},
        evaluation=best,
        runs=[
            {
                "parameters": parameters(run.best.point),
                "cost_rate": run.best.cost,
                "history": [cost if cost < UNAVAILABLE else math.nan for cost in run.history],
            }
            for run in flights
            if run.best.cost < UNAVAILABLE
        ],
        warnings=(*_shortcomings(best, min_availability), *warnings, *best.warnings),
    ).save(out)


def _flights(problem: Problem, given: dict[str, Any], seed: int, jobs: int) -> list[Flight]:
    least = {"runs": 1, "bees": 4, "iterations": 1, "patience": 0}
    chosen = {name: scope.check_count(name, value, least[name]) for name, value in given.items()}
    runs, colony = chosen.pop("runs", _PAPER_RUNS), Colony(**chosen)
    if runs * colony.bees * colony.iterations > _MAX_ABC_EVALUATIONS:
        raise InputError(
            f"--runs x --bees x --iterations is over the limit of {_MAX_ABC_EVALUATIONS:,}. "
            "Ask for fewer."
        )
    return list(in_order(partial(fly, problem, colony, seed), range(runs), jobs, "Bee colony"))


def _pays(best: Evaluation) -> bool:
    """With revealed failures and no price on downtime, leaving the unit failed is no option."""
    model = best.scenario.model
    return best.cost_rate < model.costs.downtime or (model.revealed and not model.costs.downtime)


def _shortcomings(best: Evaluation, min_availability: float | None) -> Iterator[str]:
    if min_availability is None and not _pays(best):
        yield (
            "Maintenance does not pay: leaving the unit failed costs "
            f"{setting(best.scenario.model.costs.downtime)} {best._per_time} (costs.downtime), and "
            f"the best policy within the bounds costs {figure(best.cost_rate)}. Check that "
            "costs.downtime holds all that a failed unit loses."
        )
    if min_availability and best.availability < min_availability:
        yield f"The availability is {min_availability - best.availability:.0e} short of the floor."
