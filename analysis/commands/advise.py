"""`advise`: each unit's likely state, and what to do next."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sparetwin.analysis.engines.base import unsupported
from sparetwin.analysis.fitting.features import STATE_FEATURES
from sparetwin.analysis.fitting.replay import Planner
from sparetwin.analysis.fitting.state import state_now
from sparetwin.analysis.records.lives import Life, Records
from sparetwin.analysis.records.reading import checked_dialect, locate_log, read_records
from sparetwin.analysis.results.advise import ACTIONS, STATES, Advice
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, track
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.model import THROUGH
from sparetwin.twin.notices import Notice, Option


@documented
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
    progress: Report | None = None,
) -> Advice:
    """Say, for each unit in a log, how likely it is to be defective or failed, and what to do next.

    It puts each unit's current life to the scenario's policy.

    Parameters
    ----------
    $scenario
    $log
    at : float, str or date, optional
        The moment to advise for: a number or a date, as in the log. By default its last time.
    $reading
    $set
    $policy
    $out
    $progress

    Returns
    -------
    Advice
        A row for each unit, the most urgent first.

    Examples
    --------
    >>> advice = sparetwin.advise("pump", "pump-log", at="2025-01-15")
    >>> advice.units[0]["next"] in ("inspect", "order", "replace")
    True
    """
    origin, inputs = locate_log(log)
    case = load(scenario, set=set, policy=policy)
    case = replace(case, inputs=case.inputs + inputs)
    check_out(Advice, out, case.inputs)
    dialect, model = checked_dialect(columns, values, sheet, date_order, decimal), case.model
    if why := unsupported(model, STATE_FEATURES):
        raise case.error(
            f"{why}, so there is no formula for a unit's state. Use a scenario without that, such "
            f"as the one that `fit` writes with {Option('--like')} and {Option('--out FILE.toml')}."
        )
    planner = Planner(case.make_policy(), model.revealed)
    with Context.open(progress) as context:
        with naming(origin):
            records = read_records(log, dialect, case.time_unit, model.revealed, ("at", at))
            lives, known = _current_lives(records), dict[Any, tuple[float, float, float]]()
            advised = [
                _advice(life, case, records, planner, known)
                for life in track(lives, "Replaying", len(lives))
            ]
        units = [unit for _, unit in sorted(advised, key=lambda each: each[0])]
        if idle := [u["unit"] for u in units if u["failed"] == 1 and u["next"] is None]:
            template = "The policy plans nothing for these failed units: {units}."
            context.warn("nothing_planned", template, units=_listed(idle))
        if odd := [unit["unit"] for unit in units if math.isnan(unit["normal"])]:
            context.warn(
                "impossible_history",
                "Under this scenario, what was seen of these units is all but impossible, so they "
                "have no probabilities: {units}. Check the time unit, or `fit` to the log.",
                units=_listed(odd),
            )
        return Advice(
            scenario=case,
            at=records.calendar.own(records.end),
            units=units,
            left_out=dict(records.left_out),
            columns=records.columns,
            unused_columns=records.unused_columns,
            notices=(*records.all_notices(), *context.notices),
        ).save(out)


def _current_lives(records: Records) -> list[Life]:
    if records.is_table:
        raise InputError(
            "has a row for each unit, but `advise` needs a log of events. Give the columns unit, "
            "time and event, and start each unit with `installed`."
        )
    lives = [life for life in records.lives if not life.ended and life.count]
    if unknown := [life.unit for life in lives if not (life.age_known or life.failed)]:
        records.left_out["units with no `installed` row, whose age is unknown"] += len(unknown)
        template = "There is no advice for: {units}. Add their ages."
        records.notices.append(Notice("age_unknown", template, units=_listed(unknown)))
    if not (lives := [life for life in lives if life.age_known or life.failed]):
        raise InputError(
            f"has no unit of a known age at that time. Check {Option('--at')}, and start each unit "
            "with an `installed` row."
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
        **dict(zip(STATES, known[history], strict=True)),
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
    risks = [
        -probability if probability == probability else -1 for probability in known[history][:0:-1]
    ]
    is_due = life.failed or soonest <= records.end
    return (-math.inf if is_due else soonest, *risks, soonest, life.unit), row


def _listed(names: list[str]) -> str:
    return ", ".join(names[:10]) + f" and {len(names) - 10:,} more" * (len(names) > 10)
