"""`check-policy`: the contract that every policy must keep."""

from sparetwin.analysis.engines.choice import TREE
from sparetwin.analysis.numerics.errors import NoFormula, OutOfReach
from sparetwin.analysis.results.check_policy import PolicyCheck
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import Report, checkpoint, stage
from sparetwin.analysis.views.lookup import check_out
from sparetwin.policies.contract import require_contract
from sparetwin.scenarios.paths import PathLike
from sparetwin.scenarios.processes import ProcessChoice
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Source, load
from sparetwin.twin.errors import PolicyError

_CYCLES = 1000


@documented
def check_policy(
    scenario: Source = "paper",
    *,
    policy: PolicyChoice = None,
    seed: int = 0,
    set: Changes = None,
    process: ProcessChoice = None,
    out: PathLike | None = None,
    progress: Report | None = None,
) -> PolicyCheck:
    """Test that a policy decides from its observation alone, and always makes a sound plan.

    It looks for state, random numbers, NaN, exceptions, and plans that never end a cycle. The
    policy runs on the twin and is asked again, and then the tree tries it on rare histories.

    Parameters
    ----------
    $scenario
    $policy
    $seed
    $set
    $process
    $out
    $progress

    Returns
    -------
    PolicyCheck
        It is true if the policy passed, and otherwise holds the first fault.

    Examples
    --------
    >>> class Forgetful(sparetwin.Policy):
    ...     def decide(self, seen):
    ...         return sparetwin.Plan(inspect_at=seen.age + 10)
    >>> "never replaces a failed unit" in sparetwin.check_policy(policy=Forgetful).fault
    True
    """
    case = load(scenario, set=set, policy=policy, process=process)
    check_out(PolicyCheck, out, case.inputs)
    candidate, fault = case.make_policy(), None
    with Context.open(progress, seed) as context, stage(1, "Checking the policy"):
        try:
            require_contract(candidate, case.model, _CYCLES, checkpoint, context.seed)
            context.notices.extend(TREE.try_every_history(case))
        except PolicyError as error:
            fault = str(error)
        except OutOfReach as error:
            why = "does not cover this case" if isinstance(error, NoFormula) else "is too large"
            template = f"The tree {why}, so only simulated histories were tried."
            context.warn("only_simulated_histories", template)
        notices = tuple(context.notices)
        return PolicyCheck(scenario=case, fault=fault, seed=context.seed, notices=notices).save(out)
