"""Guesses the options that would read a file, from English titles and plants' usual codes."""

import re
from collections.abc import Iterator
from typing import Any

from sparetwin.analysis.records.cells import word_for
from sparetwin.analysis.records.header import Header, holds_times
from sparetwin.analysis.records.history import EVENTS
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.questions import is_mixed, says_not_done
from sparetwin.analysis.records.samples import Sample
from sparetwin.analysis.records.sheets import Cell, as_text, folded
from sparetwin.analysis.records.statuses import (
    LOG_WORDS,
    NO,
    STATUS_EVENTS,
    STATUSES,
    YES,
    status_role,
)
from sparetwin.analysis.records.titles import IGNORE, hints_at

_HOURS = r"stunden|heures|horas|\bore\b|\buren\b|timmar|godzin|час"
_PROMISED = r"plan|promis|due|expect|request|sched|target|^delivery date"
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
    r"|prevent|overhaul|replac|renew|chang|swap|remov|^end\b",
    "working": r"running|working|alive|active|last (seen|check)|surviv",
}


def _sounds_like(text: str) -> str | None:
    return next((e for e, sound in _SOUNDS_LIKE.items() if re.search(sound, folded(text))), None)


def guess_options(
    header: Header, samples: list[Sample], known: dict[str, Any], can_group: bool, has_wear: bool
) -> dict[str, Any]:
    """Each is whole, with what the user gave. `known` is what the reader itself suggests."""
    options = header.options
    stated = {k: v for k, v in options.columns.items() if header.place(k) is not None}
    stated |= known.get("columns", {})
    header = header._replace(options=ReadOptions(stated))
    ranked = sorted(header.meanings().items(), key=lambda each: each[1], reverse=True)
    roles = {name: samples[place] for place, (_, name) in ranked if place < len(samples)}
    free = [
        each for place, each in enumerate(samples) if each.uses and place not in header.stated()
    ]
    added = _roles(roles, free, has_times=any(map(holds_times, stated.values())))
    if has_wear and "event" in added and not any(map(_sounds_like, added["event"].uses)):
        del added["event"]  # readings need none
    for role, each in added.items():
        is_hours = (
            role == "time" and each.kind == "numbers" and re.search(_HOURS, folded(each.title))
        )
        stated[each.name] = "hours" if is_hours else role
    roles |= added
    guess: dict[str, Any] = {"columns": stated}
    if "event" in roles and "inspected" not in roles:
        guess["values"] = {**options.values, **_values(roles, options)}
    filtered = {header.place(name) for name in (*options.where, options.by or "")}
    unfiltered = [each for place, each in enumerate(samples) if place not in filtered]
    guess["where"] = [*options.as_data().get("where", ()), *_work_not_done(roles, unfiltered)]
    parts = [
        each
        for each in unfiltered
        if each not in roles.values() and hints_at("component", each.title)
    ]
    if (
        parts
        and "unit" in roles
        and not options.by
        and is_mixed(roles["unit"].cells, parts[0].cells)
    ):
        if can_group and parts[0].has_few_words:
            guess["by"] = parts[0].name
        else:
            guess["where"].append(f"{parts[0].name}={parts[0].uses.most_common(1)[0][0]}")
    return guess


def _work_not_done(roles: dict[str, Sample], samples: list[Sample]) -> Iterator[str]:
    """Conditions that drop cancelled work orders, and open ones, which have no date."""
    for each in samples:
        if each.has_few_words and each is not roles.get("event"):
            yield from (f"{each.name}!={word}" for word in each.uses if says_not_done(word))
        is_the_date = (
            each is roles.get("time") and each.kind == "dates" and "installed" not in roles
        )
        if is_the_date and "" in each.cells:
            yield f"{each.name}!="


def _roles(roles: dict[str, Sample], free: list[Sample], has_times: bool) -> dict[str, Sample]:
    """Those that no title gave, or that another column fills better."""
    dated = [each for each in free if each.kind == "dates"]
    dated.sort(key=lambda each: bool(re.search(_PROMISED, folded(each.title))))
    named = {sound: each for each in dated[::-1] if (sound := _sounds_like(each.title))}
    events, added = _events(roles.get("event"), free), {}
    has_start = bool({"installed", "ordered"} & named.keys())
    if not has_times and (
        (has_start and (named.keys() - {"installed"} or not events))
        or (len(named) > 1 and not events)
    ):
        added, events = named, events if "replaced" in named else None
        if "replaced" in added:  # a row is a whole life, and may say why it ended
            added["time" if events else "censored"] = added.pop("replaced")
    elif not (has_times or any(map(holds_times, roles))):
        time = _time([each for each in free if each not in (events, *roles.values())])
        added = {"time": time} if time else {}
    if events and events is not roles.get("event") and not {"censored", "censoring"} & roles.keys():
        added[status_role(events.title, events.uses)] = events
    others = [each for each in free if each not in (*roles.values(), *added.values())]
    if "unit" not in roles and "ordered" not in added:
        serials = [each for each in others if "installed" in added and hints_at("unit", each.title)]
        if unit := next(iter(serials), None) or _unit(others, bool(dated) and not has_start):
            added["unit"] = unit
    return added


def _events(titled: Sample | None, free: list[Sample]) -> Sample | None:
    """A column titled Status may be that of the work order, and not of the unit."""
    best = max(filter(_as_events, free), key=_as_events, default=None)
    if titled is None or titled.kind == "dates":
        return best
    is_better = best and titled in free and _as_events(best) >= _as_events(titled) + 0.25
    return best if is_better else titled


def _time(columns: list[Sample]) -> Sample | None:
    """Best the date on which a job ended, and else any date, an age, or any number."""

    def merit(column: Sample) -> tuple[bool, ...]:
        is_end = bool(re.search("finish|end|complet|clos", folded(column.title)))
        is_name = column.is_index or hints_at("unit", column.title)
        return column.kind == "dates", hints_at("age", column.title), not is_name, is_end

    return max((column for column in columns if column.kind != "text"), key=merit, default=None)


def _unit(columns: list[Sample], is_dated: bool) -> Sample | None:
    """Its names repeat, as those of work orders do not."""
    repeated = [
        column
        for column in columns
        if 1 < len(column.uses) < len(column.cells) / 1.5 and column.kind != "dates"
        if hints_at("unit", column.title)
        or (column.kind == "text" and (is_dated or column.names_units))
    ]
    return max(
        repeated,
        key=lambda c: (hints_at("unit", c.title), c.names_units, len(c.uses)),
        default=None,
    )


def _as_events(column: Sample) -> float:
    """How much it looks like a column of events."""
    if not column.has_few_words or column.names_units:
        return 0
    words = [*map(folded, column.uses)]
    ours = sum(w in (*STATUSES, *EVENTS, *LOG_WORDS) or bool(_sounds_like(w)) for w in words)
    may_be = column.kind == "text" and len(words) > 1 and not hints_at("component", column.title)
    hints = 0.5 * ({*words} <= {*YES, *NO}) + 0.3 * hints_at("status", column.title) + 0.1 * may_be
    return ours / len(words) + hints


def _values(roles: dict[str, Sample], options: ReadOptions) -> dict[str, str]:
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
    is_whole_life = "installed" in roles
    known = (*EVENTS, IGNORE) if is_log else (*STATUSES, *YES, *NO, IGNORE)
    guessed = {}
    for word, ours in read.items():
        if is_whole_life and ours == "replaced":
            guessed[word] = "censored"
        elif ours.split("+")[0] not in known:
            sound = sounds[word] or STATUS_EVENTS.get(ours)
            # In a plant's own codes, a corrective job stands for both the failure and the new part.
            renews = sound == "failed" and not _is_followed(roles, word, sounds)
            if is_log and not is_whole_life:
                guessed[word] = "failed+replaced" if renews else sound or IGNORE
            else:
                kept = ("failed",) if is_whole_life else ("failed", "replaced")
                guessed[word] = sound if sound and sound in kept else "censored"
    return guessed


def _is_followed(roles: dict[str, Sample], word: str, sounds: dict[str, str | None]) -> bool:
    """Whether the next row of its unit is nearly always a replacement."""
    units = roles["unit"].cells if "unit" in roles else roles["event"].cells
    last: dict[Cell, str] = {}
    after = []
    for unit, cell in zip(units, roles["event"].cells, strict=True):
        if last.get(unit) == word:
            after.append(sounds.get(as_text(cell)) in ("replaced", "installed"))
        last[unit] = as_text(cell)
    return sum(after) > 0.9 * len(after)
