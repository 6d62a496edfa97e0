"""One cell as a number or a duration, as people write them."""

import math
import re
from datetime import timedelta

from sparetwin.analysis.records.sheets import Cell

DECIMALS = {"point": (".", ","), "comma": (",", ".")}  # the mark, and that of thousands
MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "?", "*")
LARGEST = 1e15
_PLACEHOLDER = re.compile(
    r"[-\u2013\u2014?*./_x ]*|n\.? ?[ad]\.?|k\.? ?a\.?|<na>|nat|nil|tb[acd]|unk(nown|\.)?|missing"
    r"|\(?(blank|empty|null)\)?|no (data|record)|not (known|recorded|available|applicable)|\\n"
)
_ENDLESS = ("inf", "+inf", "infinity", "\u221e")
_PLAIN_DIGITS = {0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}
_PATTERNS = {
    name: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[-+]?\d+)?",
        re.ASCII | re.IGNORECASE,
    )
    for name, (mark, group) in DECIMALS.items()
}
_SECONDS = r"(\d{1,9}(?:\.\d+)?)"
_DURATIONS = [  # days, hours, minutes and seconds
    re.compile(pattern, re.ASCII | re.IGNORECASE)
    for pattern in (
        rf"(?:(\d{{1,9}}) ?d(?:ays?)?,? )?(\d{{1,9}}):([0-5]\d)(?::{_SECONDS})?",
        rf"P(?=.)(?:{_SECONDS}D)?(?:T(?:{_SECONDS}H)?(?:{_SECONDS}M)?(?:{_SECONDS}S)?)?",
    )
]


def number(cell: Cell, decimal: str) -> float | None:
    """NaN if the cell is empty, and None if it is no number."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    text = cell if cell.isascii() else cell.translate(_PLAIN_DIGITS)
    if _PATTERNS[decimal].fullmatch(text):
        mark, group = DECIMALS[decimal]
        return float(re.sub(f"[{group} '\u2019]", "", text).replace(mark, "."))
    return math.nan if text.lower() in MISSING else math.inf if text.lower() in _ENDLESS else None


def is_placeholder(cell: Cell) -> bool:
    """It is empty, or says that the value is not known."""
    if not isinstance(cell, str) or cell[:1].isdecimal():
        return False
    return cell.lower() in MISSING or bool(_PLACEHOLDER.fullmatch(cell.lower()))


def says_unknown(cell: Cell) -> bool:
    """In a column of one event's times: the event happened, but nobody knows when."""
    pattern = r"\?+|unk.*|tb[acd]|missing|x+|not (known|recorded)"
    return isinstance(cell, str) and bool(re.fullmatch(pattern, cell.lower()))


def hours_in(cell: Cell) -> float | None:
    """Of a duration: a cell of that type, 123:30, "2 days 03:00:00" or ISO 8601's P2DT3H."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    for pattern in _DURATIONS if isinstance(cell, str) else ():
        if found := pattern.fullmatch(str(cell)):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
            return 24 * days + hours + minutes / 60 + seconds / 3600
    return None
