"""`evaluate`: the exact cost rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.paper.equations import FINER, STANDARD, expectation
from sparetwin.analysis.engines.tree.solve import expected
from sparetwin.analysis.numerics.model_measures import Laws
from sparetwin.analysis.numerics.quadrature import NoFormula, OutOfReach
from sparetwin.analysis.results.performance import Performance, performance_fields
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.policies import BUILT_IN
from sparetwin.policies.contract import require_pure
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, load, naming

TOLERANCE = 1e-7
ENGINES = {"equations": "the paper's equations", "tree": "the tree of observations"}
_WORST = 1e-4  # a larger error is refused
_ERROR_FLOOR = 1e-11  # the tails that both calculations leave out
_MAX_TREE_INSPECTIONS = 10_000  # in an average cycle


@dataclass(frozen=True, repr=False, kw_only=True)
class Evaluation(Performance):
    relative_error: float  # an estimate, for the cost rate and the cycle length
    expected_costs: dict[str, float] | None = None  # EC of each renewal scenario, by the equations
    expected_lengths: dict[str, float] | None = None  # EL

    def _content(self) -> dict[str, Any]:
        names = ("relative_error", "expected_costs", "expected_lengths")
        return super()._content() | {name: getattr(self, name) for name in names}

    @property
    def _certainty(self) -> str:
        return "exact"

    def _sections(self) -> list[str]:
        how = f"{ENGINES[self.engine]}, to about {self.relative_error:.0e} of the cost rate"
        sections = [self._heading(), f"{self._summary()}\nComputed by   {how}", self._cost_table()]
        if self.expected_costs and self.expected_lengths:
            columns = ("EC", self.expected_costs), ("EL", self.expected_lengths)
            sections.append(self._event_table(*columns))
        return sections


def evaluate(
    scenario: Source,
    *,
    engine: str = "auto",
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Evaluation:
    """The exact long-run cost per time, under any policy.

    `engine` is "equations" (the paper's), "tree" (of all that the policy can observe), or "auto":
    the first where they apply, and else the second.
    """
    case = load(scenario, set=set, policy=policy)
    Evaluation._targets(out, case.inputs)
    engine = scope.check_choice("engine", engine, ("auto", *ENGINES))
    if why := scope.only_simulated(case.model):
        with naming(case.origin):
            raise NoFormula.because(why)
    if engine == "auto":
        engine = "tree" if scope.outside_the_paper(case) else "equations"
    fields = _by_equations(case) if engine == "equations" else _by_tree(case)
    error, warnings = fields["relative_error"], fields.pop("warnings", [])
    if not error < _WORST:
        with naming(case.origin):
            raise OutOfReach.because(f"its relative error would be about {error:.0e}")
    if error > TOLERANCE:
        warnings.append(f"The relative error is about {error:.0e}, above the usual {TOLERANCE:g}.")
    if fields["availability"] < 0.5:
        warnings.append(
            "The unit is failed most of the time. If that is a surprise, check that all times are "
            "in one unit, and that no mean is given as a rate."
        )
    return Evaluation(**fields, engine=engine, warnings=tuple(warnings)).save(out)


def _by_equations(case: Scenario) -> dict[str, Any]:
    scope.require_the_paper(case, "--engine equations")
    interval, order_age, postpone = scope.paper_parameters(case.make_policy())
    scope.check_interval(case, interval)
    prices = case.model.cycle_prices()
    with naming(case.origin):
        laws = Laws.of(case.model)
        # Two calculations with different rules throughout. Their gap is the error estimate.
        rough, fine = (
            expectation(laws, interval, np.array([order_age]), np.array([postpone]), accuracy)
            for accuracy in (STANDARD, FINER)
        )
    costs, lengths = prices @ fine.amounts[:, :, 0], fine.length[:, 0]
    error = (
        np.abs(prices @ rough.amounts[:, :, 0] - costs).sum() / (costs.sum() or 1)
        + np.abs(rough.length - fine.length).sum() / lengths.sum()
        + abs(fine.events.sum() - 1)
    )
    amounts, length = fine.amounts.sum(axis=(1, 2)), float(lengths.sum())
    return performance_fields(case, amounts, length, fine.events[:, 0]) | {
        "relative_error": float(error) + _ERROR_FLOOR,
        "expected_costs": dict(zip("123456", costs.tolist(), strict=True)),
        "expected_lengths": dict(zip("123456", lengths.tolist(), strict=True)),
    }


def _by_tree(case: Scenario) -> dict[str, Any]:
    policy, is_built_in = case.make_policy(), case.policy_type in BUILT_IN.values()
    inspections = scope.inspections_per_cycle(case) if is_built_in else 0
    with naming(case.origin):
        if inspections > _MAX_TREE_INSPECTIONS:
            raise OutOfReach.because(f"a cycle has about {inspections:.2g} inspections")
        if not is_built_in:  # the tree is right only for a pure function
            require_pure(policy, case.model, cycles=100)
        found = expected(case.model, policy, TOLERANCE, (STANDARD, FINER))
    fields = performance_fields(case, found.amounts, found.length, None)
    if found.blind_spot:
        fields["warnings"] = [
            "The policy passes the age of a delivery or failure to a function that cannot be "
            "looked into, such as one of `math` or NumPy. If that hides a special case with a "
            f"probability below about {found.blind_spot:.1%}, the cost rate may leave it out."
        ]
    return fields | {"relative_error": found.relative_error + _ERROR_FLOOR}
