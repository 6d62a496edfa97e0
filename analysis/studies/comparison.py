"""`compare`: policies, each tuned, ranked by cost rate."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from analysis import scope
from analysis.output.files import PathLike
from analysis.output.text import figure, paragraph, percent, settings, table
from analysis.simulation.paired import Paired, run_paired
from analysis.studies.about import ScenarioResult
from analysis.studies.evaluation import Evaluation, evaluate
from analysis.studies.optimization import optimize
from analysis.tuning.space import numbers_to_tune
from analysis.tuning.verdicts import AT_ZERO
from analysis.workers import in_order
from policies import BUILT_IN, Expedite
from policies.parameters import parameter_names
from scenarios.scenario import Changes, PolicyChoice, Scenario, Source, checked_changes, load
from twin.errors import InputError, PolicyError, suggest
from twin.model import COST_KINDS

_CYCLES = 10_000
_TIE = 2e-6  # of the cost rate: closer than this, two searches have found the same
_DISAGREEMENT = 5  # standard errors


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

    def _content(self) -> dict[str, Any]:
        names = ("cost_rate", "ranking", "current", "left_out", "cycles", "seed")
        return super()._content() | {name: getattr(self, name) for name in names}

    def _entries(self) -> list[dict[str, Any]]:
        own = self.current and self.current | {"policy": f"{self.current['policy']}, as given"}
        return [*self.ranking, *([own] if own else [])]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {key: value for key, value in entry.items() if key != "costs"}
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
                settings({k: v for k, v in entry["parameters"].items() if v is not None}),
            )
            for entry in entries
        ]
        costs = [(e["policy"], *(figure(e["costs"][k], 3) for k in kinds)) for e in entries]
        gaps = [
            (
                entry["policy"],
                figure(0 if entry["rank"] == 1 else entry["cost_rate"] - self.cost_rate, 3),
                figure(entry["simulated_excess"], 3),
                figure(entry["excess_std_error"], 2),
            )
            for entry in entries[1:]
        ]
        header = (
            "Rank",
            "Policy",
            f"Cost {self._per_time}",
            "Saving",
            "Availability",
            "Parameters",
        )
        note = (
            "Costs are exact, and savings are against the scenario's policy as given. The twin ran "
            f"every policy on the same {self.cycles:,} cycles of draws (seed {self.seed})."
        )
        return [
            paragraph(self.scenario.name),
            table(header, ranks),
            table((f"Cost {self._per_time}", *kinds), costs),
            table((f"Excess over {entries[0]['policy']}", "Exact", "Twin", "Std error"), gaps),
            paragraph(note),
        ]

    def _draw(self, ax: Any) -> None:
        from analysis.plots.choices import ranking

        ranking(ax, self._entries(), self.scenario.name, self._per_time)


def compare(
    scenario: Source,
    *,
    policy: PolicyChoice | Iterable[PolicyChoice] = None,
    integer: bool = False,
    min_availability: float | None = None,
    cycles: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    set: Changes = None,
    out: PathLike | None = None,
) -> Comparison:
    """Tune each policy, and rank them by their exact cost rates.

    By default they are the built-in ones. One `policy` joins those, and a list of several stands
    alone. A key of `set` such as `policy.interval` goes to every policy that has that parameter.
    """
    named = (
        list(policy) if isinstance(policy, Iterable) and not isinstance(policy, str) else [policy]
    )
    own, rivals = _field(scenario, [each for each in named if each is not None], set)
    inputs = tuple(path for rival in rivals for path in rival.inputs)
    Comparison._targets(out, inputs)
    if cycles is not None:
        cycles = scope.check_count("cycles", cycles, 100, scope.MAX_TWIN_EVENTS // 100)
    seed, jobs = scope.check_seed(seed), scope.check_jobs(jobs)
    floor = scope.check_availability(min_availability)

    tune = partial(_tuned, integer=integer, min_availability=floor)
    outcomes = list(in_order(tune, rivals, jobs, "Tuning each policy"))
    left_out, warnings = {}, list(own.warnings)
    labels: dict[int, str] = {}
    for name, outcome in zip(_names(rivals), outcomes, strict=True):
        if isinstance(outcome, str):
            left_out[name] = outcome
            warnings.append(f"{name} is left out. {outcome}")
        else:
            labels[id(outcome)] = name
            new = [w for w in outcome.warnings if w not in own.warnings and not w.endswith(AT_ZERO)]
            warnings += [f"{name}: {warning}" for warning in new]
    ranked = _ranked([outcome for outcome in outcomes if not isinstance(outcome, str)])
    if not ranked:
        raise InputError(f"No policy could be tuned. {next(iter(left_out.values()))}")
    try:
        current = evaluate(own)
    except InputError as error:
        current = None
        warnings.append(
            f"There is no saving to show, since the scenario's policy has no cost. {error}"
        )

    entrants = [*ranked, *([(None, current)] if current else [])]
    if cycles is None:
        cycles = min(scope.affordable_cycles(each.scenario, _CYCLES) for _, each in entrants)
    for _, each in entrants:
        scope.check_twin_work(each.scenario, cycles)
    policies = [each.scenario.make_policy() for _, each in entrants]
    paired = run_paired(own.model, policies, seed, cycles, jobs)
    entries = [_entry(*entrant, current, paired, index) for index, entrant in enumerate(entrants)]
    for entry, (_, result) in zip(entries, ranked, strict=False):
        entry["policy"] = labels[id(result)]
    return Comparison(
        scenario=replace(ranked[0][1].scenario, inputs=inputs),
        ranking=entries[: len(ranked)],
        current=entries[-1] if current else None,
        left_out=left_out,
        cycles=cycles,
        seed=seed,
        warnings=(*warnings, *_disagreements(entries)),
    ).save(out)


def _field(source: Source, named: list[Any], changes: Changes) -> tuple[Scenario, list[Scenario]]:
    """The scenario as given, and one for each policy."""
    given = checked_changes(changes)
    tables = {key: key.strip().lower().split(".") for key in given}
    parameter = {
        key: parts[1]
        for key, parts in tables.items()
        if parts[0] in ("policy", "search") and parts[1:] and parts[1] != "name"
    }
    base = load(source, set={key: value for key, value in given.items() if key not in parameter})
    if len(named) < 2:
        usable = [
            k for k in BUILT_IN.values() if k is not Expedite or base.model.emergency_lead_time
        ]
        named = [*usable, base.policy_type, *named]
    loaded = (load(base, policy=name) for name in named)
    rivals = {(each.policy_type, repr(each.parameters)): each for each in loaded}

    def names(scenario: Scenario) -> list[str]:
        return [name.lower() for name in parameter_names(scenario.policy_type)]

    def changed(scenario: Scenario) -> Scenario:
        own = {key: given[key] for key, name in parameter.items() if name in names(scenario)}
        return load(scenario, set=own)

    known = list(dict.fromkeys(name for each in (base, *rivals.values()) for name in names(each)))
    for key, name in parameter.items():
        if name not in known:
            raise base.error(f"{key} belongs to none of these policies. {suggest(name, known)}")
    return changed(base), [changed(rival) for rival in rivals.values()]


def _names(rivals: list[Scenario]) -> Iterator[str]:
    """Policies of one class are numbered."""
    names = [rival.policy_name for rival in rivals]
    for index, name in enumerate(names):
        yield name if names.count(name) == 1 else f"{name} {names[: index + 1].count(name)}"


def _tuned(scenario: Scenario, **options: Any) -> Evaluation | str:
    """The policy at its best, or why that is unknown. A fault in a user's policy is an error."""
    try:
        if not numbers_to_tune(scenario):
            return _at_least(evaluate(scenario), options["min_availability"])
        best = optimize(scenario, **options)
    except InputError as error:
        if isinstance(error, PolicyError) and scenario.policy_type not in BUILT_IN.values():
            raise
        return str(error)
    return replace(best.evaluation, warnings=best.warnings)


def _at_least(fixed: Evaluation, min_availability: float | None) -> Evaluation | str:
    if fixed.availability < (min_availability or 0):
        return f"It has nothing to tune, and its availability is {percent(fixed.availability)}."
    return fixed


def _ranked(results: list[Evaluation]) -> list[tuple[int | None, Evaluation]]:
    """Policies that tie share a rank, and the one with fewer parameters comes first."""
    ranked: list[tuple[int | None, Evaluation]] = []
    while results:
        limit, rank = min(each.cost_rate for each in results) * (1 + _TIE), len(ranked) + 1
        tied = [each for each in results if each.cost_rate <= limit]
        ranked += [(rank, each) for each in sorted(tied, key=lambda each: len(each.parameters))]
        results = [each for each in results if each.cost_rate > limit]
    return ranked


def _entry(
    rank: int | None, result: Evaluation, current: Evaluation | None, paired: Paired, index: int
) -> dict[str, Any]:
    has_base = current is not None and current.cost_rate > 0
    return {
        "rank": rank,
        "policy": result.scenario.policy_name,
        "parameters": result.parameters,
        "cost_rate": result.cost_rate,
        "saving": 1 - result.cost_rate / current.cost_rate if current and has_base else None,
        "availability": result.availability,
        "costs": result.costs,
        "simulated_cost_rate": paired.cost_rate(index),
        "std_error": paired.std_error(index),
        "simulated_excess": paired.cost_rate(index) - paired.cost_rate(0),
        "excess_std_error": paired.std_error(index, less=0),
    }


def _disagreements(entries: list[dict[str, Any]]) -> Iterator[str]:
    for entry in entries:
        gap = abs(entry["simulated_cost_rate"] - entry["cost_rate"])
        if gap > _DISAGREEMENT * entry["std_error"] + 1e-3 * entry["cost_rate"]:
            yield (
                f"For {entry['policy']}, the twin is far from the exact cost rate. Rare cycles can "
                "do that in a short run: test it with `validate`."
            )
