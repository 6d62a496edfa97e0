"""`evaluate`: the exact cost rate."""

from collections.abc import Sequence

from sparetwin.analysis.engines.base import Effort, ExactEngine
from sparetwin.analysis.engines.choice import exact_engine, exact_means
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.runtime.arguments import with_discount_rate
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, stage
from sparetwin.analysis.views.lookup import check_out
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load


@documented
def evaluate(
    scenario: Source,
    *,
    engine: str = "auto",
    discount_rate: float | str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> Evaluation:
    """Compute a policy's long-run cost per time, without simulation.

    Parameters
    ----------
    $scenario
    engine : {"auto", "equations", "renewal", "wear", "tree"}, default "auto"
        The paper's equations, the renewal function for `Block`, the distribution of a measured
        level, or the tree of all that the policy can observe. "auto" takes the first that applies.
    $discount_rate
    $set
    $policy
    $out
    $progress

    Returns
    -------
    Evaluation
        The cost rate, its parts, the availability, and an estimate of the numerical error.

    Raises
    ------
    InputError
        If no exact engine applies, as with a store or a standby unit. The message says why.
        Use `simulate` then.

    Examples
    --------
    >>> round(sparetwin.evaluate("paper").cost_rate, 4)
    88.7378
    """
    set = with_discount_rate(set, discount_rate)
    case = load(scenario, set=set, policy=policy)
    check_out(Evaluation, out, case.inputs)
    chosen = exact_engine(case, engine)
    with Context.open(progress), stage(1, "Evaluating"):
        return evaluated(case, chosen).save(out)


def evaluated(
    scenario: Scenario, engine: ExactEngine | None = None, effort: Effort = Effort.FULL
) -> Evaluation:
    return evaluated_each([scenario], engine, effort)[0]


def evaluated_each(
    scenarios: Sequence[Scenario], engine: ExactEngine | None = None, effort: Effort = Effort.FULL
) -> list[Evaluation]:
    """Each engine is given all its scenarios in one batch."""
    engines, results = [engine or exact_engine(each) for each in scenarios], {}
    for each in dict.fromkeys(engines):
        own = [index for index, chosen in enumerate(engines) if chosen is each]
        found = exact_means(each, [scenarios[index] for index in own], effort)
        for index, means in zip(own, found, strict=True):
            results[index] = Evaluation.of(scenarios[index], each.name, means)
    return [results[index] for index in range(len(scenarios))]
