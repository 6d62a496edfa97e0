"""Changes to a scenario's data before it is checked: `--set`, `--policy` and letter case."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from sparetwin.policies.built_in import BUILT_IN, is_data, usually_tuned
from sparetwin.policies.parameters import is_list_of_numbers, parameter_names, parameter_values
from sparetwin.scenarios.tables import as_table, brief
from sparetwin.scenarios.text import typed_float
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError
from sparetwin.twin.policy import Policy

AUTOMATIC = "auto"
_MAX_DEPTH = 12
_SYNONYMS = (
    ("delay", "pf_interval"),
    ("shape", "beta"),
    ("scale", "eta"),
    ("mean", "mtbf", "mttf"),
)


def tidied(value: Any, depth: int = 0) -> Any:
    """A copy with lower-case keys, Python's numbers for NumPy's, and no key whose value is None."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if depth > _MAX_DEPTH:
        raise InputError(f"tables and lists are nested over {_MAX_DEPTH} deep. Flatten them.")
    if isinstance(value, list | tuple):
        return [tidied(item, depth + 1) for item in value]
    if not isinstance(value, Mapping):
        return value
    table: dict[str, Any] = {}
    for key, item in value.items():
        if item is None:
            continue
        if (name := str(key).strip().lower()) in table:
            raise InputError(f"{key} is given twice, in different letter case. Keep one.")
        table[name] = tidied(item, depth + 1)
    return table


def unquoted(value: Any) -> Any:
    """A number that was typed in quotes, as a number."""
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def parameter_value(given: Any) -> Any:
    """Lists as tuples, "none" as None, and numbers without their quotes."""
    given = given.tolist() if isinstance(given, np.generic | np.ndarray) else given
    if isinstance(given, list):
        return tuple(map(parameter_value, given))
    return None if isinstance(given, str) and given.lower() in ("none", "null") else unquoted(given)


def parse_assignment(text: str) -> tuple[str, Any]:
    """`costs.downtime=120` as a key and a TOML value. A bare word needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"'{text}' is not KEY=VALUE. Write, for example, costs.downtime=120.")
    try:
        return key, tomllib.loads(f"value = {value}", parse_float=typed_float)["value"]
    except (RecursionError, ValueError):
        if value[0] in "[{":
            raise InputError(
                f"{key} is {brief(value)}, which is not valid TOML. Write a list as [5, 30] and a "
                'table as {dist="exponential", mean=10}, and quote the whole option for the shell.'
            ) from None
        return key, value


def parse_values(text: str) -> tuple[str, list[Any] | None]:
    """`costs.order=1000,3000` as a key and its values, or a key alone."""
    if "=" not in text:
        return text, None
    key, _, values = text.partition("=")
    return key, [parse_assignment(f"{key}={each}")[1] for each in values.strip("[] ").split(",")]


def locate(data: dict[str, Any], key: str) -> tuple[Any, Any]:
    """The container and the place in it that a dotted key names. Missing tables are made."""
    *path, last = (part.strip().strip('"').lower() for part in key.split("."))
    place: Any = data
    for depth, part in enumerate([*path, last]):
        index: Any = part
        if isinstance(place, list) and part.isdecimal() and int(part) < len(place):
            index = int(part)
        elif not isinstance(place, dict):
            parent = ".".join(path[:depth])
            raise InputError(
                f"{key} does not exist: {parent} is {brief(place)}. Set {parent} whole."
            )
        else:
            index = _as_spelled(part, place)
        if depth < len(path):
            place = place[index] if isinstance(place, list) else place.setdefault(index, {})
    return place, index


def _as_spelled(key: str, table: dict[str, Any]) -> str:
    """The key, or the table's own word for the same thing."""
    synonyms = next((names for names in _SYNONYMS if key in names), ())
    return next((name for name in (key, *synonyms) if name in table), key)


def switch_policy(data: dict[str, Any], policy: Policy | type[Policy]) -> None:
    """Keep the parameters and bounds that the new policy has. Its other ones are to be tuned."""
    old = as_table(data.get("policy", {}), "policy")
    named = old.pop("name", None)
    old_kind = BUILT_IN.get(named.strip().lower()) if isinstance(named, str) else named
    old_kind = type(old_kind) if isinstance(old_kind, Policy) else old_kind
    had = _keys(old_kind) if isinstance(old_kind, type) else list(old)
    has = _keys(kind := policy if isinstance(policy, type) else type(policy))

    def kept(table: dict[str, Any]) -> dict[str, Any]:
        # A key that neither policy has stays, to be reported.
        return {key: value for key, value in table.items() if key in has or key not in had}

    data["policy"] = kept(old) | {"name": policy}
    if isinstance(policy, Policy):  # its numbers can be changed and tuned; the rest stay with it
        for name, value in parameter_values(policy).items():
            numbers = np.asarray(value).tolist() if is_list_of_numbers(value) else None
            data["policy"][name.lower()] = value if is_number(value) else numbers
        if is_data(kind):  # a file can hold all of it
            data["policy"] = {"name": kind} | dict(reversed(parameter_values(policy).items()))
    if data.get("search") is not None:
        tuned = usually_tuned(kind, tidied(data["policy"]))
        added = {key: AUTOMATIC for key in tuned if key not in had}
        data["search"] = added | kept(as_table(data["search"], "search"))


def _keys(kind: type[Policy]) -> list[str]:
    return [name.lower() for name in parameter_names(kind)]
