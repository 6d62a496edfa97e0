"""What `run` sets beside its choice: today's policy, rival policies, and other values."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from sparetwin.analysis.engines.base import Effort
from sparetwin.analysis.engines.choice import exact_engine, exact_means
from sparetwin.analysis.engines.simulation.batch_means import PILOT_CYCLES, side_by_side
from sparetwin.analysis.engines.simulation.replications import events_per_cycle
from sparetwin.analysis.numerics.errors import NeedsTheTwin
from sparetwin.analysis.results.base import tuned_values
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.analysis.results.performance import (
    availabilities_of,
    objective,
    overall_availability,
)
from sparetwin.analysis.results.run import Alternative
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import stage, track
from sparetwin.analysis.tuning.by_twin import QUICK_BUDGET, tuned_briefly
from sparetwin.analysis.tuning.fleet_start import tuned_alone
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.tuning.tuner import Tuner
from sparetwin.analysis.tuning.variation import is_count, scenario_numbers, variant
from sparetwin.policies.built_in import BUILT_IN, declaration, unmet_need
from sparetwin.scenarios.scenario import Scenario, load
from sparetwin.scenarios.search import FLEET_KEYS, scenario_key
from sparetwin.twin.consulting import is_number
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.errors import InputError

_CHANGE = 0.2  # of each number, down and up
_STEPS = 40_000  # of the tree, for one rival
# Shares of the events that the tuning took, where the twin must tell the costs.
_SEARCHING, _JUDGING = 0.05, {("current", "rival"): 0.25, ("parameter", "input"): 0.45}
_SHAPES = (
    ".shape",
    ".beta",
    ".min",
    ".sigma",
    ".sd",
    ".variance",
    ".low",
)  # too slight for the twin to show
_INPUTS = (
    *("costs.", "unit.", "supplier.", "work.", "inspection.", "repair."),
    *("discount_rate", "fleet.common_shock_rate"),
)


def alternatives(given: Scenario | None, best: Optimum, context: Context) -> list[Alternative]:
    """Each with its cost beside the optimum's. Those that have none are left out."""
    if not best.cost_rate:
        return []
    options = Options("auto", best.integer, best.min_availability)
    chosen, events = best.scenario, best.events or QUICK_BUDGET
    tune = partial(_tuned_briefly, options, _SEARCHING * events, _usual_wait(best), context.serial)
    rivals = context.map(tune, list(_rivals(chosen)), "Tuning rival policies", share=0.5)
    others = [Alternative("rival", each.policy_name, None, each) for each in rivals if each]
    if given:
        others.insert(0, Alternative("current", given.policy_name, None, given))
    others += (
        each
        for each in _nearby(chosen)
        if not best.events or (each.kind == "input" and not each.name.endswith(_SHAPES))
    )
    found = [_without_the_twin(best, x) for x in track(others, "Varying", len(others), share=0.4)]
    for kinds, share in _JUDGING.items():
        left = [i for i, x in enumerate(found) if x and x.kind in kinds and math.isnan(x.change)]
        with stage(2 * share):
            judged = _by_the_twin(best, [others[index] for index in left], share * events, context)
            for index, each in zip(left, judged, strict=True):
                found[index] = each
    costed = [each for each in found if each and math.isfinite(each.change)]
    changes = {each.name: each.change for each in costed if each.kind == "rival"}

    def is_worth_showing(rival: Alternative) -> bool:
        """If it costs more than a special case of itself, only its short search is to blame."""
        special_case = changes.get(BUILT_IN[rival.name].CONTAINS, math.inf)
        return (
            overall_availability(rival) >= (best.min_availability or 0)
            and rival.change < special_case + 0.01
        )

    return [each for each in costed if each.kind != "rival" or is_worth_showing(each)]


def _by_the_twin(
    best: Optimum, others: list[Alternative], events: float, context: Context
) -> Iterator[Alternative]:
    """All on the same draws."""
    if not others:
        return
    scenarios = [best.scenario, *(each.scenario for each in others)]
    own, *samples = side_by_side(scenarios, events, context)
    for each, sample in zip(others, samples, strict=True):
        change = sample.objective.change_from(own.objective)
        plain = sample.cost_rate.change_from(own.cost_rate).value
        shares: dict[str, Any] = {
            name: min(share + (getattr(sample, name) - getattr(own, name)).value, 1)
            for name, share in availabilities_of(best).items()
        }
        yield each._replace(
            change=change.value, std_error=change.std_error, plain_change=plain, **shares
        )


def _rivals(chosen: Scenario) -> Iterator[Scenario]:
    model = chosen.model
    for kind in BUILT_IN.values():
        if kind is not chosen.policy_type and kind.suits(model) and not unmet_need(kind, model):
            with suppress(InputError):
                rival = load(chosen, policy=kind)
                for name in rival.search:  # a start needs a value, where None stands for another
                    declared = declaration(kind, name)
                    if declared and declared.default_to and rival.parameters.get(name) is None:
                        value = chosen.parameters.get(declared.default_to)
                        rival = load(rival, set={scenario_key(name): value})
                own = {key: ends for key, ends in rival.search.items() if key not in FLEET_KEYS}
                yield replace(rival, search=own)


def _usual_wait(best: Optimum) -> float | None:
    """For a spare: none if the store mostly has one, and otherwise None for the lead time."""
    return 0.0 if (getattr(best.evaluation, "fill_rate", None) or 0) > 0.5 else None


def _tuned_briefly(
    options: Options, events: float, wait: float | None, context: Context, rival: Scenario
) -> Scenario | None:
    """From the optimum's values, and a few guesses. In a fleet, as if for one unit."""
    with suppress(InputError):
        with suppress(NeedsTheTwin):
            tuner = Tuner(rival, options)
            return load(rival, set=tuner.space.changes(tuner.briefly(_STEPS).point))
        with suppress(NeedsTheTwin):
            # One unit cannot show whether the fleet reaches a floor.
            model = rival.model
            if model.is_fleet and model.is_like_one_unit and options.min_availability is None:
                found = tuned_alone(rival, options, wait)
                return load(rival, set={scenario_key(name): x for name, x in found.items()})
        scan = not BUILT_IN[rival.policy_name].FOLLOWS_TABLE_1
        return tuned_briefly(rival, options, events, context, scan)
    return None


def _nearby(chosen: Scenario) -> Iterator[Alternative]:
    tuned = {k: v for k, v in tuned_values(chosen).items() if k in chosen.search and is_number(v)}
    numbers = {scenario_key(name): value for name, value in tuned.items()}
    inputs = {k: v for k, v in scenario_numbers(chosen.data).items() if k.startswith(_INPUTS)}
    for key, value in (numbers | inputs).items():
        for factor in (1 - _CHANGE, 1 + _CHANGE):
            other = value + math.log(factor) if key.endswith(".mu") else value * factor
            if is_count(chosen, key):
                other = value + int(math.copysign(max(round(_CHANGE * value), 1), factor - 1))
            if other != value and math.isfinite(other := float(f"{other:.4g}")):
                with suppress(InputError):  # as for a probability above 1
                    kind = "input" if key in inputs else "parameter"
                    yield Alternative(kind, key, other, variant(chosen, key, other))


def _without_the_twin(best: Optimum, other: Alternative) -> Alternative | None:
    """As it came if only the twin can tell, and None if nothing can."""
    model, base = other.scenario.model, objective(best) or math.nan
    if other.name.startswith("costs.") and not model.discount_rate:  # the amounts stay as they are
        prices = zip(
            COST_KINDS, model.costs.prices(), best.scenario.model.costs.prices(), strict=True
        )
        rate = sum(best.evaluation.costs[kind] * new / old for kind, new, old in prices if old)
        return other._replace(change=rate / base - 1, **availabilities_of(best))
    try:
        if isinstance(best.evaluation, Evaluation):
            with suppress(NeedsTheTwin):
                # For a large tree, a rough rate takes a fraction of the time.
                engine, rough = exact_engine(other.scenario), other.kind == "input"
                effort = Effort.ROUGH if rough else Effort.LIMITED
                (means,) = exact_means(engine, [other.scenario], effort)
                exact = Evaluation.of(other.scenario, engine.name, means)
                availability = math.nan if rough else exact.availability
                return other._replace(
                    change=objective(exact) / base - 1,
                    plain_change=exact.cost_rate / best.cost_rate - 1,
                    availability=availability,
                )
        events_per_cycle(other.scenario, PILOT_CYCLES)  # it shows whether the twin can follow it
    except InputError:
        return None
    return other
