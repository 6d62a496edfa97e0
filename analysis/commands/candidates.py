"""Who takes part in `compare`: a scenario for each policy, and its name."""

from collections.abc import Iterator
from typing import Any

from sparetwin.policies import BUILT_IN
from sparetwin.policies.parameters import parameter_names
from sparetwin.scenarios.scenario import (
    Changes,
    Scenario,
    Source,
    checked_changes,
    load,
    unmet_need,
)
from sparetwin.twin.errors import suggest


def entrants(source: Source, named: list[Any], changes: Changes) -> tuple[Scenario, list[Scenario]]:
    """The scenario as given, and one for each policy."""
    given = checked_changes(changes)
    tables = {key: key.strip().lower().split(".") for key in given}
    parameter = {
        key: parts[1]
        for key, parts in tables.items()
        if parts[0] in ("policy", "search") and parts[1:] and parts[1] != "name"
        if parts[1].strip('"') not in ("stock", "fleet")
    }
    base = load(source, set={key: value for key, value in given.items() if key not in parameter})
    if len(named) < 2:
        usable = [kind for kind in BUILT_IN.values() if not unmet_need(kind, base.model)]
        named = [*usable, base.policy_type, *named]
    loaded = (load(base, policy=name) for name in named)
    rivals = {(each.policy_type, repr(each.parameters)): each for each in loaded}

    def names(scenario: Scenario) -> list[str]:
        return [name.lower() for name in parameter_names(scenario.policy_type)]

    def changed(scenario: Scenario) -> Scenario:
        own = {key: given[key] for key, name in parameter.items() if name in names(scenario)}
        return load(scenario, set=own)

    known = list(dict.fromkeys(name for each in (base, *rivals.values()) for name in names(each)))
    for key, name in parameter.items():
        if name not in known:
            raise base.error(f"{key} belongs to none of these policies. {suggest(name, known)}")
    return changed(base), [changed(rival) for rival in rivals.values()]


def labels(rivals: list[Scenario]) -> Iterator[str]:
    """Policies of one class are numbered."""
    names = [rival.policy_name for rival in rivals]
    for index, name in enumerate(names):
        yield name if names.count(name) == 1 else f"{name} {names[: index + 1].count(name)}"
