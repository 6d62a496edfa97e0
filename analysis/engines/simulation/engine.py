"""The two engines that simulate renewal cycles."""

from typing import Any

import numpy as np

from sparetwin.analysis.engines.base import SimulationEngine
from sparetwin.analysis.engines.limits import check_twin_work, inspections_per_cycle
from sparetwin.analysis.engines.paper_model import PaperEngine, paper_parameters
from sparetwin.analysis.engines.simulation import batch
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin import streams
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.records import cycle_table
from sparetwin.twin.replication import run_cycles


class TwinEngine(SimulationEngine):
    name, block = "twin", streams.BLOCK

    def declines(self, scenario: Scenario) -> None:
        """The twin defines what each feature means, so it has them all."""

    def check_work(self, scenario: Scenario, cycles: int) -> None:
        check_twin_work(scenario, cycles)

    def simulate(self, model: Model, policy: Policy, seed: int, cycles: range) -> list[Any]:
        table = cycle_table(run_cycles(model, policy, seed, cycles, checkpoint=checkpoint))
        return list(np.ascontiguousarray(table.T))


class BatchEngine(PaperEngine, SimulationEngine):
    name, block = "batch", batch.BLOCK

    def check_work(self, scenario: Scenario, cycles: int) -> None:
        inspections_per_cycle(scenario)

    def simulate(self, model: Model, policy: Policy, seed: int, cycles: range) -> list[Any]:
        return batch.figure_11(batch.draw(model, seed, cycles), **paper_parameters(policy))
