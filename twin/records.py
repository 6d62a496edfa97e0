"""What a run leaves behind: its amounts and, on request, a record of each event."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from sparetwin.twin.costs import CYCLE_KINDS, ByKind
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.policy import FAILED, Inspection, Spare


class Cause(Enum):
    SHOCK = "shock"
    SHOCK_WHILE_DEFECTIVE = "shock while defective"
    WEAR = "wear"
    COMMON_SHOCK = "common shock"
    OUTSIDE = "shock from outside"  # by a user's process

    __hash__ = object.__hash__  # an enum's own is slow


BY_SHOCK, BY_WEAR = Cause.SHOCK, Cause.WEAR  # and before Python 3.12, so is looking up its members


@dataclass(slots=True)
class Account(ByKind):
    """All that was counted or timed in one stretch of a run, summed over the units."""

    time: float = 0  # on the clock
    failures: float = 0
    requests: float = 0  # the units' orders
    filled: float = 0  # by the store, at once
    spare_wait: float = 0  # with the replacement due
    crew_wait: float = 0
    work: float = 0
    present_value: float = 0  # of all costs, if the model discounts them
    ignored_repairs: float = 0  # planned for a unit that was known to have failed
    outages: float = 0  # the times that the system went down
    interventions: float = 0  # failures, signals and charges from users' processes


@dataclass(slots=True)
class Cycle:
    """One life of a lone unit, from its installation to its replacement."""

    amounts: Account
    length: float
    renewal_event: int  # 1 to 18, or 0 for a cycle that the paper does not have


def cycle_table(cycles: Iterable[Cycle]) -> Array:
    """A row for each cycle: the amounts of `CYCLE_KINDS`, the length, and the renewal event."""
    priced = operator.attrgetter(*CYCLE_KINDS)
    return np.array([(*priced(each.amounts), each.length, each.renewal_event) for each in cycles])


def costs_and_lengths(model: Model, cycles: list[Cycle]) -> Array:
    """Two rows, for all the model's units. With a discount rate, both are discounted."""
    table, rate = cycle_table(cycles), model.discount_rate
    if not rate:
        return np.array(((table[:, :-2] * model.cycle_prices()).sum(axis=1), table[:, -2]))
    values = [model.fleet.units * each.amounts.present_value for each in cycles]
    return np.array((values, -np.expm1(-rate * table[:, -2]) / rate))


class Record(NamedTuple):
    """One row of an event table. `state`, `spare` and `waits_for` hold until the unit's next."""

    time: float
    unit: int  # from 1, or 0 for what the units share
    event: str
    detail: str
    stock: int  # spares on site, after the event
    cost: float  # since the unit's row before
    running_cost: float  # the part of `cost` that built up evenly over `running_time`
    running_time: float
    age: float | None = None
    state: str = ""
    spare: str = ""
    waits_for: str = ""
    decision: str = ""
    reading: float | None = None
    path: Any = None  # the unit's `LevelPath`, if wear is measured

    def as_row(self) -> dict[str, Any]:
        """Only measured wear has the column of readings."""
        row = self._asdict()
        if row.pop("path") is None:
            del row["reading"]
        return row


UNIT_EVENTS = (
    *("standby", "installed", "shock", "defect", "failure", "signal", "inspection", "repair"),
    *("minimal repair", "order", "delivery", "due", "final inspection", "replacement", "work ends"),
    "defect recedes",
)

_SPARE_OFFSET = {Spare.NOT_ORDERED: 0, Spare.IN_TRANSIT: 3, Spare.IN_STOCK: 6}
_AFTER_DEFECT = {None: 1, Cause.WEAR: 2, Cause.SHOCK_WHILE_DEFECTIVE: 3}
_FOUND_FAILED = {Cause.SHOCK: 10, Cause.SHOCK_WHILE_DEFECTIVE: 11, Cause.WEAR: 12}


def renewal_event(finding: Inspection | None, cause: Cause | None) -> int:
    """E1 to E18 of Figures 3-8, from the first true finding and what the unit failed of."""
    if finding is None or (cause is BY_SHOCK and finding.result is not FAILED):  # it had receded
        return 0
    if finding.result is FAILED and cause is not None:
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
