"""`--where`: which rows of a table count."""

from collections.abc import Iterator
from functools import lru_cache

from sparetwin.analysis.records.options import Condition
from sparetwin.analysis.records.sheets import Cell, as_text, folded
from sparetwin.twin.errors import suggest
from sparetwin.twin.notices import Notice

_REMEMBERED = 10_000  # distinct cells of a column
_SHOWN = 20


class RowFilter:
    """For one column. It notes the values that it meets, so that a mistyped one shows."""

    def __init__(self, title: str, place: int, condition: Condition) -> None:
        self.title, self.place, self._condition = title, place, condition
        self._wanted, self._unwanted = ({*map(_key, values)} for values in condition)
        self._met: dict[str, str] = {}
        self.keeps = lru_cache(_REMEMBERED)(self._keeps)

    def _keeps(self, cell: Cell) -> bool:
        key = _key(cell)
        if len(self._met) < _REMEMBERED or key in self._wanted or key in self._unwanted:
            self._met.setdefault(key, as_text(cell))
        return key not in self._unwanted and (key in self._wanted or not self._wanted)

    def notices(self) -> Iterator[Notice]:
        for value in (*self._condition.wanted, *self._condition.unwanted):
            if value and _key(value) not in self._met:
                yield Notice(
                    "value_not_found",
                    "No row has {value!r} as its {column}. {choices}",
                    **{"value": value, "column": self.title},
                    choices=suggest(value, [*filter(None, self._met.values())][:_SHOWN]),
                )


def _key(cell: Cell) -> str:
    """2.0 is 2, but 007 is not 7."""
    text = folded(cell)
    whole, point, rest = text.partition(".")
    return whole if point and whole.isdecimal() and rest == "0" else text
