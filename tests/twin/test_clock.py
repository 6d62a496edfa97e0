"""Alarms on a plain `simpy.Environment`."""

import math

import simpy

from sparetwin.twin.clock import Alarm, Clock


def test_an_alarm_that_was_cancelled_or_moved_rings_only_when_it_is_due():
    env, rung = simpy.Environment(), []
    clock = Clock(env)

    def wait(name, *times):
        alarm = Alarm(env, rank=0)
        for time in times:
            clock.set(alarm, time)
        yield alarm.due
        rung.append((name, env.now))

    for name, times in {"cancelled": (5, math.inf), "later": (2, 9), "sooner": (8, 3)}.items():
        env.process(wait(name, *times))
    env.run()
    assert rung == [("sooner", 3), ("later", 9)]
