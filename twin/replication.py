"""Sets the processes going: for one unit's cycles, or for a fleet over time."""

from collections.abc import Callable, Iterable, Iterator
from math import inf

from simpy import Environment

from sparetwin.twin.consulting import MAX_AT_ONCE
from sparetwin.twin.draws import LifeDraws, lead_time_draws, life_draws
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.processes import lives
from sparetwin.twin.records import Account, Cycle, Record
from sparetwin.twin.site import Recorder, Site
from sparetwin.twin.store import Store
from sparetwin.twin.streams import Source, Streams
from sparetwin.twin.unit import Unit

Checkpoint = Callable[[], None] | None
"""Called now and then during a run, which it may stop by raising an exception."""

_STANDSTILL = (
    "Nothing is left to happen, so the cycle never ends. Plan a replacement that does not wait "
    "for a failure, or give distributions with lighter tails."
)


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
    """Simulate one cycle of a lone unit for each of these draws."""
    env, finished = Environment(0.0), []
    site = Site(model, None if records is None else records.append, env)

    def done(unit: Unit) -> None:
        finished.append(Cycle(site.account, unit.agenda.age, unit.renewal_event))
        site.account, site.present = Account(), env.now

    process = env.process(lives(Unit(site, 1, policy, lead_times, None), draws, done))
    site.clock.run(bool, inf, checkpoint)  # never done, so until nothing is left to happen
    if process.is_alive:
        raise InputError(_STANDSTILL)
    return finished


class Replication:
    """A fleet whose units are all new at the start, on a SimPy environment of its own or on `env`.

    Move it forward with `run`, or with the environment's own `run` and then `settle`.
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
    ) -> None:
        self.env = env = Environment(0.0) if env is None else env
        self.site = site = Site(model, recorder, env)
        self.cycles = 0  # ended so far
        self._policy, self._checkpoint = policy, checkpoint
        self._settled_at, self._empty_cycles = site.env.now, 0
        self._units, self._store = [], None
        if model.fleet.stock:
            lead_times = Streams(seed, place=(number, 0)).draws(model.lead_time, Source.LEAD_TIME)
            self._store = Store(site, model.fleet.stock, lead_times)
        for index in range(1, model.fleet.units + 1):
            streams = Streams(seed, place=(number, index))
            unit = Unit(site, index, policy, lead_time_draws(model, streams), self._store)
            self._units.append(unit)
            env.process(lives(unit, life_draws(model, streams), self._count_cycle))

    def run(self, time: float = inf, cycles: float = inf, events: float = inf) -> Account:
        """Go on until the first of these totals, and `settle`. The instant `time` is included."""
        site = self.site
        if not site.clock.run(
            lambda: self.cycles >= cycles or site.events >= events, time, self._checkpoint
        ):
            raise InputError(_STANDSTILL)
        return self.settle()

    def settle(self) -> Account:
        """The account since the last call, with the costs that are still building up."""
        site = self.site
        for unit in self._units:
            unit.settle("end")
        if self._store:
            self._store.record("end", "store")
        elapsed, self._settled_at = site.env.now - self._settled_at, site.env.now
        if site.model.wages:
            site.record("end", "wages", 0.0, site.model.wages, elapsed)
        account, site.account = site.account, Account()
        account.time, account.crew = elapsed, elapsed * (site.model.fleet.crews or 0)
        return account

    def ages(self) -> list[float]:
        return [unit.agenda.age_now() for unit in self._units]

    def _count_cycle(self, unit: Unit) -> None:
        self.cycles += 1
        self._empty_cycles = 0 if unit.agenda.age else self._empty_cycles + 1
        if self._empty_cycles >= MAX_AT_ONCE:
            raise PolicyError(
                f"The policy {type(self._policy).__name__} replaces every unit at age 0, so no "
                "time passes. Plan the replacement for a later age."
            )
