"""What `run` sets beside its choice: today's policy, rival policies, and other values."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from sparetwin.analysis.commands.evaluate import Evaluation, evaluate
from sparetwin.analysis.commands.optimize import NEEDS_THE_TWIN
from sparetwin.analysis.commands.sensitivity import scenario_numbers, variant
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.paper.equations import SEARCH
from sparetwin.analysis.engines.simulation.replications import events_per_cycle
from sparetwin.analysis.engines.tree.solve import expected
from sparetwin.analysis.results.performance import tuned_values
from sparetwin.analysis.runtime.progress import track
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.tuning.by_twin import Budget, Options, judge, tune_by_twin
from sparetwin.analysis.tuning.tuner import Tuner
from sparetwin.analysis.views.optimum import Optimum
from sparetwin.policies.extensions import Age, Expedite, Hybrid, Repair, Watch
from sparetwin.policies.table1 import Joint
from sparetwin.scenarios.scenario import Scenario, load, unmet_need
from sparetwin.scenarios.search import FLEET_KEYS
from sparetwin.twin.consulting import is_number
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.distributions import NEVER, ZERO
from sparetwin.twin.errors import InputError

_CHANGE = 0.2  # of each number, down and up
_RIVALS = (Joint, Hybrid, Watch, Expedite, Repair, Age)
_STEPS = 40_000  # of the tree, for one rival
# Shares of the events that the tuning took, where the twin must tell the costs.
_SEARCHING, _JUDGING = 0.04, {("current", "rival"): 0.25, ("parameter", "input"): 0.5}
_SHAPES = (".shape", ".sigma", ".sd", ".variance", ".low")  # too slight for the twin to show
_INPUTS = ("costs.", "unit.", "supplier.", "work.", "inspection.", "repair.")


class Alternative(NamedTuple):
    kind: str  # current, rival, parameter or input
    name: str  # of the policy, or the dotted key
    value: float | None
    scenario: Scenario
    change: float = math.nan  # of the cost rate, as a share of the chosen policy's
    std_error: float | None = None  # of that, if it is simulated
    availability: float = math.nan

    def as_row(self, chosen_rate: float) -> dict[str, Any]:
        return {
            **{key: getattr(self, key) for key in ("kind", "name", "value")},
            "parameters": tuned_values(self.scenario),
            "cost_rate": chosen_rate * (1 + self.change),
            "change": self.change,
            "change_std_error": self.std_error,
            "availability": self.availability,
        }


def alternatives(given: Scenario | None, best: Optimum, workers: Workers) -> list[Alternative]:
    """Each with its cost beside the optimum's. Those that have none are left out."""
    if not best.cost_rate:
        return []
    options = Options("auto", best.integer, best.min_availability, best.seed)
    chosen, events = best.scenario, best.events or Budget.of(None).total / 4
    tune = partial(_tuned_briefly, options, Budget(int(_SEARCHING * events), is_default=True))
    rivals = workers.in_order(tune, list(_rivals(chosen)), "Tuning rival policies")
    others = [Alternative("rival", each.policy_name, None, each) for each in rivals if each]
    if given:
        others.insert(0, Alternative("current", given.policy_name, None, given))
    others += (
        each
        for each in _nearby(chosen)
        if not best.events or (each.kind == "input" and not each.name.endswith(_SHAPES))
    )

    found = [_without_the_twin(best, each) for each in track(others, "Varying", len(others))]
    for kinds, share in _JUDGING.items():
        left = [i for i, x in enumerate(found) if x and x.kind in kinds and math.isnan(x.change)]
        judged = _by_the_twin(best, [others[index] for index in left], share * events, workers)
        for index, each in zip(left, judged, strict=True):
            found[index] = each
    floor = best.min_availability or 0
    costed = [each for each in found if each and math.isfinite(each.change)]
    # `hybrid` holds `joint`, so where it comes out dearer, only its short search is to blame.
    joint = next((x.change for x in costed if (x.kind, x.name) == ("rival", "joint")), math.inf)
    return [
        each
        for each in costed
        if each.kind != "rival"
        or (each.availability >= floor and (each.name != "hybrid" or each.change < joint + 0.01))
    ]


def _by_the_twin(
    best: Optimum, others: list[Alternative], events: float, workers: Workers
) -> Iterator[Alternative]:
    """All on the same draws."""
    if not others:
        return
    scenarios = [best.scenario, *(each.scenario for each in others)]
    own, *samples = judge(scenarios, best.seed, workers, events)
    for each, sample in zip(others, samples, strict=True):
        change = sample.cost_rate.change_from(own.cost_rate)
        availability = min(best.availability + (sample.availability - own.availability).value, 1)
        yield each._replace(
            change=change.value, std_error=change.std_error, availability=availability
        )


def _rivals(chosen: Scenario) -> Iterator[Scenario]:
    model = chosen.model
    gives_warning = model.delay_time.defect is not NEVER and model.delay_time.delay != ZERO
    for kind in _RIVALS:
        has_use = kind is Age or gives_warning or (not model.revealed and kind is not Watch)
        if kind is not chosen.policy_type and has_use and not unmet_need(kind, model):
            with suppress(InputError):
                rival, interval = load(chosen, policy=kind), chosen.parameters.get("interval")
                if "first" in rival.search and rival.parameters.get("first") is None:
                    rival = load(rival, set={"policy.first": interval})
                own = {key: ends for key, ends in rival.search.items() if key not in FLEET_KEYS}
                yield replace(rival, search=own)


def _tuned_briefly(options: Options, budget: Budget, rival: Scenario) -> Scenario | None:
    """From the optimum's values, and a few guesses."""
    with suppress(InputError):
        with suppress(*NEEDS_THE_TWIN):
            tuner = Tuner(rival, options.integer, options.min_availability, thrifty=True)
            return load(rival, set=tuner.space.changes(tuner.briefly(_STEPS).point))
        return tune_by_twin(
            rival, options, budget, scan=rival.policy_type in (Age, Watch)
        ).finalists[0]
    return None


def _nearby(chosen: Scenario) -> Iterator[Alternative]:
    tuned = {k: v for k, v in tuned_values(chosen).items() if k in chosen.search and is_number(v)}
    numbers = {key if key in FLEET_KEYS else f"policy.{key}": v for key, v in tuned.items()}
    inputs = {k: v for k, v in scenario_numbers(chosen.data).items() if k.startswith(_INPUTS)}
    for key, value in (numbers | inputs).items():
        for factor in (1 - _CHANGE, 1 + _CHANGE):
            other = value + math.log(factor) if key.endswith(".mu") else value * factor
            if key in (*FLEET_KEYS, "policy.max_repairs"):
                other = value + int(math.copysign(max(round(_CHANGE * value), 1), factor - 1))
            if other != value and math.isfinite(other := float(f"{other:.4g}")):
                with suppress(InputError):  # as for a probability above 1
                    kind = "input" if key in inputs else "parameter"
                    yield Alternative(kind, key, other, variant(chosen, key, other))


def _without_the_twin(best: Optimum, other: Alternative) -> Alternative | None:
    """As it came if only the twin can tell, and None if nothing can."""
    model, base = other.scenario.model, best.cost_rate or math.nan
    if other.name.startswith("costs."):  # the amounts stay as they are
        prices = zip(
            COST_KINDS, model.costs.prices(), best.scenario.model.costs.prices(), strict=True
        )
        rate = sum(best.evaluation.costs[kind] * new / old for kind, new, old in prices if old)
        return other._replace(change=rate / base - 1, availability=best.availability)
    try:
        if isinstance(best.evaluation, Evaluation):
            with suppress(*NEEDS_THE_TWIN):
                exact = evaluate(other.scenario) if other.kind != "input" else None
                rate = exact.cost_rate if exact else _roughly(other.scenario)
                availability = exact.availability if exact else math.nan
                return other._replace(change=rate / base - 1, availability=availability)
        events_per_cycle(other.scenario)  # a short run, which shows whether the twin can follow it
    except InputError:
        return None
    return other


def _roughly(scenario: Scenario) -> float:
    """To about 1e-6, which for a large tree takes a fraction of the time."""
    if not scope.outside_the_paper(scenario):
        return evaluate(scenario).cost_rate
    found = expected(scenario.model, scenario.make_policy(), 1e-4, (SEARCH,))
    return float(scenario.model.cycle_prices() @ found.amounts / found.length)
