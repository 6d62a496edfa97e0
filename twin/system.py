"""Units as one system: duty and standby, how many must work, and shocks that strike them all."""

from collections import deque
from collections.abc import Iterator, Sequence
from math import inf

from numpy.random import Generator
from simpy.events import ProcessGenerator

from sparetwin.twin.clock import Alarm
from sparetwin.twin.consulting import Fault
from sparetwin.twin.draws import LifeDraws
from sparetwin.twin.policy import FAILED, NORMAL, NOT_ORDERED, Policy
from sparetwin.twin.records import Cause
from sparetwin.twin.site import Site
from sparetwin.twin.store import Store
from sparetwin.twin.unit import Unit


class System(Alarm):
    """It rings last in an instant at which anything changed.

    So a standby unit escapes the shock that it takes over from, and a changeover is no outage.
    """

    def __init__(self, site: Site) -> None:
        fleet = site.model.fleet
        super().__init__(site.env, rank=fleet.units + 1)
        self.site, self._needed = site, fleet.needed or 0
        self.room = fleet.running or fleet.units  # for more units in service
        self.standby: deque[SystemUnit] = deque()
        self._working, self._is_up, self._counted_to = 0, True, site.clock.now

    def change(self, working: int = 0, room: int = 0) -> None:
        self._working += working
        self.room += room
        if (self.room and self.standby) or (self._working >= self._needed) != self._is_up:
            self.site.clock.set(self, self.site.clock.now)

    def ring(self) -> float:
        while self.room and self.standby:
            self.standby.popleft().enter_service()
        if (self._working >= self._needed) != self._is_up:
            self._record("system down" if self._is_up else "system up", f"{self._working} working")
            self.site.account.outages += self._is_up
            self._is_up = not self._is_up
        return inf

    def settle(self) -> None:
        if self._needed:
            self._record("end", "system")

    def _record(self, event: str, detail: str) -> None:
        site = self.site
        down, self._counted_to = (
            (site.clock.now - self._counted_to) * (not self._is_up),
            site.clock.now,
        )
        site.account.outage += down
        site.record(event, detail, 0.0, site.model.costs.outage, down)


class SystemUnit(Unit):
    """A unit that keeps its system told. One without a system is spared that work."""

    __slots__ = ("_in_service", "_system")

    def __init__(
        self,
        system: System,
        number: int,
        policy: Policy,
        lead_times: Iterator[tuple[float, float]],
        store: Store | None,
    ) -> None:
        super().__init__(system.site, number, policy, lead_times, store)
        self._system, self._in_service = system, False

    def renew(self, draws: LifeDraws) -> None:
        """First come, first served."""
        self._draws = draws
        if self._system.room and not self._system.standby:
            self.enter_service()
            return
        self._system.standby.append(self)
        self.on_standby, self._counted_to = True, 0.0
        self.state = self.report = NORMAL
        self._spare, self._due, self._under_work = NOT_ORDERED, False, False
        self._record("standby")

    def enter_service(self) -> None:
        self.on_standby, self._in_service = False, True
        self._system.change(working=1, room=-1)
        super().renew(self._draws)

    def fail(self, cause: Cause, load: float) -> None:
        self._system.change(working=-1)
        super().fail(cause, load)

    def repair_minimally(self) -> None:
        if not (self._in_service or self._system.room):
            raise Fault.NO_ROOM.of(self._policy, self._seen)
        self._system.change(working=1, room=0 if self._in_service else -1)
        self._in_service = True
        super().repair_minimally()

    def start_work(self) -> float:
        self._leave_service()
        return super().start_work()

    def _replan(self) -> str:
        decision = super()._replan()
        if self.report is FAILED and not self._minimal:
            self._leave_service()
        return decision

    def _leave_service(self) -> None:
        if self._in_service:
            self._in_service = False
            self._system.change(working=-self.is_running, room=1)


def common_shocks(site: Site, units: Sequence[Unit], rng: Generator) -> ProcessGenerator:
    """A Poisson stream. Whether inspections can see its failures is drawn once for each shock."""
    while True:
        yield site.env.timeout(rng.exponential(1 / site.model.fleet.common_shock_rate))
        site.record("common shock", "")
        coverage_draw = rng.random()
        for unit in units:
            unit.strike(Cause.COMMON_SHOCK, coverage_draw)
