"""The legs that a walk lists, and the expected amounts that they add up to.

A leg is a stretch of age on one branch in which nothing is planned. A replacement is a leg of no
length. What is counted per cycle, such as inspections, is charged when the cycle ends.
"""

import itertools
import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.engines.tree.branch import Branch
from sparetwin.analysis.engines.tree.ceilings import Ceilings
from sparetwin.analysis.engines.tree.probabilities import StateProbabilities
from sparetwin.analysis.numerics.quadrature import Accuracy, total_by
from sparetwin.twin.costs import CYCLE_KINDS, TIMED_KINDS
from sparetwin.twin.distributions import Array
from sparetwin.twin.model import SAME_INSTANT, THROUGH
from sparetwin.twin.policy import Condition

QUANTITIES = (*CYCLE_KINDS, "length")
# Times the floor: a row so unlikely gets rules of half the order, or of a quarter. The more rows
# there are, the narrower their legs, so these grow with the count.
_MINOR = (1e5, 1e2)
_MANY = 1000  # rows, below which that saves nothing


class Arrival(IntEnum):
    """What follows a delivery within a leg."""

    NONE = 0  # no spare is in transit
    WAITS = 1  # the spare lies in stock until the leg's end
    ENDS = 2  # the unit is replaced at once
    BRANCHES = 3  # each moment has a branch of its own


class Failure(IntEnum):
    """What follows a failure within a leg."""

    UNSEEN = 0
    ENDS = 1  # the unit is replaced as soon as there is a spare
    EXPEDITES = 2  # the same, with an emergency order
    BRANCHES = 3


class _Legs(NamedTuple):
    """One leg while they are listed, and columns of all when they are added up."""

    root: Any
    weight: Any
    ceiling: Any
    worked_at: Any
    failed_by: Any
    start: Any
    end: Any
    ordered_at: Any  # infinite if not ordered
    in_stock: Any
    expedited: Any
    inspections: Any
    waiting: Any  # whether a working unit that lacks a spare pays for that
    unseen: Any  # whether a replacement needs a final inspection
    arrival: Any
    failure: Any
    closes: Any  # whether the unit is replaced at the end
    charged: Any = 0  # inspections that are counted here, and not when the cycle ends


class Ledger:
    """`floors` has, for each root, the probability below which its branches are dropped."""

    def __init__(self, ceilings: Ceilings, floors: list[float]) -> None:
        self._ceilings, self._floors, self._roots = ceilings, floors, len(floors)
        self._legs: list[_Legs] = []
        self._onsets: list[tuple[int, float, float, float, float]] = []  # with leg and likelihood
        self._dropped: list[tuple[int, float, float, int, float]] = []

    def leg(
        self, branch: Branch, end: float, arrival: Arrival, failure: Failure, closes: bool = False
    ) -> None:
        age, index = float(branch.age), len(self._legs)
        due = branch.plan is not None and float(branch.plan.replace) <= age * THROUGH
        just_seen = closes and branch.count > 0 and branch.inspections[-1].age == age
        self._legs.append(
            _Legs(
                *(branch.root, branch.weight, branch.ceiling, branch.worked_at, branch.failed_by),
                *(age, end),
                math.inf if branch.ordered_at is None else branch.ordered_at,
                *(branch.delivered_at is not None, branch.expedited, branch.count),
                due or branch.report is Condition.DEFECTIVE,
                branch.report is not Condition.FAILED and not just_seen,
                *(arrival, failure, closes),
            )
        )
        self._onsets += [(index, *span, each) for span, each in branch.onsets.items()]

    def replacement(self, branch: Branch) -> None:
        self.leg(branch, branch.age, Arrival.NONE, Failure.UNSEEN, closes=True)

    def inspections(self, branch: Branch, count: int) -> None:
        """Those by which a branch's count differs from that of the one that it merges into."""
        in_transit = branch.ordered_at is not None and branch.delivered_at is None
        self.leg(
            branch, branch.age, Arrival.BRANCHES if in_transit else Arrival.NONE, Failure.UNSEEN
        )
        self._legs[-1] = self._legs[-1]._replace(charged=count)

    def drop(self, branch: Branch, probability: float) -> None:
        due = branch.plan.replace if branch.plan else math.inf
        self._dropped.append((branch.root, probability, branch.age, branch.count, due))

    @classmethod
    def is_possible(cls, ceilings: Ceilings, branch: Branch) -> bool:
        """The walk knows only a ceiling on a branch's probability. This says whether it has any."""
        ledger = cls(ceilings, [0.0] * (branch.root + 1))
        ledger.replacement(branch)
        return bool(ledger.amounts(Accuracy(12, 1e-9))[CYCLE_KINDS.index("order")].any())

    def dropped(self) -> Array:
        """What the dropped branches may hold, as [quantity, root]."""
        root, probability, age, count, due = np.array(self._dropped, dtype=float).reshape(-1, 5).T
        # They are taken to last as long again, the longest planned leg, and the rest of a life.
        planned = (leg.end - leg.start for leg in self._legs if not leg.arrival and not leg.failure)
        life_left = self._ceilings.life_left(age.max()) if len(age) else 0.0
        time = 2 * age + float(max(planned, default=0)) + np.minimum(due, life_left)
        sizes = {"inspection": 2 * count + 1} | dict.fromkeys((*TIMED_KINDS, "length"), time)
        amounts = np.array([probability * sizes.get(name, 1) for name in QUANTITIES])
        return total_by(root.astype(int), amounts, self._roots)

    def amounts(self, accuracy: Accuracy) -> Array:
        """The expected amounts of each cost, and the length, as [quantity, root]."""
        legs = _Legs(*np.array(self._legs, dtype=float).reshape(-1, len(_Legs._fields)).T)
        supply = self._supply(legs)
        amounts = _account(legs, supply, *self._unit(legs, supply, accuracy))
        weighted = np.array([legs.weight * amounts.get(name, 0) for name in QUANTITIES])
        return total_by(legs.root.astype(int), weighted, self._roots)

    def _supply(self, legs: _Legs) -> "_Supply":
        supply = np.zeros((4, len(legs.root)))
        unordered = np.isinf(legs.ordered_at) & (legs.failure > 0)  # ordered if the unit fails
        expedited = np.where(unordered, legs.failure == Failure.EXPEDITES, legs.expedited)
        for index, dist in enumerate(self._ceilings.lead_times):
            if (own := (expedited == index) & (unordered | (legs.arrival > 0))).any():
                ages = np.array((legs.start[own], legs.end[own]))
                waited = np.maximum(ages - legs.ordered_at[own], 0)
                slack = SAME_INSTANT * ages * [[1], [-1]]
                supply[:2, own] = dist.sf(waited, waited + slack)
                supply[2:, own] = dist.excess_and_shortfall(waited)[0]
        return _Supply(*supply)

    def _unit(self, legs: _Legs, supply: "_Supply", accuracy: Accuracy) -> tuple[Array, Array]:
        """For each leg: the rows of `over_legs`, and the probabilities at its end."""
        leg, start, end, most, likelihood = np.array(self._onsets, dtype=float).reshape(-1, 5).T
        leg, count = leg.astype(int), len(legs.root)
        is_failed = np.isfinite(legs.failed_by)
        until = np.where(is_failed, legs.failed_by, legs.end)
        timing = (legs.worked_at, np.where(is_failed, until, legs.start), until)
        origin = np.where((legs.arrival > 0) & ~is_failed, legs.ordered_at, np.inf)
        table = np.array((start, end, *(column[leg] for column in (*timing, origin))))
        emergency = (legs.expedited * np.isfinite(origin))[leg]
        size = legs.weight[leg] * np.minimum(legs.ceiling[leg], likelihood * most)
        floors = np.array(self._floors)[legs.root[leg].astype(int)]
        floors *= (len(leg) > _MANY) * max(len(leg) / _MANY / 10, 1) ** 2
        minor = sum(size < each * floors for each in _MINOR)
        rules = [
            Accuracy(max((accuracy.order >> n) + n // 2, 4), accuracy.tolerance**0.5**n)
            for n in range(3)
        ]
        totals = np.zeros((11, count))
        for index, rough in itertools.product((0, 1), range(3)):
            if (own := (emergency == index) & (minor == rough)).any():
                (rows, position), dist = _distinct(table[:, own]), self._ceilings.lead_times[index]
                probabilities = StateProbabilities(
                    self._ceilings.measures, rows[0], rows[1], rows[2], rules[rough]
                )
                at_end = probabilities.just_after(np.arange(rows.shape[1]), rows[4])
                values = np.concatenate(
                    (probabilities.over_legs(rows[3], rows[4], rows[5], dist), at_end)
                )
                totals += total_by(leg[own], values[:, position] * likelihood[own], count)

        # A unit that is known to be failed stays so, and only the spare is left to chance.
        failed = np.where(np.bincount(leg, minlength=count) > 0, totals[10], 1)[is_failed]
        totals[:, is_failed] = 0
        totals[2, is_failed] = failed * (legs.end - legs.start)[is_failed]
        totals[5, is_failed] = failed * (supply.wait_from_start - supply.wait_from_end)[is_failed]
        totals[7, is_failed] = failed * (supply.away_at_start - supply.away_at_end)[is_failed]
        totals[10, is_failed] = failed
        return totals[:8], totals[8:]


class _Supply(NamedTuple):
    """The probability that the spare is still away, and the expected wait that remains."""

    away_at_start: Array
    away_at_end: Array
    wait_from_start: Array
    wait_from_end: Array


def _account(legs: _Legs, supply: _Supply, over: Array, at_end: Array) -> dict[str, Array]:
    """The rules for costs."""
    whole, away, (working_at_delivery, failed_at_delivery) = over[:3], over[3:6], over[6:]
    in_transit, waits = legs.arrival != Arrival.NONE, legs.arrival == Arrival.WAITS
    stays, ends = legs.failure == Failure.UNSEEN, legs.arrival == Arrival.ENDS
    prompt = ~stays & (legs.failure != Failure.BRANCHES)

    # The times working, defective and failed: with no spare here, and with one.
    lacking = np.where(in_transit, away, whole * (1 - legs.in_stock))
    holding = whole * legs.in_stock + waits * np.maximum(whole * supply.away_at_start - away, 0)
    working, defective, failed = lacking + holding

    # A failure that is dealt with promptly takes the rest of its cycle with it.
    going = np.where(waits, supply.away_at_start, np.where(in_transit, supply.away_at_end, 1))
    dealt_with = prompt * (at_end[2] * going + failed_at_delivery * ~waits)
    downtime = stays * failed + prompt * (away[2] + at_end[2] * supply.wait_from_end)

    preventive = legs.closes * at_end[0] + ends * working_at_delivery
    corrective = legs.closes * at_end[2] + ends * stays * failed_at_delivery
    cycles = preventive + corrective + dealt_with
    return {
        "inspection": cycles * legs.inspections
        + legs.charged * at_end[0] * np.where(in_transit, supply.away_at_start, 1),
        "final_inspection": (preventive + corrective) * legs.unseen,
        "order": cycles,
        "preventive": preventive,
        "corrective": corrective + dealt_with,
        "expedite": cycles * legs.expedited + dealt_with * (legs.failure == Failure.EXPEDITES),
        "waiting": lacking[0] * legs.waiting,
        "downtime": downtime,
        "holding": holding[0] + stays * holding[2],
        "defective": defective,
        "length": working + downtime,
    }


def _distinct(table: Array) -> tuple[Array, Array]:
    """The distinct columns, and the place of each column among them."""
    order = np.lexsort(table)
    is_new = np.append(True, (table[:, order[1:]] != table[:, order[:-1]]).any(axis=0))
    return table[:, order[is_new]], (is_new.cumsum() - 1)[order.argsort()]
