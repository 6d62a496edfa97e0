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
from sparetwin.analysis.numerics.measure import Measure, areas
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import tanh_sinh
from sparetwin.policies.extensions import Age
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import in_cycle_order
from sparetwin.twin.distributions import NEVER, Array, Continuous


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
            rates = self._rates(_amounts_per_time(self._measures, *ages.T))
        return np.where(ages[:, 0] > 0, rates, math.inf)


class AgeFormula(SearchEngine):
    name, scope = "age formula", "classic age replacement"
    features = PAPER_FEATURES - {"supplier.lead_time"} | INSPECTION_ERRORS
    features |= {"unit.failures", "[work]"}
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


def _amounts_per_time(measures: Measures, max_ages: Array, order_ages: Array) -> Array:
    """As [kind of cost, policy], for many policies at once."""

    length = before_order = _lived(measures, max_ages)
    if (order_ages < max_ages).any():
        before_order = _lived(measures, np.minimum(order_ages, max_ages))
    ends = np.minimum(max_ages, _lived_by_knots(measures)[0][-1])
    lasted, failed = _working(measures, ends), np.zeros(len(length))
    for dist in _modes(measures):
        failed += (1 - failed) * dist.cdf(ends)
    amounts = {
        "final_inspection": lasted,
        "order": np.ones(len(length)),
        "preventive": lasted,
        "corrective": failed,
        "holding": length - before_order,
    }
    return np.asarray(np.array(in_cycle_order(amounts, 0 * length)) / length)


def _lived(measures: Measures, ages: Array) -> Array:
    """The mean time worked up to each age."""
    (knots, lived), rule = _lived_by_knots(measures), tanh_sinh(8)
    ends = np.minimum(ages, knots[-1])
    place = knots.searchsorted(ends, "right") - 1
    start, width = knots[place], ends - knots[place]
    rest = _working(measures, start[:, None] + width[:, None] * rule.nodes) @ rule.weights[0]
    return np.asarray(lived[place] + width * rest)


def _modes(measures: Measures) -> list[Measure | Continuous]:
    return [dist.plain for dist in (measures.shock, measures.defect) if dist.has_density]


def _working(measures: Measures, ages: Array) -> Array:
    return np.asarray(reduce(np.multiply, (dist.sf(ages) for dist in _modes(measures))))


@lru_cache(maxsize=64)
def _lived_by_knots(measures: Measures) -> tuple[Array, Array]:
    """Ages between which the distributions are smooth, and the mean time worked up to each."""
    knots = np.unique(np.concatenate(([0], measures.shock.knots, measures.defect.knots)))
    return knots, np.append(0, areas(partial(_working, measures), knots).cumsum())
