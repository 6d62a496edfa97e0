"""Distributions as a scenario file writes them."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import Field, create_model

from sparetwin.scenarios.tables import NonNegative, Positive, Table, brief, check_table, number
from sparetwin.twin.distributions import (  # noqa: F401, they fill FAMILIES
    bounded_families,
    life_families,
    normal_families,
)
from sparetwin.twin.distributions.base import Discrete, Distribution, Mixture
from sparetwin.twin.distributions.family import FAMILIES, Family, Keys, QuantityKind
from sparetwin.twin.distributions.frozen import from_scipy, is_frozen
from sparetwin.twin.distributions.shifted import shifted
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.model import ShockLoads

DISTRIBUTION_KEYS = {
    "unit.shock": "Age at a sudden failure",
    "unit.defect": "Age at which a defect starts",
    "unit.delay": "Time from defect to failure",
    "unit.pf_interval": "Time from defect to failure",
    "supplier.lead_time": "Lead time",
    "supplier.emergency_lead_time": "Emergency lead time",
    "work.preventive": "Planned work",
    "work.corrective": "Work after a failure",
}
_DIMENSIONS = {"weights": QuantityKind.SHARE} | dict.fromkeys(
    ("of", "values", "location"), QuantityKind.TIME
)


def dimension_of(name: str) -> QuantityKind | None:
    """Of a key within a distribution's table."""
    own = (family.KEYS[name].dimension for family in FAMILIES.values() if name in family.KEYS)
    return next(own, _DIMENSIONS.get(name))


def with_family(table: dict[str, Any]) -> dict[str, Any]:
    """With `dist`, where a key such as `mtbf` or `eta` implies it."""
    implied = [name for name, family in FAMILIES.items() if table.keys() & set(family.IMPLIED_BY)]
    return {"dist": implied[-1]} | table if implied else table


def read_distribution(given: Any, key: str) -> Distribution:
    if is_frozen(given):
        try:
            return from_scipy(given)
        except InputError as error:
            raise InputError(f"{key} {error}") from None
    if type(given).__module__.startswith("scipy."):
        raise InputError(
            f"{key} is not a frozen distribution. Give one like scipy.stats.norm(10, 2)."
        )
    if not isinstance(given, Mapping):
        try:
            return Discrete((check_table(_Fixed, {"time": given}, key).time,))
        except InputError:
            raise InputError(
                f"{key} is {brief(given)}. Give a fixed time of at least 0, or a distribution "
                'such as { dist = "exponential", mean = 10 }.'
            ) from None
    parameters = dict(given)
    if "location" not in parameters:
        return _from_table(parameters, key)
    location = check_table(_Location, {"location": parameters.pop("location")}, key).location
    return shifted(_from_table(parameters, key), location)


def _from_table(parameters: dict[str, Any], key: str) -> Distribution:
    names = [*FAMILIES, *_COMPOUNDS]
    if "dist" not in parameters:
        raise InputError(
            f"{key}.dist is missing. Choose from: {', '.join(names)}. Only these need none: "
            "{ mtbf }, { beta, eta }, { shape, b10 } and { min, likely, max }."
        )
    name = str(parameters.pop("dist")).strip()
    if name.lower() in _COMPOUNDS:
        return check_table(_COMPOUNDS[name.lower()], parameters, key).build(key)
    if not (family := FAMILIES.get(name.lower())):
        raise InputError(f"{key}.dist is {brief(name)}. {suggest(name, names)}")
    numbers = check_table(_table_of(family), parameters, key).model_dump(exclude_unset=True)
    return family.from_keys(Keys(key, numbers))


@cache
def _table_of(family: type[Family]) -> type[Table]:
    keys: dict[str, Any] = {
        name: (Annotated[float, number(allowed.allows, allowed.wanted)], math.nan)
        for name, allowed in family.KEYS.items()
    }
    return create_model(family.__name__, __base__=Table, **keys)


def read_shock(given: Any, key: str) -> Distribution | ShockLoads:
    if isinstance(given, Mapping) and "dist" not in given and {"load", "threshold"} & set(given):
        loads = check_table(_Loads, given, key)
        weakened = loads.defective_threshold
        if weakened == loads.threshold:
            weakened = None
        if weakened is not None and weakened > loads.threshold:
            raise InputError(
                f"{key}.defective_threshold is {weakened:g}. A defect weakens the unit: give at "
                f"most its threshold, {loads.threshold:g}."
            )
        load = read_distribution(loads.load, f"{key}.load")
        return ShockLoads(loads.rate, load, loads.threshold, weakened, loads.damage)
    if isinstance(given, Mapping) and (extra := {"defective_threshold", "damage"} & set(given)):
        raise InputError(
            f"{key}.{min(extra)} needs shocks with loads. Give {key} a rate, a load and a "
            "threshold, as in `sparetwin init FILE --like shock-loads`."
        )
    return read_distribution(given, key)


class _Fixed(Table):
    time: NonNegative


class _Location(Table):
    location: NonNegative


class _Loads(Table):
    rate: Positive
    load: Any
    threshold: NonNegative
    defective_threshold: NonNegative | None = None
    damage: NonNegative = 0.0


class _Empirical(Table):
    values: Annotated[list[NonNegative], Field(min_length=1)]

    def build(self, key: str) -> Distribution:
        return Discrete(tuple(self.values), (1 / len(self.values),) * len(self.values))


class _Mixture(Table):
    weights: list[NonNegative]
    of: list[Any]

    def build(self, key: str) -> Distribution:
        if len(self.weights) != len(self.of):
            raise InputError(
                f"{key}.weights has {len(self.weights)} values for {len(self.of)} distributions. "
                "Give one weight for each."
            )
        total = math.fsum(self.weights)
        if abs(total - 1) > 1e-3:
            raise InputError(f"{key}.weights add up to {total:g}. Make them add up to 1.")
        parts = tuple(read_distribution(part, f"{key}.of[{i}]") for i, part in enumerate(self.of))
        return Mixture(tuple(weight / total for weight in self.weights), parts)


_COMPOUNDS: dict[str, type[_Empirical | _Mixture]] = {"empirical": _Empirical, "mixture": _Mixture}
