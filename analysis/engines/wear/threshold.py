"""The mean amounts of one cycle under `Threshold`.

Shocks and the lead time do not depend on the level. So only the wear is carried from inspection to
inspection, and they enter as factors: the one by the age, the other by the time since the order.
"""

import math
from collections import defaultdict

import numpy as np

from sparetwin.analysis.engines.wear.levels import NEGLIGIBLE, LevelGrid, level_edges
from sparetwin.analysis.engines.wear.times import TimeGrid, in_gaps, longest_life
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.policies.threshold import Threshold
from sparetwin.twin.costs import in_cycle_order
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model

_USUAL_ROWS = 8  # of `_factored`


class ThresholdCycle:
    """Making one is quick, and tells how much `work` its `amounts` will take."""

    def __init__(self, model: Model, policy: Threshold, order: int) -> None:
        assert model.wear
        self._model, self._wear, self._order = model, model.wear, order
        self._gap, self._postpone = float(policy.interval), float(policy.postpone)
        wear_at, early = model.wear.scale.wear_at, policy.order_level
        self._replace_at = wear_at(policy.replace_level)
        self._order_at = min(self._replace_at, math.inf if early is None else wear_at(early))
        self._orders_when_new = early is not None and wear_at(early) <= 0
        if not (self._orders_when_new or self._order_at < self._replace_at):
            self._postpone = 0.0  # no spare is ever in stock
        thresholds = [self._replace_at, *[self._order_at] * (not self._orders_when_new)]
        self._edges = level_edges(model.wear, self._gap, thresholds, order)
        self._times = TimeGrid(model, self._gap, [self._postpone], order)
        self._gaps = math.ceil(longest_life(model) / self._gap)

    @property
    def rule(self) -> tuple[float, ...]:
        """It is the same for policies that differ only in what has no effect."""
        return self._gap, self._replace_at, self._order_at, self._orders_when_new, self._postpone

    @property
    def work(self) -> float:
        """Roughly, in multiplications."""
        nodes, times = self._order * len(self._edges), len(self._times.times)
        rows, waits = min(self._gaps, _USUAL_ROWS), min(self._postpone / self._gap, self._gaps)
        carrying = self._gaps * (rows * nodes * (nodes + times) + 500 * times + 1e5)
        postponing = waits * nodes * times * (nodes + self._gaps * rows)
        return float(carrying + postponing + 1000 * nodes * (nodes + times))

    def amounts(self) -> tuple[Array, float]:
        """In the order of `CYCLE_KINDS`, and the cycle's length. The time of work is left out."""
        self._levels = levels = LevelGrid(self._wear, self._edges, self._order)
        self._carry, self._working = levels.carrying(self._gap), levels.working(self._times.times)
        self._defective = 0 * self._working
        if self._wear.gives_warning:
            self._defective = levels.defective(self._times.times)
        self._spared = self._times.spared(self._gaps + 1)
        self._totals = totals = defaultdict[str, float](float, order=1)
        new = np.eye(1, len(levels.nodes))
        self._after_the_order(new if self._orders_when_new else self._until_the_order(new))
        amounts = np.maximum(in_cycle_order(totals, 0.0), 0)
        return amounts, totals["working"] + totals["downtime"]

    def _until_the_order(self, weights: Array) -> Array:
        """It gives, for each inspection from age 0, the weights of the readings that order."""
        orders, ordered = self._levels.has_reached(self._order_at), [0 * weights]
        steps: list[Array] = []
        while len(steps) < self._gaps and self._matters(weights, len(steps)):
            steps.append(weights)
            weights = weights @ self._carry
            ordered.append(weights * orders)
            weights = weights * ~orders
        spared = self._spared[: len(steps), None]
        late, wait = np.ones(spared[:, 0].shape), self._times.wait(1)
        self._inspecting(np.array(steps), spared, late, wait, is_ordered=False)
        return np.concatenate(ordered)

    def _after_the_order(self, ordered: Array) -> None:
        """Arrays here are [gaps since the order, row of `_factored`, node or time]."""
        shares, weights = _factored(ordered)
        late = self._times.late(self._gaps + 1)
        is_worn, due = self._levels.has_reached(self._replace_at), 0 * weights
        steps: list[tuple[Array, Array, Array]] = []
        while len(steps) <= self._gaps and (
            not steps or self._matters(abs(weights) + abs(due) * late[len(steps), 0], len(steps))
        ):
            worn = weights * is_worn
            steps.append((weights := weights - worn, worn, due := due + worn))
            weights, due = weights @ self._carry, due @ self._carry
        sound, worn, due = np.array(steps).swapaxes(0, 1)
        count = len(steps)
        ahead = min(count + math.ceil(self._postpone / self._gap), self._gaps + 1)
        padded = np.pad(self._spared, ((0, len(shares)), (0, 0)))
        spared = np.array([shares.T @ padded[gaps:][: len(shares)] for gaps in range(ahead)])
        late, wait = late[:count], self._times.wait(count + 1)[1:]
        self._inspecting(sound, spared[:count], late, wait, is_ordered=True)
        self._awaiting_the_spare(due, spared[:count], late, wait)
        in_stock = worn * (1 - late[:, :1, None])
        at_once = count if not self._postpone else 1  # a spare ordered at this reading is not stock
        self._totals["preventive"] += np.vdot(in_stock[:at_once].sum(2), spared[:at_once, :, 0])
        if self._postpone and in_stock[1:].any():
            self._postponing(in_stock[1:], spared[1:])

    def _inspecting(
        self, weights: Array, spared: Array, late: Array, wait: Array, is_ordered: bool
    ) -> None:
        """Gaps that end in an inspection. `wait` is that for the spare at the end of each."""
        totals, dt = self._totals, self._times.weights
        working = _mean(weights, spared, self._working)
        failed = working[:, :1] - working
        if self._model.revealed:
            totals["inspection"] += working[:, -1].sum()
            totals["holding"] += (working * (1 - late) @ dt).sum()
            totals["downtime"] += (failed * late @ dt).sum() * is_ordered
        else:
            totals["inspection"] += working[:, 0].sum()
            totals["holding"] += working[:, 0] @ (1 - late) @ dt
            totals["downtime"] += (failed @ dt).sum()
        totals["downtime"] += (failed[:, -1] * wait).sum()
        totals["corrective"] += failed[:, -1].sum()
        totals["working"] += (working @ dt).sum()
        if self._wear.gives_warning:
            reported = weights * self._levels.has_reached(self._wear.scale.to_defect)
            totals["waiting"] += (_mean(reported, spared, self._working) * late @ dt).sum()
            totals["defective"] += (_mean(weights, spared, self._defective) @ dt).sum()

    def _awaiting_the_spare(self, due: Array, spared: Array, late: Array, wait: Array) -> None:
        """`due` holds every unit that was found worn. It counts only while its spare is late."""
        totals, dt = self._totals, self._times.weights
        working, deliveries = _mean(due, spared, self._working), self._times.deliveries(len(due))
        failed, waiting = working[:, :1] - working, (working * late @ dt).sum()
        preventive = np.vdot(working, deliveries)
        corrective = np.vdot(failed, deliveries) + failed[:, -1] @ late[:, -1]
        totals["working"] += waiting
        totals["waiting"] += waiting
        totals["downtime"] += (failed * late @ dt).sum() + failed[:, -1] @ wait
        totals["defective"] += (_mean(due, spared, self._defective) * late @ dt).sum()
        totals["preventive"] += preventive
        totals["corrective"] += corrective
        totals["final_inspection"] += preventive + corrective * (not self._model.revealed)

    def _postponing(self, weights: Array, spared: Array) -> None:
        """Here the tables are carried back, as they are smaller than the weights."""
        totals, grid, revealed = self._totals, self._times, self._model.revealed
        whole, rest = in_gaps(np.array(self._postpone), self._gap)
        tables = [self._working, *[self._defective] * self._wear.gives_warning]
        started, survived, worked = np.vdot(weights.sum(2), spared[: len(weights), :, 0]), 0.0, 0.0
        for gaps in range(min(int(whole) + 1, len(spared))):
            checkpoint()
            later = spared[gaps:][: len(weights)]
            working, *defective = (_mean(weights[: len(later)], later, x).sum(0) for x in tables)
            dt = grid.weights * (grid.times < (rest if gaps == whole else math.inf))
            worked += working @ dt
            totals["defective"] += sum(each @ dt for each in defective)
            if gaps == whole:
                survived = working[grid.column_of(rest)]
            else:
                tables = [self._carry @ each for each in tables]
        totals["working"] += worked
        totals["downtime"] += 0 if revealed else started * self._postpone - worked
        totals["holding"] += worked if revealed else started * self._postpone
        totals["final_inspection"] += survived if revealed else started
        totals["preventive"] += survived
        totals["corrective"] += started - survived

    def _matters(self, weights: Array, gaps: int) -> bool:
        if not gaps % 64:
            checkpoint()
        return bool(abs(weights).sum() * self._spared[gaps, 0] > NEGLIGIBLE)


def _mean(weights: Array, spared: Array, table: Array) -> Array:
    """As [gap, time]: the probability of these weights, no shock, and the table's state."""
    return np.asarray(np.einsum("grt,grt->gt", weights @ table, spared))


def _factored(ordered: Array) -> tuple[Array, Array]:
    """`shares` @ `weights` is `ordered`. The reading that orders has much the same distribution at
    any age, so a few rows of weights do for all."""
    if len(ordered) <= _USUAL_ROWS:
        return np.eye(len(ordered)), ordered
    shares, sizes, weights = np.linalg.svd(ordered, full_matrices=False)
    kept = max(int((sizes > 10 * NEGLIGIBLE).sum()), 1)
    return shares[:, :kept], sizes[:kept, None] * weights[:kept]
