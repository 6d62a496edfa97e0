"""The plan that stands for a unit, when its life so far is put to the policy."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from sparetwin.analysis.engines.limits import MAX_EVENTS_PER_CYCLE
from sparetwin.analysis.records.lives import RESTORED, Life
from sparetwin.policies.built_in import as_built_in, ignores_readings, is_data
from sparetwin.twin.consulting import Fault, consult
from sparetwin.twin.history import extended
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Condition, Inspection, Observation, Policy, Spare
from sparetwin.twin.ties import THROUGH
from sparetwin.twin.withheld import Needed, UnknownTime

_ON_TIME = 1e-6
_SLACK = (0.5, 0.25)  # in gaps: how much too early or late the policy's next inspection may be


class Standing(NamedTuple):
    """Ages, which are infinite where nothing is planned."""

    inspect_at: float
    order_at: float
    replace_at: float
    expedite: bool
    repair_at: float
    minimal_repair: bool
    reason: str


class Planner:
    def __init__(
        self, policy: Policy, model: Model, calendar_start: float = 0.0, day: float = 0.0
    ) -> None:
        """At the log's time `calendar_start`, the policy's calendar shows 0.

        `day` is the length of one, if the log's dates have no time of day.
        """
        self._calendar_start, self._day = calendar_start, day
        self._calendar_reads: list[str] = []
        self._unknown_time: Any = UnknownTime("installed_at", self._calendar_reads)
        self._policy, self._model, self._revealed = policy, model, model.revealed
        # A rule that may set its gaps by the readings has no schedule for people to stray from.
        self._adapts = bool(model.wear) and (not as_built_in(type(policy)) or is_data(type(policy)))
        self._schedule: list[float] = []
        self._to_come = self._own_inspections()

    @property
    def reads_calendar(self) -> bool:
        """Whether the policy has done so yet."""
        return bool(self._calendar_reads)

    def standing(self, life: Life) -> Standing:
        if not self.reads_calendar:
            with suppress(Needed):
                return self._replayed(life, self._unknown_time)
        plan = self._replayed(life, installed_at := life.start - self._calendar_start)
        # Work that is logged on the day for which it was due is not due again some hours later.
        last = max((x.age for x in life.visits if x.event != "working"), default=0.0)
        early = min(plan.inspect_at, plan.replace_at) - last
        if 0 < early < self._day / THROUGH:
            later = self._replayed(life, installed_at + early)
            if min(later.inspect_at, later.replace_at) >= last + self._day / 2:
                return _with_ages(later, lambda age: age + early)
        return plan

    def _replayed(self, life: Life, installed_at: float) -> Standing:
        seen, on_plan = self._model.first_observation(installed_at), True
        levels, wear = {age: level for age, level, _ in life.readings}, self._model.wear
        plan, last_look, before_failure = self._ask(seen), -math.inf, Condition.NORMAL
        events = _in_order(life)
        while events:
            age, event = events.pop()
            if event == "ordered":
                is_planned = min(plan.order_at, plan.replace_at) <= age * (1 + _ON_TIME)
                reports = [each for each in events if each[0] == age and each[1] != "delivered"]
                if reports and not is_planned:  # then the report brought it about
                    spare = [each for each in events if each == (age, "delivered")]
                    events = [each for each in events if each[0] > age]
                    events += [*spare, (age, "forced"), *reports]
                    continue
            if event in ("ordered", "forced"):
                seen = replace(seen, ordered_at=age)
                continue
            if event == "delivered":
                seen = replace(seen, delivered_at=age)
            elif event == "repaired":
                seen = replace(seen, condition=Condition.NORMAL, repairs=(*seen.repairs, age))
            elif event == RESTORED:
                seen = replace(seen, condition=before_failure, repairs=(*seen.repairs, age))
            elif event == "failed" and self._revealed:
                seen = replace(seen, condition=Condition.FAILED)
            else:
                report, last_look = Condition(event), age
                if wear and (reading := levels.get(age)) is not None and event != "failed":
                    report = wear.scale.result(reading)
                is_news = report is not seen.condition or (self._adapts and age in levels)
                if plan.inspect_at == math.inf and not is_news:
                    continue  # unasked for and no news, so it must not restart a postponement
                due = max(plan.inspect_at, seen.age)
                on_plan &= math.isclose(age, due, rel_tol=_ON_TIME)
                seen = _inspected(seen, age, report, levels.get(age))
            plan = self._ask(seen := replace(seen, age=age))
            before_failure = (
                before_failure if seen.condition is Condition.FAILED else seen.condition
            )
        if not (on_plan or self.reads_calendar):  # dates do not move
            plan = self._rescheduled(plan, seen.condition, last_look)
        is_replaced = seen.delivered_at is not None and plan.replace_at <= seen.age * THROUGH
        if plan.minimal_repair and seen.condition is Condition.FAILED and not is_replaced:
            if not self._model.allows_minimal_repair:
                raise Fault.NO_MINIMAL_REPAIR.of(self._policy, seen)
            plan = plan._replace(inspect_at=math.inf, repair_at=life.failed_by)
        else:
            repair_at = math.inf if seen.condition is Condition.FAILED else plan.repair_at
            plan = plan._replace(repair_at=repair_at, minimal_repair=False)
        if seen.delivered_at is not None and plan.inspect_at > plan.replace_at:
            plan = plan._replace(inspect_at=math.inf)
        order_at = min(plan.order_at, plan.replace_at) if seen.ordered_at is None else math.inf
        return plan._replace(order_at=order_at)

    def found_by_replacement(self, life: Life) -> bool:
        """Whether its failure came to light at a replacement that was due, or was next."""
        if not (life.failed and life.visits and life.replaced_at == life.failed_by):
            return False
        return self.was_to_be_replaced(replace(life, visits=life.visits[:-1], failed_by=math.inf))

    def was_to_be_replaced(self, life: Life) -> bool:
        """Whether its replacement, when that came, was due or was the policy's next action."""
        plan = self.standing(life)
        last = max(plan.inspect_at, (life.replaced_at or 0) * (1 + _ON_TIME))
        return plan.replace_at < math.inf and plan.replace_at <= last

    def _ask(self, seen: Observation) -> Standing:
        plan = Standing(*consult(self._policy, seen))
        return _with_ages(plan._replace(reason=str(plan.reason)), lambda age: max(age, 0.0))

    def _rescheduled(self, plan: Standing, condition: Condition, last: float) -> Standing:
        """A policy that counts its inspections is misled when people made more or fewer."""
        if self._model.wear and not ignores_readings(type(self._policy)):
            if plan.inspect_at == math.inf or (self._adapts and plan.inspect_at > last):
                return plan
        elif condition is not Condition.NORMAL and plan.inspect_at > last:
            return plan
        due, gap = self._due_after(last)
        if -_SLACK[0] * gap <= plan.inspect_at - due <= _SLACK[1] * gap:
            return plan
        if due == math.inf and plan.inspect_at > last:
            return plan
        if due * THROUGH >= plan.replace_at:
            return plan._replace(inspect_at=math.inf)
        return plan._replace(inspect_at=due, reason="off schedule: one gap after the last look")

    def _due_after(self, last: float) -> tuple[float, float]:
        """One of the policy's own gaps later, and not before its own next one. And that gap."""
        ages, through = self._schedule, last * THROUGH
        while len(ages) < 2 or ages[-2] <= through:
            ages.append(next(self._to_come, math.inf))
        index = bisect_right(ages, through)
        if ages[index] == math.inf:
            return math.inf, 0.0
        gaps = (ages[index] - (ages[index - 1] if index else 0), ages[index + 1] - ages[index])
        return max(ages[index], last + min(gaps)), min(gaps)

    def _own_inspections(self) -> Iterator[float]:
        """Their ages, for a unit that is always found normal."""
        seen = self._model.first_observation(self._unknown_time)
        for _ in range(MAX_EVENTS_PER_CYCLE):
            plan = self._ask(seen)
            if (age := max(plan.inspect_at, seen.age)) == math.inf or age > plan.replace_at:
                return
            if seen.ordered_at is None and plan.order_at <= age:
                seen = replace(seen, ordered_at=max(plan.order_at, seen.age))
            seen = _inspected(seen, age, Condition.NORMAL, (seen.level_range or [None])[0])
            yield age


def _with_ages(plan: Standing, change: Callable[[float], float]) -> Standing:
    names = (name for name in plan._fields if name.endswith("_at"))
    ages: dict[str, Any] = {name: change(getattr(plan, name)) for name in names}
    return plan._replace(**ages)


def _in_order(life: Life) -> list[tuple[float, str]]:
    """From the last to the first."""
    events = [(v.age, 2, v.event) for v in life.visits if v.event != "working"]
    if life.ordered_at is not None:
        events.append((life.ordered_at, 0, "ordered"))
    if life.delivered_at is not None:
        events.append((life.delivered_at, 1, "delivered"))
    return [(age, name) for age, _, name in sorted(events, key=lambda each: each[:2])][::-1]


def _inspected(
    seen: Observation, age: float, report: Condition, reading: float | None
) -> Observation:
    spare = Spare.NOT_ORDERED if seen.ordered_at is None else Spare.IN_TRANSIT
    inspection = Inspection(
        age, report, spare if seen.delivered_at is None else Spare.IN_STOCK, reading
    )
    inspections = extended(seen.inspections, inspection)
    return replace(seen, age=age, condition=report, inspections=inspections)
