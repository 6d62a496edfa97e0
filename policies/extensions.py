"""Policies that the paper does not have."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from sparetwin.policies.built_in import BuiltIn, Routine
from sparetwin.policies.kinds import Declared, Kind, parameter
from sparetwin.policies.table1 import Joint, order_age_parameter, periodic, table_1
from sparetwin.policies.words import Words, is_set
from sparetwin.twin.consulting import Fault
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Condition, Observation, Plan

_REPLACE_FAILED = "failed: replace as soon as possible"


@dataclass(frozen=True)
class Hybrid(Joint):
    """As `Joint`, but with a later first inspection, and an age limit.

    It suits a unit that seldom has a defect when young, and wears out when old.

    Parameters
    ----------
    interval, order_age, postpone : float
        As in `Joint`.
    first : float, optional
        The age at the first inspection. By default, `interval`.
    max_age : float, optional
        The age at which the unit is replaced, whatever its state. By default there is none.
    max_inspections : int, optional
        The most inspections in one unit's life. By default there is no limit. It is tuned only if
        it is given, or listed in ``[search]``.

    Examples
    --------
    >>> policy = sparetwin.Hybrid(interval=10, first=30, max_age=80)
    >>> plan = policy.decide(sparetwin.Observation())
    >>> plan.inspect_at, plan.replace_at
    (30, 80)
    """

    TITLE = "Inspect regularly, with an age limit"
    CONTAINS = "joint"

    first: float | None = parameter(Kind.AGE, "Inspect first at age", None, default_to="interval")
    max_age: float | None = parameter(Kind.AGE_LIMIT, "Replace at age", None)
    max_inspections: int | None = parameter(
        Kind.COUNT, "Most inspections in a life", None, "for no limit", on_request=True
    )

    def decide(self, seen: Observation) -> Plan:
        done, most = len(seen.inspections), self.max_inspections
        due = _first(self) + done * self.interval if most is None or done < most else math.inf
        return table_1(seen, due, self.order_age, self.postpone, self.max_age)

    def routine(self) -> Routine:
        most = math.inf if self.max_inspections is None else self.max_inspections
        usual = Routine([_first(self)], self.interval, self.order_age, self.postpone, self.max_age)
        return usual._replace(max_inspections=most)

    def describe(self, words: Words) -> Iterator[str]:
        first = math.inf if self.max_inspections == 0 else _first(self)
        inspections = words.inspect(self.interval, self.first, self.max_inspections)
        return _with_age_limit(self, words, first, inspections)


@dataclass(frozen=True)
class Schedule(BuiltIn):
    """As `Hybrid`, but inspecting at a list of ages. After the last one, the last gap repeats.

    Parameters
    ----------
    ages : sequence of float
        The ages at which to inspect, in rising order.
    order_age, postpone : float, optional
        As in `Joint`.
    max_age : float, optional
        As in `Hybrid`.

    Examples
    --------
    Inspecting at 17 and 34, and so on, is the paper's own policy:

    >>> round(sparetwin.evaluate("paper", policy=sparetwin.Schedule([17, 34], 6, 12)).cost_rate, 4)
    88.7378
    """

    TITLE = "Inspect at a list of ages"

    FOLLOWS_TABLE_1, CONTAINS = True, "joint"

    ages: Sequence[float] = parameter(Kind.AGE, "Inspect at the ages")
    order_age: float | None = order_age_parameter()
    postpone: float = parameter(Kind.POSTPONEMENT, "Postpone a replacement by", 0.0)
    max_age: float | None = parameter(Kind.AGE_LIMIT, "Replace at age", None)

    def _check_parameter(self, name: str, declared: Declared) -> None:
        if name != "ages":
            return super()._check_parameter(name, declared)
        listed = isinstance(self.ages, Iterable) and not isinstance(self.ages, str)
        ages = tuple(self.ages) if listed else ()
        for age in ages:
            declared.check(name, age)
        if not (ages and ages[-1] > 0 and all(a < b for a, b in pairwise(ages))):
            raise InputError(f"ages is {self.ages!r}. Give a rising list, such as [20, 35, 45].")
        return object.__setattr__(self, name, ages)

    def decide(self, seen: Observation) -> Plan:
        ages, done = self.ages, len(seen.inspections)
        due = ages[done] if done < len(ages) else ages[-1] + (done + 1 - len(ages)) * self._last_gap
        return table_1(seen, due, self.order_age, self.postpone, self.max_age)

    @property
    def _last_gap(self) -> float:
        return self.ages[-1] - (self.ages[-2] if len(self.ages) > 1 else 0)

    def routine(self) -> Routine:
        return Routine(self.ages, self._last_gap, self.order_age, self.postpone, self.max_age)

    def other_gaps(self) -> dict[str, float]:
        return {"the last gap of policy.ages": float(self._last_gap)}

    def describe(self, words: Words) -> Iterator[str]:
        ages = words.durations(self.ages)
        inspections = f"Inspect at ages {ages}, and then keep to the last gap."
        return _with_age_limit(self, words, self.ages[0], inspections)

    @classmethod
    def suits(cls, model: Model) -> bool:
        # It has too many numbers for a short search by simulation, and it ignores any readings.
        return super().suits(model) and not (model.is_fleet or model.processes or model.wear)


def _first(policy: "Hybrid | Watch") -> float:
    return policy.interval if policy.first is None else policy.first


def _with_age_limit(
    policy: Hybrid | Schedule, words: Words, first: float, inspections: str
) -> Iterator[str]:
    if first >= (policy.max_age or math.inf):
        yield from words.without_inspections(policy.order_age, policy.max_age)
        return
    yield inspections
    yield words.order(policy.order_age, other_needs=is_set(policy.max_age))
    yield words.on_finding(policy.order_age, policy.postpone)
    if is_set(policy.max_age):
        yield words.age_limit(policy.max_age)


@dataclass(frozen=True)
class Age(BuiltIn):
    """Age replacement: never inspect, and replace at an age or at a revealed failure.

    Parameters
    ----------
    max_age : float, optional
        The age at which the unit is replaced. By default it runs to failure.
    order_age : float, optional
        The unit's age at which its spare is ordered. By default, only when it is needed.

    Examples
    --------
    >>> round(sparetwin.optimize("drive-belt", policy=sparetwin.Age).parameters["max_age"])
    4930
    """

    TITLE = "Replace at an age, or run to failure"

    max_age: float | None = parameter(Kind.AGE_LIMIT, "Replace at age", None)
    order_age: float | None = order_age_parameter()

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is Condition.FAILED:
            return Plan(replace_at=seen.age, reason=_REPLACE_FAILED)
        reason = "run to failure" if self.max_age is None else "replace at max_age"
        return Plan(order_at=self.order_age, replace_at=self.max_age, reason=reason)

    def routine(self) -> Routine:
        return Routine([], math.inf, self.order_age, max_age=self.max_age)

    def describe(self, words: Words) -> Iterator[str]:
        return words.without_inspections(self.order_age, self.max_age)

    @classmethod
    def suits(cls, model: Model) -> bool:
        return True


@dataclass(frozen=True, kw_only=True)
class Watch(BuiltIn):
    """Replace only a failed unit. On finding a defect, order the spare and inspect more often.

    Parameters
    ----------
    first : float, optional
        The age at the first inspection. By default, `interval`.
    interval : float
        The time to the next inspection after a report of "normal".
    order_age : float, optional
        The age at which the spare is ordered if no defect has been found by then.
    recheck : float
        The time to the next inspection after a report of "defective".

    Examples
    --------
    >>> policy = sparetwin.Watch(interval=17, order_age=6, recheck=10)
    >>> sparetwin.evaluate("paper", policy=policy).cost_rate < sparetwin.evaluate("paper").cost_rate
    True
    """

    TITLE = "Inspect regularly, and replace only on failure"

    first: float | None = parameter(Kind.AGE, "Inspect first at age", None, default_to="interval")
    interval: float = parameter(Kind.GAP, "Inspect every")
    order_age: float | None = order_age_parameter()
    recheck: float = parameter(Kind.GAP_AFTER_DEFECT, "After a defect, inspect every")

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is Condition.FAILED:
            return Plan(replace_at=seen.age, reason=_REPLACE_FAILED)
        if seen.condition is Condition.DEFECTIVE:
            due = seen.inspections[-1].age + self.recheck
            return Plan(inspect_at=due, order_at=seen.age, reason="defective: order, and watch")
        due = seen.inspections[-1].age + self.interval if seen.inspections else _first(self)
        return Plan(inspect_at=due, order_at=self.order_age, reason="keep inspecting")

    def routine(self) -> Routine:
        return Routine([_first(self)], self.interval, self.order_age, recheck=self.recheck)

    def describe(self, words: Words) -> Iterator[str]:
        yield words.inspect(self.interval, self.first)
        yield words.order(self.order_age)
        if words.model.degradation.raises_alarms:
            yield f"On finding a defect, look again {words.duration(self.recheck)} later."
            yield "Replace only a failed unit."
        else:
            yield words.on_finding(self.order_age, 0)

    @classmethod
    def suits(cls, model: Model) -> bool:
        return model.degradation.gives_warning


@dataclass(frozen=True)
class Expedite(Joint):
    """As `Joint`, but a spare that is needed before `order_age` comes by emergency order.

    The scenario must give ``supplier.emergency_lead_time``.

    Parameters
    ----------
    interval, order_age, postpone : float
        As in `Joint`.

    Examples
    --------
    >>> failed = sparetwin.Observation(age=12, condition=sparetwin.Condition.FAILED)
    >>> sparetwin.Expedite(interval=30, order_age=200).decide(failed).expedite
    True
    """

    TITLE = "Inspect regularly, and order in an emergency"
    NEEDS = Fault.NO_EMERGENCY_SUPPLY

    def decide(self, seen: Observation) -> Plan:
        plan = table_1(seen, periodic(seen, self.interval), self.order_age, self.postpone)
        if seen.condition is Condition.NORMAL or seen.ordered_at is not None:
            return plan
        return replace(plan, expedite=True, reason="expedite: replace on delivery")

    def routine(self) -> Routine:
        return super().routine()._replace(expedite=True)

    def describe(self, words: Words) -> Iterator[str]:
        yield words.inspect(self.interval)
        yield words.order(self.order_age, how=", and then by emergency order")
        yield words.on_finding(self.order_age, self.postpone)
