"""What the history of one life says about the unit now, whichever way it degrades."""

from typing import NamedTuple

import numpy as np

from sparetwin.analysis.fitting.level_state import LevelState
from sparetwin.analysis.fitting.state import rarity, state_now, survival
from sparetwin.analysis.numerics.measure import measure_of
from sparetwin.analysis.records.lives import Life
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model

_MOST_SUMS = 300  # of a sharp defect age and a sharp delay: among more, each is a small step


class StageState(NamedTuple):
    """For the delay-time model. Its methods are as in `LevelState`."""

    life: Life
    model: Model

    def survival(self, ages: Array) -> Array:
        return survival(self.life, ages, self.model)

    def states(self, age: float) -> tuple[float, float, float]:
        return state_now(self.life, age, self.model)

    def rarity(self) -> float:
        return rarity(self.life, self.model)

    def turns(self, age: float) -> Array:
        stages = self.model.delay_time
        shock, defect, delay = map(
            measure_of, (self.model.fatal_shock, stages.defect, stages.delay)
        )
        sums = np.add.outer(defect.sharp, delay.sharp).ravel()
        sums = sums[:: len(sums) // _MOST_SUMS + 1]
        return np.concatenate((shock.knots, defect.knots, age + delay.knots, sums))


Prognosis = StageState | LevelState


def prognosis(life: Life, model: Model) -> Prognosis:
    return LevelState(life, model) if model.wear else StageState(life, model)
