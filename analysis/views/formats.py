"""Plain data for JSON, and tables as CSV."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from sparetwin.analysis.views.text import Row, printable


def plain(value: Any) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return plain(value.tolist()) if hasattr(value, "tolist") else str(value)


def as_csv(rows: Iterable[Row]) -> bytes:
    from pandas import DataFrame

    return DataFrame(list(rows)).map(_inert).to_csv(index=False, lineterminator="\n").encode()


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
