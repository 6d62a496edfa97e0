"""Shares independent tasks among local processes, or the workers of a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.runtime import cluster
from sparetwin.analysis.runtime.progress import track

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")


class Workers(NamedTuple):
    jobs: int = 1
    scheduler: str | None = None  # if there is one, `jobs` does not matter

    @classmethod
    def of(cls, jobs: Any, scheduler: Any) -> "Workers":
        """Checked, so that a wrong address shows before any work is done."""
        jobs = scope.check_count("jobs", jobs, 1, scope.MAX_JOBS)
        return cls(jobs, None if scheduler is None else cluster.check(scheduler))

    def in_order(
        self, work: Callable[[_Task], _Answer], tasks: Sequence[_Task], label: str
    ) -> Iterator[_Answer]:
        """Answers come in the tasks' order, so the number of workers changes no digit."""
        answers: Iterator[_Answer]
        if self.scheduler and tasks:
            answers = cluster.in_order(self.scheduler, work, tasks)
        elif self.jobs == 1 or len(tasks) <= 1:
            answers = map(work, tasks)
        else:
            from joblib import Parallel, delayed

            answers = Parallel(self.jobs, return_as="generator")(map(delayed(work), tasks))
        return track(answers, label, len(tasks))


ALONE = Workers()
