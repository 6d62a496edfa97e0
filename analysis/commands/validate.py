"""`validate`: the engines against each other, and against a researcher's claim or formula."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sparetwin.analysis.commands import validate_checks as rules
from sparetwin.analysis.commands.evaluate import evaluated
from sparetwin.analysis.commands.simulate import DEFAULT_CYCLES, simulated, simulated_cycles
from sparetwin.analysis.engines.base import ExactEngine, SimulationEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.engines.limits import MAX_CYCLES
from sparetwin.analysis.numerics.errors import NoFormula, OutOfReach
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.performance import rates_of
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.results.simulate import Simulation
from sparetwin.analysis.results.validate import Validation
from sparetwin.analysis.runtime.arguments import check_between, check_count, with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, checkpoint, stage, track
from sparetwin.analysis.views.lookup import check_out
from sparetwin.policies.built_in import follows_calendar
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wording import settings

FALSE_ALARM_RATE = 0.001
LEAST_CYCLES = 100
_MAX_POINTS = 10_000
_FORMULA_TOLERANCE = 1e-6
_DECISIVE = 0.02  # a wider margin than this share of the rate proves little


@documented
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
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    process: ProcessChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Validation:
    """Test the engines against each other, and test a claimed cost rate or a formula of your own.

    Every engine that applies is set against an exact one: on the cost rate, on each kind of cost,
    and on the shares of E1 to E18. Where none is exact, a claim is tested against the twin.

    Parameters
    ----------
    $scenario
    claim : float, optional
        A cost rate to test, such as a published one. With a discount rate, it and the formula are
        tested against the discounted cost rate.
    formula : callable, optional
        A function from a `Scenario` to a cost rate.
    over : dict, optional
        Dotted keys, each with a list of values. `formula` is tested at every combination.
    tolerance : float, optional
        The relative error that is allowed. By default the claim's last digit, and for a formula
        1e-6.
    cycles : int, default 100000
        The length of each simulation.
    false_alarm_rate : float, default 0.001
        The probability that any check fails when nothing is wrong.
    $seed
    $workers
    $discount_rate
    $set
    $policy
    $process
    $out
    $progress

    Returns
    -------
    Validation
        Every check, and whether all agree.

    Examples
    --------
    >>> sparetwin.validate("paper", claim=88.74, cycles=2000).agrees
    True
    """
    set = with_discount_rate(set, discount_rate)
    case = load(scenario, set=set, policy=policy, process=process)
    check_out(Validation, out, case.inputs)
    cycles = check_count("cycles", cycles, LEAST_CYCLES, MAX_CYCLES)
    check_between("false-alarm-rate", false_alarm_rate, 0, 1, "0.001 means 0.1%")
    if tolerance is not None:
        check_between("tolerance", tolerance, 0, 1, "0.001 means 0.1%")
    with Context.open(progress, seed, jobs, scheduler) as context:
        claims = _claims(case, claim, formula, over, tolerance)
        return validated(case, cycles, context, claims, false_alarm_rate).save(out)


def validated(
    case: Scenario,
    cycles: int,
    context: Context,
    claims: Sequence["_Claim"] = (),
    false_alarm_rate: float = FALSE_ALARM_RATE,
) -> Validation:
    evaluations, notices = _by_every_exact_engine(case)
    if not evaluations and not claims:
        raise InputError(
            f"{notices[0]} With {Option('--claim')}, `validate` tests that against the twin."
        )
    exact, *others = evaluations.values() or [None]
    engines = choose(case, SimulationEngine).engines if exact else []
    truths: list[Evaluation | None] = []
    for at, *_ in track(claims, "Testing claims", len(claims), share=0.2 * bool(claims)):
        try:
            truths.append(exact if at is case else evaluated(at))
        except OutOfReach:
            truths.append(None)
    # Bonferroni's rule: the checks that rest on sampling share the false-alarm rate equally.
    sampled = truths.count(None) + (len(engines) * len(rules.quantities(exact)) if exact else 0)
    each = false_alarm_rate / max(sampled, 1)
    runs: dict[str, Simulation | Replicated] = {}
    checks = []
    if exact:
        checks += [c for other in others if other for c in rules.between_exact(other, exact)]
        for engine in engines:
            with stage(0.95 / (1 + truths.count(None))):
                runs[engine.name] = done = (
                    simulated(case, context, cycles)
                    if follows_calendar(case.policy_type)
                    else simulated_cycles(case, engine, context, cycles)
                )
            checks += rules.against_exact(done, exact, each)
    notices += [x for result in (*evaluations.values(), *runs.values()) for x in result.notices]
    for claim, known in track(zip(claims, truths, strict=True), "Testing claims", len(claims)):
        truth = known or simulated(claim.scenario, context, cycles)
        name, rate = [*rates_of(truth).items()][-1]
        if isinstance(truth, Evaluation):
            margin = rules.exact_margin(truth, name)
        else:
            margin = rules.sampling_margin(truth, each, name)
            if claim.scenario is case:
                runs[truth.engine] = truth
        allowed = margin + claim.allowed_error
        checks.append(rules.within(claim.quantity or name, claim.source, claim.rate, rate, allowed))
        notices += truth.notices
        if checks[-1].agrees and margin > _DECISIVE * rate:
            template = (
                "The test of the {source} is inconclusive: any rate within {margin:figure2} of "
                "{cost_rate:figure} would pass. Run more cycles."
            )
            data = {"source": claim.source, "margin": margin, "cost_rate": rate}
            notices.append(Notice("inconclusive", template, **data))
    return Validation(
        scenario=case,
        evaluations=evaluations,
        simulations=runs,
        checks=checks,
        cycles=cycles,
        seed=context.seed,
        false_alarm_rate=false_alarm_rate,
        notices=tuple(notices),
    )


def _by_every_exact_engine(scenario: Scenario) -> tuple[dict[str, Evaluation], list[Notice]]:
    """The results of those that apply, and why any of them gave none."""
    evaluations, refusals = {}, []
    engines: Sequence[ExactEngine | None] = choose(scenario, ExactEngine).engines
    for engine in engines or [None]:  # with none, the error says why
        try:
            result = evaluated(scenario, engine)
            evaluations[result.engine] = result
        except OutOfReach as error:
            which = "" if isinstance(error, NoFormula) else "The engine '{engine}' gave no result. "
            name = engine and engine.name
            refusals.append(Notice("no_exact_result", which + "{why}", engine=name, why=str(error)))
    return evaluations, refusals


class _Claim(NamedTuple):
    scenario: Scenario
    quantity: str  # empty for the scenario as it is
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
        claim = check_between("claim", claim, 0, math.inf, "the cost per time")
        margin = tolerance * claim if tolerance else rules.rounding_margin(claim)
        claims.append(_Claim(scenario, "", "claim", claim, margin))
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
        checkpoint()
        rate = float(formula(at))
        margin = (tolerance or _FORMULA_TOLERANCE) * (abs(rate) if math.isfinite(rate) else 0)
        claims.append(_Claim(at, settings(changes), "formula", rate, margin))
    return claims
