"""`trace`: the events of a few cycles, as a table and a timeline."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from analysis import scope
from analysis.output.files import PathLike
from analysis.output.progress import track
from analysis.output.text import figure, paragraph, table
from analysis.studies.about import ScenarioResult
from analysis.studies.evaluation import evaluate
from scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from twin.engine import run_cycles
from twin.errors import InputError
from twin.records import RENEWAL_EVENTS, Cycle, Record
from twin.streams import BLOCK

_DEFAULT_CYCLES = 5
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
        sections, rows = [self._heading()], []
        for row in self.events:
            what = f"{row['event']}: {row['detail']}" if row["detail"] else row["event"]
            numbers = (figure(row["time"], 5), figure(row["age"], 5), figure(row["cost"], 4))
            rows.append((*numbers, what, row["decision"]))
            if row["event"] == "replacement":
                name = row["renewal_event"]
                kind = f"{name}, {RENEWAL_EVENTS[name]}" if name else "none of E1-E18"
                body = table(("Time", "Age", "Cost", "Event", "Decision"), rows)
                sections.append(f"Cycle {row['cycle']}: {kind}\n{body}")
                rows = []
        total = f"Cost {figure(self.total_cost)} in {figure(self.total_time, 5)} {self._times}"
        note = "Each row's cost includes what built up since the row before."
        return [*sections, paragraph(f"{total} (seed {self.seed}). {note}")]

    def _draw(self, ax: Any) -> None:
        from analysis.plots.timeline import timeline

        timeline(ax, self.events, f"{self._heading()} ({self._times})", self._times)


def trace(
    scenario: Source,
    *,
    cycles: int | None = None,
    event: str | None = None,
    seed: int = 0,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Trace:
    """Record the first `cycles` cycles (by default 5) of the run that `simulate` makes.

    With an `event` such as "E8", start at the first cycle of that kind, and by default end there.
    """
    case = load(scenario, set=set, policy=policy)
    Trace._targets(out, case.inputs)
    seed = scope.check_seed(seed)
    if cycles is None:
        cycles = _DEFAULT_CYCLES if event is None else 1
    cycles = scope.check_count("cycles", cycles, 1, scope.MAX_CYCLES)
    scope.check_twin_work(case, cycles, _MAX_EVENTS)
    first = 0 if event is None else _find(case, event, seed)
    records: list[Record] = []
    done = run_cycles(case.model, case.make_policy(), seed, range(first, first + cycles), records)
    return Trace(scenario=case, seed=seed, events=list(_rows(records, done, first))).save(out)


def _rows(records: list[Record], cycles: list[Cycle], first: int) -> Iterator[dict[str, Any]]:
    index, start, spent = 0, 0.0, 0.0
    for record in records:
        spent += record.cost
        number = cycles[index].renewal_event
        yield {
            "cycle": first + index + 1,
            "time": start + record.age,
            **record._asdict(),
            "state": record.state.value,
            "spare": record.spare.value,
            "cumulative_cost": spent,
            "renewal_event": f"E{number}" if number else "",
        }
        if record.event == "replacement":
            index, start = index + 1, start + record.age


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
