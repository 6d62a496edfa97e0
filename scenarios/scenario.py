"""A checked scenario, and `load`, which makes one from a file, a bundled name or a dict."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from sparetwin.policies.built_in import as_built_in, follows_calendar, unmet_need
from sparetwin.policies.contract import reads_calendar
from sparetwin.policies.loading import built_in_policy, policy_from_file, policy_name
from sparetwin.policies.parameters import (
    as_declared,
    default_values,
    parameter_names,
    parameter_values,
    required_parameters,
)
from sparetwin.scenarios.editing import locate, switch_policy, tidied
from sparetwin.scenarios.paths import typed_path
from sparetwin.scenarios.policy_table import (
    idle_policy,
    is_policy,
    odd_levels,
    overridden_defaults,
    policy_class,
    read_parameters,
)
from sparetwin.scenarios.processes import ProcessChoice, read_processes
from sparetwin.scenarios.schema import Top, discount_notices, idle_keys, read_model
from sparetwin.scenarios.search import (
    Bounds,
    everything,
    flattened,
    nested,
    read_search,
)
from sparetwin.scenarios.spellings import Plain
from sparetwin.scenarios.tables import as_table, brief, check_table
from sparetwin.scenarios.text import read_toml
from sparetwin.twin.errors import InputError, PolicyError, suggest
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.policy import Policy

BUNDLED = {path.stem: path for path in sorted((Path(__file__).parent / "bundled").glob("*.toml"))}


@dataclass(frozen=True)
class Scenario:
    """A unit, its costs and its policy, read and checked. Make one with `load`.

    Every function takes a `Scenario` in place of a file, and every result holds its own as
    ``result.scenario``. Read any value by its dotted key, as in ``scenario["costs.downtime"]``.
    A quantity such as "12 weeks" comes as a number, in the scenario's time unit.

    Attributes
    ----------
    name : str
        The scenario's own name, or else that of its file.
    time_unit : str
        The unit of all its times, such as "day".
    currency : str
        A label for all its money, such as "EUR". It is empty if the scenario gives none.
    policy_name : str
        A built-in policy's name, or that of your class.
    parameters : dict
        The policy's parameters that the scenario gives.
    warnings : tuple of str
        What was odd about it, such as a key that has no effect.
    notices : tuple of Notice
        The same warnings, with their codes and data.

    Examples
    --------
    >>> scenario = sparetwin.load("paper")
    >>> scenario.policy_name, scenario.parameters["interval"], scenario["costs.downtime"]
    ('joint', 17, 150)
    """

    name: str
    time_unit: str
    currency: str
    parameters: dict[str, Any]
    model: Model = field(repr=False)
    policy_type: type[Policy] = field(repr=False)
    search: dict[str, Bounds] = field(repr=False)
    typed: dict[str, Any] = field(repr=False)  # changes apply to this, so that its units follow
    data: dict[str, Any] = field(repr=False)  # the same, in plain numbers
    origin: str = field(repr=False)
    inputs: tuple[Path, ...] = field(repr=False)  # files that must never be overwritten
    notices: tuple[Notice, ...] = field(repr=False)
    passing: tuple[Notice, ...] = field(repr=False)  # those that a change may make untrue

    def __getitem__(self, key: str) -> Any:
        """The value that the scenario gives for a dotted key."""
        container, place = locate(tidied(self.data), key)
        return container[place]

    def given(self, key: str) -> Any:
        """As ``scenario[key]``, but None if the key is left out."""
        container, place = locate(tidied(self.data), key)
        return container.get(place)

    @property
    def policy_name(self) -> str:
        return policy_name(self.policy_type)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, self.notices))

    @property
    def has_users_policy(self) -> bool:
        return not as_built_in(self.policy_type)

    @cached_property
    def is_on_calendar(self) -> bool:
        """As far as is known beforehand. A user's policy may read it in some rare case."""
        if self.has_users_policy:
            return reads_calendar(self.make_policy(), self.model)
        return follows_calendar(self.policy_type)

    @property
    def has_own_cycles(self) -> bool:
        """Whether one unit's cycles can be simulated each on its own."""
        return not (self.model.is_fleet or self.model.processes or self.is_on_calendar)

    def make_policy(self, **changes: Any) -> Policy:
        kind, given = self.policy_type, self.data["policy"]["name"]
        if isinstance(given, Policy) and not parameter_names(kind):
            return given
        own = parameter_values(given) if isinstance(given, Policy) else default_values(kind)
        parameters = {
            name: as_declared(kind, name, value, own.get(name))
            for name, value in (self.parameters | changes).items()
        }
        for name in required_parameters(self.policy_type):
            if name not in parameters:
                option = Option(f"--set policy.{name}=VALUE")
                raise self.error(f"policy.{name} is missing. Add it, or give {option}.")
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


def load(
    scenario: Source,
    *,
    set: Changes = None,
    policy: PolicyChoice = None,
    process: ProcessChoice = None,
) -> Scenario:
    """Read and check a scenario.

    Every other function does this for you. Call it to check a file early, or to change it once and
    use it several times.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A TOML file, the name of a bundled scenario such as "paper", or a dict shaped like a file.
    set : dict, optional
        Values to change, by dotted key, as in ``{"costs.downtime": 120}``. None removes a key.
        They apply after `policy`.
    policy : str, Policy or type, optional
        Another policy: a built-in name, "FILE.py:Class", a class or an instance.
    process : callable, str or list, optional
        SimPy processes of your own, in place of any that the `Scenario` has: each a function of
        the twin, or "FILE.py:name". They go wherever the new scenario goes, but not into a file.

    Returns
    -------
    Scenario
        A new one. What you gave is never changed.

    Raises
    ------
    InputError
        If anything in it is wrong. The message names the key and the remedy.

    Examples
    --------
    >>> scenario = sparetwin.load("paper", policy="immediate", set={"policy.interval": 18})
    >>> scenario.parameters
    {'interval': 18, 'order_age': 6}
    """
    if isinstance(scenario, Scenario) and set is None and policy is None and process is None:
        return scenario
    data, origin, inputs, notices = _open(scenario)
    processes = read_processes(process)
    inputs += tuple(typed_path(each.file) for each in processes if each.file)
    if process is None and isinstance(scenario, Scenario):
        processes = scenario.model.processes
    if isinstance(policy, str):
        path, colon, class_name = policy.rpartition(":")
        if colon or policy.endswith(".py"):
            inputs += (typed_path(path or policy),)
            policy = policy_from_file(inputs[-1], class_name.strip() if colon else "")
        else:
            policy = built_in_policy(policy)
    if not (policy is None or is_policy(policy)):
        raise PolicyError(f"policy is {brief(policy)}. Give a name, or a subclass of Policy.")
    changes = checked_changes(set)

    with naming(origin):
        data = tidied(data)
        if isinstance(data.get("search"), dict):
            data["search"] = nested(data["search"])
        if policy is not None:
            switch_policy(data, policy)
        searched_all = data.get("search") is None
        for key, value in changes.items():
            container, place = locate(data, re.sub(r'(?i)^search\."?policy\.', "search.", key))
            container[place] = tidied(value)
        data = tidied(data)
        kind = policy_class(as_table(check_table(Top, data, "").policy, "policy").get("name"))
        plain = Plain(data, kind)
        top = check_table(Top, plain.data, "")
        model, parameters = read_model(top, processes), read_parameters(kind, dict(top.policy))
        table = everything(kind, top, model) if top.search is None else flattened(top.search)
        if searched_all and top.search is not None and "search" not in changes:
            # Bounding one parameter from the command line does not stop the tuning of the rest.
            table = plain.data["search"] = everything(kind, top, model) | table
            data["search"] = table | flattened(data["search"])
        search = read_search(table, kind, model)
        if fault := unmet_need(kind, model):
            what, remedy = fault.value
            raise InputError(f"the policy {what}. {remedy}")
    if isinstance(policy, type) and not as_built_in(policy):
        notices += tuple(overridden_defaults(policy, parameters, changes))
    odd = (
        *plain.notices,
        *idle_keys(top, model, table),
        *discount_notices(top, model.discount_rate),
        *idle_policy(kind, model),
        *odd_levels(kind, parameters, model),
    )
    passing = tuple(notice.about(origin) for notice in odd)
    loaded = Scenario(
        name=top.name or Path(origin).stem,
        time_unit=top.time_unit.strip() or "time unit",
        currency=top.currency.strip(),
        parameters=parameters,
        model=model,
        policy_type=kind,
        search=search,
        typed=data,
        data=plain.data,
        origin=origin,
        inputs=inputs,
        notices=tuple(dict.fromkeys(notices + passing)),
        passing=passing,
    )
    if all(name in parameters for name in required_parameters(kind)):
        loaded.make_policy()
    return loaded


def checked_changes(changes: Changes) -> Mapping[str, Any]:
    if changes is not None and not isinstance(changes, Mapping):
        raise InputError(f'set is {brief(changes)}. Give a dict, as in {{"costs.downtime": 120}}.')
    return changes or {}


@contextmanager
def naming(origin: str) -> Iterator[None]:
    """Put the scenario's file in front of any complaint."""
    try:
        yield
    except InputError as error:
        error.args = (f"{origin}: {str(error).removeprefix(f'{origin}: ')}",)
        raise


def _open(source: Source) -> tuple[Any, str, tuple[Path, ...], tuple[Notice, ...]]:
    if isinstance(source, Scenario):
        lasting = tuple(each for each in source.notices if each not in source.passing)
        return source.typed, source.origin, source.inputs, lasting
    if isinstance(source, Mapping):
        return source, "scenario", (), ()
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"scenario is of type {type(source).__name__}. "
            "Give a file, a bundled name, a dict, or a result's `.scenario`. A policy goes in "
            "`policy=`."
        )
    origin, path = os.fspath(source), typed_path(source)
    if not os.path.isfile(path) and origin.lower() in BUNDLED:  # noqa: PTH113, it never raises
        path = BUNDLED[origin.lower()]
    elif not os.path.exists(path):  # noqa: PTH110
        raise InputError(f"{origin}: no such file or bundled scenario. {suggest(origin, BUNDLED)}")
    with naming(origin):
        data, notices = read_toml(path)
    return data, origin, (path,), tuple(notices)
