"""The legs that a walk lists, and the expected amounts that they add up to.

A leg is a stretch of age on one branch in which nothing is planned. A replacement is a leg of no
length. What is counted, such as an inspection, is charged by the leg that starts at its age. With
a discount rate r, an amount at the age t counts exp(-r t), and so does the length.
"""

import itertools
import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.engines.tree.branch import NEW, Branch
from sparetwin.analysis.engines.tree.hidden import HiddenState
from sparetwin.analysis.engines.tree.probabilities import Rows
from sparetwin.analysis.numerics.model_measures import work_times
from sparetwin.analysis.numerics.quadrature import Accuracy, distinct_columns, total_by
from sparetwin.twin.costs import CYCLE_KINDS, TIMED_KINDS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Condition, Spare
from sparetwin.twin.ties import SAME_INSTANT, THROUGH

QUANTITIES = (*CYCLE_KINDS, "length")
REPLACEMENTS = [QUANTITIES.index(kind) for kind in ("preventive", "corrective")]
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
    unpaid: Any  # a number for the kinds of cost that fall at its start
    repairs_at_once: Any
    waiting: Any  # whether a working unit that lacks a spare pays for that
    unseen: Any  # whether a replacement needs a final inspection
    arrival: Any
    failure: Any
    closes: Any  # whether the unit is replaced at the end


class Ledger:
    """`floors` has, for each root, the probability below which its branches are dropped."""

    def __init__(self, model: Model, unit: HiddenState, floors: list[float]) -> None:
        self._model, self._unit, self._ceilings = model, unit, unit.ceilings
        self.floors, self._roots = floors, len(floors)
        self._legs: list[_Legs] = []
        self._onsets: list[tuple[float, ...]] = []  # each with its leg first and likelihood last
        self._unpaid: dict[tuple[str, ...], int] = {(): 0}
        self._dropped: list[tuple[float, ...]] = []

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
                *(branch.delivered_at is not None, branch.expedited),
                self._unpaid.setdefault(branch.unpaid, len(self._unpaid)),
                branch.repairs_at_once,
                due or branch.report is Condition.DEFECTIVE,
                branch.report is not Condition.FAILED and not just_seen,
                *(arrival, failure, closes),
            )
        )
        branch.unpaid = ()
        if branch.failed_by != NEW:
            self._onsets += [(index, *span, each) for span, each in branch.onsets.items()]

    def replacement(self, branch: Branch) -> None:
        self.leg(branch, branch.age, Arrival.NONE, Failure.UNSEEN, closes=True)

    def charge(self, branch: Branch) -> None:
        """What it has left unpaid."""
        arrival = Arrival.BRANCHES if branch.spare is Spare.IN_TRANSIT else Arrival.NONE
        self.leg(branch, branch.age, arrival, Failure.UNSEEN)

    def drop(self, branch: Branch, probability: float) -> None:
        due = branch.plan.replace if branch.plan else math.inf
        counts = branch.count, len(branch.repairs)
        self._dropped.append((branch.root, probability, branch.age, *counts, due))

    @classmethod
    def is_possible(cls, model: Model, unit: HiddenState, branch: Branch) -> bool:
        """The walk knows only a ceiling on a branch's probability. This says whether it has any."""
        ledger = cls(model, unit, [0.0] * (branch.root + 1))
        ledger.replacement(branch)
        return bool(ledger.amounts(Accuracy(12, 1e-9), 0.0)[REPLACEMENTS].any())

    def dropped(self, rate: float) -> Array:
        """What the dropped branches may hold, as [quantity, root]."""
        root, probability, age, count, repairs, due = (
            np.array(self._dropped, float).reshape(-1, 6).T
        )
        # They are taken to last as long again, the longest planned leg, and the rest of a life.
        planned = (leg.end - leg.start for leg in self._legs if not leg.arrival and not leg.failure)
        life_left = self._ceilings.life_left(age.max()) if len(age) else 0.0
        time = 2 * age + float(max(planned, default=0)) + np.minimum(due, life_left)
        if rate:
            probability, time = probability * np.exp(-rate * age), np.minimum(time, 1 / rate)
        sizes = {
            "inspection": 2 * count + 1,
            "repair": repairs + 1,
            "minimal_repair": 2 * count + 1,
        }
        sizes |= dict.fromkeys((*TIMED_KINDS, "length"), time)
        amounts = np.array([probability * sizes.get(name, 1) for name in QUANTITIES])
        return total_by(root.astype(int), amounts, self._roots)

    def amounts(self, accuracy: Accuracy, rate: float) -> Array:
        """The expected amounts of each cost, and the length, as [quantity, root]."""
        legs = _Legs(*np.array(self._legs, dtype=float).reshape(-1, len(_Legs._fields)).T)
        supply = self._supply(legs, rate)
        over, at_end = self._integrals(legs, supply, accuracy, rate)
        amounts = _account(legs, supply, over, at_end, rate)
        at_start = (at_end[0] + at_end[2]) * np.where(legs.arrival, supply.away_at_start, 1)
        at_start *= np.exp(-rate * legs.start)
        for kind in {kind for kinds in self._unpaid for kind in kinds}:
            counts = np.array([kinds.count(kind) for kinds in self._unpaid])
            amounts[kind] = amounts.get(kind, 0) + at_start * counts[legs.unpaid.astype(int)]
        if self._model.fleet.work_takes_time:
            preventive, corrective = work_times(self._model.fleet, rate)
            work = preventive * amounts["preventive"] + corrective * amounts["corrective"]
            amounts |= {name: amounts[name] + work for name in ("downtime", "length")}
        weighted = np.array([legs.weight * amounts.get(name, 0) for name in QUANTITIES])
        return total_by(legs.root.astype(int), weighted, self._roots)

    def _supply(self, legs: _Legs, rate: float) -> "_Supply":
        supply = np.zeros((4, len(legs.root)))
        unordered = np.isinf(legs.ordered_at) & (legs.failure > 0)  # ordered if the unit fails
        expedited = np.where(unordered, legs.failure == Failure.EXPEDITES, legs.expedited)
        for index, dist in enumerate(self._ceilings.lead_times):
            if (own := (expedited == index) & (unordered | (legs.arrival > 0))).any():
                ages = np.array((legs.start[own], legs.end[own]))
                waited = np.maximum(ages - legs.ordered_at[own], 0)
                slack = SAME_INSTANT * ages * [[1], [-1]]
                supply[:2, own] = dist.sf(waited, waited + slack)
                ordered_at = np.where(unordered, 0, legs.ordered_at)[own]
                supply[2:, own] = dist.discounted_excess(waited, rate) * np.exp(-rate * ordered_at)
        return _Supply(*supply)

    def _integrals(
        self, legs: _Legs, supply: "_Supply", accuracy: Accuracy, rate: float
    ) -> tuple[Array, Array]:
        """For each leg: those of `over_legs`, and the undiscounted probabilities at its end."""
        leg, start, end, most, origin, likelihood = np.reshape(self._onsets, (-1, 6)).T
        leg, count = leg.astype(int), len(legs.root)
        is_failed = np.isfinite(legs.failed_by)
        until = np.where(is_failed, legs.failed_by, legs.end)
        timing = (legs.worked_at, np.where(is_failed, until, legs.start), until)
        ordered_at = np.where((legs.arrival > 0) & ~is_failed, legs.ordered_at, np.inf)
        columns = (legs.repairs_at_once, *timing, ordered_at)
        table = np.array((start, end, origin, *(column[leg] for column in columns)))
        emergency = (legs.expedited * np.isfinite(ordered_at))[leg]
        size = legs.weight[leg] * np.minimum(legs.ceiling[leg], likelihood * most)
        floors = np.array(self.floors)[legs.root[leg].astype(int)]
        floors *= (len(leg) > _MANY) * max(len(leg) / _MANY / 10, 1) ** 2
        minor = sum(size < each * floors for each in _MINOR)
        rules = [
            Accuracy(max((accuracy.order >> n) + n // 2, 4), accuracy.tolerance**0.5**n)
            for n in range(3)
        ]
        totals = np.zeros((4, 4, count))  # the three of `over_legs` and the end, by function
        for index, rough in itertools.product((0, 1), range(3)):
            if (own := (emergency == index) & (minor == rough)).any():
                distinct, position = distinct_columns(table[:, own])
                *onsets, repairs, worked_at, first, last, placed = table[:, own][:, distinct]
                rows = Rows(onsets[0], onsets[1], onsets[2], worked_at, worked_at, repairs)
                found = self._unit.probabilities(rows, rules[rough])
                over = found.over_legs(first, last, placed, self._ceilings.lead_times[index], rate)
                values = np.vstack((*over, found.just_after(np.arange(len(last)), last)))
                sums = total_by(leg[own], values[:, position] * likelihood[own], count)
                totals[:, : found.FUNCTIONS] += sums.reshape(4, -1, count)

        # A unit that is known to be failed stays so, and only the spare is left to chance.
        failed = np.where(legs.failed_by == NEW, legs.ceiling, totals[3, 2])
        at_start, at_end = np.exp(-rate * legs.start), np.exp(-rate * legs.end)
        whole = legs.end - legs.start
        whole = -at_start * np.expm1(-rate * whole) / rate if rate else whole
        away = supply.wait_from_start - supply.wait_from_end
        coming = at_start * supply.away_at_start - at_end * supply.away_at_end - rate * away
        totals[:, :, is_failed] = 0
        totals[:, 2, is_failed] = (failed * np.array((whole, away, coming, 1 + 0 * away)))[
            :, is_failed
        ]
        return totals[:3], totals[3]


class _Supply(NamedTuple):
    """The probability that the spare is still away, and the expected wait that remains.

    The wait is discounted to age 0, or if the spare is not yet ordered, to its order.
    """

    away_at_start: Array
    away_at_end: Array
    wait_from_start: Array
    wait_from_end: Array


def _account(
    legs: _Legs, supply: _Supply, over: Array, at_end: Array, rate: float
) -> dict[str, Array]:
    """The rules for the costs that fall within a leg, or at its end."""
    (whole, away, at_delivery), failed_by_end = over, at_end[2]
    at_end = at_end * np.exp(-rate * legs.end)
    in_transit, waits = legs.arrival != Arrival.NONE, legs.arrival == Arrival.WAITS
    stays, ends = legs.failure == Failure.UNSEEN, legs.arrival == Arrival.ENDS
    prompt = ~stays & (legs.failure != Failure.BRANCHES)

    # The times working, defective and failed: with no spare here, and with one.
    lacking = np.where(in_transit, away, whole * (1 - legs.in_stock))
    holding = whole * legs.in_stock + waits * np.maximum(whole * supply.away_at_start - away, 0)
    working, defective, failed, _ = times = lacking + holding

    # The failures and the minimal repairs, each discounted to its own moment: by parts.
    going = np.where(waits, supply.away_at_start, np.where(in_transit, supply.away_at_end, 1))
    failures, repairs = (at_end * going + at_delivery * ~waits + rate * times)[2:]

    # A failure that is dealt with promptly takes the rest of its cycle with it.
    on_need = prompt * np.isinf(legs.ordered_at) * failures
    left_waiting = np.where(np.isinf(legs.ordered_at), failures, failed_by_end)
    wait = prompt * (away[2] + left_waiting * supply.wait_from_end)
    downtime = stays * failed + wait

    preventive = legs.closes * at_end[0] + ends * at_delivery[0]
    corrective = legs.closes * at_end[2] + ends * stays * at_delivery[2]
    return {
        "final_inspection": (preventive + corrective) * legs.unseen,
        "order": on_need,
        "preventive": preventive,
        "corrective": corrective + prompt * failures - rate * wait,  # paid after the wait
        "expedite": on_need * (legs.failure == Failure.EXPEDITES),
        "minimal_repair": repairs,
        "waiting": lacking[0] * legs.waiting,
        "downtime": downtime,
        "holding": holding[0] + stays * holding[2],
        "defective": defective,
        "length": working + downtime,
    }
