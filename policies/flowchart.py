"""A policy as data: numbered steps, each a plan with the steps that follow it."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any

from sparetwin.policies.built_in import BuiltIn
from sparetwin.policies.extensions import Age, Hybrid
from sparetwin.policies.flowchart_steps import (
    Rows,
    Step,
    check_flag,
    check_format,
    is_same,
    read_steps,
)
from sparetwin.policies.flowchart_words import described, usual_steps
from sparetwin.policies.words import Words
from sparetwin.twin.policy import FAILED, IN_STOCK, NORMAL, Inspection, Observation, Plan
from sparetwin.twin.ties import THROUGH

FORMAT = 1
_REPLACE = Step(replace_at=0.0)
_Numbered = tuple[int | None, Step]  # a step that was made up for the case has no number


@dataclass(frozen=True)
class Flowchart(BuiltIn):
    """A policy as data, which `best` finds: numbered steps, each a plan with those that follow it.

    A unit that is known to have failed is replaced as soon as there is a spare. After an
    inspection at an age that no step has, the nearest step applies, moved to that age.

    Parameters
    ----------
    steps : sequence of dict
        The first is for a new unit. Each has the `age`, `report` and `spare` at which it starts,
        a plan of `inspect_at`, `order_at`, `expedite` and `replace_at`, and the numbers of the
        steps that follow a `normal` or `defective` report. `delivered` lists those that follow a
        delivery, each of which has a `delivered_by` in place of an age.
    expedite_failure : bool, default False
        Whether a failed unit that has no spare on order gets one by emergency order.
    format : int, default 1
        The version of this form.

    Examples
    --------
    >>> policy = sparetwin.Flowchart([{"age": 0, "order_at": 20, "replace_at": 45}])
    >>> same = sparetwin.Age(max_age=45, order_age=20)
    >>> [round(sparetwin.evaluate("paper", policy=each).cost_rate, 3) for each in (policy, same)]
    [105.434, 105.434]
    """

    TITLE = "Follow a computed flowchart"
    IS_DATA = True

    steps: Sequence[Mapping[str, Any]]
    expedite_failure: bool = False
    format: int = FORMAT

    def __post_init__(self) -> None:
        check_format(self.format, FORMAT)
        check_flag("expedite_failure", self.expedite_failure)
        self.__dict__["table"] = read_steps(self.steps)
        self.__dict__["steps"] = Rows(map(dict, self.steps))

    @cached_property
    def table(self) -> list[Step]:
        return read_steps(self.steps)

    @cached_property
    def _starts(self) -> dict[Hashable, tuple[list[float], list[list[int]]]]:
        """By report and spare, and by report alone: ages, and the steps that start at each."""
        found: dict[Hashable, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, step in sorted(enumerate(self.table), key=lambda each: -each[1].share):
            if step.age:
                for key in (step.report, (step.report, step.spare)):
                    found[key][step.age].append(number)
        return {key: (ages := sorted(own), [own[x] for x in ages]) for key, own in found.items()}

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is FAILED:
            expedite = self.expedite_failure and seen.ordered_at is None
            return Plan(replace_at=seen.age, expedite=expedite, reason="failed: replace")
        number, step = self._step(seen)
        return Plan(
            inspect_at=step.inspect_at,
            order_at=step.order_at,
            replace_at=step.replace_at,
            expedite=step.expedite,
            reason="off the flowchart: as its nearest step" if number is None else f"step {number}",
        )

    def position(self, seen: Observation) -> tuple[Hashable, float]:
        _, step = self._step(seen)
        return step, math.inf if step.delivered_by is None else step.delivered_by

    def _step(self, seen: Observation) -> _Numbered:
        looks = seen.inspections
        found = self._last_step(looks) if looks else (0, self.table[0])
        if seen.delivered_at is None or (looks and looks[-1].spare is IN_STOCK):
            return found
        return self._on_delivery(found[1], seen.delivered_at)

    def _last_step(self, looks: Sequence[Inspection]) -> _Numbered:
        """Paths soon join, so it looks back only until every earlier step leads to the same."""
        index, last = len(looks) - 1, looks[-1]
        if not (numbers := self._at(last)):
            return None, self._nearest(last)
        ends = {number: number for number in numbers}
        while len(set(ends.values())) > 1:
            look, usual = looks[index], next(iter(ends.values()))
            earlier = self._at(looks[index := index - 1]) if index else [0]
            ends = {x: ends.get(self._linked(x, look), usual) for x in earlier} or {0: usual}
        return (number := next(iter(ends.values()))), self.table[number]

    def _linked(self, number: int, look: Inspection) -> Any:
        step = self.table[number]
        own = [self.table[x] for x in step.delivered if look.spare is IN_STOCK] or [step]
        return next((x.after(look.result) for x in own if is_same(x.inspect_at, look.age)), None)

    def _at(self, look: Inspection) -> list[int]:
        """The steps that start with it, the likeliest first."""
        ages, numbers = self._starts.get((look.result, look.spare), ([], []))
        index = bisect_left(ages, look.age * (1 - 1e-8))
        return numbers[index] if index < len(ages) and is_same(ages[index], look.age) else []

    def _nearest(self, look: Inspection) -> Step:
        starts = self._starts.get((look.result, look.spare)) or self._starts.get(look.result)
        if not starts:  # a report that it never expected
            first = self.table[0]
            is_ahead = look.result is NORMAL and (first.inspect_at or math.inf) > look.age
            return first if is_ahead else _REPLACE
        ages, numbers = starts
        after = bisect_left(ages, look.age)
        near = range(max(after - 1, 0), min(after + 1, len(ages)))
        step = self.table[numbers[min(near, key=lambda index: abs(ages[index] - look.age))][0]]
        if look.spare is IN_STOCK and step.delivered:
            return self._on_delivery(step, look.age)[1]
        shift = look.age - (step.age or 0)
        moved: dict[str, Any] = {
            name: age + shift
            for name in ("inspect_at", "order_at", "replace_at")
            if (age := getattr(step, name)) is not None
        }
        return step._replace(**moved)

    def _on_delivery(self, step: Step, age: float) -> _Numbered:
        number = None
        for number in step.delivered:
            if age <= ((step := self.table[number]).delivered_by or 0) * THROUGH:
                return number, step
        # It was not expected at this age. The last plan holds for as long as it can.
        if step.inspect_at is None:
            return number, step._replace(delivered_by=None, replace_at=step.replace_at or 0.0)
        if age <= step.inspect_at * THROUGH:
            return number, step._replace(delivered_by=step.inspect_at)
        ages, _ = self._starts.get((NORMAL, IN_STOCK), ([], []))
        later = ages[bisect_left(ages, age / THROUGH) :][:1]
        return None, Step(delivered_by=later[0], inspect_at=later[0]) if later else _REPLACE

    def other_gaps(self) -> dict[str, float]:
        gaps = [x.inspect_at - (x.age or 0) for x in usual_steps(self.table) if x.inspect_at]
        gaps = [gap for gap in gaps if gap > 0]
        return {"the usual gap of policy.steps": median(gaps)} if gaps else {}

    def simplified(self) -> BuiltIn:
        usual, gaps = usual_steps(self.table), self.other_gaps()
        order_age = next((x.order_at for x in usual if x.order_at is not None), None)
        if not gaps:
            return Age(usual[-1].replace_at or None, order_age)
        return Hybrid(min(gaps.values()), order_age, first=usual[0].inspect_at)

    def describe(self, words: Words) -> Iterator[str]:
        return described(self.table, self.expedite_failure, words)
