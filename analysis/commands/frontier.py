"""`frontier`: the least cost of each availability."""

import math
from functools import partial
from typing import Any

import numpy as np

from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.commands.optimize import optimized_exactly
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.frontier import Frontier
from sparetwin.analysis.results.performance import objective, rates_of
from sparetwin.analysis.runtime.arguments import check_count, with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.tuning.options import Options, load_for_tuning
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.notices import Notice

_PREMIUMS = (0.1, 10)  # on downtime, as shares of the cheapest policy's whole cost
_DISTINCT = 1e-3  # of the time failed


@documented
def frontier(
    scenario: Source,
    *,
    points: int = 7,
    integer: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Frontier:
    """Find what each step up in availability costs.

    It tunes the policy several times, with ever higher prices on downtime. An exact engine must
    apply.

    Parameters
    ----------
    $scenario
    points : int, default 7
        The most points on the curve.
    $integer
    $workers
    $discount_rate
    $set
    $policy
    $out
    $progress

    Returns
    -------
    Frontier
        The cheapest policy for each availability that it found.

    Examples
    --------
    >>> first, last = sparetwin.frontier("paper", points=2, integer=True).points
    >>> round(first["availability"], 2), last["availability"] > 0.95
    (0.85, True)
    """
    set = with_discount_rate(set, discount_rate)
    case = load_for_tuning(scenario, set, policy)
    check_out(Frontier, out, case.inputs)
    points, options = check_count("points", points, 2, 100), Options.of("auto", integer, None)
    with Context.open(progress, 0, jobs, scheduler) as context:
        return _frontier(case, options, points, context).save(out)


def _frontier(case: Scenario, options: Options, points: int, context: Context) -> Frontier:
    tune = partial(optimized_exactly, options=options, context=context.serial)
    with stage(1 / points):
        cheapest = tune(case)
    failed, premiums = 1 - cheapest.availability, []
    if failed > 1e-12:
        scale = (objective(cheapest) or 1) / failed
        premiums = [float(f"{scale * s:.3g}") for s in np.geomspace(*_PREMIUMS[::-1], points - 1)]
    price = case.model.costs.downtime
    repriced = [load(case, set={"costs.downtime": price + premium}) for premium in premiums]
    optima = list(context.map(tune, repriced, "Tuning each point", share=0.95))
    found: list[dict[str, Any]] = []
    for premium, optimum in zip((0.0, *premiums), (cheapest, *optima), strict=True):
        true = evaluated(load(optimum.scenario, set={"costs.downtime": price}))
        numbers = {"availability": true.availability, **rates_of(true)}
        found.append(numbers | {"downtime_premium": premium, "parameters": true.parameters})
    curve: list[dict[str, Any]] = []
    least_failed = math.inf
    for point in sorted(found, key=lambda point: (objective(point), point["downtime_premium"])):
        if 1 - point["availability"] < least_failed * (1 - _DISTINCT):
            curve.append(point)
            least_failed = 1 - point["availability"]
    notices = list(cheapest.notices)
    if len(curve) == 1:
        template = "No policy within the bounds has a higher availability than the cheapest."
        notices.append(Notice("no_trade_off", template))
    elif optima:
        new = [each for each in optima[0].notices if each not in notices]
        notices += [each.about("At the highest availability") for each in new]
    return Frontier(scenario=cheapest.scenario, points=curve, notices=tuple(notices))
