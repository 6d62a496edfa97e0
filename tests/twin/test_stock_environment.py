"""The twin on a plain `simpy.Environment`, however that is run."""

import math

import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

import sparetwin
from sparetwin.twin.clock import Alarm, Clock
from sparetwin.twin.replication import Replication

END = 1500.25


def events(name, drive, seed=0):
    case, records, env = sparetwin.load(name), [], simpy.Environment()
    run = Replication(case.model, case.make_policy(), seed, 0, records.append, env=env)
    drive(run, env)
    return [record for record in records if record.event != "end"]


@pytest.mark.parametrize("name", ["paper", "pump", "fleet", "gearbox"])
@settings(max_examples=8)
@given(stops=st.lists(st.integers(1, 1500), unique=True, max_size=30), seed=st.integers(0, 99))
def test_in_one_go_in_steps_or_beside_another_process_the_events_are_the_same(name, stops, seed):
    def in_steps(run, env):
        for stop in (*sorted(stops), END):
            env.run(until=stop)

    def beside_another(run, env):
        def idle():
            while True:
                yield env.timeout(1)

        env.process(idle())
        env.run(until=END)

    own = events(name, lambda run, env: run.run(time=END), seed)
    assert events(name, lambda run, env: env.run(until=END), seed) == own
    assert events(name, in_steps, seed) == own
    assert events(name, beside_another, seed) == own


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
