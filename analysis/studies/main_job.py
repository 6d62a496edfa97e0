"""`run`: tune the policy, check the result on the twin, and draw a timeline of it."""

from dataclasses import dataclass
from typing import Any

from analysis import scope
from analysis.output.files import PathLike
from analysis.studies.about import ScenarioResult
from analysis.studies.optimization import Optimum, optimize
from analysis.studies.simulation import DEFAULT_CYCLES
from analysis.studies.tracing import Trace, trace
from analysis.studies.validation import LEAST_CYCLES, Validation, validate
from analysis.tuning.verdicts import load_for_tuning
from scenarios.scenario import Changes, PolicyChoice, Source


@dataclass(frozen=True, repr=False, kw_only=True)
class Run(ScenarioResult):
    FILES = ("result.json", "events.csv", "timeline.png", "costs.png")
    FIGURE_SIZE = Trace.FIGURE_SIZE

    optimum: Optimum
    validation: Validation
    trace: Trace

    @property
    def cost_rate(self) -> float:
        return self.optimum.cost_rate

    @property
    def agrees(self) -> bool:
        return self.validation.agrees

    def _content(self) -> dict[str, Any]:
        return self.optimum._content() | {
            "agrees": self.agrees,
            "simulation": self.validation.simulations["twin"]._content(),
            "validation": self.validation._content(),
        }

    def _rows(self) -> list[dict[str, Any]]:
        return self.optimum.evaluation._rows()

    def _sections(self) -> list[str]:
        twin, exact = self.validation.simulations["twin"], self.optimum.evaluation
        failed = [check.quantity for check in self.validation.checks if not check.agrees]
        return [
            self._heading(),
            *self.optimum._decision(),
            f"{exact._summary()}\nThe twin      {twin._rate}",
            exact._cost_table(),
            self.validation._side_by_side(dict.fromkeys(["cost_rate", *failed])),
            self.validation._verdict(),
        ]

    def _draw(self, ax: Any) -> None:
        self.trace._draw(ax)

    def _file(self, name: str) -> bytes:
        parts = {"events.csv": self.trace, "costs.png": self.optimum.evaluation}
        return parts[name]._file(name) if name in parts else super()._file(name)


def run(
    scenario: Source,
    *,
    method: str = "auto",
    integer: bool = False,
    min_availability: float | None = None,
    cycles: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Run:
    """Tune the policy, test the twin against the exact model there, and trace a few cycles.

    The twin runs 100,000 `cycles` by default, or fewer if each has many events.
    `out` is a folder for result.json, events.csv, timeline.png and costs.png.
    """
    case = load_for_tuning(scenario, set, policy)
    Run._targets(out, case.inputs)
    if cycles is not None:
        scope.check_count("cycles", cycles, LEAST_CYCLES, scope.MAX_TWIN_EVENTS // 10)
    optimum = optimize(
        case,
        method=method,
        integer=integer,
        min_availability=min_availability,
        seed=seed,
        jobs=jobs,
    )
    if cycles is None:
        cycles = scope.affordable_cycles(optimum.scenario, DEFAULT_CYCLES)
    validation = validate(optimum.scenario, cycles=cycles, seed=seed, jobs=jobs)
    return Run(
        scenario=optimum.scenario,
        optimum=optimum,
        validation=validation,
        trace=trace(optimum.scenario, seed=seed),
        warnings=(*optimum.warnings, *validation.warnings),
    ).save(out)
