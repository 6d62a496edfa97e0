"""A scenario as the text of a file."""

import tomli_w

from sparetwin.scenarios.editing import tidied
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.errors import InputError


def as_toml(scenario: Scenario, comments: list[str]) -> str:
    data = tidied(scenario.typed)
    if scenario.has_users_policy:
        comments = [*comments, f"Give --policy FILE.py:{scenario.policy_name} with this file."]
    for each in scenario.model.processes:
        comments = [*comments, f"Give --process FILE.py:{each.name} with this file."]
    data["policy"]["name"] = scenario.policy_name
    try:
        text = tomli_w.dumps(data)
    except TypeError as error:
        raise InputError(f"The scenario cannot be a file: {error}. Give that as a table.") from None
    return "".join(f"# {line}\n" for line in comments) + text
