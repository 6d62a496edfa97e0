"""A policy of your own: sparetwin simulate paper --policy order_on_defect.py:OrderOnDefect"""

from dataclasses import dataclass

from sparetwin import Condition, Observation, Plan, Policy


@dataclass(frozen=True)
class OrderOnDefect(Policy):
    """Keep no spare. Order one at the first bad report, and fit it when it comes."""

    interval: float

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is Condition.NORMAL:
            return Plan(inspect_at=(len(seen.inspections) + 1) * self.interval)
        return Plan(replace_at=seen.age, reason="order and replace")
