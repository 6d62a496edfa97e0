"""What holds for a unit from one event to the next, and the books that are kept of it."""

from enum import Enum

from sparetwin.twin.agenda import Agenda
from sparetwin.twin.degradation import WearPath
from sparetwin.twin.policy import DEFECTIVE, FAILED, IN_STOCK, Condition, Inspection, Spare
from sparetwin.twin.records import Record
from sparetwin.twin.site import Site


class UnitState:
    # A large fleet runs only as fast as its units fit in the cache.
    __slots__ = (  # noqa: SIM905
        "_counted_to _due _running_cost _running_time _spare _under_work agenda model number "
        "on_standby report site state wear"
    ).split()

    state: Condition  # the truth
    wear: WearPath
    report: Condition  # the latest
    _spare: Spare
    _due: bool  # whether its replacement is
    _under_work: bool

    def __init__(self, site: Site, number: int) -> None:
        self.site, self.number, self.model = site, number, site.model
        self.agenda = Agenda(site.clock, number)
        self._counted_to = self._running_cost = self._running_time = 0.0
        self.on_standby = False

    @property
    def age(self) -> float:
        return 0.0 if self.on_standby else self.agenda.age_now()

    @property
    def is_running(self) -> bool:
        """Whether it is in service, and truly works."""
        return not (self.state is FAILED or self._under_work or self.on_standby)

    def settle(self) -> None:
        """Count what has built up since the last event, and change nothing else."""
        self._advance(self.age)
        self._record("end")

    def _advance(self, age: float) -> None:
        """Count the time since the last event towards each state that held through it."""
        if (elapsed := age - self._counted_to) <= 0:
            return
        self._counted_to = age
        account, costs, rate = self.site.account, self.model.costs, 0.0
        in_stock = self._spare is IN_STOCK
        if self._under_work or self.state is FAILED:
            account.work += elapsed if self._under_work else 0.0
            account.downtime += elapsed
            rate += costs.downtime
        else:
            if self.state is DEFECTIVE:
                account.defective += elapsed
                rate += costs.defective
            if not in_stock and (self._due or self.report is DEFECTIVE):
                account.waiting += elapsed
                rate += costs.waiting
        if in_stock:
            account.holding += elapsed
            if self._due:
                account.crew_wait += elapsed
            rate += costs.holding
        elif self._due:
            account.spare_wait += elapsed
        self._running_cost, self._running_time = rate * elapsed, elapsed

    def _record(
        self,
        event: str,
        detail: str | Enum = "",
        decision: str = "",
        charge: float = 0,
        inspection: Inspection | None = None,
    ) -> None:
        site = self.site
        site.events += 1
        if site.is_recording:
            running, detail = self._running_cost, str(getattr(detail, "value", detail))
            state = "standby" if self.on_standby else self.state.value
            site.emit(
                Record(
                    *(site.clock.now, self.number, event, detail, site.stock),
                    *(charge + running, running, self._running_time, self._counted_to),
                    state="under work" if self._under_work else state,
                    spare="used" if self._under_work else self._spare.value,
                    waits_for=("crew" if self._spare is IN_STOCK else "spare") * self._due,
                    decision=str(decision),
                    reading=inspection.reading if inspection else None,
                    path=self.wear if self.model.wear and not self.on_standby else None,
                )
            )
        self._running_cost = self._running_time = 0.0
