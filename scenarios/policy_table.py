"""The [policy] table: its class, its parameters, and what is odd about them."""

from collections.abc import Iterator, Mapping
from typing import Any

from sparetwin.policies.built_in import as_built_in, kind_of
from sparetwin.policies.kinds import Kind
from sparetwin.policies.loading import built_in_policy
from sparetwin.policies.parameters import (
    annotation_words,
    as_annotated,
    default_values,
    is_list_of_numbers,
    parameter_values,
)
from sparetwin.scenarios.editing import parameter_value
from sparetwin.scenarios.search import parameter_named
from sparetwin.twin.consulting import Fault, is_number
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.policy import Policy


def overridden_defaults(
    kind: type[Policy], parameters: dict[str, Any], changes: Mapping[str, Any]
) -> Iterator[Notice]:
    keys = {key.strip().lower() for key in changes}
    for name, default in default_values(kind).items():
        value = parameters.get(name)
        if is_number(value) and value != default and f"policy.{name.lower()}" not in keys:
            yield Notice(
                "default_overridden",
                "policy.{name} is the scenario's {value:g}, and not {policy}'s default of "
                "{default}. To change it, use {option}.",
                **{"name": name, "value": value, "policy": kind.__name__, "default": default},
                option=Option(f"--set policy.{name}=VALUE"),
            )


def idle_policy(kind: type[Policy], model: Model) -> Iterator[Notice]:
    code = getattr(kind.decide, "__code__", None)
    if code and "signals" in code.co_names and not model.processes:
        template = "The policy reads signals, but no process sends any. Add yours with {--process}."
        yield Notice("no_signals", template)
    known = as_built_in(kind)
    if known and known.NEEDS is Fault.NO_MINIMAL_REPAIR and not model.revealed:
        template = "The policy never inspects, so {key} has no effect without {needs}."
        yield Notice("no_effect", template, key="costs.minimal_repair", needs="revealed failures")


def odd_levels(kind: type[Policy], parameters: dict[str, Any], model: Model) -> Iterator[Notice]:
    """Levels are easily left as they were when the wear's are changed."""
    if not (wear := model.wear):
        return
    for name, level in parameters.items():
        is_given = kind_of(kind, name) is Kind.LEVEL and is_number(level)
        if is_given and not 0 <= wear.scale.wear_at(level) <= wear.distance:
            yield Notice(
                "level_out_of_range",
                "policy.{name} is {level:g}, which is not between a new unit's level, {start:g}, "
                "and the failure level, {end:g}.",
                **{"name": name, "level": level, "start": wear.start, "end": wear.failure_level},
            )


def is_policy(candidate: object) -> bool:
    return issubclass(candidate if isinstance(candidate, type) else type(candidate), Policy)


def policy_class(named: Any) -> type[Policy]:
    if named is None:
        raise InputError('policy.name is missing. Add name = "joint" under [policy].')
    if is_policy(named):
        return named if isinstance(named, type) else type(named)
    try:
        return built_in_policy(str(named))
    except InputError as error:
        raise InputError(f"policy.name {error}") from None


def read_parameters(kind: type[Policy], table: dict[str, Any]) -> dict[str, Any]:
    named = table.pop("name")
    own = parameter_values(named) if isinstance(named, Policy) else {}
    values = {n: v for n, v in own.items() if not (is_number(v) or is_list_of_numbers(v))}
    for key, value in table.items():
        name = parameter_named(kind, "policy", key)
        values[name] = value if "str" in annotation_words(kind, name) else parameter_value(value)
        if not as_built_in(kind):  # those check their own
            values[name] = as_annotated(kind, name, values[name])
    return values
