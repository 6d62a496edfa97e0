"""Finds a policy class by its built-in name, or in a user's file."""

import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from sparetwin.policies.built_in import BUILT_IN, as_built_in
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Option
from sparetwin.twin.policy import Policy

_MODULE = "sparetwin_user_policy"


def built_in_policy(name: str) -> type[Policy]:
    try:
        return BUILT_IN[name.strip().lower()]
    except KeyError:
        raise InputError(
            f"'{name}' is not a built-in policy. {suggest(name, BUILT_IN)} "
            f"For your own, use {Option('--policy FILE.py:Class')}."
        ) from None


def policy_name(kind: type[Policy]) -> str:
    return kind.__name__.lower() if as_built_in(kind) else kind.__name__


def starting_policy(interval: float | None) -> dict[str, Any]:
    """A [policy] table for a new scenario: inspections at this interval, or with None, none."""
    return {"name": "age"} if interval is None else {"name": "joint", "interval": interval}


def policy_from_file(path: Path, class_name: str) -> type[Policy]:
    classes = {
        name: member
        for name, member in vars(run_file(path)).items()
        if inspect.isclass(member) and issubclass(member, Policy) and member is not Policy
    }
    if not classes:
        raise InputError(f"{path} holds no policy. Define a subclass of sparetwin.Policy in it.")
    if class_name not in classes:
        cause = f"has no policy '{class_name}'" if class_name else "needs a class: FILE.py:Class"
        own = [name for name, kind in classes.items() if kind.__module__ == _MODULE]
        raise InputError(f"{path} {cause}. {suggest(class_name, own or classes)}")
    return classes[class_name]


def run_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Check the path before the colon.")
    # Under a name of its own, the file may be called policies.py. Dataclasses look the module up
    # while it runs; once it is unlisted again, its classes go to workers by value.
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for its own modules. Last, so that none of them hides ours
    try:
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        raise InputError(
            f"{path}{lines[-1] if lines else ''}: {type(error).__name__}: {error}. Mend the file."
        ) from error
    finally:
        del sys.modules[_MODULE]
    return module
