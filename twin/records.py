"""What a run leaves behind: a summary of each cycle and, on request, a record of each event."""

from enum import Enum
from typing import NamedTuple

from twin.policy import Condition, Inspection, Spare


class Cause(Enum):
    SHOCK = "shock"
    SHOCK_WHILE_DEFECTIVE = "shock while defective"
    WEAR = "wear"


class Cycle(NamedTuple):
    """The amounts to be priced, in the order of `Costs`, then the length and the event."""

    inspection: int
    final_inspection: int
    order: int
    preventive: int
    corrective: int
    expedite: int
    waiting: float
    downtime: float
    holding: float
    defective: float
    length: float
    renewal_event: int  # 1 to 18, or 0 for a cycle that the paper does not have


class Record(NamedTuple):
    """One row of an event table. `state` and `spare` hold from this event to the next."""

    age: float
    event: str
    detail: str
    state: Condition
    spare: Spare
    decision: str
    cost: float  # since the row before
    running_cost: float  # the part of `cost` that built up over time


_SPARE_OFFSET = {Spare.NOT_ORDERED: 0, Spare.IN_TRANSIT: 3, Spare.IN_STOCK: 6}
_AFTER_DEFECT = {None: 1, Cause.WEAR: 2, Cause.SHOCK_WHILE_DEFECTIVE: 3}
_FOUND_FAILED = {Cause.SHOCK: 10, Cause.SHOCK_WHILE_DEFECTIVE: 11, Cause.WEAR: 12}


def renewal_event(finding: Inspection | None, cause: Cause | None) -> int:
    """E1 to E18 of Figures 3-8, from the first true finding and what the unit failed of."""
    if finding is None:
        return 0
    if finding.result is Condition.FAILED and cause is not None:
        return _FOUND_FAILED[cause] + _SPARE_OFFSET[finding.spare]
    return _AFTER_DEFECT[cause] + _SPARE_OFFSET[finding.spare]


_DEFECT_ENDINGS = ("replaced while working", "then failed by wear", "then failed by a shock")
_FAILURE_CAUSES = ("shock while normal", "shock while defective", "wear")
RENEWAL_SCENARIOS = tuple(
    f"found {found}, spare {spare.value}" for found in ("defective", "failed") for spare in Spare
)
"""The rows of Table 1, in words."""
RENEWAL_EVENTS = {
    f"E{3 * row + column + 1}": f"{situation}; {ending}"
    for row, situation in enumerate(RENEWAL_SCENARIOS)
    for column, ending in enumerate(_DEFECT_ENDINGS if row < 3 else _FAILURE_CAUSES)
}
"""E1 to E18, in words."""
