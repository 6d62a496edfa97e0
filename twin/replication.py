"""Sets the processes going: for one unit's cycles, or for a fleet over time."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from math import inf
from typing import Any, cast

from numpy.random import Generator
from simpy import Environment

from sparetwin.twin.consulting import MAX_AT_ONCE
from sparetwin.twin.draws import LifeDraws, lead_time_draws, life_draws
from sparetwin.twin.errors import InputError, PolicyError, ReadsCalendar
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option
from sparetwin.twin.open_twin import OpenTwin, OpenUnit, Subscriptions
from sparetwin.twin.policy import Policy
from sparetwin.twin.processes import start
from sparetwin.twin.records import Account, Cycle, Record
from sparetwin.twin.site import Recorder, Site
from sparetwin.twin.store import Store
from sparetwin.twin.streams import Source, Streams, stream
from sparetwin.twin.system import System, SystemUnit, common_shocks
from sparetwin.twin.unit import Unit
from sparetwin.twin.users_code import WatchedEnvironment, start_process
from sparetwin.twin.withheld import Needed, UnknownTime

Checkpoint = Callable[[], None] | None
"""Called now and then during a run, which it may stop by raising an exception."""

_STANDSTILL = (
    "Nothing is left to happen, so the cycle never ends. Plan a replacement that does not wait "
    "for a failure, or give distributions with lighter tails."
)
_MOST_IDLE_CHECKPOINTS = 100  # some two million steps of SimPy


def run_cycles(
    model: Model,
    policy: Policy,
    seed: int,
    cycles: range,
    records: list[Record] | None = None,
    checkpoint: Checkpoint = None,
) -> list[Cycle]:
    """Simulate these cycles of one unit alone. Their events are added to `records`, if given."""
    model, streams = model.alone(), Streams(seed, cycles)
    draws = life_draws(model, streams), lead_time_draws(model, streams)
    return run_lives(model, policy, *draws, records, checkpoint)


def run_lives(
    model: Model,
    policy: Policy,
    draws: Iterable[LifeDraws],
    lead_times: Iterator[tuple[float, float]],
    records: list[Record] | None = None,
    checkpoint: Checkpoint = None,
) -> list[Cycle]:
    """Simulate one cycle of a lone unit for each of these draws.

    They are independent, so there is no calendar: a policy that reads it raises `ReadsCalendar`.
    """
    env, finished = Environment(0.0), []
    site = Site(model, None if records is None else records.append, env)

    def done(unit: Unit) -> None:
        finished.append(Cycle(site.account, unit.agenda.age, unit.renewal_event))
        site.account, site.present = Account(), env.now

    reads: list[str] = []
    site.unknown_time = cast(float, UnknownTime("installed_at", reads))
    try:
        process = start(Unit(site, 1, policy, lead_times, None), iter(draws), done)
        site.clock.run(bool, inf, checkpoint)  # never done, so until nothing is left to happen
    except Needed:
        reads.append("installed_at")
    except PolicyError:
        if not reads:
            raise
    if reads:  # even if the policy caught what that raised
        raise ReadsCalendar(
            f"The policy {type(policy).__name__} reads the calendar, so its cycles cannot be "
            "taken one by one. Simulate a stretch of time."
        )
    if process.is_alive:
        raise InputError(_STANDSTILL)
    return finished


class Replication:
    """A fleet whose units are all new at the start, on a SimPy environment of its own or on `env`.

    Move it forward with `run`, or with the environment's own `run` and then `settle`. It `is_open`
    if users' processes may act on it, as those of the model do.
    """

    def __init__(
        self,
        model: Model,
        policy: Policy,
        seed: int,
        number: int,
        recorder: Recorder | None = None,
        checkpoint: Checkpoint = None,
        env: Environment | None = None,
        is_open: bool = False,
    ) -> None:
        if env is None:
            env = (WatchedEnvironment if model.processes else Environment)(0.0)
        self.env, self.site = env, (site := Site(model, recorder, env, is_open))
        self.cycles = 0  # ended so far
        self._policy, self._checkpoint, self._seed = policy, checkpoint, (seed, number)
        self._settled_at, self._empty_cycles = env.now, 0
        fleet, store = model.fleet, None
        if fleet.stock:
            lead_times = Streams(seed, place=(number, 0)).draws(model.lead_time, Source.LEAD_TIME)
            store = Store(site, fleet.stock, lead_times)
        system = System(site) if fleet.is_system else None
        self._units: list[Unit] = []
        for index in range(1, fleet.units + 1):
            streams = Streams(seed, place=(number, index))
            own = (index, policy, lead_time_draws(model, streams), store)
            self._units.append(unit := SystemUnit(system, *own) if system else Unit(site, *own))
            start(unit, life_draws(model, streams), self._count_cycle)
        self._parts: list[Any] = [*self._units, *filter(None, (store, system))]  # that have costs
        if fleet.common_shock_rate:
            env.process(
                common_shocks(site, self._units, stream(seed, Source.COMMON_SHOCKS, number))
            )
        subscriptions = Subscriptions(site)
        self._open_units = [OpenUnit(unit, subscriptions) for unit in self._units if site.is_open]
        for index, process in enumerate(model.processes):
            start_process(process, OpenTwin(*self.opened(index)))

    def opened(self, index: int) -> tuple[Site, list[OpenUnit], Generator]:
        """What an `OpenTwin` is made of. Each process has its own draws, which no other shifts."""
        seed, number = self._seed
        return self.site, self._open_units, stream(seed, Source.USERS_PROCESSES, number, index)

    def run(self, time: float = inf, cycles: float = inf, events: float = inf) -> Account:
        """Go on until the first of these totals, and `settle`. The instant `time` is included."""
        site = self.site
        checkpoint = self._watchdog(time < inf) if site.is_open else self._checkpoint
        if not site.clock.run(
            lambda: self.cycles >= cycles or site.events >= events, time, checkpoint
        ):
            raise InputError(_STANDSTILL)
        return self.settle()

    def settle(self) -> Account:
        """The account since the last call, with the costs that are still building up."""
        site, model = self.site, self.site.model
        for part in self._parts:
            part.settle()
        elapsed, self._settled_at = site.clock.now - self._settled_at, site.clock.now
        for name, rate in (("wages", model.wages), ("ownership", model.ownership)):
            if rate:
                site.record("end", name, 0.0, rate, elapsed)
        account, site.account = site.account, Account()
        account.time, account.crew = elapsed, elapsed * (model.fleet.crews or 0)
        account.ownership = elapsed * model.fleet.units
        return account

    def preview(self, recorder: Recorder | None = None) -> Account:
        """What `settle` would give and record. It settles copies, so the run is not changed."""
        other = copy(self)
        other.site, other._parts = copy(self.site), [*map(copy, self._parts)]
        other.site.account, other.site.recorders = copy(self.site.account), []
        if recorder:
            other.site.add_recorder(recorder)
        for part in other._parts:
            part.site = other.site
        return other.settle()

    def ages(self) -> list[float]:
        return [unit.age for unit in self._units]

    def _watchdog(self, is_timed: bool) -> Checkpoint:
        """A user's process can keep SimPy busy for ever, while the run gets no nearer its end."""
        last, idle = 0.0, 0

        def checkpoint() -> None:
            nonlocal last, idle
            progress = self.env.now if is_timed else self.cycles
            last, idle = progress, idle + 1 if progress == last else 0
            if idle > _MOST_IDLE_CHECKPOINTS:
                what = "no time has passed" if is_timed else "no unit has been replaced"
                raise InputError(
                    f"At time {self.env.now:g}, {what} in millions of steps. Check that each "
                    "process waits for some time in its loop, and that the policy replaces units. "
                    f"If it never should, use `simulate` with {Option('--horizon')}."
                )
            if self._checkpoint:
                self._checkpoint()

        return checkpoint

    def _count_cycle(self, unit: Unit) -> None:
        self.cycles += 1
        self._empty_cycles = 0 if unit.agenda.age else self._empty_cycles + 1
        if self._empty_cycles >= MAX_AT_ONCE:
            raise PolicyError(
                f"The policy {type(self._policy).__name__} replaces every unit at age 0, so no "
                "time passes. Plan the replacement for a later age."
            )
