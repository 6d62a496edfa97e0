"""The families that can be fitted, in coordinates that are alike for all of them.

A point holds the logarithm of a usual time, and then that of a spread: about the sd of log time.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from sparetwin.scenarios.distributions import read_distribution
from sparetwin.twin.distributions.base import Array, Distribution
from sparetwin.twin.distributions.family import FAMILIES

FITTABLE = tuple(name for name, family in FAMILIES.items() if family.FITTED)
NONE, KEPT = "none", "keep"
LOCATION_DROPPED = "A location cannot be fitted, so {key} was fitted without one."
LOGIT = "logit"  # the coordinate of a mixture's weight


@dataclass(frozen=True)
class Form:
    """What is fitted for one failure mode: a family, a mixture of them, nothing, or a given one."""

    name: str
    parts: tuple["Form", ...] = ()  # of a mixture
    kept: Any = field(default=None, compare=False)  # a distribution that is given, and not fitted

    @classmethod
    def of(cls, given: Any) -> "Form | None":
        """That of a scenario's distribution, if it can be fitted."""
        if not isinstance(given, Mapping):
            return None
        name = str(given.get("dist", "exponential")).strip().lower()  # shock loads have no dist
        if name != "mixture":
            return cls(name) if name in FITTABLE else None
        parts = [part for each in given["of"] if (part := cls.of(each)) and not part.parts]
        return cls(name, tuple(parts)) if len(parts) == len(given["of"]) else None

    @property
    def axes(self) -> tuple[str, ...]:
        """What each coordinate is."""
        if self.parts:
            own = [axis for part in self.parts for axis in part.axes]
            return (*own, *[LOGIT] * (len(self.parts) - 1))
        return () if self.name in (NONE, KEPT) else FAMILIES[self.name].FITTED

    def table(self, point: Array) -> Any:
        """As a scenario file has it."""
        if self.name in (NONE, KEPT):
            return self.kept
        if self.parts:
            *own, log_odds = np.split(point, np.cumsum([len(part.axes) for part in self.parts]))
            return {
                "dist": self.name,
                "weights": special.softmax(np.r_[0, log_odds]).tolist(),
                "of": [part.table(at) for part, at in zip(self.parts, own, strict=True)],
            }
        time, spread = math.exp(point[0]), math.exp(point[-1])
        return {"dist": self.name, **FAMILIES[self.name].keys_at(time, spread)}

    def dist(self, point: Array) -> Distribution | None:
        return (
            None
            if self.name == NONE
            else read_distribution(self.table(point), f"The fitted {self.name}")
        )

    def in_order(self, point: Array) -> Array:
        """The same distribution, with a mixture's like parts in rising order of life."""
        if len(set(self.parts)) != 1:
            return point
        own = point[: 1 - len(self.parts) or None].reshape(len(self.parts), -1)
        order = own[:, 0].argsort()
        log_odds = np.r_[0, point[own.size :]][order]
        return np.asarray(np.r_[own[order].ravel(), log_odds[1:] - log_odds[0]])


def candidates(purpose: str) -> list[Form]:
    """The families that AIC chooses among, for a "life" or a "lead time"."""
    return [Form(name) for name in FITTABLE if purpose in FAMILIES[name].TRIED_FOR]


def has_location(given: Any) -> bool:
    if not isinstance(given, Mapping):
        return False
    return bool(given.get("location")) or any(map(has_location, given.get("of", ())))


def numbers_in(table: Any, key: str) -> Iterator[tuple[str, float]]:
    """Each number of a distribution, by the key that `--set` takes."""
    if isinstance(table, Mapping | list):
        for name, value in table.items() if isinstance(table, Mapping) else enumerate(table):
            yield from numbers_in(value, f"{key}.{name}")
    elif isinstance(table, float):
        yield key, table
