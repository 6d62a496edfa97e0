"""The random draws of a model: those of each unit's life, and the lead times of its orders."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from math import inf

from numpy.random import Generator

from sparetwin.twin.degradation import WearPath
from sparetwin.twin.distributions.base import NEVER
from sparetwin.twin.model import Model, ShockLoads
from sparetwin.twin.redraws import Redraw, redraw
from sparetwin.twin.streams import BATCH, Source, Streams

_NO_MISSES = repeat(1.0)


@dataclass(slots=True)
class LifeDraws:
    shocks: Iterable[tuple[float, float]]  # ages and loads; a lone fatal shock has infinite load
    wear: WearPath
    preventive_work: float = 0.0
    corrective_work: float = 0.0
    misses: Iterator[float] = _NO_MISSES  # a draw below a miss's probability makes that miss
    redraw: Redraw | None = None  # if the model allows minimal repairs


def life_draws(model: Model, streams: Streams) -> Iterator[LifeDraws]:
    shocks: Iterator[Iterable[tuple[float, float]]]
    if isinstance(model.shock, ShockLoads):
        shocks = (_loaded_shocks(model.shock, streams, cycle) for cycle in streams.cycles)
    else:
        shocks = ([(age, inf)] for age in streams.draws(model.shock, Source.SHOCK))
    misses = (streams.uniforms(Source.MISSED_FAILURES, cycle) for cycle in streams.cycles)
    redraws = (partial(redraw, _generator(streams, cycle)) for cycle in streams.cycles)
    return map(
        LifeDraws,
        shocks,
        model.degradation.paths(streams),
        streams.draws(model.fleet.preventive_work, Source.PREVENTIVE_WORK),
        streams.draws(model.fleet.corrective_work, Source.CORRECTIVE_WORK),
        misses if model.misses_failures else repeat(_NO_MISSES),
        redraws if model.allows_minimal_repair else repeat(None),
    )


def _generator(streams: Streams, cycle: int) -> Iterator[Generator]:
    """The same one each time. It is made only if it is used, as that is slow."""
    yield from repeat(streams.for_cycle(Source.MINIMAL_REPAIRS, cycle))


def lead_time_draws(model: Model, streams: Streams) -> Iterator[tuple[float, float]]:
    """Each order's lead time if it is a regular one, and if it is expedited."""
    emergency = streams.draws(model.emergency_lead_time or NEVER, Source.EMERGENCY_LEAD_TIME)
    return zip(streams.draws(model.lead_time, Source.LEAD_TIME), emergency, strict=True)


def _loaded_shocks(
    shocks: ShockLoads, streams: Streams, cycle: int
) -> Iterator[tuple[float, float]]:
    rng, age = streams.for_cycle(Source.SHOCK_LOADS, cycle), 0.0
    while True:
        gaps, loads = rng.exponential(1 / shocks.rate, BATCH), shocks.load.sample(rng, BATCH)
        for gap, load in zip(gaps.tolist(), loads.tolist(), strict=True):
            age += gap
            yield age, load
