"""What makes a distribution a family that scenario files can name, and that `fit` can estimate."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple, Self

from sparetwin.twin.distributions import Continuous
from sparetwin.twin.errors import InputError

FAMILIES: dict[str, type["Family"]] = {}
TIME, SPREAD = "time", "spread"


class Range(NamedTuple):
    """The values that a key may have, as a test and in words."""

    allows: Callable[[float], bool]
    wanted: str


POSITIVE = Range(lambda x: x > 0, "a number above 0")
NON_NEGATIVE = Range(lambda x: x >= 0, "a number of at least 0")


class Keys(dict[str, float]):
    """The numbers that a scenario gives for one distribution, such as that of `unit.shock`."""

    def __init__(self, name: str, given: Mapping[str, float]) -> None:
        super().__init__(given)
        self.name = name

    def __missing__(self, key: str) -> float:
        raise InputError(f"{self.name}.{key} is missing. Add it.")

    def one_of(self, first: str, second: str) -> str:
        """Which of two alternatives is given."""
        if first in self and second in self:
            raise InputError(f"{self.name} has both {first} and {second}. Give only one of them.")
        if first not in self and second not in self:
            raise InputError(f"{self.name}.{first} is missing. Give {first} or {second}.")
        return first if first in self else second


class Family(Continuous):
    """A subclass with `KEYS` is known to scenario files by its name, in lower case."""

    KEYS: ClassVar[Mapping[str, Range]]
    FITTED: ClassVar[tuple[str, ...]] = ()
    """The coordinates in which `fit` searches: `TIME`, and perhaps `SPREAD`. None if it cannot."""
    TRIED_BY_DEFAULT: ClassVar[bool] = True
    """Whether `fit` tries it for a life without being asked."""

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
