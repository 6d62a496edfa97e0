"""The SimPy environment, with the rule for ties between units."""

import math
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import Any

from simpy import Environment, Event
from simpy.events import NORMAL

# Tighter than the rule for ages, since the clock runs for many lives.
_SAME_TIME = 1 + 1e-11
_DROPPED: list[Any] = []  # in place of an event's callbacks
_SHORT_QUEUE = 64


class Clock(Environment):
    """Its alarms are aimed at a time. Those of one instant ring by unit, by age and by step."""

    def __init__(self) -> None:
        super().__init__(0.0)
        self._long_queue = _SHORT_QUEUE

    def is_now(self, time: float) -> bool:
        return self._now / _SAME_TIME <= time <= self._now * _SAME_TIME

    def alarm(self, time: float, unit: int, age: float = 0.0, step: int = 0) -> Event:
        """An event with the value `age`. `timeout` would round its time, and tie by creation."""
        event, queue = Event(self), self._queue
        event._ok, event._value = True, age
        if time <= self._now * _SAME_TIME:
            time = self._now
        # The age comes before the step, as the clock has too few digits to tell close ages apart.
        order: Any = (unit, age, step, next(self._eid))
        heappush(queue, (time, NORMAL + 1, order, event))  # type: ignore[misc]
        if len(queue) > self._long_queue:  # or failures that never came would fill the memory
            queue[:] = [entry for entry in queue if entry[3].callbacks is not _DROPPED]
            heapify(queue)
            self._long_queue = 2 * len(queue) + _SHORT_QUEUE
        return event

    def drop(self, event: Event) -> None:
        """Never wake whatever waits for it."""
        if event.callbacks is not None:
            event.callbacks = _DROPPED

    def advance(self, done: Callable[[], bool], until: float = math.inf) -> None:
        """Run until `done`, or through the time `until`. `run` would leave that instant out."""
        queue, last = self._queue, until * _SAME_TIME
        # SimPy's own events come first, and must not be left over: one may carry an exception.
        while not done() or (queue and queue[0][1] <= NORMAL):
            if not queue or (time := queue[0][0]) > last:
                self._now = max(until, self._now)
                return
            if queue[0][3].callbacks is _DROPPED:
                heappop(queue)
                continue
            if time > self._now and len(queue) > 1:
                tied = time * _SAME_TIME
                if queue[1][0] <= tied or (len(queue) > 2 and queue[2][0] <= tied):
                    self._merge(time, tied)
            self.step()

    def _merge(self, time: float, tied: float) -> None:
        """Make one instant of the times that differ by rounding alone."""
        queue, entries = self._queue, []
        while queue and queue[0][0] <= tied:
            entries.append(heappop(queue))
        for _, priority, order, event in entries:
            heappush(queue, (time, priority, order, event))
