"""The supplier of one unit's spares, and how any source of spares knows a unit."""

from collections.abc import Iterator
from typing import Protocol

from simpy import Environment, Event
from simpy.events import ProcessGenerator


class Customer(Protocol):
    number: int

    def expect_spare(self, after: float) -> Event:
        """An event `after` from now, whose value is the customer's age then."""

    def receive_spare(self, age: float) -> None: ...


class Supplier:
    def __init__(self, env: Environment, lead_times: Iterator[tuple[float, float]]) -> None:
        self._env = env
        self._lead_times = lead_times

    def order(self, customer: Customer, expedite: bool) -> None:
        regular, emergency = next(self._lead_times)
        self._env.process(delivery(customer, emergency if expedite else regular))


def delivery(customer: Customer, lead_time: float) -> ProcessGenerator:
    """The process of one order: the spare arrives after the lead time L."""
    age = yield customer.expect_spare(after=lead_time)
    customer.receive_spare(age)
