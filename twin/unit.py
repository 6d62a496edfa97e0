"""One unit: what each event does to its true state, and to what its planner knows."""

from collections.abc import Iterator, Sequence
from math import inf, nan

from simpy import Event
from simpy.resources.resource import Request

from sparetwin.twin.agenda import (
    DELIVERY,
    INSPECTION,
    ORDER,
    REPAIR,
    REPLACEMENT,
    SHOCK,
    WEAR,
)
from sparetwin.twin.consulting import MAX_AT_ONCE, Fault, consult, policy_error
from sparetwin.twin.draws import LifeDraws
from sparetwin.twin.history import extended
from sparetwin.twin.model import ShockLoads
from sparetwin.twin.policy import (
    DEFECTIVE,
    FAILED,
    IN_STOCK,
    IN_TRANSIT,
    NORMAL,
    NOT_ORDERED,
    Inspection,
    Observation,
    Policy,
)
from sparetwin.twin.records import Cause, renewal_event
from sparetwin.twin.site import Site
from sparetwin.twin.store import Store
from sparetwin.twin.ties import THROUGH
from sparetwin.twin.unit_state import UnitState

MAX_VISITS = 1_000_000  # inspections and repairs in one cycle
_MAX_ENDLESS_REPAIRS = 10_000  # minimal ones, with no replacement planned
IGNORED = "(repair_at is ignored: the unit has failed)"  # ends such a decision in the records
_STUCK = Fault.STUCK  # before Python 3.12, looking up an enum's member is slow


class Unit(UnitState):
    """Its processes call its methods, at the age `agenda.age`."""

    __slots__ = (  # noqa: SIM905
        "_alarmed _before_failure _cause _crew _delivered_at _draws _expedite _finding "
        "_from_store _inspected_at _inspections _is_uncovered _lead_times _minimal _ordered_at "
        "_policy _repairs _repeats _seen _shock_age _shocks _store _visited_at load wear"
    ).split()

    def __init__(
        self,
        site: Site,
        number: int,
        policy: Policy,
        lead_times: Iterator[tuple[float, float]],
        store: Store | None,
    ) -> None:
        super().__init__(site, number)
        self._policy, self._lead_times, self._store = policy, lead_times, store
        self._crew: Request | None = None  # asked for, or at work

    def renew(self, draws: LifeDraws) -> None:
        self.agenda.restart()
        self._draws, self.wear = draws, draws.wear
        self.state = self.report = NORMAL
        self._spare = NOT_ORDERED
        self._due = self._under_work = False
        self._cause: Cause | None = None
        self._inspections: Sequence[Inspection] = ()
        self._repairs: Sequence[float] = ()
        self._alarmed = False
        self._finding: Inspection | None = None
        self._inspected_at = self._visited_at = nan
        self._repeats = 0
        self._ordered_at: float | None = None
        self._delivered_at: float | None = None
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

    def become_defective(self) -> None:
        self._advance(self.agenda.age)
        self.state, self.agenda.ages[WEAR] = DEFECTIVE, self.wear.next_change
        self._record("defect")

    def fail(self, cause: Cause, load: float) -> None:
        self._advance(self.agenda.age)
        self._shock_age = self.agenda.age if cause is Cause.SHOCK else self.agenda.ages[SHOCK]
        self.agenda.ages[WEAR] = self.agenda.ages[SHOCK] = inf
        if self.state is DEFECTIVE and cause is Cause.SHOCK:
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

    def inspect(self) -> None:
        self._advance(age := self.agenda.age)
        inspection = self.wear.inspect(age, self.state, self._spare)
        report = inspection.result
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
        self._record("inspection", report, decision, self.model.costs.inspection)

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

    def _has_crew(self) -> bool:
        if self.site.crews is None:
            return True
        if self._crew is None:
            self._crew = self.site.crews.request()
            if not self._crew.triggered:
                self._crew.callbacks.append(self._crew_arrives)
        return self._crew.triggered

    def _crew_arrives(self, request: Event) -> None:
        """By way of the agenda, so that all else at this instant happens before the work."""
        if request is self._crew:
            self.agenda.call_now(REPLACEMENT)

    def _dismiss_crew(self) -> None:
        if self._crew is not None:
            self._crew.cancel()
            self._crew.resource.release(self._crew)
            self._crew = None

    def _replan(self) -> str:
        """Ask the policy, put its plan in place of the last, and return its reason."""
        agenda = self.agenda
        seen = self._seen = Observation(
            agenda.age,
            self.report,
            self._inspections,
            self._ordered_at,
            self._delivered_at,
            self._repairs,
        )
        inspect, order, replace, self._expedite, repair, minimal, why = consult(self._policy, seen)
        if self._spare is not NOT_ORDERED:
            order = inf
        if repair != inf and self.model.repair_success is None:
            raise Fault.NO_REPAIR.of(self._policy, seen)
        self._minimal = minimal = minimal and self.report is FAILED
        if minimal:
            if not self.model.allows_minimal_repair:
                raise Fault.NO_MINIMAL_REPAIR.of(self._policy, seen)
            # A replacement that is due goes first, and `fall_due` repairs if that must wait.
            inspect, repair = inf, inf if replace <= agenda.age * THROUGH else agenda.age
        elif inspect == order == replace == inf:
            self._refuse_idleness(repairs=repair != inf)
        if repair != inf and self.report is FAILED and not minimal:
            self.site.account.ignored_repairs += 1
            repair, why = inf, f"{why} {IGNORED}".lstrip()
        self._due = False
        if self._crew and replace > agenda.age * THROUGH:  # or it keeps its place
            self._dismiss_crew()
        ages = agenda.ages
        ages[INSPECTION], ages[ORDER], ages[REPLACEMENT] = inspect, order, replace
        ages[REPAIR] = repair
        return why

    def _replan_after_repair(self) -> str:
        self._alarmed, self._finding = True, None  # the paper has no such cycle
        self._repairs = extended(self._repairs, self.agenda.age)
        decision = self._replan()
        self._count_visit(Fault.STUCK_REPAIRING)
        return decision

    def _refuse_idleness(self, repairs: bool) -> None:
        failure_to_come = self.model.revealed and self.state is not FAILED
        if self._spare is IN_TRANSIT or failure_to_come or (repairs and self.report is not FAILED):
            return
        raise (Fault.ONLY_REPAIRS if repairs else Fault.IDLE).of(self._policy, self._seen)

    def _count_visit(self, stuck: Fault) -> None:
        self._repeats = self._repeats + 1 if self.agenda.age == self._visited_at else 0
        self._visited_at = self.agenda.age
        if self._repeats >= MAX_AT_ONCE:
            raise stuck.of(self._policy, self._seen)
        if len(self._inspections) + len(self._repairs) >= MAX_VISITS:
            what = f"reached the limit of {MAX_VISITS:,} inspections and repairs in one cycle"
            remedy = "Inspect less often, and replace a unit when it has failed, or at a max_age."
            raise policy_error(self._policy, self._seen, what, remedy)


_FUTILE_REPAIR = {NORMAL: "no defect", DEFECTIVE: "defect remains", FAILED: "failure not found"}
