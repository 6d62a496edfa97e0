"""The store between the units and the supplier, with a reorder point and an order-up-to level."""

from collections import deque
from collections.abc import Iterator
from typing import Protocol

from simpy.events import ProcessGenerator

from sparetwin.twin.clock import Alarm
from sparetwin.twin.model import Stock
from sparetwin.twin.site import Site


class Customer(Protocol):
    number: int

    def expect_spare(self) -> None: ...


class Store:
    def __init__(self, site: Site, levels: Stock, lead_times: Iterator[float]) -> None:
        self.site, self._levels, self._lead_times = site, levels, lead_times
        self.free = site.stock = levels.order_up_to
        self._in_transit = 0
        self._reservations: deque[tuple[Customer, float]] = deque()  # unfilled, with their times
        self._counted_to = site.clock.now
        self.record("store opens", _spares(self.free))

    def reserve(self, customer: Customer) -> None:
        self._reservations.append((customer, self.site.clock.now))
        self._fill()
        position = self.free + self._in_transit - len(self._reservations)
        if position <= self._levels.reorder_point:
            self._reorder(self._levels.order_up_to - position)

    def record(self, event: str, detail: str = "", charge: float = 0.0) -> None:
        """Call it before `free` changes: it counts the holding since the last call."""
        site = self.site
        elapsed, self._counted_to = site.clock.now - self._counted_to, site.clock.now
        site.account.holding += self.free * elapsed
        site.record(event, detail, charge, self.free * site.model.costs.holding, elapsed)

    def settle(self) -> None:
        self.record("end", "store")

    def _fill(self) -> None:
        """First come, first served."""
        while self.free and self._reservations:
            customer, reserved_at = self._reservations.popleft()
            self.record("issue", f"to unit {customer.number}")
            self.free -= 1
            self.site.account.filled += reserved_at == self.site.clock.now
            customer.expect_spare()

    def _reorder(self, size: int) -> None:
        site, costs = self.site, self.site.model.costs
        self._in_transit += size
        site.account.order += size
        site.account.shipment += 1
        self.record("shipment ordered", _spares(size), costs.shipment + size * costs.order)
        site.env.process(self._shipment(size, next(self._lead_times)))

    def _shipment(self, size: int, lead_time: float) -> ProcessGenerator:
        """Each has its own lead time, so one can overtake another."""
        env = self.site.env
        self.site.clock.set(arrival := Alarm(env, rank=0), self.site.clock.now + lead_time)
        yield arrival.due
        self._in_transit -= size
        self.site.stock += size
        self.record("shipment arrives", _spares(size))
        self.free += size
        self._fill()


def _spares(count: int) -> str:
    return "1 spare" if count == 1 else f"{count} spares"
