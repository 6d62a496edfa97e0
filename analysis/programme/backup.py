"""The best plans at one age, given the values of what follows each later inspection.

A value is E[cost - g * time] from now to the cycle's end, both discounted to age 0. It is joint
with the unit working now, and with a spare that is in transit being still away. So it is linear in
the belief, and a plan's value is a vector with an entry for each of the grid's columns.

Here n counts cells from now, o is the n of an order (negative if past), and w = n - o.
"""

from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from sparetwin.analysis.numerics.model_measures import work_times
from sparetwin.analysis.programme.grid import Grid, Supply
from sparetwin.twin.distributions.base import Array

NOT_ORDERED, IN_STOCK = 0, 1  # the spare's states. Those in transit follow: see `Values.transit`
NO_ORDER = -1  # in place of a supplier
_BARRED = 1e200


class Curve(IntEnum):
    """The value of the time from now to each later age, and of what is done then."""

    INSPECT = 0  # with the spare in stock all along
    REPLACE = 1
    LACKING = 2  # what it adds that the spare comes only then
    INSPECT_IN_TRANSIT = 3
    FAILED = 4  # per time that a unit which has failed by then must wait
    INSPECT_UNORDERED = 5
    ORDER = 6  # and ORDER + 1 for an emergency order: what it adds to a spare in transit all along


class Values:
    """For each report, the values of a few plans, as [age, spare's state, plan, column].

    They include the likelihood of the report, so they apply to the belief before it.
    """

    def __init__(self, grid: Grid, rate: float, plans: tuple[int, int]) -> None:
        self.grid, self.rate, wear = grid, rate, grid.model.delay_time
        counts = [max(supply.cells - 1, 0) for supply in grid.supplies]
        self.transit = (IN_STOCK + np.cumsum([0, *counts])).tolist()  # by supplier, plus w
        self.states = self.transit[-1] + 1
        self.after = [np.zeros((grid.last + 1, self.states, n, grid.columns)) for n in plans]
        alarm = np.array((wear.false_alarm, 1 - wear.missed_defect))
        self.likelihoods = np.array((1 - alarm, alarm))  # [report, whether there is a defect]
        costs, discount = grid.model.costs, grid.model.discount_rate
        work = (costs.downtime - rate) * np.array(work_times(grid.model.fleet, discount))
        self._preventive, self._corrective = work + (costs.preventive, costs.corrective)  # noqa: RUF005
        # A corrective replacement is charged at the failure. Each moment's wait earns its interest.
        self._idle = costs.downtime - rate - discount * self._corrective
        self.on_need = [supply.price + self._idle * supply.mean for supply in grid.supplies]
        self.prices = self._prices()

    def store(self, age: int, reports: Array, values: Array) -> None:
        for report, (normal, defective) in enumerate(self.likelihoods):
            own = values[reports == report].swapaxes(0, 1)
            self.after[report][age] = defective * own + (normal - defective) * own[..., :1]

    def _prices(self) -> Array:
        """The rules for costs: each curve from five quantities, as [report, curve, quantity]."""
        model, costs = self.grid.model, self.grid.model.costs
        now, elapsed, working, time_working, time_defective = np.eye(5)
        failed, time_failed, idle = now - working, elapsed - time_working, self._idle
        failures = failed + model.discount_rate * time_failed  # each discounted to its own moment
        found = failures if model.revealed else failed
        # A revealed failure ends the cycle's plans, and a hidden one changes nothing.
        present, time_present = (working, time_working) if model.revealed else (now, elapsed)
        known = idle * time_failed * model.revealed
        running = costs.defective * time_defective - self.rate * time_working
        running += self._corrective * failures + idle * time_failed
        holding = costs.holding + 1e-8 * self.rate  # of equal plans, the one that orders last
        stocked, look = running - known + holding * time_present, costs.inspection * present
        on_need, rows = min(self.on_need), []
        for waiting in (0.0, costs.waiting):
            lacking = running + waiting * time_working
            rows.append(
                (
                    stocked + look,
                    stocked + self._preventive * working + costs.final_inspection * present,
                    lacking - stocked,
                    lacking + look,
                    idle * failed,
                    lacking - known + look + on_need * found,
                    *(
                        supply.price * now
                        + (on_need * found - own * failed) * model.revealed
                        - known
                        for supply, own in zip(self.grid.supplies, self.on_need, strict=True)
                    ),
                )
            )
        return np.array(rows)


class Awaiting(NamedTuple):
    """The best plans for one supplier's spare. Arrays start [belief, o - first]."""

    first: int
    value: Array
    until: Array  # the w at which to inspect if the spare is still away. The last means never
    at_once: Array  # for each w: whether to replace on a delivery in that cell


class Choices(NamedTuple):
    """The best plans. Arrays start [belief]."""

    plans: list[Array]  # for each report: the plan that follows it, by n and the spare's state
    action: Array  # with the spare in stock by n: the n at which to act
    inspects: Array  # whether an action at n is an inspection, and not the replacement
    awaiting: list[Awaiting]
    # If there is no order yet: its supplier and its o, or else NO_ORDER and the inspection's n.
    supplier: Array
    when: Array
    value: Array


class Backup:
    """At the grid's age `age`, with inspections and orders at most `reach` cells ahead."""

    def __init__(self, values: Values, age: int, reach: int) -> None:
        self._values, self._age, grid = values, age, values.grid
        self._reach = min(reach, grid.last - age)
        self._cells = np.arange(self._reach + max(each.cells for each in grid.supplies) + 1)
        # Seen from n cells earlier, a column is n further along.
        self._columns = np.minimum(self._cells[:, None] + np.arange(grid.columns), grid.columns - 1)
        ages = age + self._cells
        places = ages[:, None] * grid.columns + self._columns
        quantities = np.empty((5, *places.shape))
        now, elapsed, working, time_working, time_defective = quantities
        discounts, time_working[0] = grid.discounts[ages, None], 0
        np.multiply(discounts, grid.working[age], out=now)
        np.multiply(discounts, grid.working.take(places), out=working)
        elapsed[:] = grid.working[age] * (grid.elapsed[ages] - grid.elapsed[age])[:, None]
        np.cumsum(grid.time_working.take(places[1:]), axis=0, out=time_working[1:])
        normal = grid.time_normal[ages].cumsum()
        time_defective[:] = time_working - (normal - normal[0])[:, None]
        self._quantities = quantities
        self._just_seen = grid.model.costs.final_inspection * now[0]

    @cached_property
    def _curves(self) -> Array:
        """As [report, curve, n, column]."""
        return np.tensordot(self._values.prices, self._quantities, 1)

    def _options(self, beliefs: Array) -> Iterator[Array]:
        """For each report, the values of the plans after it, as [n, state and plan, belief]."""
        count, width = self._reach + 1, int(beliefs.nonzero()[1].max(initial=0)) + 1
        is_narrow = count + width <= beliefs.shape[1]
        moved = beliefs.T[:width] if is_narrow else self.moved(beliefs)
        for after in self._values.after:
            ahead = after[self._age : self._age + count].reshape(count, -1, beliefs.shape[1])
            if is_narrow:  # move the values back, as that skips the columns which have no weight
                n, row, column = ahead.strides
                ahead = as_strided(ahead, (*ahead.shape[:2], width), (n + column, row, column))
            yield ahead @ moved

    def moved(self, beliefs: Array) -> Array:
        """The same beliefs at each later age, as [n, column, belief]."""
        count, columns = self._reach + 1, beliefs.shape[1]
        padded = np.zeros((count + columns - 1, len(beliefs)))
        padded[count - 1 :] = beliefs.T
        moved = padded[np.arange(count)[::-1, None] + np.arange(columns)]
        moved[:, -1] = padded[::-1].cumsum(axis=0)[:count]
        return np.asarray(moved)

    def choose(self, beliefs: Array, reports: Array, fees: Array | None = None) -> Choices:
        """`fees` are added to each inspection, by its age and the spare's state."""
        values, reach = self._values, self._reach
        quantities = (self._quantities @ beliefs.T).transpose(2, 0, 1)
        curves = (values.prices[reports] @ quantities).swapaxes(0, 1)
        ahead, plans = slice(self._age, self._age + reach + 1), []
        later = np.full((len(beliefs), len(self._cells), values.states), _BARRED)
        later[:, : reach + 1] = 0 if fees is None else fees[ahead]
        for options in self._options(beliefs):
            options = options.reshape(reach + 1, values.states, -1, len(beliefs))
            plans.append(options.argmin(axis=2).transpose(2, 0, 1))
            later[:, : reach + 1] += options.min(axis=2).transpose(2, 0, 1)
        later[:, 0] = _BARRED

        inspecting = curves[Curve.INSPECT] + later[:, :, IN_STOCK]
        acting = np.minimum(inspecting, curves[Curve.REPLACE])
        inspects = inspecting < curves[Curve.REPLACE]
        acting[:, 0] -= beliefs @ self._just_seen if self._age else -_BARRED
        least = np.minimum.accumulate(acting[:, ::-1], axis=1)[:, ::-1]
        action = np.where(acting == least, self._cells, self._cells[-1])
        action = np.minimum.accumulate(action[:, ::-1], axis=1)[:, ::-1]

        unordered = [(curves[Curve.INSPECT_UNORDERED] + later[:, :, NOT_ORDERED])[:, : reach + 1]]
        awaiting = []
        for index in range(len(values.grid.supplies)):
            awaiting.append(plan := self._await(index, curves, least, later))
            unordered.append(
                plan.value[:, -plan.first :] + curves[Curve.ORDER + index, :, : reach + 1]
            )
        options = np.concatenate(unordered, axis=1)
        kind, when = np.divmod(options.argmin(axis=1), reach + 1)
        return Choices(plans, action, inspects, awaiting, kind - 1, when, options.min(axis=1))

    def _await(self, supplier: int, curves: Array, least: Array, later: Array) -> Awaiting:
        supply = self._values.grid.supplies[supplier]
        orders, w = (
            np.arange(min(1 - supply.cells, 0), self._reach + 1),
            np.arange(supply.cells + 1),
        )
        n = np.maximum(orders[:, None] + w, 0)
        at_start, at_end = self._deliveries(supply, orders[:, None], w)
        before, replace, lacking = (
            np.maximum(n - 1, 0),
            curves[Curve.REPLACE],
            curves[Curve.LACKING],
        )
        at_once = at_start * replace[:, before] + at_end * replace[:, n]
        if not self._age:  # or a cycle could take no time
            at_once[:, (n == 0) & (at_end > 0)] = _BARRED
        waiting = (at_start + at_end) * least[:, n]
        total = (
            np.minimum(at_once, waiting) + at_start * lacking[:, before] + at_end * lacking[:, n]
        )
        total = total.cumsum(axis=2)
        if supply.cells:
            placed, looks = np.maximum(self._age + orders, 0), n[:, 1:-1]
            total[:, :, 0] = _BARRED
            total[:, :, 1:-1] += (
                supply.away[placed, 1:-1] * curves[Curve.INSPECT_IN_TRANSIT][:, looks]
                + supply.wait[placed, 1:-1] * curves[Curve.FAILED][:, looks]
                + later[:, looks, self._values.transit[supplier] + w[1:-1]]
            )
        return Awaiting(int(orders[0]), total.min(axis=2), total.argmin(axis=2), at_once < waiting)

    def _deliveries(self, supply: Supply, orders: Array, w: Array) -> tuple[Array, Array]:
        """The weights of a cell's two ends. A delivery that is past has none."""
        placed, to_come = np.maximum(self._age + orders, 0), (orders >= 0) | (orders + w > 0)
        return supply.at_start[placed, w] * to_come, supply.at_end[placed, w] * to_come

    def vectors(self, choices: Choices, reports: Array) -> Array:
        """The values of the chosen plans, as [belief, spare's state, column]."""
        values, each = self._values, np.arange(len(reports))
        found = np.empty((len(reports), values.states, values.grid.columns))
        found[:, IN_STOCK] = self._acting(choices, reports, each, 0 * each[:, None])[:, 0]
        when = choices.when
        found[:, NOT_ORDERED] = self._curves[reports, Curve.INSPECT_UNORDERED, when]
        found[:, NOT_ORDERED] += self._inspected(choices, each, when, NOT_ORDERED)
        for index, supply in enumerate(values.grid.supplies):
            if supply.cells > 1:
                past = np.tile(-np.arange(1, supply.cells), (len(each), 1))
                states = slice(values.transit[index] + 1, values.transit[index + 1] + 1)
                found[:, states] = self._awaited(choices, reports, index, each, past)
            if len(own := (choices.supplier == index).nonzero()[0]):
                awaited = self._awaited(choices, reports, index, own, when[own, None])[:, 0]
                ordering = self._curves[reports[own], Curve.ORDER + index, when[own]]
                found[own, NOT_ORDERED] = awaited + ordering
        return found

    def _inspected(self, choices: Choices, belief: Array, n: Array, state: Array | int) -> Array:
        """What follows an inspection. Beyond the reach it means nothing, and must get no weight."""
        n, total = np.minimum(n, self._reach), 0
        for after, plans in zip(self._values.after, choices.plans, strict=True):
            rows = ((self._age + n) * after.shape[1] + state) * after.shape[2] + plans[
                belief, n, state
            ]
            total = total + after.take(rows[..., None] * after.shape[3] + self._columns[n])
        return np.asarray(total)

    def _acting(self, choices: Choices, reports: Array, beliefs: Array, cells: Array) -> Array:
        """With the spare in stock by each of these cells, as [belief, cell, column]."""
        belief = beliefs[:, None]
        n = choices.action[belief, cells]
        inspects = choices.inspects[belief, n]
        found = self._curves[reports[belief], np.where(inspects, Curve.INSPECT, Curve.REPLACE), n]
        which, cell = inspects.nonzero()
        found[which, cell] += self._inspected(choices, beliefs[which], n[which, cell], IN_STOCK)
        found[n == 0] -= self._just_seen
        return np.asarray(found)

    def _awaited(
        self, choices: Choices, reports: Array, supplier: int, beliefs: Array, orders: Array
    ) -> Array:
        """As [belief, order, column], for one order of each belief or for any that are past."""
        supply, plan = self._values.grid.supplies[supplier], choices.awaiting[supplier]
        belief, report = beliefs[:, None], reports[beliefs, None]
        n = np.maximum(orders[:, :1], 0) + np.arange(supply.cells + 1)
        until, w = plan.until[belief, orders - plan.first], n[:, None] - orders[..., None]
        in_time, w = w <= until[..., None], np.minimum(w, supply.cells)
        at_start, at_end = (x * in_time for x in self._deliveries(supply, orders[..., None], w))
        at_once = plan.at_once[belief[..., None], orders[..., None] - plan.first, w]
        found = ((at_start + at_end) * ~at_once) @ self._acting(choices, reports, beliefs, n)
        for curve, applies in ((Curve.LACKING, True), (Curve.REPLACE, at_once)):
            weights = at_end * applies
            weights[..., :-1] += (at_start * applies)[..., 1:]
            found += weights @ self._curves[report, curve, n]
        which, order = (until < supply.cells).nonzero()
        o, w, report = orders[which, order], until[which, order], reports[beliefs[which]]
        placed, state = np.maximum(self._age + o, 0), self._values.transit[supplier] + w
        found[which, order] += (
            supply.away[placed, w, None] * self._curves[report, Curve.INSPECT_IN_TRANSIT, o + w]
            + supply.wait[placed, w, None] * self._curves[report, Curve.FAILED, o + w]
            + self._inspected(choices, beliefs[which], o + w, state)
        )
        return np.asarray(found)
