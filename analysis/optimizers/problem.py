"""What an optimiser is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sparetwin.twin.distributions.base import Array

REFUSED = 1e120  # the cost of a point that is not allowed. Finite, so that it can be added up


@dataclass
class Problem:
    """`function` maps rows of parameters to costs, which may be rough if it is told so."""

    function: Callable[[Array, bool], Array]
    low: Array
    high: Array
    whole: Array  # which parameters take only whole numbers
    sizes: Array  # below its size a parameter moves by differences, and above it by ratios
    cheap: Array  # along which parameters a batch of points costs little more than one
    period: Callable[[Array], float]  # how far apart the local minima near a point may be, or 0
    on_best: Callable[[Array], None]  # the search tells this of each clear gain
    evaluations: int = 0
    ahead: Callable[[Array, bool], None] | None = (
        None  # it may try points before they are asked for
    )

    # A parameter's ratios are those of its distance from its origin, on the side that has the sign.
    origins: Array | float = 0.0
    signs: Array | float = 1.0

    def from_origins(self, points: Array) -> Array:
        return np.asarray((points - self.origins) * self.signs)

    def as_given(self, distances: Array) -> Array:
        """The inverse of `from_origins`, but that rounding never takes a point out of bounds."""
        return np.clip(self.origins + distances * self.signs, self.low, self.high)

    def in_distances(self) -> "Problem":
        """The same problem, with all its origins at 0."""
        low, high = np.sort([self.from_origins(end) for end in (self.low, self.high)], axis=0)
        return Problem(
            lambda points, rough: self.costs(self.as_given(points), rough),
            *(low, high, self.whole, self.sizes, self.cheap),
            period=lambda point: self.period(self.as_given(point)),
            on_best=lambda point: self.on_best(self.as_given(point)),
        )

    def foresee(self, points: Array, rough: bool) -> None:
        if self.ahead:
            self.ahead(points, rough)

    def costs(self, points: Array, rough: bool = False) -> Array:
        self.evaluations += len(points)
        return self.function(points, rough)

    def cost(self, point: Array, rough: bool = False) -> float:
        return float(self.costs(point[None], rough)[0])

    def nearest(self, points: Array) -> Array:
        """The nearest allowed points."""
        rounded = np.where(self.whole, np.round(points), points)
        return np.asarray(np.clip(rounded, self.low, self.high))


class Found(NamedTuple):
    cost: float
    point: Array

    @classmethod
    def among(cls, points: Array, costs: Array) -> "Found":
        """The cheapest, and of equals the first."""
        index = int(np.argmax(costs <= costs.min() * (1 + 1e-15)))
        return cls(float(costs[index]), points[index])


def cheapest(*candidates: Found) -> Found:
    return min(candidates, key=lambda found: found.cost)


def grid_through(point: Array, values: Mapping[int, Any]) -> Array:
    """Rows with every combination of these values, by axis. The rest are as in `point`."""
    axes = np.meshgrid(*values.values(), indexing="ij")
    points = np.tile(point, (axes[0].size if axes else 1, 1))
    for index, axis in zip(values, axes, strict=True):
        points[:, index] = axis.ravel()
    return points
