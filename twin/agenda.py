"""What is to happen to one unit, at which age, and in which order when ages tie.

Events are scheduled from the start of the cycle, not from the previous event, so rounding errors
do not add up.
"""

from collections.abc import Iterable
from math import inf

from sparetwin.twin.clock import Alarm, Clock
from sparetwin.twin.ties import THROUGH

STEPS = WEAR, SHOCK, ORDER, DELIVERY, INSPECTION, REPAIR, REPLACEMENT = range(7)
"""All that can happen to a unit, in the order that holds within one instant."""

_NOTHING = [inf] * len(STEPS)
_PLANNED = (INSPECTION, ORDER, REPAIR, REPLACEMENT)


class Agenda(Alarm):
    """It rings for the earliest of `ages`, and resumes the process that waits for that step.

    `ages[step]` is infinite for what is not to happen, and a past age means now.
    """

    __slots__ = ("_clock", "_next_age", "_next_step", "age", "ages", "start", "steps")

    def __init__(self, clock: Clock, unit: int) -> None:
        super().__init__(clock.env, rank=unit)
        self._clock, self.ages = clock, _NOTHING.copy()
        self.steps = [clock.env.event() for _ in STEPS]  # a process yields one to wait for it
        self.start = self.age = 0.0  # the time of the unit's installation; its last event's age

    def restart(self) -> float:
        """Count ages from now, and give that time."""
        self.start, self.age = self._clock.now, 0.0
        return self.start

    def clear(self) -> None:
        self.ages[:] = _NOTHING

    def age_now(self) -> float:
        """For what the store or a crew brings about, at a time that the unit did not choose."""
        if self._clock.is_now(self.start + self.age):
            return self.age
        return self._clock.now - self.start

    def catch_up(self) -> float:
        """Move `age` on to now, for an event from outside. It takes any planned age that ties."""
        age = self.age_now()
        if age != self.age and (planned := _first_by(age * THROUGH, self.ages, _PLANNED)) >= 0:
            age = self.ages[planned]
        self.age = age
        return age

    def call_now(self, step: int) -> None:
        self.ages[step] = self.age_now()
        self.changed()

    def changed(self) -> None:
        """Call it after changing `ages` from outside one of this unit's own steps."""
        if self._clock.ringing is not self:
            self._clock.set(self, self._next_time())

    def ring(self) -> float:
        step = self._next_step
        self.age, self.ages[step] = self._next_age, inf
        resume = self.steps[step].callbacks.pop()
        resume(self._clock.wakeup)
        return self._next_time()

    def _next_time(self) -> float:
        ages = self.ages
        in_order = ages.copy()
        in_order.sort()
        age = first = in_order[0]
        if age <= self.age * THROUGH:
            age = self.age
        if in_order[1] > (last := age * THROUGH):
            self._next_step = ages.index(first)
        else:
            self._next_step = _first_by(last, ages, STEPS)
            # Ages that differ by rounding alone become one: the policy's own, if it has any.
            if age != self.age and (planned := _first_by(last, ages, _PLANNED)) >= 0:
                age = ages[planned]
        self._next_age = age
        return self.start + age


def _first_by(last: float, ages: list[float], steps: Iterable[int]) -> int:
    """Or -1. A generator expression in its caller would slow all of that function's variables."""
    for step in steps:
        if ages[step] <= last:
            return step
    return -1
