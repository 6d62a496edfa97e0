"""`run`: tune the policy, check the result on the twin, and report on it."""

import json
import shlex
from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.commands.alternatives import Alternative, alternatives
from sparetwin.analysis.commands.optimize import optimize
from sparetwin.analysis.commands.simulate import DEFAULT_CYCLES, Simulation, simulate
from sparetwin.analysis.commands.trace import Trace, trace
from sparetwin.analysis.commands.validate import LEAST_CYCLES, Validation, validate
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.results.base import as_csv
from sparetwin.analysis.results.performance import ScenarioResult
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.tuning.diagnostics import load_for_tuning
from sparetwin.analysis.views.optimum import Optimum
from sparetwin.analysis.views.replicated import Replicated
from sparetwin.policies import BUILT_IN
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.errors import InputError
from sparetwin.twin.wording import settings

_UNSET = {"policy": "none", "search": "auto"}


@dataclass(frozen=True, repr=False, kw_only=True)
class Run(ScenarioResult):
    FILES = (
        "report.html",
        "result.json",
        "costs.csv",
        "alternatives.csv",
        "events.csv",
        "timeline.png",
        "costs.png",
    )
    FIGURE_SIZE = Trace.FIGURE_SIZE

    optimum: Optimum
    simulation: Simulation | Replicated
    validation: Validation | None  # None where no exact engine applies
    trace: Trace
    _alternatives: list[Alternative]
    _given: Scenario
    _command: str  # that repeats it

    @property
    def saving(self) -> float | None:
        """As a share of the cost rate of the scenario's own policy, if that has one."""
        own = [each.change for each in self._alternatives if each.kind == "current"]
        return 1 - 1 / (1 + own[0]) if own and own[0] > -1 else None

    @property
    def alternatives(self) -> list[dict[str, Any]]:
        return [each.as_row(self.cost_rate) for each in self._alternatives]

    @property
    def cost_rate(self) -> float:
        return self.optimum.cost_rate

    @property
    def parameters(self) -> dict[str, Any]:
        return self.optimum.parameters

    @property
    def agrees(self) -> bool | None:
        return self.validation.agrees if self.validation else None

    def _content(self) -> dict[str, Any]:
        return self.optimum._content() | {
            "saving": self.saving,
            "alternatives": self.alternatives,
            "agrees": self.agrees,
            "simulation": self.simulation._content(),
            "validation": self.validation and self.validation._content(),
        }

    def _rows(self) -> list[dict[str, Any]]:
        return self.optimum.evaluation._cost_rows()

    def _sections(self) -> list[str]:
        twin, best = self.simulation, self.optimum.evaluation
        summary = best._summary() + ("" if twin is best else f"\nThe twin      {twin._rate}")
        if self.saving and abs(self.saving) >= 5e-5:
            summary += f"\nSaving        {self.saving:.2%} against the scenario's own policy"
        sections = [self._heading(), *self.optimum._decision(), summary, best._cost_table()]
        if not self.validation:
            return [*sections, *self.optimum._rivals()]
        failed = [check.quantity for check in self.validation.checks if not check.agrees]
        return [
            *sections,
            self.validation._side_by_side(dict.fromkeys(["cost_rate", *failed])),
            self.validation._verdict(),
        ]

    def _draw(self, ax: Any) -> None:
        self.trace._draw(ax)

    def _file(self, name: str) -> bytes:
        if name == "report.html":
            from sparetwin.analysis.views.report.page import report

            return report(self, self._alternatives, self._given).encode()
        if name == "alternatives.csv":
            return as_csv(
                row | {"parameters": settings(row["parameters"])} for row in self.alternatives
            )
        parts = {"events.csv": self.trace, "costs.png": self.optimum.evaluation}
        return parts[name]._file(name) if name in parts else super()._file(name)


def run(
    scenario: Source,
    *,
    method: str = "auto",
    integer: bool = False,
    min_availability: float | None = None,
    cycles: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Run:
    """Tune the policy, test the twin against the exact model there, and trace a few cycles.

    The twin runs 100,000 `cycles` by default, or fewer if each has many events. Where no
    exact engine applies, it tunes by simulation within `budget`, and runs again only for `cycles`.
    `out` is a folder for report.html, with the data and the figures.
    """
    case = load_for_tuning(scenario, set, policy)
    Run._targets(out, case.inputs)
    if cycles is not None:
        scope.check_count("cycles", cycles, LEAST_CYCLES, scope.MAX_TWIN_EVENTS // 10)
    shared: dict[str, Any] = {"seed": seed, "jobs": jobs, "scheduler": scheduler}
    optimum = optimize(
        case,
        method=method,
        integer=integer,
        min_availability=min_availability,
        budget=budget,
        **shared,
    )
    best, validation, given = optimum.scenario, None, _as_given(scenario, set, policy)
    if isinstance(optimum.evaluation, Replicated):
        simulation = simulate(best, cycles=cycles, **shared) if cycles else optimum.evaluation
    else:
        validation = validate(
            best, cycles=cycles or scope.affordable_cycles(best, DEFAULT_CYCLES), **shared
        )
        simulation = validation.simulations["twin"]
    return Run(
        scenario=best,
        optimum=optimum,
        simulation=simulation,
        validation=validation,
        trace=trace(best, seed=seed),
        _alternatives=alternatives(given, optimum, Workers.of(jobs, scheduler)),
        _given=given or case,
        _command=_command(case, given or case, optimum, cycles, budget),
        warnings=(*optimum.warnings, *(validation or simulation).warnings),
    ).save(out)


def _as_given(source: Source, changes: Changes, policy: PolicyChoice) -> Scenario | None:
    """With the scenario's own policy, if that has all its parameters."""
    own = ("policy", "search") if policy is not None else ()
    kept = {k: v for k, v in (changes or {}).items() if not k.strip().lower().startswith(own)}
    try:
        (given := load(source, set=kept)).make_policy()
    except InputError:
        return None
    return given


def _command(
    case: Scenario, given: Scenario, best: Optimum, cycles: int | None, budget: int | None
) -> str:
    """What makes this run from the scenario as `given`."""
    words = ["sparetwin", "run", "scenario.toml", *["--integer"] * best.integer]
    options: dict[str, Any] = {"method": best.method, "min-availability": best.min_availability}
    options |= {"cycles": cycles, "budget": budget and int(budget), "seed": best.seed}
    if case.policy_type not in BUILT_IN.values():
        files = [path.name for path in case.inputs if path.suffix == ".py"] or ["FILE.py"]
        options["policy"] = f"{files[-1]}:{case.policy_name}"
    elif case.policy_type is not given.policy_type:
        options["policy"] = case.policy_name
    for name, value in options.items():
        words += [f"--{name}", str(value)] * (value not in (None, "auto"))
    for table, own, before in (
        ("policy", case.parameters, given.parameters),
        ("search", case.search, given.search),
    ):
        for name, value in own.items():
            if value != before.get(name):
                text = json.dumps(value, default=str) if value is not None else _UNSET[table]
                words += ["--set", f"{table}.{name}={text}"]
    return shlex.join(words)
