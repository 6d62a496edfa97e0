"""Fits the lead time to orders and deliveries. An open order counts as at least its age."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.fitting.choice import rank
from sparetwin.analysis.fitting.evidence import Evidence
from sparetwin.analysis.fitting.families import FITTABLE, NONE, Form, candidates
from sparetwin.analysis.fitting.maximum import Maximum
from sparetwin.analysis.records.lives import Life
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model

_LEAST = 3  # deliveries


class LeadTime(NamedTuple):
    """`given` is the distribution where there is no fit. If it is None too, `note` says why."""

    given: Any = None
    ranking: list[Maximum] = []  # noqa: RUF012
    at_once: float = 0.0  # the share of orders that were delivered in no time
    note: str = ""

    def table(self, point: Array | None = None) -> Any:
        dist = self.ranking[0].tables(point)["shock"] if self.ranking else self.given
        if not self.at_once:
            return dist
        return {"dist": "mixture", "weights": [self.at_once, 1 - self.at_once], "of": [0, dist]}

    @property
    def key(self) -> str:
        return "supplier.lead_time" + ".of.1" * bool(self.at_once)


def fit_lead_time(orders: list[Life], like: Any, asked: str | None) -> LeadTime:
    """`like` is the scenario's distribution, whose family counts unless another is `asked` for."""
    if asked == NONE:
        return LeadTime(0)
    orders = [order for order in orders if order.count and (order.failed or order.worked_to)]
    waits = sorted(order.worked_to for order in orders if order.failed)
    still_open = [order.worked_to for order in orders if not order.failed]
    if len(waits) < _LEAST:
        return LeadTime(note=f"the log has {len(waits)} deliveries, and that needs {_LEAST}")
    if max(waits + still_open) <= waits[0] * (1 + 1e-6):
        return LeadTime(float(f"{waits[0]:.9g}"))
    name = asked or (str(like.get("dist")).lower() if isinstance(like, Mapping) else "fixed")
    if name == "empirical" and not still_open and all(order.count == 1 for order in orders):
        return LeadTime({"dist": name, "values": waits})
    if name == "uniform":
        return LeadTime({"dist": name, "low": waits[0], "high": _highest(orders, waits[0])})

    timed = [order for order in orders if order.worked_to]
    at_once = 1 - sum(order.count for order in timed) / sum(order.count for order in orders)
    if sum(order.failed for order in timed) < _LEAST:
        return LeadTime(note=f"fewer than {_LEAST} deliveries took any time")
    if max(order.worked_to for order in timed) <= (least := next(filter(None, waits))) * (1 + 1e-6):
        return LeadTime(least, at_once=at_once)
    own = Form(name) if name in FITTABLE else None if asked else Form.of(like)
    lives, note = Evidence.of(timed, Model()), ""
    ranking = rank(lives, {"shock": [own]}) if own else []
    if not (ranking and ranking[0].is_sound):
        ranking = rank(lives, {"shock": candidates("lead time")})
        note = f"The lead times are not {name}, or that cannot be fitted, so AIC chose the family."
    if not ranking[0].is_sound:
        return LeadTime(note="the likelihood of the lead times has no clear maximum")
    return LeadTime(
        None, ranking, at_once, note * (name != "auto" and (like, asked) != (None, None))
    )


def _highest(orders: list[Life], low: float) -> float:
    """The upper end of a uniform distribution."""
    from scipy.optimize import brentq

    ages, counts, done = np.array([(o.worked_to, o.count, o.failed) for o in orders]).T
    late = (done == 0) & (ages > low)

    def slope(high: float) -> float:
        total = counts @ done + counts[late].sum()
        return float(counts[late] @ (1 / (high - ages[late])) - total / (high - low))

    longest = float(ages.max())
    start = longest * (1 + 1e-12)
    far = low + (longest - low) * 2 * (1 + counts.sum() / (counts @ done))
    return longest if slope(start) <= 0 else float(brentq(slope, start, far, xtol=1e-12 * far))
