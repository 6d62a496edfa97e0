"""How work is timed. The least of several tries is the one that other programs disturbed least."""

import subprocess
import sys
import time
from typing import NamedTuple

import simpy

from analysis.exact import equations


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    holds: bool | None = None  # None where there is no target


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def ratio(work, baseline, tries):
    """They take turns, so that both meet the same state of the machine."""
    pairs = []
    for _ in range(tries):
        equations._at_interval.cache_clear()  # no answer may be remembered from the last try
        pairs.append((seconds(work), seconds(baseline)))
    own, other = map(min, zip(*pairs, strict=True))
    return own / other


def ticks(work, tries, count=2000):
    """In bare timeouts of a one-process SimPy loop."""

    def bare_loop():
        def process():
            for _ in range(count):
                yield env.timeout(1)

        env = simpy.Environment()
        env.process(process())
        env.run()

    return count * ratio(work, bare_loop, tries)


def python(*arguments):
    """What a new interpreter prints."""
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout
