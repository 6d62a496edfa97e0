"""Paths as users type them."""

import os
from pathlib import Path

from sparetwin.twin.errors import InputError

PathLike = str | os.PathLike[str]


def typed_path(path: PathLike) -> Path:
    """With a leading ~ as the home folder. A name such as ~$log.xlsx, which has none, stays."""
    try:
        return Path(os.path.expanduser(path))  # noqa: PTH111, since Path's own raises on such a name
    except (TypeError, ValueError):
        raise InputError(f"{path!r} is not a path. Give the name of a file.") from None
