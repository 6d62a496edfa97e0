"""The degradation seam: when a unit's state changes, and what an inspection shows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from numpy.random import Generator

from sparetwin.twin.distributions.base import Array
from sparetwin.twin.features import Part
from sparetwin.twin.policy import Condition, Inspection, Spare
from sparetwin.twin.redraws import Redraw
from sparetwin.twin.streams import Streams


class WearPath(ABC):
    """How one unit wears, from new. The unit asks it, and knows nothing else about wear."""

    __slots__ = ()

    next_change: float
    """The age at which wear next changes the unit's state, or infinity."""

    @abstractmethod
    def change(self) -> Condition:
        """Pass `next_change`, and give the state that the unit enters."""

    @abstractmethod
    def inspect(self, age: float, state: Condition, spare: Spare) -> Inspection:
        """What an inspection reports of a unit whose true state is `state`."""

    def state_when_read(self, age: float, state: Condition) -> Condition:
        """The true state at an inspection that gave a reading. It may move `next_change`."""
        return state

    # A scenario that needs one of these three is refused unless its paths have it.
    def damage(self, amount: float) -> None:
        """A shock that the unit survives adds this much wear."""
        raise NotImplementedError

    def repair(self, age: float, state: Condition, success: float) -> bool:
        """Try a repair that removes a defect with probability `success`. Say whether it did."""
        raise NotImplementedError

    def resume(self, age: float, redraw: Redraw) -> Condition:
        """Go on after a minimal repair, with no less wear. Give the state that the unit is in."""
        raise NotImplementedError


class Degradation(Part, ABC):
    """A model of wear."""

    @abstractmethod
    def paths(self, streams: Streams) -> Iterator[WearPath]:
        """One for each new unit."""

    @abstractmethod
    def sample_stages(self, rng: Generator, size: int) -> tuple[Array, Array]:
        """Times from new to a defect, and from there to failure. They set rough time scales."""

    @abstractmethod
    def still_normal(self, ages: Array) -> Array:
        """The probability that wear has not changed the unit's state by each age."""

    @property
    @abstractmethod
    def gives_warning(self) -> bool:
        """Whether an inspection can find a unit that is about to fail."""

    @property
    @abstractmethod
    def raises_alarms(self) -> bool:
        """Whether an inspection can report a defect, truly or not."""

    @property
    def level_range(self) -> tuple[float, float] | None:
        """If inspections read a level: that of a new unit, and that at which it fails."""
        return None

    @abstractmethod
    def without_readings(self) -> "Degradation":
        """The simplest model that is the same to a policy that ignores readings."""

    @property
    def miss_probability(self) -> float:
        """That an inspection takes a defective unit for a normal one."""
        return 0.0
