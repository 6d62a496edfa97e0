"""The context seam: the seed, the workers, progress, cancelling and notices of one command."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sparetwin.analysis.runtime.arguments import check_count
from sparetwin.analysis.runtime.cluster import Cluster
from sparetwin.analysis.runtime.progress import Report, reporting, track
from sparetwin.analysis.runtime.workers import MAX_JOBS, LocalWorkers, SpareCores, Workers
from sparetwin.twin.notices import Notice

ALL_CORES = -1  # as in SciPy
_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Context:
    seed: int = 0
    workers: Workers | None = None  # None: all work is done in this process
    notices: list[Notice] = field(default_factory=list)  # for the command's result

    @classmethod
    @contextmanager
    def open(
        cls, progress: Report | None, seed: Any = 0, jobs: Any = 1, scheduler: Any = None
    ) -> Iterator["Context"]:
        """Check a command's arguments, and stop its workers when it ends, however that is.

        Within the block, `track` and `checkpoint` report to `progress`, from any depth.
        """
        seed = check_count("seed", seed, 0)
        jobs = jobs if jobs == ALL_CORES else check_count("jobs", jobs, 1, MAX_JOBS)
        with reporting(progress), ExitStack() as stack:
            workers: Workers | None = None
            if scheduler is not None:
                workers = stack.enter_context(closing(Cluster(scheduler)))
            elif jobs != 1:
                local = SpareCores() if jobs == ALL_CORES else LocalWorkers(jobs)
                workers = stack.enter_context(closing(local))
            yield cls(seed, workers)

    @property
    def serial(self) -> "Context":
        """For a task that is itself run by a worker."""
        return Context(self.seed)

    def warn(self, code: str, template: str, /, **data: Any) -> None:
        self.notices.append(Notice(code, template, **data))

    def map(
        self,
        work: Callable[[_Task], _Answer],
        tasks: Sequence[_Task],
        label: str,
        share: float = 1.0,
    ) -> Iterator[_Answer]:
        """Answers come in the tasks' order, so the number of workers changes no digit."""
        shared = self.workers and len(tasks) >= self.workers.FEWEST_TASKS
        answers = self.workers.map(work, tasks) if self.workers and shared else map(work, tasks)
        return track(answers, label, len(tasks), share)
