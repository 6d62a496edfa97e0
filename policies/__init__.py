"""Policy objects. They decide, and hold no mathematics."""

from policies.table1 import Immediate, Joint
from twin.policy import Policy

BUILT_IN: dict[str, type[Policy]] = {"joint": Joint, "immediate": Immediate}

__all__ = ["BUILT_IN", "Immediate", "Joint"]
