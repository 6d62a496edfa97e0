"""Sets the processes going: for one unit's cycles, or for a fleet over time."""

import math
from collections.abc import Iterable, Iterator
from operator import attrgetter

from sparetwin.twin.consulting import MAX_AT_ONCE
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.model import CYCLE_KINDS, Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.processes import lives
from sparetwin.twin.records import Account, Cycle, Record
from sparetwin.twin.site import Recorder, Site
from sparetwin.twin.store import Store
from sparetwin.twin.streams import Fate, Source, Streams
from sparetwin.twin.unit import Unit

_STANDSTILL = (
    "Nothing is left to happen, so the cycle never ends. Plan a replacement that does not wait "
    "for a failure, or give distributions with lighter tails."
)
_cycle_amounts = attrgetter(*CYCLE_KINDS)


def run_cycles(
    model: Model, policy: Policy, seed: int, cycles: range, records: list[Record] | None = None
) -> list[Cycle]:
    """Simulate these cycles of one unit alone. Their events are added to `records`, if given."""
    model, streams = model.alone(), Streams(seed, cycles)
    return run_fates(model, policy, streams.fates(model), streams.lead_times(model), records)


def run_fates(
    model: Model,
    policy: Policy,
    fates: Iterable[Fate],
    lead_times: Iterator[tuple[float, float]],
    records: list[Record] | None = None,
) -> list[Cycle]:
    """Simulate one cycle for each fate."""
    site, finished = Site(model, None if records is None else records.append), []

    def done(unit: Unit) -> None:
        amounts, site.account = _cycle_amounts(site.account), Account()
        finished.append(Cycle._make((*amounts, unit.agenda.age, unit.renewal_event)))

    unit = Unit(site, 1, policy, lead_times, None)
    process = site.clock.process(lives(unit, fates, done))
    site.clock.advance(lambda: False)  # until nothing is left to happen
    if process.is_alive:
        raise InputError(_STANDSTILL)
    return finished


class Replication:
    """A fleet whose units are all new at time 0. It goes forward one stretch at a time."""

    def __init__(
        self, model: Model, policy: Policy, seed: int, number: int, recorder: Recorder | None = None
    ) -> None:
        self.site = site = Site(model, recorder)
        self.cycles = 0  # ended so far
        self._policy, self._settled_at, self._empty_cycles = policy, 0.0, 0
        self._units, self._store = [], None
        if model.fleet.stock:
            lead_times = Streams(seed, place=(number, 0)).draws(model.lead_time, Source.LEAD_TIME)
            self._store = Store(site, model.fleet.stock, lead_times)
        for index in range(1, model.fleet.units + 1):
            streams = Streams(seed, place=(number, index))
            self._units.append(
                unit := Unit(site, index, policy, streams.lead_times(model), self._store)
            )
            site.clock.process(lives(unit, streams.fates(model), self._count_cycle))

    def run(
        self, time: float = math.inf, cycles: float = math.inf, events: float = math.inf
    ) -> Account:
        """Go on until the first of these totals. The account includes what is still building up."""
        site = self.site
        site.clock.advance(lambda: self.cycles >= cycles or site.events >= events, time)
        if site.clock.now == math.inf:
            raise InputError(_STANDSTILL)
        for unit in self._units:
            unit.settle("end")
        if self._store:
            self._store.record("end", "store")
        elapsed, self._settled_at = site.clock.now - self._settled_at, site.clock.now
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
