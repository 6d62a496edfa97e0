"""A cycle's inspections or repairs, which a policy can read but not change."""

from collections.abc import Sequence
from typing import Any, TypeVar

_T = TypeVar("_T")
_WORTH_COPYING = 200


def extended(history: Sequence[_T], item: _T) -> Sequence[_T]:
    """A tuple; or a view, where copying at every inspection would take quadratic time."""
    if len(history) < _WORTH_COPYING:
        return (*history, item)
    items = history.items if isinstance(history, _Prefix) else list(history)
    items.append(item)
    return _Prefix(items)


class _Prefix(Sequence[_T]):
    def __init__(self, items: list[_T]) -> None:
        self.items, self._length = items, len(items)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        chosen = range(self._length)[index]
        if isinstance(chosen, range):
            return tuple(self.items[position] for position in chosen)
        return self.items[chosen]
