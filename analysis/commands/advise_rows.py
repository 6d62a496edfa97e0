"""The rows of `advise`: each unit's state, spare and next actions."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from sparetwin.analysis.fitting.delivery import Delivery, delivery
from sparetwin.analysis.fitting.level_state import LevelState
from sparetwin.analysis.fitting.prognosis import prognosis
from sparetwin.analysis.fitting.replay import Planner
from sparetwin.analysis.records.lives import Life, Records
from sparetwin.analysis.results.advise import ACTIONS, OVERDUE, STATES, UNLIKELY
from sparetwin.analysis.runtime.progress import track
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.errors import PolicyError
from sparetwin.twin.ties import THROUGH

_LATE = 0.01  # the share of orders that take longer than an overdue one has
_RARE, _FALSE_FLAGS = 1e-3, 0.05  # the probability of an unlikely history, and of any in a list


class _Outlook(NamedTuple):
    states: tuple[float, float, float]
    spare: Delivery | None
    flags: list[str]
    of_wear: dict[str, Any]


class WorkList:
    def __init__(self, case: Scenario, records: Records, size: int, planner: Planner) -> None:
        self._model, self._records = case.model, records
        self._planner = planner
        self._rare = min(_RARE, _FALSE_FLAGS / size)
        self._known: dict[Any, _Outlook] = {}  # many units have the same history

    def rows(self, lives: list[Life]) -> list[dict[str, Any]]:
        """The most urgent first."""
        advised = [self._row(life) for life in track(lives, "Replaying", len(lives))]
        return [row for _, row in sorted(advised, key=lambda each: each[0])]

    def _outlook(self, life: Life, age: float, expedite: bool) -> _Outlook:
        model, spare = self._model, None
        state, of_wear = prognosis(life, model), dict[str, Any]()
        states = state.states(age)
        if life.delivered_at is None and not model.fleet.stock:
            lead_time = (model.emergency_lead_time if expedite else None) or model.lead_time
            spare = delivery(life, age, lead_time, state)
        flags = [OVERDUE] * bool(spare and spare.share_later < _LATE)
        flags += [UNLIKELY] * (state.rarity() < self._rare)
        if isinstance(state, LevelState):
            of_wear = {
                "level": None if math.isnan(state.level) else state.level,
                "read_at": self._records.calendar.own(life.start + state.read_at),
                "remaining_life": state.remaining_life(age),
            }
        return _Outlook(states, spare, flags, of_wear)

    def _row(self, life: Life) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """How urgent it is, and the row."""
        now, own = self._records.end, self._records.calendar.own
        age = max(now - life.start, life.worked_to)
        if self._model.revealed and not life.failed:  # or it would be in the log
            life = replace(life, worked_to=age)
        try:
            plan = self._planner.standing(life)
        except PolicyError as error:
            raise PolicyError(f"for unit {life.unit}: {error}") from error.__cause__
        ages = {a: getattr(plan, f"{a}_at") for a in ACTIONS if getattr(plan, f"{a}_at") < math.inf}
        has_spare, expedite = life.delivered_at is not None, plan.expedite and "order" in ages
        on_order = life.ordered_at is not None and not has_spare
        history = (age, life.age_known, life.worked_to, life.failed_by, has_spare, life.ordered_at)
        key: tuple[Any, ...] = (*history, life.outages, *(visit[:2] for visit in life.visits))
        key += (life.start, life.readings) if self._model.wear else ()
        if key not in self._known:
            self._known[key] = self._outlook(life, age, expedite)
        states, spare, flags, of_wear = self._known[key]
        # A replacement that waits for its spare is nobody's delay.
        doable = {a: at for a, at in ages.items() if a != "replace" or not on_order or at > age}
        row = {
            "unit": life.unit,
            "count": int(life.count),
            "age": age if life.age_known else None,
            **of_wear,
            **dict(zip(STATES, states, strict=True)),
            "spare": "in stock" if has_spare else "in transit" if on_order else "not ordered",
            **{f"{a}_at": own(life.start + ages[a]) if a in ages else None for a in ACTIONS},
            "waits_for_spare": len(doable) < len(ages),
            "expedite": expedite,
            "next": min(doable or ages, key=ages.__getitem__, default=None),
            "overdue": [
                action
                for action, at in doable.items()
                if at * THROUGH < age and own(life.start + at) != own(now)
            ],
            "reason": plan.reason,
            "expected_delivery": own(now + spare.wait) if spare else None,
            "failure_before_delivery": spare.risk if spare else None,
            "flags": [*flags],
            "minimal_repair": plan.minimal_repair,
        }
        soonest = life.start + min(ages.values(), default=math.inf)
        risks = [-1 if math.isnan(probability) else -probability for probability in states[:0:-1]]
        if of_wear:  # of equals, the one with the least life left is first
            risks = [round(risks[0], 2), (of_wear["remaining_life"] or {}).get("p10", 0)]
        is_due = life.failed or soonest <= now
        return (-math.inf if is_due else soonest, *risks, soonest, life.unit), row
