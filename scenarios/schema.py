"""The tables of a scenario that describe the model."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field, create_model

from sparetwin.scenarios.distributions import read_distribution, read_shock
from sparetwin.scenarios.tables import (
    NonNegative,
    Probability,
    Table,
    as_table,
    check_table,
    whole,
    word,
)
from sparetwin.scenarios.wear import read_wear, refuse_beside_wear
from sparetwin.twin.costs import PRICED_KINDS, Costs
from sparetwin.twin.degradation import Degradation
from sparetwin.twin.delay_time import DelayTime
from sparetwin.twin.distributions.base import NEVER, ZERO, Distribution
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Fleet, Model, ShockLoads, Stock, UsersProcess
from sparetwin.twin.notices import Notice
from sparetwin.twin.time_units import per_year
from sparetwin.twin.wording import singular

MAX_UNITS = 10_000
MAX_STOCK = 100_000


class Top(Table):
    name: str | None = None
    time_unit: str = "time unit"
    currency: str = ""
    discount_rate: Any = 0.0
    unit: Any = Field(default_factory=dict)
    inspection: Any = Field(default_factory=dict)
    supplier: Any = Field(default_factory=dict)
    repair: Any = Field(default_factory=dict)
    fleet: Any = Field(default_factory=dict)
    work: Any = Field(default_factory=dict)
    stock: Any = None
    costs: Any = Field(default_factory=dict)
    policy: Any = Field(default_factory=dict)
    search: Any = None


class _Discounting(Table):
    discount_rate: NonNegative


class _Unit(Table):
    shock: Any = None
    defect: Any = None
    delay: Any = None
    pf_interval: Any = None
    wear: Any = None
    failures: Annotated[str, word("hidden", "revealed", "evident")] = "hidden"

    def read_delay(self) -> Distribution:
        given = self.model_dump(include={"delay", "pf_interval"}, exclude_none=True)
        if len(given) > 1:
            raise InputError("unit has both delay and pf_interval, which mean the same. Keep one.")
        return next((read_distribution(getattr(self, key), f"unit.{key}") for key in given), ZERO)

    def read_degradation(self, errors: "_Inspection") -> Degradation:
        if self.wear is not None:
            return read_wear(self.wear, errors.noise)
        defect = NEVER if self.defect is None else read_distribution(self.defect, "unit.defect")
        return DelayTime(defect, self.read_delay(), errors.false_alarm, errors.missed_defect)


class _Inspection(Table):
    false_alarm: Probability = 0.0
    missed_defect: Probability = 0.0
    missed_failure: Probability = 0.0
    coverage: Probability = 1.0
    noise: NonNegative = 0.0


class _Supplier(Table):
    lead_time: Any = 0.0
    emergency_lead_time: Any = None


class _Repair(Table):
    success: Probability | None = None


class _Fleet(Table):
    units: Annotated[int, whole(1, MAX_UNITS)] = 1
    crews: Annotated[int, whole(1, MAX_UNITS)] | None = None
    running: Annotated[int, whole(1, MAX_UNITS)] | None = None
    needed: Annotated[int, whole(1, MAX_UNITS)] | None = None
    common_shock_rate: NonNegative = 0.0


class _Work(Table):
    preventive: Any = 0.0
    corrective: Any = 0.0


class _Stock(Table):
    reorder_point: Annotated[int, whole(-MAX_UNITS, MAX_STOCK)] | None = None
    order_up_to: Annotated[int, whole(0, MAX_STOCK)]


_PRICES: dict[str, Any] = dict.fromkeys(PRICED_KINDS, (NonNegative, 0.0))
_Costs = create_model("_Costs", __base__=Table, **_PRICES)


def read_model(top: Top, processes: tuple[UsersProcess, ...] = ()) -> Model:
    unit = check_table(_Unit, top.unit, "unit")
    errors = check_table(_Inspection, top.inspection, "inspection")
    supplier = check_table(_Supplier, top.supplier, "supplier")
    prices = check_table(_Costs, top.costs, "costs").model_dump(exclude_unset=True)
    prices.setdefault("final_inspection", prices.get("inspection", 0.0))
    success = check_table(_Repair, top.repair, "repair").success
    if success is None and "repair" in top.costs:
        success = 1.0
    emergency = supplier.emergency_lead_time
    if emergency is not None:
        emergency = read_distribution(emergency, "supplier.emergency_lead_time")
    hidden = unit.failures == "hidden"
    model = Model(
        processes=processes,
        shock=NEVER if unit.shock is None else read_shock(unit.shock, "unit.shock"),
        degradation=unit.read_degradation(errors),
        lead_time=read_distribution(supplier.lead_time, "supplier.lead_time"),
        emergency_lead_time=emergency,
        revealed=not hidden,
        repair_success=success,
        allows_minimal_repair="minimal_repair" in top.costs,
        missed_failure=errors.missed_failure if hidden else 0.0,
        coverage=errors.coverage if hidden else 1.0,
        discount_rate=check_table(
            _Discounting, {"discount_rate": top.discount_rate}, ""
        ).discount_rate,
        costs=Costs(**prices),
        fleet=_read_fleet(top),
    )
    if _always_zero(model.fatal_shock):
        raise InputError("unit.shock is 0, so the unit never works. For no shocks, leave it out.")
    if model.wear:
        wrong = errors.model_dump(include={"false_alarm", "missed_defect"})
        refuse_beside_wear(model, top.unit, wrong)
    else:
        _check_lifetime(model, has_shock=unit.shock is not None)
    return model


def idle_keys(top: Top, model: Model, searched: Iterable[str]) -> Iterator[Notice]:
    """A warning for each key that has no effect."""
    shock, has_defect = model.shock, "defect" in top.unit
    for is_idle, key, needed in (
        ("delay" in top.unit and not has_defect, "unit.delay", "unit.defect"),
        ("pf_interval" in top.unit and not has_defect, "unit.pf_interval", "unit.defect"),
        (
            isinstance(shock, ShockLoads) and shock.are_dependent and not has_defect,
            "the dependence in unit.shock",
            "unit.defect",
        ),
        *(
            (model.revealed and key in top.inspection, f"inspection.{key}", "hidden failures")
            for key in ("missed_failure", "coverage")
        ),
        (top.inspection.get("noise") and not model.wear, "inspection.noise", "unit.wear"),
        (
            model.costs.defective and model.wear and not model.wear.gives_warning,
            "costs.defective",
            "unit.wear.defect_level",
        ),
        (model.costs.shipment and not model.fleet.stock, "costs.shipment", "[stock]"),
        (
            any(key.startswith("stock.") for key in searched) and not model.fleet.stock,
            "search.stock",
            "[stock]",
        ),
        (model.costs.outage and not model.fleet.needed, "costs.outage", "fleet.needed"),
        (model.costs.crew and not model.fleet.crews, "costs.crew", "fleet.crews"),
        (model.fleet.crews and not model.fleet.work_takes_time, "a shortage of crews", "[work]"),
    ):
        if is_idle:
            yield Notice("no_effect", "{key} has no effect without {needs}.", key=key, needs=needed)


def discount_notices(top: Top, rate: float) -> Iterator[Notice]:
    """A rate for a year is easily given for a day, or as 8 for 8%."""
    if (per_year(rate, top.time_unit) or rate) > 1:
        yield Notice(
            "high_discount_rate",
            "discount_rate is per {time_unit}, and at {rate:g} the later costs count for nothing. "
            'For 8% a year, write "8% / year".',
            time_unit=singular(top.time_unit),
            rate=rate,
        )


def _read_fleet(top: Top) -> Fleet:
    given = {key: x for key, x in as_table(top.fleet, "fleet").items() if str(x).lower() != "none"}
    fleet, work = check_table(_Fleet, given, "fleet"), check_table(_Work, top.work, "work")
    for key, most in (("units", fleet.units), ("running", fleet.running)):
        if fleet.needed and most and fleet.needed > most:
            raise InputError(
                f"fleet.needed is {fleet.needed}, but fleet.{key} is {most}, so the system would "
                f"never be up. Make needed at most {key}."
            )
    return Fleet(
        **fleet.model_dump(),
        preventive_work=read_distribution(work.preventive, "work.preventive"),
        corrective_work=read_distribution(work.corrective, "work.corrective"),
        stock=None if top.stock is None else _read_stock(top.stock, fleet.units),
    )


def _read_stock(table: Any, units: int) -> Stock:
    stock = check_table(_Stock, table, "stock")
    point = stock.order_up_to - 1 if stock.reorder_point is None else stock.reorder_point
    if point >= stock.order_up_to:
        raise InputError(
            f"stock.reorder_point is {point}. Make it less than order_up_to, {stock.order_up_to}, "
            "or leave it out to order one spare for each that is taken."
        )
    if point < -units:
        raise InputError(
            f"stock.reorder_point is {point}, so the store would never order. Give at least "
            f"{-units}: it then orders when every unit is waiting."
        )
    return Stock(point, stock.order_up_to)


def _check_lifetime(model: Model, has_shock: bool) -> None:
    is_struck = model.fleet.common_shock_rate or model.processes
    if model.delay_time.defect is NEVER and model.fatal_shock is NEVER and not is_struck:
        if has_shock:
            raise InputError(
                "unit.shock.threshold is above every load, so the unit has no failure mode. "
                "Lower it, or add unit.defect."
            )
        raise InputError("unit has no failure mode. Give unit.shock, unit.defect or unit.wear.")
    if _always_zero(model.delay_time.defect) and _always_zero(model.delay_time.delay):
        raise InputError(
            "unit.defect is 0 with no delay, so the unit never works. For no defects, leave it out."
        )


def _always_zero(dist: Distribution) -> bool:
    with np.errstate(all="ignore"):
        return bool(dist.sf(np.zeros(1))[0] == 0)
