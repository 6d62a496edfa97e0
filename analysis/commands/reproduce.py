"""`reproduce`: the paper's tables and figures, each published value beside the computed one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from sparetwin.analysis.commands import published
from sparetwin.analysis.commands.evaluate import evaluate
from sparetwin.analysis.commands.optimize import optimize
from sparetwin.analysis.commands.simulate import simulate_cycles
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.simulation.runs import ENGINES
from sparetwin.analysis.results.base import Result
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.progress import track
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.views.optimum import Optimum
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.scenarios.scenario import BUNDLED, Scenario, load

_PRINTING_ERROR = 0.0002
_WIDER_ORDER_AGE = [0, 40]  # Table 5 has an optimum past Table 4's bound of 30


@dataclass(frozen=True, repr=False, kw_only=True)
class Reproduction(Result):
    FILES = ("result.json", "comparison.csv", "figure9.png", "figure10.png")

    table_5: list[dict[str, Any]]  # the base case first
    simulations: list[dict[str, Any]]
    figure_9: dict[str, list[list[float]]]  # by model, each run's best cost at each iteration
    figure_10: list[float]  # the cost rate of model 1 for z = 0, 1, ...
    bee_colony: list[dict[str, Any]]
    seed: int
    _shown: str = "figure10.png"

    @property
    def agrees(self) -> bool:
        """Whether Table 5 and the simulations do. The bee colony may miss by chance."""
        return all(row["agrees"] for row in (*self.table_5, *self.simulations))

    def _content(self) -> dict[str, Any]:
        names = "agrees seed table_5 simulations bee_colony figure_9 figure_10"
        return {name: getattr(self, name) for name in names.split()}

    def _rows(self) -> list[dict[str, Any]]:
        parts = ("table_5", "simulations", "bee_colony")
        return [{"part": part, **row} for part in parts for row in getattr(self, part)]

    def _sections(self) -> list[str]:
        def compared(rows: list[dict[str, Any]], *columns: tuple[str, str]) -> str:
            body = [
                [*(form.format(**row) for _, form in columns), "yes" if row["agrees"] else "NO"]
                for row in rows
            ]
            return table([*(title for title, _ in columns), "Agree"], body)

        model = ("Model", "{model}")
        policies = ("Published", "{published_parameters}"), ("Computed", "{parameters}")
        rates = ("Published", "{published_cost_rate:.4f}"), ("Computed", "{cost_rate:.4f}")
        changes = ("Published", "{published_change:+.3%}"), ("Computed", "{change:+.3%}")
        run = ("Engine", "{engine}"), ("Cycles", "{cycles:,}")
        curve = self.figure_10
        best = min(range(len(curve)), key=curve.__getitem__)
        return [
            "The two optima and Table 5, by exhaustive search: (T, tau, z), cost per day, change",
            compared(self.table_5, model, ("Case", "{case}"), *policies, *rates, *changes),
            f"Simulation at the optima (seed {self.seed}): cost per day",
            compared(self.simulations, model, *run, *rates, ("Std error", "{std_error:.4f}")),
            f"Figure 9, the bee colony (seed {self.seed}): its best run, which may miss",
            compared(self.bee_colony, model, *policies, *rates, ("Runs at it", "{hits} of {runs}")),
            paragraph(
                f"Figure 10: the cost rate is {curve[0]:.4f} at z = 0, {curve[1]:.4f} at z = 1, "
                f"and least at z = {best}. The paper shows a rise from 0 to 1, and the least at "
                f"z = {published.TABLE_5[None][0].parameters[2]}."
            ),
            paragraph(
                f"{'Table 5 and the simulations agree.' if self.agrees else 'DISAGREEMENT.'} A row "
                f"agrees when its policy is the same and its rate is within {_PRINTING_ERROR}, or "
                "for a simulation within four standard errors of the difference. For downtime "
                f"120, tau is searched up to {_WIDER_ORDER_AGE[1]}."
            ),
        ]

    def _file(self, name: str) -> bytes:
        return Result._file(replace(self, _shown=name), name)

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots import charts

        if self._shown == "figure9.png":
            charts.convergence(ax, self.figure_9, "Figure 9: the bee colony", "per day")
        else:
            charts.postponement(ax, self.figure_10, "Figure 10: model 1 at its best T and tau")


def reproduce(
    *,
    cycles: int = published.SIMULATED_CYCLES,
    runs: int = 10,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    out: PathLike | None = None,
) -> Reproduction:
    """Compute the paper's optima, simulations, Table 5, and Figures 9 and 10."""
    Reproduction._targets(out, ())
    cycles = scope.check_count("cycles", cycles, 100, scope.MAX_CYCLES)
    runs = scope.check_count("runs", runs, 1)
    seed, workers = scope.check_seed(seed), Workers.of(jobs, scheduler)
    models = {model: load(BUNDLED[name]) for model, name in published.SCENARIOS.items()}
    scope.check_twin_work(models[1], cycles)

    table_5: list[dict[str, Any]] = []
    simulations: list[dict[str, Any]] = []
    bee_colony, histories, best = [], {}, {}
    for model, scenario in models.items():
        colony = optimize(
            scenario, method="abc", integer=True, runs=runs, seed=seed, **workers._asdict()
        )
        histories[f"model {model}"] = [run["history"] for run in colony.runs]
        hits = sum(run["parameters"] == colony.parameters for run in colony.runs)
        printed = published.TABLE_5[None][model - 1]
        bee_colony.append(_beside(model, printed, colony) | {"hits": hits, "runs": runs})
        best[model] = optimize(scenario, method="grid")
        table_5 += _table_5(model, best[model])
        simulations += _simulations(model, best[model].scenario, cycles, seed, workers)
    curve = [evaluate(best[1].scenario, set={"policy.postpone": z}).cost_rate for z in range(31)]
    return Reproduction(
        table_5=table_5,
        simulations=simulations,
        figure_9=histories,
        figure_10=curve,
        bee_colony=bee_colony,
        seed=seed,
    ).save(out)


def _beside(model: int, printed: published.Printed, optimum: Optimum) -> dict[str, Any]:
    parameters = tuple(optimum.parameters.values())
    close = abs(optimum.cost_rate - printed.cost_rate) <= _PRINTING_ERROR
    return {
        "model": model,
        "published_parameters": printed.parameters,
        "parameters": parameters,
        "published_cost_rate": printed.cost_rate,
        "cost_rate": optimum.cost_rate,
        "agrees": close and parameters == printed.parameters,
    }


def _table_5(model: int, base: Optimum) -> Iterator[dict[str, Any]]:
    rows = published.TABLE_5
    for case, both in track(rows.items(), f"Table 5, model {model}", len(rows)):
        changes: dict[str, Any] = {f"costs.{case[0]}": case[1]} if case else {}
        if case == ("downtime", 120):
            changes["search.order_age"] = _WIDER_ORDER_AGE
        optimum, printed = optimize(base.scenario, method="grid", set=changes), both[model - 1]
        yield _beside(model, printed, optimum) | {
            "case": f"{case[0]} {case[1]}" if case else "base",
            "published_change": printed.change / 100,
            "change": optimum.cost_rate / base.cost_rate - 1,
        }


def _simulations(
    model: int, scenario: Scenario, cycles: int, seed: int, workers: Workers
) -> Iterator[dict[str, Any]]:
    for engine in ENGINES:
        run = simulate_cycles(scenario, engine, seed, cycles, None, workers)
        # The published value has a sampling error of its own.
        spread = run.std_error * math.sqrt(1 + cycles / published.SIMULATED_CYCLES)
        yield {
            "model": model,
            "engine": engine,
            "cycles": cycles,
            "published_cost_rate": published.SIMULATED[model],
            "cost_rate": run.cost_rate,
            "std_error": run.std_error,
            "agrees": abs(run.cost_rate - published.SIMULATED[model]) <= 4 * spread,
        }
