"""Numbers, tables and paragraphs as plain text."""

import io
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]  # of a table, by column
WIDTH = 100
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]\d+)?%?|-?")


def figure(value: float, digits: int = 6) -> str:
    """So many significant digits, with no exponent for sizes that people write out."""
    if not math.isfinite(value):
        return "-"
    if value == 0 or not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def percent(share: float) -> str:
    """With enough decimals that a high availability does not read as 100%."""
    decimals = 1 - math.floor(math.log10(1 - share)) - 2 if 1e-12 < 1 - share < 1e-3 else 2
    return f"{share:.{min(max(decimals, 2), 10)}%}"


def setting(value: Any) -> str:
    """A parameter in full, so that typing it in gives the same result."""
    if value is None:
        return "not set"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(setting, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def settings(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {setting(value)}" for name, value in parameters.items())


def singular(time_unit: str) -> str:
    return time_unit.removesuffix("s") if _is_word(time_unit) else time_unit


def plural(time_unit: str) -> str:
    return f"{singular(time_unit)}s" if _is_word(time_unit) else time_unit


def duration(time: float, time_unit: str) -> str:
    return f"{setting(time)} {singular(time_unit) if time == 1 else plural(time_unit)}"


def _is_word(time_unit: str) -> bool:
    words = (
        "second|minute|hour|shift|day|week|month|quarter|year|(kilo)?cycle|mile|kilomet(re|er)|unit"
    )
    return bool(re.search(rf"\b({words})s?$", time_unit, re.IGNORECASE))


def printable(text: str) -> str:
    """Users' text, without the control characters that a terminal or an SVG would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_long_words=False, break_on_hyphens=False)


class TextTable(str):
    """It keeps its cells, for a notebook."""

    cells: list[Sequence[str]]  # the header first
    numeric: list[bool]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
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
