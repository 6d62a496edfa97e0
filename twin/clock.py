"""The SimPy environment, with the rule for ties between units."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from math import inf
from typing import Any

from simpy import Environment, Event
from simpy.events import NORMAL

# Tighter than the rule for ages, since the clock runs for many lives.
_SAME_TIME = 1 + 1e-11
_AFTER_SIMPY = NORMAL + 1  # the priority of an alarm
_SHORT_QUEUE = 64


class Alarm(Event):
    """An event that can be moved, cancelled and waited for again. Its value is an age.

    A timeout cannot serve: it would round its time, and tie by creation.
    """

    def __init__(self, clock: "Clock", unit: int, step: int) -> None:
        super().__init__(clock)
        self._clock, self._unit, self._step, self._ok = clock, unit, step, True
        self.age = inf  # while it is not set
        self.place: object = None  # within its instant. An entry of the queue with another is stale

    def set(self, time: float, age: float) -> None:
        clock = self._clock
        queue: list[Any] = clock._queue
        # The age comes before the step, as the clock has too few digits to tell close ages apart.
        self.place = place = (self._unit, age, self._step)
        self.age = self._value = age
        if time <= clock._now * _SAME_TIME:
            time = clock._now
        heappush(queue, (time, _AFTER_SIMPY, place, self))
        if len(queue) > clock.long_queue:  # or failures that never came would fill the memory
            queue[:] = [e for e in queue if e[1] != _AFTER_SIMPY or e[2] is e[3].place]
            heapify(queue)
            clock.long_queue = 2 * len(queue) + _SHORT_QUEUE

    def cancel(self) -> None:
        self.age, self.place = inf, None

    def next(self) -> "Alarm":
        """For a process to yield: its next ringing, wherever later plans put that."""
        self.callbacks = []
        return self


class Clock(Environment):
    """The alarms of one instant ring by unit, by age and by step."""

    def __init__(self) -> None:
        super().__init__(0.0)
        self.long_queue = _SHORT_QUEUE

    def is_now(self, time: float) -> bool:
        return self._now / _SAME_TIME <= time <= self._now * _SAME_TIME

    def advance(self, done: Callable[[], bool], until: float = inf) -> None:
        """Run until `done`, or through the time `until`. `run` would leave that instant out."""
        queue: list[Any] = self._queue
        last, step = until * _SAME_TIME, self.step
        while queue:
            time, priority, place, alarm = queue[0]
            if priority == _AFTER_SIMPY:  # SimPy's own are never left over: one may hold an error
                if place is not alarm.place:
                    heappop(queue)
                    continue
                if time > last or done():
                    break
                if time > self._now and (size := len(queue)) > 1:
                    tied = time * _SAME_TIME
                    if queue[1][0] <= tied or (size > 2 and queue[2][0] <= tied):
                        alarm = self._merge(time, tied)
                alarm.age, alarm.place = inf, None
            step()
        if not done():
            self._now = max(until, self._now)

    def _merge(self, time: float, tied: float) -> Any:
        """Make one instant of the times that differ by rounding alone, and give its first alarm."""
        queue: list[Any] = self._queue
        entries = []
        while queue and queue[0][0] <= tied:
            entries.append(heappop(queue))
        for _, priority, place, alarm in entries:
            if place is alarm.place:
                heappush(queue, (time, priority, place, alarm))
        return queue[0][3]
