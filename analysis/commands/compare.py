"""`compare`: policies, each tuned, ranked by cost rate."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sparetwin.analysis.commands.candidates import entrants, labels
from sparetwin.analysis.commands.runners import Runner, as_it_is, in_ranks, side_by_side, tuned
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.results.performance import ScenarioResult, tuned_values
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.tuning.by_twin import (
    Budget,
    Options,
)
from sparetwin.analysis.tuning.diagnostics import AT_ZERO
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Source
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.errors import InputError
from sparetwin.twin.wording import figure, percent, settings

_DISAGREEMENT = 1e-6  # the chance of a false alarm


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison(ScenarioResult):
    """`scenario` is the one given, with the winner's policy and parameters in place."""

    FIGURE_SIZE = (10, 5.5)

    ranking: list[dict[str, Any]]
    current: dict[str, Any] | None  # the scenario's own policy, not tuned
    left_out: dict[str, str]  # why a policy has no rank
    cycles: int
    seed: int

    @property
    def cost_rate(self) -> float:
        return float(self.ranking[0]["cost_rate"])

    @property
    def parameters(self) -> dict[str, Any]:
        return tuned_values(self.scenario)

    def _content(self) -> dict[str, Any]:
        names = ("cost_rate", "ranking", "current", "left_out", "cycles", "seed")
        return super()._content() | {name: getattr(self, name) for name in names}

    def _entries(self) -> list[dict[str, Any]]:
        own = self.current and self.current | {"policy": f"{self.current['policy']}, as given"}
        return [*self.ranking, *([own] if own else [])]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {k: value for k, value in entry.items() if k not in ("costs", "confidence_interval")}
            | {"parameters": settings(entry["parameters"]), **entry["costs"]}
            for entry in self._entries()
        ]

    def _sections(self) -> list[str]:
        entries = self._entries()
        kinds = [kind for kind in COST_KINDS if any(entry["costs"][kind] for entry in entries)]
        ranks = [
            (
                str(entry["rank"] or ""),
                entry["policy"],
                figure(entry["cost_rate"]),
                "-" if entry["saving"] is None else f"{round(entry['saving'], 4) + 0:.2%}",
                percent(entry["availability"]),
                _briefly(entry["parameters"]),
            )
            for entry in entries
        ]
        costs = [(e["policy"], *(figure(e["costs"][k], 3) for k in kinds)) for e in entries]
        header = (
            "Rank",
            "Policy",
            f"Cost {self._per_time}",
            "Saving",
            "Availability",
            "Parameters",
        )
        return [
            paragraph(self.scenario.name),
            table(header, ranks),
            table((f"Cost {self._per_time}", *kinds), costs),
            self._excesses(),
            paragraph(
                f"{self._how_known()} Savings are against the scenario's policy as given. The twin "
                f"ran every policy on the same {self.cycles:,} cycles of draws (seed {self.seed})."
            ),
        ]

    def _excesses(self) -> str:
        winner, *others = self._entries()
        columns = {
            f"Excess over {winner['policy']}": [entry["policy"] for entry in others],
            "Exact": [self._exact_excess(entry) for entry in others],
            "Twin": [figure(entry["simulated_excess"], 3) for entry in others],
            "Std error": [figure(entry["excess_std_error"], 2) for entry in others],
        }
        if winner["engine"] == "twin":
            del columns["Exact"]
        return table(list(columns), zip(*columns.values(), strict=True))

    def _how_known(self) -> str:
        if not (simulated := [entry for entry in self._entries() if entry["engine"] == "twin"]):
            return "Costs are exact."
        names = "; ".join(entry["policy"] for entry in simulated)
        which = "Costs are" if simulated == self._entries() else f"The costs of {names} are"
        low, high = map(figure, simulated[0]["confidence_interval"])
        return (
            f"{which} simulated on fresh draws: that of {simulated[0]['policy']} has a 95% "
            f"interval of {low} to {high}. Policies that cannot be told apart share a rank. Each "
            "is only as well tuned as the budget allowed."
        )

    def _exact_excess(self, entry: dict[str, Any]) -> str:
        if entry["engine"] == "twin":
            return "-"
        return figure(0 if entry["rank"] == 1 else entry["cost_rate"] - self.cost_rate, 3)

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.choices import ranking

        ranking(ax, self._entries(), self.scenario.name, self._per_time)


def compare(
    scenario: Source,
    *,
    policy: PolicyChoice | Iterable[PolicyChoice] = None,
    integer: bool = False,
    min_availability: float | None = None,
    cycles: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    out: PathLike | None = None,
) -> Comparison:
    """Tune each policy, and rank them by cost rate: exact if an engine applies, or else simulated.

    By default they are the built-in ones. One `policy` joins those, and a list of several stands
    alone. A key of `set` such as `policy.interval` goes to every policy that has that parameter.
    `budget` is the events for all tuning by simulation together.
    """
    named = (
        list(policy) if isinstance(policy, Iterable) and not isinstance(policy, str) else [policy]
    )
    own, rivals = entrants(scenario, [each for each in named if each is not None], set)
    inputs = tuple(path for rival in rivals for path in rival.inputs)
    Comparison._targets(out, inputs)
    if cycles is not None:
        cycles = scope.check_count("cycles", cycles, 100, scope.MAX_TWIN_EVENTS // 100)
    options = Options.of("auto", integer, min_availability, seed)
    tune = partial(tuned, options, Budget.of(budget, len(rivals)))
    workers, left_out, runners = Workers.of(jobs, scheduler), {}, []
    outcomes = list(workers.in_order(tune, rivals, "Tuning each policy"))
    for name, outcome in zip(labels(rivals), outcomes, strict=True):
        if isinstance(outcome, str):
            left_out[name] = outcome
        else:
            runners.append(outcome._replace(name=name))
    warnings, given = list(own.warnings), []
    try:
        given.append(as_it_is(own))
    except InputError as error:
        warnings.append(
            f"There is no saving to show, since the scenario's policy has no cost. {error}"
        )

    runners = side_by_side([*runners, *given], cycles, options.seed, workers) if runners else given
    current, qualified = runners.pop() if given else None, []
    for runner in runners:
        try:
            doubts = runner.doubts(options.min_availability)
        except InputError as error:
            left_out[runner.name] = str(error)
            continue
        qualified.append(runner)
        new = [w for w in doubts if w not in own.warnings and not w.endswith(AT_ZERO)]
        warnings += [f"{runner.name}: {warning}" for warning in dict.fromkeys(new)]
    if not qualified:
        raise InputError(f"No policy could be tuned. {next(iter(left_out.values()))}")
    warnings += [f"{name} is left out. {why}" for name, why in left_out.items()]
    ranked = in_ranks(qualified)
    winner = ranked[0][1]
    ranking = [_entry(rank, runner, winner, current) for rank, runner in ranked]
    return Comparison(
        scenario=replace(winner.scenario, inputs=inputs),
        ranking=ranking,
        current=current and _entry(None, current, winner, current),
        left_out=left_out,
        cycles=winner.cycles,
        seed=options.seed,
        warnings=(*warnings, *_disagreements([*qualified, *([current] if current else [])])),
    ).save(out)


def _briefly(parameters: dict[str, Any]) -> str:
    given = {name: value for name, value in parameters.items() if value is not None}
    return settings({name.rpartition(".")[2]: value for name, value in given.items()})


def _entry(
    rank: int | None, runner: Runner, winner: Runner, current: Runner | None
) -> dict[str, Any]:
    result, excess = runner.result, runner.twin - winner.twin
    base = current.result.cost_rate if current else 0
    return {
        "rank": rank,
        "policy": runner.name,
        "parameters": tuned_values(runner.scenario),
        "engine": result.engine,
        "cost_rate": result.cost_rate,
        "confidence_interval": runner.replicated and runner.replicated.confidence_interval,
        "saving": 1 - result.cost_rate / base if base > 0 else None,
        "availability": result.availability,
        "costs": result.costs,
        "simulated_cost_rate": runner.twin.value,
        "std_error": runner.twin.std_error,
        "simulated_excess": excess.value,
        "excess_std_error": excess.std_error,
    }


def _disagreements(runners: list[Runner]) -> Iterator[str]:
    for runner in runners:
        gap = runner.twin - runner.cost_rate
        if abs(gap.value) > gap.margin(_DISAGREEMENT) + 1e-3 * runner.cost_rate.value:
            yield (
                f"For {runner.name}, the twin is far from the exact cost rate. Rare cycles can "
                "do that in a short run: test it with `validate`."
            )
