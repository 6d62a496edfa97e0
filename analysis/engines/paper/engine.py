"""The paper's equations as an engine."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sparetwin.analysis.engines.base import CostSurface, CycleMeans, Effort, ExactEngine, Variants
from sparetwin.analysis.engines.limits import check_interval
from sparetwin.analysis.engines.paper.equations import amounts_per_time, expectation
from sparetwin.analysis.engines.paper.renewals import Expectation
from sparetwin.analysis.engines.paper.smooth import is_smooth
from sparetwin.analysis.engines.paper_model import PaperEngine, paper_parameters
from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import FINER, STANDARD
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions.base import Array

_ERROR_FLOOR = 1e-11  # the tails that both calculations leave out

_RARE = 40  # times the time defective: so long a normal time calls for hundreds of inspections


class _Surface(CostSurface):
    CHEAP = ("order_age", "postpone")  # policies with one interval share most of their work

    def __init__(self, variants: Variants, thrifty: bool) -> None:
        super().__init__(variants, thrifty)
        self._lowest = paper_parameters(variants.policy(variants.column("low")))
        is_tuned = "interval" in variants.names
        key = "the lower bound of search.interval" if is_tuned else "policy.interval"
        check_interval(variants.scenario, self._lowest["interval"], key)
        scales = time_scales(model := variants.scenario.model)
        is_rare = 0 < _RARE * (scales.mean_life - scales.mean_normal) < scales.mean_normal
        self.is_quick = not (is_rare and is_tuned) and is_smooth(Measures.of(model))

    def __call__(self, points: Array, rough: bool = False) -> Array:
        measures = Measures.of(self.variants.scenario.model)
        return self._rates(amounts_per_time(measures, self._table(points, self._lowest)))


class Equations(PaperEngine, ExactEngine):
    name, title = "equations", "the paper's equations"
    surface, gives_renewal_events = _Surface, True

    def evaluate(self, scenarios: Sequence[Scenario], effort: Effort) -> list[CycleMeans]:
        """Scenarios with the same distributions and interval are integrated together."""
        groups: dict[tuple[Measures, float], dict[int, list[float]]] = defaultdict(dict)
        for index, scenario in enumerate(scenarios):
            interval, *others = paper_parameters(scenario.make_policy()).values()
            check_interval(scenario, interval)
            groups[Measures.of(scenario.model), interval][index] = others
        found = {}
        for (measures, interval), members in groups.items():
            order_ages, postponements = np.array([*members.values()]).T
            # Two calculations with different rules throughout. Their gap is the error estimate.
            both = [
                np.array(expectation(measures, interval, order_ages, postponements, accuracy))
                for accuracy in (STANDARD, FINER)
            ]
            for column, index in enumerate(members):
                coarse, fine = (Expectation(*each[..., column : column + 1]) for each in both)
                found[index] = _means(scenarios[index].model.cycle_prices(), coarse, fine)
        return [found[index] for index in range(len(scenarios))]


def _means(prices: Array, coarse: Expectation, fine: Expectation) -> CycleMeans:
    costs, lengths = prices @ fine.amounts[:, :, 0], fine.length[:, 0]
    error = (
        np.abs(prices @ coarse.amounts[:, :, 0] - costs).sum() / (costs.sum() or 1)
        + np.abs(coarse.length - fine.length).sum() / lengths.sum()
        + abs(fine.events.sum() - 1)
    )
    amounts, length = fine.amounts.sum(axis=(1, 2)), float(lengths.sum())
    error = float(error) + _ERROR_FLOOR
    return CycleMeans(amounts, length, error, fine.events[:, 0], costs, lengths)
