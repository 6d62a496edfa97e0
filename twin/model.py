"""The units, their supply, their crews and their costs: everything but the policy."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparetwin.twin.costs import CYCLE_KINDS, Costs
from sparetwin.twin.degradation import Degradation
from sparetwin.twin.delay_time import DelayTime
from sparetwin.twin.distributions.base import NEVER, ZERO, Array, Distribution
from sparetwin.twin.distributions.life_families import Exponential
from sparetwin.twin.errors import InputError
from sparetwin.twin.features import Part, feature
from sparetwin.twin.policy import Observation
from sparetwin.twin.wear import MEASURED, MeasuredWear

_DEPENDENT = "shocks and wear act on each other"
_MISSES = "inspections can miss failures"


@dataclass(frozen=True)
class ShockLoads(Part):
    """Figure 1: shocks come as a Poisson stream, and a load above the threshold is fatal."""

    rate: float = feature("unit.shock.load")
    load: Distribution = feature("unit.shock.load")
    threshold: float = feature("unit.shock.load")
    defective_threshold: float | None = feature("unit.shock.defective_threshold", _DEPENDENT, None)
    # The time by which a survived shock brings wear forward, per unit of load.
    damage: float = feature("unit.shock.damage", _DEPENDENT, 0.0)

    @property
    def are_dependent(self) -> bool:
        """Whether shocks and wear act on each other."""
        return bool(self.damage or self.defective_threshold is not None)

    def strength(self, defective: bool) -> float:
        """The largest load that the unit survives."""
        weakened = self.defective_threshold
        return weakened if defective and weakened is not None else self.threshold

    def time_to_fatal(self, defective: bool = False) -> Distribution:
        with np.errstate(all="ignore"):
            fatal_rate = self.rate * float(self.load.sf(np.array(self.strength(defective))))
        return Exponential(fatal_rate) if fatal_rate > 1e-100 * self.rate else NEVER


@dataclass(frozen=True)
class Stock:
    reorder_point: int
    order_up_to: int

    @property
    def shipment_size(self) -> int:
        """Always the same, as the position falls by one spare at a time."""
        return self.order_up_to - self.reorder_point


@dataclass(frozen=True, eq=False)
class UsersProcess:
    """A function of the twin, which gives a SimPy process."""

    start: Callable[[Any], Any]
    name: str
    file: str = ""  # if it was given as FILE.py:name


@dataclass(frozen=True)
class Fleet(Part):
    """By default: one unit, which orders its own spares and is replaced in no time."""

    stock: Stock | None = feature("[stock]", "spares come from a store", None)
    preventive_work: Distribution = feature("[work]", "replacements take time", ZERO)
    corrective_work: Distribution = feature("[work]", "replacements take time", ZERO)
    units: int = feature("fleet.units", default=1)
    crews: int | None = feature("fleet.crews", default=None)  # None is enough
    running: int | None = feature("fleet.running", "units wait on standby", None)  # None is all
    needed: int | None = feature("fleet.needed", "the units form a system", None)
    common_shock_rate: float = feature("fleet.common_shock_rate", "units fail together", 0.0)

    @property
    def has_standby(self) -> bool:
        return (self.running or self.units) < self.units

    @property
    def is_system(self) -> bool:
        return bool(self.has_standby or self.needed or self.common_shock_rate)

    @property
    def work_takes_time(self) -> bool:
        return (self.preventive_work, self.corrective_work) != (ZERO, ZERO)

    def features(self) -> dict[str, str]:
        """Crews, and room in service, are one only if a unit may have to wait for them."""
        used = super().features()
        if not self.has_standby:
            used.pop("fleet.running", None)
        used.pop("fleet.crews", None)
        if self.work_takes_time and (self.crews or self.units) < self.units:
            used["fleet.crews"] = "units share crews (fleet.crews)"
        return used


@dataclass(frozen=True)
class Model(Part):
    processes: tuple[UsersProcess, ...] = feature("process", "your own code is in the twin", ())
    fleet: Fleet = feature("fleet", default=Fleet())
    shock: Distribution | ShockLoads = feature("unit.shock", default=NEVER)  # X1
    degradation: Degradation = feature("unit.wear", MEASURED, DelayTime())
    lead_time: Distribution = feature("supplier.lead_time", default=ZERO)  # L
    emergency_lead_time: Distribution | None = feature("supplier.emergency_lead_time", default=None)
    revealed: bool = feature("unit.failures", 'failures are "revealed"', False)
    repair_success: float | None = feature("repair.success", default=None)  # None: no repairs
    allows_minimal_repair: bool = feature("costs.minimal_repair", "failures are repaired", False)
    missed_failure: float = feature("inspection.missed_failure", _MISSES, 0.0)
    coverage: float = feature("inspection.coverage", _MISSES, 1.0)
    discount_rate: float = feature("discount_rate", "costs are discounted", 0.0)  # continuous
    costs: Costs = feature("costs", default=Costs())

    def features(self) -> dict[str, str]:
        used = super().features() | self.costs.features()
        for key in ("costs", "costs.crew", "costs.outage"):  # an outage needs fleet.needed
            used.pop(key, None)
        return used | ({"costs.crew": "crews are paid by time (costs.crew)"} if self.wages else {})

    @property
    def wages(self) -> float:
        """Per time, for all crews."""
        return self.costs.crew * (self.fleet.crews or 0)

    @property
    def ownership(self) -> float:
        """Per time, for all units."""
        return self.costs.ownership * self.fleet.units

    @property
    def has_costs(self) -> bool:
        return bool(self.costs.features() or self.processes)

    @property
    def cost_if_failed(self) -> float:
        """Per time, if nothing were ever done. Only a known failure starts a standby unit."""
        fleet, costs = self.fleet, self.costs
        failed = fleet.units if self.revealed else min(fleet.running or fleet.units, fleet.units)
        return failed * costs.downtime + costs.outage * bool(fleet.needed)

    @property
    def is_fleet(self) -> bool:
        """Whether there is more to it than one unit's cycles. Crews alone make no difference."""
        return bool(self.wages or self.ownership or self.fleet.features())

    @property
    def is_like_one_unit(self) -> bool:
        """Whether a unit on its own is a fair guide to it."""
        return not (self.processes or self.fleet.is_system)

    @property
    def misses_failures(self) -> bool:
        return bool(self.missed_failure or self.coverage < 1)

    def alone(self) -> "Model":
        """One unit, with a supplier and a crew to itself."""
        fleet = replace(self.fleet, stock=None, units=1, crews=None, running=None, needed=None)
        return replace(self, fleet=fleet)

    @property
    def discount_rates(self) -> tuple[float, ...]:
        """0 for the plain long run, and then any other."""
        return (0.0, self.discount_rate) if self.discount_rate else (0.0,)

    def undiscounted(self) -> "Model":
        return replace(self, discount_rate=0.0)

    def cycle_prices(self) -> Array:
        """For the amounts of one unit's cycle, which stands for all if the units share nothing."""
        return self.fleet.units * self.costs.prices(CYCLE_KINDS)

    @property
    def fatal_shock(self) -> Distribution:
        """X1 of a normal unit, whichever way the shocks are given."""
        return self.shock.time_to_fatal() if isinstance(self.shock, ShockLoads) else self.shock

    @property
    def delay_time(self) -> DelayTime:
        """The degradation, for formulas that know only its stages, and nothing of readings."""
        if not isinstance(stages := self.degradation.without_readings(), DelayTime):
            raise InputError("This needs a unit that degrades by unit.defect and unit.delay.")
        return stages

    @property
    def wear(self) -> MeasuredWear | None:
        """The degradation, if it is measured."""
        return self.degradation if isinstance(self.degradation, MeasuredWear) else None

    def first_observation(self, installed_at: float = 0.0) -> Observation:
        """What a policy is shown of a new unit."""
        return Observation(installed_at=installed_at, level_range=self.degradation.level_range)
