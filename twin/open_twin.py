"""The twin as a user's own SimPy process sees it."""

from collections.abc import Sequence
from math import inf
from typing import Any

from numpy.random import Generator
from simpy import Event

from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.policy import Condition
from sparetwin.twin.records import UNIT_EVENTS, Cause, Record
from sparetwin.twin.site import Site
from sparetwin.twin.unit import Unit


class Subscriptions:
    """The SimPy events that users wait for. Until there is one, no record need be made."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._waiting: dict[tuple[int, str], Event] = {}

    def next(self, unit: int, event: str) -> Event:
        if self._trigger not in self._site.recorders:
            self._site.add_recorder(self._trigger)
        return self._waiting.setdefault((unit, event), self._site.env.event())

    def _trigger(self, record: Record) -> None:
        if waiting := self._waiting.pop((record.unit, record.event), None):
            waiting.succeed(record.as_row())


class OpenUnit:
    """One of ``twin.units``: a place in the fleet, with whichever unit is now fitted there.

    Attributes
    ----------
    number : int
        From 1, as in the trace.
    age : float
        The time since it went into service.
    state : Condition
        The truth, which the policy may not know. Under work, that of the unit being replaced.
    is_running : bool
        Whether it does its job: it has not failed, and is not under work or on standby.
    """

    __slots__ = ("_subscriptions", "_unit")

    def __init__(self, unit: Unit, subscriptions: Subscriptions) -> None:
        self._unit, self._subscriptions = unit, subscriptions

    @property
    def number(self) -> int:
        return self._unit.number

    @property
    def age(self) -> float:
        return float(self._unit.age)

    @property
    def state(self) -> Condition:
        return self._unit.state

    @property
    def is_running(self) -> bool:
        return self._unit.is_running

    def fail(self) -> None:
        """Give it a fatal shock, now. That does nothing unless it is running."""
        self._unit.site.account.interventions += 1
        self._unit.strike(Cause.OUTSIDE)

    def signal(self, name: str) -> None:
        """Add to `Observation.signals`, and ask the policy. Not under work, or on standby.

        Parameters
        ----------
        name : str
            Any word that your policy looks for, such as "stop".
        """
        if not isinstance(name, str):
            raise InputError(f'A signal\'s name is {name!r}. Give text, as in unit.signal("stop").')
        self._unit.site.account.interventions += 1
        self._unit.signal(name)

    def next(self, event: str) -> Event:
        """Give a SimPy event to yield, which waits for this unit's next event of a kind.

        Parameters
        ----------
        event : str
            As the trace names it, such as "failure", "replacement" or "installed".

        Returns
        -------
        simpy.Event
            Its value is the event's row of the trace, as a dict.
        """
        if event not in UNIT_EVENTS:
            raise InputError(f"A unit has no event {event!r}. {suggest(str(event), UNIT_EVENTS)}")
        return self._subscriptions.next(self.number, event)

    def __repr__(self) -> str:
        doing = "running" if self.is_running else "not running"
        return f"<Unit {self.number}: {self.state.value}, {doing}, age {self.age:g}>"


class OpenTwin:
    """What a process is given by a command. `sparetwin.Twin` adds the results."""

    def __init__(self, site: Site, units: Sequence[OpenUnit], rng: Generator) -> None:
        self._site, self.env, self.units, self.rng = site, site.env, list(units), rng

    def charge(self, amount: float) -> None:
        """Add a cost of your own, now. It is counted under ``costs["other"]``.

        Parameters
        ----------
        amount : float
            At least 0, in the scenario's currency.

        Examples
        --------
        >>> twin = sparetwin.Twin("paper")
        >>> twin.charge(500)
        >>> twin.env.run(until=100)
        >>> twin.result().costs["other"]
        5.0
        """
        if not (is_number(amount) and 0 <= amount < inf):
            raise InputError(
                f"A charge is {amount!r}. Give a finite number of at least 0. For an income, "
                "charge what is lost of it."
            )
        self._site.account.interventions += 1
        self._site.account.other += float(amount)
        self._site.record("charge", "", float(amount))

    def result(self) -> Any:
        raise _only_by_hand("result")

    def trace(self) -> Any:
        raise _only_by_hand("trace")


def _only_by_hand(method: str) -> InputError:
    return InputError(
        f"twin.{method}() is for a `sparetwin.Twin` that you run yourself. A command keeps no "
        "results until it ends. To follow events, yield `unit.next(...)`."
    )
