"""Quick scalar probabilities for the walk. The unit's are upper bounds, to decide what to drop."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property, lru_cache

import numpy as np

from sparetwin.analysis.engines.tree.branch import Branch
from sparetwin.analysis.numerics.measure import Measure
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import too_much_work
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.ties import SAME_INSTANT

_CELLS = 32  # between two knots
_MAX_CELLS = 20_000


class Ceiling:
    """A distribution's survival function as a staircase."""

    def __init__(self, dist: Measure) -> None:
        knots = np.union1d(dist.knots, 0)
        cells = max(2, min(_CELLS, _MAX_CELLS // len(knots)))
        ages = np.interp(np.arange(cells * (len(knots) - 1) + 1) / cells, range(len(knots)), knots)
        self._ages, self._probabilities = ages.tolist(), [1.0, *dist.sf(ages).tolist()]
        self._probabilities.append(self._probabilities[-1] if not len(dist.knots) else 0.0)
        self.end = float(dist.knots[-1]) if len(dist.knots) else math.inf

    def at_most(self, age: float) -> float:
        return float(self._probabilities[bisect_right(self._ages, age)])

    def at_least(self, age: float) -> float:
        return float(self._probabilities[bisect_right(self._ages, age) + 1])


class Ceilings:
    def __init__(self, measures: Measures) -> None:
        self.measures = measures
        self.shock, self.defect, self.delay = map(
            Ceiling, (measures.shock, measures.defect, measures.delay)
        )
        self.lead_times = (measures.lead_time, measures.emergency_lead_time)
        self.longest_lead_times = [float(dist.knots[-1]) for dist in self.lead_times]
        self.worn_by = self.defect.end + self.delay.end
        tails = (self.defect, self.delay) if self.worn_by < self.shock.end else (self.shock,)
        self.longer_life = sum(dist.at_most(dist.end) for dist in tails)

    def life_left(self, age: float) -> float:
        """Roughly, the mean that remains at this age. A heavy tail makes it far above the age."""
        at, means = np.array([age]), [math.inf]
        for dist in (self.measures.shock, self.measures.defect):
            if len(dist.knots):
                means.append(float(dist.excess_and_shortfall(at)[0][0] / (dist.sf(at)[0] or 1)))
        return min(means)

    def away(self, expedited: bool, ordered_at: float, age: float, side: int = 1) -> float:
        """P(the spare is not here) just after this instant, or (-1) just before."""
        waited = float(age) - float(ordered_at)
        cut = waited + side * SAME_INSTANT * float(age)
        return _survival(self.lead_times[expedited], waited, cut)

    def away_from(self, branch: Branch, age: float, side: int = 1) -> float:
        """The same for a branch's own spare, or 1 if that is not in transit."""
        if branch.ordered_at is None or branch.delivered_at is not None:
            return 1.0
        return self.away(branch.expedited, branch.ordered_at, age, side)

    def failure_atoms(self, origins: Iterable[float] = (0.0,)) -> list[float]:
        """The ages at which a failure has a probability of its own, if wear starts at these."""
        if not len(self._wear_atoms):
            return self._shock_atoms
        ages = np.union1d(self._shock_atoms, np.add.outer([*origins], self._wear_atoms))
        return list(ages.tolist())

    @cached_property
    def _shock_atoms(self) -> list[float]:
        return [age for age in self.measures.shock.atoms.tolist() if age < math.inf]

    @cached_property
    def _wear_atoms(self) -> Array:
        defects, delays = self.measures.defect.atoms, self.measures.delay.atoms
        if len(defects) * len(delays) > _MAX_CELLS:
            raise too_much_work()
        ages = np.unique(np.add.outer(defects, delays))
        return np.asarray(ages[np.isfinite(ages)])


@lru_cache(maxsize=64)
def ceilings_of(measures: Measures) -> Ceilings:
    return Ceilings(measures)


@lru_cache(maxsize=4096)
def _survival(dist: Measure, time: float, cut: float) -> float:
    return float(dist.sf(np.array(time), np.array(cut)))
