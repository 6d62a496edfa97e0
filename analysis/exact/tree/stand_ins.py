"""Numbers that report how a policy uses them.

A policy is pure, so what it does not read cannot change its plan. That lets one branch stand for
many. And where it does read a moment, its comparisons show the exact places of its kinks.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from twin.policy import Inspection


class Needed(BaseException):
    """A withheld value was used. It is no `Exception`, so that a policy does not catch it."""


class Withheld:
    """A past age that can be passed on or tested for None. Any other use is noted, and raises."""

    def __init__(self, name: str, needs: list[str]) -> None:
        self._name, self._needs = name, needs

    def refuse(self, *_: Any) -> NoReturn:
        self._needs.append(self._name)
        raise Needed

    __getattr__ = refuse
    __class__ = property(refuse)  # for isinstance


_BINARY = "add sub mul truediv floordiv mod divmod pow"
_OTHER = "lt le gt ge eq ne hash bool float int index round neg pos abs repr str format"
for _name in (*_OTHER.split(), *_BINARY.split(), *(f"r{name}" for name in _BINARY.split())):
    setattr(Withheld, f"__{_name}__", Withheld.refuse)


class Latest(Sequence[Inspection]):
    """Inspections of which only the number and the last few are known."""

    def __init__(self, known: tuple[Inspection, ...], count: int, earlier: Withheld) -> None:
        self._known, self._count, self._earlier = known, count, earlier

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        chosen = range(-self._count, 0)[index]
        if isinstance(chosen, range):
            return tuple(self[position] for position in chosen)
        return self._known[chosen] if -chosen <= len(self._known) else self._earlier.refuse()

    def __eq__(self, other: object) -> bool:
        self._earlier.refuse()

    def __hash__(self) -> int:
        self._earlier.refuse()

    def __repr__(self) -> str:
        self._earlier.refuse()


class Traced(float):
    """A linear function of a moment. A comparison notes how far the moment is from changing it."""

    slope: float
    turns: list[float]

    @classmethod
    def of(cls, value: float, slope: float, turns: list[float]) -> "Traced":
        traced = cls(value)
        traced.slope, traced.turns = slope, turns
        return traced

    def _slope_of(self, other: Any) -> float:
        return other.slope if type(other) is Traced and other.turns is self.turns else 0.0

    def __neg__(self) -> float:
        return self * -1

    def __abs__(self) -> float:
        return -self if self < 0 else self


def _arithmetic(name: str, slope: Callable[[float, float, float, float], float]) -> None:
    """`slope` takes each operand and its slope."""

    def operate(self: Traced, other: Any) -> Any:
        value = getattr(float, name)(self, other)
        if value is NotImplemented:
            return value
        new_slope = slope(float(self), self.slope, float(other), self._slope_of(other))
        return Traced.of(value, new_slope, self.turns)

    setattr(Traced, name, operate)


def _comparison(name: str) -> None:
    def compare(self: Traced, other: Any) -> Any:
        if isinstance(other, int | float) and (slope := self.slope - self._slope_of(other)):
            self.turns.append((float(other) - float(self)) / slope)
        return getattr(operator, name)(
            float(self), float(other) if type(other) is Traced else other
        )

    setattr(Traced, name, compare)


for _name in ("__add__", "__radd__"):
    _arithmetic(_name, lambda x, dx, y, dy: dx + dy)
for _name in ("__mul__", "__rmul__"):
    _arithmetic(_name, lambda x, dx, y, dy: dx * y + x * dy)
_arithmetic("__sub__", lambda x, dx, y, dy: dx - dy)
_arithmetic("__rsub__", lambda x, dx, y, dy: dy - dx)
_arithmetic("__truediv__", lambda x, dx, y, dy: (dx - x * dy / y) / y)
for _name in ("__lt__", "__le__", "__gt__", "__ge__"):
    _comparison(_name)
