"""What the figures share."""

import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import ScalarFormatter

from sparetwin.analysis.views.text import Row, printable
from sparetwin.analysis.views.trace_events import stretches

INK, BLUE, AMBER, RED, PALE = "#222222", "#2c6fad", "#f2b84b", "#8f1d1d", "#e9eef3"
LINES = (("-", BLUE), ("--", RED), (":", INK), ("-.", AMBER))


def frame(ax: Axes, title: str, x_label: str, y_label: str = "") -> None:
    lines = [textwrap.shorten(printable(line), 95, placeholder="...") for line in title.split("\n")]
    ax.set_title("\n".join(lines[:3]), loc="left", fontsize=11, parse_math=False)
    ax.set_xlabel(printable(x_label))
    ax.set_ylabel(printable(y_label))
    for label in (ax.xaxis.label, ax.yaxis.label):
        label.set_parse_math(False)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            axis.set_major_formatter("{x:,.8g}")  # in full, with no offset in a corner
    ax.spines[["top", "right"]].set_visible(False)


def spans_of(rows: Sequence[Row], column: str, value: str) -> list[tuple[float, float]]:
    """The start and length of each stretch in which one unit's column has the value."""
    ends = [(a["time"], b["time"]) for own, a, b in stretches(rows, column) if own == value]
    return [(start, stop - start) for start, stop in ends if stop > start]


def legend_below(ax: Axes, columns: int) -> None:
    """Under the axis label, where it covers no data."""
    if not ax.get_legend_handles_labels()[1]:
        return
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
