"""Follows the policy down every branch that matters, from each inspection to the next."""

import math
from bisect import bisect_right
from collections.abc import Hashable
from heapq import heappop, heappush
from typing import NamedTuple

from sparetwin.analysis.engines.tree.asking import Asker
from sparetwin.analysis.engines.tree.branch import Branch, Intent, Onset
from sparetwin.analysis.engines.tree.ceilings import Ceilings
from sparetwin.analysis.engines.tree.ledger import Arrival, Failure, Ledger
from sparetwin.twin.consulting import MAX_AT_ONCE, Fault
from sparetwin.twin.errors import PolicyError
from sparetwin.twin.model import SAME_INSTANT, THROUGH, Model
from sparetwin.twin.policy import DEFECTIVE, FAILED, NORMAL, Condition, Inspection

_EARLY, _NEVER = 1 - SAME_INSTANT, math.inf


class Span(NamedTuple):
    """Ages over which a delivery, or else a failure, is still to be integrated."""

    branch: Branch
    is_delivery: bool
    start: float
    end: float
    traced: bool = False  # whether it is known to hold no breakpoint of the policy


class Walk:
    """A branch is dropped once its probability is below the `floors` entry of its root."""

    def __init__(
        self,
        model: Model,
        ceilings: Ceilings,
        asker: Asker,
        roots: list[Branch],
        floors: list[float],
    ) -> None:
        self._model, self._ceilings, self._asker, self._floors = model, ceilings, asker, floors
        self.ledger = Ledger(ceilings, floors)
        self.spans: list[Span] = []
        # Branches wait at an inspection until all that could merge with them have come.
        self._next: dict[float, dict[Hashable, Branch]] = {}
        self._turns: list[float] = []  # a heap of its keys
        self._instants: dict[str, float] = {}
        self._open = roots.copy()
        while self._open:
            branch = self._open.pop()
            try:
                self._step(branch)
            except PolicyError:
                if Ledger.is_possible(ceilings, branch):
                    raise
            if self._turns and not self._open:
                self._open = [*self._next.pop(heappop(self._turns)).values()]

    def _step(self, branch: Branch) -> None:
        """Do the next thing, by the rule for ties."""
        if branch.plan is None:
            branch.plan = self._asker.ask(branch)
        inspect, order, replace, _ = branch.plan
        now, ordered = branch.age * THROUGH, branch.ordered_at is not None
        if self._model.revealed and branch.worked_at < 0 and branch.failed_by == _NEVER:
            self._leg(branch, 0.0)  # a unit can fail at age 0, before anything is done
        elif not ordered and (order <= now or replace <= now < inspect):
            self._order(branch, branch.plan.expedite)
        elif inspect <= now:
            self._inspect(branch)
        elif replace <= now and branch.delivered_at is not None:
            self.ledger.replacement(branch)
        else:
            awaited = replace if replace > now else _NEVER
            self._leg(branch, _first(inspect, _NEVER if ordered else order, awaited))

    def _order(self, branch: Branch, expedite: bool) -> None:
        if expedite and self._model.emergency_lead_time is None:
            raise Fault.NO_EMERGENCY_SUPPLY.of(self._asker.policy, self._asker.whole(branch))
        branch.ordered_at, branch.expedited = branch.age, expedite
        away = self._ceilings.away(expedite, branch.age, branch.age)
        self._deliver(branch, branch.age, 1 - away)
        self._keep(branch, away)

    def _inspect(self, branch: Branch) -> None:
        """Branch on the report. The likelihood of each depends on when the defect started."""
        age, ceilings, model = self._instant(branch.age), self._ceilings, self._model
        if branch.failed_by < _NEVER or not model.revealed:
            self._report(branch, FAILED, branch.onsets, branch.ceiling)
        if branch.failed_by < _NEVER:
            return
        share = branch.weight * self._away(branch, age)
        unshocked, normal = (
            ceilings.shock.at_most(age * THROUGH),
            ceilings.defect.at_most(age * THROUGH),
        )
        floor = self._floors[branch.root]
        states: list[tuple[Onset, float, float, float]] = []
        for onset, likelihood in branch.onsets.items():
            start, end, most = onset
            if end == _NEVER:
                states.append(
                    ((age, _NEVER, normal), likelihood, normal, model.delay_time.false_alarm)
                )
                end, most = (
                    age,
                    most - ceilings.defect.at_least(age * THROUGH) if age > start else 0.0,
                )
                onset = (start, end, most)
            intact = most * ceilings.delay.at_most(age * THROUGH - end)
            states.append((onset, likelihood, intact, 1 - model.delay_time.missed_defect))
        self._asker.spend(len(states) / 4)
        for report in (NORMAL, DEFECTIVE):
            onsets: dict[Onset, float] = {}
            ceiling = 0.0
            for onset, likelihood, most, alarm in states:
                likelihood *= alarm if report is DEFECTIVE else 1 - alarm
                if (probability := likelihood * most * unshocked) * share > floor:
                    onsets[onset] = onsets.get(onset, 0.0) + likelihood
                    ceiling += probability
                elif probability:
                    self.ledger.drop(branch, probability * share)
            if onsets:
                self._report(branch, report, onsets, ceiling)

    def _report(
        self, parent: Branch, report: Condition, onsets: dict[Onset, float], ceiling: float
    ) -> None:
        branch, age, memory = parent.copy(), parent.age, self._asker.memory
        earlier = parent.inspections
        branch.repeats = parent.repeats + 1 if earlier and earlier[-1].age == age else 0
        if branch.repeats >= MAX_AT_ONCE:
            raise Fault.STUCK.of(self._asker.policy, self._asker.whole(parent))
        if len(earlier) >= memory.inspections:
            earlier = earlier[1:]
        branch.inspections = (*earlier, Inspection(age, report, parent.spare))
        branch.report, branch.count, branch.plan = report, parent.count + 1, None
        branch.onsets, branch.ceiling = onsets, ceiling
        if report is FAILED:  # these have no branches to multiply, and are not merged
            branch.failed_by = min(parent.failed_by, float(age))
            self._open.append(branch)
            return
        branch.worked_at = self._instant(age)
        if (
            turn := branch.worked_at if self._asker.has_position else branch.count
        ) not in self._next:
            self._next[turn] = {}
            heappush(self._turns, turn)
        if (twin := self._next[turn].setdefault(self._future(branch), branch)) is not branch:
            self._merge(twin, branch)

    def _future(self, branch: Branch) -> Hashable:
        """What is the same for all branches whose plans will be the same from here on."""
        memory, in_stock = self._asker.memory, branch.delivered_at is not None
        past: Hashable
        if self._asker.has_position:
            past = self._asker.position(branch)
        elif memory.inspections == math.inf:
            past = tuple(map(id, branch.inspections[-2:-1]))
        else:
            past = tuple((self._instant(x.age), x.result, x.spare) for x in branch.inspections[:-1])
        return (
            *(branch.root, branch.worked_at, branch.report, in_stock, branch.expedited, past),
            None if in_stock and not memory.ordered_at else branch.ordered_at,
            branch.delivered_at if memory.delivered_at else None,
        )

    def _merge(self, into: Branch, other: Branch) -> None:
        if other.count != into.count:
            self.ledger.inspections(other, other.count - into.count)
        ratio = other.weight / into.weight
        for onset, likelihood in other.onsets.items():
            into.onsets[onset] = into.onsets.get(onset, 0.0) + ratio * likelihood
        into.ceiling += ratio * other.ceiling

    def _instant(self, age: float) -> float:
        """One number for the ages that different sums of the same gaps give."""
        return self._instants.setdefault(f"{age:.12g}", float(age))

    def _leg(self, branch: Branch, end: float) -> None:
        """Let time pass until `end`, or until whatever makes the policy change its plan."""
        ceilings, start, ordered_at = self._ceilings, branch.age, branch.ordered_at
        may_fail = self._model.revealed and branch.failed_by == _NEVER
        failure = self._on_failure(branch) if may_fail else Failure.UNSEEN
        arrival, after = Arrival.NONE, None
        if may_fail:
            end = _first(end, ceilings.longest_life)
        if ordered_at is not None and branch.delivered_at is None:
            end = _first(end, ordered_at + ceilings.longest_lead_times[branch.expedited])
            arrival, after, end = self._on_delivery(branch, failure, end)
        elif end == _NEVER:
            raise Fault.IDLE.of(self._asker.policy, self._asker.whole(branch))
        self._asker.spend(len(branch.onsets) / 2)
        self.ledger.leg(branch, end, arrival, failure)

        if failure is Failure.BRANCHES:
            self._branch_on_failure(branch, end)
        if arrival is Arrival.BRANCHES:
            self._branch_on_delivery(branch, end)
        if may_fail and end * THROUGH >= ceilings.longest_life and branch.worked_at >= 0:
            branch.age = end
            self.ledger.drop(branch, branch.weight * ceilings.longer_life)
            return
        away = self._away(branch, end)
        if arrival is Arrival.WAITS:
            self._deliver(branch, end, self._away(branch, start) - away, after)
        elif arrival is not Arrival.NONE:
            self._deliver(branch, end, self._away(branch, end, side=-1) - away)
        self._advance(branch, end)
        self._keep(branch, away)

    def _on_failure(self, branch: Branch) -> Failure:
        """Whether the unit is replaced as soon as can be, whenever it fails."""
        at_failure = self._asker.ask_at_any_moment(branch, FAILED, delivered=False)
        at_last = at_failure
        if at_failure and branch.delivered_at is None:
            at_last = self._asker.ask_at_any_moment(branch, FAILED, delivered=True)
        if not (at_failure and at_last and at_failure.inspect == at_last.inspect == _NEVER):
            return Failure.BRANCHES
        if at_last.replace > branch.age:
            return Failure.BRANCHES
        if branch.ordered_at is not None:
            return Failure.ENDS
        if min(at_failure.order, at_failure.replace) > branch.age:
            return Failure.BRANCHES
        if at_failure.expedite:
            return Failure.EXPEDITES if self._model.emergency_lead_time else Failure.BRANCHES
        return Failure.ENDS

    def _on_delivery(
        self, branch: Branch, failure: Failure, end: float
    ) -> tuple[Arrival, Intent | None, float]:
        """What a delivery leads to, the plan after it, and how long that holds."""
        (plan, holds_until), now = self._asker.ask_on_delivery(branch), branch.age * THROUGH
        end = _first(end, holds_until)
        if plan is None or plan.inspect <= now:
            return Arrival.BRANCHES, None, end
        if plan.replace <= now:
            return Arrival.ENDS, plan, _first(end, plan.inspect)
        end = _first(end, plan.inspect, plan.replace)
        if self._asker.memory.delivered_at or failure is Failure.BRANCHES:
            return Arrival.BRANCHES, plan, end
        return Arrival.WAITS, plan, end

    def _branch_on_delivery(self, branch: Branch, end: float) -> None:
        dist, ordered_at = (
            self._ceilings.lead_times[branch.expedited],
            float(branch.ordered_at or 0),
        )
        if dist.has_density:
            self.spans.append(Span(branch.copy(), True, float(branch.age), float(end)))
        limits = [float(branch.age) * THROUGH - ordered_at, float(end) * _EARLY - ordered_at]
        for index in range(*dist.atoms.searchsorted(limits, "right")):
            age = ordered_at + float(dist.atoms[index])
            self._deliver(branch, age, float(dist.atom_weights[index]))

    def _branch_on_failure(self, branch: Branch, end: float) -> None:
        atoms, start = self._ceilings.failure_atoms, branch.worked_at
        while (index := bisect_right(atoms, start * THROUGH)) < len(atoms):
            if (age := _first(end, atoms[index])) * THROUGH < atoms[index]:
                break
            before = max(start, float(age) * (1 - 2 * SAME_INSTANT)) if age else start
            self.spans.append(Span(branch.copy(), False, max(start, 0), before))
            failed, start = branch.copy(), float(age)
            failed.age, failed.worked_at, failed.failed_by = age, before, start
            failed.report, failed.plan = FAILED, None
            away = self._away(failed, age)
            self._deliver(failed, age, self._away(failed, age, side=-1) - away)
            self._keep(failed, away)
        self.spans.append(Span(branch.copy(), False, max(start, 0), float(end)))

    def _deliver(
        self, parent: Branch, age: float, probability: float, plan: Intent | None = None
    ) -> None:
        if probability > 0:
            branch = parent.copy()
            self._advance(branch, age)
            branch.weight, branch.delivered_at, branch.plan = parent.weight * probability, age, plan
            self._keep(branch, 1.0)

    def _advance(self, branch: Branch, age: float) -> None:
        branch.age = age
        if self._model.revealed and branch.failed_by == _NEVER:
            branch.worked_at = float(age)

    def _keep(self, branch: Branch, away: float) -> None:
        probability = branch.weight * branch.ceiling * away
        if probability > self._floors[branch.root]:
            self._open.append(branch)
        elif probability:
            self.ledger.drop(branch, probability)

    def _away(self, branch: Branch, age: float, side: int = 1) -> float:
        if branch.ordered_at is None or branch.delivered_at is not None:
            return 1.0
        return self._ceilings.away(branch.expedited, branch.ordered_at, age, side)


def _first(*ages: float) -> float:
    """The earliest age. Of several within one instant, the one listed first."""
    latest = min(ages) * THROUGH
    return next(age for age in ages if age <= latest)
