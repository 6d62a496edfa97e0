"""The units, their supply, their crews and their costs: everything but the policy."""

from dataclasses import dataclass, field, fields, replace

import numpy as np

from sparetwin.twin.distributions import NEVER, ZERO, Array, Distribution, Exponential

SAME_INSTANT = 1e-9
"""Ages whose relative difference is at most this are one instant."""

THROUGH = 1 + SAME_INSTANT
"""Times an age: the last age that is still the same instant."""


@dataclass(frozen=True)
class ShockLoads:
    """Figure 1: shocks come as a Poisson stream, and a load above the threshold is fatal."""

    rate: float
    load: Distribution
    threshold: float
    defective_threshold: float
    damage: float  # the time by which a survived shock brings wear forward, per unit of load

    @property
    def are_dependent(self) -> bool:
        """Whether shocks and wear act on each other."""
        return bool(self.damage or self.defective_threshold != self.threshold)

    def time_to_fatal(self, defective: bool = False) -> Distribution:
        threshold = self.defective_threshold if defective else self.threshold
        with np.errstate(all="ignore"):
            fatal_rate = self.rate * float(self.load.sf(np.array(threshold)))
        return Exponential(fatal_rate) if fatal_rate > 1e-100 * self.rate else NEVER


@dataclass(frozen=True)
class Costs:
    """The price of each thing that is counted or timed. Engines list amounts in this order."""

    inspection: float = 0.0  # Ci
    final_inspection: float = 0.0  # Ci, for the (k+1)th inspection
    order: float = 0.0  # Cr
    preventive: float = 0.0  # Cp
    corrective: float = 0.0  # Cf
    expedite: float = 0.0  # the surcharge on an emergency order
    repair: float = 0.0
    waiting: float = 0.0  # Cw, per time
    downtime: float = 0.0  # Cs, per time
    holding: float = 0.0  # Ch, per time
    defective: float = 0.0  # per time
    shipment: float = 0.0  # to the store
    crew: float = 0.0  # per crew and time, busy or not

    def prices(self) -> Array:
        return np.array([*vars(self).values()], dtype=float)


COST_KINDS = tuple(kind.name for kind in fields(Costs))
CYCLE_KINDS = COST_KINDS[: COST_KINDS.index("shipment")]  # the rest belong to no one unit
TIMED_KINDS = CYCLE_KINDS[CYCLE_KINDS.index("waiting") :]


@dataclass(frozen=True)
class Stock:
    reorder_point: int
    order_up_to: int

    @property
    def shipment_size(self) -> int:
        """Always the same, as the position falls by one spare at a time."""
        return self.order_up_to - self.reorder_point


@dataclass(frozen=True)
class Fleet:
    """By default: one unit, which orders its own spares and is replaced in no time."""

    units: int = 1
    crews: int | None = None  # None is enough
    preventive_work: Distribution = ZERO
    corrective_work: Distribution = ZERO
    stock: Stock | None = None

    @property
    def work_takes_time(self) -> bool:
        return (self.preventive_work, self.corrective_work) != (ZERO, ZERO)


@dataclass(frozen=True)
class Model:
    shock: Distribution | ShockLoads = NEVER  # X1
    defect: Distribution = NEVER  # X2
    delay: Distribution = ZERO  # X3
    lead_time: Distribution = ZERO  # L
    emergency_lead_time: Distribution | None = None
    revealed: bool = False
    false_alarm: float = 0.0
    missed_defect: float = 0.0
    repair_success: float | None = None  # None if the unit cannot be repaired
    costs: Costs = field(default_factory=Costs)
    fleet: Fleet = field(default_factory=Fleet)

    @property
    def wages(self) -> float:
        """Per time, for all crews."""
        return self.costs.crew * (self.fleet.crews or 0)

    @property
    def is_fleet(self) -> bool:
        """Whether there is more to it than one unit's cycles."""
        fleet = self.fleet
        return bool(fleet.units > 1 or fleet.stock or fleet.work_takes_time or self.wages)

    def alone(self) -> "Model":
        return replace(self, fleet=Fleet())

    def cycle_prices(self) -> Array:
        """For the amounts of one unit's cycle, which stands for all if the units share nothing."""
        return self.fleet.units * self.costs.prices()[: len(CYCLE_KINDS)]

    @property
    def fatal_shock(self) -> Distribution:
        """X1 of a normal unit, whichever way the shocks are given."""
        return self.shock.time_to_fatal() if isinstance(self.shock, ShockLoads) else self.shock
