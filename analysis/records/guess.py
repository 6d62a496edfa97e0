"""When records cannot be read: what was found in them, and the options most likely to work."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, NamedTuple

from sparetwin.analysis.records.cells import word_for
from sparetwin.analysis.records.header import Header, find_header, holds_times
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.numerals import hours_in, is_placeholder, number
from sparetwin.analysis.records.opening import open_sheets
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.questions import is_mixed, says_not_done
from sparetwin.analysis.records.recipe import Recipe
from sparetwin.analysis.records.sheets import Cell, as_text, folded
from sparetwin.analysis.records.statuses import LOG_WORDS, NO, STATUS_EVENTS, STATUSES, YES
from sparetwin.analysis.records.times import are_dates, are_day_numbers
from sparetwin.analysis.records.titles import IGNORE, hints_at
from sparetwin.twin.errors import InputError, PolicyError, UnclearError
from sparetwin.twin.notices import ON_COMMAND_LINE
from sparetwin.twin.wording import listed

_ROWS, _MOST_WORDS = 20_000, 25
_SOUNDS_LIKE = {  # the first that fits counts
    "normal": r"no (defect|fault)|nothing found|\b(ok|good|pass(ed)?|nff)\b",
    "defective": r"defect|worn|crack|degrad",
    "failed": r"\b(cm|bd|bm|em|corr|pm01|unplanned|unscheduled)\b"
    "|fail|break|broke|correct|fault|emerg|repair|trip",
    "delivered": r"deliver|receiv|receipt|arriv|\bgr\b",
    "ordered": r"\bordered|\bpo\b|purchas|^order( date)?$|requisit",
    "censored": r"scrap|retire|sold|decommiss|suspen|censor",
    "installed": r"\b(comm?|new|inst|start(ed|up)?|fitted|built)\b|install|commiss|in service",
    "replaced": r"\b(pm|pm02|prev|planned|scheduled)\b"
    "|prevent|overhaul|replac|renew|chang|swap|remov",
    "working": r"running|working|alive|active|last (seen|check)|surviv",
}


class _Column(NamedTuple):
    name: str  # as an option names it
    title: str
    cells: list[Cell]
    kind: str  # dates, numbers or text
    uses: Counter[str]

    @property
    def has_few_words(self) -> bool:
        few = len(self.uses) <= min(_MOST_WORDS if self.kind == "text" else 3, len(self.cells) - 1)
        return few and self.kind != "dates" and all(len(word) <= 40 for word in self.uses)


@contextmanager
def with_a_guess(recipe: Recipe, can_group: bool, may_reveal: bool = False) -> Iterator[None]:
    """Add the titles and words to any complaint, and the options that would probably mend it.

    `may_reveal` says that nothing has settled whether failures show at once.
    """
    try:
        yield
    except PolicyError:
        raise
    except InputError as error:
        lines, guess = [str(error)], dict[str, Any]()
        for table in recipe.tables[:5]:
            options = recipe.options_of(table)
            known = getattr(error, "guess", {})
            try:
                sheets = open_sheets(table.content, options.encoding)[0]
                header = find_header(
                    sheets, options.overridden_by(ReadOptions(sheet=known.get("sheet")))
                )
                columns = _columns(header)
            except InputError:
                continue
            lines += _found(columns, f" of {table.name}" * bool(table.name))
            if recipe.file is None:
                guess = _guess(header, columns, known, can_group)
        meanings = [*guess.get("values", {}).values(), *guess.get("columns", {}).values()]
        if may_reveal and {"failed", "failed+replaced"} & {*meanings} and "normal" not in meanings:
            guess["set"] = {"unit.failures": "revealed"}
        if "\\x" in repr(guess):  # a terminal would act on it
            guess = {}
        if guess and not ON_COMMAND_LINE.get():
            keywords = ", ".join(f"{name}={value!r}" for name, value in guess.items())
            lines.append(f"A guess, to check before you trust it: {keywords}")
        raise UnclearError("\n".join(lines), **guess) from error.__cause__


def _columns(header: Header) -> list[_Column]:
    rows, found = list[list[Cell]](), []
    with suppress(InputError):
        rows.extend(cells for _, cells in islice(header.body, _ROWS))
    for place, title in enumerate(header.titles[:200]):
        cells = [row[place] if place < len(row) else "" for row in rows]
        given = [cell for cell in cells if not is_placeholder(cell)]
        numeric = sum(map(_is_number, given[:200])) > 0.8 * len(given[:200])
        is_dated = are_dates(given) or (hints_at("date", title) and are_day_numbers(given))
        kind = "dates" if is_dated else "numbers" if numeric else "text"
        is_own = title and title != f"column {place + 1}" and header.place(title) == place
        name = title if is_own else str(place + 1)
        found.append(_Column(name, title, cells, kind, Counter(map(as_text, given))))
    return found


def _is_number(cell: Cell) -> bool:
    return any(
        x is not None for x in (number(cell, "point"), number(cell, "comma"), hours_in(cell))
    )


def _found(columns: list[_Column], of_table: str) -> Iterator[str]:
    lines = [f"Titles{of_table}: {listed([c.title for c in columns if c.title], 40)}"]
    worded = [c for c in columns if c.has_few_words and c.uses and not _names_units(c)]
    for column in worded[:8]:
        words = ", ".join(f"{word} ({count:,})" for word, count in column.uses.most_common())
        lines.append(f"Words in {column.title}: {words}")
    return ("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _names_units(column: _Column) -> bool:
    numbered = all(re.search(r"\d$", word) for word in column.uses) and len(column.uses) > 3
    return not hints_at("status", column.title) and (hints_at("unit", column.title) or numbered)


def _sounds_like(text: str) -> str | None:
    return next((e for e, sound in _SOUNDS_LIKE.items() if re.search(sound, folded(text))), None)


def _guess(
    header: Header, columns: list[_Column], known: dict[str, Any], can_group: bool
) -> dict[str, Any]:
    """The options that differ from the user's, each whole."""
    options = header.options
    stated = {k: v for k, v in options.columns.items() if header.place(k) is not None}
    stated |= known.get("columns", {})
    header = header._replace(options=ReadOptions(stated))
    ranked = sorted(header.meanings().items(), key=lambda each: each[1], reverse=True)
    roles = {name: columns[place] for place, (_, name) in ranked if place < len(columns)}
    free = [c for p, c in enumerate(columns) if c.uses and p not in header.stated()]
    added = _roles(roles, free, any(map(holds_times, stated.values())) or "columns" in known)
    roles |= added
    guess = known | {"columns": stated | {column.name: role for role, column in added.items()}}
    if "event" in roles and "inspected" not in roles:
        guess["values"] = {**options.values, **_values(roles, options)}
    parts = [c for c in free if c not in roles.values() and hints_at("component", c.title)]
    if (
        parts
        and not (options.where or options.by)
        and "unit" in roles
        and is_mixed(roles["unit"].cells, parts[0].cells)
    ):
        commonest = parts[0].uses.most_common(1)[0][0]
        guess |= (
            {"by": parts[0].name}
            if can_group and parts[0].has_few_words
            else {"where": [f"{parts[0].name}={commonest}"]}
        )
    filtered = {header.place(title) for title in options.where}
    undone = [
        f"{column.name}!={word}"
        for place, column in enumerate(columns)
        if column.has_few_words and place not in filtered and column is not roles.get("event")
        for word in column.uses
        if says_not_done(word)
    ]
    if undone:
        guess["where"] = [*guess.get("where", options.as_data().get("where", ())), *undone]
    return {
        name: value for name, value in guess.items() if value and value != getattr(options, name)
    }


def _roles(roles: dict[str, _Column], free: list[_Column], has_times: bool) -> dict[str, _Column]:
    """Those that no title gave, or that a column of dates fills better."""
    dated = [column for column in free if column.kind == "dates"]
    added = {sound: column for column in dated[::-1] if (sound := _sounds_like(column.title))}
    # A column titled Status may be that of the work order, and not of the unit.
    events = max(filter(_as_events, free), key=_as_events, default=None)
    if (titled := roles.get("event")) and (
        not events or titled not in free or _as_events(events) < _as_events(titled) + 0.25
    ):
        events = titled
    has_starts = bool({"installed", "ordered"} & added.keys())
    if has_times or len(added) < 2 or (events and events.kind != "dates" and not has_starts):
        added = {}
        if events and events is not titled and not {"censored", "censoring"} & roles.keys():
            added["event"] = events
        others = [column for column in free if column not in (events, *roles.values())]
        if not (has_times or any(map(holds_times, roles))) and (time := _time(others)):
            added["time"] = time
    elif "replaced" in added:  # a row is a whole life
        added["censored"] = added.pop("replaced")
    others = [column for column in free if column not in (*roles.values(), *added.values())]
    if "unit" not in roles and "ordered" not in added:
        serials = [c for c in others if "installed" in added and hints_at("unit", c.title)]
        if unit := _unit(others, bool(dated)) or next(iter(serials), None):
            added["unit"] = unit
    return added


def _time(columns: list[_Column]) -> _Column | None:
    """Best the date on which a job ended, and else any date, an age, or any number."""

    def merit(column: _Column) -> tuple[bool, ...]:
        is_end = bool(re.search("finish|end|complet|clos", folded(column.title)))
        is_name = _is_index(column) or hints_at("unit", column.title)
        return column.kind == "dates", hints_at("age", column.title), not is_name, is_end

    return max((column for column in columns if column.kind != "text"), key=merit, default=None)


def _unit(columns: list[_Column], is_dated: bool) -> _Column | None:
    """Its names repeat, as those of work orders do not."""
    repeated = [
        column
        for column in columns
        if 1 < len(column.uses) < len(column.cells) / 1.5 and column.kind != "dates"
        if hints_at("unit", column.title)
        or (column.kind == "text" and (is_dated or _names_units(column)))
    ]
    return max(
        repeated,
        key=lambda c: (hints_at("unit", c.title), _names_units(c), len(c.uses)),
        default=None,
    )


def _is_index(column: _Column) -> bool:
    whole = [
        int(word) for word in column.uses if word.isascii() and word.isdecimal() and len(word) < 18
    ]
    return len(whole) == len(column.cells) and max(whole) - min(whole) < len(whole)


def _as_events(column: _Column) -> float:
    """How much it looks like a column of events."""
    if not column.has_few_words or _names_units(column):
        return 0
    words = [*map(folded, column.uses)]
    ours = sum(w in (*STATUSES, *EVENTS, *LOG_WORDS) or bool(_sounds_like(w)) for w in words)
    may_be = column.kind == "text" and len(words) > 1 and not hints_at("component", column.title)
    hints = 0.5 * ({*words} <= {*YES, *NO}) + 0.3 * hints_at("status", column.title) + 0.1 * may_be
    return ours / len(words) + hints


def _values(roles: dict[str, _Column], options: ReadOptions) -> dict[str, str]:
    """For the words that we do not know."""
    if not roles["event"].has_few_words:
        return {}
    given = {folded(theirs): ours for theirs, ours in options.values.items()}
    read = {word: word_for(word, given, LOG_WORDS) for word in roles["event"].uses}
    sounds = {
        word: ours if ours.split("+")[0] in EVENTS else _sounds_like(word)
        for word, ours in read.items()
    }
    if not any(sounds.values()) and not {*read.values()} & {*STATUSES}:
        return {}  # another language, most likely
    is_dated = "time" in roles and roles["time"].kind == "dates"
    is_log = is_dated or "installed" in sounds.values()
    known = (*EVENTS, IGNORE) if is_log else (*STATUSES, *YES, *NO, IGNORE)
    guessed = {}
    for word, ours in read.items():
        if ours.split("+")[0] not in known:
            sound = sounds[word] or STATUS_EVENTS.get(ours)
            # In a plant's own codes, a corrective job stands for both the failure and the new part.
            renews = sound == "failed" and not _is_followed(roles, word, sounds)
            in_log = "failed+replaced" if renews else sound or IGNORE
            guessed[word] = in_log if is_log else "failed" if sound == "failed" else "censored"
    return guessed


def _is_followed(roles: dict[str, _Column], word: str, sounds: dict[str, str | None]) -> bool:
    """Whether the next row of its unit is nearly always a replacement."""
    units = roles["unit"].cells if "unit" in roles else roles["event"].cells
    last: dict[Cell, str] = {}
    after = []
    for unit, cell in zip(units, roles["event"].cells, strict=True):
        if last.get(unit) == word:
            after.append(sounds.get(as_text(cell)) in ("replaced", "installed"))
        last[unit] = as_text(cell)
    return sum(after) > 0.9 * len(after)
