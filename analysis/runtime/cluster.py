"""Sends tasks to a Dask cluster. Dask itself repeats those of a worker that dies."""

import asyncio
import logging
import pickle
import sys
import sysconfig
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any

from sparetwin.twin.errors import InputError

_CONNECT_SECONDS = 5
_SECONDS_FOR_A_WORKER = 10  # at the start
_SECONDS_WITHOUT_WORKERS = 60  # in mid-run, when new ones may be starting
_QUEUED_PER_THREAD = 8
_OURS = ("sparetwin", "analysis", "scenarios", "policies", "twin")


def check(address: Any) -> str:
    if not (isinstance(address, str) and address.strip()):  # or Dask would start a cluster
        raise InputError(f"--scheduler is {address!r}. Give an address: tcp://HOST:8786.")
    with _connected(address.strip()) as client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise _no_workers(address) from None
    return address.strip()


def in_order(address: str, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
    entry, pending = _entry(), deque[Any]()
    with _connected(address) as client, _users_code_by_value() as dumps:
        most, packed = _QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 2), dumps(work)
        for task in tasks:
            pending.append(client.submit(entry, packed, dumps(task), pure=False))
            if len(pending) > most:
                yield _answer(client, address, pending.popleft())
        while pending:
            yield _answer(client, address, pending.popleft())


def _own_versions() -> dict[str, str]:
    """Of the packages that decide the digits."""
    return {name: version(name) for name in ("sparetwin", "numpy", "scipy")}


def _entry() -> Callable[[bytes, bytes], bytes | str]:
    """What a worker runs. As a closure it travels whole, so it can say that we are missing."""
    wanted, python = _own_versions(), sys.version_info[:2]

    def sparetwin(work: bytes, task: bytes) -> bytes | str:
        import cloudpickle

        try:
            if sys.version_info[:2] != python:
                return f"has Python {sys.version.split()[0]}"
            for name, own in wanted.items():
                if version(name) != own:
                    return f"has {name} {version(name)}, and this machine has {own}"
            from sparetwin.twin.errors import InputError

            function, argument = pickle.loads(work), pickle.loads(task)
        except ImportError as error:
            return f"cannot load the work: {error}"
        try:
            return bytes(cloudpickle.dumps(function(argument)))
        except InputError as error:
            return pickle.dumps(error)

    return sparetwin


def _answer(client: Any, address: str, future: Any) -> Any:
    from distributed import KilledWorker

    worker_seen = time.monotonic()
    try:
        while True:
            try:
                packed = future.result(timeout=_CONNECT_SECONDS)
                break
            except TimeoutError:
                if client.nthreads():
                    worker_seen = time.monotonic()
                elif time.monotonic() - worker_seen > _SECONDS_WITHOUT_WORKERS:
                    raise _no_workers(address) from None
    except KilledWorker:
        raise InputError(
            f"Every worker of {address} that took one of the tasks died. Look in their logs, and "
            "give them more memory."
        ) from None
    except (CancelledError, OSError):
        raise _lost(address) from None
    if isinstance(packed, str):
        raise InputError(
            f"A worker of {address} {packed}. Install the same versions of Python, sparetwin, "
            "NumPy and SciPy on every machine, with any package that your policy imports."
        )
    if isinstance(answer := pickle.loads(packed), InputError):
        raise answer
    return answer


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        dask = import_module("distributed")
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the extra: pip install ".[cluster]" in the folder of '
            "sparetwin."
        ) from None
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has a loop running
            thread.submit(asyncio.run, _greet(address)).result()
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        why = str(error).rstrip(".") or "it does not answer"
        raise InputError(
            f"--scheduler {address} cannot be reached: {why}. Check that "
            "`dask scheduler` runs there, and give the address that it prints, as in "
            "tcp://HOST:8786. For tls://, check the certificates too."
        ) from None
    log = logging.getLogger("distributed.client")  # it would add tracebacks to our own message
    log.disabled, was_disabled = True, log.disabled
    try:
        yield client
    except Exception as error:
        if isinstance(error, InputError) or client.status == "running":
            raise
        raise _lost(address) from None
    finally:
        client.close(timeout=_CONNECT_SECONDS)
        log.disabled = was_disabled


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that is open, but silent."""
    dask = import_module("distributed")
    security = dask.Security().get_connection_args("client")
    opening = dask.comm.connect(address, _CONNECT_SECONDS, **security)
    await (await asyncio.wait_for(opening, 1.2 * _CONNECT_SECONDS)).close()


@contextmanager
def _users_code_by_value() -> Iterator[Callable[[Any], bytes]]:
    """Workers have the installed packages, but not the user's own modules."""
    import cloudpickle

    known = cloudpickle.list_registry_pickle_by_value()
    own = [m for name, m in list(sys.modules.items()) if name not in known and _is_users(name, m)]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield cloudpickle.dumps
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _is_users(name: str, module: Any) -> bool:
    about = vars(module) if isinstance(module, ModuleType) else {}
    file = str(about.get("__file__"))
    if not file.endswith(".py") or about["__name__"] != name or name.partition(".")[0] in _OURS:
        return False
    is_installed = "site-packages" in file or "dist-packages" in file
    return not (is_installed or Path(file).is_relative_to(sysconfig.get_path("stdlib")))


def _lost(address: str) -> InputError:
    return InputError(f"The scheduler at {address} went away. Start it again, and repeat this.")


def _no_workers(address: str) -> InputError:
    return InputError(
        f"The scheduler at {address} has no workers. Start some with `dask worker`, as "
        "docs/cluster.md shows."
    )
