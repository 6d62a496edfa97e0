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

_MOST_TIMEOUTS = 1_000_000
_LIBRARIES = {"sparetwin", "simpy", "numpy", "scipy", "pandas", *sys.stdlib_module_names}


class WatchedEnvironment(Environment):
    """An exception in a user's code becomes an error that names its file and line."""

    _failure: BaseException | None = None  # the last in a user's process
    _timeouts = 0  # made since the last step

    def process(self, generator: ProcessGenerator) -> Process:
        process = Process(self, generator)
        process.callbacks.append(self._note_end)
        return process

    def timeout(self, delay: float = 0, value: Any = None) -> Timeout:
        if delay != delay:  # SimPy would take it, and put events out of order
            raise InputError("The delay is NaN. Give a number.")
        self._timeouts += 1
        if self._timeouts > _MOST_TIMEOUTS:
            raise InputError("This loop never waits. Write `yield` before the timeout.")
        return Timeout(self, delay, value)

    def step(self) -> None:
        self._timeouts = 0
        try:
            super().step()
        except Exception as error:
            # SimPy raises a copy, which fails for an exception with arguments of its own.
            is_failed_copy = isinstance(error, TypeError) and not _users_line(error)
            with naming_the_line():
                raise (self._failure if is_failed_copy else None) or error  # noqa: B904

    def _note_end(self, process: Event) -> None:
        if not process.ok and _users_line(failure := cast(BaseException, process.value)):
            self._failure = failure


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
        if isinstance(error, AttributeError) and OpenTwin.__name__ in text:
            what += " A process is given the twin, and SimPy's environment is `twin.env`."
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
            linecache.checkcache(code.co_filename)
            text = linecache.getline(code.co_filename, line).strip()
            shown = f": `{text}`" * bool(text)
            return f"{code.co_name} failed at {code.co_filename}, line {line}{shown}"
    return ""
