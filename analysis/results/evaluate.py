"""The result of `evaluate`."""

from dataclasses import dataclass

from sparetwin.analysis.engines.base import CycleMeans
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.performance import Performance, performance_fields
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.notices import Notice


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Evaluation(Performance):
    """A policy's exact long-run performance, from `evaluate`.

    Attributes
    ----------
    $performance
    relative_error : float
        An estimate of the numerical error, as a share of the cost rate and the cycle length.
    $renewal_events
    expected_costs, expected_lengths : dict or None
        The paper's EC and EL for each row of Table 1. Only the equations give these and the shares.
    $as_given

    Examples
    --------
    >>> result = sparetwin.evaluate("paper")
    >>> result.engine, round(result.costs["downtime"], 1)
    ('equations', 21.9)
    """

    relative_error: float
    expected_costs: dict[str, float] | None = None
    expected_lengths: dict[str, float] | None = None

    @classmethod
    def of(cls, scenario: Scenario, engine: str, means: CycleMeans) -> "Evaluation":
        own = performance_fields(scenario, means.amounts, means.length, means.renewal_events)
        if means.discounted is not None:
            own["discounted_cost_rate"] = float(scenario.model.cycle_prices() @ means.discounted)
        notices = list(means.notices)
        if means.relative_error > (usual := means.usual_error):
            template = "The relative error is about {error:.0e}, above the usual {usual:g}."
            notices += [Notice("inexact", template, error=means.relative_error, usual=usual)]
        if own["availability"] < 0.5:
            template = (
                "The unit is failed most of the time. If that is a surprise, check that all times "
                "are in one unit, and that no mean is given as a rate."
            )
            notices.append(Notice("mostly_failed", template))
        return cls(
            **own,
            engine=engine,
            relative_error=means.relative_error,
            expected_costs=_by_row(means.scenario_costs),
            expected_lengths=_by_row(means.scenario_lengths),
            notices=tuple(notices),
        )


def _by_row(values: Array | None) -> dict[str, float] | None:
    return None if values is None else dict(zip("123456", values.tolist(), strict=True))
