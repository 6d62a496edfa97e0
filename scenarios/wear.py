"""The table [unit.wear], and what it cannot be combined with."""

from typing import Annotated, Any

from sparetwin.scenarios.tables import Positive, Table, check_table, number, word
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model, ShockLoads
from sparetwin.twin.wear import PROCESSES, MeasuredWear

_Level = Annotated[float, number(lambda _: True, "a number")]
_Speed = Annotated[
    float,
    number(
        lambda x: x > 0,
        "the mean move towards failure per time, which is above 0 even if the level falls",
    ),
]
_VARIATION = (1e-6, 1e3)  # sd / sqrt(mean * distance), about a life's coefficient of variation


class _Wear(Table):
    process: Annotated[str, word(*PROCESSES)]
    mean: _Speed
    sd: Positive
    failure_level: _Level
    start: _Level = 0.0
    defect_level: _Level | None = None


def read_wear(given: Any, noise: float) -> MeasuredWear:
    keys = check_table(_Wear, given, "unit.wear").model_dump()
    wear = PROCESSES[keys.pop("process")](**keys, noise=noise)
    if wear.distance <= 1e-9 * abs(wear.start):
        raise InputError(
            f"unit.wear.failure_level is {wear.failure_level:g}, where a new unit starts, so the "
            "unit never works. Give a new unit's level as unit.wear.start."
        )
    if wear.defect_level is not None and not 0 < wear.scale.to_defect <= wear.distance:
        raise InputError(
            f"unit.wear.defect_level is {wear.defect_level:g}. Give a level past the start, "
            f"{wear.start:g}, and not past the failure_level, {wear.failure_level:g}."
        )
    low, high = (share * (wear.mean * wear.distance) ** 0.5 for share in _VARIATION)
    if not low <= wear.sd <= high:
        raise InputError(
            f"unit.wear.sd is {wear.sd:g}. With this mean and these levels, give one from "
            f"{low:.2g} to {high:.2g}: it is the standard deviation of the wear in one time unit."
        )
    return wear


def refuse_beside_wear(model: Model, unit: dict[str, Any], errors: dict[str, float]) -> None:
    """`errors` are the probabilities in [inspection] that a report of a defect is wrong."""
    if stages := [key for key in ("defect", "delay", "pf_interval") if key in unit]:
        raise InputError(
            f"unit.wear takes the place of unit.{stages[0]}. Keep one of them. For another way to "
            "fail, give unit.shock, and for a level that counts as a defect, "
            "unit.wear.defect_level."
        )
    loads = model.shock if isinstance(model.shock, ShockLoads) else None
    for is_used, key, instead in (
        *(
            (probability, f"inspection.{key}", ", and give a reading's error as inspection.noise")
            for key, probability in errors.items()
        ),
        (loads and loads.damage, "unit.shock.damage", ""),
        (loads and loads.defective_threshold is not None, "unit.shock.defective_threshold", ""),
        (model.repair_success is not None, "a repair (costs.repair or repair.success)", ""),
        (model.allows_minimal_repair, "a minimal repair (costs.minimal_repair)", ""),
    ):
        if is_used:
            raise InputError(f"{key} cannot be combined with unit.wear. Leave it out{instead}.")
