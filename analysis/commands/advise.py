"""`advise`: each unit's likely state, and what to do next."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sparetwin.analysis.fitting.replay import Planner
from sparetwin.analysis.fitting.state import state_now
from sparetwin.analysis.records.lives import Life, Records
from sparetwin.analysis.records.reading import checked_dialect, locate_log, read_records
from sparetwin.analysis.results.performance import ScenarioResult, column_notes, reading_warnings
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.progress import track
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.model import THROUGH, ShockLoads
from sparetwin.twin.wording import figure

ACTIONS = ("inspect", "order", "repair", "replace")
_STATES = ("normal", "defective", "failed")


@dataclass(frozen=True, repr=False, kw_only=True)
class Advice(ScenarioResult):
    FIGURE_SIZE = (9, 6)

    at: float | str  # in the log's own time, as are the actions
    units: list[dict[str, Any]]  # the most urgent first
    left_out: dict[str, int]
    columns: dict[str, str]
    unused_columns: list[str]

    def _content(self) -> dict[str, Any]:
        names = ("at", "units", "left_out", "columns", "unused_columns")
        return super()._content() | {name: getattr(self, name) for name in names}

    def _rows(self) -> list[dict[str, Any]]:
        return [unit | {"overdue": " ".join(unit["overdue"])} for unit in self.units]

    def _sections(self) -> list[str]:
        actions = [a for a in ACTIONS if any(unit[f"{a}_at"] is not None for unit in self.units)]
        rows = [
            (
                unit["unit"],
                figure(unit["age"], 4) if unit["age"] is not None else "-",
                *("-" if math.isnan(unit[state]) else f"{unit[state]:.1%}" for state in _STATES),
                unit["spare"],
                *(_when(unit, action) for action in actions),
            )
            for unit in self.units
        ]
        header = ("Unit", "Age", *map(str.title, (*_STATES, "spare", *actions)))
        note = f"At {_shown(self.at)}, most urgent first. Ages are in {self._times}."
        if any(unit["overdue"] for unit in self.units):
            note += " An action marked ! is overdue: do it now."
        notes = [note, *column_notes(self.columns, self.unused_columns)]
        return [self._heading(), table(header, rows), paragraph(" ".join(notes))]

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.records import states

        title = f"{self.scenario.name}\nAt {_shown(self.at)}, most urgent first"
        states(ax, self.units, [_next_step(unit) for unit in self.units], title)


def advise(
    scenario: Source,
    log: Any,
    *,
    at: Any = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[Any, str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Advice:
    """Put each unit's current life, from a file or a DataFrame, to the scenario's policy.

    `at` is a number or a date, as in the log, and by default the log's last time.
    """
    origin, inputs = locate_log(log)
    case = load(scenario, set=set, policy=policy)
    case = replace(case, inputs=case.inputs + inputs)
    Advice._targets(out, case.inputs)
    dialect, model = checked_dialect(columns, values, sheet, date_order, decimal), case.model
    if isinstance(model.shock, ShockLoads) and model.shock.are_dependent:
        raise case.error(
            "shocks and wear act on each other, so there is no formula for a unit's state. Use the "
            "scenario that `fit LOG --like SCENARIO --out FILE.toml` writes, where they do not."
        )
    planner = Planner(case.make_policy(), model.revealed)
    with naming(origin):
        records = read_records(log, dialect, case.time_unit, model.revealed, ("at", at))
        lives, known = _current_lives(records), dict[Any, tuple[float, float, float]]()
        advised = [
            _advice(life, case, records, planner, known)
            for life in track(lives, "Replaying", len(lives))
        ]
    units = [unit for _, unit in sorted(advised, key=lambda each: each[0])]
    warnings = reading_warnings(records)
    if idle := [u["unit"] for u in units if u["failed"] == 1 and u["next"] is None]:
        warnings.append(f"The policy plans nothing for these failed units: {_listed(idle)}.")
    if odd := [unit["unit"] for unit in units if math.isnan(unit["normal"])]:
        warnings.append(
            f"Under this scenario, what was seen of these units is all but impossible, so they "
            f"have no probabilities: {_listed(odd)}. Check the time unit, or `fit` to the log."
        )
    now, left_out = records.calendar.own(records.end), dict(records.left_out)
    result = Advice(
        scenario=case,
        at=now,
        units=units,
        left_out=left_out,
        columns=records.columns,
        unused_columns=records.unused_columns,
        warnings=tuple(warnings),
    )
    return result.save(out)


def _current_lives(records: Records) -> list[Life]:
    if records.is_table:
        raise InputError(
            "has a row for each unit, but `advise` needs a log of events. Give the columns unit, "
            "time and event, and start each unit with `installed`."
        )
    lives = [life for life in records.lives if not life.ended and life.count]
    if unknown := [life.unit for life in lives if not (life.age_known or life.failed)]:
        records.left_out["units with no `installed` row, whose age is unknown"] += len(unknown)
        records.warnings.append(f"There is no advice for: {_listed(unknown)}. Add their ages.")
    if not (lives := [life for life in lives if life.age_known or life.failed]):
        raise InputError(
            "has no unit of a known age at that time. Check --at, and start each unit with an "
            "`installed` row."
        )
    return lives


def _advice(
    life: Life,
    case: Scenario,
    records: Records,
    planner: Planner,
    known: dict[Any, tuple[float, float, float]],
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """How urgent it is, and the row."""
    age = max(records.end - life.start, life.worked_to)
    if case.model.revealed and not life.failed:  # or it would be in the log
        life = replace(life, worked_to=age)
    history = (age, life.worked_to, life.failed, *(visit[:2] for visit in life.visits))
    if history not in known:
        known[history] = state_now(life, age, case.model)
    try:
        plan = planner.standing(life)
    except PolicyError as error:
        raise PolicyError(f"for unit {life.unit}: {error}") from error.__cause__
    ages = {a: getattr(plan, f"{a}_at") for a in ACTIONS if getattr(plan, f"{a}_at") < math.inf}
    has_spare = life.delivered_at is not None
    on_order = life.ordered_at is not None and not has_spare
    # A replacement that waits for its spare is nobody's delay.
    doable = {a: at for a, at in ages.items() if a != "replace" or not on_order or at > age}
    own = records.calendar.own
    row = {
        "unit": life.unit,
        "count": int(life.count),
        "age": age if life.age_known else None,
        **dict(zip(_STATES, known[history], strict=True)),
        "spare": "in stock" if has_spare else "in transit" if on_order else "not ordered",
        **{f"{a}_at": own(life.start + ages[a]) if a in ages else None for a in ACTIONS},
        "waits_for_spare": len(doable) < len(ages),
        "expedite": plan.expedite and "order" in ages,
        "next": min(doable or ages, key=ages.__getitem__, default=None),
        "overdue": [
            action
            for action, at in doable.items()
            if at * THROUGH < age and own(life.start + at) != own(records.end)
        ],
        "reason": plan.reason,
    }
    soonest = life.start + min(ages.values(), default=math.inf)
    risks = [-chance if chance == chance else -1 for chance in known[history][:0:-1]]
    is_due = life.failed or soonest <= records.end
    return (-math.inf if is_due else soonest, *risks, soonest, life.unit), row


def _when(unit: dict[str, Any], action: str) -> str:
    if (time := unit[f"{action}_at"]) is None:
        return "-"
    if action == "replace" and unit["waits_for_spare"]:
        return "on delivery"
    urgent = " (emergency)" * (action == "order" and unit["expedite"])
    return _shown(time) + urgent + " !" * (action in unit["overdue"])


def _next_step(unit: dict[str, Any]) -> str:
    return f"{unit['next']} {_when(unit, unit['next'])}" if unit["next"] else "nothing planned"


def _shown(time: float | str) -> str:
    return time.replace("T", " ")[:16] if isinstance(time, str) else f"{time:,.7g}"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:10]) + f" and {len(names) - 10:,} more" * (len(names) > 10)
