"""The result of `simulate` for the cycles of one unit."""

from dataclasses import dataclass

from sparetwin.analysis.engines.simulation.diagnostics import cycle_notices
from sparetwin.analysis.engines.simulation.tally import Tally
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

    @classmethod
    def of(cls, scenario: Scenario, engine: str, tally: Tally, seed: int) -> "Simulation":
        other, *counts = tally.event_counts.tolist()
        amounts, events = tally.means[:-2], tally.event_counts[1:] / tally.cycles
        rate, margin = tally.cost_rate, tally.half_width
        return cls(
            **performance_fields(scenario, amounts, tally.cycle_length, events),
            engine=engine,
            std_error=tally.std_error,
            confidence_interval=(rate - margin, rate + margin),
            cycles=tally.cycles,
            seed=seed,
            event_counts=dict(zip(RENEWAL_EVENTS, counts, strict=True)) | {"other": other},
            tally=tally,
            notices=tuple(cycle_notices(scenario, engine, tally)),
        )
