"""A cycle's inspections or repairs, which a policy can read but not change."""

from collections.abc import Sequence
from typing import Any, TypeVar

_T = TypeVar("_T")
_WORTH_COPYING = 200


class History(list[_T]):
    def snapshot(self) -> Sequence[_T]:
        """A tuple; or a view, where copying at every inspection would take quadratic time."""
        return tuple(self) if len(self) <= _WORTH_COPYING else _Prefix(self)


class _Prefix(Sequence[_T]):
    def __init__(self, history: History[_T]) -> None:
        self._history, self._length = history, len(history)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        chosen = range(self._length)[index]
        if isinstance(chosen, range):
            return tuple(self._history[position] for position in chosen)
        return self._history[chosen]
