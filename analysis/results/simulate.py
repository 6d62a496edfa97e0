"""The result of `simulate` for the cycles of one unit."""

from dataclasses import dataclass

from sparetwin.analysis.engines.simulation.diagnostics import cycle_notices
from sparetwin.analysis.engines.tally import Tally
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.performance import Performance, performance_fields
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.records import RENEWAL_EVENTS


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Simulation(Performance):
    """One unit's simulated long-run performance, from `simulate`.

    Attributes
    ----------
    $performance
    $interval
    std_errors, intervals : dict
        The same for the cost rate, and from the twin for the availability and any discounted rate.
    cycles, seed : int
        The length of the run, and its seed.
    $renewal_events
    event_counts : dict
        The cycles of each kind. "other" counts those that the paper does not have.
    $as_given

    Examples
    --------
    >>> low, high = sparetwin.simulate("paper", cycles=5000).confidence_interval
    >>> low < sparetwin.evaluate("paper").cost_rate < high
    True
    """

    renewal_events: dict[str, float]
    std_error: float
    confidence_interval: tuple[float, float]
    cycles: int
    seed: int
    event_counts: dict[str, int]
    tally: Tally

    @property
    def std_errors(self) -> dict[str, float]:
        return {name: each.std_error for name, (_, each) in self._measures().items()}

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        found = self._measures().items()
        ends = {name: (x - each.half_width, x + each.half_width) for name, (x, each) in found}
        if shares := ends.get("availability"):
            ends["availability"] = max(shares[0], 0.0), min(shares[1], 1.0)
        return ends

    def _measures(self) -> dict[str, tuple[float, Tally]]:
        tallies = {"cost_rate": self.tally} | self.tally.ratios
        return {name: (getattr(self, name), each) for name, each in tallies.items()}

    @classmethod
    def of(cls, scenario: Scenario, engine: str, tally: Tally, seed: int) -> "Simulation":
        other, *counts = tally.event_counts.tolist()
        amounts, events = tally.means[:-2], tally.event_counts[1:] / tally.cycles
        rate, margin = tally.cost_rate, tally.half_width
        return cls(
            **performance_fields(scenario, amounts, tally.cycle_length, events),
            discounted_cost_rate=tally.objective.cost_rate
            if scenario.model.discount_rate
            else None,
            engine=engine,
            std_error=tally.std_error,
            confidence_interval=(rate - margin, rate + margin),
            cycles=tally.cycles,
            seed=seed,
            event_counts=dict(zip(RENEWAL_EVENTS, counts, strict=True)) | {"other": other},
            tally=tally,
            notices=tuple(cycle_notices(scenario, engine, tally)),
        )
