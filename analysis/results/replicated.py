"""The result of simulating in replications: a fleet's long run, or any finite horizon."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparetwin.analysis.engines.simulation.diagnostics import sample_notices
from sparetwin.analysis.engines.simulation.replications import Horizon
from sparetwin.analysis.engines.simulation.sample import Estimate, Sample
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.performance import Performance
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.distributions.base import Array

SHARES = ("availability", "system_availability", "fill_rate", "crew_utilisation")
_PERCENTILES = (10, 50, 90)


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Replicated(Performance):
    """What `simulate` returns for a fleet, the calendar, a process of your own, or a horizon.

    Costs are for all units.

    Attributes
    ----------
    $performance
    $interval
    fill_rate : float or None
        The share of requests that the store met at once.
    mean_stock : float
        The mean number of spares on hand.
    wait_for_spare, wait_for_crew : float or None
        The mean wait of a replacement, from when it is due.
    crew_utilisation : float or None
        The share of their time for which crews work.
    std_errors, intervals : dict
        The standard error and the 95% interval of each of these measures.
    cycles, replications, seed : int
        The replacements in all, the number of independent runs, and their seed.
    horizon, warmup, discount_rate : float or None
        As they were given.
    totals : dict or None
        Over a horizon: the mean and the percentiles of the cost, the spares used and the failures.
    $as_given

    Examples
    --------
    >>> result = sparetwin.simulate("paper", horizon=365, replications=20)
    >>> list(result.totals["total_cost"])
    ['mean', 'std_error', 'p10', 'p50', 'p90']
    """

    fill_rate: float | None
    mean_stock: float
    wait_for_spare: float | None
    wait_for_crew: float | None
    crew_utilisation: float | None
    std_error: float
    confidence_interval: tuple[float, float]
    std_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    cycles: int
    replications: int
    seed: int
    horizon: float | None
    warmup: float | None
    discount_rate: float | None
    totals: dict[str, dict[str, float]] | None
    sample: Sample

    @classmethod
    def of(
        cls, scenario: Scenario, sample: Sample, seed: int, horizon: Horizon | None = None
    ) -> "Replicated":
        measures = sample.measures()
        known = {name: each for name, each in measures.items() if not math.isnan(each.value)}
        intervals = {
            name: each.interval(0, 1 if name in SHARES else math.inf)
            for name, each in known.items()
        }
        if "fill_rate" in intervals:  # even if no order went unfilled, three in so many might
            low, high = intervals["fill_rate"]
            intervals["fill_rate"] = (min(low, max(1 - 3 / sample["requests"].sum(), 0)), high)
        values: dict[str, Any] = dict.fromkeys(measures) | {"cycle_length": math.nan}
        values |= {name: each.value for name, each in known.items()}
        rates = sample.costs.sum(axis=0) / sample["time"].sum()
        totals = sample.totals(horizon.discount_rate is not None) if horizon else {}
        return cls(
            scenario=scenario,
            engine="twin",
            **values,
            costs=dict(zip(COST_KINDS, rates.tolist(), strict=True)),
            renewal_events=None,
            std_error=known["cost_rate"].std_error,
            confidence_interval=intervals["cost_rate"],
            std_errors={name: each.std_error for name, each in known.items()},
            intervals=intervals,
            cycles=int(sample.replacements.sum()),
            replications=len(sample),
            seed=seed,
            horizon=horizon.length if horizon else None,
            warmup=horizon.warmup if horizon else None,
            discount_rate=horizon.discount_rate
            if horizon
            else scenario.model.discount_rate or None,
            totals=horizon and {name: _spread(v) for name, v in totals.items()},
            sample=sample,
            notices=tuple(sample_notices(scenario, sample, horizon)),
        )


def _spread(values: Array) -> dict[str, float]:
    """Each percentile is a value that occurred, so that of a count is whole."""
    mean = Estimate.ratio(values, 1)
    points = np.percentile(values, _PERCENTILES, method="inverted_cdf")
    percentiles = {f"p{n}": float(point) for n, point in zip(_PERCENTILES, points, strict=True)}
    return {"mean": mean.value, "std_error": mean.std_error} | percentiles
