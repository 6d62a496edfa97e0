"""Users' SimPy processes, as functions or as FILE.py:name. A scenario file never names one."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

from sparetwin.policies.loading import run_file
from sparetwin.scenarios.paths import typed_path
from sparetwin.scenarios.tables import brief
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.model import UsersProcess
from sparetwin.twin.notices import Option

OneProcess = str | Callable[[Any], Any] | UsersProcess
ProcessChoice = OneProcess | Iterable[OneProcess] | None


def read_processes(given: ProcessChoice) -> tuple[UsersProcess, ...]:
    if given is None:
        return ()
    is_list = isinstance(given, Iterable) and not (
        isinstance(given, str) or inspect.isgenerator(given)
    )
    listed: Any = given if is_list else [given]
    modules: dict[str, dict[str, Any]] = {}  # so that the processes of one file share its state
    return tuple(
        _from_file(each, modules) if isinstance(each, str) else _checked(each) for each in listed
    )


def _from_file(text: str, modules: dict[str, dict[str, Any]]) -> UsersProcess:
    file, colon, name = (part.strip() for part in text.rpartition(":"))
    if not colon or name.endswith(".py"):
        file, name = text, ""
    if not (name or file.endswith(".py")):
        raise InputError(f"{Option('--process')} is {text!r}. Write it as in plant.py:storms.")
    if file not in modules:
        modules[file] = vars(run_file(typed_path(file)))
    if not callable(found := modules[file].get(name)):
        own = [key for key, each in modules[file].items() if inspect.isgeneratorfunction(each)]
        cause = f"has no function '{name}'" if name else "needs a function: FILE.py:name"
        remedy = suggest(name, own) if own else "Define one that takes the twin, and yields events."
        raise InputError(f"{file} {cause}. {remedy}")
    return _checked(found, name, file)


def _checked(function: Any, name: str = "", file: str = "") -> UsersProcess:
    if isinstance(function, UsersProcess):
        return function
    if not callable(function):
        raise InputError(
            f"{Option('--process')} is {brief(function)}. Give the function itself, without "
            'calling it, or "FILE.py:name".'
        )
    inner = getattr(function, "func", function)  # of a `functools.partial`
    name = name or getattr(inner, "__name__", type(inner).__name__)
    try:
        inspect.signature(function).bind(None)
    except (TypeError, ValueError):
        raise InputError(
            f"The process {name} must take one argument, as in `def {name}(twin):`. Give any "
            "others a default."
        ) from None
    return UsersProcess(function, name, file)
