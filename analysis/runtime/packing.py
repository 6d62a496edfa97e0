"""Packs a task for a worker, with the user's own code as this process has it now.

A worker that imported the user's modules itself might not find them, or might keep an old version
after they were edited and reloaded. So their classes and functions travel by value.
"""

import dis
import functools
import io
import pickle
import sys
import sysconfig
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from sparetwin.analysis.runtime.progress import Report, reporting
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import ON_COMMAND_LINE, command_line_spelling

_OURS_AND_OUR_LIBRARIES = {"sparetwin", "numpy", "scipy", "cloudpickle", *sys.stdlib_module_names}
_CACHED_FUNCTION = type(functools.cache(len))
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_registering = threading.Lock()


class Packed(NamedTuple):
    data: bytes
    users_code: list[Any]  # the classes and functions in it that are not ours

    def answer(self, data: bytes) -> Any:
        """What `run_packed` returned. A user's class in it is the very one that was sent."""
        answer = _AnswerReader(data, self.users_code).load()
        if isinstance(answer, InputError):
            raise answer
        return answer[0]


def pack(work: Callable[[Any], Any], task: Any) -> Packed | None:
    """None, with a warning, if the user's code holds something that cannot travel."""
    try:
        with _users_modules_by_value():
            return _TaskWriter().packed((work, task, ON_COMMAND_LINE.get()))
    except Exception as error:
        warnings.warn(
            f"Your code cannot be sent to workers ({error}), so the work is done in this "
            "process. Keep objects such as locks and open files out of it and its modules.",
            stacklevel=1,
        )
        return None


def run_packed(data: bytes, report: Report) -> bytes:
    """In a worker. `report` is called now and then, and may raise to abandon the task."""
    reader = pickle.Unpickler(io.BytesIO(data))
    work, task, on_command_line = reader.load()
    while modules := reader.load():
        sys.modules.update(modules)
    users_code = reader.load()
    try:
        with command_line_spelling(on_command_line), reporting(report):
            answer = [work(task)]
    except InputError as error:
        return pickle.dumps(error)
    _AnswerWriter(buffer := io.BytesIO(), users_code).dump(answer)
    return buffer.getvalue()


class _TaskWriter(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._users_code: dict[int, Any] = {}
        super().__init__(self._buffer)

    def packed(self, call: Any) -> Packed:
        self.dump(call)
        sent: dict[str, ModuleType] = {}
        while names := self._imported_when_called() - sent.keys():
            self.dump(modules := {name: sys.modules[name] for name in names})
            sent |= modules
        self.dump({})
        self.dump(users_code := list(self._users_code.values()))
        return Packed(self._buffer.getvalue(), users_code)

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, functools.cached_property):  # before Python 3.12 it holds a lock
            return _cached_property, (thing.func, thing.attrname)
        if isinstance(thing, type | FunctionType | _CACHED_FUNCTION):
            package = str(getattr(thing, "__module__", "")).partition(".")[0]
            if package not in _OURS_AND_OUR_LIBRARIES or _is_users(sys.modules.get(package)):
                self._users_code[id(thing)] = thing
                if isinstance(thing, _CACHED_FUNCTION):
                    return _cached_function, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)

    def _imported_when_called(self) -> set[str]:
        """The user's modules that an `import` inside one of their functions may ask for."""
        codes = [each.__code__ for each in self._users_code.values() if type(each) is FunctionType]
        names: set[str] = set()
        while codes:
            code = codes.pop()
            names |= {name.partition(".")[0] for name in code.co_names}
            codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        if any(_has_relative_import(each) for each in self._users_code.values()):
            names |= {str(each.__module__).partition(".")[0] for each in self._users_code.values()}
        return {
            name
            for name, module in (list(sys.modules.items()) if names else ())
            if name.partition(".")[0] in names - {"__main__"} and _is_users(module)
        }


def _has_relative_import(thing: Any) -> bool:
    """Or rather, whether it might: it is a function of a package, and it imports."""
    is_in_package = type(thing) is FunctionType and thing.__globals__.get("__package__")
    return bool(is_in_package) and any(
        each.opname == "IMPORT_NAME" for each in dis.get_instructions(thing)
    )


def _cached_property(function: Any, name: str) -> Any:
    made = functools.cached_property(function)
    made.attrname = name
    return made


def _cached_function(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _AnswerWriter(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, users_code: list[Any]) -> None:
        self._places = {id(thing): place for place, thing in enumerate(users_code)}
        super().__init__(file)

    def persistent_id(self, thing: Any) -> int | None:
        return self._places.get(id(thing))


class _AnswerReader(pickle.Unpickler):
    def __init__(self, data: bytes, users_code: list[Any]) -> None:
        super().__init__(io.BytesIO(data))
        self._users_code = users_code

    def persistent_load(self, place: int) -> Any:
        return self._users_code[place]


@contextmanager
def _users_modules_by_value() -> Iterator[None]:
    with _registering:
        known = cloudpickle.list_registry_pickle_by_value()
        own = [
            module
            for name, module in list(sys.modules.items())
            if _is_users(module) and module.__name__ == name and name not in known
        ]
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)


def _is_users(module: Any) -> bool:
    about = vars(module) if type(module) is ModuleType else {}
    return _is_users_file(about.get("__name__"), about.get("__file__"))


@functools.cache
def _is_users_file(name: str | None, file: str | None) -> bool:
    """Python source that is not ours, and not installed."""
    if not (name and file and file.endswith(".py")) or name.partition(".")[0] == "sparetwin":
        return False
    is_installed = "site-packages" in file or "dist-packages" in file
    return not (is_installed or Path(file).is_relative_to(_STANDARD_LIBRARY))
