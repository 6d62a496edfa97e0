"""The unit's probabilities where minimal repairs keep it going, however old it gets.

Given that its defect started at the age u, a unit that works at the age s meets the cumulative
hazard m = H1(t) - H1(s) + H3(t - u) - H3(s - u) by the age t. Here H = -log(sf), H1 is that of the
fatal shock, and H3 that of the delay. If each failure is repaired at once, their number is Poisson
with the mean m. With no delay, X2 counts as a second shock.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from sparetwin.analysis.engines.tree.probabilities import Rows, StateProbabilities
from sparetwin.analysis.numerics.convolution import through
from sparetwin.analysis.numerics.measure import Measure, measure_of
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import Accuracy, total_by
from sparetwin.twin.distributions.base import NEVER, Array
from sparetwin.twin.ties import SAME_INSTANT


class Hazards:
    def __init__(self, measures: Measures) -> None:
        self.delay, modes = measures.delay, {"unit.shock": measures.shock}
        self.has_delay = bool(self.delay.has_density or self.delay.atoms.any())
        self.defect = measures.defect if self.has_delay else measure_of(NEVER)
        modes |= {} if self.has_delay else {"unit.defect": measures.defect}
        self.sudden: dict[str, Measure] = {k: dist for k, dist in modes.items() if len(dist.knots)}

    def of_shocks(self, ages: Array, cuts: Array) -> Array:
        """H1. Atoms count up to `cuts`."""
        each = (dist.cumulative_hazard(ages, cuts) for dist in self.sudden.values())
        return np.asarray(sum(each, np.zeros(np.shape(ages))))

    def of_wear(self, onsets: Array, ages: Array, cuts: Array) -> Array:
        """H3, which is 0 before the onset."""
        return self.delay.cumulative_hazard(ages - onsets, cuts - onsets)


@lru_cache(maxsize=64)
def hazards_of(measures: Measures) -> Hazards:
    return Hazards(measures)


def just_before(ages: Array, since: Array) -> Array:
    """A cut that leaves out the atoms at these ages, but none that were counted by `since`."""
    return np.asarray(np.maximum(ages * (1 - SAME_INSTANT) - 1e-300, through(since)))


def outcomes(hazard: Array, repairs: Array) -> Array:
    """If so many failures are repaired: the probabilities of working and not, and the repairs."""
    hazard = np.clip(hazard, 0, 1e300)
    if not repairs.any():
        return np.array((np.exp(-hazard), -np.expm1(-hazard), 0 * hazard))
    if np.isinf(repairs).all():
        return np.array((1 + 0 * hazard, 0 * hazard, hazard))
    most = np.where(np.isinf(repairs), 0, repairs)
    working, failed = special.gammaincc(most + 1, hazard), special.gammainc(most + 1, hazard)
    made = np.where(most > 0, hazard * special.gammaincc(most, hazard), 0) + most * failed
    return np.where(
        np.isinf(repairs), (1 + 0 * hazard, 0 * hazard, hazard), (working, failed, made)
    )


class ConditionalProbabilities(StateProbabilities):
    """Given the row's onset, which is one age or still to come, and that it works at `known_at`.

    A revealed failure at a fixed age is left out: the leg ends there, and it has its own branch.
    """

    FUNCTIONS = 4

    def __init__(self, measures: Measures, rows: Rows, accuracy: Accuracy, revealed: bool) -> None:
        super().__init__(measures, rows, accuracy)
        self._hazards = hazards = hazards_of(measures)
        self._revealed, self._is_open = revealed, np.isinf(rows.end)
        age, cut = np.maximum(rows.known_at, 0), through(rows.known_at)
        self._onset = np.where(self._is_open, np.inf, rows.start)
        self._before = hazards.of_shocks(age, cut), hazards.of_wear(self._onset, age, cut)
        self._normal = hazards.defect.sf(self._onsets.start, self._onsets.start_cut)
        self._worked = np.zeros((4, len(age), 1))
        if len(later := np.flatnonzero(rows.worked_at > age)):
            ages = rows.worked_at[later, None]
            self._worked[:, later] = self._since_known(later, ages, 0 * ages)

    def at(self, rows: Array, ages: Array, slack: Array) -> Array:
        found, (worked, _, failed, _) = self._since_known(rows, ages, slack), self._worked[:, rows]
        found[2] = np.maximum(np.where(failed < 0.5, found[2] - failed, worked - found[0]), 0)
        return found

    def _since_known(self, rows: Array, ages: Array, slack: Array) -> Array:
        hazards, given, own = self._hazards, self._rows, np.repeat(rows, ages.shape[1])
        t, slack, repairs = ages.ravel(), slack.ravel(), given.repairs_at_once[own]
        cut = just_before(t, given.known_at[own]) if self._revealed else t + slack
        hazard = hazards.of_shocks(t, cut) - self._before[0][own]
        if not hazards.has_delay:
            working, failed, made = outcomes(hazard, repairs)
            return np.array((working, 0 * working, failed, made)).reshape(4, *ages.shape)
        is_open, worn = self._is_open[own], t - given.origin[own]
        wear = hazards.of_wear(self._onset[own], t, cut) - self._before[1][own]
        found = outcomes(hazard + wear, repairs)
        defective, still = found[0] * ~is_open, np.flatnonzero(is_open)
        normal = np.maximum(self._normal[own[still]], 1e-300)
        found[:, still] *= hazards.defect.sf(worn[still], (worn + slack)[still]) / normal
        for owner, since, weights in self._onsets.nodes(
            own[still], worn[still], slack[still], False
        ):
            place = still[owner, None]
            wear = hazards.delay.cumulative_hazard(since, since + (cut - t)[place])
            sums = (outcomes(hazard[place] + wear, repairs[place]) * weights).sum(axis=2)
            sums = total_by(owner, sums, len(still)) / normal
            found[:, still] += sums
            defective[still] += sums[0]
        return np.array((found[0], defective, *found[1:])).reshape(4, *ages.shape)
