"""Reasons not to trust a simulation's intervals."""

import math
from collections.abc import Iterator

from sparetwin.analysis.engines.simulation.blind_spot import unseen_cost_rate
from sparetwin.analysis.engines.simulation.replications import Horizon
from sparetwin.analysis.engines.simulation.sample import Estimate, Sample
from sparetwin.analysis.engines.tally import Tally
from sparetwin.policies.built_in import calendar_period
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.consulting import REPAIR_IGNORED
from sparetwin.twin.notices import Notice
from sparetwin.twin.wording import duration, singular

_RARE = 5  # times in the whole sample
_FEW_LIVES = 15  # of each unit in a replication
_FEW_OUTAGES = 30  # their lengths vary too, so it takes more of them
_FALSE_ALARM = 0.002
_UNSETTLED = (
    "so the long run may lie outside the intervals. Run more cycles, or plan for a time with "
    "`simulate` and {--horizon}."
)
_FEW_CYCLES = Notice(
    "few_cycles", "With fewer than {least} cycles the confidence interval is unreliable.", least=100
)


def cycle_notices(scenario: Scenario, engine: str, tally: Tally) -> Iterator[Notice]:
    unseen = unseen_cost_rate(scenario.model, tally)
    if tally.ignored_a_repair:
        yield REPAIR_IGNORED
    if tally.cycles < _FEW_CYCLES.data["least"]:
        yield _FEW_CYCLES
    elif unseen > max(2 * tally.half_width, 1e-3 * tally.cost_rate):
        yield Notice(
            "rare_cycles",
            "Cycles that are too rare to show in a run this short, but costly or very long, could "
            "move the {engine} engine's cost rate by {change:figure2} per {time_unit}. Its "
            "interval may be too narrow: run more cycles.",
            engine=engine,
            change=unseen,
            time_unit=singular(scenario.time_unit),
        )


def sample_notices(scenario: Scenario, sample: Sample, horizon: Horizon | None) -> Iterator[Notice]:
    unit = singular(scenario.time_unit)
    if sample["ignored_repairs"].any():
        yield REPAIR_IGNORED
    if len(sample) < 10:
        yield Notice(
            "few_replications",
            "With fewer than {least} replications, intervals and percentiles are unreliable.",
            least=10,
        )
    elif sample.replacements.sum() < _FEW_CYCLES.data["least"] and not horizon:
        yield _FEW_CYCLES
    if sample.availability.value < 0.5:
        yield Notice(
            "mostly_failed",
            "The units are down most of the time. If that is a surprise, check that there are "
            "enough crews and spares, and that all times are in one unit.",
        )
    if sample.model.fleet.needed and (outages := int(sample["outages"].sum())) < _FEW_OUTAGES:
        yield Notice(
            "few_outages",
            "The system's outages in this run were few: {count}. If it can have more, its "
            "availability and the cost of outages may lie outside their intervals. Run for longer.",
            count=outages,
        )
    if sample.model.processes and not sample["interventions"].any():
        yield Notice(
            "idle_process",
            "No process of yours failed a unit, sent a signal or charged a cost in the time that "
            "was counted. Check that it yields its timeouts. The long run leaves out a warm-up, so "
            "for what happens only once, use `simulate` with {--horizon}.",
        )
    yield from _rare(sample, unit)
    yield from _unsettled(sample)
    if not horizon and _may_miss_dates(scenario, sample):
        yield Notice(
            "short_replications",
            "Each replication spans only about {span}. The intervals hold only if the calendar's "
            "dates and seasons come round several times in that. Otherwise run more cycles.",
            span=duration(float(f"{sample['time'].mean():.2g}"), scenario.time_unit),
        )
    is_told = any(each.code == "high_discount_rate" for each in scenario.notices)
    if horizon and (horizon.discount_rate or 0) * horizon.length > 7 and not is_told:
        yield Notice(
            "high_discount_rate",
            "{--discount-rate} is per {time_unit}, and at {rate:g} the later costs count for "
            "nothing. Give 8% as 0.08, and convert a rate for another length of time.",
            time_unit=unit,
            rate=horizon.discount_rate,
        )


def _may_miss_dates(scenario: Scenario, sample: Sample) -> bool:
    if period := calendar_period(scenario.make_policy()):
        return bool(sample["time"].min() < period)
    is_short = sample.replacements.mean() < _FEW_LIVES * sample.model.fleet.units
    return is_short and bool(sample.model.processes or scenario.is_on_calendar)


def _rare(sample: Sample, unit: str) -> Iterator[Notice]:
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
            yield Notice(
                "rare_cycles",
                "{what} hardly occurred in this run. If they can, they could move the cost rate "
                "by {change:figure2} per {time_unit}, beyond its interval. Run for longer.",
                what=name,
                change=unseen,
                time_unit=unit,
            )


def _unsettled(sample: Sample) -> Iterator[Notice]:
    measures = sample.measures()
    for name, column in (("cost_rate", "cost_drift"), ("mean_stock", "stock_drift")):
        drift, level = Estimate.ratio(sample[column], 1), measures[name]
        if abs(drift.value) > max(drift.margin(_FALSE_ALARM), level.margin(), 1e-3 * level.value):
            yield Notice(
                "not_settled",
                "The fleet had not settled: its {measure} moved by {drift:figure2} between the "
                "halves of each replication, " + _UNSETTLED,
                measure=name.replace("_", " "),
                drift=drift.value,
            )
            return
    rate, stuck = sample.cost_rate, sample["stuck"].mean()
    if stuck > max(rate.margin() / (rate.value or math.inf) / 2, 0.005):
        yield Notice(
            "not_settled",
            "Some lives are long beside the run: {share:.1%} of units spent over half of it in "
            "one cycle, " + _UNSETTLED,
            share=float(stuck),
        )
