"""A unit's appointments on the clock, with the rule for ties."""

import math
from enum import IntEnum

from simpy import Event

from twin.clock import Clock
from twin.model import SAME_INSTANT


class Step(IntEnum):
    """What can happen to a unit, in the order that holds within one instant."""

    WEAR = 0
    SHOCK = 1
    ORDER = 2
    DELIVERY = 3
    INSPECTION = 4
    REPAIR = 5
    REPLACEMENT = 6


_PLANNED = frozenset((Step.ORDER, Step.INSPECTION, Step.REPAIR, Step.REPLACEMENT))


class Agenda:
    """At most one appointment for each step. A process yields it, and gets the age back."""

    def __init__(self, clock: Clock, unit: int) -> None:
        self._clock, self._unit = clock, unit
        self._events = [Event(clock) for _ in Step]
        self._ages = [math.inf] * len(Step)
        self.start = 0.0
        self.age = 0.0  # at the unit's last event

    def clear(self) -> None:
        """Cancel everything. Processes that wait for the unit's own changes end here."""
        self.abandon(Step.WEAR)
        self.abandon(Step.SHOCK)
        for step in _PLANNED:
            self.book(step, math.inf)
        self._ages[Step.DELIVERY] = math.inf

    def restart(self) -> None:
        """Count ages from now."""
        self.start, self.age = self._clock.now, 0.0

    def age_now(self) -> float:
        """For what the store or a crew brings about, at a time that the unit did not choose."""
        if self._clock.is_now(self.start + self.age):
            return self.age
        return self._clock.now - self.start

    def next(self, step: Step) -> Event:
        """The step's next appointment, wherever later plans put it."""
        if self._events[step].callbacks is None:
            self._events[step], self._ages[step] = Event(self._clock), math.inf
        return self._events[step]

    def book(self, step: Step, age: float) -> Event:
        """Set or move the step's appointment. An infinite age cancels it."""
        if age != math.inf:
            age = self._instant(step, age)
        if age != self._ages[step] or self._events[step].callbacks is None:
            self._move(step, age)
        return self._events[step]

    def abandon(self, step: Step) -> None:
        """Cancel the appointment, and never wake the process that waits for it."""
        self._clock.drop(self._events[step])
        self._events[step], self._ages[step] = Event(self._clock), math.inf

    def _instant(self, step: Step, age: float) -> float:
        """One age for all that differ by rounding alone: now, or else the one in the plan."""
        if age <= self.age * (1 + SAME_INSTANT):
            return self.age
        slack = age * SAME_INSTANT
        tied = [
            other
            for other, booked in enumerate(self._ages)
            if 0 < abs(booked - age) <= slack and other != step
        ]
        for other in tied:
            if step not in _PLANNED or other in _PLANNED:
                return self._ages[other]
        for other in tied:
            self._move(Step(other), age)
        return age

    def _move(self, step: Step, age: float) -> None:
        clock, old = self._clock, self._events[step]
        if age == math.inf:
            new = Event(clock)
        else:
            new = clock.alarm(self.start + age, self._unit, age, step)
        if old.callbacks:
            new.callbacks = old.callbacks
        clock.drop(old)
        self._events[step], self._ages[step] = new, age
