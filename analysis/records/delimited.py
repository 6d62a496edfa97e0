"""A text file's rows, split at commas, semicolons, tabs or vertical bars."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from sparetwin.analysis.records.calendar import readings
from sparetwin.analysis.records.sheets import Row, Sheet, check_rows, filled, trimmed
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.errors import InputError

_CHUNK = 1 << 20  # characters


def text_as_sheets(text: str) -> list[Sheet]:
    """One for each delimiter. They are read lazily, so the wrong ones cost little."""
    check_rows(text.count("\n"))
    if "\0" in text:
        raise InputError("is not a text file. Save it as CSV or xlsx.")
    return [Sheet(filled(_split(text, mark)), delimiter=mark) for mark in ",;\t|"]


class _Lines:
    """Without a second copy of the whole text."""

    def __init__(self, text: str) -> None:
        self._text, self.ran_out = text, False

    def __iter__(self) -> Iterator[str]:
        start = 0
        while start < len(self._text):
            stop = self._text.find("\n", start + _CHUNK) + 1 or len(self._text)
            yield from io.StringIO(self._text[start:stop])
            start = stop
        self.ran_out = True


def _split(text: str, delimiter: str) -> Iterator[Row]:

    if '\\"' in text and _escapes_quotes(text, delimiter):
        text = re.sub(r'\\([\\"])', lambda found: found[1] * 2, text)
    reader = csv.reader(lines := _Lines(text), delimiter=delimiter, skipinitialspace=True)
    line, before = 1, list[str]()
    try:
        for cells in stoppable(reader):
            if reader.line_num > line and (lines.ran_out or _holds_rows(cells, before, delimiter)):
                raise csv.Error("a quotation mark opens here and takes in the next rows")
            yield line, [*map(trimmed, cells)]
            line, before = reader.line_num + 1, cells or before
    except csv.Error as error:
        raise InputError(f'row {line} cannot be read: {error}. Look for a stray ".') from None


def _escapes_quotes(text: str, delimiter: str) -> bool:
    r"""Whether a quotation mark within quotes is written \" and not twice, as RFC 4180 has it."""
    field = rf'(?: *"(?:[^"]|"")*+" *|[^"{delimiter}]*+)'
    standard = re.compile(rf"{field}(?:[{delimiter}]{field})*")
    suspects = (line.rstrip("\n") for line in _Lines(text) if '\\"' in line)
    return not all(map(standard.fullmatch, islice(suspects, 1000)))


def _holds_rows(cells: list[str], before: list[str], delimiter: str) -> bool:
    """A note may run over several lines, but those lack numbers where rows have them."""
    shapes = [shape for row in (cells, before) if (shape := _numbered(row))]
    later = [line.split(delimiter) for cell in cells for line in cell.split("\n")[1:]]
    return any(
        len(row) >= len(cells) and any(shape <= _numbered(row) for shape in shapes) for row in later
    )


def _numbered(cells: list[str]) -> set[int]:
    """The places of numbers and dates."""
    texts = enumerate(cell.strip(' "') for cell in cells)
    return {place for place, text in texts if re.fullmatch(r"-?[\d.,]+", text) or readings(text)}
