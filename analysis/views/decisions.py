"""A policy's rule in plain words, with a scenario's own numbers and time unit."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from sparetwin.analysis.views.text import paragraph
from sparetwin.policies import BUILT_IN
from sparetwin.policies.parameters import parameter_values
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions import NEVER, ZERO
from sparetwin.twin.model import Fleet
from sparetwin.twin.wording import duration, plural, setting, settings


def in_words(scenario: Scenario, digits: int = 4) -> str:
    """A user's own policy is named, with the first line of its docstring."""
    values = {k: _rounded(v, digits) for k, v in parameter_values(scenario.make_policy()).items()}
    if scenario.policy_type in BUILT_IN.values():
        own = [*_inspections(scenario, values), _order(scenario, values)]
        own += _replacement(scenario, values)
    else:
        name, about = scenario.policy_name, scenario.policy_type.__doc__ or ""
        own = [f"Follow {name}{f', with {settings(values)}' * bool(values)}."]
        own += [] if about.startswith(f"{name}(") else about.strip().splitlines()[:1]
    return paragraph(" ".join([*own, *_supply(scenario.model.fleet)]))


def _rounded(value: Any, digits: int) -> Any:
    if isinstance(value, tuple):
        return tuple(_rounded(each, digits) for each in value)
    if not isinstance(value, float) or value.is_integer():
        return value
    return None if value == math.inf else float(f"{value:.{digits}g}")


def _supply(fleet: Fleet) -> Iterator[str]:
    if stock := fleet.stock:
        yield (
            f"When the spares that are free or on order, less those owed, fall to "
            f"{stock.reorder_point}, order up to {stock.order_up_to}."
        )
    if fleet.crews:
        yield f"Keep {fleet.crews} crew{'s' * (fleet.crews > 1)}."


def _first_inspection(values: dict[str, Any]) -> Any:
    """None if there is none before `max_age`."""
    first = values["ages"][0] if "ages" in values else values.get("first")
    first = values.get("interval") if first is None else first
    return first if first is not None and first < (values.get("max_age") or math.inf) else None


def _inspections(scenario: Scenario, values: dict[str, Any]) -> Iterator[str]:
    unit = scenario.time_unit
    if (first := _first_inspection(values)) is None:
        yield "Never inspect."
    elif "ages" in values:
        ages = ", ".join(map(setting, values["ages"]))
        yield f"Inspect at ages {ages} {plural(unit)}, and then keep to the last gap."
    else:
        start = "" if first == values["interval"] else f" at age {duration(first, unit)}, and then"
        yield f"Inspect{start} every {duration(values['interval'], unit)}."


def _order(scenario: Scenario, values: dict[str, Any]) -> str:
    verb, age = "Reserve a" if scenario.model.fleet.stock else "Order the", values["order_age"]
    if age == 0:
        return f"{verb} spare as soon as a unit is installed."
    has_other_needs = values.get("max_age") or values.get("max_repairs") or scenario.model.revealed
    need = "it is needed" if has_other_needs else "an inspection finds a fault"
    when = "when" if age is None else f"at age {duration(age, scenario.time_unit)}, or sooner if"
    rush = ", and then by emergency order" * (scenario.policy_name == "expedite")
    return f"{verb} spare {when} {need}{rush}."


def _replacement(scenario: Scenario, values: dict[str, Any]) -> Iterator[str]:
    model, lasting = scenario.model, partial(duration, time_unit=scenario.time_unit)
    inspects, max_age = _first_inspection(values) is not None, values.get("max_age")
    finds_defects = model.delay_time.false_alarm or (
        model.delay_time.defect is not NEVER and model.delay_time.delay != ZERO
    )
    if scenario.policy_name == "watch" and finds_defects:
        yield f"On finding a defect, look again {lasting(values['recheck'])} later."
        yield "Replace only a failed unit."
    elif inspects and finds_defects:
        if most := values.get("max_repairs"):
            often = "once" if most == 1 else f"up to {setting(most)} times"
            yield f"Repair a defect {often} in each unit's life."
        found = f"On finding {'a further' if most else 'a'} defect"
        if values.get("postpone") and values["order_age"] is not None:  # or none is ever in stock
            later = lasting(values["postpone"])
            yield f"{found} with the spare in stock, replace the unit {later} later."
        else:
            yield f"{found}, replace the unit as soon as there is a spare."
    elif inspects:
        yield "Replace a unit that is found failed."
    if max_age is not None:
        waits = ", or as soon after as the spare comes" * (model.lead_time != ZERO)
        yield f"Replace the unit at age {lasting(max_age)}{waits or ' at the latest'}."
    elif not inspects:
        yield "Run the unit to failure."
