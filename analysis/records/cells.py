"""What the cells of a column mean, as numbers or words. Nothing ambiguous is guessed."""

import math
import re
from collections.abc import Mapping, Sequence

from sparetwin.analysis.records.columns import Columns
from sparetwin.analysis.records.numerals import DECIMALS, LARGEST, MISSING, number
from sparetwin.analysis.records.sheets import Cell, folded
from sparetwin.analysis.runtime.progress import stoppable
from sparetwin.twin.notices import Option


def numbers(columns: Columns, names: Sequence[str]) -> dict[str, list[float]]:
    """These columns, where they exist, all with one decimal mark. An empty cell is NaN."""
    names = [name for name in names if name in columns.cells]
    distinct = {cell for name in names for cell in columns.cells[name]}
    marks = [columns.options.decimal] if columns.options.decimal else list(DECIMALS)
    if columns.header.sheet.delimiter == ";":
        marks.reverse()
    read = [({cell: number(cell, mark) for cell in stoppable(distinct)}, mark) for mark in marks]
    read.sort(key=lambda each: sum(value is None for value in each[0].values()))
    (best, _), (other, other_mark) = read[0], read[-1]
    is_open = None not in other.values()
    same = sorted(v for cell, v in best.items() if v and v == other[cell] and v < math.inf)
    # Beside whole numbers in the hundreds, 1.020 may well be a thousand and twenty.
    marked = [v for cell, v in best.items() if v and v == v and v != other[cell]]
    is_odd = bool(same and marked) and same[len(same) // 2] >= max(100, 5 * max(marked))
    for name in names:
        for index, cell in stoppable(enumerate(columns.cells[name])):
            if (value := best[cell]) is None or LARGEST < abs(value) < math.inf:
                remedy = "Give a number, with no unit and the same decimal mark as the other rows."
                raise columns.error(index, name, remedy)
            # The usual decimal mark of such a file is believed. Its thousands mark is not.
            differs = is_open and value == value and value != other[cell]
            if differs and (is_odd or abs(value) > abs(other[cell] or 0)):
                raise columns.error(
                    index,
                    name,
                    f"That is {other[cell]:g} or {value:g}. Give {Option('--decimal point')} or "
                    f"{Option('--decimal comma')}.",
                    decimal=other_mark
                    if is_odd and abs(value) < abs(other[cell] or 0)
                    else read[0][1],
                )
    return {name: [best[cell] or 0.0 for cell in columns.cells[name]] for name in names}


def counts(columns: Columns, name: str, values: list[float]) -> list[float]:
    """NaN where the cell is empty."""
    for index, count in enumerate(values):
        if not (math.isnan(count) or (count >= 0 and count.is_integer())):
            raise columns.error(index, name, "Give a whole number of at least 0.")
    return values


def words(columns: Columns, name: str, known: Mapping[str, str]) -> list[str]:
    """Our word for each cell, or else the cell's own text."""
    cells = columns.cells[name]
    values = {folded(theirs): ours for theirs, ours in columns.options.values.items()}
    meanings = {cell: word_for(cell, values, known) for cell in stoppable(set(cells))}
    return [meanings[cell] for cell in cells]


def word_for(cell: Cell, values: Mapping[str, str], known: Mapping[str, str]) -> str:
    word = folded(cell)
    plain = re.sub(r"(?<=\d)[.,]0+$", "", word).replace("-", " ").rstrip(".")
    ours = values.get(word, values.get(plain, plain))
    return known.get(ours, "" if word in MISSING and ours == plain else ours)
