"""The policy for measured wear that orders at one reading, and replaces at another."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from sparetwin.policies.built_in import BuiltIn
from sparetwin.policies.kinds import Kind, parameter
from sparetwin.policies.table1 import periodic
from sparetwin.policies.words import Words
from sparetwin.twin.consulting import Fault
from sparetwin.twin.distributions.base import ZERO
from sparetwin.twin.model import Model
from sparetwin.twin.policy import FAILED, IN_STOCK, NOT_ORDERED, Observation, Plan


@dataclass(frozen=True)
class Threshold(BuiltIn):
    """For measured wear: read the level at fixed intervals, order at one level, replace at another.

    It follows the paper's Table 1, with a reading that has reached `replace_level` in place of a
    defect. "Reached" means in the direction of failure, so levels may rise or fall.

    Parameters
    ----------
    interval : float
        The time between inspections.
    replace_level : float
        A reading that has reached this calls for the replacement.
    order_level : float, optional
        The first reading that has reached this orders the spare. By default `replace_level`. At
        the level of a new unit, the spare is ordered as soon as that is installed.
    postpone : float, default 0
        The time from a reading that calls for the replacement, with the spare already in stock,
        to that replacement.

    Examples
    --------
    >>> from sparetwin import Condition, Spare
    >>> worn = sparetwin.Inspection(12, Condition.NORMAL, Spare.NOT_ORDERED, reading=9.4)
    >>> policy = sparetwin.Threshold(interval=12, replace_level=15, order_level=9)
    >>> plan = policy.decide(sparetwin.Observation(12, inspections=[worn]))
    >>> plan.order_at, plan.inspect_at
    (12, 24)
    """

    TITLE = "Measure the wear, and act at levels"
    NEEDS = Fault.NO_READINGS

    interval: float = parameter(Kind.GAP, "Inspect every")
    replace_level: float = parameter(Kind.LEVEL, "Replace at the level")
    order_level: float | None = parameter(
        Kind.LEVEL, "Order the spare at the level", None, left_out="to order on need"
    )
    postpone: float = parameter(Kind.POSTPONEMENT, "Postpone a replacement by", 0.0)

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is FAILED:
            return Plan(replace_at=seen.age, reason="failed: replace as soon as possible")
        last = seen.inspections[-1] if seen.inspections else None
        if last and seen.has_reached(last.reading, self.replace_level):
            if last.spare is IN_STOCK:
                when = "later" if self.postpone else "now"
                return Plan(replace_at=last.age + self.postpone, reason=f"worn: replace {when}")
            order = "order now, " * (last.spare is NOT_ORDERED)
            return Plan(replace_at=seen.age, reason=f"worn: {order}replace on delivery")
        order_at = self._order_age(seen) if seen.ordered_at is None else None
        reason = "keep inspecting" if order_at is None else "order the spare"
        return Plan(inspect_at=periodic(seen, self.interval), order_at=order_at, reason=reason)

    def _order_age(self, seen: Observation) -> float | None:
        """In a plant's log, the order may have been due for several readings."""
        if (level := self.order_level) is None:
            return None
        if seen.has_reached(seen.level_range[0] if seen.level_range else 0, level):
            return 0.0
        worn = takewhile(lambda x: seen.has_reached(x.reading, level), reversed(seen.inspections))
        return min((each.age for each in worn), default=None)

    def describe(self, words: Words) -> Iterator[str]:
        seen, level = words.model.first_observation(), self.order_level
        is_early = level is not None and not seen.has_reached(level, self.replace_level)
        yield f"Read the level {words.every(self.interval)}."
        if self._order_age(seen) == 0:
            yield words.order(0)
        else:
            yield words.order_at_level(level if is_early else None)
        when = f"At a reading of {words.level(self.replace_level)}"
        if self.postpone and (is_early or self._order_age(seen) == 0):
            later = words.duration(self.postpone)
            waits = " Without it, replace the unit on delivery." * (words.model.lead_time != ZERO)
            yield f"{when} with the spare in stock, replace the unit {later} later.{waits}"
        else:
            yield f"{when}, replace the unit as soon as there is a spare."

    @classmethod
    def suits(cls, model: Model) -> bool:
        return True
