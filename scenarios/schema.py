"""The tables of a scenario that describe the model."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from scenarios.laws import read_law, read_shock
from scenarios.tables import NonNegative, Probability, Table, check_table, word
from twin.distributions import NEVER, ZERO, Distribution
from twin.errors import InputError
from twin.model import Costs, Model


class Top(Table):
    name: str | None = None
    time_unit: str = "time unit"
    unit: Any = Field(default_factory=dict)
    inspection: Any = Field(default_factory=dict)
    supplier: Any = Field(default_factory=dict)
    costs: Any = Field(default_factory=dict)
    policy: Any = Field(default_factory=dict)
    search: Any = None


class _Unit(Table):
    shock: Any = None
    defect: Any = None
    delay: Any = None
    failures: Annotated[str, word("hidden", "revealed")] = "hidden"


class _Inspection(Table):
    false_alarm: Probability = 0.0
    missed_defect: Probability = 0.0


class _Supplier(Table):
    lead_time: Any = 0.0
    emergency_lead_time: Any = None


class _Costs(Table):
    inspection: NonNegative = 0.0
    final_inspection: NonNegative | None = None
    order: NonNegative = 0.0
    preventive: NonNegative = 0.0
    corrective: NonNegative = 0.0
    expedite: NonNegative = 0.0
    waiting: NonNegative = 0.0
    downtime: NonNegative = 0.0
    holding: NonNegative = 0.0
    defective: NonNegative = 0.0


def read_model(top: Top) -> Model:
    unit = check_table(_Unit, top.unit, "unit")
    errors = check_table(_Inspection, top.inspection, "inspection")
    supplier = check_table(_Supplier, top.supplier, "supplier")
    costs = check_table(_Costs, top.costs, "costs")
    if costs.final_inspection is None:
        costs.final_inspection = costs.inspection
    emergency = supplier.emergency_lead_time
    if emergency is not None:
        emergency = read_law(emergency, "supplier.emergency_lead_time")
    model = Model(
        shock=NEVER if unit.shock is None else read_shock(unit.shock, "unit.shock"),
        defect=NEVER if unit.defect is None else read_law(unit.defect, "unit.defect"),
        delay=ZERO if unit.delay is None else read_law(unit.delay, "unit.delay"),
        lead_time=read_law(supplier.lead_time, "supplier.lead_time"),
        emergency_lead_time=emergency,
        revealed=unit.failures == "revealed",
        false_alarm=errors.false_alarm,
        missed_defect=errors.missed_defect,
        costs=Costs(**costs.model_dump()),
    )
    _check_lifetime(model, has_shock=unit.shock is not None)
    return model


def _check_lifetime(model: Model, has_shock: bool) -> None:
    if model.defect is NEVER and model.fatal_shock is NEVER:
        if has_shock:
            raise InputError(
                "unit.shock.threshold is above every load, so the unit has no failure mode. "
                "Lower it, or add unit.defect."
            )
        raise InputError("unit has no failure mode. Give unit.shock, unit.defect or both.")
    if _always_zero(model.fatal_shock):
        raise InputError("unit.shock is 0, so the unit never works. For no shocks, leave it out.")
    if _always_zero(model.defect) and _always_zero(model.delay):
        raise InputError(
            "unit.defect is 0 with no delay, so the unit never works. For no defects, leave it out."
        )


def _always_zero(law: Distribution) -> bool:
    with np.errstate(all="ignore"):
        return bool(law.sf(np.zeros(1))[0] == 0)
