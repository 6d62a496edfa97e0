"""What a policy would do about a revealed failure, at whatever moment of a leg it came."""

import math
from typing import Any

import numpy as np

from sparetwin.analysis.engines.tree.asking import Asker
from sparetwin.analysis.engines.tree.branch import Branch, Intent
from sparetwin.analysis.engines.tree.ledger import Failure
from sparetwin.analysis.engines.tree.tracing import SLIVER, Trace, Traced
from sparetwin.twin.model import Model
from sparetwin.twin.policy import FAILED

_NEVER = math.inf
_MOST_COUNTED = 1000  # repairs in one leg
_PROBES = 16  # across a leg, in equal steps and in equal ratios


def on_failure(asker: Asker, branch: Branch, model: Model) -> Failure:
    """Whether the unit is replaced as soon as can be, whenever it fails."""
    at_failure = asker.ask_at_any_moment(branch, FAILED, delivered=False)
    at_last = at_failure
    if at_failure and branch.delivered_at is None:
        if at_failure.minimal_repair:
            return Failure.BRANCHES
        at_last = asker.ask_at_any_moment(branch, FAILED, delivered=True)
    if not (at_failure and at_last and at_failure.inspect == at_last.inspect == _NEVER):
        return Failure.BRANCHES
    if at_last.replace > branch.age:
        return Failure.BRANCHES
    if branch.ordered_at is not None:
        return Failure.ENDS
    if min(at_failure.order, at_failure.replace) > branch.age:
        return Failure.BRANCHES
    if at_failure.expedite:
        return Failure.EXPEDITES if model.emergency_lead_time else Failure.BRANCHES
    return Failure.ENDS


def repairs_at_once(asker: Asker, branch: Branch, end: float, most: float) -> tuple[float, float]:
    """How many failures in turn get a minimal repair that leaves the plan as it is, and until what
    age that holds. Such repairs need no branches. There is no need to look beyond `most`."""
    if asker.memory.repair_ages:
        return 0, end
    if not asker.memory.repairs:  # all are alike, as the policy does not count them
        holds, end = _throughout(asker, branch.with_more_repairs(1), end)
        return _NEVER if holds else 0, end
    for count in range(int(min(most, _MOST_COUNTED))):
        holds, end = _throughout(asker, branch.with_more_repairs(count), end)
        if not holds:
            return count, end
    return (_NEVER if end == _NEVER else count + 1), end


def _throughout(asker: Asker, branch: Branch, end: float) -> tuple[bool, float]:
    """Whether the next failure gets such a repair at the leg's start, and until when that holds."""
    if float(end) <= (start := float(branch.age)):
        return False, end
    start = min(start * (1 + SLIVER) or 1e-60, (start + float(end)) / 2)
    holds, trace = _changes_nothing(asker, branch, start)
    if trace.lost:
        return False, end
    end = _next_breakpoint(trace, start, end)
    if start < (late := float(end) * (1 - SLIVER)) and (trace.curved or late < _NEVER):
        end = _next_change(asker, branch, start, end, _PROBES if trace.curved else 2)
    return holds, end


def _next_breakpoint(trace: Trace, moment: float, end: float) -> float:
    return min([end, *(moment + each for each in trace.breakpoints if each > 0)])


def _next_change(asker: Asker, branch: Branch, start: float, end: float, probes: int) -> float:
    """Where a rule is not linear in age, its tangents can miss a change. So ask at later moments,
    until the answer differs or one of the policy's comparisons has turned."""

    def answer(moment: float) -> tuple[list[bool], Trace]:
        holds, trace = _changes_nothing(asker, branch, moment)
        return [holds, trace.lost, *(each > 0 for each in trace.breakpoints if probes > 2)], trace

    first, last = answer(start)[0], min(float(end), 1e100)
    moments = np.union1d(np.linspace(start, last, probes), np.geomspace(start, last, probes))
    for moment in moments[1:].tolist():
        if (late := min(moment, float(end) * (1 - SLIVER))) <= start:
            continue
        found, trace = answer(late)
        if found != first:
            while start < (middle := math.sqrt(start) * math.sqrt(late)) < late * (1 - 1e-13):
                start, late = (middle, late) if answer(middle)[0] == first else (start, middle)
            return late
        start, end = late, _next_breakpoint(trace, late, end) if late == moment else end
    return end


def _changes_nothing(asker: Asker, branch: Branch, moment: float) -> tuple[bool, Trace]:
    """Whether a failure at this moment is repaired, and the plan goes on as before."""
    age, is_ordered = Traced(moment, 1.0, trace := Trace()), branch.ordered_at is not None
    plan = asker.ask_traced(branch, age, FAILED)
    if not (plan and plan.minimal_repair and branch.plan):
        return False, trace
    if not is_ordered and (age >= plan.order or age >= plan.replace):  # type: ignore[operator]
        return False, trace
    if branch.delivered_at is not None and age >= plan.replace:  # type: ignore[operator]
        return False, trace
    if not (after := asker.ask_traced(branch.with_more_repairs(1), age, branch.report)):
        return False, trace
    return _is_same(after, branch.plan, age, is_ordered), trace


def _is_same(new: Intent, old: Intent, age: Any, is_ordered: bool) -> bool:
    names = ("inspect", "repair", "replace", *["order"] * (not is_ordered))
    pairs = ((getattr(new, name), float(getattr(old, name))) for name in names)
    return (is_ordered or new.expedite == old.expedite) and all(
        age >= other if age >= one else one == other and not getattr(one, "slope", 0)
        for one, other in pairs
    )
