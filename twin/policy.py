"""The policy interface: what a planner has seen, and what it plans."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum


class Condition(Enum):
    """The state of a unit, or a report of it."""

    NORMAL = "normal"
    DEFECTIVE = "defective"
    FAILED = "failed"


class Spare(Enum):
    """Where this cycle's spare is."""

    NOT_ORDERED = "not ordered"
    IN_TRANSIT = "in transit"
    IN_STOCK = "in stock"


# For inner loops: before Python 3.12, looking up an enum's member is slow.
NORMAL, DEFECTIVE, FAILED = Condition
NOT_ORDERED, IN_TRANSIT, IN_STOCK = Spare


# These three fill their fields directly. The generated __init__ would slow the twin by a fifth.
@dataclass(frozen=True, init=False)
class Inspection:
    """One inspection: its age, its report, and where the spare was then."""

    age: float
    result: Condition
    spare: Spare

    def __init__(self, age: float, result: Condition, spare: Spare) -> None:
        own = self.__dict__
        own["age"], own["result"], own["spare"] = age, result, spare


@dataclass(frozen=True, init=False)
class Observation:
    """All that the planner knows in this cycle. Ages count from the last replacement."""

    age: float = 0.0
    condition: Condition = Condition.NORMAL
    inspections: Sequence[Inspection] = ()
    ordered_at: float | None = None
    delivered_at: float | None = None
    repairs: Sequence[float] = ()  # their ages. Whether one worked is not seen

    def __init__(
        self,
        age: float = 0.0,
        condition: Condition = Condition.NORMAL,
        inspections: Sequence[Inspection] = (),
        ordered_at: float | None = None,
        delivered_at: float | None = None,
        repairs: Sequence[float] = (),
    ) -> None:
        own = self.__dict__
        own["age"], own["condition"], own["inspections"] = age, condition, inspections
        own["ordered_at"], own["delivered_at"], own["repairs"] = ordered_at, delivered_at, repairs


@dataclass(frozen=True, init=False, kw_only=True)
class Plan:
    """The ages at which to act. `None` or infinity means not planned, and a past age means now.

    With `expedite`, an order that is placed while this plan stands is an emergency order.
    """

    inspect_at: float | None = None
    order_at: float | None = None
    replace_at: float | None = None
    repair_at: float | None = None
    expedite: bool = False
    reason: str = ""

    def __init__(
        self,
        *,
        inspect_at: float | None = None,
        order_at: float | None = None,
        replace_at: float | None = None,
        repair_at: float | None = None,
        expedite: bool = False,
        reason: str = "",
    ) -> None:
        own = self.__dict__
        own["inspect_at"], own["order_at"], own["replace_at"] = inspect_at, order_at, replace_at
        own["repair_at"], own["expedite"], own["reason"] = repair_at, expedite, reason


class Policy(ABC):
    """A pure function from an observation to a plan. Its dataclass fields are its parameters."""

    @abstractmethod
    def decide(self, seen: Observation) -> Plan:
        """Asked at renewal, each inspection and repair, the delivery and a revealed failure."""
