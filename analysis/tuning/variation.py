"""A scenario with one of its numbers changed."""

from numbers import Real
from typing import Any

from sparetwin.analysis.tuning.space import Space
from sparetwin.policies.built_in import kind_of
from sparetwin.policies.kinds import Kind
from sparetwin.scenarios.editing import unquoted
from sparetwin.scenarios.scenario import Scenario, load
from sparetwin.scenarios.search import FLEET_KEYS, ORDER_UP_TO, REORDER_POINT
from sparetwin.twin.consulting import is_number


def scenario_numbers(table: Any, prefix: str = "") -> dict[str, float]:
    """Every number in the scenario's data by its dotted key, bounds and observed values aside."""
    numbers = {}
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(number := unquoted(value), Real) and key != "name":
            numbers[f"{prefix}{key}"] = float(number)
        elif isinstance(value, dict | list) and key not in ("search", "values", "weights"):
            numbers |= scenario_numbers(value, f"{prefix}{key}.")
    return numbers


def is_count(scenario: Scenario, key: str) -> bool:
    table, _, name = key.partition(".")
    if table == "policy":
        return kind_of(scenario.policy_type, name) is Kind.COUNT
    return key in (*FLEET_KEYS, "fleet.running", "fleet.needed")


def variant(scenario: Scenario, key: str, value: Any) -> Scenario:
    """If the number is one that is tuned, it is held still."""
    changes: dict[str, Any] = {key: value}
    name, _, item = key.removeprefix("policy.").partition(".")
    if key.startswith("policy.") and name in scenario.search:
        own = [each for each in Space.of(scenario).dimensions if each.parameter == name]
        held = [[value, value] if str(each.item) == item else [each.low, each.high] for each in own]
        changes[f"search.{name}"] = held if item else [value, value]
    if key in FLEET_KEYS and key in scenario.search:
        changes[f"search.{key}"] = [value, value]
    if stock := scenario.model.fleet.stock:  # the other level gives way, if it is tuned
        if key == ORDER_UP_TO and REORDER_POINT in scenario.search and is_number(value):
            changes[REORDER_POINT] = min(stock.reorder_point, value - 1)
        if key == REORDER_POINT and ORDER_UP_TO in scenario.search and is_number(value):
            changes[ORDER_UP_TO] = max(stock.order_up_to, value + 1)
    return load(scenario, set=changes)
