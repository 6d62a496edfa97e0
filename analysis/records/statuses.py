"""The words that say what happened to a unit, in logs and in tables of units."""

from collections.abc import Iterable, Iterator

from sparetwin.analysis.records import cells
from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.lives import CAUSES
from sparetwin.analysis.records.sheets import folded
from sparetwin.analysis.records.titles import IGNORE, hints_at
from sparetwin.twin.notices import Notice, Option

YES, NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n")
_FAILED = ("failed", "failure", "fail", "f", "exact", "dead", "event")
_WORKING = ("working", "running", "in service", "still running", "survived")
_CENSORED = ("censored", "c", "right", "right censored", "suspended", "suspension", "s")
_REPLACED = ("replaced", "preventive")

STATUSES = (
    dict.fromkeys((*_FAILED, "failed+replaced"), "failed")
    | dict.fromkeys((*_CENSORED, *_WORKING, *_REPLACED), "censored")
    | {"left": "left", "left censored": "left"}
    | {"interval": "interval", "interval censored": "interval"}
)
"""In a table of units."""
LOG_WORDS = (
    {"failure": "failed", "replacement": "replaced", "defect": "defective"}
    | {"order": "ordered", "delivery": "delivered", "install": "installed"}
    | {"suspended": "censored", "suspension": "censored"}
    | dict.fromkeys(_WORKING, "working")
)
"""In a log, where a letter such as C is more likely a kind of work order."""
STATUS_EVENTS = (
    dict.fromkeys((*_FAILED, *YES), "failed")
    | dict.fromkeys((*_CENSORED, *_WORKING, *NO), "working")
    | dict.fromkeys(_REPLACED, "replaced")
)
"""Where a table's statuses are read as events."""
STATUS_COLUMNS = ("event", "censored", "censoring", "upper", "cause")


def status_role(title: str, words: Iterable[str]) -> str:
    """Under a title such as Still running, "yes" is no failure."""
    are_flags = {*map(folded, words)} <= {*YES, *NO, ""}
    return "censored" if are_flags and hints_at("censored", title) else "event"


def causes(columns: Columns) -> list[str]:
    if "cause" not in columns.cells:
        return [""] * len(columns.rows)
    found = cells.words(columns, "cause", CAUSES | {"unknown": "failed"})
    return ["failed" if cause == IGNORE else cause for cause in found]


def statuses(columns: Columns) -> list[str]:
    """Empty where the bounds are to tell."""
    for name, (yes, no) in (
        ("event", ("failed", "censored")),
        ("censored", ("censored", "failed")),
        ("censoring", ("1", "0")),  # programs differ on which is which
    ):
        if name in columns.cells:
            known = STATUSES | dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
            columns.note_words(name, found := cells.words(columns, name, known))
            return [*_checked(columns, name, found)]
    if "upper" in columns.cells:
        return [""] * len(columns.rows)
    if "cause" in columns.cells:
        if "" in causes(columns):
            template = "Rows with no cause were taken as units that had not failed."
            columns.notices.append(Notice("no_cause_is_censored", template))
        return [*_checked(columns, "cause", [*_by_cause(causes(columns))])]
    template = (
        "No column tells failed from censored, so every row was taken as a failure. If one does, "
        "give {--column YOURS=event}."
    )
    columns.notices.append(Notice("all_failed", template))
    return ["failed"] * len(columns.rows)


def _by_cause(modes: list[str]) -> Iterator[str]:
    """An empty mode means no failure, unless other rows have a word for that."""
    has_word = any(STATUSES.get(cause) == "censored" for cause in modes)
    for cause in modes:
        is_censored = STATUSES.get(cause) == "censored" or cause in NO
        yield "censored" if is_censored or not (cause or has_word) else cause and "failed"


def _checked(columns: Columns, name: str, found: list[str]) -> Iterator[str]:
    known = {*STATUSES.values(), IGNORE}
    for index, status in enumerate(found):
        if name == "censoring" and status in ("0", "1"):
            title = columns.title(name)
            censored, event = (Option(f"--column '{title}={x}'") for x in ("censored", "event"))
            remedy = f"If 1 means censored, give {censored}, and if it means failed, {event}."
            remedy += f" Or say what each is with {Option('--value YOURS=OURS')}."
            raise columns.error(index, name, remedy)
        if status not in known and (status or "upper" not in columns.cells):
            raise columns.error(
                index,
                name,
                "In a table with a row for each unit, give failed, censored, left or interval, or "
                f"say what your word means, as in {Option('--value YOURS=failed')}. A log of "
                "events needs the columns unit, time and event, and words such as installed and "
                "replaced.",
            )
        yield status
