"""The steps of a flowchart, read and checked."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sparetwin.policies.kinds import check_time
from sparetwin.twin.consulting import is_number
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.policy import Condition, Spare

MAX_STEPS = 10_000  # or a scenario file could not hold them


class Step(NamedTuple):
    """A plan, and by their numbers the steps that follow it."""

    # It starts at an inspection (or for the first, when new), or else on a delivery.
    age: float | None = None
    report: Condition = Condition.NORMAL
    spare: Spare = Spare.NOT_ORDERED
    delivered_by: float | None = None
    share: float = 1.0  # of lives come to it
    inspect_at: float | None = None
    order_at: float | None = None
    expedite: bool = False
    replace_at: float | None = None
    normal: int | None = None
    defective: int | None = None
    delivered: tuple[int, ...] = ()

    def after(self, report: Condition) -> int | None:
        return self.normal if report is Condition.NORMAL else self.defective


class Rows(tuple[dict[str, Any], ...]):
    """Steps as a file holds them. They are too many to print."""

    def __str__(self) -> str:
        return f"({len(self):,})"

    __repr__ = __str__


def read_steps(rows: Any) -> list[Step]:
    if not (isinstance(rows, Sequence) and rows and all(isinstance(x, Mapping) for x in rows)):
        raise InputError("steps must be a list of tables. `best` writes one.")
    if len(rows) > MAX_STEPS:
        raise InputError(f"steps has {len(rows):,} tables, and the limit is {MAX_STEPS:,}.")
    steps = [_read(f"steps.{number}", row, len(rows)) for number, row in enumerate(rows)]
    if steps[0].age != 0:
        raise InputError("steps.0 is for a new unit. Give it age = 0.")
    for number, step in enumerate(steps):
        _check_links(f"steps.{number}", step, steps)
    return steps


def _read(key: str, row: Mapping[str, Any], count: int) -> Step:
    row = {str(name).strip().lower(): value for name, value in row.items()}
    values = {name: _value(f"{key}.{name}", name, value, count) for name, value in row.items()}
    step = Step(**values)
    if (step.age is None) == (step.delivered_by is None):
        raise InputError(f"{key} needs an age, or else delivered_by. Give just one.")
    return step


def _value(key: str, name: str, value: Any, count: int) -> Any:
    if name not in Step._fields:
        raise InputError(f"{key} is not a key of a step. {suggest(name, Step._fields)}")
    if name in ("report", "spare"):
        known = {x.value: x for x in (Spare if name == "spare" else [*Condition][:2])}
        if (found := known.get(str(value).strip().lower())) is None:
            raise InputError(f"{key} is {value!r}. Give one of: {', '.join(known)}.")
        return found
    if name == "expedite":
        return check_flag(key, value)
    if name == "delivered":
        listed = value if isinstance(value, list | tuple) else [value]
        return tuple(_value(key, "normal", each, count) for each in listed)
    if isinstance(value, str):  # a number may be in quotes
        with suppress(ValueError):
            value = float(value)
    if name in ("normal", "defective"):
        if not (is_number(value) and value in range(count)):
            raise InputError(f"{key} is {value!r}. Give a step's number, from 0 to {count - 1}.")
        return int(value)
    check_time(key, value, zero=True)
    return float(value)


def check_format(given: Any, known: int) -> None:
    if given != known:
        raise InputError(
            f"format is {given!r}, and this version reads {known}. Upgrade sparetwin, or make the "
            "policy afresh with `best`."
        )


def check_flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} is {value!r}. Give true or false.")
    return value


def _check_links(key: str, step: Step, steps: list[Step]) -> None:
    if step.inspect_at is not None and step.inspect_at <= (step.age or 0):
        raise InputError(f"{key}.inspect_at is an age, and not a gap. Give one above its `age`.")
    for report in (Condition.NORMAL, Condition.DEFECTIVE):
        if (number := step.after(report)) is not None:
            then = steps[number]
            if then.report is not report or not is_same(then.age, step.inspect_at):
                raise InputError(
                    f"{key}.{report.value} is {number}, so that step needs this one's inspect_at "
                    f'as its age, and report = "{report.value}". Make them agree.'
                )
    ends = [steps[number].delivered_by for number in step.delivered]
    if None in ends or ends != sorted(end or 0 for end in ends):
        raise InputError(f"{key}.delivered must list steps whose delivered_by rises. Mend it.")


def is_same(age: float | None, other: float | None) -> bool:
    return age is not None and other is not None and math.isclose(age, other, rel_tol=1e-8)
