"""`optimize`: the policy's best parameters."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from analysis import scope
from analysis.exact.quadrature import NoFormula, OutOfReach
from analysis.exact.tree.asking import TooLarge
from analysis.output.decisions import in_words
from analysis.output.files import PathLike
from analysis.output.text import figure, paragraph, percent, setting, settings, table
from analysis.search.bees import Colony, Flight, fly
from analysis.search.problem import Problem, cheapest
from analysis.studies.about import ScenarioResult, tuned_values
from analysis.studies.evaluation import Evaluation, evaluate
from analysis.studies.replicated import Replicated
from analysis.tuning import sections
from analysis.tuning.by_twin import Budget, Options, fresh_warnings, is_tie, judge, tune_by_twin
from analysis.tuning.tuner import UNAVAILABLE, Tuner
from analysis.tuning.verdicts import ON_A_CLIFF, load_for_tuning, search_warnings
from analysis.workers import ALONE, Workers
from scenarios.scenario import Changes, PolicyChoice, Scenario, Source, naming
from twin.errors import InputError

NEEDS_THE_TWIN = (NoFormula, TooLarge)
_PAPER_RUNS = 10
_MAX_ABC_EVALUATIONS = 5_000_000


@dataclass(frozen=True, repr=False, kw_only=True)
class Optimum(ScenarioResult):
    """`scenario` is the one given, with the best parameters in place."""

    method: str
    integer: bool
    min_availability: float | None
    seed: int
    evaluations: int
    bounds: dict[str, tuple[float, float]]  # the items of a list are named as in `ages.0`
    evaluation: Evaluation | Replicated
    runs: Sequence[dict[str, Any]] = ()  # for abc: each run's parameters, cost_rate and history
    rivals: Sequence[dict[str, Any]] = ()  # by simulation: the other finalists
    events: int = 0  # of the twin, in tuning by simulation

    @property
    def parameters(self) -> dict[str, Any]:
        return tuned_values(self.scenario)

    @property
    def std_error(self) -> float | None:
        """None if the cost rate is exact."""
        return getattr(self.evaluation, "std_error", None)

    @property
    def confidence_interval(self) -> tuple[float, float] | None:
        return getattr(self.evaluation, "confidence_interval", None)

    @property
    def cost_rate(self) -> float:
        return self.evaluation.cost_rate

    @property
    def availability(self) -> float:
        return self.evaluation.availability

    @property
    def maintenance_pays(self) -> bool:
        """Whether the best policy is cheaper than leaving the unit failed for ever."""
        return _pays(self.evaluation)

    def _content(self) -> dict[str, Any]:
        names = (
            "parameters std_error confidence_interval method integer min_availability seed "
            "evaluations events bounds maintenance_pays runs rivals"
        )
        return self.evaluation._content() | {name: getattr(self, name) for name in names.split()}

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"parameter": name, "value": self._value(name), "low": low, "high": high}
            for name, (low, high) in self.bounds.items()
        ]

    def _value(self, name: str) -> Any:
        parameter, _, item = name.partition(".")
        return self.parameters[parameter][int(item)] if item.isdecimal() else self.parameters[name]

    def _decision(self) -> list[str]:
        on_a_cliff = any(warning.startswith(ON_A_CLIFF) for warning in self.warnings)
        words = in_words(self.scenario, digits=12 if on_a_cliff else 4)
        if not self.scenario.model.costs.prices().any():
            return ["There are no costs, so there is nothing to decide."]
        if self.min_availability:
            return [
                words,
                f"That keeps the availability to at least {percent(self.min_availability)}.",
            ]
        if not self.maintenance_pays:
            return ["Maintenance does not pay here. The least costly within the bounds is:", words]
        return [words]

    def _sections(self) -> list[str]:
        rows = [[setting(value) for value in row.values()] for row in self._rows()]
        how = "by simulation" if self.events else self.method
        how += f"{', whole numbers' if self.integer else ''}"
        if self.min_availability:
            how += f", availability at least {percent(self.min_availability)}"
        parts = [
            self._heading(),
            *self._decision(),
            self.evaluation._summary(),
            table(("Tuned", "Best", "From", "To"), rows),
            f"Search: {how}, {self.evaluations:,} evaluations.",
        ]
        if self.events:
            parts[-1] += f" It took {self.events:,} events of the twin."
            parts += self._rivals()
        if self.runs:
            least = min(run["cost_rate"] for run in self.runs)
            hits = sum(run["cost_rate"] <= least * (1 + 1e-6) for run in self.runs)
            parts[-1] += f" {hits} of {len(self.runs)} runs reached this cost (seed {self.seed})."
            parts[-1] += "\nThe colony can miss the optimum. Decide by --method auto."
        return parts

    def _rivals(self) -> list[str]:
        rows = [
            (
                settings(self._differences(rival)),
                figure(rival["excess"], 3),
                figure(rival["excess_std_error"], 2),
                "tie" if rival["tie"] else "dearer" if rival["excess"] > 0 else "cheaper",
            )
            for rival in self.rivals
        ]
        note = "The winner was chosen first, and then simulated on fresh draws"
        if not rows:
            return [f"{note}."]
        note += " with its nearest rivals. A tie cannot be told from it with 95% confidence."
        header = ("Rival", f"Excess {self._per_time}", "Std error", "Verdict")
        return [table(header, rows), paragraph(note)]

    def _differences(self, rival: dict[str, Any]) -> dict[str, Any]:
        own = self.parameters
        return {k: v for k, v in rival["parameters"].items() if setting(v) != setting(own[k])}

    def _draw(self, ax: Any) -> None:
        from analysis.plots import charts, choices

        if self.events and not self.rivals:
            self.evaluation._draw(ax)
            return
        if self.events:
            labels = [settings(self._differences(rival)) for rival in self.rivals]
            rate = f"{figure(self.cost_rate)} {self._per_time}"
            choices.finalists(ax, labels, self.rivals, self._heading(), rate)
            return
        if self.runs:
            histories = {self.scenario.policy_name: [run["history"] for run in self.runs]}
            charts.convergence(ax, histories, self.scenario.name, self._per_time)
            return
        curves = {}
        for each in sections.whole_space(self.scenario).dimensions:
            if each.name in self.bounds:
                ends = sections.around(self.scenario, each, self.bounds[each.name])
                values = sections.spread(each, ends, 61)
                costs, failed = sections.rates(self.scenario, [each.name], values[:, None])
                allowed = 1 - failed >= (self.min_availability or 0)
                curves[each.name] = (values, costs, allowed, each.given)
        title = f"{self.scenario.name}, under {self.scenario.policy_name}"
        charts.profiles(ax, curves, self.cost_rate, title, self._times, self._per_time)


def optimize(
    scenario: Source,
    *,
    method: str = "auto",
    integer: bool = False,
    min_availability: float | None = None,
    runs: int | None = None,
    bees: int | None = None,
    iterations: int | None = None,
    patience: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> Optimum:
    """Minimise the cost rate over the parameters in the scenario's [search] table.

    `method` is "auto" (a global scan, then a polish), "grid" (every whole number) or "abc" (the
    paper's bee colony: 10 `runs` of 10 `bees` for 100 `iterations`, with a `patience` of 5).
    With `min_availability`, only policies that reach it count.

    Where no exact engine applies, or with the method "twin", it tunes by simulation, within a
    `budget` of so many events.
    """
    case = load_for_tuning(scenario, set, policy)
    Optimum._targets(out, case.inputs)
    options, allowed = Options.of(method, integer, min_availability, seed), Budget.of(budget)
    colony = {"runs": runs, "bees": bees, "iterations": iterations, "patience": patience}
    given = {name: value for name, value in colony.items() if value is not None}
    if given and options.method != "abc":
        raise InputError(f"--{next(iter(given))} is a setting of the bee colony. Add --method abc.")
    workers = Workers.of(jobs, scheduler)
    if options.method != "twin":
        with suppress(*NEEDS_THE_TWIN):
            return optimize_exactly(case, options, given, workers).save(out)
    with naming(case.origin):
        return _by_twin(case, options, allowed, workers).save(out)


def optimize_exactly(
    case: Scenario, options: Options, colony: dict[str, Any] | None = None, workers: Workers = ALONE
) -> Optimum:
    method, integer, min_availability, seed = options
    with naming(case.origin):
        tuner = Tuner(case, integer, min_availability, thrifty=method == "auto")
        flights = _flights(tuner.problem, colony or {}, seed, workers) if method == "abc" else []
        if flights:
            found = cheapest(*(flight.best for flight in flights))
        else:
            found = tuner.by_grid() if method == "grid" else tuner.by_auto()
        found = tuner.finished(found, tidy=method == "auto")
        evaluations = tuner.problem.evaluations + sum(flight.evaluations for flight in flights)
        warnings = list(search_warnings(tuner, found))

    parameters = tuner.space.parameters
    best = evaluate(case, set=tuner.space.changes(found.point))
    return Optimum(
        scenario=best.scenario,
        **options._asdict(),
        evaluations=evaluations,
        bounds={each.name: (each.low, each.high) for each in tuner.space.dimensions},
        evaluation=best,
        runs=[
            {
                "parameters": parameters(run.best.point),
                "cost_rate": run.best.cost,
                "history": [cost if cost < UNAVAILABLE else math.nan for cost in run.history],
            }
            for run in flights
            if run.best.cost < UNAVAILABLE
        ],
        warnings=(*_shortcomings(best, min_availability), *warnings, *best.warnings),
    )


def _by_twin(case: Scenario, options: Options, budget: Budget, workers: Workers) -> Optimum:
    tuning = tune_by_twin(case, options, budget, workers)
    own, *others = judge(tuning.finalists, options.seed, workers, tuning.left, at_least=1)
    best: Evaluation | Replicated = Replicated.of(tuning.finalists[0], own, options.seed)
    warnings = [*fresh_warnings(tuning, own, options.min_availability), *tuning.warnings]
    if options.method != "twin" and best.costs["repair"] == 0:  # a winner that may never repair
        with suppress(OutOfReach):
            best = evaluate(best.scenario)
    rivals = [
        {
            "parameters": tuned_values(scenario),
            "cost_rate": sample.cost_rate.value,
            "availability": sample.availability.value,
            "excess": (excess := sample.cost_rate - own.cost_rate).value,
            "excess_std_error": excess.std_error,
            "excess_interval": excess.interval(),
            "tie": is_tie(excess),
        }
        for scenario, sample in zip(tuning.finalists[1:], others, strict=False)
        if sample.availability.value >= (options.min_availability or 0)
    ]
    if any(not rival["tie"] and rival["excess"] < 0 for rival in rivals):  # type: ignore[operator]
        warnings.append("On the fresh draws a rival is cheaper. Raise --budget to settle it.")
    return Optimum(
        scenario=best.scenario,
        **options._asdict(),
        evaluations=tuning.evaluations,
        bounds=tuning.bounds,
        evaluation=best,
        rivals=rivals,
        events=int(tuning.spent + sum(sample["events"].sum() for sample in (own, *others))),
        warnings=(*_shortcomings(best, options.min_availability), *warnings, *best.warnings),
    )


def _flights(problem: Problem, given: dict[str, Any], seed: int, workers: Workers) -> list[Flight]:
    least = {"runs": 1, "bees": 4, "iterations": 1, "patience": 0}
    chosen = {name: scope.check_count(name, value, least[name]) for name, value in given.items()}
    runs, colony = chosen.pop("runs", _PAPER_RUNS), Colony(**chosen)
    if runs * colony.bees * colony.iterations > _MAX_ABC_EVALUATIONS:
        raise InputError(
            f"--runs x --bees x --iterations is over the limit of {_MAX_ABC_EVALUATIONS:,}. "
            "Ask for fewer."
        )
    return list(workers.in_order(partial(fly, problem, colony, seed), range(runs), "Bee colony"))


def _pays(best: Evaluation | Replicated) -> bool:
    """With revealed failures and no price on downtime, leaving the unit failed is no option."""
    model = best.scenario.model
    left_failed = model.fleet.units * model.costs.downtime
    return best.cost_rate < left_failed or (model.revealed and not left_failed)


def _shortcomings(best: Evaluation | Replicated, min_availability: float | None) -> Iterator[str]:
    if not best.scenario.model.costs.prices().any():
        yield "Every cost is 0, so no policy is cheaper than another. Give the scenario [costs]."
    elif min_availability is None and not _pays(best):
        units, price = best.scenario.model.fleet.units, best.scenario.model.costs.downtime
        which = "the" if units == 1 else "every"
        yield (
            f"Maintenance does not pay: leaving {which} unit failed costs "
            f"{setting(units * price)} {best._per_time} (costs.downtime), and "
            f"the best policy within the bounds costs {figure(best.cost_rate)}. Check that "
            "costs.downtime holds all that a failed unit loses."
        )
    if isinstance(best, Evaluation) and min_availability and best.availability < min_availability:
        yield f"The availability is {min_availability - best.availability:.0e} short of the floor."
