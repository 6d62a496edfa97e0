"""`evaluate`: the exact cost rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis import scope
from analysis.exact.equations import FINER, STANDARD, expectation
from analysis.exact.quadrature import OutOfReach
from analysis.output.files import PathLike
from analysis.studies.about import Performance, performance_fields
from scenarios.scenario import Changes, PolicyChoice, Source, load, naming

TOLERANCE = 1e-7
_ERROR_FLOOR = 1e-11  # the tails that both calculations leave out


@dataclass(frozen=True, repr=False, kw_only=True)
class Evaluation(Performance):
    relative_error: float  # an estimate, for the cost rate and the cycle length
    expected_costs: dict[str, float]  # EC of each renewal scenario
    expected_lengths: dict[str, float]  # EL

    def _content(self) -> dict[str, Any]:
        names = ("relative_error", "expected_costs", "expected_lengths")
        return super()._content() | {name: getattr(self, name) for name in names}

    @property
    def _certainty(self) -> str:
        return "exact"

    def _sections(self) -> list[str]:
        return [
            self._heading(),
            f"{self._summary()}\nError         about {self.relative_error:.0e} of the cost rate",
            self._cost_table(),
            self._event_table(("EC", self.expected_costs), ("EL", self.expected_lengths)),
        ]


def evaluate(
    scenario: Source,
    *,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Evaluation:
    """The exact long-run cost per time, from the paper's equations (1)-(33)."""
    case = load(scenario, set=set, policy=policy)
    Evaluation._targets(out, case.inputs)
    scope.require_the_paper(case, "the exact model")
    interval, order_age, postpone = scope.paper_parameters(case.make_policy())
    scope.check_interval(case, interval)
    prices = case.model.costs.prices()

    with naming(case.origin):
        # Two calculations with different rules throughout. Their gap is the error estimate.
        rough, fine = (
            expectation(case.model, interval, np.array([order_age]), np.array([postpone]), accuracy)
            for accuracy in (STANDARD, FINER)
        )
        costs, lengths = prices @ fine.amounts[:, :, 0], fine.length[:, 0]
        error = float(
            np.abs(prices @ rough.amounts[:, :, 0] - costs).sum() / (costs.sum() or 1)
            + np.abs(rough.length - fine.length).sum() / lengths.sum()
            + abs(fine.events.sum() - 1)
            + _ERROR_FLOOR
        )
        if not error < 1e-4:
            raise OutOfReach.because(f"its relative error would be about {error:.0e}")
    amounts, length = fine.amounts.sum(axis=(1, 2)), float(lengths.sum())
    fields, warnings = performance_fields(case, amounts, length, fine.events[:, 0]), []
    if error > TOLERANCE:
        warnings.append(f"The relative error is about {error:.0e}, above the usual {TOLERANCE:g}.")
    if fields["availability"] < 0.5:
        warnings.append(
            "The unit is failed most of the time. If that is a surprise, check that all times are "
            "in one unit, and that no mean is given as a rate."
        )
    return Evaluation(
        **fields,
        engine="exact",
        relative_error=error,
        expected_costs=dict(zip("123456", costs.tolist(), strict=True)),
        expected_lengths=dict(zip("123456", lengths.tolist(), strict=True)),
        warnings=tuple(warnings),
    ).save(out)
