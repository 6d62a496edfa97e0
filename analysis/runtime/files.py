"""Writes files whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from sparetwin.twin.errors import InputError

PathLike = str | os.PathLike[str]


def check_target(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse now what could not be written after the work."""
    try:
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path} is a folder or a device. Name a file.")
            if any(given.exists() and path.samefile(given) for given in inputs):
                raise InputError(f"{path} is an input, and is never overwritten. Choose another.")
        folder = next(parent for parent in path.resolve().parents if parent.exists())
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None
    if not folder.is_dir():
        raise _cannot_write(path, f"{folder} is not a folder")
    if not os.access(folder, os.W_OK):
        raise _cannot_write(path, f"{folder} is read-only")


def write_atomically(path: Path, content: bytes) -> None:
    target = path.resolve()
    draft = target.with_name(f".sparetwin-{secrets.token_hex(6)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def _cannot_write(path: Path, why: str | None) -> InputError:
    return InputError(f"{path} cannot be written: {why}. Choose another place.")
