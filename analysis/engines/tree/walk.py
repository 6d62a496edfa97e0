"""Follows the policy down every branch that matters, from each event to the next."""

import math
from bisect import bisect_right
from typing import Any, NamedTuple

from sparetwin.analysis.engines.tree.asking import Asker
from sparetwin.analysis.engines.tree.branch import Branch, Intent
from sparetwin.analysis.engines.tree.failures import on_failure, repairs_at_once
from sparetwin.analysis.engines.tree.hidden import HiddenState
from sparetwin.analysis.engines.tree.ledger import Arrival, Failure, Ledger
from sparetwin.analysis.engines.tree.merging import Queue
from sparetwin.analysis.engines.tree.points import OnsetPoints
from sparetwin.analysis.engines.tree.visits import Visits
from sparetwin.twin.consulting import Fault
from sparetwin.twin.errors import PolicyError
from sparetwin.twin.model import Model
from sparetwin.twin.policy import FAILED
from sparetwin.twin.ties import SAME_INSTANT, THROUGH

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

    def __init__(self, model: Model, unit: HiddenState, asker: Asker, floors: list[float]) -> None:
        self._model, self._unit, self._ceilings, self._asker = model, unit, unit.ceilings, asker
        self.ledger = Ledger(model, unit, floors)
        self.spans: list[Span] = []
        self._visits, self._queue = Visits(model, unit, asker, self.ledger), Queue(asker)
        self._open: list[Branch] = []

    def start(self, branch: Branch) -> None:
        self._open.append(branch)

    def start_at(self, span: Span, age: Any, root: int) -> None:
        """With what follows, given that the span's moment is this age."""
        branch = span.branch.copy()
        branch.root, branch.weight, branch.plan = root, 1.0, None
        if span.is_delivery:
            found = self._lived(branch, age)
            for each in found:
                each.delivered_at = age
        else:
            found = [self._unit.failing(branch, float(age))]
            found[0].age = age
            found[0].report_failed()
        self._open += found

    def run(self) -> "Walk":
        while self._open:
            branch = self._open.pop()
            try:
                self._step(branch)
            except PolicyError:
                if Ledger.is_possible(self._model, self._unit, branch):
                    raise
            self._open = self._open or self._queue.next_turn()
        return self

    def _step(self, branch: Branch) -> None:
        """Do the next thing, by the rule for ties."""
        if branch.plan is None:
            branch.plan = self._asker.ask(branch)
        inspect, order, replace, expedite, repair, minimal_repair = branch.plan
        now, ordered = branch.age * THROUGH, branch.ordered_at is not None
        if self._model.revealed and branch.worked_at < 0 and branch.failed_by == _NEVER:
            self._leg(branch, 0.0)  # a unit can fail at age 0, before anything is done
        elif not ordered and (order <= now or (replace <= now < inspect and now < repair)):
            self._order(branch, expedite)
        elif inspect <= now:
            for each in self._visits.inspect(branch, self._queue.instant(branch.age)):
                self._after_visit(each, inspected=True)
        elif repair <= now:
            for each in self._visits.repair(branch, self._queue.instant(branch.age)):
                self._after_visit(each, inspected=False)
        elif replace <= now and branch.delivered_at is not None:
            self.ledger.replacement(branch)
        elif minimal_repair:
            for each in self._visits.repair_minimally(branch, self._queue.instant(branch.age)):
                self._after_visit(each, inspected=False)
        else:
            awaited = replace if replace > now else _NEVER
            self._leg(branch, _first(inspect, _NEVER if ordered else order, repair, awaited))

    def _after_visit(self, branch: Branch, inspected: bool) -> None:
        if branch.report is FAILED:  # these have no branches to multiply, and are not merged
            self._open.append(branch)
            return
        if not inspected and self._model.revealed and branch.unpaid[-1] == "minimal_repair":
            # Paid and planned, it can merge with the units that did not fail at this age.
            self.ledger.charge(branch)
            branch.plan = self._asker.ask(branch)
        self._queue.put(branch, inspected)

    def _order(self, branch: Branch, expedite: bool) -> None:
        if expedite and self._model.emergency_lead_time is None:
            raise self._asker.error(Fault.NO_EMERGENCY_SUPPLY, branch)
        branch.ordered_at, branch.expedited = branch.age, expedite
        branch.unpaid += ("order", "expedite") if expedite else ("order",)
        away = self._ceilings.away(expedite, branch.age, branch.age)
        self._deliver(branch, 1 - away)
        self._keep(branch, away)

    def _leg(self, branch: Branch, end: float) -> None:
        """Let time pass until `end`, or until whatever makes the policy change its plan."""
        ceilings, start, ordered_at = self._ceilings, branch.age, branch.ordered_at
        may_fail = self._model.revealed and branch.failed_by == _NEVER
        failure, arrival, after = Failure.UNSEEN, Arrival.NONE, None
        if in_transit := ordered_at is not None and branch.delivered_at is None:
            end = _first(end, ordered_at + ceilings.longest_lead_times[branch.expedited])
        if may_fail:
            failure, end = self._on_failure(branch, end)
        if in_transit:
            arrival, after, end = self._on_delivery(branch, failure, end)
        elif end == _NEVER:
            fault = Fault.ALWAYS_REPAIRS if branch.repairs_at_once else Fault.IDLE
            raise self._asker.error(fault, branch)
        self._asker.spend(len(branch.onsets) / 2)
        self.ledger.leg(branch, end, arrival, failure)

        if failure is Failure.BRANCHES:
            self._branch_on_failure(branch, end)
        if arrival is Arrival.BRANCHES:
            self._branch_on_delivery(branch, end)
        if may_fail and self._unit.is_outlived(branch, end):
            branch.age = end
            self.ledger.drop(branch, branch.weight * ceilings.longer_life)
            return
        away, waits = ceilings.away_from(branch, end), arrival is Arrival.WAITS
        arrived = 0.0
        if in_transit:
            before = ceilings.away_from(branch, start if waits else end, side=1 if waits else -1)
            arrived = before - away
        for each in (lived := self._lived(branch, end)):
            self._deliver(each, arrived, after if waits and each.plan else None)
            self._keep(each, away, may_merge=len(lived) > 1)

    def _on_failure(self, branch: Branch, end: float) -> tuple[Failure, float]:
        """What a failure that is not repaired at once leads to, and how long that holds."""
        unit, failing = self._unit, branch
        if isinstance(unit, OnsetPoints):
            most = unit.most_failures(branch, end) if self._asker.memory.repairs else _NEVER
            branch.repairs_at_once, end = repairs_at_once(self._asker, branch, end, most)
            if branch.repairs_at_once == _NEVER:
                return Failure.UNSEEN, _first(end, unit.leg_end(branch))
            failing = branch.with_more_repairs(int(branch.repairs_at_once))
        return on_failure(self._asker, failing, self._model), _first(end, unit.leg_end(branch))

    def _on_delivery(
        self, branch: Branch, failure: Failure, end: float
    ) -> tuple[Arrival, Intent | None, float]:
        """What a delivery leads to, the plan after it, and how long that holds."""
        if (repairs := branch.repairs_at_once) and self._asker.memory.repairs:
            return Arrival.BRANCHES, None, end
        asked = branch.with_more_repairs(1) if repairs else branch
        (plan, holds_until), now = self._asker.ask_on_delivery(asked), branch.age * THROUGH
        end = _first(end, holds_until)
        if plan is None or plan.inspect <= now or plan.repair <= now:
            return Arrival.BRANCHES, None, end
        if plan.replace <= now:
            return Arrival.ENDS, plan, _first(end, plan.inspect, plan.repair)
        end = _first(end, plan.inspect, plan.repair, plan.replace)
        is_eventful = failure is Failure.BRANCHES or repairs or plan.minimal_repair
        if self._asker.memory.delivered_at or is_eventful:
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
            for each in self._lived(branch.copy(), ordered_at + float(dist.atoms[index])):
                self._deliver(each, float(dist.atom_weights[index]))

    def _branch_on_failure(self, branch: Branch, end: float) -> None:
        atoms, start, ceilings = self._unit.failure_atoms(branch), branch.worked_at, self._ceilings
        while (index := bisect_right(atoms, start * THROUGH)) < len(atoms):
            if (age := _first(end, atoms[index])) * THROUGH < atoms[index]:
                break
            before = max(start, float(age) * (1 - 2 * SAME_INSTANT)) if age else start
            self.spans.append(Span(branch.copy(), False, max(start, 0), before))
            failed, start = branch.copy(), float(age)
            failed.age, failed.worked_at, failed.failed_by = age, before, start
            failed.report_failed()
            away = ceilings.away_from(failed, age)
            self._deliver(failed, ceilings.away_from(failed, age, side=-1) - away)
            self._keep(failed, away)
        self.spans.append(Span(branch.copy(), False, max(start, 0), float(end)))

    def _lived(self, branch: Branch, age: float) -> list[Branch]:
        branch.age = age
        if self._model.revealed and branch.failed_by == _NEVER:
            return self._unit.lived(branch, float(age))
        return [branch]

    def _deliver(self, parent: Branch, probability: float, plan: Intent | None = None) -> None:
        """At the branch's own age."""
        if probability > 0:
            branch = parent.copy()
            branch.weight *= probability
            branch.delivered_at, branch.plan = branch.age, plan
            self._keep(branch, 1.0)

    def _keep(self, branch: Branch, away: float, may_merge: bool = False) -> None:
        probability = branch.weight * branch.ceiling * away
        if probability <= self.ledger.floors[branch.root]:
            if probability:
                self.ledger.drop(branch, probability)
        elif may_merge and branch.report is not FAILED:
            self._queue.put(branch)
        else:
            self._open.append(branch)


def _first(*ages: float) -> float:
    """The earliest age. Of several within one instant, the one listed first."""
    latest = min(ages) * THROUGH
    return next(age for age in ages if age <= latest)
