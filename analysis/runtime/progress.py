"""The share of a command that is done. Whoever hears of it may stop the command by raising."""

import itertools
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from sparetwin.twin.errors import InputError

Report = Callable[[float, str], object]
"""It is given the share done, from 0 to 1, and a few words on the work in hand."""

_T = TypeVar("_T")
_SECONDS_PER_REPORT = 0.1
_QUIET_SECONDS = 1.5  # shorter work shows nothing
_SECONDS_PER_LINE = 5.0  # where there is no terminal to redraw


class _Stopped(BaseException):
    """It carries a `Report`'s exception past code that handles errors, such as a search."""


class _Progress:
    def __init__(self, report: Report) -> None:
        self._report, self._due = report, 0.0
        self.done, self.end, self.label = 0.0, 1.0, ""  # `end` is that of the work in hand

    def report(self, at_once: bool = False) -> None:
        if (now := time.monotonic()) >= self._due or at_once:
            self._due = now + _SECONDS_PER_REPORT
            try:
                self._report(min(self.done, 1.0), self.label or "Working")
            except Exception as error:
                raise _Stopped(self, error) from None


_current: ContextVar[_Progress | None] = ContextVar("progress", default=None)


@contextmanager
def reporting(report: Report | None) -> Iterator[None]:
    """Report the work in this block. With None, long work shows itself on standard error."""
    if report is not None and not callable(report):
        raise InputError(f"progress is {report!r}. Give a function of the share done and a label.")
    if report is None and (_current.get() or multiprocessing.parent_process()):
        yield  # within another command, as when a user's formula calls `evaluate`
        return
    display = _Display()
    token = _current.set(progress := _Progress(display if report is None else report))
    try:
        progress.report(at_once=True)
        yield
        progress.done, progress.label = 1.0, "Done"
        progress.report(at_once=True)
    except _Stopped as stopped:
        owner, error = stopped.args
        if owner is not progress:
            raise
        raise error from error.__cause__
    finally:
        _current.reset(token)
        display.close()


def checkpoint() -> None:
    """Long loops call this at least once a second, so that they can be stopped."""
    if progress := _current.get():
        progress.report()


def stoppable(items: Iterable[_T]) -> Iterator[_T]:
    """Yield many quick items, with a `checkpoint` now and then."""
    remaining = iter(items)
    for first in remaining:
        checkpoint()
        yield first
        yield from itertools.islice(remaining, 1000)


@contextmanager
def stage(share: float, label: str = "") -> Iterator[None]:
    """The block is this share of what is left of the work in hand. The outermost label shows."""
    if not (progress := _current.get()):
        yield
        return
    outer = progress.end, progress.label
    end = progress.done + share * (progress.end - progress.done)
    progress.end, progress.label = end, progress.label or label
    try:
        yield
        progress.done = max(progress.done, end)
        progress.report(at_once=not outer[1])
    finally:
        progress.end, progress.label = outer


def track(items: Iterable[_T], label: str, total: int, share: float = 1.0) -> Iterator[_T]:
    """Yield the items, as equal parts of a `stage`. Making an item and using it both count."""
    with stage(share):
        remaining, finished = iter(items), object()
        for left in range(total, 0, -1):
            with stage(1 / left, label):
                if (item := next(remaining, finished)) is finished:
                    return
                yield cast(_T, item)
        yield from remaining


class _Display:
    """A bar in a terminal or a notebook, and elsewhere a line now and then."""

    def __init__(self) -> None:
        self._due, self._bar = time.monotonic() + _QUIET_SECONDS, cast(Any, None)

    def __call__(self, share: float, label: str) -> None:
        if self._bar:
            self._bar.update(0, completed=share, description=label)
        elif share < 1 and time.monotonic() >= self._due:
            from rich.console import Console
            from rich.progress import Progress

            self._due, console = time.monotonic() + _SECONDS_PER_LINE, Console(stderr=True)
            if not (console.is_terminal or console.is_jupyter):
                print(f"{label}: {share:.0%}", file=sys.stderr)
                return
            self._bar = Progress(
                console=console, transient=True, redirect_stdout=False, redirect_stderr=False
            )
            self._bar.add_task(label, total=1, completed=share)
            self._bar.start()

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
