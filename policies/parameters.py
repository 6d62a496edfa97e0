"""A policy's parameters are the fields of its dataclass."""

import dataclasses
import math
import re
from enum import Enum, auto
from typing import Any

from twin.consulting import is_number
from twin.errors import InputError
from twin.policy import Policy

LONGEST = 1e30


class Shape(Enum):
    """How a parameter can be tuned."""

    TIME = auto()  # or any other real number
    COUNT = auto()
    TIMES = auto()
    COUNTS = auto()
    OTHER = auto()


def parameter_names(kind: type[Policy]) -> list[str]:
    return [field.name for field in _fields(kind)]


def required_parameters(kind: type[Policy]) -> list[str]:
    return [name for name in parameter_names(kind) if name not in default_values(kind)]


def default_values(kind: type[Policy]) -> dict[str, Any]:
    return {
        field.name: field.default_factory() if callable(field.default_factory) else field.default
        for field in _fields(kind)
        if callable(field.default_factory) or field.default is not dataclasses.MISSING
    }


def shape_of(kind: type[Policy], name: str, value: Any) -> Shape:
    """From the value, or failing one the annotation. Only the annotation `int` makes a count."""
    annotation = next(field.type for field in _fields(kind) if field.name == name)
    words = set(re.findall(r"\w+", str(annotation).lower()))
    whole = "int" in words and "float" not in words
    if value is None:
        numeric = bool(words & {"int", "float", "any"})
        listed = bool(words & {"list", "tuple", "sequence"})
    else:
        numeric = is_number(value)
        listed = isinstance(value, list | tuple) and all(map(is_number, value))
    if listed and "str" not in words:
        return Shape.COUNTS if whole else Shape.TIMES
    if numeric:
        return Shape.COUNT if whole else Shape.TIME
    return Shape.OTHER


def parameter_values(policy: Policy) -> dict[str, Any]:
    return {name: getattr(policy, name) for name in parameter_names(type(policy))}


def check_time(name: str, value: Any, *, zero: bool = True, never: bool = False) -> None:
    """Refuse all but a time. `zero` and `never` say whether those two are allowed."""
    if never and (value is None or value == math.inf):
        return
    if not (is_number(value) and (1 / LONGEST <= value <= LONGEST or (zero and 0 <= value <= 1))):
        least = "of at least 0" if zero else "above 0"
        limit = f", and of a size within {1 / LONGEST:g} to {LONGEST:g}"
        extreme = is_number(value) and 0 < value < math.inf
        raise InputError(f"{name} is {value!r}. Give a number {least}{limit if extreme else ''}.")


def _fields(kind: type[Policy]) -> list[dataclasses.Field[Any]]:
    if not dataclasses.is_dataclass(kind):
        return []
    return [field for field in dataclasses.fields(kind) if field.init]
