"""A policy for measured wear as a table that a planner can read."""

import math

import numpy as np

from sparetwin.analysis.views.text import paragraph, table
from sparetwin.policies.level_table import LevelTable, Row, row_at
from sparetwin.policies.threshold import Threshold
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions.base import ZERO
from sparetwin.twin.wording import figure, plural

_SHOWN = 10  # levels
Plans = tuple[list[tuple[str, ...]], str]  # a header and the plans at a few levels, and a note


def as_level_table(scenario: Scenario) -> LevelTable | None:
    """A `Threshold` has such a form too, near enough to show."""
    policy, wear = scenario.make_policy(), scenario.model.wear
    if not (wear and isinstance(policy, Threshold)):
        return policy if isinstance(policy, LevelTable) else None
    wear_at = wear.scale.wear_at
    worn = wear_at(policy.replace_level)
    early = worn if policy.order_level is None else min(wear_at(policy.order_level), worn)
    rows = []
    for x in sorted({0.0, max(early, 0.0), max(worn, 0.0)}):
        own = {"order_after": 0.0} if x >= early else {"inspect_after": policy.interval}
        stock = ("replace", policy.postpone) if x >= worn else ("inspect", policy.interval)
        rows.append({"level": wear.scale.level_at(x), **own, f"stock_{stock[0]}_after": stock[1]})
    new = {"stock_inspect_after": policy.interval}
    new |= {"order_after": 0.0} if early <= 0 else {"inspect_after": policy.interval}
    return LevelTable([new, *rows])


def plans_text(plans: Plans | None) -> list[str]:
    """As a section of a text, if there are any."""
    if not plans:
        return []
    (header, *rows), note = plans
    return [f"{table(header, rows)}\n{paragraph(note)}"]


def plans_by_level(scenario: Scenario) -> Plans | None:
    """If the policy is a table."""
    policy, wear = scenario.make_policy(), scenario.model.wear
    if not (wear and isinstance(policy, LevelTable)):
        return None
    has_lead_time = scenario.model.lead_time != ZERO
    levels = wear.scale.level_at(wear.distance * np.arange(1, _SHOWN) / _SHOWN).tolist()
    new = scenario.model.first_observation()
    named = [("new unit", policy.table[0])]
    named += [(f"{level:,.6g}", row_at(policy.table, level, new)) for level in levels]
    note = f"Times are in {plural(scenario.time_unit)}, from that reading."
    if not has_lead_time:
        return [("Last reading", "Next"), *((name, _next(row)) for name, row in named)], note
    header = ("Last reading", "With no spare on order", "With the spare in stock")
    rows = [(name, _without_spare(row), _with_spare(row)) for name, row in named]
    return [header, *rows], f"{note} While a spare is in transit, wait."


def _after(action: str, wait: float) -> str:
    return f"{action} after {figure(wait, 3)}" if wait else f"{action} now"


def _without_spare(row: Row) -> str:
    inspect, order, *_ = row.waits
    return _after("inspect", inspect) if inspect < math.inf else _after("order", order)


def _with_spare(row: Row, delivered: float = 0.0) -> str:
    look, replace = max(row.waits[2], delivered), row.waits[3]
    return _after("inspect", look) if look < replace else _after("replace", max(replace, delivered))


def _next(row: Row) -> str:
    """Where a spare comes as soon as it is ordered."""
    return _without_spare(row) if row.order_after is None else _with_spare(row, row.order_after)
