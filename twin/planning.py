"""A unit's plan: asking the policy for one, putting it on the agenda, and calling a crew."""

from collections.abc import Sequence
from math import inf

from simpy import Event
from simpy.resources.resource import Request

from sparetwin.twin.agenda import INSPECTION, ORDER, REPAIR, REPLACEMENT
from sparetwin.twin.consulting import MAX_AT_ONCE, Fault, consult, policy_error
from sparetwin.twin.policy import (
    FAILED,
    IN_TRANSIT,
    NOT_ORDERED,
    Inspection,
    Observation,
    Policy,
    Signal,
)
from sparetwin.twin.site import Site
from sparetwin.twin.ties import THROUGH
from sparetwin.twin.unit_state import UnitState

MAX_VISITS = 1_000_000  # inspections and repairs in one cycle
IGNORED = "(repair_at is ignored: the unit has failed)"  # ends such a decision in the records


class PlannedUnit(UnitState):
    __slots__ = (  # noqa: SIM905
        "_crew _delivered_at _expedite _inspections _installed_at _level_range _minimal "
        "_ordered_at _policy _repairs _repeats _seen _signals _visited_at"
    ).split()

    # What the policy is shown.
    _inspections: Sequence[Inspection]
    _ordered_at: float | None
    _delivered_at: float | None
    _repairs: Sequence[float]
    _installed_at: float
    _signals: Sequence[Signal]
    # The age at the last inspection or repair, and how many came before it at that instant.
    _visited_at: float
    _repeats: int

    def __init__(self, site: Site, number: int, policy: Policy) -> None:
        super().__init__(site, number)
        self._policy, self._level_range = policy, site.model.degradation.level_range
        self._crew: Request | None = None  # asked for, or at work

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
            self._installed_at,
            self._signals,
            self._level_range,
        )
        inspect, order, replace, self._expedite, repair, minimal, why = consult(self._policy, seen)
        if self._spare is not NOT_ORDERED:
            order = inf
        self._due = self._minimal = False
        wants_repair = repair != inf
        if wants_repair and self.model.repair_success is None:
            raise Fault.NO_REPAIR.of(self._policy, seen)
        if minimal and self.report is FAILED:
            if not self.model.allows_minimal_repair:
                raise Fault.NO_MINIMAL_REPAIR.of(self._policy, seen)
            # A replacement that is due goes first, and `fall_due` repairs if that must wait.
            inspect, repair = inf, inf if replace <= agenda.age * THROUGH else agenda.age
            self._minimal = True
        else:
            if inspect == inf and order == replace == inf:
                self._refuse_idleness(wants_repair)
            if wants_repair and self.report is FAILED:
                self.site.account.ignored_repairs += 1
                repair, why = inf, f"{why} {IGNORED}".lstrip()
        if self._crew and replace > agenda.age * THROUGH:  # or it keeps its place
            self._dismiss_crew()
        ages = agenda.ages
        ages[INSPECTION], ages[ORDER], ages[REPLACEMENT] = inspect, order, replace
        ages[REPAIR] = repair
        return why

    def _refuse_idleness(self, repairs: bool) -> None:
        if self.site.is_open:  # a signal may be still to come
            return
        failure_to_come = self.model.revealed and self.state is not FAILED
        if self._spare is IN_TRANSIT or failure_to_come or (repairs and self.report is not FAILED):
            return
        raise (Fault.ONLY_REPAIRS if repairs else Fault.IDLE).of(self._policy, self._seen)

    def _count_visit(self, stuck: Fault) -> None:
        if (age := self.agenda.age) != self._visited_at:
            self._visited_at, self._repeats = age, 0
        elif (repeats := self._repeats + 1) < MAX_AT_ONCE:
            self._repeats = repeats
        else:
            raise stuck.of(self._policy, self._seen)
        if len(self._inspections) + len(self._repairs) >= MAX_VISITS:
            what = f"reached the limit of {MAX_VISITS:,} inspections and repairs in one cycle"
            remedy = "Inspect less often, and replace a unit when it has failed, or at a max_age."
            raise policy_error(self._policy, self._seen, what, remedy)
