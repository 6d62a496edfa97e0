"""The two engines that simulate renewal cycles."""

from dataclasses import replace

import numpy as np

from sparetwin.analysis.engines.base import DOWNTIME, SimulationEngine
from sparetwin.analysis.engines.limits import check_twin_work, inspections_per_cycle
from sparetwin.analysis.engines.paper_model import PaperEngine, paper_parameters
from sparetwin.analysis.engines.simulation import batch
from sparetwin.analysis.engines.tally import Tally
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin import streams
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.records import costs_and_lengths, cycle_table
from sparetwin.twin.replication import run_cycles


class TwinEngine(SimulationEngine):
    name, block = "twin", streams.BLOCK

    def declines(self, scenario: Scenario) -> None:
        """The twin defines what each feature means, so it has them all."""

    def check_work(self, scenario: Scenario, cycles: int) -> None:
        check_twin_work(scenario, cycles)

    def simulate(self, model: Model, policy: Policy, seed: int, cycles: range) -> Tally:
        done = run_cycles(model, policy, seed, cycles, checkpoint=checkpoint)
        columns = list(np.ascontiguousarray(cycle_table(done).T))
        ratios = {"availability": Tally.ratio(columns[DOWNTIME], columns[-2])}  # it has that error
        if model.discount_rate:
            ratios["discounted_cost_rate"] = Tally.ratio(*costs_and_lengths(model, done))
        ignored = model.repair_success is not None and any(x.amounts.ignored_repairs for x in done)
        tally = Tally.of(columns, model.cycle_prices())
        return replace(tally, ratios=ratios, ignored_a_repair=ignored)


class BatchEngine(PaperEngine, SimulationEngine):
    name, block = "batch", batch.BLOCK

    def check_work(self, scenario: Scenario, cycles: int) -> None:
        inspections_per_cycle(scenario)

    def simulate(self, model: Model, policy: Policy, seed: int, cycles: range) -> Tally:
        columns = batch.figure_11(batch.draw(model, seed, cycles), **paper_parameters(policy))
        return Tally.of(columns, model.cycle_prices())
