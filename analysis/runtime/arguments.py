"""Checks of the arguments that the commands share. Each takes the option's name, as in `jobs`."""

import math
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from sparetwin.policies.kinds import LONGEST
from sparetwin.scenarios.editing import unquoted
from sparetwin.scenarios.quantities import read_quantity
from sparetwin.scenarios.scenario import Changes, Scenario, checked_changes
from sparetwin.twin.consulting import is_number
from sparetwin.twin.distributions.family import QuantityKind
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.notices import Option


def refuse(options: Mapping[str, Any], why: str) -> None:
    """Any of these that is given."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{Option(f'--{name}')} {why}.")


def check_count(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not (isinstance(value, Integral) and is_number(value) and least <= int(value) <= most):
        span = f"of at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"
        raise _wrong(name, value, f"Give a whole number {span}.")
    return int(value)


def check_between(name: str, value: Any, low: float, high: float, example: str) -> float:
    if not isinstance(value, Real) or not low < float(value) < high:
        raise _wrong(name, value, f"Give a number above {low:g} and below {high:g}: {example}.")
    return float(value)


def check_size(name: str, value: Any, example: str) -> float:
    if not (is_number(value) and 0 <= value <= LONGEST):
        raise _wrong(name, value, f"Give a number of at least 0: {example}.")
    return float(value)


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if (chosen := str(value).strip().lower()) not in choices:
        raise _wrong(name, value, suggest(chosen, choices))
    return chosen


def as_number(name: str, value: Any, scenario: Scenario, dimension: QuantityKind) -> Any:
    """Text such as "10 years" in the scenario's unit."""
    if not isinstance(value, str):
        return value
    try:
        return read_quantity(value, [dimension], scenario.time_unit, scenario.currency).value
    except InputError as error:
        raise _wrong(name, value, str(error)) from None


def with_discount_rate(changes: Changes, rate: Any) -> Changes:
    """The option overrides the scenario's key."""
    return (
        changes if rate is None else {**checked_changes(changes), "discount_rate": unquoted(rate)}
    )


def check_availability(floor: Any) -> float | None:
    if floor is None:
        return None
    if isinstance(floor, str):
        with suppress(ValueError):
            floor = float(floor.removesuffix("%")) / (100 if floor.endswith("%") else 1)
    return check_between("min-availability", floor, 0, 1, "0.95 means 95%")


def _wrong(name: str, value: Any, remedy: str) -> InputError:
    return InputError(f"{Option(f'--{name}')} is {value!r}. {remedy}")
