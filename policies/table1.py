"""The paper's Table 1, and its two policies."""

import math
from dataclasses import dataclass

from sparetwin.policies.parameters import check_time
from sparetwin.twin.model import THROUGH
from sparetwin.twin.policy import (
    DEFECTIVE,
    IN_TRANSIT,
    NORMAL,
    NOT_ORDERED,
    Observation,
    Plan,
    Policy,
)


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
    limit = math.inf if max_age is None else max_age
    if seen.condition is NORMAL:
        if next_inspection * THROUGH >= limit:
            return Plan(order_at=order_age, replace_at=limit, reason="replace at max_age")
        return Plan(
            inspect_at=next_inspection,
            order_at=order_age,
            replace_at=max_age,
            reason="keep inspecting",
        )

    now = seen.age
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


@dataclass(frozen=True)
class Joint(Policy):
    """The paper's model 1. Without `order_age`, the spare is ordered when it is needed."""

    interval: float  # T
    order_age: float | None = None  # tau
    postpone: float = 0.0  # z

    def __post_init__(self) -> None:
        check_time("interval", self.interval, zero=False)
        check_time("order_age", self.order_age, never=True)
        check_time("postpone", self.postpone)

    def decide(self, seen: Observation) -> Plan:
        return table_1(seen, periodic(seen, self.interval), self.order_age, self.postpone)


@dataclass(frozen=True)
class Immediate(Policy):
    """The paper's model 2: `Joint` with no postponement."""

    interval: float
    order_age: float | None = None

    def __post_init__(self) -> None:
        check_time("interval", self.interval, zero=False)
        check_time("order_age", self.order_age, never=True)

    def decide(self, seen: Observation) -> Plan:
        return table_1(seen, periodic(seen, self.interval), self.order_age, postpone=0.0)
