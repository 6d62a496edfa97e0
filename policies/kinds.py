"""What a policy's parameter is. Its kind decides its allowed values, and how it is tuned."""

import math
from dataclasses import MISSING, field
from enum import Enum, auto
from typing import Any, NamedTuple

from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError

LONGEST = 1e30


class Kind(Enum):
    AGE = auto()  # at which something is done, or a rising list of such ages
    AGE_LIMIT = auto()  # at which the unit is replaced at the latest
    GAP = auto()  # between inspections
    GAP_AFTER_DEFECT = auto()  # between inspections, once a defect has been found
    POSTPONEMENT = auto()  # from finding a defect to acting on it
    COUNT = auto()
    LEVEL = auto()  # of measured wear, which a reading is compared with


GAPS = (Kind.GAP, Kind.GAP_AFTER_DEFECT)


class Declared(NamedTuple):
    """What a built-in policy says about one of its parameters."""

    kind: Kind
    label: str  # for a form
    optional: bool  # whether it may be None
    left_out: str  # what None means, as in "to order on need"
    default_to: str  # the parameter whose value None stands for
    on_request: bool  # whether it is tuned only if it is given a value or bounds

    def check(self, name: str, value: Any) -> None:
        is_never = value == math.inf and not (self.default_to or self.kind is Kind.LEVEL)
        if self.optional and (value is None or is_never):
            return
        if self.kind is Kind.LEVEL:
            check_level(name, value)
        elif self.kind is not Kind.COUNT:
            check_time(name, value, zero=self.kind in (Kind.AGE, Kind.POSTPONEMENT))
        elif not (is_number(value) and value >= 0 and value % 1 == 0):
            raise InputError(f"{name} is {value!r}. Give a whole number of at least 0.")


def parameter(
    kind: Kind,
    label: str,
    default: Any = MISSING,
    left_out: str = "",
    default_to: str = "",
    on_request: bool = False,
) -> Any:
    """A field of a built-in policy."""
    declared = Declared(kind, label, default is None, left_out, default_to, on_request)
    return field(default=default, metadata={"declared": declared})


def check_level(name: str, value: Any) -> None:
    if not (is_number(value) and abs(value) <= LONGEST):
        raise InputError(f"{name} is {value!r}. Give a level: a number in the readings' unit.")


def check_time(name: str, value: Any, zero: bool) -> None:
    if not (is_number(value) and (1 / LONGEST <= value <= LONGEST or (zero and 0 <= value <= 1))):
        least = "of at least 0" if zero else "above 0"
        limit = f", and of a size within {1 / LONGEST:g} to {LONGEST:g}"
        extreme = is_number(value) and 0 < value < math.inf
        raise InputError(f"{name} is {value!r}. Give a number {least}{limit if extreme else ''}.")
