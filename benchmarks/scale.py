"""The rows about size, workers, memory and start-up."""

import math
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from loky import get_reusable_executor

import sparetwin
from benchmarks.timing import Row, python, ratio, ticks
from sparetwin.twin.replication import Replication

_EVENTS = 20_000


def fleet():
    def stretch(units):
        changes = {"fleet.units": units, "fleet.crews": units // 8}
        case = sparetwin.load("fleet", set=changes | {"stock": {"order_up_to": units // 4}})
        run = Replication(case.model, case.make_policy(), 0, 0)
        run.run(time=500)

        def go_on():
            last = run.site.events + _EVENTS
            run.site.clock.run(lambda: run.site.events >= last, math.inf, None)

        return go_on

    growth = ratio(stretch(1000), stretch(100), 31)
    yield Row("Fleet, one event: 1,000 units beside 100", "1.5 x", f"{growth:.2f} x", growth <= 1.5)


def workers():
    def on(jobs):
        return lambda: sparetwin.simulate("paper", cycles=200_000, jobs=jobs)

    def plain(jobs):
        each = map if jobs == 1 else get_reusable_executor(jobs).map
        return lambda: list(each(_count, [500_000] * 100))

    gain = ratio(on(1), on(2), 5)
    yield Row(
        "Two workers beside one, 200,000 cycles", "1.7 x faster", f"{gain:.2f} x", gain >= 1.7
    )
    yield Row(
        "The same for a bare loop: what the machine allows",
        "",
        f"{ratio(plain(1), plain(2), 5):.2f} x",
    )


def _count(steps):
    return sum(step * step for step in range(steps))


def _cost_of(call):
    """Seconds and peak memory, in a new process that has loaded all that it needs."""
    code = (
        "import time, sparetwin, scipy.optimize; sparetwin.fit, sparetwin.simulate\n"
        f"start = time.perf_counter(); {call}; print(time.perf_counter() - start)\n"
        # On Linux, ru_maxrss would be at least that of this process.
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return [float(line) for line in python("-c", code).split()]


def memory():
    short, long = (_cost_of(f"sparetwin.simulate('paper', cycles={n})")[1] for n in (10**5, 10**6))
    growth = long / short - 1
    yield Row(
        "Peak memory, 100,000 to 1,000,000 cycles", "within 10%", f"{growth:+.1%}", growth <= 0.1
    )


def logs():
    costs, case = [], {"unit.failures": "revealed"}
    with TemporaryDirectory() as folder:
        for rows in (10_000, 100_000):
            log = Path(folder) / "log.csv"
            sparetwin.simulate("paper", set=case, cycles=int(rows / 5.5), log=log)
            costs.append(_cost_of(f"sparetwin.fit({str(log)!r}, like='paper', set={case})"))
    time, peak = (long / short for short, long in zip(*costs, strict=True))
    measured = f"time {time:.1f} x, memory {peak:.1f} x"
    yield Row("`fit`, 10,000 to 100,000 rows", "10 x", measured, max(time, peak) <= 10)


def families():
    for failures in ("hidden", "revealed"):
        case = {"unit.failures": failures}
        with TemporaryDirectory() as folder:
            log = Path(folder) / "log.csv"
            sparetwin.simulate("paper", set=case, cycles=int(100_000 / 5.5), log=log)
            each = ticks(partial(sparetwin.fit, log, set=case), 1, 1_000_000) / 1e6
        work = f"`fit` without `--like`, 100,000 rows, failures {failures}"
        yield Row(work, "30 million ticks", f"{each:.0f} million", each <= 30)


def work_orders():
    """One row in 50 is of the component."""
    costs, rng = [], np.random.default_rng(0)
    options = {"where": "part=c0", "set": {"unit.failures": "revealed"}}
    options |= {"values": {"CM": "failed+replaced"}, "dist": {"shock": "weibull"}}
    with TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            days = np.datetime64("2000-01-01") + rng.integers(20, 400, (rows // 20, 20)).cumsum(1)
            lines = (
                f"{slot}-{job},P{slot // 50},{day},{'CM' if job else 'installed'},c{slot % 50}\n"
                for slot, own in enumerate(days.astype(str))
                for job, day in enumerate(own)
            )
            (log := Path(folder) / "log.csv").write_text(
                "no,unit,date,event,part\n" + "".join(lines)
            )
            costs.append(_cost_of(f"sparetwin.fit({str(log)!r}, **{options})"))
    time, peak = (long / short for short, long in zip(*costs, strict=True))
    measured = f"time {time:.1f} x, memory {peak:.1f} x"
    yield Row("`fit --where`, 100,000 to 1,000,000 rows", "10 x", measured, max(time, peak) <= 10)


def start_up():
    share = ratio(
        lambda: python("-m", "sparetwin", "--help"), lambda: python("-c", "import scipy.stats"), 7
    )
    yield Row("`sparetwin --help`", "0.33 x `import scipy.stats`", f"{share:.2f} x", share <= 1 / 3)
    code = (
        "import sys; from sparetwin.cli import app\n"
        "app(['evaluate', 'paper'], standalone_mode=False)\n"
        "print(*{'pandas', 'matplotlib'} & set(sys.modules) or ['neither'])"
    )
    loaded = python("-c", code).splitlines()[-1]
    yield Row(
        "`evaluate paper`: pandas or Matplotlib loaded", "neither", loaded, loaded == "neither"
    )
