"""`simulate --log`: runs the twin with a planner's log kept."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sparetwin.analysis.engines.limits import rough_events_per_cycle
from sparetwin.analysis.engines.simulation.replications import Horizon, events_per_cycle
from sparetwin.analysis.records.sheets import MAX_ROWS
from sparetwin.analysis.records.writing import header_for, logged
from sparetwin.analysis.runtime.backups import write_keeping
from sparetwin.analysis.runtime.files import check_target
from sparetwin.analysis.runtime.progress import checkpoint, track
from sparetwin.scenarios.paths import PathLike, typed_path
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.errors import InputError, ReadsCalendar
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.records import Record
from sparetwin.twin.replication import Replication, run_cycles
from sparetwin.twin.streams import BLOCK


@dataclass(frozen=True)
class LogFile:
    path: Path
    case: Scenario
    notices: list[Notice] = field(default_factory=list)

    @classmethod
    def of(cls, log: PathLike, case: Scenario, out: PathLike | None) -> "LogFile":
        path = typed_path(log)
        if path.suffix.lower() not in (".csv", ".txt", ".log", ""):
            raise InputError(f"{Option('--log')} is {path}. It is written as CSV: end it in .csv.")
        if out is not None and typed_path(out).resolve() == path.resolve():
            raise InputError(
                f"{Option('--log')} and {Option('--out')} are the same file. Give each its own."
            )
        check_target(path, case.inputs)
        return cls(path, case)

    def write_cycles(self, cycles: int, seed: int) -> None:
        model, policy = self.case.model, self.case.make_policy()
        if self.case.has_own_cycles:
            with suppress(ReadsCalendar):
                rows = cycles * rough_events_per_cycle(self.case)
                self._write(self._lone_unit(cycles, seed), rows)
                return
        self._check_size(cycles * events_per_cycle(self.case))
        records: list[Record] = []
        Replication(model, policy, seed, 0, records.append, checkpoint).run(cycles=cycles)
        self._write(logged(records, model.revealed), 0)

    def write_horizon(self, span: Horizon, count: int, seed: int) -> None:
        self._write(self._replications(span, count, seed), count * span.events(self.case))

    def _lone_unit(self, cycles: int, seed: int) -> Iterator[str]:
        """Each block of cycles has a clock of its own, and so is a unit of its own."""
        model, policy = self.case.model, self.case.make_policy()
        starts = range(0, cycles, BLOCK)
        for number, first in enumerate(track(starts, "Writing the log", len(starts), share=0.5), 1):
            records: list[Record] = []
            run_cycles(
                model, policy, seed, range(first, min(first + BLOCK, cycles)), records, checkpoint
            )
            yield from logged((r._replace(unit=number) for r in records), model.revealed)

    def _replications(self, span: Horizon, count: int, seed: int) -> Iterator[str]:
        model, policy = self.case.model, self.case.make_policy()
        for number in track(range(count), "Writing the log", count, share=0.5):
            records: list[Record] = []
            Replication(model, policy, seed, number, records.append, checkpoint).run(
                span.warmup + span.length
            )
            first = number * model.fleet.units
            own = (record._replace(unit=first + record.unit) for record in records if record.unit)
            yield from logged(own, model.revealed)

    def _check_size(self, rows: float) -> None:
        if rows > MAX_ROWS:
            raise self.case.error(
                f"the log would have about {rows:.2g} rows, and the limit is {MAX_ROWS:,}. Ask for "
                f"fewer {Option('--cycles')} or {Option('--replications')}, or a shorter "
                f"{Option('--horizon')}."
            )

    def _write(self, lines: Iterable[str], expected: float) -> None:
        self._check_size(expected)
        rows = [header_for(self.case.model), *lines, ""]
        self._check_size(len(rows) - 2)
        self.notices.extend(write_keeping(self.path, "\n".join(rows).encode()))
