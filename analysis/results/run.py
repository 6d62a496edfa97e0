"""The result of `run`."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from sparetwin.analysis.results.base import TunedResult, tuned_values
from sparetwin.analysis.results.best import BestPolicy, gap_to
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.analysis.results.performance import (
    Performance,
    Performing,
    availabilities_of,
    objective,
    rates_beside,
    rates_of,
)
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.results.simulate import Simulation
from sparetwin.analysis.results.trace import Trace
from sparetwin.analysis.results.validate import Validation
from sparetwin.scenarios.scenario import Scenario


class Alternative(NamedTuple):
    kind: str  # current, rival, parameter or input
    name: str  # of the policy, or the dotted key
    value: float | None
    scenario: Scenario
    change: float = math.nan  # of the objective, as a share of the chosen policy's
    std_error: float | None = None  # of that, if it is simulated
    availability: float = math.nan
    plain_change: float = math.nan  # of the cost rate, without discounting
    system_availability: float | None = None


class Contender(NamedTuple):
    """One of the policies that `run` sets side by side."""

    scenario: Scenario
    availability: float
    cost_rate: float
    discounted_cost_rate: float | None = None
    system_availability: float | None = None
    optimum: Optimum | None = None  # if it was tuned in full

    @property
    def rounded_scenario(self) -> Scenario:
        return self.optimum.rounded_scenario if self.optimum else self.scenario

    @classmethod
    def of(cls, found: Performing) -> "Contender":
        optimum = found if isinstance(found, Optimum) else None
        return cls(found.scenario, **availabilities_of(found), **rates_of(found), optimum=optimum)

    @classmethod
    def beside(cls, chosen: Optimum, other: Alternative) -> "Contender":
        own: dict[str, Any] = rates_beside(chosen, other.change, other.plain_change)
        return cls(other.scenario, **availabilities_of(other), **own)


CLOSE_ENOUGH = 0.005
"""A simple rule is recommended if it costs at most this share more than the best possible."""


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Run(TunedResult, Performing):
    """A tuned policy, its check on the twin and its alternatives, from `run`.

    Attributes
    ----------
    $as_tuned
    $tuned_performance
    saving : float or None
        As a share of the cost rate of the scenario's own policy, if that has one.
    recommended : {"simple", "best"} or None
        The simple rule, unless the best possible policy is over half a percent cheaper. None if
        there are no costs, or if maintenance does not pay.
    recommended_scenario : Scenario or None
        With that policy in it, and a simple rule in round numbers.
    simple : dict
        The cheapest rule that was tuned: its `policy`, `parameters`, `rounded_parameters`,
        `cost_rate`, `availability` and `gap`. It may be a rival of the scenario's own.
    best : dict or None
        The `cost_rate`, `floor`, `floor_error` and `gap`, as from `best`.
    best_declined : str or None
        Why there is no `best`.
    alternatives : list of dict
        The scenario's own policy, rival policies, and each number a fifth lower and higher. Each
        has the `change` that it makes to the cost rate.
    agrees : bool or None
        Whether the twin agrees with the exact engines. None if no exact engine applies.
    optimum, simulation, validation, trace
        The results of the steps, as from `optimize`, `simulate`, `validate` and `trace`.

    Examples
    --------
    >>> result = sparetwin.run("drive-belt", cycles=2000)
    >>> result.agrees, result.alternatives[0]["kind"]
    (True, 'current')
    """

    optimum: Optimum
    simulation: Simulation | Replicated
    validation: Validation | None
    trace: Trace
    others: list[Alternative]
    simple_rule: Contender
    best_policy: BestPolicy | None
    best_declined: str | None
    given: Scenario  # before tuning
    command: str  # that repeats the run

    @property
    def current(self) -> Contender | None:
        own = (each for each in self.others if each.kind == "current")
        return next((Contender.beside(self.optimum, each) for each in own), None)

    @property
    def floor(self) -> float | None:
        return self.best_policy.floor if self.best_policy else None

    @property
    def best(self) -> dict[str, Any] | None:
        if not (best := self.best_policy):
            return None
        keys = ("floor", "floor_error", "cost_per_year", "availability")
        gap = self.current and gap_to(best.floor, objective(self.current))
        return rates_of(best) | {key: getattr(best, key) for key in keys} | {"gap": gap}

    @property
    def simple(self) -> dict[str, Any]:
        rule = self.simple_rule
        return {
            "policy": rule.scenario.policy_name,
            "parameters": tuned_values(rule.scenario),
            "rounded_parameters": tuned_values(rule.rounded_scenario),
            **rates_of(rule),
            **availabilities_of(rule),
            "gap": gap_to(self.floor, objective(rule)),
        }

    @property
    def recommended(self) -> str | None:
        best, simple = self.best_policy, self.simple_rule
        if best and (1 + CLOSE_ENOUGH) * objective(best) < objective(simple):
            return "best" if best.availability >= (self.optimum.min_availability or 0) else "simple"
        is_asked = (
            simple.optimum or self.optimum
        ).maintenance_pays or self.optimum.min_availability
        return "simple" if is_asked and simple.cost_rate else None

    @property
    def recommended_scenario(self) -> Scenario | None:
        if self.best_policy and self.recommended == "best":
            return self.best_policy.scenario
        return self.simple_rule.rounded_scenario if self.recommended else None

    @property
    def saving(self) -> float | None:
        own = [each.change for each in self.others if each.kind == "current"]
        return 1 - 1 / (1 + own[0]) if own and own[0] > -1 else None

    @property
    def alternatives(self) -> list[dict[str, Any]]:
        return [
            {
                **{key: getattr(each, key) for key in ("kind", "name", "value")},
                "parameters": tuned_values(each.scenario),
                **rates_beside(self, each.change, each.plain_change),
                "change": each.change,
                "change_std_error": each.std_error,
                **availabilities_of(each),
            }
            for each in self.others
        ]

    @property
    def _chosen(self) -> Performance:
        return self.optimum.evaluation

    @property
    def rounded(self) -> dict[str, Any]:
        return self.optimum.rounded

    @property
    def agrees(self) -> bool | None:
        return self.validation.agrees if self.validation else None
