"""Reasons not to trust the intervals from a sample of replications."""

import math
from collections.abc import Iterator

from sparetwin.analysis.engines.simulation.replications import Horizon
from sparetwin.analysis.engines.simulation.sample import Estimate, Sample
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.wording import figure, singular

_RARE = 5  # times in the whole sample
_FALSE_ALARM = 0.002
_UNSETTLED = (
    "so the long run may lie outside the intervals. Run more cycles, or plan for a time with "
    "`simulate --horizon`."
)


def doubts(scenario: Scenario, sample: Sample, horizon: Horizon | None) -> Iterator[str]:
    unit = singular(scenario.time_unit)
    if len(sample) < 10:
        yield "With fewer than 10 replications, intervals and percentiles are unreliable."
    elif sample.replacements.sum() < 100 and not horizon:
        yield "With fewer than 100 cycles the confidence interval is unreliable."
    if sample.availability.value < 0.5:
        yield (
            "The units are down most of the time. If that is a surprise, check that there are "
            "enough crews and spares, and that all times are in one unit."
        )
    yield from _rare(sample, unit)
    yield from _unsettled(sample)
    if horizon and (horizon.discount_rate or 0) * horizon.length > 7:
        yield (
            f"--discount-rate is per {unit}, and at {horizon.discount_rate:g} the later costs "
            "count for nothing. Give 8% as 0.08, and convert a rate for another length of time."
        )


def _rare(sample: Sample, unit: str) -> Iterator[str]:
    """A run can easily miss three of anything."""
    model, rate = sample.model, sample.cost_rate
    rare = {"Failures": (sample["corrective"], model.costs.corrective)}
    if model.fleet.stock:
        wait = model.lead_time.mean() / 2
        price = wait * max(model.costs.downtime, model.costs.waiting)
        rare["Stock-outs"] = (sample["requests"] - sample["filled"], price)
    for name, (counts, price) in rare.items():
        unseen = 3 * price / sample["time"].sum()
        if counts.sum() < _RARE and unseen > max(2 * rate.margin(), 1e-3 * rate.value):
            yield (
                f"{name} hardly occurred in this run. If they can, they could move the cost rate "
                f"by {figure(unseen, 2)} per {unit}, beyond its interval. Run for longer."
            )


def _unsettled(sample: Sample) -> Iterator[str]:
    measures = sample.measures()
    for name, column in (("cost_rate", "cost_drift"), ("mean_stock", "stock_drift")):
        drift, level = Estimate.ratio(sample[column], 1), measures[name]
        if abs(drift.value) > max(drift.margin(_FALSE_ALARM), level.margin(), 1e-3 * level.value):
            yield (
                f"The fleet had not settled: its {name.replace('_', ' ')} moved by "
                f"{figure(drift.value, 2)} between the halves of each replication, {_UNSETTLED}"
            )
            return
    rate, stuck = sample.cost_rate, sample["stuck"].mean()
    if stuck > max(rate.margin() / (rate.value or math.inf) / 2, 0.005):
        yield (
            f"Some lives are long beside the run: {stuck:.1%} of units spent over half of it in "
            f"one cycle, {_UNSETTLED}"
        )
