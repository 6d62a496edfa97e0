"""A policy's parameters are the fields of its dataclass."""

import dataclasses
import re
from enum import Enum, auto
from typing import Any

import numpy as np

from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError
from sparetwin.twin.policy import Policy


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
    words = annotation_words(kind, name)
    whole = "int" in words and "float" not in words
    if value is None:
        numeric = bool(words & {"int", "float", "any"})
        listed = bool(words & {"list", "tuple", "sequence", "ndarray"}) and "str" not in words
    else:
        numeric, listed = is_number(value), is_list_of_numbers(value)
    if listed:
        return Shape.COUNTS if whole else Shape.TIMES
    if numeric:
        return Shape.COUNT if whole else Shape.TIME
    return Shape.OTHER


def is_list_of_numbers(value: Any) -> bool:
    is_list = type(value) in (list, tuple) or (type(value) is np.ndarray and value.ndim == 1)
    return is_list and all(map(is_number, value))


def annotation_words(kind: type[Policy], name: str) -> set[str]:
    annotation = next(field.type for field in _fields(kind) if field.name == name)
    return set(re.findall(r"\w+", str(annotation).lower()))


def as_declared(kind: type[Policy], name: str, value: Any, like: Any) -> Any:
    """A list of numbers as the policy holds one: like its own value, or else as annotated."""
    if not is_list_of_numbers(value):
        return value
    words = {type(like).__name__} if is_list_of_numbers(like) else annotation_words(kind, name)
    if "ndarray" in words:
        return np.array(value)
    return list(value) if "list" in words else tuple(value)


def as_annotated(kind: type[Policy], name: str, value: Any) -> Any:
    """Refuse what a field of a plain type cannot be. The text "False" would count as true."""
    words = annotation_words(kind, name) - {"class", "typing", "collections", "abc", "builtins"}
    if value is None and words & {"none", "optional"}:
        return None
    words -= {"none", "optional"}
    if words == {"bool"}:
        flag = {"true": True, "false": False}.get(str(value).lower())
        fits, value, wanted = flag is not None, value if flag is None else flag, "true or false"
    elif words == {"int"}:
        fits, wanted = is_number(value) and value % 1 == 0, "a whole number"
        value = int(value) if fits else value
    elif words == {"float"}:
        fits, wanted = is_number(value) and value == value, "a number"
    else:
        is_list = words & {"list", "tuple", "sequence"} and not words & {"str", "union"}
        fits, wanted = not (is_list and isinstance(value, str)), "a list, such as [20, 35]"
    if not fits:
        raise InputError(f"policy.{name} is {value!r}. Give {wanted}.")
    return value


def parameter_values(policy: Policy) -> dict[str, Any]:
    return {name: getattr(policy, name) for name in parameter_names(type(policy))}


def _fields(kind: type[Policy]) -> list[dataclasses.Field[Any]]:
    if not dataclasses.is_dataclass(kind):
        return []
    return [field for field in dataclasses.fields(kind) if field.init]
