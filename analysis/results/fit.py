"""The result of `fit`."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.fitting.lead_time import LeadTime
from sparetwin.analysis.fitting.likelihood import ModeDistributions
from sparetwin.analysis.fitting.maximum import Maximum, distributions_at
from sparetwin.analysis.records.lives import Life, Records
from sparetwin.analysis.results.base import Result
from sparetwin.analysis.results.docstrings import documented
from sparetwin.scenarios.scenario import Scenario


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Fit(Result):
    """Distributions estimated from records, from `fit`.

    Attributes
    ----------
    scenario : Scenario
        It holds the estimates, and any function takes it.
    unit, lead_time : dict
        The fitted distributions, as in a scenario file.
    estimates : list of dict
        Each `parameter`, with its `value`, `std_error`, and 95% interval from `low` to `high`.
    log_likelihood, aic : float
        Of the unit's fit, lead times aside. A lower AIC is a better fit for its size.
    ranking, lead_time_ranking : list of dict
        The families that were tried, the best first.
    counts : dict
        The lives, failures, defects found, deliveries and open orders in the records.
    decision : dict or None
        With `decide`: the best parameters, their intervals, and the expected loss.
    $as_read

    Examples
    --------
    >>> fit = sparetwin.fit("pump-log", like="pump")
    >>> fit.unit["defect"]["dist"]
    'weibull'
    """

    scenario: Scenario
    log_likelihood: float
    aic: float
    estimates: list[dict[str, Any]]
    ranking: list[dict[str, Any]]
    lead_time_ranking: list[dict[str, Any]]
    counts: dict[str, float]
    left_out: dict[str, int]
    columns: dict[str, str]
    unused_columns: list[str]
    decision: dict[str, Any] | None
    lives: list[Life]
    distributions: ModeDistributions

    @classmethod
    def of(
        cls,
        records: Records,
        lives: list[Life],
        ranking: list[Maximum],
        lead_time: LeadTime,
        **others: Any,
    ) -> "Fit":
        counted = {
            "lives": lives,
            "failures": [life for life in lives if life.failed],
            "defects_found": [x for x in lives if any(v.event == "defective" for v in x.visits)],
            "deliveries": [order for order in records.lead_times if order.failed],
            "open_orders": [order for order in records.lead_times if not order.failed],
        }
        return cls(
            log_likelihood=ranking[0].log_likelihood,
            aic=ranking[0].aic,
            ranking=[_ranked(fit, *fit.families) for fit in ranking],
            lead_time_ranking=[_ranked(fit, "lead_time") for fit in lead_time.ranking],
            counts={name: int(sum(x.count for x in each)) for name, each in counted.items()},
            left_out=dict(records.left_out),
            columns=records.columns,
            unused_columns=records.unused_columns,
            lives=lives,
            distributions=distributions_at(ranking[0].families, ranking[0].point),
            **others,
        )

    @property
    def unit(self) -> dict[str, Any]:
        return dict(self.scenario["unit"])

    @property
    def lead_time(self) -> Any:
        return self.scenario.data.get("supplier", {}).get("lead_time", 0)


def _ranked(fit: Maximum, *names: str) -> dict[str, Any]:
    families = dict(zip(names, (family.name for family in fit.families.values()), strict=True))
    numbers = {"log_likelihood": fit.log_likelihood, "aic": fit.aic}
    fault = "no clear maximum" if fit.faults else None if fit.is_sound else "cannot give the log"
    return families | (dict.fromkeys(numbers) if fault else numbers) | {"fault": fault}
