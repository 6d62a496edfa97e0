"""`optimize`: the policy's best parameters."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from analysis import scope
from analysis.output.files import PathLike
from analysis.output.text import figure, paragraph, setting, singular, table
from analysis.search.auto import search_auto
from analysis.search.bees import Colony, Flight, fly
from analysis.search.grid import search_grid
from analysis.search.problem import Found, Problem, cheapest
from analysis.studies.about import ScenarioResult
from analysis.studies.evaluation import Evaluation, evaluate
from analysis.studies.tuning import bound_warnings, load_for_tuning, problem_of
from analysis.workers import in_order
from scenarios.scenario import Changes, PolicyChoice, Scenario, Source, naming
from twin.errors import InputError

METHODS = ("auto", "abc", "grid")
_PAPER_RUNS = 10
_MAX_ABC_EVALUATIONS = 5_000_000


@dataclass(frozen=True, repr=False, kw_only=True)
class Optimum(ScenarioResult):
    """`scenario` is the one given, with the best parameters in place."""

    method: str
    integer: bool
    seed: int
    evaluations: int
    bounds: dict[str, tuple[float, float]]
    evaluation: Evaluation
    runs: list[dict[str, Any]]  # for abc: each run's parameters, cost_rate and history

    @property
    def cost_rate(self) -> float:
        return self.evaluation.cost_rate

    @property
    def maintenance_pays(self) -> bool:
        """Whether the best policy is cheaper than leaving the unit failed for ever."""
        return self.cost_rate < self.scenario.model.costs.downtime

    def _content(self) -> dict[str, Any]:
        names = "method integer seed evaluations bounds maintenance_pays runs"
        return self.evaluation._content() | {name: getattr(self, name) for name in names.split()}

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"parameter": name, "value": self.parameters[name], "low": low, "high": high}
            for name, (low, high) in self.bounds.items()
        ]

    def _duration(self, time: float) -> str:
        return f"{setting(time)} {singular(self._times) if time == 1 else self._times}"

    def _decision(self) -> str:
        best = self.parameters
        if not self.maintenance_pays:
            return "Maintenance does not pay here. The parameters above are only the least costly."
        order, postpone = best["order_age"], best.get("postpone")
        return paragraph(
            f"Inspect every {self._duration(best['interval'])}. Order the spare "
            + (f"at age {setting(order)}, or sooner if" if order is not None else "when")
            + " an inspection finds a fault. On finding a defect with the spare in stock, replace "
            + (f"the unit {self._duration(postpone)} later." if postpone else "the unit at once.")
        )

    def _sections(self) -> list[str]:
        rows = [[setting(value) for value in row.values()] for row in self._rows()]
        how = f"{self.method}{', whole numbers' if self.integer else ''}"
        sections = [
            self._heading(),
            self._decision(),
            self.evaluation._summary(),
            table(("Tuned", "Best", "From", "To"), rows),
            f"Search: {how}, {self.evaluations:,} evaluations.",
        ]
        if self.runs:
            least = min(run["cost_rate"] for run in self.runs)
            hits = sum(run["cost_rate"] <= least * (1 + 1e-6) for run in self.runs)
            sections[-1] += (
                f" {hits} of {len(self.runs)} runs reached this cost (seed {self.seed})."
            )
            sections[-1] += "\nThe colony can miss the optimum. Decide by --method auto."
        return sections

    def _draw(self, ax: Any) -> None:
        from analysis.plots import charts

        if self.runs:
            histories = {self.scenario.policy_name: [run["history"] for run in self.runs]}
            charts.convergence(ax, histories, self.scenario.name, self._per_time)
            return
        problem = problem_of(self.scenario, self.integer)
        best, curves = np.array([self.parameters[name] for name in self.bounds], dtype=float), {}
        for index, (name, (low, high)) in enumerate(self.bounds.items()):
            span = (
                max(low, best[index] / 3),
                min(high, 2 * best[index] or self.parameters["interval"]),
            )
            points = np.tile(best, (41, 1))
            points[:, index] = np.linspace(*span, len(points))
            curves[name] = (points[:, index], problem.function(points), best[index])
        charts.profiles(ax, curves, self.cost_rate, self.scenario.name, self._times, self._per_time)


def optimize(
    scenario: Source,
    *,
    method: str = "auto",
    integer: bool = False,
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
    """
    case = load_for_tuning(scenario, set, policy)
    Optimum._targets(out, case.inputs)
    method = scope.check_choice("method", method, METHODS)
    seed, jobs = scope.check_seed(seed), scope.check_jobs(jobs)
    colony = {"runs": runs, "bees": bees, "iterations": iterations, "patience": patience}
    given = {name: value for name, value in colony.items() if value is not None}
    if given and method != "abc":
        raise InputError(f"--{next(iter(given))} is a setting of the bee colony. Add --method abc.")
    problem = problem_of(case, integer=bool(integer) or method == "grid")

    with naming(case.origin):
        flights = _flights(problem, given, seed, jobs) if method == "abc" else []
        if flights:
            found = cheapest(*(flight.best for flight in flights))
        else:
            found = search_grid(problem) if method == "grid" else search_auto(problem)
        warnings = list(bound_warnings(case, problem, found))

    def named(found: Found) -> dict[str, Any]:
        values = [int(v) if problem.integer and v % 1 == 0 else float(v) for v in found.point]
        return dict(zip(case.search, values, strict=True))

    best = evaluate(case, set={f"policy.{name}": value for name, value in named(found).items()})
    limits = zip(problem.low.tolist(), problem.high.tolist(), strict=True)
    return Optimum(
        scenario=best.scenario,
        method=method,
        integer=problem.integer,
        seed=seed,
        evaluations=problem.evaluations + sum(flight.evaluations for flight in flights),
        bounds=dict(zip(case.search, limits, strict=True)),
        evaluation=best,
        runs=[
            {"parameters": named(run.best), "cost_rate": run.best.cost, "history": run.history}
            for run in flights
        ],
        warnings=(*_does_not_pay(case, best), *warnings, *best.warnings),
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


def _does_not_pay(scenario: Scenario, best: Evaluation) -> list[str]:
    downtime = scenario.model.costs.downtime
    if best.cost_rate < downtime:
        return []
    return [
        f"Maintenance does not pay: leaving the unit failed costs {setting(downtime)} "
        f"{best._per_time} (costs.downtime), and the best policy within the bounds costs "
        f"{figure(best.cost_rate)}. Check that costs.downtime holds all that a failed unit loses."
    ]
