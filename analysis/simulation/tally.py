"""Running statistics of cycles, in a size that does not grow with their number."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from twin.distributions import Array


@dataclass(frozen=True)
class Tally:
    cycles: int
    means: Array  # of each amount in the order of `Costs`, then of the length and the cost
    scatter: Array  # their centred sums of squares
    cross: float  # the centred sum of length x cost
    largest: Array
    event_counts: Array  # [0] is the cycles with none of E1 to E18

    @classmethod
    def of(cls, rows: Array, prices: Array) -> "Tally":
        """`rows` are as `twin.records.Cycle`."""
        values = rows.T.copy()
        counts = np.bincount(values[-1].astype(int), minlength=19)
        # No matrix products here: their last digit can depend on the number of threads.
        values[-1] = (values[:-2] * prices[:, None]).sum(axis=0)
        means, largest = values.mean(axis=1), values.max(axis=1)
        values -= means[:, None]
        cross = float((values[-2] * values[-1]).sum())
        return cls(len(rows), means, np.square(values).sum(axis=1), cross, largest, counts)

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
        )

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
