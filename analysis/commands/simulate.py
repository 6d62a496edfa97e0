"""`simulate`: the cost rate from the twin or the batch engine."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sparetwin.analysis.commands.log_file import LogFile
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.simulation.blind_spot import unseen_cost_rate
from sparetwin.analysis.engines.simulation.replications import (
    MAX_REPLICATIONS,
    Horizon,
    LongRun,
    replicate,
)
from sparetwin.analysis.engines.simulation.runs import ENGINES, run_for, run_to_precision
from sparetwin.analysis.engines.simulation.sample import Sample
from sparetwin.analysis.engines.simulation.tally import Tally
from sparetwin.analysis.results.performance import Performance, performance_fields
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.views.replicated import Replicated
from sparetwin.analysis.views.text import paragraph
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.records import RENEWAL_EVENTS
from sparetwin.twin.wording import figure, singular

DEFAULT_CYCLES = 100_000
_REPLICATIONS = 100
_CUT_SHORT = "--cycles ended the run before it reached the precision {:g}."


@dataclass(frozen=True, repr=False, kw_only=True)
class Simulation(Performance):
    renewal_events: dict[str, float]
    std_error: float
    confidence_interval: tuple[float, float]  # 95%, regenerative
    cycles: int
    seed: int
    event_counts: dict[str, int]  # "other" is the cycles that the paper does not have
    _tally: Tally

    def _content(self) -> dict[str, Any]:
        names = ("std_error", "confidence_interval", "cycles", "seed", "event_counts")
        return super()._content() | {name: getattr(self, name) for name in names}

    @property
    def _certainty(self) -> str:
        low, high = map(figure, self.confidence_interval)
        return f"95% interval {low} to {high}" if self.cycles > 1 else "from one cycle"

    def _sections(self) -> list[str]:
        summary = self._summary()
        run = f"Simulated     {self.cycles:,} cycles ({self.engine}, seed {self.seed})"
        sections = [self._heading(), f"{summary}\n{run}", self._cost_table(), self._event_table()]
        if other := self.event_counts["other"]:
            text = f"{other / self.cycles:.2%} of cycles are in none of these: no inspection found"
            sections.append(paragraph(f"{text} a fault, or the first alarm was false."))
        return sections


def simulate(
    scenario: Source,
    *,
    cycles: int | None = None,
    precision: float | None = None,
    horizon: float | None = None,
    replications: int | None = None,
    warmup: float | None = None,
    discount_rate: float | None = None,
    engine: str = "twin",
    log: PathLike | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Simulation | Replicated:
    """Simulate `cycles` renewal cycles (by default 100,000) with the "twin" or "batch" engine.

    With `precision`, run until the 95% interval is within that share of the cost rate, and for
    no more than `cycles` if that is given too.

    With `horizon`, run for that time instead, after any `warmup`, in 100 `replications` by
    default. A `discount_rate`, which is continuous and per time unit, adds the present value.

    `log` is a CSV file for what a planner would have recorded, which `fit` and `advise` read.
    """
    case = load(scenario, set=set, policy=policy)
    Simulation._targets(out, case.inputs)
    engine, seed = scope.check_choice("engine", engine, ENGINES), scope.check_seed(seed)
    if cycles is not None:
        cycles = scope.check_count("cycles", cycles, 1, scope.MAX_CYCLES)
    if precision is not None:
        precision = scope.check_between("precision", precision, 0, 1, "0.001 means 0.1%")
    log_file = None if log is None else LogFile.of(log, case, engine, out)
    if horizon is not None:
        others = {"cycles": cycles, "precision": precision}
        scope.refuse(
            others | {"engine batch": engine == "batch" or None},
            "does not go with --horizon. Leave one out",
        )
        count = _REPLICATIONS if replications is None else replications
        count = scope.check_count("replications", count, 1, MAX_REPLICATIONS)
        span = Horizon.of(horizon, warmup, discount_rate)
        workers = Workers.of(jobs, scheduler)
        if log_file:
            log_file.write_horizon(span, count, seed)
        sample = replicate(case, span, seed, range(count), workers)
        return Replicated.of(case, sample, seed, span).save(out)

    timed = {"replications": replications, "warmup": warmup, "discount-rate": discount_rate}
    scope.refuse(timed, "needs --horizon. Add the time to simulate")
    workers = Workers.of(jobs, scheduler)
    if log_file:
        scope.refuse({"precision": precision}, "does not go with --log. Give --cycles")
        log_file.write_cycles(cycles or DEFAULT_CYCLES, seed)
    if case.model.is_fleet and engine == "twin":
        result = Replicated.of(case, long_run(case, seed, cycles, precision, workers), seed)
        if precision and result._sample.cost_rate.margin() > precision * result.cost_rate:
            result = replace(result, warnings=(*result.warnings, _CUT_SHORT.format(precision)))
        if cycles and result.cycles > 1.5 * cycles:
            more = f"This fleet needs more than {cycles:,} cycles, so {result.cycles:,} were run."
            result = replace(result, warnings=(*result.warnings, more))
        return result.save(out)
    return simulate_cycles(case, engine, seed, cycles, precision, workers).save(out)


def long_run(
    case: Scenario, seed: int, cycles: int | None, precision: float | None, workers: Workers
) -> Sample:
    """Of a fleet. For a precision, more replications of the same length are added."""
    first = min(cycles or DEFAULT_CYCLES, DEFAULT_CYCLES) if precision else cycles or DEFAULT_CYCLES
    span, count = LongRun.divided(case.model, first)
    sample = replicate(case, span, seed, range(count), workers)
    while precision and (rate := sample.cost_rate).margin() > precision * rate.value:
        needed = math.ceil(1.1 * len(sample) * (rate.margin() / (precision * rate.value)) ** 2)
        if cycles and (needed := min(needed, cycles // span.cycles)) <= len(sample):
            break
        more = replicate(case, span, seed, range(len(sample), needed), workers)
        sample = Sample(case.model, np.vstack((sample.rows, more.rows)))
    return sample


def simulate_cycles(
    case: Scenario,
    engine: str,
    seed: int,
    cycles: int | None,
    precision: float | None,
    workers: Workers,
) -> Simulation:
    """One unit, which stands for all if they share nothing."""
    if precision is None:
        tally = run_for(case, engine, seed, range(cycles or DEFAULT_CYCLES), workers)
    else:
        tally = run_to_precision(case, engine, seed, precision, cycles, workers)

    other, *counts = tally.event_counts.tolist()
    amounts, events = tally.means[:-2], tally.event_counts[1:] / tally.cycles
    return Simulation(
        **performance_fields(case, amounts, tally.cycle_length, events),
        engine=engine,
        std_error=tally.std_error,
        confidence_interval=(
            tally.cost_rate - tally.half_width,
            tally.cost_rate + tally.half_width,
        ),
        cycles=tally.cycles,
        seed=seed,
        event_counts=dict(zip(RENEWAL_EVENTS, counts, strict=True)) | {"other": other},
        _tally=tally,
        warnings=tuple(_doubts(case, engine, tally, precision)),
    )


def _doubts(case: Scenario, engine: str, tally: Tally, precision: float | None) -> Iterator[str]:
    unseen = unseen_cost_rate(case.model, tally)
    if tally.cycles < 100:
        yield "With fewer than 100 cycles the confidence interval is unreliable."
    elif unseen > max(2 * tally.half_width, 1e-3 * tally.cost_rate):
        yield (
            "Cycles that are too rare to show in a run this short, but costly or very long, could "
            f"move the {engine} engine's cost rate by {figure(unseen, 2)} per "
            f"{singular(case.time_unit)}. Its interval may be too narrow: run more cycles."
        )
    if precision and not max(tally.half_width, unseen) <= precision * tally.cost_rate:
        yield _CUT_SHORT.format(precision)
