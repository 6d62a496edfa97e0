"""A number that stands for a moment, and notes the breakpoints in a policy's use of it."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sparetwin.twin.consulting import is_number

SLIVER = 3e-8  # of an age: clear of the ties at a span's ends


@dataclass
class Trace:
    breakpoints: list[float] = field(default_factory=list)  # how far the moment is from each
    watching: bool = False  # whether the policy is running
    lost: bool = False  # whether it passed the moment to code that cannot be followed
    curved: bool = False  # whether its arithmetic was not linear, so that breakpoints are guesses


class Traced:
    """A value, and its slope in the moment. It is no float, or C code could read it unseen."""

    __array_priority__ = 1000  # so that NumPy's scalars leave comparisons to it

    def __init__(self, value: float, slope: float, trace: Trace) -> None:
        self.value, self.slope, self.trace = value, slope, trace

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # for isinstance
        return float

    def turn_at(self, *values: float) -> None:
        if self.slope:
            self.trace.breakpoints += [(value - self.value) / self.slope for value in values]

    def __float__(self) -> float:
        self.trace.lost |= self.trace.watching
        return self.value

    def __getattr__(self, name: str) -> Any:
        return getattr(float(self), name)

    def __array__(self, *_: Any, **__: Any) -> Any:
        return np.array(float(self))

    def __hash__(self) -> int:
        return hash(float(self))

    def __eq__(self, other: object) -> bool:
        return bool(self.value == _parts(other)[0])

    def __bool__(self) -> bool:
        return bool(self.value)

    def __format__(self, style: str) -> str:
        return format(self.value, style)

    def __neg__(self) -> "Traced":
        return Traced(-self.value, -self.slope, self.trace)

    def __abs__(self) -> "Traced":
        self.turn_at(0)
        return -self if self.value < 0 else self

    def __floor__(self) -> int:
        self.turn_at(whole := math.floor(self.value), whole + 1)
        return whole

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __trunc__(self) -> int:
        return math.floor(self) if self.value >= 0 else math.ceil(self)

    __int__ = __trunc__

    def __round__(self, digits: int | None = None) -> Any:
        step = 10.0 ** -(digits or 0)
        if step < 1e-7 * abs(self.value):  # it only tidies the last digits
            return self
        rounded = round(self.value, digits)
        self.turn_at(rounded - step / 2, rounded + step / 2)
        return rounded

    def __floordiv__(self, other: Any) -> float:
        return float(math.floor(operator.truediv(self, other)))

    def __mod__(self, other: Any) -> Any:
        return self - (self // other) * other

    def __divmod__(self, other: Any) -> tuple[float, Any]:
        return self // other, self % other


def _parts(number: Any) -> tuple[Any, float]:
    return (number.value, number.slope) if type(number) is Traced else (number, 0.0)


def _arithmetic(
    name: str,
    slope: Callable[[float, float, float, float], float],
    is_curved: Callable[[bool, bool], bool] = lambda *_: False,
) -> None:
    """`slope` takes each operand and its slope, and `is_curved` whether each has a slope."""

    def operate(left: Any, right: Any, trace: Trace) -> Any:
        (x, dx), (y, dy) = _parts(left), _parts(right)
        value = getattr(operator, name)(x, y)
        trace.curved |= is_curved(bool(dx), bool(dy))
        if is_number(value):
            return Traced(float(value), slope(x, dx, y, dy), trace)
        trace.lost = True
        return value

    setattr(Traced, f"__{name}__", lambda self, other: operate(self, other, self.trace))
    setattr(Traced, f"__r{name}__", lambda self, other: operate(other, self, self.trace))


def _comparison(name: str) -> None:
    def compare(self: Traced, other: Any) -> Any:
        value, slope = _parts(other)
        for each in np.ravel(value).tolist() if isinstance(value, np.ndarray) else [value]:
            Traced(self.value, self.slope - slope, self.trace).turn_at(float(each))
        return getattr(operator, name)(self.value, value)

    setattr(Traced, f"__{name}__", compare)


_arithmetic("add", lambda x, dx, y, dy: dx + dy)
_arithmetic("sub", lambda x, dx, y, dy: dx - dy)
_arithmetic("mul", lambda x, dx, y, dy: dx * y + x * dy, operator.and_)
_arithmetic("truediv", lambda x, dx, y, dy: (dx - x * dy / y) / y, lambda _, divisor: divisor)
_arithmetic(
    "pow",
    lambda x, dx, y, dy: x**y * ((dx and dx * y / x) + (dy and dy * math.log(x))),
    operator.or_,
)
for _name in ("lt", "le", "gt", "ge"):
    _comparison(_name)
