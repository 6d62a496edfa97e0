"""Branches wait after each event until all that could merge with them have come."""

import math
from collections.abc import Hashable
from heapq import heappop, heappush

from sparetwin.analysis.engines.tree.asking import Asker
from sparetwin.analysis.engines.tree.branch import NEW, Branch

_Turn = tuple[int, float]


class Queue:
    def __init__(self, asker: Asker) -> None:
        self._asker = asker
        self._waiting: dict[_Turn, dict[Hashable, Branch]] = {}
        self._turns: list[_Turn] = []  # a heap of its keys
        self._instants: dict[str, float] = {}

    def instant(self, age: float) -> float:
        """One number for the ages that different sums of the same gaps give."""
        return self._instants.setdefault(f"{age:.12g}", float(age))

    def put(self, branch: Branch, just_inspected: bool = False) -> None:
        """Its hidden state must be that of its present age."""
        turn = (0 if self._asker.has_position else branch.count, self.instant(branch.age))
        if turn not in self._waiting:
            self._waiting[turn] = {}
            heappush(self._turns, turn)
        key = self._future(branch, just_inspected)
        if (twin := self._waiting[turn].setdefault(key, branch)) is not branch:
            _merge(twin, branch)

    def next_turn(self) -> list[Branch]:
        return [*self._waiting.pop(heappop(self._turns)).values()] if self._turns else []

    def _future(self, branch: Branch, just_inspected: bool) -> Hashable:
        """What is the same for all branches whose plans will be the same from here on."""
        memory, in_stock = self._asker.memory, branch.delivered_at is not None
        known = branch.inspections[:-1] if just_inspected else branch.inspections
        past: Hashable
        if self._asker.has_position:
            past = self._asker.position(branch)
        elif memory.inspections == math.inf:
            past = tuple(map(id, known[-1:]))
        else:
            past = tuple((self.instant(x.age), x.result, x.spare) for x in known)
        repairs = branch.repairs if memory.repair_ages else memory.repairs and len(branch.repairs)
        return (
            *(branch.root, branch.report, in_stock, branch.expedited, past, just_inspected),
            *(branch.failed_by == NEW, branch.is_uncovered, branch.plan, branch.unpaid, repairs),
            None if in_stock and not memory.ordered_at else branch.ordered_at,
            branch.delivered_at if memory.delivered_at else None,
        )


def _merge(into: Branch, other: Branch) -> None:
    ratio, onsets = other.weight / into.weight, into.onsets.copy()  # others may share the dict
    for onset, likelihood in other.onsets.items():
        onsets[onset] = onsets.get(onset, 0.0) + ratio * likelihood
    into.onsets, into.repairs = onsets, into.repairs or other.repairs
    into.ceiling += ratio * other.ceiling
