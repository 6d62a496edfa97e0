"""The delay-time model of wear (Figure 2): a defect starts at X2, and is a failure X3 later."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from math import inf

import numpy as np

from sparetwin.twin.degradation import Degradation, WearPath
from sparetwin.twin.distributions.base import NEVER, ZERO, Array, Distribution
from sparetwin.twin.features import feature
from sparetwin.twin.policy import DEFECTIVE, FAILED, NORMAL, Condition, Inspection, Spare
from sparetwin.twin.redraws import Redraw
from sparetwin.twin.streams import Source, Streams
from sparetwin.twin.ties import THROUGH


@dataclass(frozen=True)
class DelayTime(Degradation):
    defect: Distribution = feature("unit.defect", default=NEVER)  # X2
    delay: Distribution = feature("unit.delay", default=ZERO)  # X3
    false_alarm: float = feature("inspection.false_alarm", "inspections can err", 0.0)
    missed_defect: float = feature("inspection.missed_defect", "inspections can err", 0.0)

    def paths(self, streams: Streams) -> Iterator[WearPath]:
        can_err = self.false_alarm or self.missed_defect
        errors = (streams.uniforms(Source.INSPECTION_ERRORS, cycle) for cycle in streams.cycles)
        return map(
            DelayTimePath,
            repeat(self),
            streams.draws(self.defect, Source.DEFECT),
            streams.draws(self.delay, Source.DELAY),
            errors if can_err else repeat(repeat(1.0)),
            map(self._repairs, repeat(streams), streams.cycles),  # drawn only if they are used
        )

    def _repairs(self, streams: Streams, cycle: int) -> Iterator[tuple[float, float, float]]:
        rng = streams.for_cycle(Source.REPAIRS, cycle)
        while True:
            defect, delay = (float(each.sample(rng, 1)[0]) for each in (self.defect, self.delay))
            yield rng.random(), defect, delay

    def sample_stages(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        return self.defect.sample(rng, size), self.delay.sample(rng, size)

    def without_readings(self) -> "DelayTime":
        return self

    def still_normal(self, ages: Array) -> Array:
        return self.defect.sf(ages)

    @property
    def gives_warning(self) -> bool:
        return self.defect is not NEVER and self.delay != ZERO

    @property
    def raises_alarms(self) -> bool:
        return self.gives_warning or self.false_alarm > 0

    @property
    def miss_probability(self) -> float:
        return self.missed_defect


class DelayTimePath(WearPath):
    """Wear grows as the age does, from `_origin`. Damage from a shock moves that origin back."""

    __slots__ = ("_errors", "_model", "_onset", "_origin", "_repairs", "_stages", "next_change")

    def __init__(
        self,
        model: DelayTime,
        defect: float,
        delay: float,
        errors: Iterator[float],  # a draw below an error's probability makes that error
        repairs: Iterator[tuple[float, float, float]],  # such a draw, and the next X2 and X3
    ) -> None:
        self._model, self._errors, self._repairs = model, errors, repairs
        self._start(0.0, defect, delay)

    def _start(self, age: float, defect: float, delay: float) -> None:
        self._origin, self._stages = age, [defect + delay, defect]  # the next one last
        self._onset, self.next_change = defect, age + defect

    def change(self) -> Condition:
        self._stages.pop()
        self.next_change = self._origin + self._stages[-1] if self._stages else inf
        return DEFECTIVE if self._stages else FAILED

    def inspect(self, age: float, state: Condition, spare: Spare) -> Inspection:
        if state is NORMAL and next(self._errors) < self._model.false_alarm:
            state = DEFECTIVE
        elif state is DEFECTIVE and next(self._errors) < self._model.missed_defect:
            state = NORMAL
        return Inspection(age, state, spare)

    def damage(self, amount: float) -> None:
        self._origin -= amount
        self.next_change = self._origin + self._stages[-1]

    def repair(self, age: float, state: Condition, success: float) -> bool:
        draw, defect, delay = next(self._repairs)
        if cured := draw < success and state is DEFECTIVE:
            self._start(age, defect, delay)
        return cured

    def resume(self, age: float, redraw: Redraw) -> Condition:
        """Wear went on while the unit was failed, so a defect may have started since."""
        wear, model = age * THROUGH - self._origin, self._model
        if not self._stages or self._stages[0] <= wear:
            if model.delay == ZERO:
                self._onset = end = redraw(model.defect, wear, "unit.defect")
            else:
                end = self._onset + redraw(model.delay, wear - self._onset, "unit.delay")
            self._stages = [end]
        self._stages[1:] = [self._onset] * (is_normal := self._onset > wear)
        self.next_change = self._origin + self._stages[-1]
        return NORMAL if is_normal else DEFECTIVE
