"""Asks a policy for its plan, and says what is wrong when it gives none that can be followed."""

import dataclasses
import traceback
from enum import Enum
from math import inf
from numbers import Real
from typing import Any, TypeGuard, cast

from sparetwin.twin.errors import PolicyError
from sparetwin.twin.notices import Notice
from sparetwin.twin.policy import Observation, Plan, Policy
from sparetwin.twin.withheld import UnknownTime

MAX_AT_ONCE = 1000  # inspections, repairs or replacements at one instant
_INSPECTIONS_SHOWN = 4


class Fault(Enum):
    """Plans that no engine can follow: what the policy does, and the remedy."""

    IDLE = (
        "leaves nothing to happen",
        "Plan an inspection or the replacement. In a built-in policy, give max_age.",
    )
    NEVER_FINDS = (
        "may never replace the unit, as inspections can miss a failure for ever",
        "Replace it at some age, whatever the reports: give max_age, as in the policy hybrid.",
    )
    ALWAYS_REPAIRS = (
        "repairs every failure, or at least 1,000 in a row, and so may never replace the unit",
        "Replace it at some age, as the policy minimal does at max_age.",
    )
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
        "`repair_at` is for a working unit. When the condition is FAILED, give `replace_at`, or "
        "`minimal_repair=True`.",
    )
    NO_REPAIR = (
        "plans a repair, but the scenario has none",
        "Give costs.repair, and as repair.success the probability that one removes the defect. "
        "For a failed unit, plan `minimal_repair=True` instead.",
    )
    NO_MINIMAL_REPAIR = (
        "plans a minimal repair, but the scenario has none",
        "Give its price as costs.minimal_repair.",
    )
    NO_ROOM = (
        "repairs a unit minimally after a standby unit has taken its place (fleet.running)",
        "Repair it as soon as it is known to have failed, or else replace it.",
    )
    NO_READINGS = (
        "acts on readings, but the scenario has no measured wear",
        "Give unit.wear, or choose another policy.",
    )
    NO_EMERGENCY_SUPPLY = (
        "expedites its order, but there is no emergency supply",
        "Give supplier.emergency_lead_time, and the surcharge as costs.expedite.",
    )

    def of(self, policy: Policy, seen: Observation) -> PolicyError:
        return policy_error(policy, seen, *self.value)


REPAIR_IGNORED = Notice(
    "repair_ignored",
    "The policy gives `repair_at` for a unit that is known to have failed, and that was ignored: "
    "it only removes a defect from a working unit. To put a failed unit back to work, plan "
    "`minimal_repair=True` and give costs.minimal_repair.",
)
PLAN_FIELDS = ("inspect_at", "order_at", "replace_at", "expedite", "repair_at", "minimal_repair")


def consult(
    policy: Policy, seen: Observation
) -> tuple[float, float, float, bool, float, bool, str]:
    """The checked plan: its `PLAN_FIELDS`, and the reason. An age not planned is infinite."""
    try:
        plan = policy.decide(seen)
    except PolicyError:  # of a policy that this one consults
        raise
    except Exception as error:
        if type(time := cast(Any, seen.installed_at)) is UnknownTime:
            # Code in C, such as that of `timedelta`, rejects the stand-in without using it.
            consult(policy, dataclasses.replace(seen, installed_at=0.0))
            time.refuse()
        what = f"raised {error!r}{_own_line(error)}"
        raise policy_error(policy, seen, what, "Mend its `decide`.") from error
    if not isinstance(plan, Plan):
        raise policy_error(policy, seen, f"returned {plan!r}", "Return a Plan in every case.")
    inspect, order, replace = plan.inspect_at, plan.order_at, plan.replace_at
    repair, expedite, minimal = plan.repair_at, plan.expedite, plan.minimal_repair
    if expedite is not False or minimal is not False:
        for name, flag in (("expedite", expedite), ("minimal_repair", minimal)):
            if flag not in (False, True):
                raise policy_error(policy, seen, f"returned {plan}", f"`{name}` is True or False.")
        expedite, minimal = bool(expedite), bool(minimal)
    try:
        return (
            inf if inspect is None else _age(inspect),
            inf if order is None else _age(order),
            inf if replace is None else _age(replace),
            expedite,
            inf if repair is None else _age(repair),
            minimal,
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
