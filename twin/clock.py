"""Alarms on a stock SimPy environment: they can be moved, and they tie by a fixed rule.

A SimPy timeout cannot be cancelled, rounds its time, and ties by order of creation. So the clock
keeps its own queue of alarms, and has SimPy wake it when the earliest is due. It is woken after
all ordinary events of that instant, so other processes on the environment act first.
"""

import itertools
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from math import inf, nan
from typing import Any

from simpy import Environment, Event
from simpy.core import EmptySchedule
from simpy.events import NORMAL, EventPriority

from sparetwin.twin.ties import SAME_TIME

_SAME_TIME = 1 + SAME_TIME
_AFTER_NORMAL = EventPriority(NORMAL + 1)
_SHORT_QUEUE = 64
_STEPS_PER_CHECKPOINT = 20_000


class Alarm:
    """A process yields `due` to wait for it. Of alarms at one instant, the lowest rank is first."""

    __slots__ = ("due", "rank", "serial")

    def __init__(self, env: Environment, rank: float) -> None:
        self.due, self.rank = env.event(), rank
        self.serial = 0  # of its entry in the queue, or 0 while it is not set

    def ring(self) -> float:
        """Act, and give the time at which to ring again."""
        self.due.succeed()
        return inf


class Clock:
    def __init__(self, env: Environment) -> None:
        self.env = env
        self.ringing: Alarm | None = None
        self._queue: list[tuple[float, float, int, Alarm]] = []  # with the rank and the serial
        self._serials, self._long_queue = itertools.count(1), _SHORT_QUEUE
        self._instant = nan  # the latest at which ties were merged
        # One event serves for every wake-up, since a new one each time would slow the twin.
        self.wakeup = env.event().succeed()
        self.wakeup.callbacks = [self._rearm]
        self._callbacks: Any = [self._wake]
        self._wakeups = [inf]  # the times for which it is scheduled, the earliest last

    @property
    def now(self) -> float:
        return self.env.now

    def is_now(self, time: float) -> bool:
        return (now := self.now) / _SAME_TIME <= time <= now * _SAME_TIME

    def set(self, alarm: Alarm, time: float) -> None:
        """Set or move the alarm. A past time means now, and an infinite one cancels it."""
        if time == inf:
            alarm.serial = 0
            return
        now, queue = self.now, self._queue
        alarm.serial = serial = next(self._serials)
        heappush(queue, (time if time > now * _SAME_TIME else now, alarm.rank, serial, alarm))
        if len(queue) > self._long_queue:  # or alarms that were moved would fill the memory
            queue[:] = [entry for entry in queue if entry[2] == entry[3].serial]
            heapify(queue)
            self._long_queue = 2 * len(queue) + _SHORT_QUEUE
        if not self.ringing:
            self._schedule_wakeup(now)

    def run(
        self, done: Callable[[], bool], until: float, checkpoint: Callable[[], None] | None
    ) -> bool:
        """Step the environment until `done`, or through the instant `until`.

        It returns False if nothing was left to happen before then. `checkpoint` is called now and
        then, and may raise an exception to stop the run.
        """
        end, step = Alarm(self.env, rank=inf), self.env.step
        self.set(end, until)
        end.serial = end.serial or -1  # an end that never comes
        try:
            while True:
                for _ in range(_STEPS_PER_CHECKPOINT):
                    if not end.serial or done():
                        self.env.run(self.env.timeout(0))  # a process may have just raised an error
                        return True
                    step()
                if checkpoint:
                    checkpoint()
        except EmptySchedule:
            return False
        finally:
            end.serial = 0

    def _rearm(self, wakeup: Event) -> None:
        wakeup.callbacks = self._callbacks

    def _wake(self, wakeup: Event) -> None:
        """Ring the first alarm that is due. SimPy's own events then run before the next one."""
        wakeup.callbacks = self._callbacks
        now, queue = self._wakeups.pop(), self._queue
        tied = now * _SAME_TIME
        if (size := len(queue)) > 1 and now != self._instant:
            self._instant = now
            if queue[1][0] <= tied or (size > 2 and queue[2][0] <= tied):
                self._merge(now, tied)
        if size and queue[0][0] <= now:
            _, rank, serial, alarm = heappop(queue)
            if serial == alarm.serial:
                self.ringing = alarm
                time, self.ringing = alarm.ring(), None
                if time == inf:
                    alarm.serial = 0
                else:
                    heappush(queue, (time := time if time > tied else now, rank, serial, alarm))
                    if len(queue) == 1 and now + (time - now) == time < self._wakeups[-1]:
                        self._wakeups.append(time)  # a lone unit's case, without the search
                        self.env.schedule(wakeup, _AFTER_NORMAL, time - now)
                        return
        self._schedule_wakeup(now)

    def _schedule_wakeup(self, now: float) -> None:
        queue, wakeups = self._queue, self._wakeups
        while queue:
            time, _, serial, alarm = queue[0]
            if serial == alarm.serial:
                if now + (time - now) != time:
                    # SimPy adds a delay to now, which would round. It is exact from half way on.
                    time = now + 0.75 * (time - now)
                if time < wakeups[-1]:
                    wakeups.append(time)
                    self.env.schedule(self.wakeup, _AFTER_NORMAL, time - now)
                return
            heappop(queue)

    def _merge(self, now: float, tied: float) -> None:
        """Make one instant of the times that differ by rounding alone."""
        queue, entries = self._queue, []
        while queue and queue[0][0] <= tied:
            entries.append(heappop(queue))
        for _, rank, serial, alarm in entries:
            heappush(queue, (now, rank, serial, alarm))


class SharedClock(Clock):
    """Beside users' processes, whose events go first even if rounding makes them a little late.

    The twin's own time stays at its alarm's, so an idle process changes no digit.
    """

    _due = nan  # the time of the latest wake-up

    @property
    def now(self) -> float:
        return self._due if self._due <= self.env.now <= self._due * _SAME_TIME else self.env.now

    def _wake(self, wakeup: Event) -> None:
        self._due, env = self._wakeups[-1], self.env
        if env.now < (later := env.peek()) <= self._due * _SAME_TIME:
            wakeup.callbacks = self._callbacks
            env.schedule(wakeup, _AFTER_NORMAL, later - env.now)
        else:
            super()._wake(wakeup)
