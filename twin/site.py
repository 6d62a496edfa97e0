"""What all units share: the clock, the crews, the account and the event table."""

from collections.abc import Callable
from functools import partial
from math import exp, expm1

from simpy import Environment, Resource

from sparetwin.twin.clock import Clock
from sparetwin.twin.model import Model
from sparetwin.twin.records import Account, Record

Recorder = Callable[[Record], None]


class Site:
    def __init__(self, model: Model, recorder: Recorder | None, env: Environment) -> None:
        self.model, self.recorder, self.env, self.clock = model, recorder, env, Clock(env)
        self.crews = Resource(env, model.fleet.crews) if model.fleet.crews else None
        self.account = Account()
        self.stock = 0  # spares on site: free in the store, or held for a unit
        self.events = 0  # so far, recorded or not
        self.present = env.now  # the time to which costs are discounted
        if model.discount_rate:
            self.recorder = partial(self._discount, recorder)

    def record(
        self, event: str, detail: str, charge: float, rate: float, running_time: float
    ) -> None:
        """An event of no one unit. Up to it, cost has built up at this rate."""
        self.events += 1
        if self.recorder:
            running = rate * running_time
            costs = (charge + running, running, running_time)
            self.recorder(Record(self.env.now, 0, event, detail, self.stock, *costs))

    def _discount(self, recorder: Recorder | None, record: Record) -> None:
        rate, time = self.model.discount_rate, max(record.time - self.present, 0)
        span = rate * min(record.running_time, time)
        # The mean of exp(-rate * t) over the time in which the running cost built up.
        mean = exp(span - rate * time) * (-expm1(-span) / span if span else 1)
        charge = record.cost - record.running_cost
        self.account.present_value += charge * exp(-rate * time) + record.running_cost * mean
        if recorder:
            recorder(record)
