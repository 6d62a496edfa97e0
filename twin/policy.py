"""The policy interface: what a planner has seen, and what it plans."""

import math
import traceback
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from numbers import Real

from twin.errors import PolicyError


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


@dataclass(frozen=True, slots=True)
class Inspection:
    """One inspection: its age, its report, and where the spare was then."""

    age: float
    result: Condition
    spare: Spare


@dataclass(frozen=True, slots=True)
class Observation:
    """All that the planner knows in this cycle. Ages count from the last replacement."""

    age: float = 0.0
    condition: Condition = Condition.NORMAL
    inspections: Sequence[Inspection] = ()
    ordered_at: float | None = None
    delivered_at: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The ages at which to act. `None` or infinity means not planned, and a past age means now."""

    inspect_at: float | None = None
    order_at: float | None = None
    replace_at: float | None = None
    reason: str = ""


class Policy(ABC):
    """A pure function from an observation to a plan. Its dataclass fields are its parameters."""

    @abstractmethod
    def decide(self, seen: Observation) -> Plan:
        """Asked at renewal, after each inspection, at the delivery and at a revealed failure."""


def consult(policy: Policy, seen: Observation) -> tuple[float, float, float, str]:
    """The checked plan: its ages to inspect, order and replace (infinite if none), and reason."""
    try:
        plan = policy.decide(seen)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        what = f"raised {error!r} at {place.filename}, line {place.lineno}"
        raise policy_error(policy, seen, what, "Mend its `decide`.") from error
    if not isinstance(plan, Plan):
        raise policy_error(policy, seen, f"returned {plan!r}", "Return a Plan in every case.")
    ages = []
    for age in (plan.inspect_at, plan.order_at, plan.replace_at):
        if age is None:
            ages.append(math.inf)
        elif (type(age) is float or isinstance(age, Real)) and age == age:
            ages.append(float(age))
        else:
            raise policy_error(policy, seen, f"returned {plan}", "An age is a number or None.")
    return ages[0], ages[1], ages[2], plan.reason


def policy_error(policy: Policy, seen: Observation, what: str, remedy: str) -> PolicyError:
    return PolicyError(
        f"The policy {type(policy).__name__} {what}. It was asked at age {seen.age:g}, with the "
        f"condition {seen.condition.value} after {len(seen.inspections)} inspections. {remedy}"
    )
