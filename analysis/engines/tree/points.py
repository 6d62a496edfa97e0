"""The hidden state under minimal repairs: probabilities, on quadrature nodes for the onset.

A repaired failure says something about the defect's age, and no sum of spans can hold that. So each
onset that is past is a single age. Its value in `onsets` is its probability at `worked_at`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from sparetwin.analysis.engines.tree.branch import NEW, Branch, Onset
from sparetwin.analysis.engines.tree.ceilings import Ceilings
from sparetwin.analysis.engines.tree.hazards import (
    ConditionalProbabilities,
    hazards_of,
    just_before,
)
from sparetwin.analysis.engines.tree.hidden import HiddenState, State
from sparetwin.analysis.engines.tree.probabilities import Rows, StateProbabilities
from sparetwin.analysis.numerics.convolution import through
from sparetwin.analysis.numerics.errors import NoFormula
from sparetwin.analysis.numerics.quadrature import Accuracy, Panels, tanh_sinh
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.redraws import cannot_outlast
from sparetwin.twin.ties import THROUGH

_NEVER = math.inf
_NEGLIGIBLE = 1e-15  # of a branch's probability
_MOST_PANELS = 30  # for the onsets of one leg
_LADDER = 2.0 ** np.arange(-30, 100, 0.5)
_STEPS = 12  # of work, to move a branch on


class _Moved(NamedTuple):
    """The onsets at a later age, as if nothing failed, and the hazard that each has met."""

    onsets: list[Onset]
    ages: Array  # infinite with no defect
    probabilities: Array
    gradual: Array
    sudden: Array  # at that very age


class OnsetPoints(HiddenState):
    def __init__(
        self, ceilings: Ceilings, accuracy: Accuracy, revealed: bool, spend: Callable[[float], None]
    ) -> None:
        super().__init__(ceilings, accuracy)
        self._hazards = hazards = hazards_of(ceilings.measures)
        self._revealed, self._spend = revealed, spend
        self._rule = tanh_sinh(accuracy.order // 4 + 1)
        if hazards.defect.has_density and len(hazards.delay.atoms):
            raise NoFormula.because(
                "the policy makes minimal repairs, and unit.delay is fixed or a list of values"
            )
        # What follows an onset changes over about this much of its age.
        self._widest = 2 * (hazards.delay.exceeded_by(0.1) - hazards.delay.exceeded_by(0.9))

    def probabilities(self, rows: Rows, accuracy: Accuracy) -> StateProbabilities:
        return ConditionalProbabilities(self._measures, rows, accuracy, self._revealed)

    def working(self, branch: Branch, age: float) -> list[State]:
        moved = self._moved(branch, age)
        probabilities = moved.probabilities * np.exp(-moved.gradual - moved.sudden)
        return [(*each, 1.0) for each in zip(moved.onsets, probabilities.tolist(), strict=True)]

    def cured(self, states: list[State], age: float, success: float) -> State:
        defective = sum(probability for onset, probability, _ in states if onset[1] < _NEVER)
        return (NEW, _NEVER, 1.0, age), success * defective, 1.0

    def failed(self, branch: Branch, age: float, exactly: bool) -> Branch:
        moved = self._moved(branch, age)
        shares = 1 if branch.failed_by == NEW else -np.expm1(-moved.gradual - moved.sudden)
        return _given(branch, age, moved, shares, NEW)

    def restored(self, branch: Branch, age: float) -> Branch:
        """A copy after a minimal repair. Wear has gone on while the unit was failed."""
        moved = self._moved(branch, age)
        self._check_outlasts(moved, age, age * THROUGH)
        return _given(branch, age, moved, 1, _NEVER)

    def lived(self, branch: Branch, age: float) -> list[Branch]:
        """One for each number of repairs, and one more for each that fails at this very age."""
        moved, most, found = self._moved(branch, age), branch.repairs_at_once, []
        if most == _NEVER:
            self._check_outlasts(moved, age, float(just_before(np.array(age), np.array(NEW))))
            counts = [(int(not branch.repairs), np.ones(1))]  # the policy does not count them
        else:
            counts = [(count, _poisson(count, moved.gradual)) for count in range(int(most) + 1)]
        for count, shares in counts:
            if (moved.probabilities * shares).sum() < _NEGLIGIBLE * branch.ceiling:
                continue
            self._spend(1)
            counted = branch.with_more_repairs(count)
            counted.repairs_at_once = 0
            found.append(_given(counted, age, moved, shares * np.exp(-moved.sudden), _NEVER))
            if moved.sudden.any():
                found.append(_given(counted, age, moved, -shares * np.expm1(-moved.sudden), NEW))
                found[-1].report_failed()
        return found

    def failing(self, branch: Branch, age: float) -> Branch:
        moved, count, hazards = self._moved(branch, age), int(branch.repairs_at_once), self._hazards
        since = np.maximum(age - moved.ages, 1e-15 * age)
        rates = hazards.delay.hazard_rate(since) * (moved.ages < _NEVER)
        rates += sum(dist.hazard_rate(np.array([age])) for dist in hazards.sudden.values())
        logs = special.xlogy(count, moved.gradual) - moved.gradual + np.log(rates)
        logs = np.nan_to_num(logs, nan=-np.inf, neginf=-1e300)
        shares = np.exp(logs - logs.max())
        failed = branch.with_more_repairs(count)
        failed.repairs_at_once = 0
        return _given(failed, age, moved, shares / (shares @ moved.probabilities), NEW)

    def leg_end(self, branch: Branch) -> float:
        """The next fixed age of failure, or one by which no unit is left."""
        hazards, age, repairs = self._hazards, float(branch.age), branch.repairs_at_once
        pasts = [onset[1] for onset in branch.onsets if onset[1] < _NEVER]
        origins = [onset[3] for onset in branch.onsets if onset[1] == _NEVER]
        atoms = [*self.ceilings.failure_atoms(origins if hazards.has_delay else (0.0,))]
        atoms += np.add.outer(pasts, hazards.delay.atoms).ravel().tolist()
        end = min((each for each in atoms if each > age * THROUGH), default=_NEVER)
        if repairs == _NEVER:
            return end
        ages = age + _LADDER * min(self.ceilings.shock.end, self.ceilings.worn_by)
        now, last_onset = np.array([age]), max(origins, default=-_NEVER) + self.ceilings.defect.end
        least = hazards.of_shocks(ages, ages) - hazards.of_shocks(now, through(now))
        if hazards.has_delay and last_onset < _NEVER:
            oldest = hazards.of_wear(np.array([min(pasts, default=age)]), now, through(now))
            least += np.maximum(
                hazards.of_wear(np.array(max(last_onset, age)), ages, ages) - oldest, 0
            )
        return min(
            end, float(ages[least > repairs + 10 * math.sqrt(repairs) + 40].min(initial=ages[-1]))
        )

    def most_failures(self, branch: Branch, end: float) -> float:
        """More than so many are all but impossible by the age `end`."""
        if end == _NEVER:
            return _NEVER
        ages, hazards = np.array([float(branch.age), float(end)]), self._hazards
        mean = np.diff(hazards.of_shocks(ages, ages))[0]
        if hazards.has_delay:
            mean += hazards.delay.cumulative_hazard(ages[1:])[0]
        return float(mean + 8 * math.sqrt(mean) + 12)

    def _moved(self, branch: Branch, age: float) -> _Moved:
        onsets, probabilities = list[Onset](), list[float]()
        for onset, probability in branch.onsets.items():
            own, shares = self._started(onset, age) if onset[1] == _NEVER else ([onset], [1.0])
            onsets += own
            probabilities += [probability * share for share in shares]
        self._spend(_STEPS + len(onsets) / 8)
        ages, hazards = np.array([onset[1] for onset in onsets]), self._hazards
        since = np.array(branch.worked_at)
        at = np.array([max(branch.worked_at, 0), age, age])[:, None]
        cuts = np.array([through(since), just_before(np.array(age), since), age * THROUGH])[:, None]
        totals = hazards.of_shocks(at, cuts) + hazards.of_wear(ages, at, cuts)
        gradual, sudden = np.fmax(np.diff(totals, axis=0), 0)
        return _Moved(onsets, ages, np.array(probabilities), gradual, sudden)

    def _started(self, onset: Onset, age: float) -> tuple[list[Onset], list[float]]:
        """What becomes of a defect that is still to come, by this age, with the shares."""
        start, _, _, origin = onset
        defect, ends = self._hazards.defect, np.array([max(start - origin, 0), age - origin])
        cuts = through(np.array([start, age])) - origin
        normal = defect.sf(ends, cuts)
        chosen = slice(*defect.atoms.searchsorted(cuts, "right"))
        times, shares = defect.atoms[chosen], defect.atom_weights[chosen]
        if defect.has_density and ends[1] > cuts[0] and (last := defect.knots[-1]) > ends[0]:
            count = min(math.ceil((min(ends[1], last) - ends[0]) / self._widest), _MOST_PANELS)
            even = np.linspace(ends[0], min(ends[1], last), count + 1)[1:-1]
            panels = Panels.of(ends[:1], ends[1:]).cut(np.union1d(defect.knots, even))
            times = np.append(times, panels.nodes(self._rule))
            shares = np.append(shares, defect.density_weights(panels, self._rule)[0])
        ages = np.minimum(origin + times, age).tolist()
        onsets = [(each, each, 1.0, 0.0) for each in ages] + [(age, _NEVER, 1.0, origin)]
        return onsets, (np.append(shares, normal[1]) / max(normal[0], 1e-300)).tolist()

    def _check_outlasts(self, moved: _Moved, age: float, cut: float) -> None:
        hazards, at, cuts = self._hazards, np.array([age]), np.array([cut])
        for key, dist in hazards.sudden.items():
            if np.isinf(dist.cumulative_hazard(at, cuts)).any():
                raise cannot_outlast(key, float(dist.knots[-1]))
        if np.isinf(hazards.of_wear(moved.ages[moved.probabilities > 0], at, cuts)).any():
            raise cannot_outlast("unit.delay", float(hazards.delay.knots[-1]))


def _given(
    branch: Branch, age: float, moved: _Moved, shares: Array | int, failed_by: float
) -> Branch:
    """A copy at this age, with these shares of its onsets."""
    probabilities, branch = moved.probabilities * shares, branch.copy()
    branch.onsets, least = {}, _NEGLIGIBLE * probabilities.sum()
    for onset, probability in zip(moved.onsets, probabilities.tolist(), strict=True):
        if probability > least:
            branch.onsets[onset] = branch.onsets.get(onset, 0.0) + probability
    branch.worked_at, branch.failed_by, branch.ceiling = age, failed_by, sum(branch.onsets.values())
    return branch


def _poisson(count: int, mean: Array) -> Array:
    mean = np.minimum(mean, 1e300)
    return np.asarray(np.exp(special.xlogy(count, mean) - mean - math.lgamma(count + 1)))
