"""A digital twin for deciding when to inspect a unit, order its spare and replace it.

    import sparetwin
    print(sparetwin.optimize("paper", integer=True))

Only the names in `__all__` are public. Each is imported on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sparetwin._shadowing import refuse_shadowed

if TYPE_CHECKING:
    from analysis.studies.advice import advise
    from analysis.studies.comparison import compare
    from analysis.studies.evaluation import evaluate
    from analysis.studies.fitting import fit
    from analysis.studies.main_job import run
    from analysis.studies.mapping import cost_map
    from analysis.studies.optimization import optimize
    from analysis.studies.policy_check import check_policy
    from analysis.studies.reproduction import reproduce
    from analysis.studies.simulation import simulate
    from analysis.studies.starter import init
    from analysis.studies.tracing import trace
    from analysis.studies.trade_off import frontier
    from analysis.studies.validation import validate
    from analysis.studies.variation import sensitivity
    from policies import Age, Expedite, Hybrid, Immediate, Joint, Repair, Schedule, Watch
    from scenarios.scenario import load
    from twin.errors import InputError
    from twin.policy import Condition, Inspection, Observation, Plan, Policy, Spare

_HOMES = {
    "advise": "analysis.studies.advice",
    "check_policy": "analysis.studies.policy_check",
    "compare": "analysis.studies.comparison",
    "cost_map": "analysis.studies.mapping",
    "evaluate": "analysis.studies.evaluation",
    "fit": "analysis.studies.fitting",
    "frontier": "analysis.studies.trade_off",
    "init": "analysis.studies.starter",
    "optimize": "analysis.studies.optimization",
    "reproduce": "analysis.studies.reproduction",
    "run": "analysis.studies.main_job",
    "sensitivity": "analysis.studies.variation",
    "simulate": "analysis.studies.simulation",
    "trace": "analysis.studies.tracing",
    "validate": "analysis.studies.validation",
    "load": "scenarios.scenario",
    "InputError": "twin.errors",
    **dict.fromkeys(
        ("Age", "Expedite", "Hybrid", "Immediate", "Joint", "Repair", "Schedule", "Watch"),
        "policies",
    ),
    **dict.fromkeys(
        ("Condition", "Inspection", "Observation", "Plan", "Policy", "Spare"), "twin.policy"
    ),
}

__all__ = [
    "Age",
    "Condition",
    "Expedite",
    "Hybrid",
    "Immediate",
    "InputError",
    "Inspection",
    "Joint",
    "Observation",
    "Plan",
    "Policy",
    "Repair",
    "Schedule",
    "Spare",
    "Watch",
    "advise",
    "check_policy",
    "compare",
    "cost_map",
    "evaluate",
    "fit",
    "frontier",
    "init",
    "load",
    "optimize",
    "reproduce",
    "run",
    "sensitivity",
    "simulate",
    "trace",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("sparetwin")
    if name not in _HOMES:
        raise AttributeError(f"module 'sparetwin' has no attribute '{name}'")
    refuse_shadowed(_HOMES[name].partition(".")[0])
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
