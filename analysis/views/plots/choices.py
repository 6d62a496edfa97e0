"""Charts for choosing among policies."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

from sparetwin.analysis.results.performance import objective, overall_availability
from sparetwin.analysis.views.plots.style import AMBER, BLUE, INK, PALE, RED, frame, legend_below
from sparetwin.analysis.views.text import Row, printable
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.wording import figure, percent

_KINDS = {  # in the order of stacking, with what seldom differs first
    "order": (PALE, ""),
    "expedite": ("white", "xxxx"),
    "shipment": (PALE, "||||"),
    "crew": ("#777777", ""),
    "ownership": ("#bbbbbb", ""),
    "repair": ("#7fa8d1", "////"),
    "minimal_repair": (BLUE, "...."),
    "preventive": ("#7fa8d1", ""),
    "corrective": (BLUE, ""),
    "inspection": (AMBER, ""),
    "final_inspection": (AMBER, "////"),
    "holding": ("white", "...."),
    "waiting": ("white", "\\\\\\\\"),
    "defective": ("#bbbbbb", "++"),
    "downtime": (RED, ""),
    "outage": (RED, "xx"),
}
_LEVELS = (0.1, 0.5, 1, 2, 5, 10, 20, 50, 100)  # per cent


def ranking(ax: Axes, entries: Sequence[Row], title: str, per_time: str) -> None:
    rows, left = np.arange(len(entries)), np.zeros(len(entries))
    others = {kind: ("white", "oo") for kind in entries[0]["costs"] if kind not in _KINDS}
    for kind, (colour, hatch) in (_KINDS | others).items():
        if (costs := np.array([entry["costs"][kind] for entry in entries])).any():
            looks: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": INK, "lw": 0.5}
            ax.barh(rows, costs, 0.68, left, label=kind.replace("_", " "), **looks)
            left = left + costs
    for row, entry in enumerate(entries):
        text = figure(entry["cost_rate"], 4)
        if discounted := entry.get("discounted_cost_rate"):
            text = f"discounted {figure(discounted, 4)}"
        if saving := round(entry["saving"] or 0, 3):
            text += f", {abs(saving):.1%} {'less' if saving > 0 else 'more'}"
        text += f"\n{percent(overall_availability(entry))} available"
        text += " as a system" * ("system_availability" in entry)
        if interval := entry["confidence_interval"]:
            label = (
                "_again" if "95% interval" in ax.get_legend_handles_labels()[1] else "95% interval"
            )
            ax.plot(interval, (row, row), "|-", color=INK, label=label)
            left[row] = interval[1]
        ax.annotate(text, (left[row], row), (5, 0), textcoords="offset points", va="center", size=9)
    ax.set_yticks(rows, [printable(f"{e['rank'] or ''} {e['policy']}") for e in entries])
    ax.set(xlim=(0, 1.22 * left.max() or 1), ylim=(len(rows) - 0.5, -0.5))
    frame(
        ax,
        f"{title}\nEach policy as tuned, beside the one given. Ties share a rank",
        f"Cost {per_time}" + ", not discounted" * bool(discounted),
    )
    legend_below(ax, 5)


def finalists(
    ax: Axes, labels: Sequence[str], rivals: Sequence[Row], title: str, rate: str
) -> None:
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.plot(0, 0, "*", color=INK, ms=14)
    for row, rival in enumerate(rivals, 1):
        ax.plot(rival["excess_interval"], (row, row), color=BLUE)
        ax.plot(rival["excess"], row, "o", color=BLUE, mfc="white" if rival["tie"] else BLUE)
    names = [textwrap.fill(printable(label), 30) for label in labels]
    ax.set_yticks(range(len(rivals) + 1), ["the winner", *names], fontsize=9)
    ax.set_ylim(len(rivals) + 0.5, -0.5)
    ax.locator_params(axis="x", nbins=6)
    frame(ax, title, f"Excess over {rate}, with 95% intervals. Open: a tie")


def trade_off(ax: Axes, points: Sequence[Row], title: str, per_time: str) -> None:
    shares = [100 * point["availability"] for point in points]
    costs = [*map(objective, points)]
    if len(points) > 1:
        ax.plot(shares, costs, "o:", color=BLUE, label="tuned for a higher availability")
    ax.plot(
        shares[0],
        costs[0],
        "*",
        color=INK,
        ms=14,
        clip_on=False,
        label=f"cheapest: {figure(costs[0], 4)}",
    )
    ax.grid(color=PALE)
    ax.set_xlim(right=min(ax.get_xlim()[1], 100))
    frame(ax, title, "Availability (%)", f"Cost {per_time}")
    legend_below(ax, 2)


def contours(
    ax: Axes,
    axes: Mapping[str, Sequence[float]],
    excess: Array,
    best: list[Any],
    title: str,
    least: str,
) -> None:
    (first, across), (second, down) = axes.items()
    heights = np.ma.masked_invalid(100 * excess.T)
    shading = BoundaryNorm(_LEVELS, 256, extend="both")
    bands = ax.contourf(across, down, heights, _LEVELS, cmap="Blues", norm=shading, extend="both")
    if levels := [level for level in _LEVELS if heights.min() < level < heights.max()]:
        lines = ax.contour(across, down, heights, levels, colors=INK, linewidths=0.6)
        for label in ax.clabel(lines, fmt="+%g%%", fontsize=8):
            label.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 0.8})
    bar = ax.figure.colorbar(bands, ax=ax, format="%g")
    bar.set_label(printable(f"Per cent above {least}"))
    if None not in best:
        ax.plot(
            *best, "*", color=RED, ms=14, label="best", clip_on=False, scalex=False, scaley=False
        )
        legend_below(ax, 1)
    frame(ax, title, first, second)
