"""A scenario's policy and stock levels in plain words."""

import math
from collections.abc import Iterator
from typing import cast

from sparetwin.analysis.tuning.round_numbers import beyond_any_life
from sparetwin.analysis.views.text import paragraph
from sparetwin.policies.built_in import BuiltIn, as_built_in
from sparetwin.policies.parameters import parameter_values
from sparetwin.policies.words import Words
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.consulting import consult
from sparetwin.twin.model import Fleet
from sparetwin.twin.wording import settings


def in_words(scenario: Scenario, digits: int = 4) -> str:
    """A user's own policy is named, with the first line of its docstring."""
    policy, words = scenario.make_policy(), Words(scenario.model, scenario.time_unit, digits)
    if never_inspects(scenario):
        _, order_at, replace_at, *_ = consult(policy, scenario.model.first_observation())
        own = list(words.without_inspections(order_at, replace_at))
    elif built_in := as_built_in(scenario.policy_type):
        own = list(built_in.describe(cast(BuiltIn, policy), words))
    else:
        values = {name: words.rounded(value) for name, value in parameter_values(policy).items()}
        name, about = scenario.policy_name, scenario.policy_type.__doc__ or ""
        own = [f"Follow {name}{f', with {settings(values)}' * bool(values)}."]
        own += [] if about.startswith(f"{name}(") else about.strip().splitlines()[:1]
    return paragraph(" ".join([*own, *_supply(scenario.model.fleet)]))


def never_inspects(scenario: Scenario) -> bool:
    """A built-in policy whose first inspection comes when every unit is long gone."""
    if scenario.has_users_policy or not scenario.model.revealed:
        return False
    first = consult(scenario.make_policy(), scenario.model.first_observation())[0]
    return beyond_any_life(scenario.model) <= first < math.inf


def _supply(fleet: Fleet) -> Iterator[str]:
    if stock := fleet.stock:
        yield (
            f"When the spares that are free or on order, less those owed, fall to "
            f"{stock.reorder_point}, order up to {stock.order_up_to}."
        )
    if fleet.has_standby:
        yield f"Have {fleet.units} units, with {fleet.running} in service and the rest on standby."
    elif fleet.needed:
        yield f"Have {fleet.units} unit{'s' * (fleet.units > 1)} in service."
    if fleet.crews:
        yield f"Keep {fleet.crews} crew{'s' * (fleet.crews > 1)}."
