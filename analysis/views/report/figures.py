"""Figures as SVG for the page, with their text as text."""

import io
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from sparetwin.analysis.views.plots.canvas import add_fallback_fonts, new_axes
from sparetwin.analysis.views.plots.style import BLUE, frame
from sparetwin.twin.distributions.base import Array, Discrete, Distribution
from sparetwin.twin.wording import figure

_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "report"}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_MOST_SPOTS = 1500
_ONE_SPOT = 0.5  # per cent of the width, within which events are read together


class Spot(NamedTuple):
    """In per cent of the figure, from its top left."""

    left: float
    top: float
    text: str


def svg(size: tuple[float, float], draw: Callable[[Any], Any]) -> tuple[Markup, list[Spot]]:
    """`draw` may return rows of an event table, each with its height on the axes."""
    with new_axes(size, _STYLE) as ax:
        marks, sheet = draw(ax) or [], ax.figure
        add_fallback_fonts(sheet)  # for the layout. The browser has fonts of its own
        sheet.savefig(buffer := io.StringIO(), format="svg", metadata=_NO_METADATA)
    spots: dict[tuple[int, float], Spot] = {}
    for row, height in marks[:_MOST_SPOTS]:
        x, y = 100 * (ax.transData - sheet.transFigure).transform((row["time"], height))
        key, text = (round(x / _ONE_SPOT), height), _described(row)
        earlier = spots.get(key)
        spots[key] = Spot(x, 100 - y, f"{earlier.text}\n{text}" if earlier else text)
    text = buffer.getvalue()
    # Matplotlib has escaped the text. A page needs no namespaces, which only look like links.
    start, body = text[text.index("<svg") :].split(">", 1)
    box = start[start.index("viewBox") :].split('"')[1]
    return Markup(f'<svg viewBox="{box}">{body}'), list(spots.values())


def _described(row: Mapping[str, Any]) -> str:
    who = f"unit {row['unit']}, " if row.get("unit") else ""
    age = "" if row["age"] is None else f" ({who}age {figure(row['age'], 4)})"
    parts = (f"{row['event']}: {row['detail']}".rstrip(": "), row["decision"])
    cost = f". Cost since the last event: {figure(row['cost'], 3)}" if row["cost"] else ""
    return f"Time {figure(row['time'], 4)}{age}: {'. '.join(filter(None, parts))}{cost}"


def distribution_figure(dist: Distribution, top: float, label: str) -> Markup:
    """Its density up to `top`, or for listed values their probabilities."""

    def draw(ax: Any) -> None:
        if isinstance(dist, Discrete):
            values, place = np.unique(dist.values, return_inverse=True)
            ax.vlines(values, 0, np.bincount(place, dist.weights), color=BLUE, linewidth=3)
        else:
            edges = np.linspace(0, top, 121)
            with np.errstate(all="ignore"):
                shares: Array = -np.diff(np.r_[1, dist.sf(edges[1:])])
            ax.stairs(shares, edges, fill=True, color=BLUE, alpha=0.75)
        ax.set(xlim=(-0.02 * top, 1.02 * top), ylim=(0, None), yticks=[])
        frame(ax, "", label)
        ax.spines["left"].set_visible(False)
        ax.locator_params(axis="x", nbins=4)

    return svg((3.2, 1.45), draw)[0]
