"""The statistics of independent replications."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import special

from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model
from sparetwin.twin.records import Account

COLUMNS = (
    *(each.name for each in fields(Account)),
    "events",
    "discounted_cost",  # at the discounted cost rate, for the row's time
    "cost_drift",  # the second half of a replication less its first
    "stock_drift",
    "stuck",  # the share of units that end in a cycle which has lasted over half the run
)


@dataclass(frozen=True)
class Estimate:
    """It keeps each replication's error, so that a difference on shared draws loses most of it."""

    value: float
    errors: Array

    @classmethod
    def ratio(cls, top: Array, bottom: Array | float) -> "Estimate":
        """Of the two means. It is NaN if there is nothing to divide by."""
        mean = float(np.mean(bottom)) or math.nan
        value = float(top.mean()) / mean
        return cls(value, (top - value * bottom) / mean)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.errors - other.errors)

    def change_from(self, base: "Estimate") -> "Estimate":
        """As a share of the base."""
        size = base.value or math.nan
        factor = self.value / size
        return Estimate(factor - 1, (self.errors - factor * base.errors) / size)

    @property
    def std_error(self) -> float:
        count = len(self.errors)
        return float(self.errors.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan

    def margin(self, risk: float = 0.05) -> float:
        """Half the width of the confidence interval."""
        return float(-special.stdtrit(max(len(self.errors) - 1, 1), risk / 2)) * self.std_error

    def interval(self, least: float = -math.inf, most: float = math.inf) -> tuple[float, float]:
        """Of 95% confidence."""
        return max(self.value - self.margin(), least), min(self.value + self.margin(), most)


@dataclass(frozen=True)
class Sample:
    model: Model
    rows: Array  # [replication, column]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> Array:
        return self.rows[:, COLUMNS.index(column)]

    @cached_property
    def costs(self) -> Array:
        """As [replication, kind]."""
        return np.asarray(self.rows[:, : len(COST_KINDS)] * self.model.costs.prices())

    @property
    def replacements(self) -> Array:
        return np.asarray(self["preventive"] + self["corrective"])

    @property
    def cost_rate(self) -> Estimate:
        return Estimate.ratio(self.costs.sum(axis=1), self["time"])

    @property
    def objective(self) -> Estimate:
        """What is tuned and compared: the discounted cost rate, if the model has one."""
        if not self.model.discount_rate:
            return self.cost_rate
        return Estimate.ratio(self["discounted_cost"], self["time"])

    def rates(self) -> dict[str, float]:
        discounted = {"discounted_cost_rate": self.objective.value}
        return {"cost_rate": self.cost_rate.value} | (
            discounted if self.model.discount_rate else {}
        )

    @property
    def availability(self) -> Estimate:
        unit_time = self.model.fleet.units * self["time"]
        return Estimate.ratio(np.maximum(unit_time - self["downtime"], 0), unit_time)

    @property
    def system_availability(self) -> Estimate:
        """NaN without a system."""
        up = np.maximum(self["time"] - self["outage"], 0)
        return Estimate.ratio(up, self["time"] if self.model.fleet.needed else 0)

    @property
    def overall_availability(self) -> Estimate:
        """What a floor applies to: the system's, if there is one."""
        return self.system_availability if self.model.fleet.needed else self.availability

    def totals(self, discounted: bool) -> dict[str, Array]:
        """For each replication."""
        totals = {"total_cost": self.costs.sum(axis=1), "spares_used": self.replacements}
        return totals | {name: self[name] for name in ("failures", *["present_value"] * discounted)}

    def measures(self) -> dict[str, Estimate]:
        """NaN stands for the fill rate without a store, and the utilisation of enough crews."""
        fleet, time = self.model.fleet, self["time"]
        return {
            "cost_rate": self.cost_rate,
            **({"discounted_cost_rate": self.objective} if self.model.discount_rate else {}),
            "availability": self.availability,
            "system_availability": self.system_availability,
            "cycle_length": Estimate.ratio(fleet.units * time, self.replacements),
            "fill_rate": Estimate.ratio(self["filled"], self["requests"] if fleet.stock else 0),
            "mean_stock": Estimate.ratio(self["holding"], time),
            "wait_for_spare": Estimate.ratio(self["spare_wait"], self.replacements),
            "wait_for_crew": Estimate.ratio(self["crew_wait"], self.replacements),
            "crew_utilisation": Estimate.ratio(self["work"], self["crew"]),
        }
