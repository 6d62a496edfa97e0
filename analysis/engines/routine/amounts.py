"""The expected amounts in a cycle under a `Routine`.

A cycle ends when a replacement is due and the spare has come. So its length is the time until it
is due plus the wait, the downtime is the length less the time worked, and the time in stock is the
length less the age at delivery. A *leg* runs from one inspection to the next.

With a discount rate r, each probability and time is discounted to age 0. What ends a discounted
time t then counts 1 - r t.
"""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import special

from sparetwin.analysis.engines.routine.survival import RARE, Belief
from sparetwin.analysis.engines.routine.tables import Supplier, Tables
from sparetwin.analysis.numerics.errors import TooLarge
from sparetwin.policies.built_in import Routine
from sparetwin.twin.costs import in_cycle_order
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.ties import THROUGH


class Rows(Protocol):
    """For each row, what `Cycle._at` needs to tell whether the unit works."""

    def take(self, rows: Array) -> "Rows": ...


class Cycle:
    """`work` counts values from the tables. It raises `TooLarge` before it passes `most_work`."""

    def __init__(self, model: Model, tables: Tables, routine: Routine, most_work: float) -> None:
        self._revealed, self._routine, self._most_work = model.revealed, routine, most_work
        self._survival, self._regular, emergency, self._rate = tables
        self._model = model
        self._on_need = emergency if routine.expedite else self._regular
        self._false, self._missed = model.delay_time.false_alarm, model.delay_time.missed_defect
        self._order_age = math.inf if routine.order_age is None else routine.order_age
        self._max_age = math.inf if routine.max_age is None else routine.max_age
        self._recheck = routine.recheck or 0.0
        self._sums: Any = Counter()
        self.work = 0.0
        self._follow()

    @property
    def length(self) -> float:
        return float(self._sums["until due"] + self._sums["wait"])

    @property
    def amounts(self) -> Array:
        sums, regular = self._sums, self._regular.mean
        order = 1 - self._rate * sums["until order"]
        delivery = sums["until order"] + order * regular
        delivery += sums["on need"] * (self._on_need.mean - regular)
        others = {
            "order": order,
            "corrective": 1 - self._rate * self.length - sums["preventive"],
            "expedite": sums["on need"] * self._routine.expedite,
            "downtime": self.length - sums["working"],
            "holding": self.length - delivery,
            "defective": sums["working"] - sums["normal"],
        }
        return np.maximum(in_cycle_order({**sums, **others}, 0), 0)

    def _follow(self) -> None:
        """While the reports are normal. The last leg ends at the age limit."""
        starts = self._inspections()
        if (limit := self._max_age) == math.inf:  # the few that are left must not lie failed
            limit = max(self._survival.end * self._revealed, starts[-1] * THROUGH**2)
        ends = np.append(starts[1:], limit)
        normal = (1 - self._false) ** np.arange(len(starts))  # the likelihood with no defect
        quiet = self._unalarmed(starts, normal)
        is_inspected = np.arange(len(starts)) < len(starts) - 1
        legs = self._legs(quiet, starts, ends, self._order_age, is_inspected)

        alarmed = Belief(
            np.column_stack((quiet.ages, ends)),
            np.column_stack(((1 - self._missed) * quiet.weights, (self._missed - 1) * normal)),
        ).take(is_inspected)  # for a defect, so the last term takes away the units that have none
        ages, false_alarms = starts[1:], self._false * normal[:-1]
        if self._recheck:
            self._await_failure(alarmed, ages, 1 - self._missed)
            self._await_failure(Belief(ages[:, None], false_alarms[:, None]), ages, self._false)
            self._watch()
            return
        alarmed.weights[:, -1] += false_alarms
        due = Belief(np.append(quiet.ages[-1], 0), np.append(quiet.weights[-1], 0))
        both = Belief(*(np.vstack(pair) for pair in zip(alarmed, due, strict=True)))
        normal_by, still_normal = self._survival.normal_by, np.append(false_alarms, normal[-1])
        self._add(normal=normal * np.diff(normal_by(np.append(starts, limit))))
        unseen = self._until_due(ends - starts, *legs)
        self._replace(both, ends, lambda rows, at: still_normal[rows] * normal_by(at), unseen)

    def _until_due(self, gaps: Array, begun: Array, working: Array, worked: Array) -> float:
        """Adds the legs' own amounts. It gives the hidden failures that come to the limit."""
        going_on = begun * self._discount(gaps)  # if failures are hidden
        self._add(inspection=(working if self._revealed else going_on)[:-1], working=worked)
        self._add(**{"until due": worked if self._revealed else begun * self._time(gaps)})
        return 0.0 if self._revealed else float(going_on[-1] - working[-1])

    def _inspections(self) -> Array:
        """0, and their ages until one comes after the limit or after all reports of normal."""
        listed, gap = np.append(0, self._routine.ages), self._routine.gap
        last = self._survival.last_life if self._missed else self._survival.last_normal
        if self._model.misses_failures:
            missed = self._model.missed_failure
            looks = math.log(RARE, missed) if 0 < missed < 1 and self._model.coverage == 1 else 0
            last = self._survival.last_life + gap * looks if looks else self._max_age
        more = (
            max(math.ceil((min(last, self._max_age) - listed[-1]) / gap), 0)
            if gap < math.inf
            else 0
        )
        count = int(min(len(listed) + more, 1 + self._routine.max_inspections))
        self._spend(more := max(count - len(listed), 0))
        ages = np.append(listed[:count], listed[-1] + gap * np.arange(1, more + 1))
        return np.asarray(ages[ages * THROUGH < self._max_age])

    def _unalarmed(self, ages: Array, normal: Array) -> Belief:
        """After each number of normal reports. A defect that is missed too often is left out."""
        missed, count = self._missed, len(ages)
        terms = count if missed == 1 else math.ceil(math.log(RARE, missed)) if missed else 1
        self._spend(count * min(terms, count))
        back = np.arange(min(terms, count))
        index = np.arange(count)[:, None] - back
        gained = np.concatenate(([1], normal[1:] - missed * normal[:-1], [0]))
        index[index < 0] = -1
        return Belief(ages[np.maximum(index, 0)], gained[index] * missed**back)

    def _legs(
        self, belief: Rows, starts: Array, ends: Array, ordered_at: Any, is_inspected: Any
    ) -> tuple[Array, Array, Array]:
        """Adds the order and the wait after a failure. It gives the probabilities of no known
        failure at the start and of working at the end, and the time worked."""
        placed, supplier = np.clip(ordered_at, starts, ends), self._regular
        (begun, then, working), (before, left, after) = self._at(belief, [starts, placed, ends])
        at_end = supplier.wait(ordered_at, ends)
        if self._revealed:
            until_order = before - left
            on_need = begun - then - self._rate * until_order
            worked, elapsed = self._lacking(belief, placed, ends, ordered_at)
            wait = (
                then * elapsed - worked + at_end * (then * self._discount(ends - placed) - working)
            )
        else:
            discounts = self._discount(ends - starts)
            found = begun * discounts - working
            if self._model.misses_failures:
                found, unseen = self._after_misses(found, discounts + 0 * found)
                begun = begun + unseen
            found, until_order = found * is_inspected, begun * self._time(placed - starts)
            on_need = found * (ordered_at > ends * THROUGH)
            wait = (found - on_need) * at_end
        self._add(wait=wait + on_need * self._on_need.mean)
        self._add(**{"on need": on_need, "until order": until_order})
        return begun, working, before - after

    def _after_misses(self, failures: Array, discounts: Array) -> Array:
        """For legs in a row: the failures found at each end, and those unseen at each start."""
        missed, coverage = self._model.missed_failure, self._model.coverage
        covered, uncovered, rows = 0.0, 0.0, []
        for new, discount in zip(failures.tolist(), discounts.tolist(), strict=True):
            visible = covered * discount + coverage * new
            rows.append(((1 - missed) * visible, covered + uncovered))
            covered, uncovered = missed * visible, uncovered * discount + (1 - coverage) * new
        return np.array(rows).T

    def _lacking(self, belief: Rows, starts: Array, ends: Array, ordered_at: Any) -> Array:
        """While a regular order is on its way: the time worked, and all the time.

        One rule gives both, so that their difference keeps its digits where failures are rare.
        """
        away = self._regular.away(ordered_at, np.array((starts, ends)))
        times, rows = np.zeros((2, len(starts))), (away[0] * (ends > starts)).nonzero()[0]
        if len(rows):
            leads, weights = self._regular.lead_times(*away[:, rows])
            ages = np.vstack((starts[rows], ends[rows], (ordered_at + 0 * starts)[rows] + leads))
            to_live, weights = (
                self._at(belief.take(rows), ages)[1],
                np.vstack((away[1, rows], weights)),
            )
            times[:, rows] = (
                np.array((to_live[0] - to_live[1:], self._time(ages[1:] - ages[0]))) * weights
            ).sum(1)
        return times

    def _replace(
        self, belief: Rows, ages: Array, normal_by: Callable[[Any, Array], Array], unseen: float
    ) -> None:
        """Table 1, after an alarm at each age but the last, which is the limit.

        `normal_by` gives the time that some rows have no defect, up to an age.
        """
        is_limit = np.arange(len(ages)) == len(ages) - 1
        postponed = np.minimum(ages + self._routine.postpone, max(self._max_age, ages[-1]))
        postponed[-1] = ages[-1]
        (due, lasted), (to_live, left) = self._at(belief, [ages, postponed])
        due[-1] += unseen
        ordered_at, on_need = np.minimum(self._order_age, ages), self._order_age > ages * THROUGH
        in_stock, every = np.zeros(len(ages)), slice(None)
        for supplier, own in self._suppliers(on_need):
            away = supplier.away(ordered_at, ages) * own
            in_stock += own * ~on_need * (1 - away)
            # A spare that is ordered on need and comes at once allows no postponement.
            prompt = own * on_need * (1 - away) * (due - unseen * is_limit)
            self._add(preventive=prompt, final_inspection=prompt[-1:])
            self._sums["final_inspection"] += own[-1] * on_need[-1] * (1 - away[-1]) * unseen
            if len(rows := away.nonzero()[0]):
                leads, weights = supplier.after(ordered_at[rows], ages[rows], self._survival.kink)
                delivered = ordered_at[rows] + leads
                found = self._at(belief.take(rows), delivered)
                works, remains = found * weights
                # What the rule misses of a long tail is downtime, if the unit has failed by then.
                wait = (weights * self._time(delivered - ages[rows])).sum(axis=0)
                missed = supplier.wait(ordered_at[rows], ages[rows]) - wait
                waiting = to_live[rows] * weights - remains
                replaced = due[rows] * (away[rows] - self._rate * (wait + missed))
                self._add(
                    wait=due[rows] * wait + missed * (due[rows] - found[0, 0]),
                    waiting=waiting,
                    working=waiting,
                    normal=weights * (normal_by(rows, delivered) - normal_by(rows, ages[rows])),
                    preventive=works,
                    final_inspection=works if self._revealed else replaced,
                )
        still_due = due * self._discount(postponed - ages)
        run_on, is_later = to_live - left, (postponed > ages * THROUGH) | is_limit
        self._add(
            working=in_stock * run_on,
            normal=in_stock * (normal_by(every, postponed) - normal_by(every, ages)),
            preventive=in_stock * lasted,
            final_inspection=in_stock * is_later * (lasted if self._revealed else still_due),
        )
        until_due = in_stock * (run_on if self._revealed else due * self._time(postponed - ages))
        self._add(**{"on need": due * on_need, "until due": until_due})

    def _suppliers(self, on_need: Array) -> list[tuple[Supplier, Array]]:
        if not self._routine.expedite:
            return [(self._regular, on_need | True)]
        return [(self._regular, ~on_need), (self._on_need, on_need)]

    def _await_failure(self, belief: Belief, ages: Array, alarm: float) -> None:
        """`Watch`'s legs from the first alarm until the delivery.

        After a false alarm, a defect that starts before the delivery is taken to change no gap.
        """
        if not belief.weights.any():
            return
        ordered_at, longest = np.minimum(self._order_age, ages), self._regular.longest
        since, gaps, probabilities, is_alarmed = self._gaps(self._recheck, alarm, longest)
        self._spend(len(ages) * len(since) / 20)
        size = self._at(belief, ages)[0][:, None] * probabilities
        size *= self._regular.away(ordered_at[:, None], ages[:, None] + since)
        row, leg = (size > RARE).nonzero()
        own = Belief(belief.ages[row], belief.weights[row] * probabilities[leg, None])
        starts, ends = ages[row] + since[leg], ages[row] + since[leg] + gaps[leg]
        self._legs(own, starts, ends, ordered_at[row], True)
        if (waits := is_alarmed[leg]).any():
            lacking = self._lacking(
                own.take(waits), starts[waits], ends[waits], ordered_at[row][waits]
            )
            self._add(waiting=lacking[0])

    def _watch(self) -> None:
        """All its inspections: by the leg in which the defect starts, and the reports since."""
        survival, first, alarm = self._survival, self._routine.ages[0], 1 - self._missed
        starts, gaps, probabilities, _ = self._gaps(first, self._false, survival.last_normal)
        since, likelihoods = self._later_inspections(alarm, survival.last_delay)
        ends = starts + gaps
        self._spend(len(ends) * len(since) * survival.WORK_PER_PAIR)
        normal = survival.over_pairs(ends, probabilities, np.zeros(1), np.ones(1))
        defective = -survival.over_pairs(ends, probabilities, since, likelihoods)
        for gap in {first, self._recheck, self._routine.gap}:
            own = gaps == gap
            defective += survival.over_pairs(
                starts[own], probabilities[own], gap + since, likelihoods
            )
        life = self._at(Belief(np.zeros((1, 1)), np.ones((1, 1))), np.zeros(1))[1]
        alarms, gap = self._false * normal + alarm * defective, self._routine.gap
        found = self._time(first) + alarms * self._time(self._recheck)
        found += (normal + defective - alarms) * self._time(gap)
        last = 0 if self._revealed else 1 - self._rate * found
        self._add(inspection=normal + defective + last, working=life)
        self._add(normal=survival.normal_by(np.array(math.inf)))
        self._add(**{"until due": life if self._revealed else found})

    def _gaps(self, first: Any, alarm: float, end: float) -> tuple[Array, Array, Array, Array]:
        """`Watch`'s legs from 0 on: starts, lengths, probabilities, and if an alarm began them."""
        since, probabilities = self._later_inspections(alarm, end - first)
        counts = (1, len(since), len(since))
        legs = (
            np.concatenate(([0], first + since, first + since)),
            np.repeat((first, self._recheck, self._routine.gap), counts),
            np.concatenate(([1], alarm * probabilities, (1 - alarm) * probabilities)),
            np.repeat((True, True, False), counts),
        )
        starts, gaps, probabilities, is_alarmed = (each[legs[2] > RARE / 10] for each in legs)
        return starts, gaps, probabilities, is_alarmed

    def _later_inspections(self, alarm: float, end: float) -> tuple[Array, Array]:
        """The times from one inspection to those after it, with their binomial probabilities."""
        gaps, shares = np.array((self._routine.gap, self._recheck)), (1 - alarm, alarm)
        means = np.multiply(shares, max(end, 0) / (gaps @ shares))
        most = np.minimum(max(end, 0) / gaps, (means + 7 * means**0.5 + 7) * np.sign(shares)) + 1
        self._spend(most.prod() / 2)
        normals, alarms = np.indices(most.astype(int)).reshape(2, -1)
        logs = special.gammaln(normals + alarms + 1.0) - special.gammaln(normals + 1.0)
        logs += special.xlogy(normals, 1 - alarm) + special.xlogy(alarms, alarm)
        probabilities, since = (
            np.exp(logs - special.gammaln(alarms + 1.0)),
            gaps @ (normals, alarms),
        )
        kept = (since <= end) & (probabilities > RARE / 10)
        return since[kept], probabilities[kept]

    def _discount(self, times: Any) -> Any:
        return np.exp(-self._rate * times) if self._rate else 1.0

    def _time(self, times: Any) -> Any:
        """Discounted to their starts."""
        return -np.expm1(-self._rate * times) / self._rate if self._rate else times

    def _at(self, belief: Any, ages: Any) -> Array:
        ages = np.asarray(ages)
        self._spend(ages.size * belief.ages.shape[1])
        return self._survival.at(belief, ages)

    def _add(self, **amounts: Any) -> None:
        for name, each in amounts.items():
            self._sums[name] += np.add.reduce(each, axis=None)

    def _spend(self, work: float) -> None:
        self.work += work
        if self.work > self._most_work:
            raise TooLarge.because("a cycle has too many inspections")
