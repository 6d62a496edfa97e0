"""The sentences that the policies' descriptions share."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeGuard

from sparetwin.twin.distributions.base import ZERO
from sparetwin.twin.model import Model
from sparetwin.twin.time_units import PLANNING_UNITS, calendar_counts
from sparetwin.twin.wording import duration


class Words(NamedTuple):
    model: Model
    time_unit: str
    digits: int

    def rounded(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(self.rounded, value))
        if not isinstance(value, float) or value.is_integer():
            return value
        return None if value == math.inf else float(f"{value:.{self.digits}g}")

    def duration(self, time: float) -> str:
        """In the largest unit of which it is a whole number: "6 weeks", and not 1008 hours."""
        for unit, count in calendar_counts(time, self.time_unit).items():
            if count <= PLANNING_UNITS[unit] and math.isclose(count, round(count), rel_tol=1e-9):
                return duration(round(count), unit)
        return duration(self.rounded(time), self.time_unit)

    def durations(self, times: Sequence[float]) -> str:
        """All in one unit, which is named once."""
        parts = [self.duration(time).partition(" ") for time in times]
        if len({unit for *_, unit in parts}) > 1:
            parts = [duration(self.rounded(time), self.time_unit).partition(" ") for time in times]
        return f"{', '.join(count for count, *_ in parts)} {parts[-1][2]}"

    def every(self, time: float) -> str:
        return f"every {self.duration(time).removeprefix('1 ')}"

    def inspect(self, interval: float, first: float | None = None, most: int | None = None) -> str:
        if most == 1:
            return f"Inspect once, at age {self.duration(interval if first is None else first)}."
        every = self.every(interval)
        every += f", up to {most:,.0f} times in each unit's life" if is_set(most) else ""
        if first is None or self.rounded(first) == self.rounded(interval):
            return f"Inspect {every}."
        return f"Inspect at age {self.duration(first)}, and then {every}."

    def order(self, age: float | None, other_needs: bool = False, how: str = "") -> str:
        """`other_needs` says that not every fault found, or not only those, call for the spare."""
        verb = "Reserve a" if self.model.fleet.stock else "Order the"
        if age == 0:
            return f"{verb} spare as soon as a unit is installed."
        need = (
            "it is needed" if other_needs or self.model.revealed else "an inspection finds a fault"
        )
        when = f"at age {self.duration(age)}, or sooner if" if is_set(age) else "when"
        return f"{verb} spare {when} {need}{how}."

    def level(self, level: float) -> str:
        """With as many digits as the way from new to failed needs."""
        start, end = self.model.degradation.level_range or (0, 1)
        offset = max(math.floor(math.log10(max(abs(level / (end - start)), 1))), 0)
        return f"{level:.{self.digits + offset}g} or {'more' if end > start else 'less'}"

    def order_at_level(self, level: float | None) -> str:
        verb = "Reserve a" if self.model.fleet.stock else "Order the"
        if level is None:
            return f"{verb} spare when it is needed."
        return f"{verb} spare at the first reading of {self.level(level)}."

    def on_finding(self, order_age: float | None, postpone: float, defect: str = "a defect") -> str:
        """What Table 1 does."""
        if not self.model.degradation.raises_alarms:
            return "Replace a unit that is found failed."
        if postpone and is_set(order_age):  # or no spare is ever in stock
            later = self.duration(postpone)
            return f"On finding {defect} with the spare in stock, replace the unit {later} later."
        return f"On finding {defect}, replace the unit as soon as there is a spare."

    def age_limit(self, age: float) -> str:
        waits = ", or as soon after as the spare comes" * (self.model.lead_time != ZERO)
        return f"Replace the unit at age {self.duration(age)}{waits or ' at the latest'}."

    def without_inspections(self, order_age: float | None, max_age: float | None) -> Iterator[str]:
        yield "Never inspect."
        yield self.order(order_age, other_needs=is_set(max_age))
        yield self.age_limit(max_age) if is_set(max_age) else "Run the unit to failure."


def is_set(age: float | None) -> TypeGuard[float]:
    return age is not None and age < math.inf
