"""An event table as lanes: cycles, true state, inspections, decisions, the spare, and cost."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sparetwin.analysis.views.plots.levels import level_band
from sparetwin.analysis.views.plots.style import (
    AMBER,
    BLUE,
    INK,
    PALE,
    RED,
    frame,
    legend_below,
    spans_of,
)
from sparetwin.analysis.views.text import Row, printable

_CYCLE, _STATE, _INSPECTION, _DECISION, _SPARE = 7.9, 6.7, 5.7, 4.75, 3.8
_LANES = {
    _CYCLE: "Renewal event",
    _STATE: "True state",
    _INSPECTION: "Inspections",
    _DECISION: "Decision",
    _SPARE: "Spare",
    3.05: "Cumulative cost",
}
_COST_HEIGHT = 2.7
_LEVEL_HEIGHT = 4.5
_BAR = 0.5
_CHARACTER_INCHES = 0.065
_SPANS = (  # the column, its value, the lane, the label, the colour and the hatching
    ("state", "normal", _STATE, "normal", PALE, ""),
    ("state", "defective", _STATE, "defective", AMBER, "////"),
    ("state", "failed", _STATE, "failed", RED, ""),
    ("spare", "in transit", _SPARE, "spare in transit", "white", "...."),
    ("spare", "in stock", _SPARE, "spare in stock", "#7fa8d1", ""),
)
_MARKS = (  # the event, how its detail starts, the height, the label, the marker and its filling
    ("shock", "", _STATE + 0.45, "shock survived", "v", "white"),
    ("failure", "shock", _STATE + 0.45, "fatal shock", "v", INK),
    ("failure", "wear", _STATE + 0.45, "worn out", "P", RED),
    ("inspection", "normal", _INSPECTION, "report: normal", "o", "white"),
    ("inspection", "defective", _INSPECTION, "report: defective", "^", AMBER),
    ("inspection", "failed", _INSPECTION, "report: failed", "X", RED),
    ("final inspection", "", _INSPECTION - 0.3, "final inspection", "s", "white"),
    ("repair", "", _INSPECTION + 0.35, "repair", "*", BLUE),
    ("minimal repair", "", _INSPECTION + 0.35, "minimal repair", "*", "white"),
    ("order", "", _SPARE + 0.4, "order", "D", INK),
    ("order", "emergency", _SPARE + 0.4, "emergency order", "D", AMBER),
)


def timeline(
    ax: Axes, events: Sequence[Row], title: str, times: str, thresholds: Mapping[str, float]
) -> list[tuple[Row, float]]:
    """It returns each event with its height. With `thresholds`, the level is drawn on top."""
    top = _CYCLE + 0.5 + (_LEVEL_HEIGHT + 0.4) * bool(thresholds)
    end = events[-1]["time"] or 1.0
    for column, value, lane, label, colour, hatch in _SPANS:
        if spans := spans_of(events, column, value):
            looks: dict[str, Any] = {
                "facecolor": colour,
                "hatch": hatch,
                "edgecolor": INK,
                "linewidth": 0.6,
            }
            ax.broken_barh(spans, (lane - _BAR / 2, _BAR), label=label, **looks)
    for event, detail, height, label, marker, filling in _MARKS:
        at = [r["time"] for r in events if r["event"] == event and r["detail"].startswith(detail)]
        if at:
            size = float(np.clip(500 / len(at), 1.5, 6))  # smaller where they would merge
            looks = {"color": INK, "mfc": filling, "mew": size / 7, "ms": size}
            ax.plot(at, [height] * len(at), marker, label=label, **looks)

    replacements = [row for row in events if row["event"] == "replacement"]
    ends = [row["time"] for row in replacements]
    ax.vlines(ends, 0, top - 0.1, INK, "dashed", linewidth=0.7, label="replacement", zorder=1)
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    character = end * _CHARACTER_INCHES / inches
    for row in replacements:
        name = row["renewal_event"] or row["detail"][:4] + "."
        in_full = f"{row['renewal_event']}\n{row['detail']}".strip()
        text = in_full if row["age"] > 11 * character else name
        if row["age"] > len(name) * character:
            ax.text(row["time"] - row["age"] / 2, _CYCLE, text, ha="center", va="center", size=9)
    _decisions(ax, events, character)

    ticks = _cost(ax, events)
    if thresholds:
        ticks |= level_band(ax, events, thresholds, _CYCLE + 0.7, _LEVEL_HEIGHT)
    ax.set_yticks([*ticks, *_LANES], [*ticks.values(), *_LANES.values()])
    ax.set(xlim=(-0.015 * end, 1.04 * end), ylim=(0, top))
    frame(ax, title, f"Time ({times})")
    legend_below(ax, 7)
    return [(row, _height(row)) for row in events]


def _height(row: Row) -> float:
    marked = (height for event, _, height, *_ in _MARKS if event == row["event"])
    lanes = {"defect": _STATE, "delivery": _SPARE, "due": _DECISION}
    return next(marked, lanes.get(row["event"], _CYCLE))


def _decisions(ax: Axes, events: Sequence[Row], character: float) -> None:
    """Name each cycle's changes of plan, or its only plan, on whichever of two levels has room."""
    changes = []
    for _, rows in groupby(events, lambda row: row["cycle"]):
        asked = (row for row in rows if row["decision"])
        plans = [next(same) for _, same in groupby(asked, lambda row: row["decision"])]
        changes += plans[1:] or plans
    end = events[-1]["time"]
    in_full = sum(len(row["decision"]) for row in changes) * character < 1.3 * end
    free_from = {0.17: -np.inf, -0.2: -np.inf}
    for row in changes:
        text = printable(row["decision"] if in_full else row["decision"].partition(":")[0])[:60]
        half = character * (len(text) + 1) / 2
        middle = min(max(row["time"], half), 1.04 * end - half)
        level = next((y for y, free in free_from.items() if free < middle - half), None)
        if level is not None:
            free_from[level] = middle + half
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            ax.text(middle, _DECISION + level, text, ha="center", va="center", size=8, bbox=box)


def _cost(ax: Axes, events: Sequence[Row]) -> dict[float, str]:
    """Draw the cost in the lowest band, and return that band's ticks."""
    total = events[-1]["cumulative_cost"] or 1.0
    points = [
        (row["time"], spent * _COST_HEIGHT / total)
        for row in events
        for spent in (
            row["cumulative_cost"] - row["cost"] + row["running_cost"],
            row["cumulative_cost"],
        )
    ]
    ax.plot(*np.transpose(points), color=BLUE, linewidth=1.6)
    values = [value for value in MaxNLocator(4).tick_values(0, total) if 0 <= value <= total]
    ticks = {value * _COST_HEIGHT / total: f"{value:,.10g}" for value in values}
    ax.hlines(list(ticks), 0, events[-1]["time"], PALE, linewidth=0.8, zorder=0)
    return ticks
