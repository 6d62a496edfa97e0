"""What the paper's equations and its Figure 11 have in common."""

import math

from sparetwin.analysis.engines.base import PAPER_FEATURES, Engine
from sparetwin.policies.parameters import parameter_values
from sparetwin.policies.table1 import Immediate, Joint
from sparetwin.twin.notices import Option
from sparetwin.twin.policy import Policy


class PaperEngine(Engine):
    scope = "the paper's model"
    features = PAPER_FEATURES
    policies = (Joint, Immediate)


def paper_parameters(policy: Policy) -> dict[str, float]:
    """T, tau and z of `joint` or `immediate`."""
    values = {"interval": None, "order_age": None, "postpone": 0} | parameter_values(policy)
    return {name: math.inf if value is None else float(value) for name, value in values.items()}


def how_to_meet(event: int) -> str:
    """What makes a renewal event, 1 to 18, possible."""
    order_age = Option("--set policy.order_age=...")
    return (
        f"Order the spare after the first inspection, with {order_age}",
        f"Let an inspection fall between order and delivery, with {order_age}",
        "Let the spare arrive before an inspection, and for E8 or E9 give policy.postpone above 0",
    )[(event - 1) // 3 % 3] + ". The unit must have that failure mode too."
