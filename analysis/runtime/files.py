"""Writes files whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sparetwin.scenarios.paths import ONLY_INSIDE, check_inside
from sparetwin.twin.errors import InputError


def check_target(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse now what could not be written after the work."""
    check_inside(path, ONLY_INSIDE.get(), path)
    try:
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path} is a folder or a device. Name a file.")
            if any(given.exists() and path.samefile(given) for given in inputs):
                raise InputError(f"{path} is an input, and is never overwritten. Choose another.")
        folder = next(parent for parent in path.resolve().parents if parent.exists())
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:  # also a loop of links, or a null byte
        raise _cannot_write(path, getattr(error, "strerror", str(error))) from None
    if not folder.is_dir():
        raise _cannot_write(path, f"{folder} is not a folder")
    if not os.access(folder, os.W_OK):
        raise _cannot_write(path, f"{folder} is read-only")


def write_atomically(path: Path, content: bytes) -> None:
    """A file that is replaced keeps its permissions, and where that is allowed its owner."""
    target = path.resolve()
    draft = target.with_name(f".sparetwin-{secrets.token_hex(6)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                if target.exists():  # before the content, which may be private
                    _copy_access(target, draft)
                file.write(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def _copy_access(source: Path, draft: Path) -> None:
    status = source.stat()
    for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(draft, owner, status.st_gid)
    with suppress(OSError):  # some file systems have no permissions
        shutil.copymode(source, draft)


def _cannot_write(path: Path, why: str | None) -> InputError:
    return InputError(f"{path} cannot be written: {why}. Choose another place.")
