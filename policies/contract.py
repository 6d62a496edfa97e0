"""Checks that a policy is a pure function that acts, by running it on the twin and asking again."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sparetwin.policies.built_in import as_built_in, is_data
from sparetwin.twin.consulting import PLAN_FIELDS, Fault, consult, policy_error
from sparetwin.twin.errors import InputError, PolicyError, ReadsCalendar
from sparetwin.twin.history import extended
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Condition, Inspection, Observation, Plan, Policy, Spare
from sparetwin.twin.replication import Replication, run_cycles
from sparetwin.twin.withheld import Needed, UnknownTime

_MAX_QUESTIONS = 30_000
_MAX_LOOKS_AT_A_FAILURE = 20_000
_ASKED_AGAIN, _CALENDAR_QUESTIONS = 2000, 500
_MAX_QUIET_LOOKS = 20_000
_Answer = tuple[Any, ...]  # the values of `PLAN_FIELDS`


class Impure(PolicyError):
    """The policy's plan depends on more than the observation."""


class _Enough(BaseException):
    """Ends a run from within the policy."""


class _Recorder(Policy):
    def __init__(self, policy: Policy, most: int = _MAX_QUESTIONS) -> None:
        self._policy, self._most, self._failed_for = policy, most, 0
        self.answers: list[tuple[Observation, _Answer]] = []

    def decide(self, seen: Observation) -> Plan:
        self._failed_for = self._failed_for + 1 if seen.condition is Condition.FAILED else 0
        if self._failed_for > _MAX_LOOKS_AT_A_FAILURE:
            remedy = "Give `replace_at` when the condition is FAILED."
            raise policy_error(self._policy, seen, "never replaces a failed unit", remedy)
        if len(self.answers) >= self._most:
            raise _Enough
        answer: _Answer = consult(self._policy, seen)[:-1]
        self.answers.append((seen, answer))
        return Plan(**dict(zip(PLAN_FIELDS, answer, strict=True)))


def require_pure(
    policy: Policy, model: Model, cycles: int, checkpoint: Callable[[], None], seed: int = 0
) -> int:
    """Raise a `PolicyError` at the first fault. Otherwise, say how many plans were checked."""
    generators, drew = _shared_generators(), False

    def between_plans() -> None:
        """A display of progress may draw random numbers of its own."""
        nonlocal generators, drew
        drew |= _shared_generators() != generators
        checkpoint()
        generators = _shared_generators()

    # Under the policy's own name, so that the twin's errors name it.
    recorder: _Recorder = type(type(policy).__name__, (_Recorder,), {})(policy)
    with suppress(_Enough):
        _run(model, recorder, seed, cycles, between_plans)
    between_plans()
    remedy = "A plan must follow from the observation alone."
    # In a worker's thread, the change could come from any other. Asking again must do there.
    if drew and threading.current_thread() is threading.main_thread():
        if model.processes:
            remedy += " If it is a process that draws them, use `twin.rng` there."
        who = f"The policy {type(policy).__name__}{' or a process' * bool(model.processes)}"
        raise Impure(f"{who} draws random numbers. {remedy}")
    again = min(len(recorder.answers), _ASKED_AGAIN)
    for seen, first in random.Random(seed).sample(recorder.answers, again):
        checkpoint()
        if (second := consult(policy, seen)[:-1]) != first:
            what = (
                "keeps state or draws random numbers: for one observation it planned "
                f"{_shown(first)}, and then {_shown(second)}"
            )
            raise Impure(*policy_error(policy, seen, what, remedy).args)
    return len(recorder.answers)


def require_contract(
    policy: Policy, model: Model, cycles: int, checkpoint: Callable[[], None], seed: int = 0
) -> int:
    """As `require_pure`. It also finds state that has not yet changed a plan."""
    checked = require_pure(policy, model, cycles, checkpoint, seed)
    before = dict(_state(policy))  # after one run, by which a cache is full
    require_pure(policy, model, cycles, checkpoint, seed)
    if changed := [name for name, value in _state(policy) if before.get(name) != value]:
        raise Impure(
            f"The policy {type(policy).__name__} keeps state: `decide` changes `{changed[0]}`. "
            "Work it out from `seen.inspections` instead."
        )
    return checked


def reads_calendar(policy: Policy, model: Model) -> bool:
    """Whether, in a short run on the calendar, any of its plans would differ without that.

    This finds what the stand-in for `installed_at` cannot notice, such as a test of its type.
    """
    recorder = _Recorder(policy, _CALENDAR_QUESTIONS)
    reads: list[str] = []
    unknown: Any = UnknownTime("installed_at", reads)
    with suppress(_Enough, InputError):
        Replication(replace(model.alone(), processes=()), recorder, 0, 0).run(events=10_000)
    try:
        if any(consult(policy, seen)[:-1] != plan for seen, plan in recorder.answers):
            return False  # it is not pure, so a difference would show nothing
        blind = ((replace(seen, installed_at=unknown), plan) for seen, plan in recorder.answers)
        return any(consult(policy, seen)[:-1] != plan for seen, plan in blind) or bool(reads)
    except (Needed, PolicyError):
        return bool(reads)


def require_an_end(policy: Policy, model: Model) -> None:
    """Where a failure can be missed for ever, normal reports alone must lead to a replacement."""
    if model.processes or (model.coverage == 1 and model.missed_failure < 1):
        return
    seen = new = model.first_observation()
    is_steady = bool(as_built_in(type(policy))) and not is_data(type(policy))
    for _ in range(1 if is_steady else _MAX_QUIET_LOOKS):  # a steady rule knows its limit at once
        inspect, order, replace, _, repair, *_ = consult(policy, seen)
        if replace < np.inf and (is_steady or replace < inspect):
            return
        if repair < np.inf or (inspect == np.inf and not is_steady):
            return  # only an engine can follow it
        age, inspections = max(inspect, seen.age), seen.inspections
        ordered_at = seen.ordered_at
        if ordered_at is None and order <= age:
            ordered_at = max(order, seen.age)
        spare = Spare.NOT_ORDERED if ordered_at is None else Spare.IN_STOCK
        inspections = extended(inspections, Inspection(age, Condition.NORMAL, spare))
        seen = Observation(
            age, Condition.NORMAL, inspections, ordered_at, ordered_at, level_range=new.level_range
        )
    raise Fault.NEVER_FINDS.of(policy, new if is_steady else seen)


def _run(
    model: Model, policy: _Recorder, seed: int, cycles: int, checkpoint: Callable[[], None]
) -> None:
    """On the calendar, where single cycles would not show the policy all that it reads."""
    if model.is_like_one_unit:
        with suppress(ReadsCalendar):
            run_cycles(model, policy, seed, range(cycles), checkpoint=checkpoint)
            return
        policy.answers.clear()
    model = model if model.processes else model.alone()
    Replication(model, policy, seed, 0, checkpoint=checkpoint).run(cycles=cycles)


def _state(policy: Policy) -> Iterator[tuple[str, str]]:
    for name in dir(policy):
        if not name.startswith("__") and not callable(value := getattr(policy, name, len)):
            is_generator = isinstance(value, np.random.Generator | random.Random)
            if is_generator or " at 0x" not in repr(value):
                yield name, repr(_generator_state(value) if is_generator else value)


def _generator_state(generator: Any) -> Any:
    is_builtin = isinstance(generator, random.Random)
    return generator.getstate() if is_builtin else generator.bit_generator.state


def _shared_generators() -> tuple[Any, ...]:
    state: Any = np.random.get_state()  # noqa: NPY002, it is the legacy one that users call
    return random.getstate(), state[1].tobytes(), state[2:]


def _shown(plan: _Answer) -> str:
    given = [
        f"{n}={v}" for n, v in zip(PLAN_FIELDS, plan, strict=True) if v is not False and v < np.inf
    ]
    return f"Plan({', '.join(given)})"
