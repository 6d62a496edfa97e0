"""A built-in policy's rule in plain words, with a scenario's own numbers and time unit."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from analysis.output.text import duration, paragraph, plural, setting, settings
from policies import BUILT_IN
from policies.parameters import parameter_values
from scenarios.scenario import Scenario
from twin.model import Fleet


def in_words(scenario: Scenario) -> str:
    """A user's own policy is only named."""
    values = settings(parameter_values(scenario.make_policy()))
    named = f"Follow {scenario.policy_name}{f', with {values}' * bool(values)}."
    own = _rule(scenario) if scenario.policy_type in BUILT_IN.values() else [named]
    return paragraph(" ".join([*own, *_supply(scenario.model.fleet)]))


def _supply(fleet: Fleet) -> Iterator[str]:
    if stock := fleet.stock:
        yield (
            f"When the store's position falls to {stock.reorder_point}, order up to "
            f"{stock.order_up_to}."
        )
    if fleet.crews:
        yield f"Keep {fleet.crews} crew{'s' * (fleet.crews > 1)}."


def _rule(scenario: Scenario) -> list[str]:
    name, values = scenario.policy_name, parameter_values(scenario.make_policy())
    values = {key: None if value == math.inf else value for key, value in values.items()}
    lasting, max_age = partial(duration, time_unit=scenario.time_unit), values.get("max_age")

    first = values["ages"][0] if "ages" in values else _first_inspection(values)
    inspects = first is not None and (max_age is None or first < max_age)
    if not inspects:
        sentences = ["Never inspect."]
    elif name == "schedule":
        ages = ", ".join(map(setting, values["ages"]))
        sentences = [
            f"Inspect at ages {ages} {plural(scenario.time_unit)}, and then keep to the last gap."
        ]
    else:
        start = "" if first == values["interval"] else f" at age {lasting(first)}, and then"
        sentences = [f"Inspect{start} every {lasting(values['interval'])}."]

    plain = inspects and not (max_age or scenario.model.revealed or values.get("max_repairs"))
    need = "an inspection finds a fault" if plain else "it is needed"
    order = values["order_age"]
    when = "when" if order is None else f"at age {lasting(order)}, or sooner if"
    rush = ", and then by emergency order" if name == "expedite" else ""
    order = "Reserve a" if scenario.model.fleet.stock else "Order the"
    at_once = values["order_age"] == 0
    timing = "as soon as a unit is installed" if at_once else f"{when} {need}{rush}"
    sentences.append(f"{order} spare {timing}.")

    if name == "watch":
        recheck = lasting(values["recheck"])
        sentences.append(f"On finding a defect, look again {recheck} later.")
        sentences.append("Replace only a failed unit.")
    elif inspects:
        if most := values.get("max_repairs"):
            often = "once" if most == 1 else f"up to {setting(most)} times"
            sentences.append(f"Repair a defect {often} in each unit's life.")
        later = f"{lasting(values['postpone'])} later" if values.get("postpone") else "at once"
        which = "a further" if most else "a"
        sentences.append(
            f"On finding {which} defect with the spare in stock, replace the unit {later}."
        )
    if max_age is not None:
        sentences.append(f"Replace the unit at age {lasting(max_age)} at the latest.")
    elif not inspects:
        sentences.append("Run the unit to failure.")
    return sentences


def _first_inspection(values: dict[str, Any]) -> Any:
    return values.get("interval") if values.get("first") is None else values["first"]
