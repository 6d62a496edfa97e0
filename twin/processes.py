"""The SimPy processes that act on a unit. The supplier's is in `twin.supplier`."""

import math
from collections.abc import Callable, Iterable

from simpy import Environment
from simpy.events import ProcessGenerator

from twin.agenda import Step
from twin.model import ShockLoads
from twin.records import Cause, Cycle
from twin.streams import Fate
from twin.unit import Unit


def shock_arrivals(unit: Unit, shocks: Iterable[tuple[float, float]]) -> ProcessGenerator:
    """Figure 1: shocks strike until a load exceeds the threshold, at age X1."""
    threshold = unit.model.shock.threshold if isinstance(unit.model.shock, ShockLoads) else 0.0
    for arrival, load in shocks:
        age = yield unit.agenda.book(Step.SHOCK, arrival)
        if load > threshold:
            unit.fail(age, Cause.SHOCK, load)
            return
        unit.withstand(age, load)


def degradation(unit: Unit, defect: float, delay: float) -> ProcessGenerator:
    """Figure 2: a defect starts at age X2, and becomes a failure X3 later."""
    age = yield unit.agenda.book(Step.WEAR, defect)
    unit.become_defective(age)
    age = yield unit.agenda.book(Step.WEAR, defect + delay)
    unit.fail(age, Cause.WEAR, math.inf)


def inspector(unit: Unit) -> ProcessGenerator:
    """Looks at the unit whenever the current plan says so."""
    while True:
        age = yield unit.agenda.next(Step.INSPECTION)
        unit.inspect(age)


def buyer(unit: Unit) -> ProcessGenerator:
    """Orders the spare at the age that the current plan gives."""
    while True:
        age = yield unit.agenda.next(Step.ORDER)
        unit.order_spare(age)


def lives(
    env: Environment, unit: Unit, fates: Iterable[Fate], done: Callable[[Cycle], None]
) -> ProcessGenerator:
    """Installs one new unit after another, and replaces each when that is due and possible."""
    env.process(inspector(unit))
    env.process(buyer(unit))
    for fate in fates:
        unit.renew(fate.inspection_luck)
        env.process(shock_arrivals(unit, fate.shocks))
        env.process(degradation(unit, fate.defect, fate.delay))
        while True:
            age = yield unit.agenda.next(Step.REPLACEMENT)
            if unit.call_for_spare(age):
                break
        done(unit.replace())
