"""Independent runs of a whole fleet: to a horizon, or far enough to show its long run."""

import math
from collections.abc import Sequence
from dataclasses import astuple
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.engines.limits import (
    MAX_EVENTS_PER_CYCLE,
    MAX_TWIN_EVENTS,
    rough_events_per_cycle,
)
from sparetwin.analysis.engines.simulation.discounting import SteadyState, discounted_rate
from sparetwin.analysis.engines.simulation.sample import COLUMNS, Sample
from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.runtime.arguments import as_number, check_between, check_size
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import checkpoint, stage
from sparetwin.policies.built_in import calendar_period
from sparetwin.policies.calendar import next_multiple
from sparetwin.policies.kinds import LONGEST
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.distributions.family import QuantityKind
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option
from sparetwin.twin.policy import Policy
from sparetwin.twin.records import Account
from sparetwin.twin.replication import Replication
from sparetwin.twin.streams import Source, stream

MAX_REPLICATIONS = 100_000
_FEWEST, _MOST = 10, 50  # replications of the long run
_PILOT_CYCLES = 100
_MOST_TASKS = 400
# For a run to be made of whole periods: the most lives in one, of a unit and of the fleet.
_MOST_LIVES, _MOST_FLEET_LIVES = 1000, 50_000


class Horizon(NamedTuple):
    length: float  # after the warm-up
    warmup: float = 0.0
    discount_rate: float | None = None

    @classmethod
    def of(cls, case: Scenario, length: Any, warmup: Any = None) -> "Horizon":
        length = as_number("horizon", length, case, QuantityKind.TIME)
        warmup = as_number("warmup", warmup, case, QuantityKind.TIME)
        unit = "in the scenario's time unit"
        return cls(
            check_between("horizon", length, 0, LONGEST, f"a time, {unit}"),
            check_size("warmup", 0 if warmup is None else warmup, f"a time, {unit}"),
            case.model.discount_rate if "discount_rate" in case.data else None,
        )

    def measure(self, model: Model, policy: Policy, seed: int, number: int) -> Array:
        run = Replication(model, policy, seed, number, checkpoint=checkpoint)
        if self.warmup:
            run.run(time=self.warmup)
            run.site.present = self.warmup
        return self.row(model, run.run(time=self.warmup + self.length), run.site.events)

    def row(self, model: Model, account: Account, events: int) -> Array:
        account.time = self.length
        row = np.array((*astuple(account), events, math.nan, 0.0, 0.0, 0.0))
        if not self.discount_rate:
            row[COLUMNS.index("present_value")] = _cost(model, row)
        return row

    def events(self, scenario: Scenario) -> float:
        """Of one replication, roughly."""
        whole = self.warmup + self.length
        pilot = _pilot(scenario, whole)
        scale = scenario.model.fleet.units / pilot.site.model.fleet.units
        return scale * pilot.site.events * whole / pilot.site.env.now


class LongRun(NamedTuple):
    """It counts in replacements, so it suits a policy whatever the length of its cycles."""

    cycles: int  # of the whole fleet, after the warm-up
    warmup: int = 10  # replacements of each unit, at least
    most_events: float = math.inf  # for each cycle. Past that, the row's time is NaN
    may_have_seasons: bool = False  # on the calendar, of a length that nobody has told us

    @classmethod
    def divided(cls, scenarios: Sequence[Scenario], cycles: int) -> tuple["LongRun", int]:
        """So many cycles in all: one replication's part, and the number of replications."""
        count = min(max(cycles // (100 * scenarios[0].model.fleet.units), _FEWEST), _MOST)
        seasons = any(each.model.processes or each.is_on_calendar for each in scenarios)
        return cls(-(-cycles // count), may_have_seasons=seasons), count

    def sizes(self, model: Model) -> tuple[int, int, int]:
        """The cycles of the warm-up, the most that chance adds to it, and those measured."""
        fleet = model.fleet
        if fleet.units == 1 and not (fleet.stock or self.may_have_seasons):  # each cycle is alike
            return 0, 0, max(self.cycles, 2)
        one_round = max(fleet.units, fleet.stock.shipment_size if fleet.stock else 1)
        # A store that starts full shows its usual level only after a few lead times.
        depth = max(one_round, fleet.stock.order_up_to // 2 if fleet.stock else 0)
        return (
            max(self.warmup * depth, self.cycles // 5),
            max(10 * one_round, self.cycles // 2) if self.may_have_seasons else 3 * one_round,
            max(self.cycles, 2 * depth),
        )

    def all_cycles(self, model: Model) -> int:
        """Discounting takes as many again."""
        return sum(self.sizes(model)) * (2 if model.discount_rate else 1)

    def measure(self, model: Model, policy: Policy, seed: int, number: int) -> Array:
        run = Replication(model.undiscounted(), policy, seed, number, checkpoint=checkpoint)
        most = self.all_cycles(model) * self.most_events
        start, spread, measured = self.sizes(model)
        if start:
            # The store, seasons, and units in step all repeat themselves. So start at any phase.
            start += int(spread * stream(seed, Source.WARMUP, number).random())
        period = warm_up(run, policy, start, most)
        ends = (run.cycles + measured // 2, run.cycles + measured)
        first, second = (amounts_by_use(model, run, end, most, period) for end in ends)
        time, holding = COLUMNS.index("time"), COLUMNS.index("holding")
        before, after = (
            np.array((_cost(model, half), half[holding])) / (half[time] or math.nan)
            for half in (first, second)
        )
        stuck = np.mean(np.array(run.ages()) > run.site.env.now / 2)
        row = np.array([*(first + second), run.site.events, math.nan, *(after - before), stuck])
        if run.cycles < ends[1] or (period and run.site.events >= most):
            row[time] = math.nan
        add_discounting(row, model, policy, seed, number, run.env.now)
        return row

    def events(self, scenario: Scenario) -> float:
        return self.all_cycles(scenario.model) * events_per_cycle(scenario)


def replicate(
    scenario: Scenario, span: Horizon | LongRun, numbers: range, context: Context
) -> Sample:
    return replicate_each([scenario], span, numbers, context)[0]


def long_run(
    scenario: Scenario, cycles: int, precision: float | None, most: int | None, context: Context
) -> Sample:
    """Of a fleet. For a precision, replications of the same length are added, to `most` cycles."""
    span, count = LongRun.divided([scenario], cycles)
    if scenario.has_own_cycles:  # or so it seemed, until its policy read the calendar
        span = span._replace(may_have_seasons=True)
    with stage(0.2 if precision else 1):
        sample = replicate(scenario, span, range(count), context)
    while precision and (rate := sample.objective).margin() > precision * rate.value:
        needed = math.ceil(1.1 * len(sample) * (rate.margin() / (precision * rate.value)) ** 2)
        if most and (needed := min(needed, most // span.cycles)) <= len(sample):
            break
        with stage(0.9):
            more = replicate(scenario, span, range(len(sample), needed), context)
        sample = Sample(scenario.model, np.vstack((sample.rows, more.rows)))
    return sample


def replicate_each(
    scenarios: Sequence[Scenario], span: Horizon | LongRun, numbers: range, context: Context
) -> list[Sample]:
    """On the same draws."""
    for each in scenarios:
        if (events := numbers.stop * span.events(each)) > MAX_TWIN_EVENTS:
            raise each.error(
                f"that means about {events:.2g} events in the twin, and the limit is "
                f"{MAX_TWIN_EVENTS:,}. Ask for a shorter run, and check the time units."
            )
    size = -(-len(numbers) // _MOST_TASKS)
    parts = [numbers[first : first + size] for first in range(0, len(numbers), size)]
    tasks = [(each.model, each.make_policy(), part) for each in scenarios for part in parts]
    rows = np.vstack(list(context.map(partial(_rows, span, context.seed), tasks, "Simulating")))
    samples = [
        Sample(each.model, own)
        for each, own in zip(scenarios, np.split(rows, len(scenarios)), strict=True)
    ]
    for each, sample in zip(scenarios, samples, strict=True):
        if not 0 < sample["time"].sum() < 1e150:
            raise each.error(
                "the simulated times are all 0, or overflow. Plan the replacement for a later age, "
                "and give distributions with lighter tails."
            )
    return samples


def events_per_cycle(scenario: Scenario, cycles: int = _PILOT_CYCLES) -> float:
    """From a pilot run of so many cycles."""
    pilot = _pilot(scenario, math.inf, cycles)
    if not pilot.cycles:
        raise scenario.error(
            f"under the policy {scenario.policy_name}, a cycle had not ended after "
            f"{pilot.site.events:,} events. Inspect less often, and replace a failed unit. If it "
            f"is never to be replaced, use `simulate` with {Option('--horizon')}."
        )
    return pilot.site.events / pilot.cycles + (3 if scenario.model.fleet.stock else 0)


def _pilot(scenario: Scenario, time: float, cycles: int = _PILOT_CYCLES) -> Replication:
    """A short run, which shows how much work a long one is. If it can be, it is of one unit."""
    if (model := scenario.model).processes:  # they may count on every unit, and end any cycle
        cycles = max(cycles, 2 * model.fleet.units)
    else:
        rough_events_per_cycle(scenario)
        model = model.alone()
    pilot = Replication(model, scenario.make_policy(), seed=0, number=0, checkpoint=checkpoint)
    pilot.run(time, cycles, 3 * MAX_EVENTS_PER_CYCLE + 100 * model.fleet.units)
    while not pilot.site.env.now:  # the twin refuses a policy that keeps this up
        pilot.run(time, pilot.cycles + _PILOT_CYCLES, pilot.site.events + 1000)
    return pilot


def _rows(span: Horizon | LongRun, seed: int, task: tuple[Model, Policy, range]) -> Array:
    model, policy, numbers = task
    return np.array([span.measure(model, policy, seed, number) for number in numbers])


def warm_up(run: Replication, policy: Policy, cycles: int, most_events: float) -> float | None:
    """Under a calendar policy it goes on to a date, and gives the period to measure in.

    Costs bunch at the dates, so only whole periods are a fair sample.
    """
    if cycles:
        run.run(cycles=cycles, events=most_events)
    period, model = calendar_period(policy), run.site.model
    most_lives = min(_MOST_LIVES, _MOST_FLEET_LIVES / model.fleet.units)
    if not period or period > most_lives * time_scales(model).mean_life:
        return None
    run.run(time=next_multiple(period, 0, run.env.now), events=most_events)
    return period


def amounts_by_use(
    model: Model, run: Replication, cycles: int, most_events: float, period: float | None
) -> Array:
    """In the long run the store buys what is used. Charging it so takes out the lumps."""
    account = run.run(cycles=cycles, events=most_events)
    if period:
        rest = run.run(time=next_multiple(period, 0, run.env.now), events=most_events)
        account = Account(*np.add(astuple(account), astuple(rest)))
    if model.fleet.stock:
        account.order = account.preventive + account.corrective
        account.shipment = (account.order - account.expedite) / model.fleet.stock.shipment_size
    return np.array(astuple(account))


def add_discounting(
    row: Array, model: Model, policy: Policy, seed: int, number: int, time: float
) -> None:
    """To a row of the long run, from further runs of about so much time."""
    if model.discount_rate and (length := row[COLUMNS.index("time")]) > 0:
        cycles = row[COLUMNS.index("preventive")] + row[COLUMNS.index("corrective")]
        long_run = SteadyState(
            _cost(model, row) / length, length * model.fleet.units / max(cycles, 1)
        )
        rate, events = discounted_rate(model, policy, seed, number, time, long_run)
        row[COLUMNS.index("discounted_cost")] = rate * length
        row[COLUMNS.index("events")] += events


def _cost(model: Model, row: Array) -> float:
    return float((row[: len(COST_KINDS)] * model.costs.prices()).sum())
