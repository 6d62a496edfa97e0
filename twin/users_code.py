"""Runs users' processes, and says where one of them went wrong."""

import linecache
import sys
import traceback
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any, cast

from simpy import Environment, Event
from simpy.events import Process, ProcessGenerator, Timeout

from sparetwin.twin.errors import InputError, PolicyError, ProcessError
from sparetwin.twin.model import UsersProcess
from sparetwin.twin.open_twin import OpenTwin

_LIBRARIES = {"sparetwin", "simpy", "numpy", "scipy", "pandas", *sys.stdlib_module_names}


class WatchedEnvironment(Environment):
    """An exception in a user's code becomes an error that names its file and line."""

    _ended: Event | None = None  # the process that ended last

    def process(self, generator: ProcessGenerator) -> Process:
        process = Process(self, generator)
        process.callbacks.append(self._note_end)
        return process

    def timeout(self, delay: float = 0, value: Any = None) -> Timeout:
        if delay != delay:  # SimPy would take it, and put events out of order
            raise ValueError("the delay is NaN")
        return Timeout(self, delay, value)

    def step(self) -> None:
        self._ended = None
        try:
            super().step()
        except Exception as error:
            # SimPy raises a copy, which has no traceback, and may fail to make one.
            ended = self._ended
            is_copy = ended and not ended.ok and not _users_line(error)
            with naming_the_line():
                raise cast(Any, ended.value if ended and is_copy else error)  # noqa: B904, it is the same error

    def _note_end(self, process: Event) -> None:
        self._ended = process


def start_process(process: UsersProcess, twin: OpenTwin) -> None:
    """Its function may also start processes itself, and return nothing."""
    with naming_the_line():
        started = process.start(twin)
    if isinstance(started, Generator):
        twin.env.process(started)
    elif not (started is None or isinstance(started, Process)):
        raise ProcessError(
            f"The process {process.name} returned a {type(started).__name__}. Make it a SimPy "
            "process: a plain function that yields events, such as `twin.env.timeout(10)`."
        )


@contextmanager
def naming_the_line() -> Iterator[None]:
    try:
        yield
    except PolicyError:  # which names its own
        raise
    except Exception as error:
        if "Invalid yield value" in (text := str(error)):  # SimPy's text has the file and line
            remedy = "Yield an event, such as `twin.env.timeout(10)`."
            raise ProcessError(f"A process failed: {text.strip()}\n{remedy}") from error
        if not (place := _users_line(error)):
            raise
        what = text if isinstance(error, InputError) else f"{error!r}. Mend that line."
        raise ProcessError(f"The process {place}\n{what}") from error


def _users_line(error: BaseException | None) -> str:
    """The last that is in no library. If one process passed it to another, that of the first."""
    if error is None:
        return ""
    if type(error.__cause__) is type(error) and (first := _users_line(error.__cause__)):
        return first
    for frame, line in reversed([*traceback.walk_tb(error.__traceback__)]):
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in _LIBRARIES:
            code = frame.f_code
            text = linecache.getline(code.co_filename, line).strip()
            shown = f": `{text}`" * bool(text)
            return f"{code.co_name} failed at {code.co_filename}, line {line}{shown}"
    return ""
