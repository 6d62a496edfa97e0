"""What the forms call options and their values. Messages then use the same words."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import AS_A_FIELD, command_line_spelling

LABELS = {  # by a command's keyword, or by the key that it sets
    "at": "Advise for the date",
    "by": "Rows to keep",
    "calendar_start": "Date of any one round",
    "column": "Columns",
    "cycles": "Cycles shown",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "dist": "Distributions to fit",
    "encoding": "Code page",
    "first": "First cycle",
    "integer": "Only whole numbers",
    "like": "Costs and policy from",
    "min_availability": "Least availability",
    "sheet": "Sheet",
    "since": "Failures are recorded since",
    "times": "A unit's several ages are",
    "until": "Records are complete to",
    "value": "Words",
    "where": "Rows to keep",
    "time_unit": "Count time in",
    "unit.failures": "A failure is noticed",
    "unit.wear.failure_level": "Level at failure",
    "unit.wear.start": "Level when new",
}
FAILURES = {"revealed": "At once", "hidden": "Only when someone looks"}
TIMES = {"running": "Readings of its own clock", "lives": "Each a life of its own"}
COLUMNS = {
    "unit": "The unit's name",
    "time": "Date, time or age",
    "event": "What happened",
    "cause": "Cause of failure",
    "reading": "A reading of wear",
    "count": "Number of like units",
    "installed": "When it was installed",
    "failed": "When it failed",
    "failed+replaced": "When it failed and was replaced",
    "replaced": "When it was replaced",
    "working": "When it was last seen working",
    "censored": "Whether or when it left, still working",
    "ordered": "When the spare was ordered",
    "delivered": "When the spare came",
    "inspected": "Number inspected",
    "lower": "Age when last seen working",
    "upper": "Age when found failed",
    "entry": "Age when its records began",
    **{f"{unit}s": f"Time or age, in {unit}s" for unit in ("hour", "day", "week", "month", "year")},
    "ignore": "Not used",
}
WORDS = {
    "installed": "Installed new",
    "failed+replaced": "Failed and replaced",
    "failed+repaired": "Failed and repaired",
    "failed": "Failed",
    "replaced": "Replaced",
    "repaired": "Repaired",
    "normal": "Inspected: no defect",
    "defective": "Inspected: a defect",
    "working": "Seen working",
    "censored": "Not failed when its records end",
    "entered": "Its records begin",
    "ordered": "Spare ordered",
    "delivered": "Spare delivered",
    "left": "Failed by this age",
    "interval": "Failed between two ages",
    "shock": "Cause: sudden",
    "wear": "Cause: wear",
    "unknown": "Cause: unknown",
    "ignore": "Ignore these rows",
}
_CHOICES = {"column": COLUMNS, "value": WORDS, "times": TIMES, "unit.failures": FAILURES}


@contextmanager
def in_the_words_of_forms() -> Iterator[None]:
    token = AS_A_FIELD.set(_as_a_field)
    try:
        with command_line_spelling():
            yield
    finally:
        AS_A_FIELD.reset(token)


def _as_a_field(option: str) -> str:
    """One that has no field stays as on the command line."""
    flag, _, value = option.partition(" ")
    name, value = flag.removeprefix("--").replace("-", "_"), value.strip("'")
    if name == "set":
        name, _, value = value.partition("=")
    if name not in LABELS:
        return option
    theirs, _, ours = value.rpartition("=")
    if choice := _CHOICES.get(name, {}).get(ours):
        subject = f" for “{theirs}”" * (theirs not in ("", "YOURS"))
        return f"the choice “{choice}”{subject} under “{LABELS[name]}”"
    is_real = "=" in value and not value.isupper()
    return f"{value} under " * is_real + f"“{LABELS[name]}”"


def reworded(text: str) -> str:
    """For what a result has already put in the command line's words."""
    text = text.replace("with `evaluate`", "with the sliders")
    return re.sub(r"--(at|since|until)\b", lambda found: _as_a_field(found[0]), text)


def message_for(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"A file could not be used: {error.strerror}. Check the folder, and try again."
    logging.getLogger("sparetwin").error("A fault in the workbench", exc_info=error)
    return (
        "That went wrong inside sparetwin. The terminal in which the workbench runs has the "
        "details: please report them."
    )
