"""The branches that an inspection or a repair leads to."""

import math
from collections.abc import Iterator

from sparetwin.analysis.engines.tree.asking import Asker
from sparetwin.analysis.engines.tree.branch import Branch, Onset
from sparetwin.analysis.engines.tree.hidden import HiddenState, State
from sparetwin.analysis.engines.tree.ledger import Ledger
from sparetwin.analysis.engines.tree.points import OnsetPoints
from sparetwin.analysis.numerics.errors import NoFormula
from sparetwin.twin.consulting import MAX_AT_ONCE, Fault
from sparetwin.twin.model import Model
from sparetwin.twin.policy import DEFECTIVE, NORMAL, Condition, Inspection

_NEVER = math.inf
_MOST_BLIND_VISITS = 20_000  # to a unit whose failure none can see


class Visits:
    """Each method takes the branch, and its age as a plain number."""

    def __init__(self, model: Model, unit: HiddenState, asker: Asker, ledger: Ledger) -> None:
        self._model, self._unit, self._asker, self._ledger = model, unit, asker, ledger

    def inspect(self, parent: Branch, age: float) -> list[Branch]:
        """The likelihood of each report depends on when the defect started."""
        wear, found = (
            self._model.delay_time,
            [*self._failed(parent, age, self._model.missed_failure)],
        )
        if parent.failed_by == _NEVER:
            states = self._unit.working(parent, age)
            alarms = wear.false_alarm, 1 - wear.missed_defect
            found += self._working(parent, age, states, NORMAL, 1 - alarms[0], wear.missed_defect)
            found += self._working(parent, age, states, DEFECTIVE, *alarms)
        earlier = parent.inspections
        repeats = self._repeats(
            parent, bool(earlier) and earlier[-1].age == parent.age, Fault.STUCK
        )
        if len(earlier) >= self._asker.memory.inspections:
            earlier = earlier[1:]
        for branch in found:
            branch.inspections = (*earlier, Inspection(parent.age, branch.report, parent.spare))
            branch.count, branch.repeats, branch.plan = parent.count + 1, repeats, None
            branch.unpaid += ("inspection",)
        return found

    def repair(self, parent: Branch, age: float) -> list[Branch]:
        """The planner learns only whether the unit has failed."""
        found, success = [*self._failed(parent, age, 0.0)], self._model.repair_success or 0.0
        if parent.failed_by == _NEVER:
            if self._unit.ceilings.failure_atoms()[:1] == [0] and self._can_wear_out_at_once():
                raise NoFormula.because("a unit can wear out at the very moment of its repair")
            states = self._unit.working(parent, age)
            states.append(self._unit.cured(states, age, success))
            found += self._working(parent, age, states, NORMAL, 1.0, 1 - success)
        return [self._repaired(parent, branch, "repair") for branch in found]

    def repair_minimally(self, parent: Branch, age: float) -> list[Branch]:
        assert isinstance(self._unit, OnsetPoints)  # the asker has seen to that
        branch = self._unit.restored(parent, age)
        branch.report = parent.before_failure
        return [self._repaired(parent, branch, "minimal_repair")]

    def _can_wear_out_at_once(self) -> bool:
        measures = self._unit.ceilings.measures
        return 0 in measures.defect.atoms and 0 in measures.delay.atoms

    def _repaired(self, parent: Branch, branch: Branch, kind: str) -> Branch:
        is_repeat = bool(parent.repairs) and parent.repairs[-1] == parent.age
        branch.repeats = self._repeats(parent, is_repeat, Fault.STUCK_REPAIRING)
        branch.repairs, branch.plan = (*parent.repairs, parent.age), None
        branch.unpaid += (kind,)
        return branch

    def _repeats(self, parent: Branch, is_repeat: bool, stuck: Fault) -> int:
        if parent.is_uncovered and parent.count + len(parent.repairs) > _MOST_BLIND_VISITS:
            raise self._asker.error(Fault.NEVER_FINDS, parent)
        if is_repeat and parent.repeats + 1 >= MAX_AT_ONCE:
            raise self._asker.error(stuck, parent)
        return parent.repeats + 1 if is_repeat else 0

    def _failed(self, parent: Branch, age: float, missed: float) -> Iterator[Branch]:
        """The part that has failed by now, by its report. `missed` is for a covered failure."""
        model, is_new = self._model, parent.failed_by == _NEVER
        if is_new and model.revealed:
            return
        failed = self._unit.failed(parent, age, exactly=model.misses_failures)
        if model.misses_failures and failed.ceiling:
            self._asker.spend(2)
            covered = model.coverage if is_new else 1.0 - parent.is_uncovered
            for share, is_uncovered in ((covered * missed, False), (1 - covered, True)):
                if share:
                    branch = failed.copy()
                    branch.weight, branch.is_uncovered = failed.weight * share, is_uncovered
                    branch.report, branch.worked_at = NORMAL, age
                    yield branch
            failed.weight *= covered * (1 - missed)
        if failed.weight and failed.ceiling:
            failed.report_failed()
            yield failed

    def _working(
        self,
        parent: Branch,
        age: float,
        states: list[State],
        report: Condition,
        if_normal: float,
        if_defective: float,
    ) -> list[Branch]:
        """The branch with this report, which has those two likelihoods, unless it is negligible."""
        share = parent.weight * self._unit.ceilings.away_from(parent, age)
        floor, onsets, ceiling = self._ledger.floors[parent.root], dict[Onset, float](), 0.0
        self._asker.spend(len(states) / 8)
        for onset, likelihood, most in states:
            likelihood *= if_normal if onset[1] == _NEVER else if_defective
            if (probability := likelihood * most) * share > floor:
                onsets[onset] = onsets.get(onset, 0.0) + likelihood
                ceiling += probability
            elif probability:
                self._ledger.drop(parent, probability * share)
        if not onsets:
            return []
        branch = parent.copy()
        branch.onsets, branch.ceiling, branch.worked_at, branch.report = (
            onsets,
            ceiling,
            age,
            report,
        )
        return [branch]
