"""The SimPy processes that act on a unit. Those of a store are in `store`."""

import math
from collections.abc import Callable, Iterable

from simpy.events import ProcessGenerator

from sparetwin.twin.model import ShockLoads
from sparetwin.twin.policy import NORMAL
from sparetwin.twin.records import Cause
from sparetwin.twin.streams import Fate
from sparetwin.twin.unit import Unit


def shock_arrivals(unit: Unit) -> ProcessGenerator:
    """Figure 1: shocks strike until a load exceeds the threshold, at age X1."""
    loads = unit.model.shock
    while True:
        age = yield unit.agenda.shock.next()
        if not isinstance(loads, ShockLoads) or unit.load > (
            loads.threshold if unit.state is NORMAL else loads.defective_threshold
        ):
            unit.fail(age, Cause.SHOCK, unit.load)
        else:
            unit.withstand(age, loads.damage * unit.load)


def degradation(unit: Unit) -> ProcessGenerator:
    """Figure 2: a defect starts at X2, and becomes a failure X3 later."""
    while True:
        age = yield unit.agenda.wear.next()
        if unit.state is NORMAL:
            unit.become_defective(age)
        else:
            unit.fail(age, Cause.WEAR, math.inf)


def inspector(unit: Unit) -> ProcessGenerator:
    """Looks at the unit whenever the current plan says so."""
    while True:
        age = yield unit.agenda.inspection.next()
        unit.inspect(age)


def buyer(unit: Unit) -> ProcessGenerator:
    """Orders the spare at the age that the current plan gives."""
    while True:
        age = yield unit.agenda.order.next()
        unit.order_spare(age)


def supplier(unit: Unit) -> ProcessGenerator:
    """Delivers the spare: the lead time L after its order, or when the store issues one."""
    while True:
        age = yield unit.agenda.delivery.next()
        unit.receive_spare(age)


def repairer(unit: Unit, success: float) -> ProcessGenerator:
    """Repairs at the age that the current plan gives. If the defect goes, wear starts afresh."""
    while True:
        age = yield unit.agenda.repair.next()
        luck, defect, delay = next(unit.fate.repairs)
        if unit.repair(age, works=luck < success):
            unit.start_wear(age, defect, delay)


def lives(unit: Unit, fates: Iterable[Fate], done: Callable[[Unit], None]) -> ProcessGenerator:
    """Installs one new unit after another, and replaces each when that is due and possible."""
    env, agenda = unit.site.clock, unit.agenda
    for process in (shock_arrivals, degradation, inspector, buyer, supplier):
        env.process(process(unit))
    if unit.model.repair_success is not None:
        env.process(repairer(unit, unit.model.repair_success))
    for fate in fates:
        unit.renew(fate)
        while True:
            age = yield agenda.replacement.next()
            if unit.fall_due(age):
                break
        if duration := unit.start_work():
            agenda.book(agenda.replacement, age + duration)
            age = yield agenda.replacement.next()
        unit.end_work(age)
        done(unit)
