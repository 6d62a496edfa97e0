"""Asks a policy for its plan, and says what is wrong when it gives none that can be followed."""

import traceback
from enum import Enum
from math import inf
from numbers import Real
from typing import TypeGuard

from sparetwin.twin.errors import PolicyError
from sparetwin.twin.policy import Observation, Plan, Policy

MAX_AT_ONCE = 1000  # inspections, repairs or replacements at one instant
_INSPECTIONS_SHOWN = 4


class Fault(Enum):
    """Plans that no engine can follow: what the policy does, and the remedy."""

    IDLE = ("leaves nothing to happen", "Plan an inspection or the replacement.")
    STUCK = (
        "inspects for ever at one instant",
        "`inspect_at` is an age, not a gap: give one above `seen.age`, and do not let the gaps "
        "shrink to nothing.",
    )
    STUCK_REPAIRING = (
        "repairs for ever at one instant",
        "It is asked again after each repair, and a past `repair_at` means now. Look at "
        "`seen.repairs`.",
    )
    ONLY_REPAIRS = (
        "plans only to repair a failed unit",
        "A repair needs a working unit. Give `replace_at` when the condition is FAILED.",
    )
    NO_REPAIR = (
        "plans a repair, but the scenario has none",
        "Give costs.repair, and as repair.success the probability that one removes the defect.",
    )
    NO_EMERGENCY_SUPPLY = (
        "expedites its order, but there is no emergency supply",
        "Give supplier.emergency_lead_time, and the surcharge as costs.expedite.",
    )

    def of(self, policy: Policy, seen: Observation) -> PolicyError:
        return policy_error(policy, seen, *self.value)


def consult(policy: Policy, seen: Observation) -> tuple[float, float, float, bool, float, str]:
    """The checked plan: inspect_at, order_at, replace_at, expedite, repair_at and reason.

    An age that is not planned is infinite.
    """
    try:
        plan = policy.decide(seen)
    except PolicyError:  # of a policy that this one consults
        raise
    except Exception as error:
        what = f"raised {error!r}{_own_line(error)}"
        raise policy_error(policy, seen, what, "Mend its `decide`.") from error
    if not isinstance(plan, Plan):
        raise policy_error(policy, seen, f"returned {plan!r}", "Return a Plan in every case.")
    inspect, order, replace = plan.inspect_at, plan.order_at, plan.replace_at
    repair, expedite = plan.repair_at, plan.expedite
    if expedite is not False:
        if expedite not in (False, True):
            raise policy_error(policy, seen, f"returned {plan}", "`expedite` is True or False.")
        expedite = bool(expedite)
    try:
        return (
            inf if inspect is None else _age(inspect),
            inf if order is None else _age(order),
            inf if replace is None else _age(replace),
            expedite,
            inf if repair is None else _age(repair),
            plan.reason,
        )
    except ValueError:
        remedy = "An age is a number or None, and never NaN."
        raise policy_error(policy, seen, f"returned {plan}", remedy) from None


def _age(value: float) -> float:
    if type(value) is int or ((type(value) is float or is_number(value)) and value == value):
        return float(value)
    raise ValueError


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def policy_error(policy: Policy, seen: Observation, what: str, remedy: str) -> PolicyError:
    return PolicyError(
        f"The policy {type(policy).__name__} {what}.\nIt had seen: {describe(seen)}.\n{remedy}"
    )


def describe(seen: Observation) -> str:
    """An observation in words, with its latest inspections."""
    count, latest = len(seen.inspections), seen.inspections[-_INSPECTIONS_SHOWN:]
    reports = [f"{each.result.value} at {each.age:g}" for each in latest]
    listed = f" ({', '.join(['...'] * (count > len(latest)) + reports)})" if count else ""
    ordered, delivered = (
        "None" if age is None else f"{age:g}" for age in (seen.ordered_at, seen.delivered_at)
    )
    repairs = f", {len(seen.repairs)} repairs" if seen.repairs else ""
    return (
        f"age {seen.age:g}, condition {seen.condition.value}, {count} inspections{listed}, "
        f"ordered_at {ordered}, delivered_at {delivered}{repairs}"
    )


def _own_line(error: Exception) -> str:
    """The last line in the file of `decide`, and not one deep in a library that it called."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    if not own:
        return ""
    code = f": `{own[-1].line}`" if own[-1].line else ""
    return f" at {own[-1].filename}, line {own[-1].lineno}{code}"
