"""The view of one unit's simulated cycles."""

from sparetwin.analysis.results.simulate import Simulation
from sparetwin.analysis.views.performance import PerformanceView
from sparetwin.analysis.views.text import paragraph
from sparetwin.twin.wording import figure


class SimulationView(PerformanceView[Simulation]):
    KEYS = (
        f"{PerformanceView.KEYS} std_error confidence_interval std_errors intervals cycles seed "
        "event_counts"
    )

    def certainty(self) -> str:
        low, high = map(figure, self.result.confidence_interval)
        return f"95% interval {low} to {high}" if self.result.cycles > 1 else "from one cycle"

    def sections(self) -> list[str]:
        result = self.result
        run = f"Simulated     {result.cycles:,} cycles ({result.engine}, seed {result.seed})"
        sections = [self.heading(), f"{self.summary()}\n{run}", self.cost_table()]
        if (wear := self.scenario.model.wear) and not wear.raises_alarms:
            return sections  # the paper's events are those of finding a defect
        sections.append(self.event_table())
        if other := result.event_counts["other"]:
            text = (
                f"{other / result.cycles:.2%} of cycles are in none of these: no inspection found"
            )
            sections.append(paragraph(f"{text} a fault, or the first alarm was false."))
        return sections
