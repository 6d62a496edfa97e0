"""Policies that use their observations in ways that the built-in ones do not."""

import math
from dataclasses import dataclass, replace

from sparetwin import Condition, Plan, Policy

NORMAL, DEFECTIVE, FAILED = Condition


@dataclass(frozen=True)
class Nosy(Policy):
    """Plans as another policy does, after reading everything. That rules out every shortcut."""

    other: Policy

    def decide(self, seen):
        math.fsum([seen.age, seen.ordered_at or 0, seen.delivered_at or 0])
        list(seen.inspections), list(seen.repairs)
        return self.other.decide(seen)


@dataclass(frozen=True)
class Restless(Policy):
    """Counts each gap from now, so the delivery moves every later inspection."""

    gap: float = 9
    max_age: float = 30

    def decide(self, seen):
        if seen.condition is not NORMAL:
            return Plan(replace_at=seen.age)
        return Plan(inspect_at=seen.age + self.gap, order_at=3, replace_at=self.max_age)


@dataclass(frozen=True)
class Patient(Policy):
    """Lets a failed unit stand a while, looks at it, and is quicker about an old one."""

    def decide(self, seen):
        if seen.condition is FAILED:
            if seen.age >= 12:
                return Plan(replace_at=seen.age, expedite=True)
            return Plan(inspect_at=seen.age + 5, order_at=seen.age + 1, replace_at=seen.age + 6)
        return Plan(inspect_at=7 * (len(seen.inspections) + 1), order_at=4, replace_at=25)


@dataclass(frozen=True)
class ShelfLife(Policy):
    """Uses a spare within a time of its delivery, and waits for two alarms in a row."""

    def decide(self, seen):
        alarms = [each.result is DEFECTIVE for each in seen.inspections[-2:]]
        if seen.condition is FAILED or alarms == [True, True]:
            return Plan(replace_at=seen.age, expedite=len(seen.inspections) > 1)
        due = None if seen.delivered_at is None else seen.delivered_at + 11
        return Plan(inspect_at=6 * (len(seen.inspections) + 1), order_at=14, replace_at=due)


@dataclass(frozen=True)
class Stocked(Policy):
    """Has other fixed plans once the spare is here."""

    def decide(self, seen):
        if seen.condition is FAILED:
            return Plan(order_at=0) if seen.delivered_at is None else Plan(replace_at=0)
        last = seen.inspections[-1].age if seen.inspections else 0
        if seen.delivered_at is None:
            return Plan(inspect_at=last + 8, order_at=0)
        return Plan(inspect_at=last + 5, replace_at=13)


ODD = [Restless(), Patient(), ShelfLife(), Stocked()]


@dataclass(frozen=True)
class Mending(Policy):
    """Inspects every `gap`, and repairs the first `failures` that it finds before the age `until`.

    Of the defects that it finds, it repairs some as well, and replaces on the others.
    """

    gap: float | None
    max_age: float
    order_age: float | None = None
    until: float = math.inf
    failures: float = math.inf
    defects: int = 0

    def decide(self, seen):
        due = self.gap and self.gap * (len(seen.inspections) + 1)
        plan = Plan(inspect_at=due, order_at=self.order_age, replace_at=self.max_age)
        if seen.condition is NORMAL:
            return plan
        if seen.condition is DEFECTIVE:
            if self.defects and len(seen.repairs) < self.defects:
                return replace(plan, repair_at=seen.age)
            return Plan(replace_at=seen.inspections[-1].age + 3)
        if seen.age < self.until and (
            self.failures == math.inf or len(seen.repairs) < self.failures
        ):
            return replace(plan, minimal_repair=True)
        return Plan(replace_at=seen.age)


@dataclass(frozen=True)
class Overhauling(Policy):
    """Repairs at fixed ages, with no inspections."""

    gap: float = 11
    max_age: float = 37

    def decide(self, seen):
        if seen.condition is FAILED:
            return Plan(replace_at=seen.age)
        due = self.gap * (len(seen.repairs) + 1)
        return Plan(repair_at=due, order_at=20, replace_at=self.max_age)
