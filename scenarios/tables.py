"""Checks one table of a scenario, and words the first fault as key, cause and remedy."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from sparetwin.policies.kinds import LONGEST
from sparetwin.twin.distributions.family import NON_NEGATIVE, POSITIVE
from sparetwin.twin.errors import InputError, suggest


def number(allowed: Callable[[float], bool], wanted: str) -> PlainValidator:
    def check(value: Any) -> float:
        try:
            result = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            result = math.nan
        if not (math.isfinite(result) and allowed(result)):
            raise ValueError(f"Give {wanted}.")
        if result and not 1 / LONGEST <= abs(result) <= LONGEST:
            raise ValueError(
                f"Its size must be from {1 / LONGEST:g} to {LONGEST:g}: change the unit."
            )
        return result

    return PlainValidator(check)


def whole(least: int, most: int) -> PlainValidator:
    wanted = f"a whole number from {least:,} to {most:,}"
    check = number(lambda x: least <= x <= most and x % 1 == 0, wanted).func
    return PlainValidator(lambda value: int(check(value)))  # type: ignore[call-arg]


def word(*choices: str) -> PlainValidator:
    def check(value: Any) -> str:
        chosen = str(value).strip().lower()
        if chosen not in choices:
            raise ValueError(suggest(chosen, choices))
        return chosen

    return PlainValidator(check)


Positive = Annotated[float, number(POSITIVE.allows, POSITIVE.wanted)]
NonNegative = Annotated[float, number(NON_NEGATIVE.allows, NON_NEGATIVE.wanted)]
Probability = Annotated[float, number(lambda x: 0 <= x <= 1, 'a probability from 0 to 1, or "10%"')]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)


_T = TypeVar("_T", bound=Table)
_REMEDIES = {
    "list_type": "Give a list, as in [1, 2].",
    "too_short": "Give at least one value.",
    "string_type": "Give text in quotes.",
}


def check_table(kind: type[_T], given: Any, key: str) -> _T:
    """`key` is the table's dotted name, or empty for the top of the file."""
    prefix = f"{key}." if key else ""
    try:
        return kind.model_validate(as_table(given, key))
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the spelling is the better clue.
        fault = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    field, *positions = fault["loc"]
    name = f"{prefix}{field}" + "".join(f"[{position}]" for position in positions)
    if fault["type"] == "extra_forbidden":
        raise InputError(f"{name} is an unknown key. {suggest(str(field), kind.model_fields)}")
    if fault["type"] == "missing":
        raise InputError(f"{name} is missing. Add it.")
    remedy = _REMEDIES.get(fault["type"], fault["msg"].removeprefix("Value error, "))
    raise InputError(f"{name} is {brief(fault['input'])}. {remedy}")


def as_table(given: Any, key: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{key} is {brief(given)}. Give a table: [{key}], with its keys below.")
    return dict(given)


def brief(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
