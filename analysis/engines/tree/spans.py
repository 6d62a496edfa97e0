"""The hidden state as spans of age in which the defect started. They are integrated at the end."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sparetwin.analysis.engines.tree.branch import NEW, Branch
from sparetwin.analysis.engines.tree.ceilings import Ceilings
from sparetwin.analysis.engines.tree.hidden import HiddenState, State
from sparetwin.analysis.engines.tree.probabilities import Rows, StateProbabilities
from sparetwin.analysis.numerics.convolution import through
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import Accuracy, distinct_columns
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.ties import THROUGH

_NEVER = math.inf


class SpanProbabilities(StateProbabilities):
    """Joint with the defect starting in the row's span, and with working at its age."""

    FUNCTIONS = 3

    def __init__(self, measures: Measures, rows: Rows, accuracy: Accuracy) -> None:
        super().__init__(measures, rows, accuracy)
        age, cut = np.maximum(rows.worked_at, 0), through(rows.worked_at)
        each = np.arange(len(age))
        self.sound, _, self._worn = self._wear(each, age[:, None], (cut - age)[:, None])[:, :, 0]
        self._struck, self._unshocked = measures.shock.cdf(age, cut), measures.shock.sf(age, cut)

    def at(self, rows: Array, ages: Array, slack: Array) -> Array:
        shock, own = self._measures.shock, rows[:, None]
        sound, defective, worn = self._wear(rows, ages, slack)
        was_sound, was_worn, was_struck = self.sound[own], self._worn[own], self._struck[own]
        unshocked = shock.sf(ages, ages + slack)
        # Two ways to each difference. That between the smaller numbers loses fewer digits.
        worn = np.where(was_worn < was_sound, worn - was_worn, was_sound - sound)
        struck = shock.cdf(ages, ages + slack) - was_struck
        struck = np.where(was_struck < 0.5, struck, self._unshocked[own] - unshocked)
        failed = struck * was_sound + unshocked * worn
        return np.array((unshocked * sound, unshocked * defective, np.maximum(failed, 0)))

    def _wear(self, rows: Array, ages: Array, slack: Array) -> Array:
        """Shocks aside, the probabilities of three states: not worn out, defective, worn out."""
        ages = ages - (origins := self._rows.origin[rows, None])
        if not origins.any():
            return self._wear_since(rows, ages, slack)
        # With even gaps, wear that starts at different repairs asks for the same integrals.
        onsets = self._onsets
        spans = np.array((onsets.start_cut < 0, onsets.start, onsets.end))[:, rows]
        keys = np.vstack((spans, ages[:, [0, -1]].T))
        mantissas, exponents = np.frexp(keys)
        first, places = distinct_columns(np.ldexp(mantissas.round(12), exponents))
        return np.asarray(self._wear_since(rows[first], ages[first], slack[first])[:, places])

    def _wear_since(self, rows: Array, ages: Array, slack: Array) -> Array:
        """The ages count from each row's origin."""
        each = np.repeat(rows, ages.shape[1])
        defective, worn = self._onsets.wear(each, ages.ravel(), slack.ravel()).reshape(
            2, *ages.shape
        )
        sound, open_ended = defective.copy(), np.isinf(self._onsets.end[rows])
        sound[open_ended] += self._measures.defect.sf(ages[open_ended], (ages + slack)[open_ended])
        return np.array((sound, defective, worn))


class OnsetSpans(HiddenState):
    def __init__(self, ceilings: Ceilings, accuracy: Accuracy) -> None:
        super().__init__(ceilings, accuracy)
        self._defective: dict[tuple[float, ...], float] = {}
        self._failed: dict[tuple[float, ...], float] = {}

    def probabilities(self, rows: Rows, accuracy: Accuracy) -> StateProbabilities:
        return SpanProbabilities(self._measures, rows, accuracy)

    def working(self, branch: Branch, age: float) -> list[State]:
        defect, delay, now = self.ceilings.defect, self.ceilings.delay, age * THROUGH
        unshocked, states = self.ceilings.shock.at_most(now), list[State]()
        for onset, likelihood in branch.onsets.items():
            start, end, most, origin = onset
            if end == _NEVER:
                normal = defect.at_most(now - origin)
                states.append(((age, _NEVER, normal, origin), likelihood, normal * unshocked))
                end, most = age, most - defect.at_least(now - origin) if age > start else 0.0
                onset = (start, end, most, origin)
            states.append((onset, likelihood, most * delay.at_most(now - end) * unshocked))
        return states

    def cured(self, states: list[State], age: float, success: float) -> State:
        # Counted from the origin, the same few spans come again and again.
        terms = [
            ((start - origin if start >= 0 else NEW, end - origin, 0.0, age - origin), likelihood)
            for (start, end, _, origin), likelihood, most in states
            if end < _NEVER and most
        ]
        likelihood = success * self._total(terms, self._defective, lambda found, _: found.sound)
        return (NEW, _NEVER, 1.0, age), likelihood, self.ceilings.shock.at_most(age * THROUGH)

    def failed(self, branch: Branch, age: float, exactly: bool) -> Branch:
        branch = branch.copy()
        branch.failed_by = min(branch.failed_by, age)
        if exactly and branch.failed_by != NEW:
            terms = [
                ((start, end, origin, branch.worked_at, branch.failed_by), likelihood)
                for (start, end, _, origin), likelihood in branch.onsets.items()
            ]
            branch.ceiling = self._total(
                terms, self._failed, lambda found, by: found.just_after(np.arange(len(by)), by)[2]
            )
            branch.onsets, branch.failed_by = {}, NEW
        return branch

    def lived(self, branch: Branch, age: float) -> list[Branch]:
        branch.worked_at = age
        return [branch]

    def failing(self, branch: Branch, age: float) -> Branch:
        branch = branch.copy()
        branch.onsets, branch.ceiling, branch.failed_by = {}, 1.0, NEW
        return branch

    def leg_end(self, branch: Branch) -> float:
        origin = max(onset[3] for onset in branch.onsets) if branch.repairs else 0.0
        return min(self.ceilings.shock.end, origin + self.ceilings.worn_by)

    def is_outlived(self, branch: Branch, age: float) -> bool:
        return age * THROUGH >= self.leg_end(branch) and branch.worked_at >= 0

    def failure_atoms(self, branch: Branch) -> list[float]:
        return self.ceilings.failure_atoms({onset[3] for onset in branch.onsets})

    def _total(
        self,
        terms: Sequence[tuple[tuple[float, ...], float]],
        known: dict[tuple[float, ...], float],
        probability: Callable[[SpanProbabilities, Array], Array],
    ) -> float:
        """Of each likelihood times its probability, which the walk cannot leave until later.

        A key starts with an onset's ends and origin, and the age worked. Its last is passed on.
        """
        if new := [key for key, _ in terms if key not in known]:
            start, end, origin, worked_at, *_ = keys = np.array(new).T
            rows = Rows(start, end, origin, worked_at, worked_at, 0 * start)
            found = probability(SpanProbabilities(self._measures, rows, self._accuracy), keys[-1])
            known.update(zip(new, found.tolist(), strict=True))
        return sum(known[key] * likelihood for key, likelihood in terms)
