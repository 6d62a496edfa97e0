"""A branch of the tree: one history of observations, and what it implies about the unit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from sparetwin.twin.policy import Condition, Inspection, Spare

NEW = -1.0  # an age before 0, at which a defect or a failure can already come

Onset = tuple[float, float, float, float]
"""Two ages between which the defect starts, an upper bound on the probability of that, and the
age from which X2 counts: 0, or that of a repair which removed a defect."""

UNKNOWN = -2.0  # in place of the age of a repair


class Intent(NamedTuple):
    """A plan, with infinity for what is not planned."""

    inspect: float
    order: float
    replace: float
    expedite: bool
    repair: float
    minimal_repair: bool


@dataclass(slots=True)
class Branch:
    """Its probability is `weight`, times the unit's part, times that of a spare being still away.

    The unit's part is the sum over `onsets` of the likelihood of the reports, times the probability
    that the defect starts then, that the unit works at `worked_at`, and that it fails by
    `failed_by`. If that is `NEW`, the unit is failed and its part is `ceiling` exactly.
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
    unpaid: tuple[str, ...] = ()  # the kinds of cost that fall at this age. The next leg pays them
    repairs: tuple[float, ...] = ()  # their ages
    repairs_at_once: float = 0  # failures that minimal repairs absorb in the present leg
    before_failure: Condition = Condition.NORMAL  # the report
    is_uncovered: bool = False  # whether it has a failure of a kind that inspections cannot see

    def copy(self) -> "Branch":
        # Spelt out, as `dataclasses.replace` would double the time of a walk.
        return Branch(
            self.root,
            self.weight,
            self.onsets,
            self.worked_at,
            self.failed_by,
            self.ceiling,
            self.age,
            self.report,
            self.inspections,
            self.count,
            self.repeats,
            self.ordered_at,
            self.delivered_at,
            self.expedited,
            self.plan,
            self.unpaid,
            self.repairs,
            self.repairs_at_once,
            self.before_failure,
            self.is_uncovered,
        )

    def with_more_repairs(self, count: int) -> "Branch":
        """A copy, after so many at ages that are not known."""
        branch = self.copy()
        branch.repairs += (UNKNOWN,) * count
        return branch

    def report_failed(self) -> None:
        if self.report is not Condition.FAILED:
            self.before_failure = self.report
        self.report, self.plan = Condition.FAILED, None

    @property
    def spare(self) -> Spare:
        if self.ordered_at is None:
            return Spare.NOT_ORDERED
        return Spare.IN_TRANSIT if self.delivered_at is None else Spare.IN_STOCK
