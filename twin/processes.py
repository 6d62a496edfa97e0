"""The SimPy processes that act on a unit. Those of supply are in `supplier` and `store`."""

import math
from collections.abc import Callable, Iterable

from simpy.events import ProcessGenerator

from twin.agenda import Step
from twin.model import ShockLoads
from twin.policy import Condition
from twin.records import Cause
from twin.streams import Fate
from twin.unit import Unit


def shock_arrivals(unit: Unit, shocks: Iterable[tuple[float, float]]) -> ProcessGenerator:
    """Figure 1: shocks strike until a load exceeds the threshold, at age X1."""
    loads = unit.model.shock
    for arrival, load in shocks:
        age = yield unit.agenda.book(Step.SHOCK, arrival)
        if not isinstance(loads, ShockLoads) or load > (
            loads.threshold if unit.state is Condition.NORMAL else loads.defective_threshold
        ):
            unit.fail(age, Cause.SHOCK, load)
            return
        unit.withstand(age, load, loads.damage * load)


def degradation(unit: Unit, defect: float, delay: float) -> ProcessGenerator:
    """Figure 2: a defect starts at X2, and becomes a failure X3 later."""
    age = yield unit.wear_reaches(defect)
    unit.become_defective(age)
    age = yield unit.wear_reaches(defect + delay)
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


def repairer(unit: Unit, success: float) -> ProcessGenerator:
    """Repairs at the age that the current plan gives. If the defect goes, wear starts afresh."""
    while True:
        age = yield unit.agenda.next(Step.REPAIR)
        luck, defect, delay = next(unit.fate.repairs)
        if unit.repair(age, works=luck < success):
            unit.site.clock.process(degradation(unit, defect, delay))


def lives(unit: Unit, fates: Iterable[Fate], done: Callable[[Unit], None]) -> ProcessGenerator:
    """Installs one new unit after another, and replaces each when that is due and possible."""
    env, agenda = unit.site.clock, unit.agenda
    env.process(inspector(unit))
    env.process(buyer(unit))
    if unit.model.repair_success is not None:
        env.process(repairer(unit, unit.model.repair_success))
    for fate in fates:
        unit.renew(fate)
        env.process(degradation(unit, fate.defect, fate.delay))
        env.process(shock_arrivals(unit, fate.shocks))
        while True:
            age = yield agenda.next(Step.REPLACEMENT)
            if unit.fall_due(age):
                break
        if duration := unit.start_work():
            age = yield agenda.book(Step.REPLACEMENT, age + duration)
        unit.end_work(age)
        done(unit)
