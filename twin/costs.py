"""The kinds of cost. Scenario files, the engines, the results and the report all read this list."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from sparetwin.twin.distributions.base import Array


def _kind(title: str, basis: str = "each", shared: bool = False) -> Any:
    """`basis` says what the price is for. A `shared` cost belongs to no one unit."""
    return field(default=0.0, metadata={"title": title, "basis": basis, "shared": shared})


@dataclass(slots=True)
class ByKind:
    """One number for each kind of cost. The comments give the paper's symbols."""

    inspection: float = _kind("Inspections")  # Ci
    final_inspection: float = _kind("Inspections at replacement")  # Ci
    order: float = _kind("Spares")  # Cr
    preventive: float = _kind("Planned replacements")  # Cp
    corrective: float = _kind("Replacements after failure")  # Cf
    expedite: float = _kind("Emergency orders", "each, on top")
    repair: float = _kind("Repairs")
    waiting: float = _kind("Waiting for a spare", "{per_time}")  # Cw
    downtime: float = _kind("Downtime", "{per_time}")  # Cs
    holding: float = _kind("Holding spares", "{per_time}, each")  # Ch
    defective: float = _kind("Running with a defect", "{per_time}")
    shipment: float = _kind("Shipments", shared=True)
    crew: float = _kind("Crews", "{per_time}, each", shared=True)
    minimal_repair: float = _kind("Minimal repairs")
    outage: float = _kind("System outages", "{per_time}", shared=True)
    ownership: float = _kind("Owning the units", "{per_time}, each", shared=True)
    other: float = _kind("Other", shared=True)  # what users' processes charge


ABOUT_COSTS = {each.name: each.metadata for each in fields(ByKind)}
COST_KINDS = tuple(ABOUT_COSTS)
PRICED_KINDS = tuple(kind for kind in COST_KINDS if kind != "other")
"""Those that a scenario gives a price."""
CYCLE_KINDS = tuple(kind for kind in COST_KINDS if not ABOUT_COSTS[kind]["shared"])
"""Those that one unit's cycle can have. Engines list amounts in this order."""
TIMED_KINDS = tuple(kind for kind in CYCLE_KINDS if "{per_time}" in ABOUT_COSTS[kind]["basis"])


@dataclass(slots=True, unsafe_hash=True)
class Costs(ByKind):
    """The price of each thing that is counted or timed."""

    other: float = 1.0  # it is counted in money

    def prices(self, kinds: tuple[str, ...] = COST_KINDS) -> Array:
        return np.array([getattr(self, kind) for kind in kinds], dtype=float)

    def features(self) -> dict[str, str]:
        """Each price is a feature, so an engine that cannot count the thing declines it."""
        return {
            f"costs.{each.name}": f"the scenario has a price in costs.{each.name}"
            for each in fields(self)
            if getattr(self, each.name) != each.default
        }


def in_cycle_order(amounts: dict[str, Any], zero: Any) -> list[Any]:
    """An engine's amounts in the order of `CYCLE_KINDS`, with `zero` for those it never incurs."""
    return [amounts.get(kind, zero) for kind in CYCLE_KINDS]
