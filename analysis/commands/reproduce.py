"""`reproduce`: the paper's tables and figures, each published value beside the computed one."""

import math
from collections.abc import Iterator
from typing import Any

from sparetwin.analysis.commands import reproduce_published as published
from sparetwin.analysis.commands.evaluate import evaluated_each
from sparetwin.analysis.commands.optimize import optimized_exactly
from sparetwin.analysis.commands.simulate import simulated_cycles
from sparetwin.analysis.engines.base import SimulationEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.engines.limits import MAX_CYCLES, check_twin_work
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.analysis.results.reproduce import PRINTING_ERROR, WIDER_ORDER_AGE, Reproduction
from sparetwin.analysis.runtime.arguments import check_count
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage, track
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import BUNDLED, Scenario, load

_GRID, _COLONY = Options("grid", integer=True), Options("abc", integer=True)


@documented
def reproduce(
    *,
    cycles: int = published.SIMULATED_CYCLES,
    runs: int = 10,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Reproduction:
    """Compute the paper's optima, simulations, Table 5, and Figures 9 and 10.

    Parameters
    ----------
    cycles : int, default 100000
        The length of each simulation, as in the paper.
    runs : int, default 10
        Independent runs of the bee colony.
    $seed
    $workers
    out : str or path, optional
        A folder for the data and the two figures.
    $progress

    Returns
    -------
    Reproduction
        Each published value beside the computed one.

    Examples
    --------
    >>> sparetwin.reproduce(cycles=1000, runs=1).agrees
    True
    """
    check_out(Reproduction, out, ())
    cycles, runs = check_count("cycles", cycles, 100, MAX_CYCLES), check_count("runs", runs, 1)
    models = {model: load(BUNDLED[name]) for model, name in published.SCENARIOS.items()}
    check_twin_work(models[1], cycles)
    table_5: list[dict[str, Any]] = []
    simulations: list[dict[str, Any]] = []
    bee_colony, histories, best = [], {}, {}
    with Context.open(progress, seed, jobs, scheduler) as context:
        for model, scenario in track(models.items(), "", len(models)):
            with stage(0.4):
                colony = optimized_exactly(scenario, _COLONY, context, {"runs": runs})
            histories[f"model {model}"] = [run["history"] for run in colony.runs]
            hits = sum(run["parameters"] == colony.parameters for run in colony.runs)
            printed = published.TABLE_5[None][model - 1]
            bee_colony.append(_beside(model, printed, colony) | {"hits": hits, "runs": runs})
            with stage(0.05):
                best[model] = optimized_exactly(scenario, _GRID, context)
            table_5 += _table_5(model, best[model], context)
            simulations += _simulations(model, best[model].scenario, cycles, context)
        postponed = [load(best[1].scenario, set={"policy.postpone": z}) for z in range(31)]
        return Reproduction(
            table_5=table_5,
            simulations=simulations,
            figure_9=histories,
            figure_10=[each.cost_rate for each in evaluated_each(postponed)],
            bee_colony=bee_colony,
            seed=context.seed,
        ).save(out)


def _beside(model: int, printed: published.Printed, optimum: Optimum) -> dict[str, Any]:
    parameters = tuple(optimum.parameters.values())
    close = abs(optimum.cost_rate - printed.cost_rate) <= PRINTING_ERROR
    return {
        "model": model,
        "published_parameters": printed.parameters,
        "parameters": parameters,
        "published_cost_rate": printed.cost_rate,
        "cost_rate": optimum.cost_rate,
        "agrees": close and parameters == printed.parameters,
    }


def _table_5(model: int, base: Optimum, context: Context) -> Iterator[dict[str, Any]]:
    rows = published.TABLE_5
    for case, both in track(rows.items(), f"Table 5, model {model}", len(rows), share=0.3):
        changes: dict[str, Any] = {f"costs.{case[0]}": case[1]} if case else {}
        if case == ("downtime", 120):
            changes["search.order_age"] = WIDER_ORDER_AGE
        optimum = optimized_exactly(load(base.scenario, set=changes), _GRID, context)
        printed = both[model - 1]
        yield _beside(model, printed, optimum) | {
            "case": f"{case[0]} {case[1]}" if case else "base",
            "published_change": printed.change / 100,
            "change": optimum.cost_rate / base.cost_rate - 1,
        }


def _simulations(
    model: int, scenario: Scenario, cycles: int, context: Context
) -> Iterator[dict[str, Any]]:
    for engine in choose(scenario, SimulationEngine).engines:
        run = simulated_cycles(scenario, engine, context, cycles)
        # The published value has a sampling error of its own.
        spread = run.std_error * math.sqrt(1 + cycles / published.SIMULATED_CYCLES)
        yield {
            "model": model,
            "engine": engine.name,
            "cycles": cycles,
            "published_cost_rate": published.SIMULATED[model],
            "cost_rate": run.cost_rate,
            "std_error": run.std_error,
            "agrees": abs(run.cost_rate - published.SIMULATED[model]) <= 4 * spread,
        }
