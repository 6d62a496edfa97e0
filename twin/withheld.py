"""Stand-ins for what a policy is not shown.

A policy is pure, so what it does not read cannot change its plan. One case then stands for many.
"""

from collections.abc import Sequence
from typing import Any, NoReturn


class Needed(BaseException):
    """A withheld value was used. It is no `Exception`, so that a policy does not catch it."""


class Withheld:
    """A value that can be passed on or tested for None. Any other use is noted, and raises."""

    def __init__(self, name: str, needs: list[str]) -> None:
        self._name, self._needs = name, needs

    def refuse(self, *_: Any) -> NoReturn:
        self._needs.append(self._name)
        raise Needed

    def __getattr__(self, name: str) -> NoReturn:
        self.refuse()

    __class__ = property(refuse)  # for isinstance


_BINARY = "add sub mul truediv floordiv mod divmod pow"
_OTHER = (
    "lt le gt ge eq ne hash bool float int index round floor ceil trunc neg pos abs repr str "
    "format len iter reversed getitem contains"
)
for _name in (*_OTHER.split(), *_BINARY.split(), *(f"r{name}" for name in _BINARY.split())):
    setattr(Withheld, f"__{_name}__", Withheld.refuse)


class UnknownTime(Withheld):
    """In place of `installed_at`, wherever cycles are taken to be independent.

    An observation that holds it can still be copied, printed, and used as the key of a cache.
    """

    __hash__ = object.__hash__
    __class__ = property(lambda self: float)

    def __eq__(self, other: object) -> bool:
        return other is self or self.refuse()

    def __repr__(self) -> str:
        return "unknown"

    def __deepcopy__(self, memo: Any) -> "UnknownTime":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return UnknownTime, (self._name, self._needs)


class Latest(Sequence[Any]):
    """Inspections or repairs of which only the number and the last few are known."""

    def __init__(self, known: tuple[Any, ...], count: int, earlier: Withheld) -> None:
        self._known, self._count, self._earlier = known, count, earlier

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        chosen = range(-self._count, 0)[index]
        if isinstance(chosen, range):
            return tuple(self[position] for position in chosen)
        return self._known[chosen] if -chosen <= len(self._known) else self._earlier.refuse()

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # the twin shows a tuple
        return tuple

    def __eq__(self, other: object) -> bool:
        self._earlier.refuse()

    def __add__(self, other: object) -> Any:
        self._earlier.refuse()

    __radd__ = __add__

    def __hash__(self) -> int:
        self._earlier.refuse()

    def __repr__(self) -> str:
        self._earlier.refuse()
