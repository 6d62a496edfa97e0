"""What a column's title says of it."""

import re

from sparetwin.analysis.records.sheets import folded
from sparetwin.twin.time_units import unit_named

IGNORE, READING = "ignore", "reading"
AGES = ("time", "lower", "upper", "entry")
MAYBE_COUNT, FAILURES, SUSPENSIONS = "maybe count", "failures", "suspensions"
UNSURE = (MAYBE_COUNT, FAILURES, SUSPENSIONS)
"""Names of columns that count only if their cells, and the other columns, bear that out."""
_THINGS = "unit|item|piece|part|specimen|sample|case|observation|ob|device|component|record"
ROLES = {  # ours, and other titles that mean the same
    "unit": "unit id|unit name|id|asset|asset id|equipment|tag|serial|serial number",
    "time": "age|date|timestamp|datetime|life|lifetime|duration|time to failure",
    "event": "status|state|event type|failed|failure",
    "censored": "suspended|is censored|is suspended|right censored",
    "censoring": "censor|cens",
    "cause": "mode|failure mode|failure cause",
    "count": "quantity|qty|n|frequency|freq",
    "lower": "lower bound|left",
    "upper": "upper bound|right",
    "entry": "entry age|entry time|truncation",
    "inspected": "inspected",
    READING: "readings",
}
_SURE_COUNT = (
    rf"(number|num|no|nr|n|count|quantity|qty) (of )?({_THINGS})s?|(number|num|no) in (state|group)"
    rf"|({_THINGS}) (count|quantity|qty)|(count|frequency|freq|qty|quantity)s?|quantities"
    "|multiplicity|pcs|pieces|anzahl|how many"
)
_HOW_MANY = "(number|num|no|n|count|qty) (of )?"
_UNSURE = {
    FAILURES: rf"failures|{_HOW_MANY}fail(ed|ures)",
    SUSPENSIONS: rf"suspensions|survivors|{_HOW_MANY}(suspen(ded|sions)|censored|surviv\w+)",
    MAYBE_COUNT: rf"number|num|no|nr|amount|total|weights?|wt|w|replicates|({_THINGS})s|\w+ count"
    rf"|(group|batch) size|{_HOW_MANY}(?!(of )?(repair|start|inspection|operation|rev|load)).+",
}
# Hints are too weak to read a column by. They serve guesses and questions.
HINTS = {
    "date": r"(?<!to )date|\bon$|timestamp|datum|fecha|дата|\bdata\b|\bdt\b",
    "unit": r"\b(unit|id|asset|equip\w*|tag|serial|s n|machine|engine|system|vehicle|truck|car|bus"
    r"|aircraft|locomotive|turbine|pump|motor|compressor|valve|device|position|location)(id)?\b",
    "component": r"\b(component|comp|part|sub ?system|sub ?assembly|assembly|module|object part)\b",
    "status": r"status|state|event|type|kind|fail|cens|susp|outcome|result|reason|activity|action"
    "|class|code|category|remark",
    "censored": r"cens|susp|surviv|running|in service|alive|working|active|\bok\b|not fail|unfail",
    READING: r"reading|\blevel|measur|\bwear|thickness|vibration|crack|degradation",
    "multiplier": r"\b(x ?)?10? ?000\b|thousand|million|\b10 [3-9]\b|\b1e[3-9]\b",
    "age": r"\b(age|life|lifetime|time to|ttf|tbf|survival|operating|running|run|in service)\b",
}


def hints_at(kind: str, title: str) -> bool:
    return bool(re.search(HINTS[kind], _plain(title)))


def meaning_of(title: str) -> tuple[int, str] | None:
    """How sure we are, the lower the surer, and our name. What the user says has rank 0."""
    name, unit = _split_unit(title)
    if name in ROLES:
        return 1, name
    if ours := next((ours for ours, others in ROLES.items() if name in others.split("|")), None):
        return 2, ours
    if unit and name in ("", "operating", "running"):
        return 3, "time"
    if re.fullmatch(_SURE_COUNT, name := _plain(title.replace("#", " number "))):
        return 3, "count"
    unsure = (ours for ours, pattern in _UNSURE.items() if re.fullmatch(pattern, name))
    return None if unit else next(((4, ours) for ours in unsure), None)


def unit_in(title: str) -> str | None:
    """The unit of time that it names."""
    words = (unit_named(word, short=False) for word in re.findall(r"\w+", folded(title)))
    return _split_unit(title)[1] or next(filter(None, words), None)


def _split_unit(title: str) -> tuple[str, str | None]:
    """The title "Age (hours)" as "age" and "hour"."""
    words = re.sub(r"[()\[\]/,:#*?]", " ", folded(title)).split()
    unit = unit_named(words[-1], short=len(words) > 1) if words else None
    return " ".join(words[:-1] if unit else words).removesuffix(" in"), unit


def _plain(title: str) -> str:
    return " ".join(re.findall(r"\w+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))))
