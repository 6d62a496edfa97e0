"""A fleet's event table as one lane for each unit, above the stock level."""

from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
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
from sparetwin.analysis.views.text import Row

_MOST_LANES, _MOST_CHARGES = 30, 50
_SPANS = (  # the column, its value, the label, the colour, the hatching, and where in the lane
    ("state", "normal", "normal", PALE, "", (-0.2, 0.55)),
    ("state", "defective", "defective", AMBER, "////", (-0.2, 0.55)),
    ("state", "failed", "failed", RED, "", (-0.2, 0.55)),
    ("state", "under work", "under work", INK, "", (-0.2, 0.55)),
    ("state", "standby", "standby", "white", "..", (-0.2, 0.55)),
    ("waits_for", "spare", "waits for a spare", "#7fa8d1", "", (-0.42, 0.2)),
    ("waits_for", "crew", "waits for a crew", "#7a3b9c", "", (-0.42, 0.2)),
)
_MARKS = (  # the event, the marker, its filling, its size, and where in the lane
    ("inspection", ".", INK, 3, 0.075),
    ("repair", "*", BLUE, 9, 0.075),
    ("minimal repair", "*", "white", 9, 0.075),
    ("replacement", "d", "white", 5, 0.075),
    ("failure", "v", RED, 5, 0.42),
    ("signal", "^", BLUE, 5, -0.3),
)


def lanes(
    ax: Axes, events: Sequence[Row], title: str, times: str, thresholds: Mapping[str, float]
) -> list[tuple[Row, float]]:
    """It returns each event that is shown, with its height. `thresholds` are as in `timeline`."""
    start, units = events[0]["time"], max(row["unit"] for row in events)
    span = events[-1]["time"] - start or 1.0
    shown = min(units, _MOST_LANES)
    has_stock = any(x["stock"] for x, later in pairwise(events) if later["time"] > x["time"])
    band = max(shown / 4, 3 - shown / 2) * has_stock  # the height of the stock level
    heights = {unit: 1.15 * band + shown - unit + 0.8 for unit in range(1, shown + 1)}
    own = [row for row in events if row["unit"] in heights]
    by_unit = {u: list(rows) for u, rows in groupby(sorted(own, key=_unit), _unit)}
    for column, value, label, colour, hatch, (offset, height) in _SPANS:
        for unit, rows in by_unit.items():
            if spans := spans_of(rows, column, value):
                edge = INK if hatch or colour == PALE else colour
                looks: dict[str, Any] = {"fc": colour, "hatch": hatch, "ec": edge, "lw": 0.3}
                ax.broken_barh(spans, (heights[unit] + offset, height), label=label, **looks)
                label = "_again"
    for event, marker, filling, size, offset in _MARKS:
        at = [(row["time"], heights[row["unit"]] + offset) for row in own if row["event"] == event]
        if at:
            # Larger in wide lanes, and smaller where they would merge.
            scale = float(np.clip(60 * shown / len(at), 0.3, 2 if shown <= 4 else 1))
            looks = {"color": INK, "mfc": filling, "mew": 0.5, "ms": scale * size}
            ax.plot(*np.transpose(at), marker, label=event, **looks)

    _system(ax, events)
    ticks = _stock(ax, events, band) if has_stock else {}
    top = heights[1] + 0.7
    if thresholds:
        ticks |= level_band(ax, own, thresholds, 1.05 * top, 0.7 * top)
        top *= 1.8
    ax.set_yticks(
        [*ticks, *(height + 0.075 for height in heights.values())],
        [*ticks.values(), *(f"Unit {u}" for u in heights)],
    )
    ax.tick_params(axis="y", labelsize=9 if shown <= 20 else 7)
    ax.set(xlim=(start - 0.01 * span, start + 1.01 * span), ylim=(-0.05 * band, top))
    more = f". The first {shown} of {units:,} units are shown" if shown < units else ""
    frame(ax, title, f"Time ({times}){more}")
    legend_below(ax, 6)
    lane = {0: band / 2 or 0.1} | heights
    return [(row, lane[row["unit"]] + 0.075) for row in events if row["unit"] in lane]


def _unit(row: Row) -> int:
    return int(row["unit"])


def _system(ax: Axes, events: Sequence[Row]) -> None:
    """Outages, common shocks and users' charges, across all lanes."""
    down, up, shocks, charges = (
        [row["time"] for row in events if row["event"] == name]
        for name in ("system down", "system up", "common shock", "charge")
    )
    looks: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": RED, "lw": 0.8}
    if spans := [(x, y - x) for x, y in zip(down, [*up, events[-1]["time"]], strict=False)]:
        ax.broken_barh(spans, (0, 1), alpha=0.25, label="system down", zorder=0, **looks)
    if shocks:
        ax.vlines(shocks, 0, 1, linestyles="dashed", label="common shock", **looks)
    if 0 < len(charges) <= _MOST_CHARGES:
        looks["color"] = INK
        ax.vlines(charges, 0, 1, linestyles="dotted", label="your charge", **looks)


def _stock(ax: Axes, events: Sequence[Row], band: float) -> dict[float, str]:
    """Draw the spares on site in the lowest band, and return that band's ticks."""
    holders: set[int] = set()
    states = {}
    for row in events:
        holders.discard(row["unit"])
        if row["spare"] == "in stock":
            holders.add(row["unit"])
        states[row["time"]] = (row["time"], row["stock"], row["stock"] - len(holders))
    times, levels, free = np.transpose([*states.values()])
    most = max(levels.max(), 1)
    if free.any():
        looks: dict[str, Any] = {"step": "post", "color": BLUE, "alpha": 0.2, "linewidth": 0}
        ax.fill_between(times, free * band / most, label="free spares", **looks)
    ax.step(times, levels * band / most, where="post", color=BLUE, lw=1.2, label="spares on site")
    values = [v for v in MaxNLocator(3, integer=True).tick_values(0, most) if 0 <= v <= most]
    ticks = {value * band / most: f"{value:,.0f}" for value in values}
    ax.annotate(
        "Stock",
        (0, band / 2),
        (-32, 0),
        xycoords=("axes fraction", "data"),
        textcoords="offset points",
        rotation=90,
        va="center",
        ha="right",
    )
    ax.hlines(list(ticks), times[0], times[-1], PALE, linewidth=0.8, zorder=0)
    return ticks
