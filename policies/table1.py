"""The paper's Table 1, and its two policies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sparetwin.policies.built_in import BuiltIn, Routine
from sparetwin.policies.kinds import Kind, parameter
from sparetwin.policies.words import Words
from sparetwin.twin.model import Model
from sparetwin.twin.policy import (
    DEFECTIVE,
    IN_TRANSIT,
    NORMAL,
    NOT_ORDERED,
    Observation,
    Plan,
)
from sparetwin.twin.ties import THROUGH


def periodic(seen: Observation, interval: float) -> float:
    """The next of T, 2T, ..."""
    return (len(seen.inspections) + 1) * interval


def table_1(
    seen: Observation,
    next_inspection: float,
    order_age: float | None,
    postpone: float,
    max_age: float | None = None,
) -> Plan:
    """Inspect, and order at tau, until a report is not normal. Then: Table 1."""
    if seen.condition is NORMAL:
        return _while_normal(next_inspection, order_age, max_age)

    now, limit = seen.age, math.inf if max_age is None else max_age
    if not seen.inspections or seen.inspections[-1].result is not seen.condition:
        return Plan(replace_at=now, reason="revealed failure: replace as soon as possible")

    # A replacement that is due orders the spare if need be, and waits for it.
    found = seen.inspections[-1]
    if found.result is DEFECTIVE:
        if found.spare is NOT_ORDERED:
            return Plan(replace_at=now, reason="Table 1, row 1: order now, replace on delivery")
        if found.spare is IN_TRANSIT:
            return Plan(replace_at=now, reason="Table 1, row 2: replace on delivery")
        when = "z later" if postpone else "now"
        due = min(found.age + postpone, limit)
        return Plan(replace_at=due, reason=f"Table 1, row 3: replace {when}")
    if found.spare is NOT_ORDERED:
        return Plan(replace_at=now, reason="Table 1, row 4: order now, replace on delivery")
    if found.spare is IN_TRANSIT:
        return Plan(replace_at=now, reason="Table 1, row 5: replace on delivery")
    return Plan(replace_at=now, reason="Table 1, row 6: replace now")


@lru_cache(maxsize=1024, typed=True)  # every cycle makes the same few, and making one is slow
def _while_normal(next_inspection: float, order_age: float | None, max_age: float | None) -> Plan:
    if max_age is not None and next_inspection * THROUGH >= max_age:
        return Plan(order_at=order_age, replace_at=max_age, reason="replace at max_age")
    if next_inspection == math.inf:
        return Plan(order_at=order_age, reason="run to failure")
    reason = "keep inspecting"
    return Plan(inspect_at=next_inspection, order_at=order_age, replace_at=max_age, reason=reason)


def order_age_parameter() -> Any:
    return parameter(Kind.AGE, "Order the spare at age", None, left_out="to order on need")


@dataclass(frozen=True)
class Joint(BuiltIn):
    """The paper's model 1: inspect at fixed intervals, order at an age, and postpone on a defect.

    When an inspection finds a fault, the spare is ordered if it has not been, and the unit is
    replaced as soon as the spare is there. The one exception is a defective unit whose spare is
    already in stock: that runs on for `postpone`.

    Parameters
    ----------
    interval : float
        The time between inspections: the paper's T.
    order_age : float, optional
        The unit's age at which its spare is ordered: tau. By default, only when it is needed.
    postpone : float, default 0
        The time from finding a defect, with the spare in stock, to the replacement: z.

    Examples
    --------
    >>> round(sparetwin.evaluate("paper", policy=sparetwin.Joint(17, 6, 12)).cost_rate, 4)
    88.7378
    """

    TITLE = "Inspect regularly, and replace after a defect"

    FOLLOWS_TABLE_1 = True

    interval: float = parameter(Kind.GAP, "Inspect every")
    order_age: float | None = order_age_parameter()
    postpone: float = parameter(Kind.POSTPONEMENT, "Postpone a replacement by", 0.0)

    def decide(self, seen: Observation) -> Plan:
        return table_1(seen, periodic(seen, self.interval), self.order_age, self.postpone)

    def routine(self) -> Routine:
        return Routine([self.interval], self.interval, self.order_age, self.postpone)

    def describe(self, words: Words) -> Iterator[str]:
        yield words.inspect(self.interval)
        yield words.order(self.order_age)
        yield words.on_finding(self.order_age, self.postpone)

    @classmethod
    def suits(cls, model: Model) -> bool:
        # Beside a rule that uses the readings, its extensions are rivals enough.
        return super().suits(model) and not (model.wear and cls is Joint)


@dataclass(frozen=True)
class Immediate(BuiltIn):
    """The paper's model 2: as `Joint`, but a defective unit is replaced without postponement.

    Parameters
    ----------
    interval : float
        The time between inspections: the paper's T.
    order_age : float, optional
        The unit's age at which its spare is ordered: tau. By default, only when it is needed.

    Examples
    --------
    >>> round(sparetwin.evaluate("paper", policy=sparetwin.Immediate(18, 8)).cost_rate, 4)
    90.5705
    """

    TITLE = "Inspect regularly, and replace a defect at once"

    FOLLOWS_TABLE_1 = True

    interval: float = parameter(Kind.GAP, "Inspect every")
    order_age: float | None = order_age_parameter()

    def decide(self, seen: Observation) -> Plan:
        return table_1(seen, periodic(seen, self.interval), self.order_age, postpone=0.0)

    def routine(self) -> Routine:
        return Routine([self.interval], self.interval, self.order_age)

    def describe(self, words: Words) -> Iterator[str]:
        return Joint(self.interval, self.order_age).describe(words)

    @classmethod
    def suits(cls, model: Model) -> bool:
        return False  # as a special case of `Joint`
