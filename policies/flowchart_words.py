"""A flowchart in words: its likeliest path, and what it most often does about a defect."""

import math
from collections import defaultdict
from collections.abc import Iterator

from sparetwin.policies.flowchart_steps import Step
from sparetwin.policies.words import Words
from sparetwin.twin.distributions.base import ZERO
from sparetwin.twin.policy import Condition, Spare

_LISTED = 5  # inspections
_RARE = 0.02  # of lives
_WHERE = {
    Spare.NOT_ORDERED: "no spare ordered",
    Spare.IN_TRANSIT: "the spare on its way",
    Spare.IN_STOCK: "the spare in stock",
}


def usual_steps(table: list[Step]) -> list[Step]:
    """For a unit that is always found normal. A delivery's plan is merged into the step before."""
    steps, number = [], 0
    while True:
        step = table[number]
        if step.delivered:
            options = [table[each] for each in step.delivered] + [step] * (step.normal is not None)
            then = max(options, key=lambda each: _share(table, each))
            step = then._replace(age=step.age, order_at=step.order_at, expedite=step.expedite)
        steps.append(step._replace(share=table[number].share))
        if step.normal is None:
            return steps
        number = step.normal


def _share(table: list[Step], step: Step) -> float:
    is_delivery = step.delivered_by is not None
    return step.share if is_delivery or step.normal is None else table[step.normal].share


def described(table: list[Step], expedite_failure: bool, words: Words) -> Iterator[str]:
    words = words._replace(digits=min(words.digits, 3))
    usual = usual_steps(table)
    usual = usual[
        : max(index + 1 for index, x in enumerate(usual) if x.share >= _RARE or not index)
    ]
    yield from _inspections([step.inspect_at for step in usual if step.inspect_at], words)
    ordering = next((step for step in usual if step.order_at is not None), None)
    if ordering is None:
        yield "Order the spare when it is needed."
    else:
        yield words.order(ordering.order_at, other_needs=True).replace(
            " the spare", " the spare by emergency order" if ordering.expedite else " the spare"
        )
    for step in usual:
        if (
            step.inspect_at
            and step.inspect_at == step.delivered_by
            and words.model.lead_time != ZERO
        ):
            yield f"The inspection at about {words.duration(step.inspect_at)} waits for the spare."
    if (last := usual[-1]).replace_at is not None and last.inspect_at is None:
        age = max(last.replace_at, ready := max(last.age or 0, last.order_at or 0))
        on_delivery = age == ready and last.delivered_by and words.model.lead_time != ZERO
        when = "when the spare comes" if on_delivery else f"at age {words.duration(age)}"
        yield f"{'If nothing has been found, r' if len(usual) > 1 else 'R'}eplace the unit {when}."
    yield from _on_defects(table, words)
    how = ", by emergency order if none is on its way" * expedite_failure
    yield f"Replace a failed unit as soon as there is a spare{how}."


def _inspections(ages: list[float], words: Words) -> Iterator[str]:
    if not ages:
        yield "Never inspect."
        return
    first, rest = ages[:_LISTED], ages[_LISTED - 1 :]
    listed = f"While all is normal, inspect at age{'s' * (len(first) > 1)} {words.durations(first)}"
    if len(rest) < 2:
        yield f"{listed}."
        return
    start, end = words.duration(rest[1] - rest[0]), words.duration(rest[-1] - rest[-2])
    trend = f", which becomes every {end} by age {words.duration(rest[-1])}" * (start != end)
    yield f"{listed}, and then every {start}{trend}."


def _on_defects(table: list[Step], words: Words) -> Iterator[str]:
    """For each state of the spare, the likeliest step of each common kind."""
    for spare, where in _WHERE.items():
        kinds: dict[tuple[bool, ...], list[Step]] = defaultdict(list)
        for step in table:
            if step.age and step.report is Condition.DEFECTIVE and step.spare is spare:
                then = once_delivered(table, step)
                kinds[step.order_at is None, step.expedite, then.inspect_at is None].append(step)
        groups = sorted(kinds.values(), key=lambda steps: -_total(steps))
        if (total := sum(map(_total, groups))) >= _RARE:
            usual, *others = (
                max(steps, key=lambda step: step.share)
                for steps in groups[:2]
                if steps is groups[0] or _total(steps) > 0.05 * total
            )
            yield f"On finding a defect with {where}, {_action(table, usual, words)}."
            for step in others:
                age = words.duration(step.age or 0)
                yield f"But at some ages, such as {age}, {_action(table, step, words)}."


def _total(steps: list[Step]) -> float:
    return sum(step.share for step in steps)


def once_delivered(table: list[Step], step: Step) -> Step:
    return max((table[x] for x in step.delivered), key=lambda each: each.share, default=step)


def _action(table: list[Step], step: Step, words: Words) -> str:
    def later(age: float) -> str:
        return f"about {words.duration(age - now)} later" if age > now else "at once"

    now, then, order = step.age or 0, once_delivered(table, step), ""
    if step.order_at is not None:
        order = f"order one {later(step.order_at)}{' by emergency order' * step.expedite}, and "
    if then.inspect_at is not None:
        on_delivery = step.delivered and then.inspect_at == then.delivered_by
        return f"{order}look again {'when it comes' if on_delivery else later(then.inspect_at)}"
    ready = then.delivered_by or (math.inf if step.spare is not Spare.IN_STOCK else 0)
    on_delivery = (then.replace_at or 0) < ready and words.model.lead_time != ZERO
    return (
        f"{order}replace the unit {'when it comes' if on_delivery else later(then.replace_at or 0)}"
    )
