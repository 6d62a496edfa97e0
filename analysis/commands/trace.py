"""`trace`: the events of a few cycles, as a table and a timeline."""

import base64
import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from sparetwin.analysis.commands.evaluate import evaluate
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.simulation.replications import Horizon, events_per_cycle
from sparetwin.analysis.results.performance import ScenarioResult
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.progress import track
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.analysis.views.trace_events import trace_events
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.errors import InputError
from sparetwin.twin.records import RENEWAL_EVENTS, Cycle, Record
from sparetwin.twin.replication import Replication, run_cycles
from sparetwin.twin.streams import BLOCK
from sparetwin.twin.wording import figure

_DEFAULT_CYCLES = 5
_TURNS = 3  # of a fleet
_HEADER = ("Time", "Age", "Cost", "Event", "Decision")
_OF_A_LONE_UNIT = (
    "time",
    "age",
    "event",
    "detail",
    "state",
    "spare",
    "decision",
    "cost",
    "running_cost",
)
_MAX_EVENTS = 1_000_000
_MAX_SEARCHED = 300_000


@dataclass(frozen=True, repr=False, kw_only=True)
class Trace(ScenarioResult):
    FIGURE_SIZE = (12, 6.2)

    seed: int
    events: list[dict[str, Any]]  # the rows of the event table

    @property
    def total_cost(self) -> float:
        return float(self.events[-1]["cumulative_cost"])

    @property
    def total_time(self) -> float:
        return float(self.events[-1]["time"])

    def _content(self) -> dict[str, Any]:
        names = ("seed", "total_cost", "total_time", "events")
        return super()._content() | {name: getattr(self, name) for name in names}

    def _rows(self) -> list[dict[str, Any]]:
        return self.events

    def _sections(self) -> list[str]:
        tables = self._by_cycle() if "cycle" in self.events[0] else [self._by_time()]
        total = f"Cost {figure(self.total_cost)} in {figure(self.total_time, 5)} {self._times}"
        note = "Each row's cost includes what built up since the unit's row before."
        return [self._heading(), *tables, paragraph(f"{total} (seed {self.seed}). {note}")]

    def _by_time(self) -> str:
        rows = [(str(row["unit"] or "-"), str(row["stock"]), *_cells(row)) for row in self.events]
        return table(("Unit", "Stock", *_HEADER), rows)

    def _by_cycle(self) -> list[str]:
        sections, rows = [], []
        for row in self.events:
            rows.append(_cells(row))
            if row["event"] == "replacement":
                name = row["renewal_event"]
                kind = f"{name}, {RENEWAL_EVENTS[name]}" if name else "none of E1-E18"
                body = table(_HEADER, rows)
                sections.append(f"Cycle {row['cycle']}: {kind}\n{body}")
                rows = []
        return sections

    def _file(self, name: str) -> bytes:
        if not name.lower().endswith(".json"):
            return super()._file(name)
        zoomable = [*trace_events(self.events, self.scenario.name, self.scenario.time_unit)]
        return f"{json.dumps({'traceEvents': zoomable} | self.to_dict())}\n".encode()

    def _repr_html_(self) -> str:
        picture = base64.b64encode(self._file("timeline.png")).decode()
        image = (
            f'<img alt="Timeline" style="max-width: 100%" src="data:image/png;base64,{picture}">'
        )
        return f"{image}<details><summary>Events</summary>{super()._repr_html_()}</details>"

    def _draw(self, ax: Any) -> None:
        self._marked(ax)

    def _marked(self, ax: Any) -> list[tuple[Any, float]]:
        """Draw, and give each event that is shown with its height."""
        from sparetwin.analysis.views.plots.lanes import lanes
        from sparetwin.analysis.views.plots.timeline import timeline

        if "cycle" in self.events[0]:
            return timeline(ax, self.events, f"{self._heading()} ({self._times})", self._times)
        return lanes(ax, self.events, self._heading(), self._times)


def trace(
    scenario: Source,
    *,
    cycles: int | None = None,
    event: str | None = None,
    horizon: float | None = None,
    seed: int = 0,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Trace:
    """Record the first `cycles` cycles (by default 5) of the run that `simulate` makes.

    With an `event` such as "E8", start at the first cycle of that kind, and by default end there.
    With a `horizon`, or for a fleet, record the first replication of `simulate` with a horizon:
    for that time, or until `cycles` units have been replaced (by default 3 for each).
    """
    case = load(scenario, set=set, policy=policy)
    Trace._targets(out, case.inputs)
    seed = scope.check_seed(seed)
    if cycles is not None:
        cycles = scope.check_count("cycles", cycles, 1, scope.MAX_CYCLES)
    if horizon is not None or case.model.is_fleet:
        scope.refuse({"event": event}, "finds a cycle of a lone unit: not of a fleet or a horizon")
        return Trace(scenario=case, seed=seed, events=_over_time(case, seed, cycles, horizon)).save(
            out
        )
    if cycles is None:
        cycles = _DEFAULT_CYCLES if event is None else 1
    scope.check_twin_work(case, cycles, _MAX_EVENTS)
    first = 0 if event is None else _find(case, event, seed)
    records: list[Record] = []
    done = run_cycles(case.model, case.make_policy(), seed, range(first, first + cycles), records)
    return Trace(scenario=case, seed=seed, events=list(_rows(records, done, first))).save(out)


def _cells(row: dict[str, Any]) -> tuple[str, ...]:
    what = f"{row['event']}: {row['detail']}" if row["detail"] else row["event"]
    age = "" if row["age"] is None else figure(row["age"], 5)
    return figure(row["time"], 5), age, figure(row["cost"], 4), what, row["decision"]


def _rows(records: list[Record], cycles: list[Cycle], first: int) -> Iterator[dict[str, Any]]:
    index, spent = 0, 0.0
    for record in records:
        spent += record.cost
        number = cycles[index].renewal_event
        yield {
            "cycle": first + index + 1,
            **{name: getattr(record, name) for name in _OF_A_LONE_UNIT},
            "cumulative_cost": spent,
            "renewal_event": f"E{number}" if number else "",
        }
        index += record.event == "replacement"


def _over_time(
    scenario: Scenario, seed: int, cycles: int | None, horizon: float | None
) -> list[dict[str, Any]]:
    if horizon is None:
        per_cycle = events_per_cycle(scenario)
        usual = min(_TURNS * scenario.model.fleet.units, int(_MAX_EVENTS / 10 / per_cycle) + 1)
        until = {"cycles": float(cycles or max(usual, _DEFAULT_CYCLES))}
        events = until["cycles"] * per_cycle
    else:
        scope.refuse({"cycles": cycles}, "does not go with --horizon. Leave one out")
        span = Horizon.of(horizon)
        until, events = {"time": span.length}, span.events(scenario)
    if events > _MAX_EVENTS:
        raise scenario.error(
            f"that means about {events:.2g} events, and the limit of a trace is {_MAX_EVENTS:,}. "
            "Ask for fewer --cycles, or a shorter --horizon."
        )
    records: list[Record] = []
    run = Replication(scenario.model, scenario.make_policy(), seed, 0, records.append)
    run.run(**until)
    spent = accumulate(record.cost for record in records)
    return [r._asdict() | {"cumulative_cost": s} for r, s in zip(records, spent, strict=True)]


def _find(scenario: Scenario, event: str, seed: int) -> int:
    """The index of the first cycle of this kind."""
    name = f"E{str(event).strip().upper().removeprefix('E')}"
    if name not in RENEWAL_EVENTS:
        raise InputError(f"--event is {event!r}. Give one of E1 to E18.")
    number, described = int(name[1:]), f"{name} ({RENEWAL_EVENTS[name]})"
    remedy = (
        "Order the spare after the first inspection, with --set policy.order_age=...",
        "Let an inspection fall between order and delivery, with --set policy.order_age=...",
        "Let the spare arrive before an inspection, and for E8 or E9 give policy.postpone above 0.",
    )[(number - 1) // 3 % 3] + " The unit must have that failure mode too."
    if not scope.outside_the_paper(scenario):
        chance = (evaluate(scenario).renewal_events or {})[name]
        if chance * _MAX_SEARCHED < 0.1:
            raise scenario.error(f"{described} has probability {chance:.2g} here. {remedy}")
    policy, starts = scenario.make_policy(), range(0, _MAX_SEARCHED, BLOCK)
    for start in track(starts, f"Looking for {name}", len(starts)):
        block = run_cycles(scenario.model, policy, seed, range(start, start + BLOCK))
        if number in (kinds := [cycle.renewal_event for cycle in block]):
            return start + kinds.index(number)
    raise scenario.error(f"{described} did not occur in {_MAX_SEARCHED:,} cycles. {remedy}")
