"""Tables and paragraphs as plain text."""

import io
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sparetwin.twin.wording import listed

Row = Mapping[str, Any]  # of a table, by column
WIDTH = 100
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]\d+)?%?|-?")


def printable(text: str) -> str:
    """Users' text, without the control characters that a terminal or an SVG would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_long_words=False, break_on_hyphens=False)


class TextTable(str):
    """It keeps its cells, for a notebook or a page."""

    cells: list[Sequence[str]]  # the header first
    numeric: list[bool]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> TextTable:
    """Columns of numbers go to the right. Nothing is wrapped or cut, whatever the terminal."""
    from rich.box import Box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    body = list(rows)
    ruled = Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
    grid = Table(box=ruled, show_edge=False, pad_edge=False, collapse_padding=True)
    numeric = [i > 0 and all(_NUMBER.fullmatch(row[i]) for row in body) for i in range(len(header))]
    for title, is_numeric in zip(header, numeric, strict=True):
        grid.add_column(Text(printable(title)), justify="right" if is_numeric else "left")
    for row in body:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    buffer = io.StringIO()
    Console(file=buffer, width=10_000, color_system=None, force_jupyter=False).print(grid)
    text = TextTable("\n".join(line.rstrip() for line in buffer.getvalue().splitlines()))
    text.cells, text.numeric = [header, *body], numeric
    return text


def reading_notes(result: Any) -> list[str]:
    """How a file was read, so that a wrong guess shows."""
    notes = {
        "Columns": [_read_as(title, name) for name, title in result.columns.items()],
        "Columns not used": result.unused_columns,
        "Words": [_read_as(word or "empty", ours) for word, ours in result.words.items() if ours],
        "Left out": [f"{what} ({count:,})" for what, count in result.left_out.items()],
    }
    return [f"{what}: {listed(items, 30)}." for what, items in notes.items() if items]


def _read_as(theirs: str, ours: str) -> str:
    return theirs if theirs.lower() == ours else f"{theirs} as {ours}"


def shown_time(time: float | str) -> str:
    """A number, or an ISO date to the minute."""
    return (
        time.replace("T", " ")[:16].removesuffix(" 00:00")
        if isinstance(time, str)
        else f"{time:,.7g}"
    )
