"""What the results about one scenario and policy have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.records.lives import Records
from sparetwin.analysis.results.base import Result
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.policies.parameters import parameter_values
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.search import fleet_values
from sparetwin.twin.costs import COST_KINDS, CYCLE_KINDS
from sparetwin.twin.distributions import Array
from sparetwin.twin.records import RENEWAL_EVENTS, RENEWAL_SCENARIOS
from sparetwin.twin.wording import figure, percent, plural, settings, singular


@dataclass(frozen=True, repr=False, kw_only=True)
class ScenarioResult(Result):
    scenario: Scenario

    def __post_init__(self) -> None:
        warnings = tuple(dict.fromkeys((*self.scenario.warnings, *self.warnings)))
        object.__setattr__(self, "warnings", warnings)
        object.__setattr__(self, "_inputs", self.scenario.inputs)

    @property
    def parameters(self) -> dict[str, Any]:
        return parameter_values(self.scenario.make_policy())

    @property
    def _per_time(self) -> str:
        return f"per {singular(self.scenario.time_unit)}"

    @property
    def _times(self) -> str:
        return plural(self.scenario.time_unit)

    def _heading(self) -> str:
        values = settings(parameter_values(self.scenario.make_policy()))
        lines = [self.scenario.name, f"Policy {self.scenario.policy_name}: {values}".rstrip(": ")]
        if self.scenario.model.is_fleet:
            given = {name: value for name, value in self._fleet().items() if value is not None}
            lines.append(f"Fleet: {settings(given)}")
        return "\n".join(map(paragraph, lines))

    def _fleet(self) -> dict[str, int | None]:
        values = fleet_values(self.scenario.model)
        levels = {key.partition(".")[2]: value for key, value in values.items()}
        return {"units": self.scenario.model.fleet.units, "crews": None} | levels

    def _content(self) -> dict[str, Any]:
        return {
            "name": self.scenario.name,
            "time_unit": self.scenario.time_unit,
            "policy": self.scenario.policy_name,
            "parameters": self.parameters,
            "fleet": self._fleet(),
        }


@dataclass(frozen=True, repr=False, kw_only=True)
class Performance(ScenarioResult):
    """How a policy performs in the long run, by any engine."""

    engine: str
    cost_rate: float
    cycle_length: float
    availability: float
    costs: dict[str, float]  # per time
    renewal_events: dict[str, float] | None  # the shares of E1 to E18, which the tree leaves out

    @property
    def renewal_scenarios(self) -> dict[str, float] | None:
        """The share of cycles in each row of Table 1."""
        if self.renewal_events is None:
            return None
        shares = list(self.renewal_events.values())
        return {str(row + 1): sum(shares[3 * row : 3 * row + 3]) for row in range(6)}

    def _content(self) -> dict[str, Any]:
        names = "engine cost_rate cycle_length availability costs renewal_scenarios renewal_events"
        return super()._content() | {name: getattr(self, name) for name in names.split()}

    def _rows(self) -> list[dict[str, Any]]:
        return self._cost_rows()

    def _cost_rows(self) -> list[dict[str, Any]]:
        return [
            {"kind": kind, "cost_rate": rate, "share": rate / (self.cost_rate or 1)}
            for kind, rate in self.costs.items()
        ]

    @property
    @abstractmethod
    def _certainty(self) -> str:
        """A few words on how well the cost rate is known."""

    @property
    def _rate(self) -> str:
        return f"{figure(self.cost_rate)} {self._per_time} ({self._certainty})"

    def _summary(self) -> str:
        return (
            f"Cost rate     {self._rate}\n"
            f"Cycle length  {figure(self.cycle_length, 5)} {self._times}\n"
            f"Availability  {percent(self.availability)}"
        )

    def _cost_table(self) -> str:
        rows = [
            (row["kind"], figure(row["cost_rate"], 4), f"{row['share']:.1%}")
            for row in self._cost_rows()
            if row["cost_rate"]
        ]
        return table(("Cost", self._per_time, "Share"), rows)

    def _event_table(self, *extra: tuple[str, dict[str, float]]) -> str:
        """Table 1's rows, each with its three events and any further columns."""
        events, rows = list((self.renewal_events or {}).items()), []
        for index, (number, share) in enumerate((self.renewal_scenarios or {}).items()):
            three = (f"{name:<3} {value:.5f}" for name, value in events[3 * index : 3 * index + 3])
            more = (figure(values[number], 5) for _, values in extra)
            rows.append((f"{number} {RENEWAL_SCENARIOS[index]}", f"{share:.5f}", *three, *more))
        return table(("Renewal scenario", "Share", "Events", "", "", *(n for n, _ in extra)), rows)

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.charts import cost_bars

        cost_bars(ax, self.costs, f"{self.scenario.name}\nTotal {self._rate}", self._per_time)


def reading_warnings(records: Records) -> list[str]:
    counts = [f"Left out: {what} ({count:,})." for what, count in records.left_out.items()]
    return [*counts, *records.warnings]


def column_notes(used: dict[str, str], unused: list[str]) -> list[str]:
    """So that a wrong guess at a column shows."""
    guessed = [f"{title} as {name}" for name, title in used.items() if title.lower() != name]
    notes = {"Columns read": guessed, "Columns not used": unused}
    return [f"{what}: {', '.join(titles)}." for what, titles in notes.items() if titles]


def tuned_values(scenario: Scenario) -> dict[str, Any]:
    """The policy's parameters, and by their dotted keys the fleet's numbers that are tuned."""
    levels = {k: value for k, value in fleet_values(scenario.model).items() if k in scenario.search}
    return parameter_values(scenario.make_policy()) | levels


def performance_fields(
    scenario: Scenario, amounts: Array, length: float, events: Array | None
) -> dict[str, Any]:
    """The fields of a `Performance`, from the means of one cycle."""
    rates = scenario.model.cycle_prices() * amounts / length
    shares = None if events is None else dict(zip(RENEWAL_EVENTS, events.tolist(), strict=True))
    return {
        "scenario": scenario,
        "cost_rate": float(rates.sum()),
        "cycle_length": length,
        "availability": float(1 - amounts[CYCLE_KINDS.index("downtime")] / length),
        "costs": dict.fromkeys(COST_KINDS, 0.0)
        | dict(zip(CYCLE_KINDS, rates.tolist(), strict=True)),
        "renewal_events": shares,
    }
