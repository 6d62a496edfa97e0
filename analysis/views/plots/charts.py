"""The small charts of results."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from sparetwin.analysis.views.plots.style import (
    AMBER,
    BLUE,
    INK,
    LINES,
    PALE,
    RED,
    frame,
    legend_below,
)
from sparetwin.analysis.views.text import Row
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.wording import figure, setting

_MAX_LABELS = 30


def cost_bars(ax: Axes, costs: Mapping[str, float], title: str, per_time: str) -> None:
    kinds = sorted((kind for kind in costs if costs[kind]), key=costs.__getitem__)
    bars = ax.barh(
        [kind.replace("_", " ") for kind in kinds], [costs[k] for k in kinds], color=BLUE
    )
    ax.bar_label(bars, [figure(costs[kind], 3) for kind in kinds], padding=3)
    ax.margins(x=0.12)
    frame(ax, title, f"Cost {per_time}")


def spread(ax: Axes, totals: Array, marks: Mapping[str, float], title: str, label: str) -> None:
    bins = (
        int(np.clip(np.sqrt(len(totals)) * 1.5, 1, 50))
        if np.ptp(totals) > 1e-9 * totals.max()
        else 1
    )
    ax.hist(totals, bins, color="#a9c4e0", edgecolor="white")
    for name, (dashes, colour) in zip(("p50", "p90", "p10", "mean"), LINES, strict=True):
        text = f"{name.title()} {figure(marks[name], 4)}"
        ax.axvline(marks[name], linestyle=dashes, color=colour, label=text)
    ax.locator_params(axis="x", nbins=6)
    ax.locator_params(axis="y", integer=True)
    frame(ax, title, label, "Replications")
    legend_below(ax, 4)


def convergence(
    ax: Axes, histories: Mapping[str, Sequence[Sequence[float]]], title: str, per_time: str
) -> None:
    for (name, runs), (dashes, colour) in zip(histories.items(), cycle(LINES)):
        best = min(runs, key=lambda history: history[-1])
        ax.plot(np.transpose(runs), linestyle=dashes, color=colour, linewidth=0.6, alpha=0.4)
        label = f"{name}: best of {len(runs)} runs, {figure(best[-1])}"
        ax.plot(best, linestyle=dashes, color=colour, linewidth=2.2, label=label)
    frame(ax, title, "Iteration (thin lines are the other runs)", f"Best cost {per_time} so far")
    legend_below(ax, 2)


def profiles(
    ax: Axes,
    curves: Mapping[str, tuple[Array, Array, Array, float | None]],
    least: float,
    title: str,
    times: str,
    per_time: str,
) -> None:
    """The cost along each parameter, with the others at their best."""
    note = f"Each parameter in turn, with the others held at the optimum. Times are in {times}"
    if any((~allowed & ~np.isnan(costs)).any() for _, costs, allowed, _ in curves.values()):
        title += "\nDotted: the availability is too low"
    frame(ax, title, note)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    rise = (
        min(
            max(np.fmax.reduce(costs, initial=least) for _, costs, *_ in curves.values()) - least,
            0.1 * least,
        )
        or 1.0
    )
    lowest = min(np.fmin.reduce(costs, initial=least) for _, costs, *_ in curves.values())
    width = 0.89 / len(curves)
    for index, (name, (values, costs, allowed, best)) in enumerate(curves.items()):
        panel = ax.inset_axes((0.11 + index * width, 0.16, 0.88 * width, 0.76))
        panel.plot(values, costs, ":", color=BLUE)
        panel.plot(values, np.where(allowed, costs, np.nan), color=BLUE)
        if best is not None:
            panel.plot(best, least, "o", color=INK)
        panel.set_ylim(lowest - 0.06 * rise, least + rise)
        heading = "best left out" if best is None else f"best {best:,.12g}"
        frame(panel, heading, name, "" if index else f"Cost {per_time}")
        panel.tick_params(labelleft=not index, labelsize=9)
        panel.locator_params(axis="x", nbins=3)


def postponement(ax: Axes, costs: Sequence[float], title: str) -> None:
    best = int(np.argmin(costs))
    ax.plot(range(1, len(costs)), costs[1:], ".-", color=BLUE, label="z > 0")
    ax.plot(0, costs[0], "s", color=RED, label="z = 0: no final inspection")
    ax.plot(best, costs[best], "*", color=INK, markersize=13, label=f"least: {costs[best]:.4f}")
    frame(ax, title, "Postponement z (days)", "Cost per day")
    legend_below(ax, 3)


def agreement(ax: Axes, checks: Sequence[Row], title: str) -> None:
    """Each value's distance from its reference, where 1 is the most that its check accepts."""

    def label(check: Row) -> str:
        is_engine = check["source"] not in ("claim", "formula")
        return str(check["quantity"] if is_engine else f"{check['source']}: {check['quantity']}")

    def distance(check: Row) -> float:
        gap = check["value"] - check["reference"]
        below, above = check["reference"] - check["low"], check["high"] - check["reference"]
        room = max(below, above) if check["agrees"] else abs(above if gap > 0 else below)
        if check["agrees"]:
            return float(np.clip(gap / room, -1, 1)) if room else 0.0
        return float(np.clip(gap / room, -3, 3)) if room and gap == gap else 3.0

    rows = {name: row for row, name in enumerate(dict.fromkeys(map(label, checks)))}
    ax.axvspan(-1, 1, color=PALE, label="accepted")
    ax.axvline(0, color=INK, linewidth=0.6)
    looks = {"twin": ("o", BLUE, -0.17), "batch": ("x", RED, 0.17), "tree": ("d", AMBER, 0)}
    for source in dict.fromkeys(check["source"] for check in checks):
        marker, colour, shift = looks.get(source, ("D" if source == "claim" else "^", INK, 0))
        own = [check for check in checks if check["source"] == source]
        heights = [rows[label(check)] + shift for check in own]
        ax.plot(list(map(distance, own)), heights, marker, color=colour, ms=5, label=source)
    step = -(-len(rows) // _MAX_LABELS)
    ax.set_yticks(range(0, len(rows), step), list(rows)[::step], fontsize=8)
    ax.set(xlim=(-3.2, 3.2), ylim=(len(rows) - 0.4, -0.6))
    frame(ax, title, "Distance from the reference, in accepted margins (drawn up to 3)")
    legend_below(ax, 5)


def tornado(ax: Axes, cases: Sequence[Row], title: str, base: str) -> None:
    """One bar for each case, grouped by key, with the widest swing on top."""
    groups: dict[str, list[Row]] = {}
    for case in cases:
        groups.setdefault(case["key"], []).append(case)
    ordered = sorted(groups, key=lambda key: max(abs(case["change"]) for case in groups[key]))
    for row, key in enumerate(ordered):
        changes = np.array([100 * case["change"] for case in groups[key]])
        height = 0.8 / len(changes)
        places = row + 0.4 - height * (np.arange(len(changes)) + 0.5)
        margins = [200 * (case.get("change_std_error") or 0) for case in groups[key]]
        colours = [AMBER if change > 0 else BLUE for change in changes]
        bars = ax.barh(
            places, changes, 0.88 * height, color=colours, xerr=margins if any(margins) else None
        )
        if len(cases) <= _MAX_LABELS:
            values = [f"= {setting(case['value'])}" for case in groups[key]]
            ax.bar_label(bars, values, padding=3, fontsize=8)
    ax.set_yticks(range(len(ordered)), ordered)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.18, y=0.02)
    lines = ", and 2 standard errors" * any(case.get("change_std_error") for case in cases)
    frame(ax, title, f"Change in the tuned cost rate from {base} (%){lines}")
