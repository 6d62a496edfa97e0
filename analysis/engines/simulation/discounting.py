"""A fleet's discounted cost rate, from runs that start with new units and a full store."""

import math
from typing import NamedTuple

from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.replication import Replication
from sparetwin.twin.streams import Source, stream

_REACH = 11  # times 1 / r, beyond the first replacements. What comes later counts for about 2e-5
_MOST_RUNS = 200
_NUMBERS = 2**40  # from here on, they select no other replication's draws


class SteadyState(NamedTuple):
    cost_rate: float
    cycle_length: float


def discounted_rate(
    model: Model, policy: Policy, seed: int, number: int, time: float, long_run: SteadyState
) -> tuple[float, int]:
    """An estimate from about so much simulated `time`, and its events.

    Each run gives r times its present value. What follows its end counts at the `long_run` rate.
    """
    rate, first = model.discount_rate, _NUMBERS + _MOST_RUNS * number
    reach = long_run.cycle_length + _REACH / rate
    # Units that stay in step repeat themselves, so a run that is cut short ends at any phase.
    horizon = min(reach, time * (0.5 + stream(seed, Source.WARMUP, first).random()))
    total, events, count = 0.0, 0, min(max(int(time / reach), 1), _MOST_RUNS)
    for index in range(count):
        run = Replication(model, policy, seed, first + index, checkpoint=checkpoint)
        total += run.run(time=horizon).present_value
        events += run.site.events
    return rate * total / count + math.exp(-rate * horizon) * long_run.cost_rate, events
