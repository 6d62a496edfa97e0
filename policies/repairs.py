"""Policies that repair the unit."""

from collections.abc import Iterator
from dataclasses import dataclass

from sparetwin.policies.built_in import BuiltIn, Routine
from sparetwin.policies.kinds import Kind, parameter
from sparetwin.policies.table1 import Joint, order_age_parameter, periodic, table_1
from sparetwin.policies.words import Words
from sparetwin.twin.consulting import Fault
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Condition, Observation, Plan
from sparetwin.twin.wording import setting


@dataclass(frozen=True)
class Minimal(BuiltIn):
    """Barlow and Hunter's policy: put each failure right minimally, and replace at an age.

    A minimal repair leaves the unit as old as it was. The scenario must give its price,
    ``costs.minimal_repair``.

    Parameters
    ----------
    max_age : float
        The age at which the unit is replaced. While it waits for its spare, it is still repaired.
    order_age : float, optional
        The unit's age at which its spare is ordered. By default, only when it is needed.

    Examples
    --------
    >>> failed = sparetwin.Observation(age=300, condition=sparetwin.Condition.FAILED)
    >>> plan = sparetwin.Minimal(max_age=1600).decide(failed)
    >>> plan.minimal_repair, plan.replace_at
    (True, 1600)
    """

    TITLE = "Repair failures, and replace at an age"
    NEEDS = Fault.NO_MINIMAL_REPAIR

    max_age: float = parameter(Kind.AGE_LIMIT, "Replace at age")
    order_age: float | None = order_age_parameter()

    def decide(self, seen: Observation) -> Plan:
        failed = seen.condition is Condition.FAILED
        return Plan(
            order_at=self.order_age,
            replace_at=self.max_age,
            minimal_repair=failed,
            reason="minimal repair" if failed else "replace at max_age",
        )

    def describe(self, words: Words) -> Iterator[str]:
        yield from words.without_inspections(self.order_age, self.max_age)
        yield "Until then, give each failure a minimal repair."

    @classmethod
    def suits(cls, model: Model) -> bool:
        return model.revealed


@dataclass(frozen=True)
class Repair(Joint):
    """Repair the first few defects that are found, and keep inspecting. After those, as `Joint`.

    The scenario must give ``costs.repair`` or ``repair.success``.

    Parameters
    ----------
    interval, order_age, postpone : float
        As in `Joint`.
    max_repairs : int, default 1
        The most repairs in one unit's life.

    Examples
    --------
    >>> policy = sparetwin.Repair(17, 6, 12, max_repairs=2)
    >>> result = sparetwin.evaluate("paper", policy=policy, set={"costs.repair": 300})
    >>> result.costs["repair"] > 0
    True
    """

    TITLE = "Inspect regularly, and repair defects"
    NEEDS = Fault.NO_REPAIR

    max_repairs: int = parameter(Kind.COUNT, "Most repairs in a life", 1)

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is Condition.DEFECTIVE and len(seen.repairs) < self.max_repairs:
            return Plan(repair_at=seen.age, reason="repair: a defect was found")
        return table_1(seen, periodic(seen, self.interval), self.order_age, self.postpone)

    def routine(self) -> Routine:
        return super().routine()._replace(max_repairs=int(self.max_repairs))

    def describe(self, words: Words) -> Iterator[str]:
        most = self.max_repairs
        yield words.inspect(self.interval)
        yield words.order(self.order_age, other_needs=most > 0)
        if most and words.model.degradation.raises_alarms:
            often = "once" if most == 1 else f"up to {setting(most)} times"
            yield f"Repair a defect {often} in each unit's life."
        defect = "a further defect" if most else "a defect"
        yield words.on_finding(self.order_age, self.postpone, defect)
