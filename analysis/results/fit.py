"""The result of `fit`."""

import math
from dataclasses import dataclass, replace
from typing import Any

from sparetwin.analysis.fitting.lead_time import LeadTime
from sparetwin.analysis.fitting.likelihood import ModeDistributions
from sparetwin.analysis.fitting.maximum import Maximum
from sparetwin.analysis.fitting.outages import stretches
from sparetwin.analysis.fitting.repairs import UnitFit
from sparetwin.analysis.fitting.surface import distributions_at
from sparetwin.analysis.fitting.wear import WearFit
from sparetwin.analysis.records.lives import Life, Records
from sparetwin.analysis.results.base import Result
from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.optimize import Optimum
from sparetwin.scenarios.scenario import Scenario


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Fit(Result):
    """Distributions estimated from records, from `fit`.

    Attributes
    ----------
    scenario : Scenario
        It holds the estimates, and with `decide` the tuned policy. Any function takes it.
    unit, lead_time : dict
        The fitted distributions, as in a scenario file.
    estimates : list of dict
        Each `parameter`, with its `value`, `std_error`, and 95% interval from `low` to `high`.
    log_likelihood, aic : float
        Of the unit's fit, lead times aside. A lower AIC is a better fit for its size. They are NaN
        if only the lead time was fitted. With measured wear they are of that, shocks aside.
    ranking, lead_time_ranking : list of dict
        The families that were tried, the best first.
    counts : dict
        The lives, failures, repaired failures, defects found, deliveries, open orders, and any
        readings.
    repairs : dict or None
        If failed units were repaired: whether "as bad as old" or "as good as new" fits `better`,
        whether that `is_clear`, which was `used`, and their `ranking` by AIC.
    coverage : dict
        How many `units` the records cover, and their `first` and `last` time.
    decision : dict or None
        With `decide`: the best parameters, their intervals, and the expected loss.
    optimum : Optimum or None
        With `decide`: the tuned policy, as from `optimize`.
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
    counts: dict[str, int]
    left_out: dict[str, int]
    columns: dict[str, str]
    unused_columns: list[str]
    words: dict[str, str]
    coverage: dict[str, Any]
    decision: dict[str, Any] | None
    optimum: Optimum | None
    repairs: dict[str, Any] | None = None
    lives: list[Life]  # for the figure
    orders: list[Life]
    distributions: ModeDistributions | None  # of the unit, if it was fitted

    @classmethod
    def of(
        cls,
        records: Records,
        lives: list[Life],
        unit: UnitFit,
        lead_time: LeadTime,
        **others: Any,
    ) -> "Fit":
        ranking = unit.ranking
        best = ranking[0] if ranking else None
        return cls(
            log_likelihood=best.log_likelihood if best else math.nan,
            aic=best.aic if best else math.nan,
            ranking=[_ranked(fit, *fit.families) for fit in ranking],
            lead_time_ranking=[_ranked(fit, "lead_time") for fit in lead_time.ranking],
            counts=records.counts(lives),
            coverage=records.coverage(),
            repairs=unit.repairs,
            lives=[next(stretches(x, as_new=False), x) if x.outages else x for x in unit.lives],
            orders=records.lead_times,
            distributions=distributions_at(best.families, best.point) if best else None,
            **records.as_read() | others,
        )

    def with_wear(self, ranking: list[WearFit], lives: list[Life]) -> "Fit":
        """The likelihood and the ranking are then those of the wear, shocks aside."""
        return replace(
            self,
            log_likelihood=ranking[0].log_likelihood,
            aic=ranking[0].aic,
            ranking=[fit.ranked() for fit in ranking],
            counts=self.counts | {"readings": sum(len(life.readings) for life in lives)},
            lives=lives,
        )

    @property
    def unit(self) -> dict[str, Any]:
        return dict(self.scenario["unit"])

    @property
    def lead_time(self) -> Any:
        return self.scenario.data.get("supplier", {}).get("lead_time", 0)


@dataclass(frozen=True, repr=False, kw_only=True)
class GroupedFit(Result):
    """A fit for each value of a column, from `fit` with `by`.

    Attributes
    ----------
    by : str
        The column's title.
    groups : dict
        The `Fit` of each value that has one.
    faults : dict
        For each other value, why it has none.

    Examples
    --------
    >>> ages = {"seal": (40, 95, 130), "bearing": (300, 420, 610)}
    >>> rows = [{"part": part, "age": age, "failed": 1} for part in ages for age in ages[part]]
    >>> fits = sparetwin.fit(rows, by="part", dist={"shock": "exponential"})
    >>> round(1 / fits.groups["seal"].unit["shock"]["rate"], 1)
    88.3
    """

    by: str
    groups: dict[str, Fit]
    faults: dict[str, str]


def _ranked(fit: Maximum, *names: str) -> dict[str, Any]:
    families = dict(zip(names, (family.name for family in fit.families.values()), strict=True))
    numbers = {"log_likelihood": fit.log_likelihood, "aic": fit.aic}
    fault = "no clear maximum" if fit.faults else None if fit.is_sound else "cannot give the log"
    return families | (dict.fromkeys(numbers) if fault else numbers) | {"fault": fault}
