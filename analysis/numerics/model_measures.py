"""A model's distributions, made ready for the exact engines."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sparetwin.analysis.numerics.errors import OutOfReach
from sparetwin.analysis.numerics.measure import Measure, measure_of
from sparetwin.twin.distributions.base import ZERO, Array, Distribution
from sparetwin.twin.model import Fleet, Model

_MAX_DELAYS = 1000
_MAX_SUMS = 300_000


@dataclass(frozen=True, eq=False)
class Measures:
    shock: Measure  # X1
    defect: Measure  # X2
    delay: Measure  # X3
    lead_time: Measure  # L
    emergency_lead_time: Measure

    @staticmethod
    def of(model: Model) -> "Measures":
        wear, supply = model.delay_time, (model.lead_time, model.emergency_lead_time or ZERO)
        return _measures(model.fatal_shock, wear.defect, wear.delay, *supply)

    @cached_property
    def knots(self) -> Array:
        """Ages between which the probabilities of the unit's states are smooth."""
        if self.defect.has_density and len(self.delay.atoms) > _MAX_DELAYS:
            raise OutOfReach.because(f"unit.delay lists more than {_MAX_DELAYS:,} values")
        if len(self.defect.sharp) * len(self.delay.sharp) > _MAX_SUMS:
            raise OutOfReach.because(
                f"unit.defect and unit.delay list more than {_MAX_SUMS:,} pairs of values"
            )
        sums = np.add.outer(self.defect.sharp, self.delay.sharp).ravel()
        return np.unique(np.concatenate((self.shock.knots, self.defect.knots, sums)))


@lru_cache(maxsize=64)
def work_times(fleet: Fleet, rate: float = 0.0) -> tuple[float, float]:
    """The mean times of a preventive and a corrective replacement, discounted to their start."""
    preventive, corrective = (
        float(measure_of(dist).discounted_excess(np.zeros(1), rate)[0]) if rate else dist.mean()
        for dist in (fleet.preventive_work, fleet.corrective_work)
    )
    if not np.isfinite(preventive + corrective):
        raise OutOfReach("The time in [work] has no finite mean. Give it a lighter tail.")
    return preventive, corrective


@lru_cache(maxsize=64)
def _measures(*distributions: Distribution) -> Measures:
    with np.errstate(all="ignore"):
        measures = Measures(*map(measure_of, distributions))
    for dist in distributions[-2:]:
        check_lead_time(dist)
    return measures


@lru_cache(maxsize=64)
def check_lead_time(lead_time: Distribution) -> None:
    with np.errstate(all="ignore"):
        end = (dist := measure_of(lead_time)).knots[-1:]
        if end * dist.sf(end) > 1e-12 * dist.excess_and_shortfall(0 * end)[0]:
            raise OutOfReach("The lead time has no finite mean. Give it a lighter tail.")
