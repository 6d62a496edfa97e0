"""Paths as users type them."""

import os
from contextvars import ContextVar
from pathlib import Path

from sparetwin.twin.errors import InputError

PathLike = str | os.PathLike[str]
ONLY_INSIDE: ContextVar[Path | None] = ContextVar("only_inside", default=None)
"""A folder, with its links resolved. If it is set, no file elsewhere is read or written."""


def typed_path(path: PathLike, start: Path = Path()) -> Path:
    """With a leading ~ as the home folder. A name such as ~$log.xlsx, which has none, stays."""
    try:
        found = start / os.path.expanduser(path)  # noqa: PTH111, since Path's own raises on such a name
    except (TypeError, ValueError):
        raise InputError(f"{path!r} is not a path. Give the name of a file.") from None
    check_inside(found, ONLY_INSIDE.get(), path)
    return found


def check_inside(path: Path, folder: Path | None, name: PathLike) -> None:
    """Refuse a path that leads out of the folder, be it by `..` or by a link."""
    try:
        if folder is None or path.resolve().is_relative_to(folder):
            return
    except (OSError, RuntimeError, ValueError):  # a loop of links, or a null byte
        pass
    raise InputError(f"{name} is not inside the workbench's folder. Copy the file into it.")
