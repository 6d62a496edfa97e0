"""What an optimiser is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.runtime.progress import track
from sparetwin.twin.distributions import Array

REFUSED = 1e120  # the cost of a point that is not allowed. Finite, so that it can be added up


class Exhausted(Exception):
    """The function has done all the work that one search may ask of it."""


@dataclass
class Problem:
    """`function` maps rows of parameters to costs, which may be rough if it is told so."""

    function: Callable[[Array, bool], Array]
    low: Array
    high: Array
    whole: Array  # which parameters take only whole numbers
    sizes: Array  # below its size a parameter moves by differences, and above it by ratios
    period: Callable[[Array], float]  # how far apart a point's valleys may be, or 0
    on_best: Callable[[Array], None]  # a sparse search reports its progress to this
    evaluations: int = 0

    @property
    def integer(self) -> bool:
        return bool(self.whole.all())

    def costs(self, points: Array, rough: bool = False) -> Array:
        self.evaluations += len(points)
        return self.function(points, rough)

    def cost(self, point: Array, rough: bool = False) -> float:
        return float(self.costs(point[None], rough)[0])

    def nearest(self, points: Array) -> Array:
        """The nearest allowed points."""
        rounded = np.where(self.whole, np.round(points), points)
        return np.asarray(np.clip(rounded, self.low, self.high))

    def costs_on_grid(self, axes: Sequence[Array], task: str = "") -> Array:
        """The cost at every combination. A `task` name shows the progress."""
        firsts = track(axes[0], task, len(axes[0])) if task else axes[0]
        slabs = [self.costs(_combinations([np.array([first]), *axes[1:]])) for first in firsts]
        return np.reshape(slabs, [len(axis) for axis in axes])


class Found(NamedTuple):
    cost: float
    point: Array

    @classmethod
    def on_grid(cls, axes: Sequence[Array], costs: Array, index: int | None = None) -> "Found":
        """The entry with this flat index. By default the cheapest, and of equals the first."""
        if index is None:
            index = int(np.argmax(costs <= costs.min() * (1 + 1e-13)))
        position = np.unravel_index(index, costs.shape)
        point = np.array([axis[i] for axis, i in zip(axes, position, strict=True)])
        return cls(float(costs[position]), point)


def cheapest(*candidates: Found) -> Found:
    return min(candidates, key=lambda found: found.cost)


def _combinations(axes: Sequence[Array]) -> Array:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
