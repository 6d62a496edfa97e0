"""Policy objects. They decide, and hold no mathematics."""

from sparetwin.policies.extensions import Age, Expedite, Hybrid, Repair, Schedule, Watch
from sparetwin.policies.table1 import Immediate, Joint
from sparetwin.twin.policy import Policy

BUILT_IN: dict[str, type[Policy]] = {
    kind.__name__.lower(): kind
    for kind in (Joint, Immediate, Hybrid, Schedule, Age, Watch, Expedite, Repair)
}

__all__ = [
    "BUILT_IN",
    "Age",
    "Expedite",
    "Hybrid",
    "Immediate",
    "Joint",
    "Repair",
    "Schedule",
    "Watch",
]
