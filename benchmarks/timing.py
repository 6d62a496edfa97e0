"""How work is timed. A shared machine changes speed by the second, so only near times compare."""

import statistics
import subprocess
import sys
import time
from typing import NamedTuple

import simpy

from sparetwin.analysis.engines.paper import equations

WEAR_AND_SPARE = "tests/models/wear_and_spare.toml"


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
    """They take turns, and the median of the ratios counts."""
    ratios = []
    for _ in range(tries):
        equations._at_interval.cache_clear()  # no answer may be remembered from the last try
        ratios.append(seconds(work) / seconds(baseline))
    return statistics.median(ratios)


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
