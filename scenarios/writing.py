"""A scenario as the text of a file."""

import tomli_w

from policies import BUILT_IN
from scenarios.editing import tidied
from scenarios.scenario import Scenario
from twin.errors import InputError


def as_toml(scenario: Scenario, comments: list[str]) -> str:
    if scenario.policy_type not in BUILT_IN.values():
        raise InputError(
            "A scenario file cannot hold your own policy. Leave out --policy here, and give it to "
            "the commands that use the file."
        )
    data = tidied(scenario.data)
    data["policy"]["name"] = scenario.policy_name
    try:
        text = tomli_w.dumps(data)
    except TypeError as error:
        raise InputError(f"The scenario cannot be a file: {error}. Give that as a table.") from None
    return "".join(f"# {line}\n" for line in comments) + text
