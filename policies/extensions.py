"""Policies that the paper does not have."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from sparetwin.policies.parameters import check_time
from sparetwin.policies.table1 import Joint, periodic, table_1
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError
from sparetwin.twin.policy import Condition, Observation, Plan, Policy


@dataclass(frozen=True)
class Hybrid(Joint):
    """Table 1, inspecting from age `first` on, and replacing at `max_age` at the latest."""

    first: float | None = None  # by default, `interval`
    max_age: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_time("first", self.interval if self.first is None else self.first)
        check_time("max_age", self.max_age, zero=False, never=True)

    def decide(self, seen: Observation) -> Plan:
        first = self.interval if self.first is None else self.first
        next_inspection = first + len(seen.inspections) * self.interval
        return table_1(seen, next_inspection, self.order_age, self.postpone, self.max_age)


@dataclass(frozen=True)
class Schedule(Policy):
    """As `Hybrid`, inspecting at the listed ages. After them the last gap repeats."""

    ages: Sequence[float]
    order_age: float | None = None
    postpone: float = 0.0
    max_age: float | None = None

    def __post_init__(self) -> None:
        listed = isinstance(self.ages, Iterable) and not isinstance(self.ages, str)
        ages = tuple(self.ages) if listed else ()
        for age in ages:
            check_time("ages", age)
        if not (ages and ages[-1] > 0 and all(a < b for a, b in pairwise(ages))):
            raise InputError(f"ages is {self.ages!r}. Give a rising list, such as [20, 35, 45].")
        object.__setattr__(self, "ages", ages)
        check_time("order_age", self.order_age, never=True)
        check_time("postpone", self.postpone)
        check_time("max_age", self.max_age, zero=False, never=True)

    def decide(self, seen: Observation) -> Plan:
        ages, done = self.ages, len(seen.inspections)
        gap = ages[-1] - (ages[-2] if len(ages) > 1 else 0)
        due = ages[done] if done < len(ages) else ages[-1] + (done + 1 - len(ages)) * gap
        return table_1(seen, due, self.order_age, self.postpone, self.max_age)


@dataclass(frozen=True)
class Age(Policy):
    """Never inspect. Replace at `max_age`, or at a revealed failure."""

    max_age: float | None = None
    order_age: float | None = None

    def __post_init__(self) -> None:
        check_time("max_age", self.max_age, zero=False, never=True)
        check_time("order_age", self.order_age, never=True)

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is Condition.FAILED:
            return Plan(replace_at=seen.age, reason="failed: replace as soon as possible")
        reason = "run to failure" if self.max_age is None else "replace at max_age"
        return Plan(order_at=self.order_age, replace_at=self.max_age, reason=reason)


@dataclass(frozen=True, kw_only=True)
class Watch(Policy):
    """Replace only a failed unit. On a defect, order the spare and look again `recheck` later."""

    first: float | None = None  # by default, `interval`
    interval: float
    order_age: float | None = None
    recheck: float

    def __post_init__(self) -> None:
        check_time("interval", self.interval, zero=False)
        check_time("first", self.interval if self.first is None else self.first)
        check_time("order_age", self.order_age, never=True)
        check_time("recheck", self.recheck, zero=False)

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is Condition.FAILED:
            return Plan(replace_at=seen.age, reason="failed: replace as soon as possible")
        if seen.condition is Condition.DEFECTIVE:
            due = seen.inspections[-1].age + self.recheck
            return Plan(inspect_at=due, order_at=seen.age, reason="defective: order, and watch")
        first = self.interval if self.first is None else self.first
        due = seen.inspections[-1].age + self.interval if seen.inspections else first
        return Plan(inspect_at=due, order_at=self.order_age, reason="keep inspecting")


@dataclass(frozen=True)
class Expedite(Joint):
    """As `Joint`, but a spare that is needed before `order_age` comes by emergency order."""

    def decide(self, seen: Observation) -> Plan:
        plan = table_1(seen, periodic(seen, self.interval), self.order_age, self.postpone)
        if seen.condition is Condition.NORMAL or seen.ordered_at is not None:
            return plan
        return replace(plan, expedite=True, reason="expedite: replace on delivery")


@dataclass(frozen=True)
class Repair(Joint):
    """Repair each of the first `max_repairs` defects found, and keep inspecting. Then: Table 1."""

    max_repairs: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (is_number(most := self.max_repairs) and most >= 0 and most % 1 == 0):
            raise InputError(f"max_repairs is {most!r}. Give a whole number of at least 0.")

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is Condition.DEFECTIVE and len(seen.repairs) < self.max_repairs:
            return Plan(repair_at=seen.age, reason="repair: a defect was found")
        return table_1(seen, periodic(seen, self.interval), self.order_age, self.postpone)
