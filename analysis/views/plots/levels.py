"""Figures of measured wear: a trace's level, a fit beside its readings, and a table of plans."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from sparetwin.analysis.fitting.wear_evidence import known_levels
from sparetwin.analysis.records.lives import Life
from sparetwin.analysis.views.plots.style import AMBER, BLUE, INK, RED, frame, legend_below
from sparetwin.analysis.views.text import Row, printable
from sparetwin.policies import level_table
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.wear import MeasuredWear

_MOST_PATHS = 150
_THRESHOLD_LOOKS = {"failure_level": (RED, "-"), "defect_level": (AMBER, "-")}


def level_band(
    ax: Axes, events: Sequence[Row], thresholds: Mapping[str, float], bottom: float, height: float
) -> dict[float, str]:
    """Draw the level in this band of a timeline, and return the band's ticks.

    The true level is known at the events, and straight lines join those.
    """
    rows = [row for row in events if row.get("level") is not None]
    readings = [(row["time"], row["reading"]) for row in rows if row["reading"] is not None]
    values = [*(row["level"] for row in rows), *(y for _, y in readings), *thresholds.values()]
    low, high, end = min(values), max(values), events[-1]["time"]

    def up(level: Any) -> Any:
        return bottom + height * (np.asarray(level) - low) / (high - low or 1)

    lines: list[list[tuple[float, float]]] = []
    for _, own in groupby(sorted(rows, key=_unit), _unit):
        for row in own:
            if row["event"] == "installed" or not lines:
                lines.append([])
            lines[-1].append((row["time"], up(row["level"])))
    width = 1.4 if len(lines) < 20 else 0.7
    ax.add_collection(LineCollection(lines, colors=BLUE, linewidths=width, label="true level"))
    if readings:
        times, levels = np.transpose(readings)
        size = float(np.clip(400 / len(times), 1.5, 4))
        ax.plot(times, up(levels), "o", color=INK, ms=size, mew=0, label="reading")
    for name, level in thresholds.items():
        colour, style = _THRESHOLD_LOOKS.get(name, (INK, ":" if "order" in name else "--"))
        label = printable(name).replace("_", " ")
        ax.plot([0, end], up([level, level]), style, color=colour, lw=0.9, label=label, zorder=1)
    place: dict[str, Any] = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
    ax.annotate(
        "Level", (0, bottom + height / 2), (-40, 0), rotation=90, va="center", ha="right", **place
    )
    ticks: dict[float, str] = {}
    for level in (*thresholds.values(), rows[0]["level"]):
        if all(abs(up(level) - other) > height / 14 for other in ticks):
            ticks[float(up(level))] = f"{level:,.6g}"
    return ticks


def _unit(row: Row) -> int:
    return int(row.get("unit", 1))


def paths_and_band(
    ax: Axes, lives: Sequence[Life], wear: MeasuredWear, title: str, times: str
) -> None:
    read = [life for life in lives if life.readings]
    paths = _paths(read, wear, _MOST_PATHS)
    ages = np.linspace(0, 1.05 * max(path[-1, 0] for path in paths), 120)[1:]
    low, high = (wear.scale.level_at(_quantiles(wear, ages, share)) for share in (0.05, 0.95))
    ax.fill_between(ages, low, high, color=BLUE, alpha=0.18, lw=0, label="90% of units, as fitted")
    ax.plot(ages, wear.scale.level_at(wear.mean * ages), color=BLUE, lw=2.2, label="fitted mean")
    label = "readings" + f" of {len(paths)} of {len(read):,} lives" * (len(paths) < len(read))
    for index, path in enumerate(paths):
        ax.plot(*path.T, ".-", color=INK, lw=0.5, ms=2.5, alpha=0.6, label=label * (not index))
    ax.axhline(wear.failure_level, color=RED, lw=1, label="failure level")
    ax.set_xlim(0, ages[-1])
    worn = wear.scale.wear_at(np.concatenate(paths)[:, 1])
    shown = np.array([min(worn.min(), 0), max(worn.max(), wear.distance)])
    ax.set_ylim(*np.sort(wear.scale.level_at(shown + np.ptp(shown) * np.array([-0.05, 0.1]))))
    unknown = ", estimated where it is unknown" * any(not life.age_known for life in read)
    subtitle = f"The readings beside the fitted {wear.name} process"
    frame(ax, f"{title}\n{subtitle}", f"Age ({times}){unknown}", "Level")
    legend_below(ax, 4)


def paths_by_group(
    ax: Axes, groups: Mapping[str, tuple[Sequence[Life], MeasuredWear]], title: str, times: str
) -> None:
    for index, (group, (lives, wear)) in enumerate(groups.items()):
        paths = _paths([x for x in lives if x.readings], wear, _MOST_PATHS // len(groups))
        for path in paths:
            ax.plot(*path.T, ".-", color=f"C{index}", lw=0.4, ms=2, alpha=0.5)
        ages = np.array([0, min(max(path[-1, 0] for path in paths), wear.life.typical)])
        label = printable(group).lstrip("_")[:40]
        ax.plot(ages, wear.scale.level_at(wear.mean * ages), f"C{index}", lw=2.5, label=label)
    frame(ax, f"{title}\nThe readings beside each fitted mean", f"Age ({times})", "Level")
    legend_below(ax, 4)


def _paths(lives: Sequence[Life], wear: MeasuredWear, most: int) -> list[Array]:
    """A life of unknown age starts at the age at which the mean path has its first reading."""
    paths = []
    for life in lives[:: math.ceil(len(lives) / most)]:
        path = np.array([each[:2] for each in known_levels(life, wear.start)])
        if not life.age_known:
            path[:, 0] += max(wear.scale.wear_at(path[0, 1]), 0) / wear.mean - path[0, 0]
        paths.append(path)
    return paths


def _quantiles(wear: MeasuredWear, ages: Array, share: float) -> Array:
    """Of a reading at each age, failure aside. The noise widens them as it would a normal law."""
    spread = np.hypot(own := wear.sd * np.sqrt(ages), wear.noise)
    mean = wear.mean * ages
    return np.asarray(mean + (wear.growth_quantile(share, ages) - mean) * spread / own)


def next_steps(
    ax: Axes, table: list[level_table.Row], wear: MeasuredWear, name: str, times: str, gap: Any
) -> None:
    """A panel for each state of the spare. `gap` is the best fixed interval, if that is known."""
    rows = table[1:]
    edges = [*(row.level or 0 for row in rows), wear.failure_level]
    inspect, order, stock_inspect, stock_replace = np.array([row.waits for row in rows]).T
    replaces = np.array([row.replaces for row in rows])
    panels = {
        "With no spare on order": {"inspect": inspect, "order": order},
        "With the spare in stock": {
            "inspect": np.where(replaces, math.inf, stock_inspect),
            "replace": np.where(replaces, stock_replace, math.inf),
        },
    }
    looks = {"inspect": (BLUE, "-"), "order": (AMBER, "-"), "replace": (RED, "--")}
    ax.set_axis_off()
    keys: dict[str, Any] = {}
    first = None
    for index, (state, actions) in enumerate(panels.items()):
        panel = ax.inset_axes((0, 0.6 - index / 2, 1, 0.34), sharex=first, sharey=first)
        first = first or panel
        for action, waits in actions.items():
            if np.isfinite(waits).any():
                ys = np.repeat(np.where(np.isfinite(waits), waits, np.nan), 2)
                colour, style = looks[action]
                xs = np.repeat(edges, 2)[1:-1]
                (keys[action],) = panel.plot(xs, ys, style, color=colour, lw=2.2)
        if gap:
            keys["the best fixed interval"] = panel.axhline(gap, color=INK, lw=0.8, ls=":")
        panel.axhline(0, color=INK, linewidth=0.5, zorder=0)
        panel.set_xlim(wear.start, wear.failure_level)
        panel.grid(alpha=0.3)
        frame(panel, state, "The last reading" * index, f"Time until the action ({times})")
    frame(ax, f"{name}: the best possible policy", "")
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "frameon": False}
    ax.legend(keys.values(), keys.keys(), ncols=4, **place)
