"""Classic age replacement: failures that show at once, with no warning, and spares to hand."""

import math
from functools import lru_cache, partial, reduce

import numpy as np

from sparetwin.analysis.engines.base import (
    INSPECTION_ERRORS,
    PAPER_FEATURES,
    CostSurface,
    SearchEngine,
    Variants,
)
from sparetwin.analysis.numerics.measure import Measure, areas, discount_knots
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import tanh_sinh
from sparetwin.policies.extensions import Age
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import in_cycle_order
from sparetwin.twin.distributions.base import NEVER, Array, Continuous


class _Surface(CostSurface):
    CHEAP = ("max_age", "order_age")
    BEST_AT_HIGHEST = ("order_age",)  # with no lead time, an earlier order only adds holding

    def __init__(self, variants: Variants, thrifty: bool) -> None:
        super().__init__(variants, thrifty)
        given = {name: variants.scenario.parameters.get(name) for name in self.CHEAP}
        self._given = {name: math.inf if age is None else age for name, age in given.items()}
        self._measures = Measures.of(variants.scenario.model)

    def __call__(self, points: Array, rough: bool = False) -> Array:
        ages = self._table(points, self._given)
        with np.errstate(all="ignore"):
            each = self.variants.scenario.model.discount_rates
            rates = self._rates(*(_amounts_per_time(self._measures, r, *ages.T) for r in each))
        return np.where(ages[:, 0] > 0, rates, math.inf)


class AgeFormula(SearchEngine):
    name, scope = "age formula", "classic age replacement"
    features = PAPER_FEATURES - {"supplier.lead_time"} | INSPECTION_ERRORS
    features |= {"unit.failures", "[work]", "discount_rate"}
    policies = (Age,)
    surface = _Surface

    def declines(self, scenario: Scenario) -> str | None:
        if why := super().declines(scenario):
            return why
        model, wear = scenario.model, scenario.model.delay_time
        modes = [dist for dist in (model.fatal_shock, wear.defect) if dist is not NEVER]
        if not model.revealed or wear.gives_warning:
            return "failures are hidden, or follow a defect"
        if not all(isinstance(part, Continuous) for dist in modes for _, part in dist.parts()):
            return "the life is a list of values"
        return None


def _amounts_per_time(measures: Measures, rate: float, max_ages: Array, order_ages: Array) -> Array:
    """As [kind of cost, policy], for many policies at once, and discounted at this rate."""
    length = before_order = _lived(measures, rate, max_ages)
    if (order_ages < max_ages).any():
        before_order = _lived(measures, rate, np.minimum(order_ages, max_ages))
    ends = np.minimum(max_ages, _lived_by_knots(measures, rate)[0][-1])
    lasted, failed = _working(measures, rate, ends), np.zeros(len(length))
    for dist in _modes(measures):
        failed += (1 - failed) * dist.cdf(ends)
    amounts = {
        "final_inspection": lasted,
        "order": 1 - rate * before_order,
        "preventive": lasted,
        "corrective": np.maximum(1 - rate * length - lasted, 0) if rate else failed,
        "holding": length - before_order,
    }
    return np.asarray(np.array(in_cycle_order(amounts, 0 * length)) / length)


def _lived(measures: Measures, rate: float, ages: Array) -> Array:
    """The mean time worked up to each age."""
    (knots, lived), rule = _lived_by_knots(measures, rate), tanh_sinh(8)
    ends = np.minimum(ages, knots[-1])
    place = knots.searchsorted(ends, "right") - 1
    start, width = knots[place], ends - knots[place]
    rest = _working(measures, rate, start[:, None] + width[:, None] * rule.nodes) @ rule.weights[0]
    return np.asarray(lived[place] + width * rest)


def _modes(measures: Measures) -> list[Measure | Continuous]:
    return [dist.plain for dist in (measures.shock, measures.defect) if dist.has_density]


def _working(measures: Measures, rate: float, ages: Array) -> Array:
    working = reduce(np.multiply, (dist.sf(ages) for dist in _modes(measures)))
    return np.asarray(working * np.exp(-rate * ages) if rate else working)


@lru_cache(maxsize=64)
def _lived_by_knots(measures: Measures, rate: float) -> tuple[Array, Array]:
    """Ages between which the distributions are smooth, and the mean time worked up to each."""
    knots = np.concatenate(([0], measures.shock.knots, measures.defect.knots))
    knots = np.unique(np.append(knots, np.minimum(discount_knots(rate), knots.max())))
    return knots, np.append(0, areas(partial(_working, measures, rate), knots).cumsum())
