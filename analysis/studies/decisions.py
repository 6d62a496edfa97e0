"""A built-in policy's rule in plain words, with a scenario's own numbers and time unit."""

import math
from typing import Any

from analysis.output.text import paragraph, plural, setting, singular
from policies import BUILT_IN
from policies.parameters import parameter_values
from scenarios.scenario import Scenario


def in_words(scenario: Scenario) -> str:
    """Empty for a user's own policy."""
    if scenario.policy_type not in BUILT_IN.values():
        return ""
    name, values = scenario.policy_name, parameter_values(scenario.make_policy())
    values = {key: None if value == math.inf else value for key, value in values.items()}
    times, max_age = plural(scenario.time_unit), values.get("max_age")

    def duration(time: float) -> str:
        return f"{setting(time)} {singular(times) if time == 1 else times}"

    first = values["ages"][0] if "ages" in values else _first_inspection(values)
    inspects = first is not None and (max_age is None or first < max_age)
    if not inspects:
        sentences = ["Never inspect."]
    elif name == "schedule":
        ages = ", ".join(map(setting, values["ages"]))
        sentences = [f"Inspect at ages {ages}, and then keep to the last gap."]
    else:
        start = "" if first == values["interval"] else f" at age {setting(first)}, and then"
        sentences = [f"Inspect{start} every {duration(values['interval'])}."]

    plain = inspects and max_age is None and not scenario.model.revealed
    need = "an inspection finds a fault" if plain else "it is needed"
    order = values["order_age"]
    when = "when" if order is None else f"at age {setting(order)}, or sooner if"
    rush = ", and then by emergency order" if name == "expedite" else ""
    sentences.append(f"Order the spare {when} {need}{rush}.")

    if name == "watch":
        recheck = duration(values["recheck"])
        sentences.append(f"On finding a defect, look again {recheck} later.")
        sentences.append("Replace only a failed unit.")
    elif inspects:
        later = f"{duration(values['postpone'])} later" if values.get("postpone") else "at once"
        sentences.append(f"On finding a defect with the spare in stock, replace the unit {later}.")
    if max_age is not None:
        sentences.append(f"Replace the unit at age {setting(max_age)} at the latest.")
    elif not inspects:
        sentences.append("Run the unit to failure.")
    return paragraph(" ".join(sentences))


def _first_inspection(values: dict[str, Any]) -> Any:
    return values.get("interval") if values.get("first") is None else values["first"]
