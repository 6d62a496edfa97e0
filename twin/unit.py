"""One unit: its true state, what its planner knows, and what it has cost in this cycle."""

import math
from collections.abc import Iterator

from simpy import Event

from twin.agenda import Agenda, Step
from twin.consulting import MAX_AT_ONCE, Fault, consult, policy_error
from twin.history import History
from twin.model import Model
from twin.policy import Condition, Inspection, Observation, Policy, Spare
from twin.records import Cause, Cycle, Record, renewal_event
from twin.supplier import Supplier

MAX_INSPECTIONS = 1_000_000

NORMAL, DEFECTIVE, FAILED = Condition
NOT_ORDERED, IN_TRANSIT, IN_STOCK = Spare


class Unit:
    """The processes call its methods, each with the age at which the thing happens."""

    def __init__(
        self,
        model: Model,
        policy: Policy,
        agenda: Agenda,
        supplier: Supplier,
        records: list[Record] | None,
    ) -> None:
        self.model = model
        self.agenda = agenda
        self._policy = policy
        self._supplier = supplier
        self._records = records

    def renew(self, inspection_luck: Iterator[float]) -> None:
        self.agenda.restart()
        self._luck = inspection_luck
        self._state = self._report = NORMAL
        self._spare = NOT_ORDERED
        self._cause: Cause | None = None
        self._inspections = History()
        self._alarmed = False
        self._finding: Inspection | None = None
        self._inspected_at = math.nan
        self._repeats = 0
        self._expedited = False
        self._ordered_at: float | None = None
        self._delivered_at: float | None = None
        self._waiting = self._downtime = self._holding = self._defective = 0.0
        self._recorded_running_cost = 0.0
        self._record("installed", decision=self._replan())

    def withstand(self, age: float, load: float) -> None:
        self._advance(age)
        self._record("shock", f"load {load:.4g}")

    def become_defective(self, age: float) -> None:
        self._advance(age)
        self._state = DEFECTIVE
        self._record("defect")

    def fail(self, age: float, cause: Cause, load: float) -> None:
        self._advance(age)
        self.agenda.abandon(Step.WEAR)
        self.agenda.abandon(Step.SHOCK)
        if cause is Cause.SHOCK and self._state is DEFECTIVE:
            cause = Cause.SHOCK_WHILE_DEFECTIVE
        self._state, self._cause, decision = FAILED, cause, ""
        if self.model.revealed:
            self._report = FAILED
            decision = self._replan()
        detail = cause.value if load == math.inf else f"{cause.value}, load {load:.4g}"
        self._record("failure", detail, decision)

    def inspect(self, age: float) -> None:
        self._advance(age)
        report = self._state
        if report is NORMAL and next(self._luck) < self.model.false_alarm:
            report = DEFECTIVE
        elif report is DEFECTIVE and next(self._luck) < self.model.missed_defect:
            report = NORMAL
        inspection = Inspection(age, report, self._spare)
        if report is not NORMAL and not self._alarmed:
            self._alarmed = True
            self._finding = inspection if report is self._state else None
        self._repeats = self._repeats + 1 if age == self._inspected_at else 0
        self._report, self._inspected_at = report, age
        self._inspections.append(inspection)
        self._record("inspection", report.value, self._replan(), self.model.costs.inspection)

    def order_spare(self, age: float) -> None:
        self._advance(age)
        self._spare, self._ordered_at = IN_TRANSIT, age
        self.agenda.book(Step.ORDER, math.inf)
        costs, self._expedited = self.model.costs, self._expedite
        if self._expedited and self.model.emergency_lead_time is None:
            raise Fault.NO_EMERGENCY_SUPPLY.of(self._policy, self._seen)
        self._supplier.order(self, self._expedited)
        detail = "emergency" if self._expedited else ""
        self._record("order", detail, charge=costs.order + costs.expedite * self._expedited)

    def expect_spare(self, after: float) -> Event:
        return self.agenda.book(Step.DELIVERY, self.agenda.age + after)

    def receive_spare(self, age: float) -> None:
        self._advance(age)
        self._spare, self._delivered_at = IN_STOCK, age
        self._record("delivery", decision=self._replan())

    def call_for_spare(self, age: float) -> bool:
        """The replacement falls due. Order the spare if need be, and say whether it is here."""
        self._advance(age)
        self._due = True
        if self._spare is NOT_ORDERED:
            self.order_spare(age)
        return self._spare is IN_STOCK

    def replace(self) -> Cycle:
        age, costs, failed = self.agenda.age, self.model.costs, self._state is FAILED
        unseen = self._report is not FAILED and self._inspected_at != age
        if unseen:
            self._record("final inspection", self._state.value, charge=costs.final_inspection)
        if failed:
            self._record("replacement", "corrective", charge=costs.corrective)
        else:
            self._record("replacement", "preventive", charge=costs.preventive)
        return Cycle(
            inspection=len(self._inspections),
            final_inspection=unseen,
            order=1,
            preventive=not failed,
            corrective=failed,
            expedite=self._expedited,
            waiting=self._waiting,
            downtime=self._downtime,
            holding=self._holding,
            defective=self._defective,
            length=age,
            renewal_event=renewal_event(self._finding, self._cause),
        )

    def _advance(self, age: float) -> None:
        """Count the time since the last event towards each state that held through it."""
        elapsed = age - self.agenda.age
        self.agenda.age = age
        if self._state is FAILED:
            self._downtime += elapsed
        else:
            if self._state is DEFECTIVE:
                self._defective += elapsed
            if self._spare is not IN_STOCK and (self._due or self._report is DEFECTIVE):
                self._waiting += elapsed
        if self._spare is IN_STOCK:
            self._holding += elapsed

    def _replan(self) -> str:
        """Ask the policy, put its plan in place of the last, and return its reason."""
        agenda, inspections = self.agenda, self._inspections.snapshot()
        seen = self._seen = Observation(
            agenda.age, self._report, inspections, self._ordered_at, self._delivered_at
        )
        inspect_at, order_at, replace_at, self._expedite, reason = consult(self._policy, seen)
        if self._spare is not NOT_ORDERED:
            order_at = math.inf
        self._check_progress(seen, idle=inspect_at == order_at == replace_at == math.inf)
        self._due = False
        agenda.book(Step.INSPECTION, inspect_at)
        agenda.book(Step.ORDER, order_at)
        agenda.book(Step.REPLACEMENT, replace_at)
        return reason

    def _check_progress(self, seen: Observation, idle: bool) -> None:
        failure_to_come = self.model.revealed and self._state is not FAILED
        if idle and self._spare is not IN_TRANSIT and not failure_to_come:
            raise Fault.IDLE.of(self._policy, seen)
        if self._repeats >= MAX_AT_ONCE:
            raise Fault.STUCK.of(self._policy, seen)
        if len(seen.inspections) >= MAX_INSPECTIONS:
            what = f"reached the limit of {MAX_INSPECTIONS:,} inspections in one cycle"
            remedy = "Inspect less often, and replace a failed unit."
            raise policy_error(self._policy, seen, what, remedy)

    def _record(self, event: str, detail: str = "", decision: str = "", charge: float = 0) -> None:
        if self._records is None:
            return
        costs = self.model.costs
        total = (
            costs.waiting * self._waiting
            + costs.downtime * self._downtime
            + costs.holding * self._holding
            + costs.defective * self._defective
        )
        running, self._recorded_running_cost = total - self._recorded_running_cost, total
        age, state, spare = self.agenda.age, self._state, self._spare
        self._records.append(
            Record(age, event, detail, state, spare, str(decision), charge + running, running)
        )
