"""Figures of what records say: the fit, and the state of each unit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from sparetwin.analysis.fitting.level_state import QUANTILES
from sparetwin.analysis.views.plots.style import AMBER, BLUE, INK, PALE, RED, frame, legend_below
from sparetwin.analysis.views.text import printable
from sparetwin.twin.distributions.base import Array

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
    ax.set_xlim(0, 1)
    _label_units(ax, units, steps, title, "Probability")
    ax.xaxis.set_major_formatter(PercentFormatter(1))


def lives_left(
    ax: Axes, units: Sequence[Mapping[str, Any]], steps: Sequence[str], title: str, times: str
) -> None:
    lives = [unit["remaining_life"] or {} for unit in units[:_MOST_UNITS]]
    low, median, high = ([left.get(key, np.nan) for left in lives] for key in QUANTILES)
    rows = np.arange(len(lives))
    looks: dict[str, Any] = {"color": PALE, "ec": INK, "lw": 0.4, "label": "80% fail in this range"}
    ax.barh(rows, np.subtract(high, low), 0.6, low, **looks)
    ax.plot(median, rows, "|", color=BLUE, ms=11, mew=2.5, label="median")
    if failed := [row for row, left in enumerate(lives) if not left]:
        ax.plot([0] * len(failed), failed, "X", color=RED, clip_on=False, label="failed")
    ax.set_xlim(0, 1.03 * max((x for x in high if x > 0), default=1))
    _label_units(ax, units, steps, title, f"Life left ({times})")


def _label_units(
    ax: Axes, units: Sequence[Mapping[str, Any]], steps: Sequence[str], title: str, across: str
) -> None:
    shown, right = units[:_MOST_UNITS], ax.get_xlim()[1]
    for row, step in enumerate(steps[:_MOST_UNITS]):
        ax.annotate(step, (right, row), (6, 0), textcoords="offset points", va="center", size=8.5)
    ax.set_yticks(range(len(shown)), [printable(unit["unit"])[:30] for unit in shown], size=8.5)
    ax.set_ylim(max(len(shown), 6) - 0.5, -0.5)
    more = f". The first {len(shown)} of {len(units):,} units" if len(shown) < len(units) else ""
    late = ". ! is overdue" * any(unit["overdue"] for unit in shown)
    frame(ax, title, f"{across}{more}{late}")
    legend_below(ax, 3)
