"""Policies that work by the calendar, and not by a unit's age."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sparetwin.policies.built_in import BuiltIn
from sparetwin.policies.kinds import Kind, parameter
from sparetwin.policies.table1 import order_age_parameter, table_1
from sparetwin.policies.words import Words
from sparetwin.twin.model import Model
from sparetwin.twin.policy import FAILED, Observation, Plan
from sparetwin.twin.ties import SAME_TIME, THROUGH


def next_multiple(period: float, installed_at: float, after: float) -> float:
    """The age at the first multiple of `period` on the calendar that comes after this age."""
    time = installed_at + after
    return (math.floor((time + SAME_TIME * abs(time)) / period) + 1) * period - installed_at


@dataclass(frozen=True)
class Block(BuiltIn):
    """Block replacement: replace at fixed dates, and at each revealed failure. Never inspect.

    Parameters
    ----------
    period : float
        The time between the dates, which are its multiples on the calendar.
    min_age : float, default 0
        A unit that is younger than this at a date stays in. It is tuned only if it is given, or
        listed in ``[search]``.
    order_age : float, optional
        The unit's age at which its spare is ordered. By default, only when it is needed.

    Examples
    --------
    >>> sparetwin.Block(period=90).decide(sparetwin.Observation(installed_at=200)).replace_at
    70
    """

    TITLE = "Replace on fixed dates"
    FOLLOWS_CALENDAR = True

    period: float = parameter(Kind.AGE_LIMIT, "Replace every")
    min_age: float = parameter(Kind.AGE, "But leave a unit younger than", 0.0, on_request=True)
    order_age: float | None = order_age_parameter()

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is FAILED:
            return Plan(replace_at=seen.age, reason="failed: replace as soon as possible")
        # Just short of min_age, so that a date which ties with it counts.
        too_young = self.min_age / THROUGH - 2 * SAME_TIME * abs(seen.installed_at)
        due = next_multiple(self.period, seen.installed_at, max(too_young, 0))
        return Plan(order_at=self.order_age, replace_at=due, reason="replace at the block's date")

    def describe(self, words: Words) -> Iterator[str]:
        young = f", unless it is younger than {words.duration(self.min_age)}" * bool(self.min_age)
        yield "Never inspect."
        yield words.order(self.order_age, other_needs=True)
        yield f"Replace the unit {words.every(self.period)} by the calendar{young}."

    @classmethod
    def suits(cls, model: Model) -> bool:
        return bool(model.processes)  # or there is nothing that dates could keep step with


@dataclass(frozen=True)
class Calendar(BuiltIn):
    """As `Joint`, but inspecting in rounds on fixed dates, whenever the unit was installed.

    Parameters
    ----------
    interval : float
        The time between the rounds, which are its multiples on the calendar.
    order_age, postpone : float, optional
        As in `Joint`.

    Examples
    --------
    >>> sparetwin.Calendar(interval=30).decide(sparetwin.Observation(installed_at=100)).inspect_at
    20
    """

    TITLE = "Inspect on fixed dates"

    FOLLOWS_TABLE_1 = FOLLOWS_CALENDAR = True

    interval: float = parameter(Kind.GAP, "Inspect every")
    order_age: float | None = order_age_parameter()
    postpone: float = parameter(Kind.POSTPONEMENT, "Postpone a replacement by", 0.0)

    def decide(self, seen: Observation) -> Plan:
        last = seen.inspections[-1].age * THROUGH if seen.inspections else 0
        due = next_multiple(self.interval, seen.installed_at, last)
        return table_1(seen, due, self.order_age, self.postpone)

    def describe(self, words: Words) -> Iterator[str]:
        yield f"Inspect {words.every(self.interval)} by the calendar."
        yield words.order(self.order_age)
        yield words.on_finding(self.order_age, self.postpone)

    @classmethod
    def suits(cls, model: Model) -> bool:
        return super().suits(model) and Block.suits(model)
