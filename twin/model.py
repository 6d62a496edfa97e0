"""The unit, its supplier and its costs: everything but the policy."""

from dataclasses import astuple, dataclass, field, fields

import numpy as np

from twin.distributions import NEVER, ZERO, Array, Distribution, Exponential

SAME_INSTANT = 1e-9
"""Ages whose relative difference is at most this are one instant."""


@dataclass(frozen=True)
class ShockLoads:
    """Figure 1: shocks come as a Poisson stream, and a load above the threshold is fatal."""

    rate: float
    load: Distribution
    threshold: float

    def time_to_fatal(self) -> Distribution:
        with np.errstate(all="ignore"):
            fatal_rate = self.rate * float(self.load.sf(np.array(self.threshold)))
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
    waiting: float = 0.0  # Cw, per time
    downtime: float = 0.0  # Cs, per time
    holding: float = 0.0  # Ch, per time
    defective: float = 0.0  # per time

    def prices(self) -> Array:
        return np.array(astuple(self), dtype=float)


COST_KINDS = tuple(kind.name for kind in fields(Costs))
TIMED_KINDS = COST_KINDS[COST_KINDS.index("waiting") :]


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
    costs: Costs = field(default_factory=Costs)

    @property
    def fatal_shock(self) -> Distribution:
        """X1, whichever way the shocks are given."""
        return self.shock.time_to_fatal() if isinstance(self.shock, ShockLoads) else self.shock
