"""How a policy performs in the long run, by any engine."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import COST_KINDS, CYCLE_KINDS
from sparetwin.twin.distributions import Array
from sparetwin.twin.records import RENEWAL_EVENTS
from sparetwin.twin.time_units import per_year


@dataclass(frozen=True, repr=False, kw_only=True)
class Performance(ScenarioResult):
    engine: str
    cost_rate: float
    cycle_length: float
    availability: float
    costs: dict[str, float]
    renewal_events: dict[str, float] | None

    @property
    def cost_per_year(self) -> float | None:
        return per_year(self.cost_rate, self.time_unit)

    @property
    def renewal_scenarios(self) -> dict[str, float] | None:
        if self.renewal_events is None:
            return None
        shares = list(self.renewal_events.values())
        return {str(row + 1): sum(shares[3 * row : 3 * row + 3]) for row in range(6)}


def performance_fields(
    scenario: Scenario, amounts: Array, length: float, events: Array | None
) -> dict[str, Any]:
    """The fields of a `Performance`, from the means of one cycle."""
    rates = scenario.model.cycle_prices() * amounts / length
    costs = dict.fromkeys(COST_KINDS, 0.0) | dict(zip(CYCLE_KINDS, rates.tolist(), strict=True))
    shares = None if events is None else dict(zip(RENEWAL_EVENTS, events.tolist(), strict=True))
    return {
        "scenario": scenario,
        "cost_rate": float(rates.sum()),
        "cycle_length": length,
        "availability": float(1 - amounts[CYCLE_KINDS.index("downtime")] / length),
        "costs": costs,
        "renewal_events": shares,
    }
