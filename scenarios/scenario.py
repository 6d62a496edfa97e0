"""A checked scenario, and `load`, which makes one from a file, a bundled name or a dict."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from policies.loading import built_in_policy, policy_from_file, policy_name
from policies.parameters import LONGEST, parameter_names, required_parameters
from scenarios.editing import AUTOMATIC, locate, switch_policy, tidied, unquoted
from scenarios.schema import Top, read_model
from scenarios.tables import as_table, brief, check_table
from scenarios.text import read_toml
from twin.errors import InputError, PolicyError, suggest
from twin.model import Model
from twin.policy import Policy

BUNDLED = {path.stem: path for path in sorted((Path(__file__).parent / "bundled").glob("*.toml"))}


@dataclass(frozen=True)
class Scenario:
    """A unit, its costs and its policy. Make one with `load`.

    `name`, `time_unit`, `parameters` and `scenario["costs.downtime"]` are for users to read.
    """

    name: str
    time_unit: str
    parameters: dict[str, Any]
    model: Model = field(repr=False)
    policy_type: type[Policy] = field(repr=False)
    search: dict[str, tuple[float, float] | None] = field(repr=False)  # None: automatic bounds
    data: dict[str, Any] = field(repr=False)
    origin: str = field(repr=False)
    inputs: tuple[Path, ...] = field(repr=False)  # files that must never be overwritten
    warnings: tuple[str, ...] = field(repr=False)

    def __getitem__(self, key: str) -> Any:
        """The value that the scenario gives for a dotted key."""
        container, place = locate(tidied(self.data), key)
        return container[place]

    @property
    def policy_name(self) -> str:
        return policy_name(self.policy_type)

    def make_policy(self, **changes: Any) -> Policy:
        if isinstance(ready := self.data["policy"]["name"], Policy):
            return ready
        parameters = self.parameters | changes
        for name in required_parameters(self.policy_type):
            if name not in parameters:
                raise self.error(
                    f"policy.{name} is missing. Add it, or give --set policy.{name}=VALUE."
                )
        try:
            return self.policy_type(**parameters)
        except InputError as error:
            raise self.error(f"{'search' if changes else 'policy'}.{error}") from None
        except Exception as error:
            raise self.error(
                f"policy {self.policy_name} cannot be made from {parameters}: {error!r}. "
                "Check these values, and that the class is a dataclass with a `decide` method."
            ) from error

    def error(self, message: str) -> InputError:
        return InputError(f"{self.origin}: {message}")


Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario
PolicyChoice = str | Policy | type[Policy] | None
Changes = Mapping[str, Any] | None


def load(scenario: Source, *, set: Changes = None, policy: PolicyChoice = None) -> Scenario:
    """Read and check a scenario: a file, a bundled name, a dict like a file, or a `Scenario`.

    `policy` is a built-in name, "FILE.py:Class", a class or an instance. `set` maps dotted keys
    to values, or to None to remove them, and applies after `policy`.
    """
    data, origin, inputs, warnings = _open(scenario)
    if isinstance(policy, str):
        path, colon, class_name = policy.rpartition(":")
        if colon or policy.endswith(".py"):
            inputs += (Path(path or policy).expanduser(),)
            policy = policy_from_file(inputs[-1], class_name.strip() if colon else "")
        else:
            policy = built_in_policy(policy)
    if not (policy is None or _is_policy(policy)):
        raise PolicyError(f"policy is {brief(policy)}. Give a name, or a subclass of Policy.")
    if set is not None and not isinstance(set, Mapping):
        raise InputError(f'set is {brief(set)}. Give a dict, as in {{"costs.downtime": 120}}.')

    with naming(origin):
        data = tidied(data)
        if policy is not None:
            switch_policy(data, policy)
        searched_all = data.get("search") is None
        for key, value in (set or {}).items():
            container, place = locate(data, key)
            container[place] = tidied(value)
        data = tidied(data)
        top = check_table(Top, data, "")
        model = read_model(top)
        kind, parameters = _read_policy(as_table(top.policy, "policy"))
        if searched_all and top.search is not None and "search" not in (set or {}):
            # Bounding one parameter from the command line does not stop the tuning of the rest.
            automatic = {name.lower(): AUTOMATIC for name in parameter_names(kind)}
            top.search = data["search"] = automatic | as_table(top.search, "search")
        search = _read_search(top.search, kind)
    if "delay" in top.unit and "defect" not in top.unit:
        warnings += (f"{origin}: unit.delay has no effect without unit.defect.",)
    name = top.name or Path(origin).stem
    unit = top.time_unit.strip() or "time unit"
    loaded = Scenario(name, unit, parameters, model, kind, search, data, origin, inputs, warnings)
    if all(name in parameters for name in required_parameters(kind)):
        loaded.make_policy()
    return loaded


@contextmanager
def naming(origin: str) -> Iterator[None]:
    """Put the scenario's file in front of any complaint."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{origin}: {error}") from None


def _open(source: Source) -> tuple[Any, str, tuple[Path, ...], tuple[str, ...]]:
    if isinstance(source, Scenario):
        return source.data, source.origin, source.inputs, source.warnings
    if isinstance(source, Mapping):
        return source, "scenario", (), ()
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"scenario is of type {type(source).__name__}. "
            "Give a file, a bundled name, a dict, or a result's `.scenario`."
        )
    origin, path = os.fspath(source), Path(source).expanduser()
    if not os.path.isfile(path) and origin.lower() in BUNDLED:  # noqa: PTH113, it never raises
        path = BUNDLED[origin.lower()]
    elif not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"{origin}: no such file or bundled scenario. {suggest(origin, BUNDLED)}")
    with naming(origin):
        data, warnings = read_toml(path)
    return data, origin, (path,), tuple(warnings)


def _is_policy(candidate: object) -> bool:
    return issubclass(candidate if isinstance(candidate, type) else type(candidate), Policy)


def _read_policy(table: dict[str, Any]) -> tuple[type[Policy], dict[str, Any]]:
    named = table.pop("name", None)
    if named is None:
        raise InputError('policy.name is missing. Add name = "joint" under [policy].')
    if _is_policy(named):
        kind = named if isinstance(named, type) else type(named)
    else:
        try:
            kind = built_in_policy(str(named))
        except InputError as error:
            raise InputError(f"policy.name {error}") from None
    return kind, {_parameter(kind, "policy", key): unquoted(value) for key, value in table.items()}


def _read_search(table: Any, kind: type[Policy]) -> dict[str, tuple[float, float] | None]:
    if table is None:
        return dict.fromkeys(parameter_names(kind))
    search: dict[str, tuple[float, float] | None] = {}
    for key, given in as_table(table, "search").items():
        name = _parameter(kind, "search", key.removeprefix("policy."))
        bounds = [unquoted(bound) for bound in given] if isinstance(given, list) else []
        if str(given).strip().lower() == AUTOMATIC:
            search[name] = None
        elif len(bounds) == 2 and all(map(_is_bound, bounds)) and bounds[0] <= bounds[1]:
            search[name] = (float(bounds[0]), float(bounds[1]))
        else:
            raise InputError(
                f"search.{key} is {brief(given)}. Give [low, high], two finite numbers of at "
                f'least 0 with the lower first, or "{AUTOMATIC}".'
            )
    return {name: search[name] for name in parameter_names(kind) if name in search}


def _is_bound(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= value <= LONGEST  # type: ignore[operator]


def _parameter(kind: type[Policy], table: str, key: str) -> str:
    names = parameter_names(kind)
    for name in names:
        if name.lower() == key:
            return name
    remedy = suggest(key, names) if names else "It has none: make the class a dataclass."
    raise InputError(f"{table}.{key} is not a parameter of {policy_name(kind)}. {remedy}")
