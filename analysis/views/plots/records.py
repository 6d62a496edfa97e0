"""Figures of what records say: the fit, and the state of each unit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from sparetwin.analysis.views.plots.style import AMBER, BLUE, INK, PALE, RED, frame, legend_below
from sparetwin.analysis.views.text import printable
from sparetwin.twin.distributions import Array

_MOST_UNITS = 30


def fitted_and_observed(
    ax: Axes,
    curves: Sequence[tuple[str, Array, Array, Array, Array]],
    title: str,
    across: str,
    label: str,
    each_its_colour: bool = False,
) -> None:
    for index, (name, ages, observed, fitted_ages, fitted) in enumerate(curves):
        colour = f"C{index}" if each_its_colour else BLUE if "defect" in name else RED
        own = f"{printable(name).lstrip('_')[:40]}: " * (len(curves) > 1 or each_its_colour)
        ax.step(ages, observed, where="post", color=colour, lw=1.2, label=f"{own}observed")
        steps = "steps-post" if fitted_ages is ages else "default"
        looks: dict[str, Any] = {"color": colour, "lw": 2.4, "alpha": 0.55, "drawstyle": steps}
        ax.plot(fitted_ages, fitted, "--", label=f"{own}fitted", **looks)
    ax.set_ylim(bottom=0)
    frame(ax, f"{title}\nThe fit beside the records", across, label)
    legend_below(ax, 2)


def states(ax: Axes, units: Sequence[Mapping[str, Any]], steps: Sequence[str], title: str) -> None:
    shown = units[:_MOST_UNITS]
    rows, left = np.arange(len(shown)), np.zeros(len(shown))
    for state, colour, hatch in (
        ("failed", RED, ""),
        ("defective", AMBER, "///"),
        ("normal", PALE, ""),
    ):
        shares = np.array([unit[state] for unit in shown])
        ax.barh(rows, shares, 0.7, left, color=colour, hatch=hatch, ec=INK, lw=0.4, label=state)
        left += shares
    for row, step in zip(rows, steps, strict=False):
        ax.annotate(step, (1, row), (6, 0), textcoords="offset points", va="center", size=8.5)
    ax.set_yticks(rows, [printable(unit["unit"])[:30] for unit in shown], size=8.5)
    ax.set(xlim=(0, 1), ylim=(max(len(shown), 6) - 0.5, -0.5))
    more = f". The first {len(shown)} of {len(units):,} units" if len(shown) < len(units) else ""
    late = ". ! is overdue" * any(unit["overdue"] for unit in shown)
    frame(ax, title, f"Probability{more}{late}")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    legend_below(ax, 3)
