"""What the planner cannot see of a branch: when its defect started, and whether it still works."""

from abc import ABC, abstractmethod

from sparetwin.analysis.engines.tree.branch import Branch, Onset
from sparetwin.analysis.engines.tree.ceilings import Ceilings
from sparetwin.analysis.engines.tree.probabilities import Rows, StateProbabilities
from sparetwin.analysis.numerics.quadrature import Accuracy

State = tuple[Onset, float, float]
"""Of a working unit: its onset and likelihood, and a ceiling on what that is multiplied by."""


class HiddenState(ABC):
    """It keeps a branch's `onsets`, `worked_at`, `failed_by` and `ceiling`."""

    def __init__(self, ceilings: Ceilings, accuracy: Accuracy) -> None:
        self.ceilings, self._measures, self._accuracy = ceilings, ceilings.measures, accuracy

    @abstractmethod
    def probabilities(self, rows: Rows, accuracy: Accuracy) -> StateProbabilities: ...

    @abstractmethod
    def working(self, branch: Branch, age: float) -> list[State]:
        """If it still works at this age. Those with no defect have an onset with no end."""

    @abstractmethod
    def cured(self, states: list[State], age: float, success: float) -> State:
        """What a repair of those states makes new."""

    @abstractmethod
    def failed(self, branch: Branch, age: float, exactly: bool) -> Branch:
        """A copy in which it has failed by this age. Only one that is known `exactly` can merge."""

    @abstractmethod
    def lived(self, branch: Branch, age: float) -> list[Branch]:
        """Where failures are revealed: what becomes of a working branch's leg by this age."""

    @abstractmethod
    def failing(self, branch: Branch, age: float) -> Branch:
        """A copy, given that a revealed failure ends its leg at this age."""

    @abstractmethod
    def leg_end(self, branch: Branch) -> float:
        """Where failures are revealed: the latest age to which its next leg may run."""

    def is_outlived(self, branch: Branch, age: float) -> bool:
        """Whether to follow it no further, although its ceiling does not say so."""
        return False

    def failure_atoms(self, branch: Branch) -> list[float]:
        """The ages within a leg at which a failure has a probability of its own."""
        return []
