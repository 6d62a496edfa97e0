"""When records cannot be used: what was found in them, and the options most likely to work."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sparetwin.analysis.records.guess import guess_options
from sparetwin.analysis.records.header import Header, find_header
from sparetwin.analysis.records.opening import open_sheets
from sparetwin.analysis.records.options import ReadOptions
from sparetwin.analysis.records.recipe import Recipe
from sparetwin.analysis.records.samples import Sample, samples_of
from sparetwin.analysis.records.titles import READING, hints_at
from sparetwin.twin.errors import InputError, PolicyError, UnclearError
from sparetwin.twin.notices import ON_COMMAND_LINE, Option
from sparetwin.twin.wording import listed


@contextmanager
def with_a_guess(
    recipe: Recipe, can_group: bool, has_wear: bool, may_reveal: bool = False
) -> Iterator[None]:
    """`may_reveal` says that nothing has settled whether failures show at once."""
    try:
        yield
    except PolicyError:
        raise
    except InputError as error:
        lines, known, guess = [str(error)], getattr(error, "guess", {}), dict[str, Any]()
        for table in recipe.tables[:5]:
            options = recipe.options_of(table).overridden_by(ReadOptions(sheet=known.get("sheet")))
            with suppress(InputError):
                sheets, code_page = open_sheets(table.content, options.encoding)
                samples = samples_of(header := find_header(sheets, options))
                lines += map(_printable, _found(samples, table.name, code_page))
                if recipe.file is None:
                    guess = known | guess_options(header, samples, known, can_group, has_wear)
                if (title := _likely_reading(header, samples, guess)) and has_wear and guess:
                    guess["columns"] = guess.get("columns", {}) | {title: READING}
                elif title and hints_at(READING, title) and not has_wear:
                    level = Option("--set unit.wear.failure_level=LEVEL")
                    lines.append(
                        _printable(f"If {title} holds readings of wear, `fit` needs {level}.")
                    )
        meanings = [*guess.get("values", {}).values(), *guess.get("columns", {}).values()]
        if may_reveal and {"failed", "failed+replaced"} & {*meanings} and "normal" not in meanings:
            guess["set"] = {"unit.failures": "revealed"}
        given = recipe.options.as_data()
        guess = {name: value for name, value in guess.items() if value and value != given.get(name)}
        if "\\x" in repr(guess):  # a terminal would act on it
            guess = {}
        if guess and not ON_COMMAND_LINE.get():
            keywords = ", ".join(f"{name}={value!r}" for name, value in guess.items())
            lines.append(f"A guess, to check before you trust it: {keywords}")
        raise UnclearError("\n".join(lines), **guess) from error.__cause__


def _likely_reading(header: Header, samples: list[Sample], guess: dict[str, Any]) -> str | None:
    """The one column of numbers that has no job yet, if none is known to hold readings."""
    taken = {*header.meanings(), *header.stated(), *map(header.place, guess.get("columns", ()))}
    free = [x.name for p, x in enumerate(samples) if x.kind == "numbers" and p not in taken]
    is_known = READING in {*header.named, *guess.get("columns", {}).values()}
    return free[0] if len(free) == 1 and not is_known else None


def _found(samples: list[Sample], table: str, code_page: str | None) -> Iterator[str]:
    titles = [each.title for each in samples if each.title]
    yield f"Titles{f' of {table}' * bool(table)}: {listed(titles, 40)}"
    for each in [s for s in samples if s.has_few_words and s.uses and not s.names_units][:8]:
        words = ", ".join(f"{word} ({count:,})" for word, count in each.uses.most_common())
        yield f"Words in {each.title}: {words}"
    if code_page:
        yield f"It was read as {code_page}. If these look wrong, give {Option('--encoding')}."


def _printable(line: str) -> str:
    return "".join(each if each.isprintable() else " " for each in line)
