"""The [search] table: which numbers to tune, and within which bounds."""

from typing import Any

from sparetwin.policies.built_in import as_built_in, kind_of, tunable_names, usually_tuned
from sparetwin.policies.kinds import LONGEST, Kind
from sparetwin.policies.loading import policy_name
from sparetwin.policies.parameters import parameter_names
from sparetwin.scenarios.editing import AUTOMATIC, locate, parameter_value
from sparetwin.scenarios.schema import MAX_STOCK, MAX_UNITS, Top
from sparetwin.scenarios.tables import as_table, brief
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy

Bounds = list[tuple[float, float]] | None
"""One pair, or one for each item of a list. None stands for automatic bounds."""

FLEET_KEYS = REORDER_POINT, ORDER_UP_TO, CREWS, UNITS = (
    "stock.reorder_point",
    "stock.order_up_to",
    "fleet.crews",
    "fleet.units",
)


def scenario_key(name: str) -> str:
    """The dotted key of a number that [search] lists."""
    return name if name in FLEET_KEYS else f"policy.{name}"


def fleet_values(model: Model) -> dict[str, int | None]:
    stock = model.fleet.stock
    levels = (stock.reorder_point, stock.order_up_to) if stock else (None, None)
    return dict(zip(FLEET_KEYS, (*levels, model.fleet.crews, model.fleet.units), strict=True))


def flattened(given: Any, prefix: str = "") -> dict[str, Any]:
    """TOML reads a dotted key as one key if it is in quotes, and else as tables."""
    flat: dict[str, Any] = {}
    for key, value in as_table(given, "search").items():
        name = f"{prefix}{key}".removeprefix("policy.")
        inner = flattened(value, f"{name}.") if isinstance(value, dict) else {name: value}
        if twice := flat.keys() & inner.keys():
            raise InputError(f"search.{min(twice)} is given twice. Keep one.")
        flat |= inner
    return flat


def nested(table: dict[str, Any]) -> dict[str, Any]:
    """The form in which `--set` reaches every key."""
    tables: dict[str, Any] = {}
    for key, value in flattened(table).items():
        container, place = locate(tables, key)
        container[place] = value
    return tables


def everything(kind: type[Policy], top: Top, model: Model) -> dict[str, Any]:
    """What is tuned when there is no table. Crews that cost nothing are not."""
    keys = usually_tuned(kind, top.policy)
    keys += [f"stock.{key}" for key in top.stock or ()] + [CREWS] * bool(model.wages)
    return dict.fromkeys(keys, AUTOMATIC)


def read_search(table: dict[str, Any], kind: type[Policy], model: Model) -> dict[str, Bounds]:
    search: dict[str, Bounds] = {}
    for key, given in table.items():
        least, most = 0 if as_built_in(kind) else -LONGEST, LONGEST
        if "." in key or key in (
            each.partition(".")[2] for each in FLEET_KEYS if _lacks(kind, key)
        ):
            name, (least, most) = key, _fleet_limits(key, model)
        else:
            name = parameter_named(kind, "search", key)
            least = -LONGEST if kind_of(kind, name) is Kind.LEVEL else least
        pairs = parameter_value(given)
        if not (pairs and isinstance(pairs, tuple) and isinstance(pairs[0], tuple)):
            pairs = (pairs,)
        if str(given).strip().lower() == AUTOMATIC:
            search[name] = None
        elif all(_are_bounds(pair, least, most) for pair in pairs):
            search[name] = [(float(low), float(high)) for low, high in pairs]
        else:
            span = (
                f" from {least:,} to {most:,}" if most < LONGEST else " of at least 0" * (not least)
            )
            raise InputError(
                f"search.{key} is {brief(given)}. Give [low, high], two finite numbers{span} "
                f'with the lower first, or "{AUTOMATIC}".'
            )
    names = (*tunable_names(kind), *(FLEET_KEYS if model.fleet.stock else [CREWS, UNITS]))
    return {name: search[name] for name in names if name in search}


def parameter_named(kind: type[Policy], table: str, key: str) -> str:
    names = parameter_names(kind)
    for name in names:
        if name.lower() == key:
            return name
    remedy = suggest(key, names) if names else "It has none: make the class a dataclass."
    raise InputError(f"{table}.{key} is not a parameter of {policy_name(kind)}. {remedy}")


def _lacks(kind: type[Policy], key: str) -> bool:
    return key not in map(str.lower, parameter_names(kind))


def _fleet_limits(key: str, model: Model) -> tuple[int, int]:
    if key not in FLEET_KEYS:
        raise InputError(
            f"search.{key} cannot be tuned. Give a parameter of the policy, or a key of the fleet. "
            f"{suggest(key, FLEET_KEYS)}"
        )
    if key in (CREWS, UNITS):
        return 1, MAX_UNITS
    return -model.fleet.units if key == REORDER_POINT else 0, MAX_STOCK


def _are_bounds(pair: Any, least: float, most: float) -> bool:
    is_pair = isinstance(pair, tuple) and len(pair) == 2 and all(map(is_number, pair))
    return is_pair and least <= pair[0] <= pair[1] <= most
