"""Asks the policy, showing it as little of the past as it turns out to need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from sparetwin.analysis.engines.tree.branch import Branch, Intent
from sparetwin.analysis.engines.tree.tracing import Trace, Traced
from sparetwin.analysis.numerics.errors import NoFormula, TooLarge
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.policies.built_in import BuiltIn, as_built_in
from sparetwin.twin.consulting import Fault, consult, is_number
from sparetwin.twin.errors import PolicyError
from sparetwin.twin.model import Model
from sparetwin.twin.policy import FAILED, Condition, Observation, Plan, Policy
from sparetwin.twin.ties import SAME_INSTANT
from sparetwin.twin.withheld import Latest, Needed, UnknownTime, Withheld

_MOST_RECENT = 4  # a policy that reads further back gets every inspection
_CROSS_CHECKED = 60  # questions
_STEPS_PER_CHECKPOINT = 200
_FLAGS = (False, True)
ON_CALENDAR = "the policy reads the calendar (installed_at), so its cycles are not independent"


@dataclass(frozen=True)
class Memory:
    """What keeps two branches apart. Those that differ in nothing else are merged."""

    inspections: float = 1
    ordered_at: bool = False
    delivered_at: bool = False
    moments: bool = False  # whether every delivery and failure needs its age
    repairs: bool = False  # their number
    repair_ages: bool = False
    minimal_repairs: bool = False  # whether the policy makes any

    def plus(self, need: str) -> "Memory":
        if need != "inspections":
            return replace(self, **{need: True})
        more = 2 * self.inspections
        return replace(self, inspections=more if more <= _MOST_RECENT else math.inf)

    @property
    def everything(self) -> "Memory":
        return Memory(math.inf, True, True, True, True, True, self.minimal_repairs)


class Forgot(Exception):
    """The walk must start again, with this longer memory."""

    def __init__(self, memory: Memory) -> None:
        self.memory = memory


class Asker:
    """It also counts the work: one step for each question, and more for each thing integrated."""

    def __init__(self, policy: Policy, memory: Memory, most_steps: float, model: Model) -> None:
        self.policy, self.memory, self._model = policy, memory, model
        self.ignored_a_repair = False
        self.steps, self._most_steps, self._next_checkpoint = 0.0, most_steps, 0.0
        self.trace, self._cross_checks = Trace(), _CROSS_CHECKED
        self._calendar_reads: list[str] = []
        self._installed: Any = UnknownTime("installed_at", self._calendar_reads)
        self.has_position = bool(as_built_in(type(policy)) and self.position(Branch(0, 1, {})))
        if self.has_position:  # it is shown everything, and says itself what it keeps
            self.memory, self._cross_checks = Memory(math.inf), 0
        self._needs: list[str] = []
        self._earlier, self._ordered, self._delivered, self._repairs, self._repair_ages = (
            Withheld(name, self._needs)
            for name in ("inspections", "ordered_at", "delivered_at", "repairs", "repair_ages")
        )
        self._moments: list[Any] = [Withheld("moment", self._needs) for _ in range(3)]

    def spend(self, steps: float) -> None:
        self.steps += steps
        if self.steps > self._next_checkpoint:
            self._next_checkpoint = self.steps + _STEPS_PER_CHECKPOINT
            checkpoint()
        if self.steps > self._most_steps:
            raise TooLarge.because(
                f"the tree of what {type(self.policy).__name__} can observe has over "
                f"{self._most_steps:,.0f} branches that matter. That comes of very many "
                "inspections in a cycle, of inspection errors with a policy that reads them all, "
                "or of minimal repairs that change the plan"
            )

    def ask(self, branch: Branch) -> Intent:
        intent = self._try(
            self._observation(branch, branch.age, branch.report, *self._supply(branch)), branch
        )
        if intent:
            return intent
        seen = self._whole(branch)
        try:
            intent = Intent(*consult(self.policy, seen)[:-1])
        except Needed:
            raise NoFormula.because(ON_CALENDAR) from None
        if fault := self._fault(intent, seen.condition):
            raise fault.of(self.policy, seen)
        return self._in_effect(intent, seen.condition)

    def ask_traced(self, branch: Branch, age: Traced, report: Condition) -> Intent | None:
        """At a moment that has a trace of its own. None if the policy gives no sound plan."""
        known = branch.copy()  # with no other traced age, whose slope would be mixed up with it
        known.inspections = tuple(replace(x, age=float(x.age)) for x in branch.inspections)
        known.ordered_at, known.delivered_at = (
            each if each is None else float(each) for each in (known.ordered_at, known.delivered_at)
        )
        outer, self.trace = self.trace, age.trace
        try:
            return self._try(self._observation(known, age, report, *self._supply(known)), None)
        finally:
            self.trace = outer

    def ask_at_any_moment(
        self, branch: Branch, report: Condition, delivered: bool
    ) -> Intent | None:
        """The plan at a failure or delivery of unknown age, or None if that age matters.

        With `delivered`, whatever is yet to happen to the spare has happened.
        """
        if self.memory.moments:
            return None
        ordered_at, delivered_at = self._supply(branch)
        if delivered and ordered_at is None:
            ordered_at = self._moments[1]
        if delivered and delivered_at is None:
            delivered_at = self._moments[2]
        seen = self._observation(branch, self._moments[0], report, ordered_at, delivered_at)
        return self._try(seen, branch)

    def ask_on_delivery(self, branch: Branch) -> tuple[Intent | None, float]:
        """As `ask_at_any_moment`, with the age up to which a delivery leads to that plan."""
        if not self.has_position:
            return self.ask_at_any_moment(branch, branch.report, delivered=True), math.inf
        delivered = branch.copy()
        delivered.delivered_at = branch.age * (1 + 4 * SAME_INSTANT) or math.ulp(0)
        return self.ask(delivered), self.position(delivered)[1]

    def position(self, branch: Branch) -> Any:
        return cast(BuiltIn, self.policy).position(self._kept(branch))

    def _whole(self, branch: Branch) -> Observation:
        """The observation with nothing withheld, which an error must show."""
        if self.memory != self.memory.everything and not self.has_position:
            raise Forgot(self.memory.everything)
        return self._observation(branch, branch.age, branch.report, *self._supply(branch))

    def error(self, fault: Fault, branch: Branch) -> PolicyError:
        """It shows the whole observation, unless a walk that kept all would be too long."""
        is_long = self.memory.minimal_repairs or branch.is_uncovered
        return fault.of(self.policy, self._kept(branch) if is_long else self._whole(branch))

    def _kept(self, branch: Branch) -> Observation:
        supply = branch.ordered_at, branch.delivered_at
        return Observation(branch.age, branch.report, branch.inspections, *supply, branch.repairs)

    def _supply(self, branch: Branch) -> tuple[Any, Any]:
        ordered_at, delivered_at, memory = branch.ordered_at, branch.delivered_at, self.memory
        if self.has_position:
            return ordered_at, delivered_at
        return (
            ordered_at if ordered_at is None or memory.ordered_at else self._ordered,
            delivered_at if delivered_at is None or memory.delivered_at else self._delivered,
        )

    def _observation(
        self, branch: Branch, age: Any, report: Condition, *supply: Any
    ) -> Observation:
        inspections: Sequence[Any] = branch.inspections
        if len(inspections) < branch.count:
            inspections = Latest(branch.inspections, branch.count, self._earlier)
        if (repairs := cast(Any, branch.repairs)) and not self.memory.repair_ages:
            counted = Latest((), len(repairs), self._repair_ages)
            repairs = counted if self.memory.repairs else self._repairs
        ordered_at, delivered_at = supply
        return Observation(
            age, report, inspections, ordered_at, delivered_at, repairs, self._installed
        )

    def _fault(self, intent: Intent, report: Condition) -> Fault | None:
        if self._model.repair_success is None and intent.repair != math.inf:
            return Fault.NO_REPAIR
        is_minimal = intent.minimal_repair and report is FAILED
        if is_minimal and not self._model.allows_minimal_repair:
            return Fault.NO_MINIMAL_REPAIR
        return None

    def _in_effect(self, intent: Intent, report: Condition) -> Intent:
        """Each kind of repair is for its own state, and a minimal one brings a new plan at once."""
        if report is not FAILED:
            return intent._replace(minimal_repair=False)
        if not intent.minimal_repair:
            self.ignored_a_repair |= intent.repair != math.inf
            return intent._replace(repair=math.inf)
        if not self.memory.minimal_repairs:
            raise Forgot(self.memory.plus("minimal_repairs"))
        return intent._replace(inspect=math.inf, repair=math.inf)

    def _try(self, seen: Observation, branch: Branch | None) -> Intent | None:
        """None if the policy needs the moment, or gives no sound plan."""
        self.spend(1)
        intent = self._decide(seen)
        if self._needs:
            need = self._needs[0]
            self._needs.clear()
            if need == "moment":
                return None
            raise Forgot(self.memory.plus(need))
        if intent and self._cross_checks and branch and branch.ordered_at is not None:
            self._cross_check(seen, branch, intent)
        if intent and (intent.minimal_repair or intent.repair != math.inf):
            is_sound = not self._fault(intent, seen.condition)
            return self._in_effect(intent, seen.condition) if is_sound else None
        return intent

    def _decide(self, seen: Observation) -> Intent | None:
        self.trace.watching = True
        try:
            return _read(self.policy.decide(seen))
        except (Needed, Exception):
            return None
        finally:
            self.trace.watching = False
            if self._calendar_reads:
                raise NoFormula.because(ON_CALENDAR)

    def _cross_check(self, seen: Observation, branch: Branch, intent: Intent) -> None:
        """A stand-in cannot notice `type(age)`, so the first questions get numbers too."""
        self._cross_checks -= 1
        age, delivered_at = branch.age, branch.delivered_at
        if seen.delivered_at is not None and delivered_at is None:
            delivered_at = age
        real = replace(seen, age=age, ordered_at=branch.ordered_at, delivered_at=delivered_at)
        other = self._decide(real)
        self._needs.clear()
        due = [[max(each, age) for each in (*x[:3], x.repair)] for x in (intent, other or intent)]
        if (not other or due[0] != due[1]) and self.memory != self.memory.everything:
            raise Forgot(self.memory.everything)


def _read(plan: Plan) -> Intent | None:
    if (
        not isinstance(plan, Plan)
        or plan.expedite not in _FLAGS
        or plan.minimal_repair not in _FLAGS
    ):
        return None
    ages = []
    for age in (plan.inspect_at, plan.order_at, plan.replace_at, plan.repair_at):
        kind: type = type(age)
        if age is None:
            ages.append(math.inf)
        elif kind is Withheld:  # every age in an observation is past, which means now
            ages.append(0.0)
        elif (kind is float or kind is Traced or is_number(age)) and age == age:
            ages.append(age if kind is Traced else float(age))
        else:
            return None
    inspect, order, replace, repair = ages
    return Intent(inspect, order, replace, bool(plan.expedite), repair, bool(plan.minimal_repair))
