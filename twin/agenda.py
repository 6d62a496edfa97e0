"""A unit's appointments on the clock, with the rule for ties."""

from math import inf

from sparetwin.twin.clock import Alarm, Clock
from sparetwin.twin.model import THROUGH


class Agenda:
    """An alarm for each thing that can happen to a unit. A process waits on each."""

    def __init__(self, clock: Clock, unit: int) -> None:
        self._clock, self._alarms = clock, [Alarm(clock, unit, step) for step in range(7)]
        (  # in the order that holds within one instant
            self.wear,
            self.shock,
            self.order,
            self.delivery,
            self.inspection,
            self.repair,
            self.replacement,
        ) = self._alarms
        self._planned = (self.order, self.inspection, self.repair, self.replacement)
        self.start = 0.0
        self.age = 0.0  # at the unit's last event

    def clear(self) -> None:
        for alarm in self._alarms:
            if alarm.place:
                alarm.cancel()

    def restart(self) -> None:
        """Count ages from now."""
        self.start, self.age = self._clock.now, 0.0

    def age_now(self) -> float:
        """For what the store or a crew brings about, at a time that the unit did not choose."""
        if self._clock.is_now(self.start + self.age):
            return self.age
        return self._clock.now - self.start

    def plan(self, inspect: float, order: float, repair: float, replace: float) -> None:
        """Most of a new plan is as in the last."""
        if inspect != self.inspection.age:
            self.book(self.inspection, inspect)
        if order != self.order.age:
            self.book(self.order, order)
        if repair != self.repair.age:
            self.book(self.repair, repair)
        if replace != self.replacement.age:
            self.book(self.replacement, replace)

    def book(self, alarm: Alarm, age: float) -> None:
        """Set or move it. An infinite age cancels it, and a past one means now."""
        if age == inf:
            alarm.cancel()
            return
        if age <= self.age * THROUGH:
            age = self.age
        else:
            early, late = age / THROUGH, age * THROUGH
            for other in self._alarms:
                if other.age <= late and other.age >= early and other.age != age:
                    age = self._tie(alarm, age, early, late)
                    break
        alarm.set(self.start + age, age)

    def _tie(self, alarm: Alarm, age: float, early: float, late: float) -> float:
        """One age for all that differ by rounding alone: that in the plan, or else the first."""
        tied = [
            other
            for other in self._alarms
            if early <= other.age <= late and other.age != age and other is not alarm
        ]
        for other in tied:
            if alarm not in self._planned or other in self._planned:
                return other.age
        for other in tied:
            other.set(self.start + age, age)
        return age
