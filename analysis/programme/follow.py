"""Follows a sweep's plans from a new unit on, and writes down the steps that it can come to.

Each step is planned afresh for the belief that it really meets. A step that would save next to
nothing is left out, which keeps the flowchart small and quick to evaluate.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.programme.backup import IN_STOCK, NO_ORDER, NOT_ORDERED, Backup, Choices
from sparetwin.analysis.programme.sweep import Beliefs, Sweep, new_unit
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.policy import Spare

_REPORTS = ("normal", "defective")
_IMPOSSIBLE = 1e-13


@dataclass(eq=False)
class _Step:
    row: dict[str, Any]
    share: float = 0.0  # of lives that come to it
    links: dict[str, "_Step"] = field(default_factory=dict)  # by report
    delivered: list["_Step"] = field(default_factory=list)


class _Arrival(NamedTuple):
    """At an inspection that gives one report."""

    links: dict[str, _Step]  # of the steps that it comes from
    belief: Array
    probability: float
    values: Array  # of each of the sweep's plans


class Follower:
    """`fee` is the least that a further step must save in a cycle, on average."""

    def __init__(self, sweep: Sweep, fee: float) -> None:
        self._values, self._grid, self._fee = sweep.values, sweep.values.grid, fee
        self._fees = np.full((self._grid.last + 1, sweep.values.states), fee)
        self._arrivals: dict[int, dict[tuple[int, int], list[_Arrival]]] = defaultdict(
            lambda: defaultdict(list)
        )
        self._steps: list[_Step] = []
        self._met: list[tuple[float, int, float, Array]] = []
        self._arrivals[0][NOT_ORDERED, 0] = [
            _Arrival({}, new_unit(self._grid)[0][0], 1, np.ones(1))
        ]
        for age in range(self._grid.last + 1):
            if age in self._arrivals:
                checkpoint()
                self._plan(age, Backup(sweep.values, age, int(sweep.reaches[age])))

    def beliefs(self) -> Beliefs:
        return Beliefs(self._grid.layout.step, *map(np.array, zip(*self._met, strict=True)))

    def rows(self) -> list[dict[str, Any]]:
        """As `Flowchart` takes them. Deliveries that lead to the same plan share a row."""
        numbers = {step: number for number, step in enumerate(self._steps)}

        def linked(step: _Step) -> dict[str, Any]:
            return step.row | {report: numbers[each] for report, each in step.links.items()}

        rows, shared = [*map(linked, self._steps)], dict[tuple[Any, ...], int]()
        shares = [step.share for step in self._steps]
        for step, row in zip(self._steps, rows.copy(), strict=True):
            for then in step.delivered:
                own = linked(then)
                if (number := shared.setdefault(tuple(own.items()), len(rows))) == len(rows):
                    rows.append(own)
                    shares.append(0.0)
                shares[number] += then.share
                row.setdefault("delivered", []).append(number)
        return [row | {"share": float(f"{x:.2g}")} for row, x in zip(rows, shares, strict=True)]

    def _plan(self, age: int, backup: Backup) -> None:
        groups = [
            (state, report, group)
            for (state, report), arrivals in sorted(self._arrivals.pop(age).items())
            for group in self._grouped(arrivals)
        ]
        beliefs = np.array([sum(each.belief for each in group) for *_, group in groups])
        reports = np.array([report for _, report, _ in groups])
        choices, moved = backup.choose(beliefs, reports, self._fees), backup.moved(beliefs)
        for index, (state, report, group) in enumerate(groups):
            share = sum(each.probability for each in group)
            spare = {NOT_ORDERED: Spare.NOT_ORDERED, IN_STOCK: Spare.IN_STOCK}.get(state)
            row = {"age": self._age(age), "report": _REPORTS[report]}
            row["spare"] = (spare or Spare.IN_TRANSIT).value
            self._steps.append(step := _Step(row, share))
            self._met.append((self._grid.ages[age], report, share, beliefs[index]))
            for each in group:
                each.links[_REPORTS[report]] = step
            self._fill(step, _Place(age, choices, index, moved[:, :, index]), state)

    def _grouped(self, arrivals: list[_Arrival]) -> list[list[_Arrival]]:
        """By their best plans, less those plans that save too little."""
        values = np.array([each.values for each in arrivals])
        kept = np.unique(values.argmin(axis=1)).tolist()
        while len(kept) > 1:
            fewer = [[plan for plan in kept if plan != out] for out in kept]
            totals = [values[:, each].min(axis=1).sum() for each in fewer]
            if min(totals) > values[:, kept].min(axis=1).sum() + self._fee:
                break
            kept = fewer[int(np.argmin(totals))]
        groups = defaultdict(list)
        for each, plan in zip(arrivals, values[:, kept].argmin(axis=1), strict=True):
            groups[plan].append(each)
        return [*groups.values()]

    def _fill(self, step: _Step, at: "_Place", state: int) -> None:
        choices, transit = at.choices, self._values.transit
        supplier, when = int(choices.supplier[at.row]), int(choices.when[at.row])
        if state == IN_STOCK:
            self._act(step, at, int(choices.action[at.row, 0]), 1.0)
        elif state != NOT_ORDERED:
            supplier = int(np.searchsorted(transit, state)) - 1
            self._await(step, at, supplier, transit[supplier] - state)
        elif supplier == NO_ORDER:
            self._inspect(step, at, when, NOT_ORDERED, 1.0)
        else:
            step.row["order_at"] = self._age(at.age + when)
            step.row |= {"expedite": True} if supplier else {}
            self._await(step, at, supplier, when)

    def _await(self, step: _Step, at: "_Place", supplier: int, order: int) -> None:
        supply, plan = self._grid.supplies[supplier], at.choices.awaiting[supplier]
        placed, until = at.age + order, int(plan.until[at.row, order - plan.first])
        if until < supply.cells and (away := supply.away[placed, until]) > 0:
            state = self._values.transit[supplier] + until
            self._inspect(step, at, order + until, state, away)
        shares = supply.at_start[placed] + supply.at_end[placed]
        inspects, runs = at.choices.inspects[at.row], list[list[Any]]()
        for w in range(0 if order >= 0 else 1 - order, until + 1):
            if shares[w] > _IMPOSSIBLE:
                n = int(at.choices.action[at.row, order + w])
                if plan.at_once[at.row, order - plan.first, w]:
                    # A replacement whose age is past means now, so the last one may serve.
                    goes_on = runs and runs[-1][0] < order + w and not inspects[runs[-1][0]]
                    n = runs[-1][0] if goes_on else 0
                if not runs or runs[-1][0] != n:
                    runs.append([n, 0.0, 0])
                runs[-1][1:] = runs[-1][1] + shares[w], order + w
        is_prompt = len(runs) == 1 and runs[0][0] <= max(order, 0) and not inspects[runs[0][0]]
        if is_prompt and until == supply.cells and step.row["report"] == _REPORTS[1]:
            step.row["replace_at"] = self._age(at.age + max(order, 0))  # it waits for the spare
            return
        if runs and inspects[runs[-1][0]] and supply.cells and "inspect_at" not in step.row:
            # For a spare that is far later than planned: the inspection does not wait for ever.
            step.row["inspect_at"] = self._age(at.age + max(runs[-1][0], order + until))
        for n, share, end in runs:
            step.delivered.append(then := _Step({"delivered_by": self._age(at.age + end)}))
            then.share = share * float(at.beliefs[0] @ self._grid.working[at.age])
            self._act(then, at, n, share)

    def _act(self, step: _Step, at: "_Place", n: int, share: float) -> None:
        if at.choices.inspects[at.row, n]:
            self._inspect(step, at, n, IN_STOCK, share)
        else:
            step.row["replace_at"] = self._age(at.age + n)

    def _inspect(self, step: _Step, at: "_Place", n: int, state: int, share: float) -> None:
        """`share` is the probability of the spare's state. One in transit keeps its own."""
        age, before = at.age + n, at.beliefs[n] * (share if state == IN_STOCK else 1)
        step.row["inspect_at"], self._fees[age, state] = self._age(age), 0
        for report, (normal, defective) in enumerate(self._values.likelihoods):
            belief = defective * before
            belief[0] += (normal - defective) * before.sum()
            probability = float(belief @ self._grid.working[age]) * (
                1 if state == IN_STOCK else share
            )
            if probability > _IMPOSSIBLE:
                values = self._values.after[report][age, state] @ before
                self._arrivals[age][state, report].append(
                    _Arrival(step.links, belief, probability, values)
                )

    def _age(self, index: int) -> float:
        return float(f"{self._grid.ages[index]:.12g}")


class _Place(NamedTuple):
    """One step's part of the choices at an age."""

    age: int
    choices: Choices
    row: int
    beliefs: Array  # its own, at each later age
