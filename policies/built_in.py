"""The policy seam: what a built-in policy says about itself, so that nothing else has to know it.

A user's class needs none of this. Even a subclass of a built-in policy is not taken at its
parent's word, since its `decide` may differ.
"""

import math
from abc import abstractmethod
from collections.abc import Container, Hashable, Iterator, Sequence
from dataclasses import fields
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

from sparetwin.policies.kinds import Declared, Kind
from sparetwin.policies.parameters import parameter_names, parameter_values
from sparetwin.policies.words import Words
from sparetwin.twin.consulting import Fault, is_number
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Observation, Policy

BUILT_IN: dict[str, type["BuiltIn"]] = {}
"""By name. A subclass of `BuiltIn` in this package enters itself."""


class Routine(NamedTuple):
    """A rule in the one form that a search can cost without asking it for plans.

    It inspects at `ages` and then at every `gap`, while the reports are normal. After another
    report it follows Table 1, or if it has a `recheck`, it goes on as `Watch` does.
    """

    ages: Sequence[float]
    gap: float
    order_age: float | None
    postpone: float = 0.0
    max_age: float | None = None
    expedite: bool = False
    recheck: float | None = None
    max_inspections: float = math.inf
    max_repairs: int = 0  # of the first defects that it finds. It then inspects at even gaps


class BuiltIn(Policy):
    TITLE: ClassVar[str]
    """What it does, in a few words for a menu."""
    FOLLOWS_TABLE_1: ClassVar[bool] = False
    """If so, the best values of another such policy are a good start for tuning it."""
    FOLLOWS_CALENDAR: ClassVar[bool] = False
    """If so, it reads `installed_at`, and its cycles are not independent."""
    CONTAINS: ClassVar[str] = ""
    """The name of a policy that is a special case of it, and so can never be cheaper."""
    NEEDS: ClassVar[Fault | None] = None
    """The fault that it commits on a model without an emergency supply, repairs or readings."""
    IS_DATA: ClassVar[bool] = False
    """If so, its fields are a table that was computed, and no parameters to tune."""

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith(f"{__package__}."):
            BUILT_IN[cls.__name__.lower()] = cls

    def __post_init__(self) -> None:
        for name, declared in _declarations(type(self)).items():
            self._check_parameter(name, declared)

    def _check_parameter(self, name: str, declared: Declared) -> None:
        declared.check(name, getattr(self, name))

    @abstractmethod
    def describe(self, words: Words) -> Iterator[str]:
        """Its rule, as sentences for a planner."""

    @classmethod
    def suits(cls, model: Model) -> bool:
        """Whether it is worth trying as a rival. By default: if inspections tell anything."""
        return not cls.IS_DATA and (model.degradation.gives_warning or not model.revealed)

    def other_gaps(self) -> dict[str, float]:
        """Gaps between inspections that repeat, but that no parameter holds. Each has a label."""
        return {}

    def simplified(self) -> "BuiltIn":
        """For one that `IS_DATA`: a rule that is much like it, and has numbers to tune."""
        return self

    def routine(self) -> Routine:
        """Only those that the routine engine lists need one."""
        raise NotImplementedError

    def position(self, seen: Observation) -> tuple[Hashable, float] | None:
        """For a rule that reads far back: all that its later plans keep of this history.

        With it comes the latest age at which the delivery would have led to the same. The tree
        merges histories by it. By default there is none, and the tree watches what is read.
        """
        return None


def as_built_in(kind: type[Policy]) -> type[BuiltIn] | None:
    """The class if it is a built-in policy, and None if it is a user's."""
    return known if (known := BUILT_IN.get(kind.__name__.lower())) is kind else None


def is_data(kind: type[Policy]) -> bool:
    return bool((known := as_built_in(kind)) and known.IS_DATA)


def ignores_readings(kind: type[Policy]) -> bool:
    """Of a user's policy that is not known."""
    return bool((known := as_built_in(kind)) and known.NEEDS is not Fault.NO_READINGS)


def follows_calendar(kind: type[Policy]) -> bool:
    """As far as is known beforehand. A user's policy is found out when it reads the calendar."""
    return bool((known := as_built_in(kind)) and known.FOLLOWS_CALENDAR)


def calendar_period(policy: Policy) -> float | None:
    """The time between its dates, if it is a built-in policy that follows the calendar."""
    if not follows_calendar(type(policy)):
        return None
    (period,) = (values_of_kind(policy, Kind.GAP) | values_of_kind(policy, Kind.AGE_LIMIT)).values()
    return period


def tunable_names(kind: type[Policy]) -> list[str]:
    return [] if is_data(kind) else parameter_names(kind)


def usually_tuned(kind: type[Policy], given: Container[str]) -> list[str]:
    """The keys of those that are tuned without being asked for. `given` has those with values."""
    rare = {name for name, declared in _declarations(kind).items() if declared.on_request}
    return [name.lower() for name in tunable_names(kind) if name not in rare or name in given]


def declaration(kind: type[Policy], name: str) -> Declared | None:
    """A user's parameter is taken to be like a built-in one of the same name, if there is any."""
    # Not like those of the calendar: a `period` is as likely to be one of inspection.
    for each in (kind, *(x for x in BUILT_IN.values() if not x.FOLLOWS_CALENDAR)):
        if found := _declarations(each).get(name):
            return found
    return None


def kind_of(policy: type[Policy], name: str) -> Kind | None:
    return declared.kind if (declared := declaration(policy, name)) else None


def is_level(policy: type[Policy], name: str) -> bool:
    """On measured wear. A user's parameter is taken for one by its name."""
    return kind_of(policy, name) is Kind.LEVEL or "level" in name.lower()


def values_of_kind(policy: Policy, kind: Kind) -> dict[str, float]:
    """By name, those parameters of this kind that are positive, finite numbers."""
    return {
        name: float(value)
        for name, value in parameter_values(policy).items()
        if kind_of(type(policy), name) is kind and is_number(value) and 0 < value < math.inf
    }


def repeating_gaps(policy: Policy) -> dict[str, float]:
    """The gaps at which a normal unit is inspected, each labelled as in a message."""
    gaps = {f"policy.{name}": gap for name, gap in values_of_kind(policy, Kind.GAP).items()}
    return gaps | (policy.other_gaps() if isinstance(policy, BuiltIn) else {})


def unmet_need(kind: type[Policy], model: Model) -> Fault | None:
    """What keeps a built-in policy from running on this model."""
    lacks = {
        Fault.NO_EMERGENCY_SUPPLY: model.emergency_lead_time is None,
        Fault.NO_REPAIR: model.repair_success is None,
        Fault.NO_MINIMAL_REPAIR: not model.allows_minimal_repair,
        Fault.NO_READINGS: model.wear is None,
    }
    need = known.NEEDS if (known := as_built_in(kind)) else None
    return need if need and lacks[need] else None


@lru_cache(maxsize=256)
def _declarations(kind: type) -> dict[str, Declared]:
    """Those of the built-in policy that this is, or that it extends."""
    parent: Any = next(filter(as_built_in, kind.__mro__), None)
    return {
        x.name: x.metadata["declared"] for x in (fields(parent) if parent else ()) if x.metadata
    }
