"""Runs the twin with every event recorded."""

import itertools
from collections.abc import Iterator
from typing import Any

from sparetwin.analysis.engines.limits import check_twin_work
from sparetwin.analysis.engines.simulation.replications import Horizon, events_per_cycle
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.errors import ReadsCalendar
from sparetwin.twin.notices import Option
from sparetwin.twin.records import Cycle, Record
from sparetwin.twin.replication import Replication, run_cycles
from sparetwin.twin.wear_paths import LevelPath

MAX_EVENTS = 1_000_000
_DEFAULT_CYCLES = 5
_CYCLES_PER_UNIT = 3  # of a fleet
_OF_A_LONE_UNIT = "time age event detail state spare decision cost running_cost"


def traced(
    scenario: Scenario,
    seed: int,
    cycles: int | None = None,
    horizon: float | str | None = None,
    first: int = 0,
) -> list[dict[str, Any]]:
    """A row for each event. A lone unit may start at the cycle with the index `first`."""
    if horizon is None and scenario.has_own_cycles:
        check_twin_work(scenario, count := cycles or _DEFAULT_CYCLES, MAX_EVENTS)
        records: list[Record] = []
        model, numbers = scenario.model, range(first, first + count)
        try:
            done = run_cycles(model, scenario.make_policy(), seed, numbers, records, checkpoint)
            return list(_by_cycle(records, done, first))
        except ReadsCalendar:
            if first:
                raise
    return _over_time(scenario, seed, cycles, horizon)


def as_rows(records: list[Record]) -> list[dict[str, Any]]:
    spent = itertools.accumulate(record.cost for record in records)
    rows = zip(records, _levels(records), spent, strict=True)
    return [record.as_row() | level | {"cumulative_cost": cost} for record, level, cost in rows]


def _levels(records: list[Record]) -> Iterator[dict[str, float | None]]:
    """With measured wear, each row's true level and its reading.

    They are drawn afterwards, on copies of the paths, so that a trace changes no run.
    """
    is_measured = any(record.path for record in records)
    copies: dict[LevelPath, LevelPath] = {}
    stopped: dict[LevelPath, float] = {}  # the age at which each failed, or was taken out
    for record in records:
        level = None
        if (path := record.path) and record.age is not None:
            if record.event in ("failure", "replacement"):
                stopped.setdefault(path, record.age)
            own = copies.get(path) or copies.setdefault(path, path.copy())
            level = own.level(stopped.get(path, record.age))
        yield {"level": level, "reading": record.reading} if is_measured else {}


def _by_cycle(records: list[Record], cycles: list[Cycle], first: int) -> Iterator[dict[str, Any]]:
    index, spent = 0, 0.0
    for record, level in zip(records, _levels(records), strict=True):
        spent += record.cost
        number = cycles[index].renewal_event
        yield {
            "cycle": first + index + 1,
            **{name: getattr(record, name) for name in _OF_A_LONE_UNIT.split()},
            **level,
            "cumulative_cost": spent,
            "renewal_event": f"E{number}" if number else "",
        }
        index += record.event == "replacement"


def _over_time(
    scenario: Scenario, seed: int, cycles: int | None, horizon: float | str | None
) -> list[dict[str, Any]]:
    if horizon is None:
        per_cycle, units = events_per_cycle(scenario), scenario.model.fleet.units
        usual = min(_CYCLES_PER_UNIT * units, int(MAX_EVENTS / 10 / per_cycle) + 1)
        until = {"cycles": float(cycles or max(usual, _DEFAULT_CYCLES))}
        events = until["cycles"] * per_cycle
    else:
        span = Horizon.of(scenario, horizon)
        until, events = {"time": span.length}, span.events(scenario)
    if events > MAX_EVENTS:
        raise scenario.error(
            f"that means about {events:.2g} events, and the limit of a trace is {MAX_EVENTS:,}. "
            f"Ask for fewer {Option('--cycles')}, or a shorter {Option('--horizon')}."
        )
    records: list[Record] = []
    Replication(scenario.model, scenario.make_policy(), seed, 0, records.append, checkpoint).run(
        **until
    )
    return as_rows(records)
