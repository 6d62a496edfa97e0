"""Keeps a copy of a file before it is replaced, unless that is recognisably an earlier result."""

import filecmp
import hashlib
import itertools
import re
import shutil
from contextlib import suppress
from pathlib import Path

from sparetwin.analysis.runtime.files import write_atomically
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice

MARK = "Written by sparetwin"
"""Figures, pages and workbooks have it in their metadata."""
_MARKED = (".png", ".svg", ".pdf", ".html", ".htm", ".xlsx")
_LARGEST = 300_000_000  # bytes, of a file that is looked into
_SIGNATURE = re.compile(rf"(.*\n)# {MARK}, with the checksum \w+\.\n".encode(), re.DOTALL)
_LOG_HEADER = b"unit,time,event,cause\n"
_SIMULATED_ROW = re.compile(rb"\d+,\d+(\.\d+)?(e-\d+)?,[a-z]+,(shock|wear)?")


def signed_toml(text: str) -> str:
    """People edit the scenarios that we write. The last line shows whether they have."""
    checksum = hashlib.sha256(text.encode()).hexdigest()[:8]
    return f"{text}\n# {MARK}, with the checksum {checksum}.\n"


def unsigned_toml(text: str) -> str:
    """For a file that is being edited, and so becomes the user's own."""
    return re.sub(rf"\n*^# {MARK}, with the checksum \w+\.$\n?", "\n", text, flags=re.MULTILINE)


def write_keeping(path: Path, content: bytes, even_a_result: bool = False) -> list[Notice]:
    """Write the file, and say where its old content went, if that was the user's own."""
    try:
        is_kept = path.is_file() and (even_a_result or not _is_replaceable(path, content))
        backup = _copy(path) if is_kept else None
    except OSError as error:
        raise InputError(
            f"{path} exists, and no backup could be made: {error.strerror}. Choose another name."
        ) from None
    try:
        write_atomically(path, content)
    except BaseException:
        if backup and filecmp.cmp(path, backup, shallow=False):
            backup.unlink()
        raise
    template = "{file} was not an earlier result, so it was kept as {backup}."
    return [Notice("backup_made", template, file=str(path), backup=str(backup))] if backup else []


def _is_replaceable(path: Path, new: bytes) -> bool:
    if path.stat().st_size > _LARGEST:
        return False
    old, suffix = path.read_bytes(), path.suffix.lower()
    if old in (b"", new):
        return True
    if signed := _SIGNATURE.fullmatch(old):
        is_alike = (b"[[table]]" in old) == (b"[[table]]" in new)  # both recipes, or both not
        return is_alike and signed_toml(signed[1][:-1].decode(errors="replace")).encode() == old
    if suffix in _MARKED:
        return MARK.encode() in old
    if suffix == ".json":
        return b'\n  "sparetwin_version": ' in old
    if old.startswith(_LOG_HEADER):  # as a plant's own log may, but not with times of 15 digits
        rows = old.splitlines()[1:]
        return bool(re.search(rb"\.\d{11}", old)) and all(map(_SIMULATED_ROW.fullmatch, rows))
    # A table has the same header. A text has the same name, and its next line starts alike.
    start = rb".*\n" if suffix == ".csv" else rb".*\n\w+ "
    return suffix != ".toml" and bool((own := re.match(start, new)) and old.startswith(own[0]))


def _copy(path: Path) -> Path:
    """Under a name that is free, so that no earlier backup is lost."""
    for number in itertools.count(1):
        backup = path.with_name(f"{path.stem}.backup{f'-{number}' * (number > 1)}{path.suffix}")
        with suppress(FileExistsError):
            backup.touch(mode=0o600, exist_ok=False)
            return Path(shutil.copy2(path, backup))
    raise AssertionError
