"""Sends tasks to a Dask cluster. Dask itself repeats those of a worker that dies."""

import importlib
import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from sparetwin.analysis.runtime.packing import Packed
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.analysis.runtime.workers import POLL_SECONDS, Workers
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option

_CONNECT_SECONDS = 5
_SECONDS_FOR_A_WORKER = 10  # at the start
_SECONDS_WITHOUT_WORKERS = 60  # in mid-run, when new ones may be starting
_DECIDE_THE_DIGITS = ("sparetwin", "numpy", "scipy", "simpy")
_SAME_VERSIONS = (
    "Install the same versions of Python, sparetwin, NumPy, SciPy, SimPy and Dask on every "
    "machine, with any package that your policy imports."
)


class Cluster(Workers):
    FEWEST_TASKS = 1

    def __init__(self, address: Any) -> None:
        """It checks the cluster, so that a wrong address or version shows before any work."""
        if not (isinstance(address, str) and address.strip()):  # or Dask would start a cluster
            raise InputError(
                f"{Option('--scheduler')} is {address!r}. Give an address: tcp://HOST:8786."
            )
        self._address, self._entry = address.strip(), _entry()
        try:
            self._dask = importlib.import_module("distributed")
        except ImportError:
            raise InputError(
                f'{Option("--scheduler")} needs Dask. Install the extra: pip install ".[cluster]" '
                "in the folder of sparetwin."
            ) from None
        try:
            self._threads = self._wait_for_workers()
            self._check_versions()
            self._client = self._dask.Client(
                self._address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except InputError:
            raise
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"The scheduler at {self._address} cannot be reached: "
                f"{str(error).rstrip('.') or 'it does not answer'}. Check that `dask scheduler` "
                "runs there, and give the address that it prints, as in tcp://HOST:8786. For "
                "tls://, check the certificates too."
            ) from None
        self._log = logging.getLogger(
            "distributed.client"
        )  # it would add tracebacks to our message
        self._log.disabled, self._was_disabled = True, self._log.disabled
        self._last_news = self._last_worker = time.monotonic()

    def _ask(self, operation: str, **arguments: Any) -> Any:
        """One question to the scheduler, with a time limit. A client's own can wait for ever."""
        import asyncio

        async def exchange() -> Any:
            security = self._dask.Security().get_connection_args("client")
            channel = await self._dask.comm.connect(self._address, _CONNECT_SECONDS, **security)
            try:
                await channel.write({"op": operation, "reply": True, **arguments})
                return await channel.read()
            finally:
                channel.abort()

        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has a loop running
            limited = asyncio.wait_for(exchange(), 1.2 * _CONNECT_SECONDS)
            return thread.submit(asyncio.run, limited).result()

    def _count_threads(self) -> int:
        return int(sum(self._ask("ncores").values()))

    def _wait_for_workers(self) -> int:
        deadline = time.monotonic() + _SECONDS_FOR_A_WORKER
        while not (threads := self._count_threads()):
            if time.monotonic() > deadline:
                raise self._no_workers()
            time.sleep(2 * POLL_SECONDS)
            checkpoint()
        return threads

    def _check_versions(self) -> None:
        """Before any task is sent, since with another Python or Dask none could be unpacked."""
        own = self._dask.versions.get_versions()["packages"]
        machines = [(f"The scheduler at {self._address}", self._ask("versions"))]
        with suppress(TimeoutError):  # a busy worker may not answer. Each task checks again
            workers = self._ask("broadcast", msg={"op": "versions"}, on_error="ignore")
            machines += [(f"A worker of {self._address}", each) for each in workers.values()]
        for machine, found in machines:
            for name, digits in (("python", 2), ("dask", 3), ("distributed", 3)):
                theirs, ours = (
                    ".".join(str(each.get(name)).split(".")[:digits])
                    for each in (found["packages"], own)
                )
                if theirs != ours:
                    raise InputError(
                        f"{machine} has {name} {theirs}, and this machine has {ours}. "
                        + _SAME_VERSIONS
                    )

    def _size(self) -> int:
        return max(self._threads, 2)

    def _submit(self, packed: Packed) -> Any:
        if self._client.status != "running":
            raise self._lost()
        return self._client.submit(self._entry, packed.data, pure=False)

    def _poll(self, future: Any) -> bytes | None:
        try:
            if not self._has_finished(future):
                return None
            answer: bytes | str = future.result(timeout=_SECONDS_WITHOUT_WORKERS)
        except self._dask.KilledWorker:
            raise InputError(
                f"Every worker of {self._address} that took one of the tasks died. Look in their "
                "logs, and give them more memory."
            ) from None
        except (CancelledError, OSError):
            raise self._lost() from None
        self._last_news = self._last_worker = time.monotonic()
        if isinstance(answer, str):
            raise InputError(f"A worker of {self._address} {answer}. {_SAME_VERSIONS}")
        return answer

    def _has_finished(self, future: Any) -> bool:
        deadline = time.monotonic() + POLL_SECONDS
        while not future.done() and time.monotonic() < deadline:
            time.sleep(0.002)
        if not future.done() and deadline > self._last_news + _CONNECT_SECONDS:
            self._last_news = deadline
            if self._count_threads():
                self._last_worker = deadline
            elif deadline > self._last_worker + _SECONDS_WITHOUT_WORKERS:
                raise self._no_workers()
        return bool(future.done())

    def _abandon(self, futures: list[Any]) -> None:
        for future in futures:
            future.release()  # unlike `cancel`, it waits for no answer

    def close(self) -> None:
        try:
            with suppress(OSError):  # a scheduler that hangs
                self._client.close(timeout=_CONNECT_SECONDS)
        finally:
            self._log.disabled = self._was_disabled

    def _lost(self) -> InputError:
        return InputError(
            f"The scheduler at {self._address} went away, or has stopped answering. Start it "
            "again, and repeat this."
        )

    def _no_workers(self) -> InputError:
        return InputError(
            f"The scheduler at {self._address} has no workers. Start some with `dask worker`, as "
            "docs/cluster.md shows."
        )


def _own_versions() -> dict[str, str]:
    return {name: version(name) for name in _DECIDE_THE_DIGITS}


def _entry() -> Callable[[bytes], bytes | str]:
    """What a worker runs. As a closure it travels whole, so it can say that we are missing."""
    wanted = _own_versions()

    def sparetwin(data: bytes) -> bytes | str:
        from distributed import get_worker

        worker = get_worker()
        task = worker.state.tasks.get(worker.get_current_task())

        def stop_if_abandoned(share: float, label: str) -> None:
            if task and task.state == "cancelled":
                raise CancelledError

        try:
            for name, own in wanted.items():
                if version(name) != own:
                    return f"has {name} {version(name)}, and this machine has {own}"
            from sparetwin.analysis.runtime.packing import run_packed

            return run_packed(data, stop_if_abandoned)
        except ImportError as error:
            return f"cannot load the work: {error}"
        except CancelledError:
            return "was told to stop"

    return sparetwin
