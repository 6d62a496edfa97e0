"""What a user may ask of any tuning."""

from dataclasses import replace
from typing import Any, NamedTuple, cast

from sparetwin.analysis.runtime.arguments import check_availability, check_choice
from sparetwin.policies.built_in import BuiltIn, is_data
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.scenarios.search import fleet_values, scenario_key
from sparetwin.twin.consulting import is_number
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wording import setting


class Options(NamedTuple):
    method: str = "auto"
    integer: bool = False
    min_availability: float | None = None

    @classmethod
    def of(cls, method: Any, integer: Any, min_availability: Any) -> "Options":
        method = check_choice("method", method, ("auto", "abc", "grid", "twin"))
        return cls(method, bool(integer) or method == "grid", check_availability(min_availability))


def load_for_tuning(
    source: Source, changes: Changes, policy: PolicyChoice, process: ProcessChoice = None
) -> Scenario:
    """As `load`, with a notice for each parameter that is set only to be tuned away."""
    scenario = load(source, set=changes, policy=policy, process=process)
    if is_data(scenario.policy_type):
        simple = cast(BuiltIn, scenario.make_policy()).simplified()
        name, scenario = scenario.policy_name, load(scenario, policy=simple)
        template = "A {given} has no numbers to tune, so {policy} is tuned in its place."
        notice = Notice("policy_simplified", template, given=name, policy=scenario.policy_name)
        scenario = replace(scenario, notices=(*scenario.notices, notice))
    keys = {key.strip().lower() for key in changes or {}}
    notices = [
        each
        for each in scenario.notices
        if each.code != "default_overridden" or each.data["name"] not in scenario.search
    ]
    for name, value in (scenario.parameters | fleet_values(scenario.model)).items():
        key, held = scenario_key(name), [(value, value)]
        if key in keys and is_number(value) and scenario.search.get(name, held) != held:
            template = "{key} was set, but is tuned all the same. To hold it still, use {option}."
            option = Option(f"--set 'search.{name}=[{setting(value)},{setting(value)}]'")
            notices.append(Notice("tuned_all_the_same", template, key=key, option=option))
    return replace(scenario, notices=tuple(notices))
