"""The families that can be fitted, in coordinates that are alike for all of them.

A point holds the logarithm of a usual time, and then that of a spread: about the sd of log time.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from sparetwin.scenarios.distributions import read_law
from sparetwin.twin.distributions import Array, Distribution

CANDIDATES = ("exponential", "weibull", "gamma", "lognormal")
FAMILIES = (*CANDIDATES, "normal")
NONE, KEPT = "none", "keep"
TIME, SPREAD, ODDS = "time", "spread", "odds"


@dataclass(frozen=True)
class Family:
    name: str
    parts: tuple["Family", ...] = ()  # of a mixture
    kept: Any = field(default=None, compare=False)  # a law that is given, and not fitted

    @classmethod
    def of(cls, given: Any) -> "Family | None":
        """That of a scenario's distribution, if it can be fitted."""
        if not isinstance(given, Mapping):
            return None
        name = str(given.get("dist", "exponential")).strip().lower()  # shock loads have no dist
        if name != "mixture":
            return cls(name) if name in FAMILIES else None
        parts = [part for each in given["of"] if (part := cls.of(each)) and not part.parts]
        return cls(name, tuple(parts)) if len(parts) == len(given["of"]) else None

    @property
    def axes(self) -> tuple[str, ...]:
        """What each coordinate is."""
        if self.parts:
            own = [axis for part in self.parts for axis in part.axes]
            return (*own, *[ODDS] * (len(self.parts) - 1))
        return {NONE: (), KEPT: (), "exponential": (TIME,)}.get(self.name, (TIME, SPREAD))

    def table(self, point: Array) -> Any:
        """As a scenario file has it."""
        if self.name in (NONE, KEPT):
            return self.kept
        if self.parts:
            *own, odds = np.split(point, np.cumsum([len(part.axes) for part in self.parts]))
            return {
                "dist": self.name,
                "weights": special.softmax(np.r_[0, odds]).tolist(),
                "of": [part.table(at) for part, at in zip(self.parts, own, strict=True)],
            }
        time, spread = math.exp(point[0]), math.exp(point[-1])
        parameters = {
            "exponential": {"rate": 1 / time},
            "weibull": {"shape": 1 / spread, "scale": time},
            "gamma": {"shape": spread**-2, "scale": time * spread**2},
            "lognormal": {"mu": float(point[0]), "sigma": spread},
            "normal": {"mean": time, "sd": time * spread},
        }
        return {"dist": self.name, **parameters[self.name]}

    def law(self, point: Array) -> Distribution | None:
        return None if self.name == NONE else read_law(self.table(point), f"The fitted {self.name}")

    def in_order(self, point: Array) -> Array:
        """The same law, with like parts of a mixture from the shortest life to the longest."""
        if len(set(self.parts)) != 1:
            return point
        own = point[: 1 - len(self.parts) or None].reshape(len(self.parts), -1)
        order = own[:, 0].argsort()
        odds = np.r_[0, point[own.size :]][order]
        return np.asarray(np.r_[own[order].ravel(), odds[1:] - odds[0]])


def numbers_in(table: Any, key: str) -> Iterator[tuple[str, float]]:
    """Each number of a distribution, by the key that `--set` takes."""
    if isinstance(table, Mapping | list):
        for name, value in table.items() if isinstance(table, Mapping) else enumerate(table):
            yield from numbers_in(value, f"{key}.{name}")
    elif isinstance(table, float):
        yield key, table
