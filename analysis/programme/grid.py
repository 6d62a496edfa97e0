"""A grid of ages t(0) = 0, t(1), ..., and the model's probabilities on it.

What is hidden is when the defect starts. At the age t(k), a table's column c is joint with the
defect starting after t(k - c), or never. A *belief* has a weight for each column, such that the
weights from c on add up to the likelihood of the reports if the defect started in the c-th cell
back. All of them add up to that likelihood if there is no defect yet.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.numerics.convolution import through
from sparetwin.analysis.numerics.measure import Measure
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.model import Model

_LAST_LIVES = 2e-5  # the share of lives, and of their time, that may lie beyond the last age
_FINE_UNTIL = 0.1  # of those left. Cells then double each time that they fall to an eighth
_OLDEST_DEFECTS = 1e-5  # the share of defects that may be taken to fail early
_LATEST_SPARES = 2e-4  # and of deliveries that may share the last cell
_LIVES = 2**17
_FEW = 6  # fixed times


class Supply(NamedTuple):
    """One way to order. Arrays are [cell of the order, cells since then]."""

    price: float
    mean: float  # this and `wait` are discounted to their start
    away: Array  # the probability that the spare has not come by the cell's end
    wait: Array  # and the mean time that is still to wait then
    # The probability of delivery in the cell, shared between its ends by how near each is.
    at_start: Array
    at_end: Array

    @property
    def cells(self) -> int:
        return int(self.away.shape[1] - 1)


@dataclass(frozen=True, eq=False)
class Layout:
    """The ages alone, which tell how much work a grid would be."""

    model: Model
    step: float
    ages: Array  # they run on past `last`, for the deliveries
    last: int  # of the ages at which to inspect or order
    columns: int
    lead_cells: tuple[int, ...]  # for the regular supplier, and any emergency one

    @classmethod
    def of(cls, model: Model, step: float, most: int) -> "Layout | None":
        """None if it would have over `most` ages."""
        measures, counts, widths, reached = Measures.of(model), [], [], 0.0
        for doublings, end in enumerate(_stretches(model)):
            widths.append(2**doublings)
            counts.append(max(math.ceil((end / step - reached) / widths[-1]), 0))
            reached += counts[-1] * widths[-1]
        leads = [_latest(dist, model) / step for dist in _lead_times(model)]
        if sum(counts) + max(leads) > most:
            return None
        lead_cells = tuple(math.ceil(cells * (1 - 1e-9)) for cells in leads)
        steps = np.repeat([0, *widths], [1, *counts])
        steps = np.r_[steps, np.full(max(lead_cells) + 1, steps[-1])]
        oldest = measures.delay.exceeded_by(_OLDEST_DEFECTS) / step
        columns = int(min(oldest + 2, len(steps))) + 1
        return cls(model, step, step * steps.cumsum(dtype=float), sum(counts), columns, lead_cells)

    @property
    def most_plans(self) -> tuple[int, int]:
        """At one age, after a normal report and after a defective one.

        With a fixed delay, the best plan turns on just when the defect may have started.
        """
        is_fixed = Measures.of(self.model).delay.atoms.any()
        return 4 if self.model.delay_time.missed_defect else 1, 8 if is_fixed else 4


class Grid:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.model, self.ages = layout, layout.model, layout.ages
        self.last, self.columns = layout.last, layout.columns
        halves = np.interp(np.arange(2 * len(self.ages) - 1) / 2, range(len(self.ages)), self.ages)
        fine = _working(Measures.of(self.model), halves, 2 * self.columns - 1, layout.step / 2)
        self.working = fine[::2, ::2].copy()
        rate = self.model.discount_rate
        self.discounts = np.exp(-rate * self.ages)
        self.elapsed = -np.expm1(-rate * self.ages) / rate if rate else self.ages  # discounted
        fine *= np.exp(-rate * halves)[:, None]
        # By Simpson's rule, over the cell that ends at each age: the times working, and normal.
        sixths = np.diff(self.ages) / 6
        self.time_working, self.time_normal = np.zeros(self.working.shape), np.zeros(len(self.ages))
        self.time_working[1:, 1:] = sixths[:, None] * (
            fine[:-2:2, :-2:2] + 4 * fine[1::2, 1::2] + fine[2::2, 2::2]
        )
        self.time_normal[1:] = sixths * (fine[:-2:2, 0] + 4 * fine[1::2, 0] + fine[2::2, 0])
        prices = np.cumsum((self.model.costs.order, self.model.costs.expedite)).tolist()
        self.supplies = [
            _supply(self.ages, self.last, rate, *each)
            for each in zip(_lead_times(self.model), layout.lead_cells, prices, strict=False)
        ]


def fitting_step(model: Model, step: float) -> float:
    """This step or a little less, to divide fixed times: the best ages often lie that far apart."""
    measures = Measures.of(model)
    dists = (measures.shock, measures.defect, measures.delay, *_lead_times(model))
    fixed = np.concatenate([dist.atoms for dist in dists if len(dist.atoms) <= _FEW])
    fixed = fixed[(fixed > 0.7 * step) & (fixed < 1000 * step)]
    counts = [np.arange(math.ceil(time / step), time / step / 0.7 + 1e-9) for time in fixed]
    steps = np.concatenate([[step], *(time / n for time, n in zip(fixed, counts, strict=True))])
    steps = np.sort(steps)[::-1]
    cells = fixed / steps[:, None]
    misfits = (np.abs(cells - cells.round()) * (step / fixed)).sum(axis=1)
    return float(steps[misfits.round(9).argmin()])


def _latest(lead_time: Measure, model: Model) -> float:
    """Later deliveries are so rare that even their downtime matters little."""
    times = np.array([lead_time.exceeded_by(_LATEST_SPARES / 4**n) for n in range(7)])
    costs = model.costs
    cycle = costs.order + costs.inspection + min(costs.preventive, costs.corrective)
    is_slight = costs.downtime * lead_time.excess_and_shortfall(times)[0] <= 2e-3 * cycle
    return float(times[np.append(is_slight[:-1], True).argmax()])


def _lead_times(model: Model) -> list[Measure]:
    measures = Measures.of(model)
    return [measures.lead_time, measures.emergency_lead_time][: 1 + bool(model.emergency_lead_time)]


@lru_cache(maxsize=16)
def _stretches(model: Model) -> list[float]:
    """The ages at which the cells double. Old units are rare, so their plans may be rougher."""
    rng = np.random.default_rng(0)
    worn_at = sum(model.degradation.sample_stages(rng, _LIVES))
    lives = np.sort(np.minimum(model.fatal_shock.sample(rng, _LIVES), worn_at))[::-1]
    older = np.arange(1, _LIVES + 1)
    left = np.maximum(older / _LIVES, (lives.cumsum() - older * lives) / lives.sum())
    shares = np.r_[_FINE_UNTIL / 8.0 ** np.arange(1, 4), _LAST_LIVES]
    return list(lives[left.searchsorted(shares)].tolist())


def _working(measures: Measures, ages: Array, columns: int, unit: float) -> Array:
    """As [age, column]. The ages are multiples of `unit`. The first stands for just before 0."""
    defect, delay, cut = measures.defect, measures.delay, np.r_[-1, through(ages[1:])]
    normal, count = defect.sf(ages, cut), len(ages)
    cell = np.arange(count)[:, None] - np.arange(columns)
    since = ages[:, None] - ages[np.maximum(cell, 0)]
    # Within a cell, the defect's density is taken as level. Its atoms keep their own ages.
    distinct, place = np.unique((since / unit).round(), return_inverse=True)
    lasted = delay.excess_and_shortfall(unit * distinct)[0][place.reshape(since.shape)]
    ends = cut.searchsorted(atoms := defect.atoms[defect.atoms <= cut[-1]])
    weights = defect.atom_weights[: len(atoms)]
    density = (-np.diff(normal) - np.bincount(ends, weights, count)[1:]) / np.diff(ages)
    defective = -np.diff(lasted) * np.r_[0, density][np.maximum(cell[:, :-1], 0)]
    later = ends[:, None] + np.arange(columns - 1)
    atom, column = (later < count).nonzero()
    row = later[atom, column]
    intact = delay.sf(ages[row] - atoms[atom], cut[row] - atoms[atom])
    np.add.at(defective, (row, column), weights[atom] * intact)
    sound = np.column_stack((normal, defective)).cumsum(axis=1)
    return np.asarray(measures.shock.sf(ages, cut)[:, None] * sound)


def _supply(ages: Array, last: int, rate: float, dist: Measure, cells: int, price: float) -> Supply:
    ends = ages[np.arange(last + 1)[:, None] + np.arange(cells + 1)]
    waited = ((ends - ends[:, :1]) / ages[1]).round() * ages[1]
    away, wait = (
        dist.sf(waited, waited + through(ends) - ends),
        dist.excess_and_shortfall(waited)[0],
    )
    mean = float(dist.discounted_excess(np.zeros(1), rate)[0])
    away[:, -1] = wait[:, -1] = 0  # so the last cell's weights reach beyond it, in a straight line
    within = -np.diff(away, prepend=1)
    at_end = np.column_stack((within[:, 0], -np.diff(wait) / np.diff(waited) - away[:, 1:]))
    if rate:
        growth = np.exp(np.minimum(rate * waited[:, :-1], 700))
        wait[:, :-1] = dist.discounted_excess(waited[:, :-1], rate) * growth
    return Supply(price, mean, away, wait, within - at_end, at_end)
