"""The view of an exact cost rate."""

from sparetwin.analysis.engines.choice import exact_engine
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.views.performance import PerformanceView


class EvaluationView(PerformanceView[Evaluation]):
    KEYS = f"{PerformanceView.KEYS} relative_error expected_costs expected_lengths"

    def certainty(self) -> str:
        return "exact"

    def sections(self) -> list[str]:
        result = self.result
        engine = exact_engine(self.scenario, result.engine)
        how = f"{engine.title}, to about {result.relative_error:.0e} of the cost rate"
        sections = [self.heading(), f"{self.summary()}\nComputed by   {how}", self.cost_table()]
        if result.expected_costs and result.expected_lengths:
            columns = ("EC", result.expected_costs), ("EL", result.expected_lengths)
            sections.append(self.event_table(*columns))
        return sections
