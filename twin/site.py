"""What all units share: the clock, the crews, the account and the event table."""

from collections.abc import Callable
from math import exp, expm1

from simpy import Environment, Resource

from sparetwin.twin.clock import Clock, SharedClock
from sparetwin.twin.model import Model
from sparetwin.twin.records import Account, Record

Recorder = Callable[[Record], None]


class Site:
    def __init__(
        self, model: Model, recorder: Recorder | None, env: Environment, is_open: bool = False
    ) -> None:
        self.is_open = is_open or bool(model.processes)  # to users' processes
        self.model, self.env, self.clock = model, env, (SharedClock if self.is_open else Clock)(env)
        self.crews = Resource(env, model.fleet.crews) if model.fleet.crews else None
        self.account = Account()
        self.stock = 0  # spares on site: free in the store, or held for a unit
        self.events = 0  # so far, recorded or not
        self.present = env.now  # the time to which costs are discounted
        self.unknown_time: float | None = None  # shown in place of the calendar, if there is none
        self.recorders = [recorder] if recorder else []
        self.is_recording = bool(recorder or model.discount_rate)  # which is slow

    def add_recorder(self, recorder: Recorder) -> None:
        self.recorders.append(recorder)
        self.is_recording = True

    def record(
        self, event: str, detail: str, charge: float = 0, rate: float = 0, running_time: float = 0
    ) -> None:
        """An event of no one unit. Up to it, cost has built up at this rate."""
        self.events += 1
        if self.is_recording:
            running = float(rate * running_time)
            costs = (charge + running, running, running_time)
            self.emit(Record(self.clock.now, 0, event, detail, self.stock, *costs))

    def emit(self, record: Record) -> None:
        if self.model.discount_rate:
            self.account.present_value += self._discounted(record)
        for recorder in self.recorders:
            recorder(record)

    def _discounted(self, record: Record) -> float:
        rate, time = self.model.discount_rate, max(record.time - self.present, 0)
        span = rate * min(record.running_time, time)
        # The mean of exp(-rate * t) over the time in which the running cost built up.
        mean = exp(span - rate * time) * (-expm1(-span) / span if span else 1)
        return (record.cost - record.running_cost) * exp(-rate * time) + record.running_cost * mean
