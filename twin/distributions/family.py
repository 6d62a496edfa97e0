"""What makes a distribution a family that scenario files can name, and that `fit` can estimate."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import ClassVar, NamedTuple, Self

from sparetwin.twin.distributions.base import Continuous
from sparetwin.twin.errors import InputError

FAMILIES: dict[str, type["Family"]] = {}
TIME, SPREAD = "time", "spread"


class QuantityKind(Enum):
    """What a number measures, and so which units it may be typed with."""

    TIME = auto()
    RATE = auto()
    SHARE = auto()
    SHARE_PER_TIME = auto()
    MONEY = auto()
    MONEY_PER_TIME = auto()


class Range(NamedTuple):
    """The values that a key may have, as a test and in words."""

    allows: Callable[[float], bool]
    wanted: str
    dimension: QuantityKind | None = None


POSITIVE = Range(lambda x: x > 0, "a number above 0")
NON_NEGATIVE = Range(lambda x: x >= 0, "a number of at least 0")
POSITIVE_TIME = POSITIVE._replace(dimension=QuantityKind.TIME)
ANY_TIME = NON_NEGATIVE._replace(dimension=QuantityKind.TIME)
RATE = POSITIVE._replace(dimension=QuantityKind.RATE)


class Keys(dict[str, float]):
    """The numbers that a scenario gives for one distribution, such as that of `unit.shock`."""

    def __init__(self, name: str, given: Mapping[str, float]) -> None:
        super().__init__(given)
        self.name = name

    def __missing__(self, key: str) -> float:
        raise InputError(f"{self.name}.{key} is missing. Add it.")

    def one_of(self, *choices: str) -> str:
        """Which of the alternatives is given."""
        given = [key for key in choices if key in self]
        if given[1:]:
            both = f"{given[0]} and {given[1]}"
            raise InputError(f"{self.name} has both {both}. Give only one of them.")
        if not given:
            raise InputError(f"{self.name}.{choices[0]} is missing. Give {' or '.join(choices)}.")
        return given[0]


class Family(Continuous):
    """A subclass with `KEYS` is known to scenario files by its name, in lower case."""

    KEYS: ClassVar[Mapping[str, Range]]
    IMPLIED_BY: ClassVar[tuple[str, ...]] = ()
    """The keys that name this family where `dist` is left out."""
    FITTED: ClassVar[tuple[str, ...]] = ()
    """The coordinates in which `fit` searches: `TIME`, and perhaps `SPREAD`. None if it cannot."""
    WIDEST: ClassVar[float] = 4.4
    """The largest spread that it can have."""
    TRIED_FOR: ClassVar[tuple[str, ...]] = ("life", "lead time")
    """What `fit` tries it for without being asked."""

    def __init_subclass__(cls) -> None:
        if "KEYS" in vars(cls):
            FAMILIES[cls.__name__.lower()] = cls

    @classmethod
    @abstractmethod
    def from_keys(cls, keys: Keys) -> Self: ...

    @staticmethod
    def keys_at(time: float, spread: float) -> dict[str, float]:
        """Of the member with this usual time, and about this standard deviation of log time."""
        raise NotImplementedError
