"""Running statistics of cycles, in a size that does not grow with their number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from sparetwin.twin.distributions.base import Array


@dataclass(frozen=True)
class Tally:
    cycles: int
    means: Array  # of each amount in the order of `Costs`, then of the length and the cost
    scatter: Array  # their centred sums of squares
    cross: float  # the centred sum of length x cost
    largest: Array
    event_counts: Array  # [0] is the cycles with none of E1 to E18
    ratios: dict[str, "Tally"] = field(default_factory=dict)  # others, each as its own cost rate
    ignored_a_repair: bool = False

    @classmethod
    def ratio(cls, amounts: Array, lengths: Array) -> "Tally":
        return cls.of([amounts, lengths, np.zeros(1)], np.ones(1))

    @classmethod
    def of(cls, columns: Sequence[Array | float], prices: Array) -> "Tally":
        """`columns` are the fields of `twin.records.Cycle`, or a number for a constant."""
        *amounts, length, events = map(np.asarray, columns)
        # No matrix products here: their last digit can depend on the number of threads.
        priced = [*zip(amounts, prices.tolist(), strict=True)]
        fixed = sum(amount * price for amount, price in priced if not amount.ndim)
        cost, spare = np.full(len(length), float(fixed)), np.empty(len(length))
        for amount, price in priced:
            if price and amount.ndim:
                cost += np.multiply(amount, price, out=spare)
        means, scatter, largest = np.array(
            [_summary(each, spare) for each in (*amounts, length, cost)]
        ).T
        cross = float(np.einsum("i,i", spare, np.subtract(length, means[-2], out=cost)))
        counts = np.bincount(events.astype(np.int8, copy=False), minlength=19)
        return cls(len(length), means, scatter, cross, largest, counts)

    def __add__(self, other: "Tally") -> "Tally":
        cycles, gap = self.cycles + other.cycles, other.means - self.means
        weight = self.cycles * other.cycles / cycles
        return Tally(
            cycles,
            self.means + gap * (other.cycles / cycles),
            self.scatter + other.scatter + gap**2 * weight,
            self.cross + other.cross + float(gap[-2] * gap[-1]) * weight,
            np.maximum(self.largest, other.largest),
            self.event_counts + other.event_counts,
            {name: each + other.ratios[name] for name, each in self.ratios.items()},
            self.ignored_a_repair or other.ignored_a_repair,
        )

    @property
    def objective(self) -> "Tally":
        return self.ratios.get("discounted_cost_rate", self)

    @property
    def cycle_length(self) -> float:
        return float(self.means[-2])

    @property
    def cost_rate(self) -> float:
        return float(self.means[-1]) / self.cycle_length

    @property
    def std_error(self) -> float:
        """The regenerative estimate, from the spread of cost - rate * length over cycles."""
        if self.cycles < 2:
            return math.nan
        rate, (lengths, costs) = self.cost_rate, self.scatter[-2:]
        scatter = max(costs - 2 * rate * self.cross + rate**2 * lengths, 0)
        return math.sqrt(scatter / (self.cycles - 1) / self.cycles) / self.cycle_length

    @property
    def half_width(self) -> float:
        """Of the 95% confidence interval."""
        return float(special.stdtrit(max(self.cycles - 1, 1), 0.975)) * self.std_error


def _summary(values: Array, centred: Array) -> tuple[float, float, float]:
    """The mean, the centred sum of squares and the largest. Floats are left in `centred`."""
    if not values.ndim:
        return float(values), 0.0, float(values)
    if values.dtype == bool:
        count = int(np.count_nonzero(values))
        return count / len(values), count * (1 - count / len(values)), count > 0
    mean = np.add.reduce(values) / len(values)
    np.subtract(values, mean, out=centred)
    return mean, np.einsum("i,i", centred, centred), values.max()
