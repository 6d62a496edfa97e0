"""Block replacement with spares to hand, by the renewal function.

Every period of length T starts with a new unit, so one period stands for all. If a life that
starts with a time t left adds a(t) of something, the period adds the integral of a(T - s) U(ds),
where U is the renewal measure. For the failures a is the life's cdf F, and that is M(T).
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import cast

import numpy as np

from sparetwin.analysis.engines.base import (
    INSPECTION_ERRORS,
    MISSED_FAILURES,
    PAPER_FEATURES,
    REPLACEMENTS,
    TOLERANCE,
    CostSurface,
    CycleMeans,
    Effort,
    ExactEngine,
    Variants,
)
from sparetwin.analysis.numerics.convolution import Onsets, through
from sparetwin.analysis.numerics.errors import NoFormula
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import FINER
from sparetwin.analysis.numerics.renewal import lattice_renewals, piecewise, renewal_atoms
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.policies.calendar import Block
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import CYCLE_KINDS, in_cycle_order
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.ties import SAME_INSTANT, THROUGH

_SEARCH_STEPS, _MOST_STEPS = 2**11, 2**21  # of the lattice
_ERROR_FLOOR = 1e-8  # of the tables
_SPARES_YOUNG_UNITS = "the policy block has a min_age"


class _Life:
    """One unit that is left alone, up to the age `end`, with a discount `rate`."""

    def __init__(self, measures: Measures, end: float, rate: float) -> None:
        from scipy.interpolate import PPoly

        self._measures, self._rate, self._end = measures, rate, end
        sums = np.add.outer(measures.defect.atoms, measures.delay.atoms).ravel()
        ages = np.union1d(measures.shock.atoms, sums)
        ages = ages[(np.diff(ages, prepend=-np.inf) > SAME_INSTANT * ages) & (ages < end)]
        before = np.where(ages > 0, self._states(ages / THROUGH)[:, 0], 0)
        self.atoms, self.weights = ages, self._states(through(ages))[:, 0] - before
        ladder = end * 2.0 ** -np.arange(12)
        edges = np.unique(np.concatenate(([0], measures.knots.clip(0, end), ladder)) / end)
        self._table = PPoly(*piecewise(lambda x: self._discounted(x * end), edges))
        self._areas = self._table.antiderivative()

    def failed(self, ages: Array) -> Array:
        """F, discounted."""
        return np.asarray(self._table(ages / self._end)[:, 0])

    def times(self, ages: Array) -> Array:
        """The mean times failed, working with a defect, and working, up to each age."""
        return np.asarray(self._end * self._areas(ages / self._end).T)

    def _states(self, ages: Array) -> Array:
        """As [age, state]: the probabilities of the states in `times`."""
        shock, defect, delay = (getattr(self._measures, x) for x in ("shock", "defect", "delay"))
        onsets = Onsets(defect, delay, np.zeros(1), np.full(1, np.inf), -np.ones(1), FINER)
        defective, worn = onsets.wear(np.zeros(len(ages), dtype=int), ages, 0 * ages)
        spared, struck = shock.sf_and_cdf(ages)
        return np.transpose((struck + spared * worn, spared * defective, spared * (1 - worn)))

    def _discounted(self, ages: Array) -> Array:
        return np.asarray(self._states(ages) * np.exp(-self._rate * ages)[:, None])


_life = lru_cache(maxsize=64)(_Life)


def _per_period(model: Model, policy: Block, rate: float, steps: int) -> Array:
    """The amounts of `CYCLE_KINDS`, discounted to the period's start."""
    period, order_age = policy.period, math.inf if policy.order_age is None else policy.order_age
    measures, end = Measures.of(model), 2.0 ** math.ceil(math.log2(1.01 * period))
    life, step = _life(measures, end, rate), period / steps
    starts, masses, lattice = np.zeros(1), np.ones(1), np.zeros(0)
    if model.revealed:
        starts, masses, lattice = _renewals(_life(measures, end, 0.0), period, steps)
    is_last = through(starts) >= period  # such a life belongs to the next period
    left = period - starts[~is_last]
    points = step * np.arange(len(lattice))[::-1]
    # F may jump, so for a point of the lattice it is the mean over the half steps on each side.
    lo, hi = np.maximum(points - step / 2, 0), points + step / 2
    around = (life.times(hi)[0] - life.times(lo)[0]) / (hi - lo)
    failed_by_end = np.append(life.failed(left + SAME_INSTANT * period), around)
    left = np.append(left, points)
    weights = np.append(masses[~is_last], lattice) * np.exp(-rate * (period - left))

    failed, defective, worked = life.times(left) @ weights
    corrective, preventive = failed_by_end @ weights, math.exp(-rate * period)
    if model.revealed:
        # A life of 0 at the period's end is counted at its start.
        preventive *= 1 - masses[is_last].sum() / masses[0]
        corrective += rate * failed  # each is paid for when it comes
        before_order = life.times(np.minimum(left, order_age))[2] @ weights
        downtime, in_place = 0.0, worked
    else:
        preventive -= corrective
        before_order = life.times(np.minimum(left, order_age))[[0, 2]].sum()
        downtime, in_place = failed, failed + worked
    amounts = {
        "final_inspection": preventive + corrective * (not model.revealed),
        "order": corrective + preventive + rate * (in_place - before_order),
        "preventive": preventive,
        "corrective": corrective,
        "downtime": downtime,
        "holding": in_place - before_order,
        "defective": defective,
    }
    return np.asarray(np.maximum(in_cycle_order(amounts, 0.0), 0))


def _renewals(life: _Life, period: float, steps: int) -> tuple[Array, Array, Array]:
    """The times and masses of U's atoms, and the rest of U on a lattice from 0 to the period."""
    edges = period / steps * np.arange(steps + 2)
    whole = lattice_renewals(np.diff(life.times(edges)[0]) / edges[1])
    atoms, weights = life.atoms, life.weights
    if not (listed := renewal_atoms(atoms, weights, period)):  # then the lattice must do for them
        atoms, weights = atoms[atoms == 0], weights[atoms == 0]
        listed = renewal_atoms(atoms, weights, period)
    assert listed
    # The lattice holds the listed atoms too, smeared. Their own lattice takes them out again.
    place, share = np.divmod(np.minimum(atoms / edges[1], steps + 1), 1)
    smeared = np.bincount(place.astype(int), weights * (1 - share), steps + 3)
    smeared += np.bincount(place.astype(int) + 1, weights * share, steps + 3)
    whole -= lattice_renewals(smeared.cumsum()[: steps + 1]) if len(atoms) else edges[:-1] == 0
    whole[-1] /= 2  # the other half comes after the period
    return *listed, whole


def _per_time(model: Model, policy: Block, steps: int) -> Array:
    """As [each of the `discount_rates`, kind of cost]."""
    checkpoint()
    with np.errstate(all="ignore"):
        return np.array(
            [
                _per_period(model, policy, rate, steps)
                / (-math.expm1(-rate * policy.period) / rate if rate else policy.period)
                for rate in model.discount_rates
            ]
        )


class _Surface(CostSurface):
    MAX_GRID = 50_000
    BEST_AT_HIGHEST = ("order_age",)  # with no lead time, an earlier order only adds holding

    def __init__(self, variants: Variants, thrifty: bool) -> None:
        super().__init__(variants, thrifty)
        if variants.column("high")[variants.column("name") == "min_age"].any():
            raise NoFormula.because(_SPARES_YOUNG_UNITS)

    def __call__(self, points: Array, rough: bool = False) -> Array:
        found = np.full((2, len(points)), math.inf)
        for index, point in enumerate(points):
            try:
                policy = cast(Block, self.variants.policy(point))
            except InputError as error:
                self.refusals.append((point.copy(), error))
                continue
            amounts = _per_time(self.variants.scenario.model, policy, _SEARCH_STEPS)
            found[:, index] = self._rates(*amounts)
        return found


class RenewalFunction(ExactEngine):
    name, title = "renewal", "the renewal function"
    scope = "block replacement with no lead time"
    features = PAPER_FEATURES - {"supplier.lead_time"} | INSPECTION_ERRORS | MISSED_FAILURES
    features |= {"unit.failures", "discount_rate"}
    policies = (Block,)
    surface = _Surface

    def declines(self, scenario: Scenario) -> str | None:
        spares_young = _SPARES_YOUNG_UNITS if scenario.parameters.get("min_age") else None
        return super().declines(scenario) or spares_young

    def evaluate(self, scenarios: Sequence[Scenario], effort: Effort) -> list[CycleMeans]:
        return [_means(each.model, cast(Block, each.make_policy()), effort) for each in scenarios]


def _means(model: Model, policy: Block, effort: Effort) -> CycleMeans:
    """The steps are halved until neither the cost nor the number of replacements moves."""
    prices = np.array((model.cycle_prices(), np.isin(range(len(CYCLE_KINDS)), REPLACEMENTS))).T
    steps, change, error = _SEARCH_STEPS, math.inf, math.inf
    found = _per_time(model, policy, steps)
    aim = TOLERANCE * (100 if effort is Effort.ROUGH else 1)
    while error > aim and steps < _MOST_STEPS:
        before, found, last = found, _per_time(model, policy, steps := 2 * steps), change
        change = float(np.max(np.abs((found - before) @ prices) / (found @ prices + 1e-300)))
        # The changes still to come, if they shrink no faster than these did.
        ratio = min(max(last / change, 1.15), 2) if change else 2
        error = max(change / (ratio - 1), last / 4) + _ERROR_FLOOR
    length = 1 / found[0, REPLACEMENTS].sum()
    discounted = found[1] if model.discount_rate else None
    return CycleMeans(found[0] * length, length, error, discounted=discounted)
