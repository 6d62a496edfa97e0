"""Runs the processes for a number of cycles."""

from collections.abc import Iterable, Iterator

from twin import streams
from twin.agenda import Agenda, Clock
from twin.model import Model
from twin.policy import Policy
from twin.processes import lives
from twin.records import Cycle, Record
from twin.supplier import Supplier
from twin.unit import Unit


def run_cycles(
    model: Model, policy: Policy, seed: int, cycles: range, records: list[Record] | None = None
) -> list[Cycle]:
    """Simulate the cycles with these numbers. Their events are added to `records`, if given."""
    fates = streams.fates(model, seed, cycles)
    return run_fates(model, policy, fates, streams.lead_times(model, seed, cycles), records)


def run_fates(
    model: Model,
    policy: Policy,
    fates: Iterable[streams.Fate],
    lead_times: Iterator[tuple[float, float]],
    records: list[Record] | None = None,
) -> list[Cycle]:
    """Simulate one cycle for each fate."""
    clock = Clock()
    unit = Unit(model, policy, Agenda(clock), Supplier(clock, lead_times), records)
    finished: list[Cycle] = []
    clock.run(until=clock.process(lives(clock, unit, fates, finished.append)))
    return finished
