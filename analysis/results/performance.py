"""How a policy performs in the long run, by any engine."""

from dataclasses import dataclass
from typing import Any, cast

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import COST_KINDS, CYCLE_KINDS
from sparetwin.twin.distributions.base import Array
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
    discounted_cost_rate: float | None = None
    system_availability: float | None = None

    @property
    def pfd_avg(self) -> float | None:
        return None if self.scenario.model.revealed else 1 - overall_availability(self)

    @property
    def cost_per_year(self) -> float | None:
        return per_year(self.cost_rate, self.time_unit)

    @property
    def renewal_scenarios(self) -> dict[str, float] | None:
        if self.renewal_events is None:
            return None
        shares = list(self.renewal_events.values())
        return {str(row + 1): sum(shares[3 * row : 3 * row + 3]) for row in range(6)}


def rates_of(result: Any) -> dict[str, float]:
    """Its cost rate and any discounted one, for a row of a table."""
    both = {name: getattr(result, name) for name in ("cost_rate", "discounted_cost_rate")}
    return {name: rate for name, rate in both.items() if rate is not None}


def rates_beside(result: Any, change: float, plain_change: float) -> dict[str, float]:
    """Those of a policy whose objective, and plain cost rate, differ by these shares."""
    if result.discounted_cost_rate is None:
        return {"cost_rate": result.cost_rate * (1 + change)}
    return {
        "cost_rate": result.cost_rate * (1 + plain_change),
        "discounted_cost_rate": result.discounted_cost_rate * (1 + change),
    }


def objective(result: Any) -> float:
    """What is tuned and compared, of a result or a row: the discounted cost rate if it has one."""
    row: Any = result if isinstance(result, dict) else rates_of(result)
    return float(row.get("discounted_cost_rate", row["cost_rate"]))


def availabilities_of(result: Any) -> dict[str, Any]:
    """Its units' availability and any system's, for a row of a table."""
    both = {name: getattr(result, name) for name in ("availability", "system_availability")}
    return {name: share for name, share in both.items() if share is not None}


def overall_availability(result: Any) -> float:
    """What a floor applies to, of a result or a row: the system's availability if it has one."""
    row: Any = result if isinstance(result, dict) else availabilities_of(result)
    return float(row.get("system_availability", row["availability"]))


@dataclass(frozen=True, repr=False, kw_only=True)
class Performing(ScenarioResult):
    """A result that answers for the policy that it chose."""

    @property
    def _chosen(self) -> Performance:
        return cast(Performance, cast(Any, self).evaluation)

    @property
    def cost_rate(self) -> float:
        return self._chosen.cost_rate

    @property
    def discounted_cost_rate(self) -> float | None:
        return self._chosen.discounted_cost_rate

    @property
    def cost_per_year(self) -> float | None:
        return self._chosen.cost_per_year

    @property
    def costs(self) -> dict[str, float]:
        return self._chosen.costs

    @property
    def availability(self) -> float:
        return self._chosen.availability

    @property
    def system_availability(self) -> float | None:
        return self._chosen.system_availability

    @property
    def pfd_avg(self) -> float | None:
        return self._chosen.pfd_avg

    @property
    def cycle_length(self) -> float:
        return self._chosen.cycle_length


def performance_fields(
    scenario: Scenario, amounts: Array, length: float, events: Array | None
) -> dict[str, Any]:
    """The fields of a `Performance`, from the means of one cycle."""
    parts = scenario.model.cycle_prices() * amounts / length
    costs = dict.fromkeys(COST_KINDS, 0.0) | dict(zip(CYCLE_KINDS, parts.tolist(), strict=True))
    shares = None if events is None else dict(zip(RENEWAL_EVENTS, events.tolist(), strict=True))
    return {
        "scenario": scenario,
        "cost_rate": float(parts.sum()),
        "cycle_length": length,
        "availability": float(1 - amounts[CYCLE_KINDS.index("downtime")] / length),
        "costs": costs,
        "renewal_events": shares,
    }
