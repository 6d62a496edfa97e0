"""The cost of a point by simulation, on draws that rival points share."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.simulation.replications import LongRun, events_per_cycle
from sparetwin.analysis.engines.simulation.sample import Sample
from sparetwin.analysis.optimizers.problem import REFUSED
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.analysis.tuning.space import Space
from sparetwin.policies.contract import Impure, require_pure
from sparetwin.scenarios.scenario import Scenario, load
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError, ProcessError
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy

_FIRST_DRAWS = 2**31  # a replication's number that no reported result uses
_WARMUP = 3  # replacements of each unit
_FEWEST_CYCLES = 30
_SLOWEST = 5  # times the events of the leader
_AIM = 0.97  # of the time failed that a floor on the availability allows


class _Outcome(NamedTuple):
    cost: float = REFUSED
    failed: float = 0.0  # the share of time
    events_per_cycle: float = math.nan
    drift: float = math.nan  # the cost rate of the second half, less that of the first
    stock_out: float = 0.0  # by `stock_out_share`


class Trials:
    """It spends no more events than it is given. A point that it cannot try costs `REFUSED`."""

    def __init__(self, space: Space, min_availability: float | None, context: Context) -> None:
        self.space, self._context = space, context
        self._most_failed = math.inf if min_availability is None else 1 - min_availability
        self.has_floor = min_availability is not None
        self.allowed = self.spent = 0.0  # events
        self.evaluations = 0
        self.faults: list[tuple[Array, InputError]] = []
        self.events_per_cycle = math.nan  # of the leader
        self._model = space.scenario.model  # the leader's too
        self._scenarios: dict[bytes, Scenario | None] = {}
        self._known: dict[bytes, _Outcome] = {}  # on the present draws
        self._draws, self._span = _FIRST_DRAWS, LongRun(_FEWEST_CYCLES, _WARMUP)

    def scenario(self, point: Array) -> Scenario | None:
        """None if the point is not allowed, as when a reorder point is too high."""
        if (key := point.tobytes()) not in self._scenarios:
            try:
                self._scenarios[key] = load(self.space.scenario, set=self.space.changes(point))
            except InputError as error:
                self._scenarios[key] = None
                self.faults.append((point, error))
        return self._scenarios[key]

    def first_to_run(self, starts: Sequence[Array]) -> Scenario:
        """It shows how much work a cycle is. A policy that is not pure is refused here."""
        for start in starts:
            if scenario := self.scenario(start):
                try:
                    if scenario.has_users_policy:
                        require_pure(scenario.make_policy(), scenario.model, 30, checkpoint)
                    self.events_per_cycle = events_per_cycle(scenario)
                except (Impure, ProcessError):
                    raise
                except InputError as error:
                    self.faults.append((start, error))
                    continue
                self._model = scenario.model
                return scenario
        raise self.faults[0][1]

    def new_draws(self, events_each: float, leader: Array | None = None) -> None:
        """Start a round in which a trial takes about so many events."""
        if leader is not None:
            self.follow(leader)
        cycles = events_each / self.events_per_cycle
        overhead = sum(LongRun(0, _WARMUP).sizes(self._model)[:2])
        # A multiple of most shipments' sizes, so that the store ends where it began.
        measured = max(min(cycles - overhead, cycles / 1.25) // 30 * 30, _FEWEST_CYCLES)
        self._span = LongRun(int(measured), _WARMUP)
        self._draws += 1
        self._known = {}

    def follow(self, leader: Array) -> None:
        if scenario := self.scenario(leader):
            self._model = scenario.model
        if (known := self._known.get(leader.tobytes(), _Outcome())).cost < REFUSED:
            self.events_per_cycle = known.events_per_cycle

    @property
    def cycles(self) -> int:
        """Measured in one trial."""
        return self._span.sizes(self._model)[2]

    def price(self, model: Model | None = None) -> float:
        """The events that one trial should take: by default, one of the leader."""
        return self._span.all_cycles(model or self._model) * self.events_per_cycle

    def worthwhile_price(self) -> float:
        """The events of a trial that is not mostly warm-up."""
        return 2 * LongRun(_FEWEST_CYCLES, _WARMUP).all_cycles(self._model) * self.events_per_cycle

    def rises(self, centre: Array, points: Sequence[Array]) -> Array:
        """The logarithm of each point's cost over the centre's, in each half of the trial.

        The halves show the noise. It is not finite if either could not be tried.
        """
        costs = self.costs([centre, *points])
        drifts = np.array([self._outcome(point).drift for point in (centre, *points)])
        with np.errstate(all="ignore"):
            halves = np.log(costs + 1e-300)[:, None] + np.outer(
                drifts / (costs + 1e-300), (-0.5, 0.5)
            )
            halves[costs >= REFUSED] = math.inf
            return np.asarray(halves[1:] - halves[0])

    def blind_spot(self, centre: Array, point: Array) -> float:
        """The share of its cost that a point with less safety stock may seem to save by luck."""
        own, other = self.scenario(centre), self.scenario(point)
        is_leaner = own and other and has_less_stock(other.model, own.model)
        return self._outcome(centre).stock_out if is_leaner else 0.0

    def costs(self, points: Sequence[Array] | Array, strict: bool = False) -> Array:
        """Below a floor on the availability there is a penalty: a gentle one, unless `strict`."""
        tasks, left = {}, self.allowed - self.spent
        for point in points:
            key, scenario = point.tobytes(), self.scenario(point)
            is_new = key not in self._known and key not in tasks
            # A store that is far too deep would take the budget for its warm-up.
            price = self.price(scenario.model) if scenario and is_new else math.inf
            if scenario and price <= _SLOWEST * self.price() and (left := left - price) >= 0:
                tasks[key] = (scenario.model, scenario.make_policy())
        span = self._span._replace(most_events=_SLOWEST * self.events_per_cycle)
        work = partial(_trial, span, self._context.seed, self._draws)
        share = 1 - max(left, 0) / max(self.allowed - self.spent, 1)
        rows = list(self._context.map(work, [*tasks.values()], "Simulating rivals", max(share, 0)))
        for (key, (model, _)), row in zip(tasks.items(), rows, strict=True):
            self._note(key, model, row)
        costs, failed = np.reshape([self._outcome(point)[:2] for point in points], (-1, 2)).T
        excess = np.log(np.maximum(failed / (_AIM * self._most_failed), 1))
        penalty = np.where(excess > 0, 1e3 * (1 + excess), 0) if strict else excess + 10 * excess**2
        # Where nothing costs anything, the penalty alone must show the way.
        return np.asarray(costs * (1 + penalty) + 1e-200 * penalty)

    def _outcome(self, point: Array) -> _Outcome:
        return self._known.get(point.tobytes(), _Outcome())

    def _note(self, key: bytes, model: Model, row: Array | InputError) -> None:
        self.evaluations += 1
        self._known[key] = _Outcome()
        if isinstance(row, InputError):
            self.faults.append((np.frombuffer(key), row))
            self.spent += self.price(model) / 10  # most faults show at once
            return
        sample = Sample(model, row[None])
        self.spent += (events := float(sample["events"][0]))
        if math.isfinite(rate := sample.objective.value):
            per_cycle = events / self._span.all_cycles(model)
            failed, drift = 1 - sample.overall_availability.value, float(sample["cost_drift"][0])
            self._known[key] = _Outcome(rate, failed, per_cycle, drift, stock_out_share(sample))


def stock_out_share(sample: Sample) -> float:
    """Of the sample's cost, roughly what one more stock-out would add. A run easily misses one."""
    model = sample.model
    price = model.lead_time.mean() / 4 * max(model.costs.downtime, model.costs.waiting)
    return price / (float(sample.costs.sum()) or math.inf)


def has_less_stock(model: Model, other: Model) -> bool:
    own, others = model.fleet.stock, other.fleet.stock
    return bool(own and others and own.reorder_point < others.reorder_point)


def _trial(span: LongRun, seed: int, draws: int, task: tuple[Model, Policy]) -> Array | InputError:
    try:
        return span.measure(*task, seed, draws)
    except ProcessError:  # it is no fault of this point's
        raise
    except InputError as error:
        return error
