"""One unit: what each event does to its true state, and to what its planner knows."""

from collections.abc import Iterator
from math import inf, nan

from sparetwin.twin.agenda import DELIVERY, ORDER, REPAIR, REPLACEMENT, SHOCK, WEAR
from sparetwin.twin.consulting import MAX_AT_ONCE, Fault
from sparetwin.twin.draws import LifeDraws
from sparetwin.twin.errors import InputError
from sparetwin.twin.history import extended
from sparetwin.twin.model import ShockLoads
from sparetwin.twin.planning import PlannedUnit
from sparetwin.twin.policy import (
    DEFECTIVE,
    FAILED,
    IN_STOCK,
    IN_TRANSIT,
    NORMAL,
    NOT_ORDERED,
    Condition,
    Inspection,
    Policy,
    Signal,
)
from sparetwin.twin.records import BY_SHOCK, Cause, renewal_event
from sparetwin.twin.site import Site
from sparetwin.twin.store import Store
from sparetwin.twin.ties import THROUGH

_MAX_ENDLESS_REPAIRS = 10_000  # minimal ones, with no replacement planned
_STUCK = Fault.STUCK  # before Python 3.12, looking up an enum's member is slow


class Unit(PlannedUnit):
    """Its processes call its methods, at the age `agenda.age`."""

    __slots__ = (  # noqa: SIM905
        "_alarmed _before_failure _cause _draws _finding _from_store _inspected_at _is_uncovered "
        "_lead_times _shock_age _shocks _store load"
    ).split()

    def __init__(
        self,
        site: Site,
        number: int,
        policy: Policy,
        lead_times: Iterator[tuple[float, float]],
        store: Store | None,
    ) -> None:
        super().__init__(site, number, policy)
        self._lead_times, self._store = lead_times, store

    def renew(self, draws: LifeDraws) -> None:
        now, unknown = self.agenda.restart(), self.site.unknown_time
        self._installed_at = now if unknown is None else unknown
        self._draws, self.wear = draws, draws.wear
        self.state = self.report = NORMAL
        self._spare = NOT_ORDERED
        self._due = self._under_work = False
        self._cause: Cause | None = None
        self._inspections = self._repairs = self._signals = ()
        self._alarmed = False
        self._finding: Inspection | None = None
        self._inspected_at = self._visited_at = nan
        self._repeats = 0
        self._ordered_at = self._delivered_at = None
        self._counted_to = self._running_cost = self._running_time = 0.0
        self._record("installed", "", self._replan())
        self.agenda.ages[WEAR], self._shocks = self.wear.next_change, iter(draws.shocks)
        self._expect_shock()
        self.agenda.changed()

    def withstand(self, damage: float) -> None:
        self._advance(self.agenda.age)
        self._record("shock", f"load {self.load:.4g}")
        if damage:
            self.wear.damage(damage)
            self.agenda.ages[WEAR] = self.wear.next_change
        self._expect_shock()

    def become(self, state: Condition) -> None:
        """Defective, or where the level can go back, normal again."""
        self.agenda.ages[WEAR] = self.wear.next_change
        if state is not self.state:
            self._advance(self.agenda.age)
            self.state = state
            self._record("defect" if state is DEFECTIVE else "defect recedes")

    def fail(self, cause: Cause, load: float) -> None:
        self._advance(self.agenda.age)
        self._shock_age = self.agenda.age if cause is BY_SHOCK else self.agenda.ages[SHOCK]
        self.agenda.ages[WEAR] = self.agenda.ages[SHOCK] = inf
        if self.state is DEFECTIVE and cause is BY_SHOCK:
            cause = Cause.SHOCK_WHILE_DEFECTIVE
        self.state, self._cause, decision = FAILED, cause, ""
        self.site.account.failures += 1
        self._before_failure = self.report
        self._is_uncovered = next(self._draws.misses) < 1 - self.model.coverage
        if self.model.revealed:
            self.report = FAILED
            decision = self._replan()
        detail = cause if load == inf else f"{cause.value}, load {load:.4g}"
        self._record("failure", detail, decision)

    def strike(self, cause: Cause, coverage_draw: float | None = None) -> None:
        """A fatal shock from outside. The units that one shock fails may share a draw."""
        if self.is_running:
            self.agenda.catch_up()
            self.fail(cause, inf)
            if coverage_draw is not None:
                self._is_uncovered = coverage_draw < 1 - self.model.coverage
            self.agenda.changed()

    def signal(self, name: str) -> None:
        """From outside."""
        if not (self._under_work or self.on_standby):
            self._advance(age := self.agenda.catch_up())
            if len(self._signals) >= MAX_AT_ONCE and self._signals[-MAX_AT_ONCE].age == age:
                raise InputError(
                    f"A unit has had {MAX_AT_ONCE:,} signals at one instant. Let time pass."
                )
            self._signals = extended(self._signals, Signal(age, name))
            self._record("signal", name, self._replan())
            self.agenda.changed()

    def inspect(self) -> None:
        self._advance(age := self.agenda.age)
        inspection = self.wear.inspect(age, self.state, self._spare)
        report = inspection.result
        if inspection.reading is not None:
            self.become(self.wear.state_when_read(age, self.state))
        if report is FAILED and (
            self._is_uncovered or next(self._draws.misses) < self.model.missed_failure
        ):
            report = self._before_failure = NORMAL
            inspection = Inspection(age, report, self._spare)
        if report is not NORMAL and not self._alarmed:
            self._alarmed = True
            self._finding = inspection if report is self.state else None
        self.report, self._inspected_at = report, age
        self._inspections = extended(self._inspections, inspection)
        self.site.account.inspection += 1
        decision = self._replan()
        self._count_visit(_STUCK)
        self._record("inspection", report, decision, self.model.costs.inspection, inspection)

    def repair(self, success: float) -> None:
        """The planner learns only whether the unit has failed, and not whether the defect went."""
        self._advance(age := self.agenda.age)
        is_found = self.state is FAILED and not self._is_uncovered
        outcome = "found failed" if is_found else _FUTILE_REPAIR[self.state]
        if self.wear.repair(age, self.state, success):
            self.state, outcome = NORMAL, "defect removed"
            self.agenda.ages[WEAR] = self.wear.next_change
        self.report = FAILED if is_found else NORMAL
        if not is_found:
            self._before_failure = NORMAL
        self.site.account.repair += 1
        self._record("repair", outcome, self._replan_after_repair(), self.model.costs.repair)

    def repair_minimally(self) -> None:
        """Back to work, no younger: each time that has run out is drawn again, beyond this age."""
        self._advance(age := self.agenda.age)
        ages, shock, redraw = self.agenda.ages, self.model.shock, self._draws.redraw
        assert redraw
        self.state, self.report = self.wear.resume(age, redraw), self._before_failure
        ages[WEAR], ages[SHOCK], self._cause = self.wear.next_change, self._shock_age, None
        while ages[SHOCK] <= age * THROUGH:
            if isinstance(shock, ShockLoads):  # those that struck the failed unit did nothing
                self._expect_shock()
            else:
                ages[SHOCK] = max(redraw(shock, age * THROUGH, "unit.shock"), age * THROUGH**2)
        self.site.account.minimal_repair += 1
        decision = self._replan_after_repair()
        if len(self._repairs) > _MAX_ENDLESS_REPAIRS and ages[REPLACEMENT] == inf:
            raise Fault.ALWAYS_REPAIRS.of(self._policy, self._seen)
        self._record("minimal repair", "", decision, self.model.costs.minimal_repair)

    def order_spare(self) -> None:
        self._advance(age := self.agenda.age)
        self._spare, self._ordered_at, self.agenda.ages[ORDER] = IN_TRANSIT, age, inf
        account, costs, expedite = self.site.account, self.model.costs, self._expedite
        if expedite and self.model.emergency_lead_time is None:
            raise Fault.NO_EMERGENCY_SUPPLY.of(self._policy, self._seen)
        account.requests += 1
        self._from_store = self._store is not None and (self._store.free > 0 or not expedite)
        if self._store and self._from_store:
            self._record("order", "from the store")
            self._store.reserve(self)
            return
        account.order += 1
        account.expedite += expedite
        detail = "emergency" if expedite else ""
        self._record("order", detail, charge=costs.order + costs.expedite * expedite)
        regular, emergency = next(self._lead_times)
        self.agenda.ages[DELIVERY] = age + (emergency if expedite else regular)

    def expect_spare(self) -> None:
        """The store has issued it."""
        self.agenda.call_now(DELIVERY)

    def receive_spare(self) -> None:
        self._advance(age := self.agenda.age)
        self._spare, self._delivered_at = IN_STOCK, age
        self.site.stock += not self._from_store
        self._record("delivery", "", self._replan())

    def fall_due(self) -> bool:
        """Call for the spare, and once that is here for a crew. Say whether work can start."""
        self._advance(self.agenda.age)
        self._due = True
        if self._minimal:  # unless the work starts first
            self.agenda.ages[REPAIR] = self.agenda.age
        if self._spare is NOT_ORDERED:
            self.order_spare()
            return False
        if self._spare is IN_STOCK and self._has_crew():
            return True
        self._record("due", "no crew is free" if self._spare is IN_STOCK else "no spare yet")
        return False

    def start_work(self) -> float:
        """Use the spare, and say how long the work will take."""
        account, costs, failed = self.site.account, self.model.costs, self.state is FAILED
        self.agenda.clear()
        self._due = False
        if self.report is not FAILED and self._inspected_at != self.agenda.age:
            account.final_inspection += 1
            self._record("final inspection", self.state, charge=costs.final_inspection)
        self._under_work, self._spare = True, NOT_ORDERED
        self.site.stock -= 1
        if failed:
            account.corrective += 1
            self._record("replacement", "corrective", charge=costs.corrective)
            return self._draws.corrective_work
        account.preventive += 1
        self._record("replacement", "preventive", charge=costs.preventive)
        return self._draws.preventive_work

    def end_work(self) -> None:
        self._advance(self.agenda.age)
        self._dismiss_crew()
        if self._running_time:
            self._record("work ends")

    @property
    def renewal_event(self) -> int:
        return renewal_event(self._finding, self._cause)

    def _expect_shock(self) -> None:
        self.agenda.ages[SHOCK], self.load = next(self._shocks, (inf, 0.0))

    def _replan_after_repair(self) -> str:
        self._alarmed, self._finding = True, None  # the paper has no such cycle
        self._repairs = extended(self._repairs, self.agenda.age)
        decision = self._replan()
        self._count_visit(Fault.STUCK_REPAIRING)
        return decision


_FUTILE_REPAIR = {NORMAL: "no defect", DEFECTIVE: "defect remains", FAILED: "failure not found"}
