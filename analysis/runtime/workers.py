"""Shares independent tasks among worker processes on this machine."""

import atexit
import importlib
import os
import signal
import sys
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, wait
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any, ClassVar, cast

from sparetwin.analysis.runtime.packing import Packed, pack, run_packed
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option

MAX_JOBS = 256
POLL_SECONDS = 0.1
_WORTH_SHARING = 1.5  # seconds
_QUEUED_PER_WORKER = 8
_IDLE_SECONDS = 300
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_idle_pools: dict[int, Any] = {}  # by size. Starting one takes a second, so the last is kept


class Workers(ABC):
    FEWEST_TASKS: ClassVar[int]  # that are worth sending

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        """The answers, in order. Only a few tasks wait at a time, to keep the memory flat."""
        pending: deque[tuple[Packed, Any]] = deque()
        try:
            for task in tasks:
                if packed := pack(work, task):
                    pending.append((packed, self._submit(packed)))
                while len(pending) > (_QUEUED_PER_WORKER * self._size() if packed else 0):
                    yield self._next_answer(pending)
                if not packed:
                    yield work(task)
            while pending:
                yield self._next_answer(pending)
        finally:
            if pending:
                self._abandon([future for _, future in pending])

    def _next_answer(self, pending: deque[tuple[Packed, Any]]) -> Any:
        packed, future = pending[0]
        while (answer := self._poll(future)) is None:
            checkpoint()
        pending.popleft()
        return packed.answer(answer)

    @abstractmethod
    def _size(self) -> int: ...

    @abstractmethod
    def _submit(self, packed: Packed) -> Any: ...

    @abstractmethod
    def _poll(self, future: Any) -> bytes | None:
        """The answer, or None if it has not come within `POLL_SECONDS`."""

    @abstractmethod
    def _abandon(self, futures: list[Any]) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class LocalWorkers(Workers):
    """Processes that have run a user's code end with the command, so none keeps a stale module."""

    FEWEST_TASKS = 2

    def __init__(self, jobs: int) -> None:
        self._jobs, self._pool = jobs, cast(Any, None)
        self._is_reusable, self._unanswered = True, 0

    def _size(self) -> int:
        return self._jobs

    def _submit(self, packed: Packed) -> Any:
        self._is_reusable &= not packed.users_code
        call = (_run, packed.data, [os.path.abspath(each) for each in sys.path])  # noqa: PTH100
        if self._pool is None and (idle := _idle_pools.pop(self._jobs, None)):
            with suppress(BrokenExecutor):  # one of its processes was killed while it was idle
                future, self._pool = idle.submit(*call), idle
                self._unanswered += 1
                return future
        self._pool = self._pool or _new_pool(self._jobs)
        self._unanswered += 1
        with _reporting_deaths():
            return self._pool.submit(*call)

    def _poll(self, future: Any) -> bytes | None:
        with _reporting_deaths():
            if not wait([future], POLL_SECONDS).done:
                return None
            answer: bytes = future.result()
        self._unanswered -= 1
        return answer

    def _abandon(self, futures: list[Any]) -> None:
        self.close()

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool and self._is_reusable and not self._unanswered:
            _end_idle_pools()
            _idle_pools[self._jobs] = pool
        elif pool:
            pool.shutdown(kill_workers=True)
        self._is_reusable, self._unanswered = True, 0


class SpareCores(LocalWorkers):
    """All cores, but only once the work has proved longer than starting them would take."""

    def __init__(self) -> None:
        super().__init__(jobs=0)
        self._seconds = 0.0  # of tasks that were done in this process

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        left = iter(tasks)
        for task in left:
            if self._seconds > _WORTH_SHARING and self._cores() > 1:
                yield from super().map(work, chain([task], left))
                return
            start, answer = time.perf_counter(), work(task)
            self._seconds += time.perf_counter() - start
            yield answer

    def _cores(self) -> int:
        from loky import cpu_count  # it heeds a container's limit

        self._jobs = self._jobs or min(cpu_count(), MAX_JOBS)
        return self._jobs


@atexit.register  # or a pool outlives the modules that it needs in order to end
def _end_idle_pools() -> None:
    while _idle_pools:
        _idle_pools.popitem()[1].shutdown(kill_workers=True)


def _new_pool(jobs: int) -> Any:
    from loky import ProcessPoolExecutor

    ignore_ctrl_c = (signal.SIGINT, signal.SIG_IGN)  # the main process stops them
    return ProcessPoolExecutor(
        jobs,
        timeout=_IDLE_SECONDS,
        initializer=signal.signal,
        initargs=ignore_ctrl_c,
        env=_ONE_THREAD,
    )


def _run(data: bytes, path: list[str]) -> bytes:
    sys.path[:] = path  # it may have grown since this worker started
    importlib.invalidate_caches()
    return run_packed(data, lambda share, label: None)


@contextmanager
def _reporting_deaths() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise InputError(
            "A worker process died. The system may have killed it for lack of memory, or the "
            f"policy may have crashed it. Try again with a smaller {Option('--jobs')}."
        ) from None
