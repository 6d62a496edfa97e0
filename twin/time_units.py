"""The units in which time is counted, and their names as people write them."""

DAY = 86400.0
SECONDS = {"second": 1.0, "minute": 60.0, "hour": 3600.0, "day": DAY, "week": 7 * DAY} | {
    name: 365.25 * DAY / count for name, count in (("month", 12), ("quarter", 4), ("year", 1))
}
_COUNTED = ("cycle", "kilocycle", "mile", "kilometre", "kilometer", "km")
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_SHORT |= {"wk": "week", "mo": "month", "mth": "month", "y": "year", "yr": "year"}
UNITS = (*SECONDS, *_COUNTED)
PLANNING_UNITS = {"year": 1000, "month": 60, "week": 52, "day": 999, "hour": 99, "minute": 90}
"""Each with the largest number of it that people would say."""


def unit_named(word: str, short: bool = True) -> str | None:
    """Without `short`, a single letter is no unit."""
    word = word.strip().lower()
    for name in (word, word.removesuffix("s")):
        if name in UNITS:
            return name
        if name in _SHORT and (short or len(name) > 1):
            return _SHORT[name]
    return None


def seconds_in(time_unit: str) -> float | None:
    """None if it is not a unit of the calendar, as with "km" or "running hour"."""
    return SECONDS.get(unit_named(time_unit) or "")


def calendar_counts(time: float, time_unit: str) -> dict[str, float]:
    """The time in each unit that a planner would use, the largest first. Empty for "km"."""
    seconds = time * (seconds_in(time_unit) or 0)
    return {name: seconds / SECONDS[name] for name in PLANNING_UNITS} if seconds else {}


def per_year(rate: float, time_unit: str) -> float | None:
    seconds = seconds_in(time_unit)
    return rate * (SECONDS["year"] / seconds) if seconds else None
