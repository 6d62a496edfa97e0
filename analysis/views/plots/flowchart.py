"""A flowchart as a figure: what comes next, by the age and the report of the last inspection."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sparetwin.analysis.views.plots.style import AMBER, BLUE, INK, RED, frame
from sparetwin.policies.flowchart_steps import Step
from sparetwin.policies.flowchart_words import once_delivered
from sparetwin.twin.policy import Condition, Spare

_RARE = 1e-3  # of the likeliest step's share
_MARKS = {
    "inspect": ("o", BLUE),
    "order": ("^", AMBER),
    "emergency order": ("v", INK),
    "replace": ("s", RED),
}


def next_actions(ax: Axes, table: list[Step], name: str, times: str) -> None:
    """A panel for each report. The area of a mark shows how many lives come to it."""
    shares: dict[Condition, dict[tuple[str, bool, float, float], float]] = {}
    for step in (each for each in table if each.age is not None):
        own = shares.setdefault(step.report, defaultdict(float))
        for action, age in _actions(table, step):
            now = step.age or 0.0
            own[action, step.spare is Spare.IN_STOCK, now, max(age - now, 0)] += step.share
    shares = {report: own for report, own in shares.items() if own} or {Condition.NORMAL: {}}
    ax.set_axis_off()
    height, first = 1 / len(shares), None
    for index, (report, own) in enumerate(shares.items()):
        box = (0, 1 - (index + 1) * height + 0.1, 1, height - 0.16)
        panel = ax.inset_axes(box, sharex=first, sharey=first)
        first, most = first or panel, max(own.values(), default=1)
        for action, (marker, colour) in _MARKS.items():
            for in_stock in (False, True):
                rows = [
                    (*key[2:], x / most) for key, x in own.items() if key[:2] == (action, in_stock)
                ]
                ages, waits, sizes = np.array([x for x in rows if x[2] > _RARE]).reshape(-1, 3).T
                fill = colour if in_stock else "none"
                style: Any = {"facecolors": fill, "edgecolors": colour, "clip_on": False}
                panel.scatter(ages, waits, 10 + 110 * sizes**0.5, marker=marker, **style)
        after = "When new, or found normal" if report is Condition.NORMAL else "Found defective"
        label = f"Age at the inspection ({times})" * (index == len(shares) - 1)
        frame(panel, after, label, f"Time until the action ({times})")
        panel.axhline(0, color=INK, linewidth=0.5, zorder=0)
        panel.margins(y=0.1)
        panel.update_datalim([(max((key[3] for key in own), default=1), 0)])  # for a lone age
        panel.grid(alpha=0.3)
    frame(ax, f"{name}: the best possible policy", "")
    used = {key[0] for own in shares.values() for key in own}
    keys = [_key(action, *_MARKS[action], "none") for action in _MARKS if action in used]
    keys.append(_key("filled: the spare is in stock", "o", INK, INK))
    ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False)


def _actions(table: list[Step], step: Step) -> Iterator[tuple[str, float]]:
    """What waits for a delivery is shown for the likeliest one."""
    then = once_delivered(table, step)
    if step.order_at is not None:
        yield "emergency order" if step.expedite else "order", step.order_at
    if then.inspect_at is not None:
        yield "inspect", then.inspect_at
    elif then.replace_at is not None:
        yield "replace", then.replace_at


def _key(label: str, marker: str, colour: str, fill: str) -> Line2D:
    return Line2D([], [], ls="", marker=marker, color=colour, markerfacecolor=fill, label=label)
