"""The result of `run`."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from sparetwin.analysis.results.base import TunedResult, tuned_values
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.optimize import Optimum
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
    change: float = math.nan  # of the cost rate, as a share of the chosen policy's
    std_error: float | None = None  # of that, if it is simulated
    availability: float = math.nan


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Run(TunedResult):
    """A tuned policy, its check on the twin and its alternatives, from `run`.

    Attributes
    ----------
    $as_tuned
    $tuned_performance
    saving : float or None
        As a share of the cost rate of the scenario's own policy, if that has one.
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
    given: Scenario  # before tuning
    command: str  # that repeats the run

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
                "cost_rate": self.cost_rate * (1 + each.change),
                "change": each.change,
                "change_std_error": each.std_error,
                "availability": each.availability,
            }
            for each in self.others
        ]

    @property
    def cost_rate(self) -> float:
        return self.optimum.cost_rate

    @property
    def cost_per_year(self) -> float | None:
        return self.optimum.cost_per_year

    @property
    def costs(self) -> dict[str, float]:
        return self.optimum.costs

    @property
    def availability(self) -> float:
        return self.optimum.availability

    @property
    def cycle_length(self) -> float:
        return self.optimum.cycle_length

    @property
    def rounded(self) -> dict[str, Any]:
        return self.optimum.rounded

    @property
    def agrees(self) -> bool | None:
        return self.validation.agrees if self.validation else None
