"""Numbers, times and settings in words, for sentences and tables."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any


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
    if type(value) in (list, tuple):
        return f"[{', '.join(map(setting, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def settings(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {setting(value)}" for name, value in parameters.items())


def listed(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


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
