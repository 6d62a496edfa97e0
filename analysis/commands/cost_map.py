"""`cost-map`: the cost rate over two parameters, which shows how flat the optimum is."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from sparetwin.analysis.commands.optimize import optimized_exactly
from sparetwin.analysis.engines.choice import exact_engine
from sparetwin.analysis.results.cost_map import CostMap
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.analysis.results.performance import objective
from sparetwin.analysis.runtime.arguments import as_number, check_count, with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.tuning import sections
from sparetwin.analysis.tuning.options import Options, load_for_tuning
from sparetwin.analysis.views.lookup import check_out
from sparetwin.policies.built_in import usually_tuned
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.consulting import is_number
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.distributions.family import QuantityKind
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Option


@documented
def cost_map(
    scenario: Source,
    *,
    vary: Iterable[str] | Mapping[str, Iterable[float] | None] | None = None,
    points: int = 25,
    integer: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> CostMap:
    """Tune the policy, and map its exact cost rate over two parameters.

    The map shows how flat the optimum is: how far a parameter can be rounded at little cost.

    Parameters
    ----------
    $scenario
    vary : list or dict, optional
        The names of two parameters, or a dict from each to its lowest and highest value. By
        default, the first two that are tuned, around their best values.
    points : int, default 25
        The number of values of each parameter.
    $integer
    $workers
    $discount_rate
    $set
    $policy
    $out
    $progress

    Returns
    -------
    CostMap
        The cost rates. Its ``plot()`` draws their contours.

    Examples
    --------
    >>> sparetwin.cost_map("paper", vary={"interval": (10, 30), "postpone": (0, 20)}, points=3).axes
    {'interval': [10.0, 20.0, 30.0], 'postpone': [0.0, 10.0, 20.0]}
    """
    set = with_discount_rate(set, discount_rate)
    case = load_for_tuning(scenario, set, policy)
    check_out(CostMap, out, case.inputs)
    points = check_count("points", points, 3, 200)
    exact_engine(case)  # it says why, if there is none
    ranges = _ranges(case, vary)
    with Context.open(progress, 0, jobs, scheduler) as context:
        with stage(0.4):
            best = optimized_exactly(case, Options.of("auto", integer, None), context)
        return _mapped(case, best, ranges, points, context).save(out)


def _mapped(
    case: Scenario, best: Optimum, ranges: dict[str, Any], points: int, context: Context
) -> CostMap:
    dimensions = {each.name: each for each in sections.whole_space(best.scenario).dimensions}
    axes = {}
    for name, ends in ranges.items():
        if ends is None:
            ends = sections.around(case, dimensions[name], best.bounds.get(name))
        axes[name] = sections.spread(dimensions[name], ends, points, ranges[name] is None).tolist()
        if len(axes[name]) < 2:
            raise case.error(
                f"{name} has one value only. Give a range, as in {Option(f'--vary {name}=0,10')}."
            )
    across, down = axes.values()
    lines = [np.array([(x, y) for y in down]) for x in across]

    def mapped(scenario: Scenario) -> Array:
        work = partial(sections.rates, scenario, list(axes))
        return np.array([costs for costs, _ in context.map(work, lines, "Mapping")])

    rates = mapped(best.scenario)
    if (missing := np.isnan(rates)).all():
        raise case.error(
            f"no point of the map has an exact cost rate. Check the ranges in {Option('--vary')}."
        )
    if count := int(missing.sum()):
        template = "{count} points are not allowed or out of reach, and are blank."
        context.warn("points_refused", template, count=count)
    if np.nanmin(rates) < objective(best) * (1 - 1e-5):
        template = "The map holds a cheaper policy than the search found within its bounds."
        context.warn("cheaper_on_the_map", template)
    is_discounted = bool(case.model.discount_rate)
    return CostMap(
        scenario=best.scenario,
        optimum=best,
        axes=axes,
        cost_rates=mapped(load(best.scenario, set={"discount_rate": 0}))
        if is_discounted
        else rates,
        discounted_cost_rates=rates if is_discounted else None,
        notices=(*best.notices, *context.notices),
    )


def _ranges(scenario: Scenario, vary: Any) -> dict[str, Any]:
    known = sections.whole_space(scenario).names
    if len(known) < 2:
        raise scenario.error(
            f"the policy {scenario.policy_name} has one number only, and a map needs two. "
            f"`optimize` with {Option('--out FILE.png')} draws the cost along it."
        )
    if vary is None:
        usual = usually_tuned(scenario.policy_type, scenario.parameters)
        lists = (scenario.search, usual)  # those that are tuned come first
        vary = sorted(known, key=lambda name: [name.partition(".")[0] not in x for x in lists])[:2]
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys([vary] if isinstance(vary, str) else vary)
    ranges, spelling = {}, {name.lower(): name for name in known}
    for key, ends in vary.items():
        if (name := key.strip().lower().removeprefix("policy.")) not in spelling:
            raise scenario.error(
                f"{Option(f'--vary {key}')} is no number of the policy. {suggest(name, known)}"
            )
        pair = list(ends) if isinstance(ends, Iterable) else [ends]
        pair = [as_number(f"vary {key}", end, scenario, QuantityKind.TIME) for end in pair]
        is_range = len(pair) == 2 and all(map(is_number, pair))
        if ends is not None and not (is_range and -math.inf < pair[0] < pair[1] < math.inf):
            raise InputError(
                f"{key} needs its lowest and highest value, as in {Option(f'--vary {key}=5,30')}."
            )
        ranges[spelling[name]] = None if ends is None else pair
    if len(ranges) != 2:
        raise InputError(
            f"Give {Option('--vary')} for two parameters, such as {known[0]} and {known[1]}."
        )
    return ranges
