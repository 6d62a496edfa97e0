"""From a file's bytes to text and TOML data, however an editor saved it."""

import codecs
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option

MAX_BYTES = 2_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_ODD_SPACE_OUTSIDE_QUOTES = re.compile(
    r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[^\S\n\t]|[\u200b\ufeff]"""
)


class ThreeDecimals(float):
    """A number that was typed like 45.000, which in many countries is forty-five thousand."""


def typed_float(text: str) -> float:
    return (ThreeDecimals if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", text) else float)(text)


def read_toml(path: Path) -> tuple[dict[str, Any], list[Notice]]:
    """The file's data, and any warning about how it was read."""
    text, guess = read_text(path)
    data = parse_toml(text)
    if guess and not repr(data).isascii():
        text = "{file} is not valid UTF-8, and was read as {encoding}. Check its name."
        return data, [Notice("encoding_guessed", text, file=str(path), encoding=guess)]
    return data, []


def read_text(path: Path) -> tuple[str, str | None]:
    """Of a TOML file, as `decode` gives it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Give a scenario file.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"is over the limit of {MAX_BYTES:,} bytes. Is it a scenario file?")
    return decode(raw)


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if that was a guess."""
    text, guess = (_decode_as(raw, encoding), None) if encoding else _decode(raw)
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a\0").lstrip("\ufeff"), guess


def _decode_as(raw: bytes, encoding: str) -> str:
    """A file that was saved again as Unicode shows it, and is read so."""
    with suppress(UnicodeError):
        if raw.startswith(tuple(_MARKS)):
            return _decode(raw)[0]
        if not raw.isascii():
            return raw.decode("utf-8")
    try:
        return raw.decode(encoding)
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        option = Option("--encoding")
        raise InputError(f"row {line} is not {encoding} text. Give another {option}.") from None


def _decode(raw: bytes) -> tuple[str, str | None]:
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw.count(0) > len(raw) / 4:
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding), None
    except UnicodeDecodeError:
        if encoding != "utf-8" or 0 in raw:
            raise InputError("is not a text file. Save it as UTF-8 text.") from None
    mended = raw.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\0-\x7f]", mended)) >= 3 * mended.count("\ufffd"):
        # Rows that another program added: a name in them must still match the same name above.
        mixed = re.sub("[\udc80-\udcff]", _as_western, raw.decode("utf-8", "surrogateescape"))
        return mixed, "a mix of UTF-8 and cp1252"
    # Detection is poor on a few letters, and scattered accents are nearly always Western.
    western = raw.decode("cp1252", errors="replace")
    if not re.search(r"[^\0-\x7f]{3}|\ufffd|[a-z][³¹¿¥£¼¾Œœ]", western.replace("œu", "")):
        return western, None
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in raw.splitlines() if not line.isascii())
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    encoding = best.encoding if best else "cp1252"
    return raw.decode(encoding, errors="replace"), encoding


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def with_plain_spaces(text: str) -> str:
    return _ODD_SPACE_OUTSIDE_QUOTES.sub(lambda found: found[1] or " ", text)


def parse_toml(text: str) -> dict[str, Any]:
    text = with_plain_spaces(text)
    try:
        return tomllib.loads(text, parse_float=typed_float)
    except (RecursionError, ValueError) as error:
        place, lines = re.search(r"at line (\d+)", str(error)), text.rstrip().split("\n")
        line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()[:100]
        raise InputError(f"is not valid TOML: {error}, in {line!r}. {_remedy(line)}") from None


def _remedy(line: str) -> str:
    if line.startswith("```"):
        return "Remove the lines of backticks around the text."
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return 'Use straight quotes: "text".'
    if re.search(r"=\s*([$€£]\s*\d|[\d.]+(?!e[-+]?\d)\s*[a-zA-Z%/$€£])", line):
        return 'Put a number that has a unit in quotes, as in "12 weeks" or "10%".'
    if re.search(r"=\s*-?\d+[, ']\d", line):
        return "Write numbers with a decimal point and no thousands separator, as in 2000.5."
    if re.search(r"=\s*-?\.\d|\d\.(\D|$)", line):
        return "Put a digit on each side of a decimal point, as in 0.5."
    return 'Write each key once, as key = 1.5 or key = "text", and keep each { ... } on one line.'
