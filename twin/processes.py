"""The SimPy processes that act on a unit. Those of a store are in `store`."""

from collections.abc import Callable, Iterator
from math import inf

from simpy.events import Process, ProcessGenerator

from sparetwin.twin.agenda import DELIVERY, INSPECTION, ORDER, REPAIR, REPLACEMENT, SHOCK, WEAR
from sparetwin.twin.draws import LifeDraws
from sparetwin.twin.model import ShockLoads
from sparetwin.twin.policy import DEFECTIVE, FAILED
from sparetwin.twin.records import BY_SHOCK, BY_WEAR
from sparetwin.twin.unit import Unit


def shock_arrivals(unit: Unit) -> ProcessGenerator:
    """Figure 1: shocks strike until a load exceeds the threshold, at age X1."""
    loads = unit.model.shock
    while True:
        yield unit.agenda.steps[SHOCK]
        if isinstance(loads, ShockLoads) and unit.load <= loads.strength(unit.state is DEFECTIVE):
            unit.withstand(loads.damage * unit.load)
        else:
            unit.fail(BY_SHOCK, unit.load)


def degradation(unit: Unit) -> ProcessGenerator:
    """Figure 2: wear makes the unit defective, and then failed."""
    while True:
        yield unit.agenda.steps[WEAR]
        if (state := unit.wear.change()) is FAILED:
            unit.fail(BY_WEAR, inf)
        else:
            unit.become(state)


def inspector(unit: Unit) -> ProcessGenerator:
    """Looks at the unit whenever the current plan says so."""
    while True:
        yield unit.agenda.steps[INSPECTION]
        unit.inspect()


def buyer(unit: Unit) -> ProcessGenerator:
    """Orders the spare at the age that the current plan gives."""
    while True:
        yield unit.agenda.steps[ORDER]
        unit.order_spare()


def supplier(unit: Unit) -> ProcessGenerator:
    """Delivers the spare: the lead time L after its order, or when the store issues one."""
    while True:
        yield unit.agenda.steps[DELIVERY]
        unit.receive_spare()


def repairer(unit: Unit) -> ProcessGenerator:
    """Puts a failed unit back to work, or tries to remove a defect, as the current plan says."""
    while True:
        yield unit.agenda.steps[REPAIR]
        if unit.report is FAILED:
            unit.repair_minimally()
        else:
            unit.repair(unit.model.repair_success or 0.0)


def start(unit: Unit, draws: Iterator[LifeDraws], done: Callable[[Unit], None]) -> Process:
    """Install the first unit, and set the processes going. The one returned ends with the draws."""
    env = unit.site.env
    for process in (shock_arrivals, degradation, inspector, buyer, supplier):
        env.process(process(unit))
    if unit.model.repair_success is not None or unit.model.allows_minimal_repair:
        env.process(repairer(unit))
    unit.renew(next(draws))
    return env.process(lives(unit, draws, done))


def lives(unit: Unit, draws: Iterator[LifeDraws], done: Callable[[Unit], None]) -> ProcessGenerator:
    """Replaces the unit when that is due and possible, and installs the next."""
    agenda = unit.agenda
    while True:
        yield agenda.steps[REPLACEMENT]
        while not unit.fall_due():
            yield agenda.steps[REPLACEMENT]
        if duration := unit.start_work():
            agenda.ages[REPLACEMENT] = agenda.age + duration
            yield agenda.steps[REPLACEMENT]
        unit.end_work()
        done(unit)
        if (life := next(draws, None)) is None:
            return
        unit.renew(life)
