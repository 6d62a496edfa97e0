"""Progress on standard error, for work that turns out to be long."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

_T = TypeVar("_T")
_QUIET_SECONDS = 1.5
_SECONDS_PER_LINE = 5.0  # where there is no terminal to redraw
_busy = ContextVar("busy", default=False)


def track(items: Iterable[_T], task: str, total: int) -> Iterator[_T]:
    """Yield the items. Only the outermost task of the main process shows itself."""
    in_worker = multiprocessing.current_process().name != "MainProcess"
    if _busy.get() or in_worker or threading.current_thread().name.startswith("Dask"):
        yield from items
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    bar = Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    row, due = bar.add_task(task, total=total), time.monotonic() + _QUIET_SECONDS
    _busy.set(True)
    try:
        for done, item in enumerate(items, 1):
            yield item
            bar.update(row, completed=done)
            if done < total and time.monotonic() >= due:
                due = time.monotonic() + _SECONDS_PER_LINE
                if live:
                    bar.start()
                else:
                    print(f"{task}: {done / total:.0%}", file=sys.stderr)
    finally:
        _busy.set(False)
        if bar.live.is_started:
            bar.stop()


def checkpoint() -> None:
    pass
