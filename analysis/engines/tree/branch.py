"""A branch of the tree: one history of observations, and what it implies about the unit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from sparetwin.twin.policy import Condition, Inspection, Spare

NEW = -1.0  # an age before 0, at which a defect or a failure can already come

Onset = tuple[float, float, float]
"""Two ages between which the defect starts, and an upper bound on the probability of that."""


class Intent(NamedTuple):
    """A plan, with infinity for what is not planned."""

    inspect: float
    order: float
    replace: float
    expedite: bool


@dataclass(slots=True)
class Branch:
    """Its probability is `weight`, times the unit's part, times that of a spare being still away.

    The unit's part is the sum over `onsets` of the likelihood of the reports, times the probability
    that the defect starts then, that the unit works at `worked_at`, and that it fails by
    `failed_by`. With no `onsets`, that part is 1 and the unit is failed.
    """

    root: int
    weight: float
    onsets: dict[Onset, float]
    worked_at: float = NEW
    failed_by: float = math.inf
    ceiling: float = 1.0  # on the unit's part
    age: float = 0.0
    report: Condition = Condition.NORMAL
    inspections: tuple[Inspection, ...] = ()  # as many of the latest as the policy reads
    count: int = 0  # of all inspections
    repeats: int = 0  # of those at the latest one's instant
    ordered_at: float | None = None
    delivered_at: float | None = None
    expedited: bool = False
    plan: Intent | None = None  # None: the policy is to be asked now

    def copy(self) -> "Branch":
        # Spelt out, as `dataclasses.replace` would double the time of a walk.
        return Branch(
            *(self.root, self.weight, self.onsets, self.worked_at, self.failed_by, self.ceiling),
            *(self.age, self.report, self.inspections, self.count, self.repeats),
            *(self.ordered_at, self.delivered_at, self.expedited, self.plan),
        )

    @property
    def spare(self) -> Spare:
        if self.ordered_at is None:
            return Spare.NOT_ORDERED
        return Spare.IN_TRANSIT if self.delivered_at is None else Spare.IN_STOCK
