"""Shares independent tasks among local processes."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from analysis.output.progress import track

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")


def in_order(
    work: Callable[[_Task], _Answer], tasks: Sequence[_Task], jobs: int, label: str
) -> Iterator[_Answer]:
    """Answers come in the tasks' order, so the number of workers changes no digit."""
    workers = min(jobs, len(tasks))
    if workers <= 1:
        return track(map(work, tasks), label, len(tasks))
    from joblib import Parallel, delayed

    answers = Parallel(workers, return_as="generator")(delayed(work)(task) for task in tasks)
    return track(answers, label, len(tasks))
