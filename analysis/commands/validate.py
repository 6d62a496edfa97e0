"""`validate`: the engines against each other, and against a researcher's claim or formula."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sparetwin.analysis.commands import checks as rules
from sparetwin.analysis.commands.checks import Check
from sparetwin.analysis.commands.evaluate import Evaluation, evaluate
from sparetwin.analysis.commands.simulate import (
    DEFAULT_CYCLES,
    Simulation,
    long_run,
    simulate_cycles,
)
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.numerics.quadrature import NoFormula, OutOfReach
from sparetwin.analysis.results.performance import ScenarioResult
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.progress import track
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.views.replicated import Replicated
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.errors import InputError
from sparetwin.twin.records import RENEWAL_EVENTS
from sparetwin.twin.wording import figure, settings

FALSE_ALARM_RATE = 0.001
LEAST_CYCLES = 100
_CLAIMS = ("claim", "formula")
_MAX_POINTS = 10_000
_FORMULA_TOLERANCE = 1e-6
_DECISIVE = 0.02  # a wider margin than this share of the rate proves little


@dataclass(frozen=True, repr=False, kw_only=True)
class Validation(ScenarioResult):
    FIGURE_SIZE = (8, 7)

    evaluations: dict[str, Evaluation]  # by each exact engine that applies, the reference first
    simulations: dict[str, Simulation | Replicated]
    checks: list[Check]
    cycles: int
    seed: int
    false_alarm_rate: float  # the chance that any check fails when all is well

    @property
    def agrees(self) -> bool:
        return all(check.agrees for check in self.checks)

    def _content(self) -> dict[str, Any]:
        engines = {**self.evaluations, **self.simulations}
        names = ("agrees", "false_alarm_rate", "cycles", "seed")
        return super()._content() | {
            **{name: getattr(self, name) for name in names},
            "cost_rates": {name: result.cost_rate for name, result in engines.items()},
            "std_errors": {name: run.std_error for name, run in self.simulations.items()},
            "checks": self._rows(),
        }

    def _rows(self) -> list[dict[str, Any]]:
        return [check._asdict() | {"agrees": check.agrees} for check in self.checks]

    def _side_by_side(self, quantities: Iterable[str]) -> str:
        rows, (reference, *others) = [], (*self.evaluations, *self.simulations)
        for quantity in quantities:
            own = {
                c.source: c for c in self.checks if c.quantity == quantity and c.source in others
            }
            show = "{:.6f}".format if quantity in RENEWAL_EVENTS else figure
            wrong = " and ".join(source for source, check in own.items() if not check.agrees)
            label = f"Cost {self._per_time}" if quantity == "cost_rate" else quantity
            values = (show(own[name].value) if name in own else "" for name in others)
            verdict = f"NO: {wrong}" if wrong else "yes"
            rows.append((label, show(own["twin"].reference), *values, verdict))
        return table(("", *map(str.title, (reference, *others)), "Agree"), rows)

    def _verdict(self) -> str:
        failed = sum(not check.agrees for check in self.checks)
        text = (
            f"All {len(self.checks)} checks agree."
            if len(self.checks) > 1
            else "The claim is not rejected."
        )
        if failed:
            text = f"DISAGREEMENT in {failed} of {len(self.checks)} checks."
        text += (
            f" Each simulation ran {self.cycles:,} cycles (seed {self.seed}). If nothing is wrong,"
            f" the chance that any check fails is about {100 * self.false_alarm_rate:g}%."
        )
        return paragraph(text)

    def _sections(self) -> list[str]:
        sections = [self._heading()]
        if exact := next(iter(self.evaluations.values()), None):
            sections.append(self._side_by_side(rules.quantities(exact)))
        claims = [
            (
                f"{check.source}: {check.quantity}",
                *(figure(value, 9) for value in check[2:]),
                "yes" if check.agrees else "NO",
            )
            for check in self.checks
            if check.source in _CLAIMS
        ]
        if claims:
            header = ("", "Claimed", "Exact" if self.evaluations else "Twin", "Accepted from", "To")
            sections.append(table((*header, "Agree"), claims))
        return [*sections, self._verdict()]

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.charts import agreement

        agreement(ax, self._rows(), self.scenario.name)


def validate(
    scenario: Source,
    *,
    claim: float | None = None,
    formula: Callable[[Scenario], float] | None = None,
    over: Mapping[str, Iterable[Any]] | None = None,
    tolerance: float | None = None,
    cycles: int = DEFAULT_CYCLES,
    false_alarm_rate: float = FALSE_ALARM_RATE,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Validation:
    """Test every engine that applies against an exact one, on the costs and on E1-E18.

    `claim` is a cost rate to test too. `formula` maps a scenario to a cost rate, and is tested at
    every combination of the values in `over`, whose keys are dotted as in `set`. `tolerance` is
    the relative error allowed to either: by default the claim's last digit, and 1e-6.
    """
    case = load(scenario, set=set, policy=policy)
    Validation._targets(out, case.inputs)
    cycles = scope.check_count("cycles", cycles, LEAST_CYCLES, scope.MAX_CYCLES)
    scope.check_between("false-alarm-rate", false_alarm_rate, 0, 1, "0.001 means 0.1%")
    if tolerance is not None:
        scope.check_between("tolerance", tolerance, 0, 1, "0.001 means 0.1%")
    seed, workers = scope.check_seed(seed), Workers.of(jobs, scheduler)
    claims = _claims(case, claim, formula, over, tolerance)
    evaluations, refusals = _every_exact_engine(case)
    if not evaluations and not claims:
        raise InputError(f"{refusals[0]} With a --claim, `validate` tests that against the twin.")
    exact, *others = evaluations.values() or [None]
    engines = ("twin",) if scope.outside_the_paper(case) else ("twin", "batch")
    truths: list[Evaluation | None] = []
    for at, *_ in track(claims, "Testing claims", len(claims)):
        try:
            truths.append(exact if at is case else evaluate(at))
        except OutOfReach:
            truths.append(None)

    def run(at: Scenario) -> Simulation | Replicated:
        if at.model.is_fleet:
            return Replicated.of(at, long_run(at, seed, cycles, None, workers), seed)
        return simulate_cycles(at, "twin", seed, cycles, None, workers)

    # Bonferroni's rule: the checks that rest on sampling share the false-alarm rate equally.
    sampled = truths.count(None) + (len(engines) * len(rules.quantities(exact)) if exact else 0)
    each = false_alarm_rate / max(sampled, 1)

    runs: dict[str, Simulation | Replicated] = {}
    checks = []
    if exact:
        checks += [c for other in others if other for c in rules.between_exact(other, exact)]
        for engine in engines:
            runs[engine] = done = simulate_cycles(case, engine, seed, cycles, None, workers)
            checks += rules.against_exact(done, exact, each)
    results = (*evaluations.values(), *runs.values())
    warnings = [*refusals, *(warning for result in results for warning in result.warnings)]
    for (at, quantity, source, rate, allowed), known in zip(claims, truths, strict=True):
        truth = known or run(at)
        if isinstance(truth, Evaluation):
            margin = rules.exact_margin(truth)
        else:
            margin = rules.sampling_margin(truth, each)
            if at is case:
                runs["twin"] = truth
        checks.append(rules.within(quantity, source, rate, truth.cost_rate, margin + allowed))
        warnings += truth.warnings
        if checks[-1].agrees and margin > _DECISIVE * truth.cost_rate:
            warnings.append(
                f"The test of the {source} is inconclusive: any rate within "
                f"{figure(margin, 2)} of {figure(truth.cost_rate)} would pass. Run more cycles."
            )
    return Validation(
        scenario=case,
        evaluations=evaluations,
        simulations=runs,
        checks=checks,
        cycles=cycles,
        seed=seed,
        false_alarm_rate=false_alarm_rate,
        warnings=tuple(warnings),
    ).save(out)


def _every_exact_engine(scenario: Scenario) -> tuple[dict[str, Evaluation], list[str]]:
    """The results of those that apply, and why any of them gave none."""
    evaluations, refusals = {}, []
    for engine in ("tree",) if scope.outside_the_paper(scenario) else ("equations", "tree"):
        try:
            evaluations[engine] = evaluate(scenario, engine=engine)
        except NoFormula as error:
            refusals.append(str(error))
        except OutOfReach as error:
            refusals.append(f"The engine '{engine}' gave no result. {error}")
    return evaluations, refusals


class _Claim(NamedTuple):
    scenario: Scenario
    quantity: str
    source: str
    rate: float
    allowed_error: float


def _claims(
    scenario: Scenario,
    claim: float | None,
    formula: Callable[[Scenario], float] | None,
    over: Mapping[str, Iterable[Any]] | None,
    tolerance: float | None,
) -> list[_Claim]:
    claims = []
    if claim is not None:
        claim = scope.check_between("claim", claim, 0, math.inf, "the cost per time")
        margin = tolerance * claim if tolerance else rules.rounding_margin(claim)
        claims.append(_Claim(scenario, "cost_rate", "claim", claim, margin))
    if formula is None:
        if over:
            raise InputError("`over` gives the values at which to test a formula. Give `formula`.")
        return claims
    ranges = {}
    for key, values in (over or {}).items():
        ranges[key] = list(values) if isinstance(values, Iterable) else [values]
    if not 0 < math.prod(map(len, ranges.values())) <= _MAX_POINTS:
        raise InputError(f"`over` must give from 1 to {_MAX_POINTS:,} combinations of values.")
    for values in itertools.product(*ranges.values()):
        changes = dict(zip(ranges, values, strict=True))
        at = load(scenario, set=changes) if changes else scenario
        rate = float(formula(at))
        margin = (tolerance or _FORMULA_TOLERANCE) * (abs(rate) if math.isfinite(rate) else 0)
        claims.append(_Claim(at, settings(changes) or "cost_rate", "formula", rate, margin))
    return claims
