"""The policy interface: what a planner has seen, and what it plans."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum


class Condition(Enum):
    """The state of a unit, or a report of it.

    Attributes
    ----------
    NORMAL
        It works, and has no defect.
    DEFECTIVE
        It still works, but has a defect that will become a failure.
    FAILED
        It does not work.

    Examples
    --------
    >>> sparetwin.Observation().condition is sparetwin.Condition.NORMAL
    True
    """

    NORMAL = "normal"
    DEFECTIVE = "defective"
    FAILED = "failed"

    __hash__ = object.__hash__  # an enum's own is slow


class Spare(Enum):
    """Where the spare for the present unit is.

    Attributes
    ----------
    NOT_ORDERED
        No order has been placed.
    IN_TRANSIT
        It is ordered, and has not yet come.
    IN_STOCK
        It has been delivered.

    Examples
    --------
    >>> sparetwin.Spare.IN_TRANSIT.value
    'in transit'
    """

    NOT_ORDERED = "not ordered"
    IN_TRANSIT = "in transit"
    IN_STOCK = "in stock"

    __hash__ = object.__hash__


# For inner loops: before Python 3.12, looking up an enum's member is slow.
NORMAL, DEFECTIVE, FAILED = Condition
NOT_ORDERED, IN_TRANSIT, IN_STOCK = Spare


# These three fill their fields directly. The generated __init__ would slow the twin by a fifth.
@dataclass(frozen=True, init=False)
class Inspection:
    """One inspection, as a policy sees it in `Observation.inspections`.

    Parameters
    ----------
    age : float
        The unit's age then.
    result : Condition
        What it reported, which can be wrong if inspections can err.
    spare : Spare
        Where the spare was then.
    reading : float, optional
        With measured wear, the level that it read. A failed unit gives none.

    Examples
    --------
    >>> found = sparetwin.Inspection(17, sparetwin.Condition.DEFECTIVE, sparetwin.Spare.IN_STOCK)
    >>> seen = sparetwin.Observation(17, found.result, [found], ordered_at=6, delivered_at=16)
    >>> sparetwin.Joint(17, 6, postpone=12).decide(seen).replace_at
    29
    """

    age: float
    result: Condition
    spare: Spare
    reading: float | None = None

    def __init__(
        self, age: float, result: Condition, spare: Spare, reading: float | None = None
    ) -> None:
        own = self.__dict__
        own["age"], own["result"], own["spare"] = age, result, spare
        if reading is not None:
            own["reading"] = reading


@dataclass(frozen=True)
class Signal:
    """Word from a process of your own, as a policy sees it in `Observation.signals`.

    Parameters
    ----------
    age : float
        The unit's age then.
    name : str
        What the process gave to ``unit.signal``.

    Examples
    --------
    >>> seen = sparetwin.Observation(age=40, signals=[sparetwin.Signal(40, "stop")])
    >>> seen.signals[-1].name
    'stop'
    """

    age: float
    name: str


@dataclass(frozen=True, init=False)
class Observation:
    """All that the planner knows about the present unit. Ages count from when it was new.

    A policy is given one each time that it is asked. Make your own to test a policy.

    Parameters
    ----------
    age : float, default 0
        The unit's age now.
    condition : Condition, default NORMAL
        The latest report. A revealed failure counts as one.
    inspections : sequence of Inspection
        Those of this unit so far, the oldest first.
    ordered_at, delivered_at : float, optional
        The ages at which its spare was ordered and delivered. None if that has not yet happened.
    repairs : sequence of float
        The ages at its repairs, minimal ones too. Whether one removed a defect is not seen.
    installed_at : float, default 0
        The time on the calendar at its age 0. A policy of your own that uses it has no exact cost,
        and is simulated.
    signals : sequence of Signal
        Those that processes of your own have sent to this unit, the oldest first.
    level_range : tuple of float, optional
        With measured wear: the level of a new unit, and that at which it fails.

    Examples
    --------
    >>> sparetwin.Joint(interval=17).decide(sparetwin.Observation()).inspect_at
    17
    """

    age: float = 0.0
    condition: Condition = Condition.NORMAL
    inspections: Sequence[Inspection] = ()
    ordered_at: float | None = None
    delivered_at: float | None = None
    repairs: Sequence[float] = ()
    installed_at: float = 0.0
    signals: Sequence[Signal] = ()
    level_range: tuple[float, float] | None = None

    def __init__(
        self,
        age: float = 0.0,
        condition: Condition = Condition.NORMAL,
        inspections: Sequence[Inspection] = (),
        ordered_at: float | None = None,
        delivered_at: float | None = None,
        repairs: Sequence[float] = (),
        installed_at: float = 0.0,
        signals: Sequence[Signal] = (),
        level_range: tuple[float, float] | None = None,
    ) -> None:
        own = self.__dict__
        own["age"], own["condition"], own["inspections"] = age, condition, inspections
        own["ordered_at"], own["delivered_at"], own["repairs"] = ordered_at, delivered_at, repairs
        own["installed_at"], own["signals"] = installed_at, signals
        if level_range:
            own["level_range"] = level_range

    def has_reached(self, reading: float | None, level: float) -> bool:
        """Say whether a reading is at a level, or past it in the direction of failure.

        Parameters
        ----------
        reading : float or None
            As in `Inspection.reading`. None has reached nothing.
        level : float
            Without a `level_range`, levels are taken to rise.

        Returns
        -------
        bool

        Examples
        --------
        >>> sparetwin.Observation(level_range=(12, 6)).has_reached(7.5, level=8)
        True
        """
        if reading is None:
            return False
        ends = self.level_range
        return reading <= level if ends and ends[1] < ends[0] else reading >= level


@dataclass(frozen=True, init=False, kw_only=True)
class Plan:
    """A policy's answer: the ages at which to act. It stands until the policy is next asked.

    For each age, None or infinity means not planned, and one that is past means now.

    Parameters
    ----------
    inspect_at : float, optional
        The age at the next inspection.
    order_at : float, optional
        The age at which to order the spare, if it has not been ordered.
    replace_at : float, optional
        The age at which to replace the unit. Without a spare, that orders one and waits for it.
    repair_at : float, optional
        The age at which to try to remove a defect from a working unit, if the scenario allows it.
    minimal_repair : bool, default False
        Whether a unit that is known to have failed goes back to work at once, no younger. The
        scenario must give ``costs.minimal_repair``. A unit that is replaced now is not repaired.
    expedite : bool, default False
        Whether an order that is placed under this plan is an emergency order.
    reason : str
        A few words, which the timeline shows.

    Examples
    --------
    >>> plan = sparetwin.Plan(inspect_at=30, order_at=20, reason="keep inspecting")
    >>> plan.replace_at is None
    True
    """

    inspect_at: float | None = None
    order_at: float | None = None
    replace_at: float | None = None
    repair_at: float | None = None
    minimal_repair: bool = False
    expedite: bool = False
    reason: str = ""

    def __init__(
        self,
        *,
        inspect_at: float | None = None,
        order_at: float | None = None,
        replace_at: float | None = None,
        repair_at: float | None = None,
        minimal_repair: bool = False,
        expedite: bool = False,
        reason: str = "",
    ) -> None:
        own = {
            "inspect_at": inspect_at,
            "order_at": order_at,
            "replace_at": replace_at,
            "repair_at": repair_at,
            "minimal_repair": minimal_repair,
            "expedite": expedite,
            "reason": reason,
        }
        object.__setattr__(self, "__dict__", own)  # a dict of its own is quicker to read


class Policy(ABC):
    """The base of every policy: a rule that turns an `Observation` into a `Plan`.

    Write a frozen dataclass with a `decide` method. Its fields are its parameters, which a scenario
    can set and `optimize` can tune. It must keep no state and draw no random numbers, which
    `check_policy` tests.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class OrderOnNeed(sparetwin.Policy):
    ...     interval: float = 17
    ...     def decide(self, seen):
    ...         if seen.condition is sparetwin.Condition.NORMAL:
    ...             return sparetwin.Plan(inspect_at=(len(seen.inspections) + 1) * self.interval)
    ...         return sparetwin.Plan(replace_at=seen.age)
    >>> ours = sparetwin.evaluate("paper", policy=OrderOnNeed)
    >>> built_in = sparetwin.evaluate("paper", policy=sparetwin.Immediate(17))
    >>> round(ours.cost_rate / built_in.cost_rate, 6)
    1.0
    """

    @abstractmethod
    def decide(self, seen: Observation) -> Plan:
        """Plan what to do next.

        It is asked when the unit is new, after each inspection and repair, when the spare is
        delivered, at a revealed failure, and at a signal.

        Parameters
        ----------
        seen : Observation
            All that is known of the present unit.

        Returns
        -------
        Plan
            It takes the place of the plan before.

        Examples
        --------
        >>> sparetwin.Age(max_age=500).decide(sparetwin.Observation()).replace_at
        500
        """
