"""A policy's parameters are the fields of its dataclass."""

import dataclasses
import math
from numbers import Real
from typing import Any

from twin.errors import InputError
from twin.policy import Policy

LONGEST = 1e30


def parameter_names(kind: type[Policy]) -> list[str]:
    return [field.name for field in _fields(kind)]


def required_parameters(kind: type[Policy]) -> list[str]:
    unset = dataclasses.MISSING
    return [f.name for f in _fields(kind) if f.default is unset and f.default_factory is unset]


def parameter_values(policy: Policy) -> dict[str, Any]:
    return {name: getattr(policy, name) for name in parameter_names(type(policy))}


def check_time(name: str, value: Any, *, zero: bool = True, never: bool = False) -> None:
    """Refuse all but a time. `zero` and `never` say whether those two are allowed."""
    if never and (value is None or value == math.inf):
        return
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and (1 / LONGEST <= value <= LONGEST or (zero and 0 <= value <= 1))):
        least = "of at least 0" if zero else "above 0"
        limit = f", and of a size within {1 / LONGEST:g} to {LONGEST:g}"
        extreme = is_number and 0 < value < math.inf
        raise InputError(f"{name} is {value!r}. Give a number {least}{limit if extreme else ''}.")


def _fields(kind: type[Policy]) -> list[dataclasses.Field[Any]]:
    if not dataclasses.is_dataclass(kind):
        return []
    return [field for field in dataclasses.fields(kind) if field.init]
