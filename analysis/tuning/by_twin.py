"""Tuning by simulation within a budget, and the fresh draws on which its results are judged."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sparetwin.analysis.engines.limits import MAX_TWIN_EVENTS
from sparetwin.analysis.engines.simulation.replications import (
    LongRun,
    events_per_cycle,
    replicate_each,
)
from sparetwin.analysis.engines.simulation.sample import Estimate, Sample
from sparetwin.analysis.runtime.arguments import check_count
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import stage
from sparetwin.analysis.tuning.coordinates import distinct
from sparetwin.analysis.tuning.diagnostics import on_a_bound, refused_points
from sparetwin.analysis.tuning.fleet_start import fleet_start
from sparetwin.analysis.tuning.options import Options
from sparetwin.analysis.tuning.racing import Race
from sparetwin.analysis.tuning.space import Space
from sparetwin.analysis.tuning.trials import Trials
from sparetwin.scenarios.scenario import Scenario
from sparetwin.scenarios.search import CREWS, UNITS
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError, PolicyError
from sparetwin.twin.notices import Notice, Option
from sparetwin.twin.wording import percent

DEFAULT_BUDGET, QUICK_BUDGET = 4_000_000, 1_000_000
_FRESH = 0.25  # of the budget
_LEAST_FRESH, _MOST_FRESH = 450_000, 0.45  # events, for a small budget, and the most of it
_OVERRUN = 0.25  # of a default budget
_OTHER_UNITS = 0.6  # of the search, if the number of units is tuned
_SMALL_GRID = 40
_FEWEST_TRIALS = 40
_ROUGH = 0.05  # of the cost rate, for the standard error of one trial


class Budget(NamedTuple):
    """In events of the twin. A default one grows where a large fleet needs more."""

    total: int
    is_default: bool
    share: float = 1.0  # for one tuning

    @classmethod
    def of(cls, given: Any, tunings: int = 1) -> "Budget":
        if given is None:
            return cls(int(DEFAULT_BUDGET * math.sqrt(tunings)), True, 1 / tunings)
        return cls(check_count("budget", given, 1, MAX_TWIN_EVENTS), False, 1 / tunings)

    def quick(self) -> "Budget":
        """For a command that has other work to do. A budget that was given stays."""
        return self._replace(total=QUICK_BUDGET) if self.is_default else self

    @property
    def overrun(self) -> float:
        """The events that may be added if the stock levels are still in doubt."""
        return _OVERRUN * self.total if self.is_default else 0.0

    def events(self, least: float, on_a_grid: float) -> float:
        if self.is_default and self.total * self.share >= on_a_grid:
            return max(self.total * self.share, 3 * least)
        least = max(least, on_a_grid)
        if self.total * self.share < least:
            room = 1.1 if self.share == 1 else 2  # another of several may need more
            enough = float(f"{room * least / self.share:.2g}")
            raise TooSmall(
                f"{Option(f'--budget {self.total}')} is too few events for this. "
                f"Give {enough:.0f} or more."
            )
        return self.total * self.share


class TooSmall(InputError):
    """A budget, which no other policy would make do with either."""


class Tuning(NamedTuple):
    space: Space
    points: list[Array]  # the winner first
    finalists: list[Scenario]  # the same, as scenarios
    evaluations: int
    trial_cycles: int
    spent: float
    left: float  # events for the fresh draws
    notices: list[Notice]


def tune_by_twin(
    scenario: Scenario, options: Options, budget: Budget, context: Context, scan: bool = True
) -> Tuning:
    """Without a `scan`, it looks only near the scenario's own values."""
    method, integer, min_availability = options
    if method == "abc":
        raise InputError(
            "the bee colony needs exact cost rates, and no exact engine applies: `evaluate` says "
            f"why. Leave out {Option('--method')}, to tune by simulation."
        )
    space, grid = Space.of(scenario, integer), method == "grid"
    with stage(0.1, "Tuning one unit"):
        is_small = space.grid_shape.prod() <= _SMALL_GRID
        guide = fleet_start(space, options) if scan and not (grid or is_small) else None
    race = Race(trials := Trials(space, min_availability, context), guide)
    first = trials.first_to_run(race.starts())
    on_the_grid = 3 * space.grid_shape.prod() * trials.price() / (1 - _FRESH)
    if grid and on_the_grid > MAX_TWIN_EVENTS / 10:
        counts = zip(space.names, space.grid_shape, strict=True)
        raise InputError(
            f"{Option('--method grid')} has too many combinations to simulate: "
            f"{' x '.join(f'{count:,.0f} of {name}' for name, count in counts)}. Narrow each in "
            f"[search], or use {Option('--method auto')}."
        )
    events = budget.events(least_to_judge(first) / _FRESH, on_the_grid if grid else 0)
    if grid or (is_small and on_the_grid <= events):
        trials.allowed = (1 - _FRESH) * events
        points = race.over_the_grid()
    else:
        trials.allowed = events - np.clip(_LEAST_FRESH, _FRESH * events, _MOST_FRESH * events)
        tunes_units = any(x.name == UNITS and x.low < x.high for x in space.dimensions)
        trials.allowed -= (for_units := _OTHER_UNITS * trials.allowed * tunes_units)
        with stage(1 - _OTHER_UNITS * tunes_units):
            points = race.from_the_starts(scan)
        if tunes_units and points:
            trials.allowed += for_units
            others = _other_units(trials, points[0], options, context)
            points = distinct([*race.best_first([points[0], *others]), *points])
    if not (finalists := [each for each in map(trials.scenario, points) if each]):
        none_ended = InputError(f"no trial ended. Raise {Option('--budget')}.")
        raise trials.faults[0][1] if trials.faults else none_ended
    notices = [*_search_notices(race, trials), *bound_notices(space, points[0])]
    left = max(events - trials.spent, 0)
    return Tuning(
        space, points, finalists, trials.evaluations, race.trial_cycles, trials.spent, left, notices
    )


def _other_units(trials: Trials, best: Array, options: Options, context: Context) -> list[Array]:
    """The best policy for these units, for one fewer and for one more. They can be far apart."""
    space, found = trials.space, []
    index, events = space.names.index(UNITS), (trials.allowed - trials.spent) / 4
    for count in best[index] + np.arange(-1, 2):
        if not (units := space.dimensions[index]).low <= count <= units.high:
            continue
        held = [
            each._replace(low=count, high=count, given=count) if each is units else each
            for each in space.dimensions
        ]
        own = Trials(replace(space, dimensions=held), options.min_availability, context)
        with suppress(InputError), stage(0.3):  # as with fewer than are needed
            own.first_to_run((race := Race(own)).starts())
            own.allowed = events
            found += race.from_the_starts(scan=True)[:1]
        trials.spent += own.spent
        trials.evaluations += own.evaluations
    return found


def tuned_briefly(
    scenario: Scenario, options: Options, events: float, context: Context, scan: bool
) -> Scenario | None:
    """The search alone, on however few events."""
    trials = Trials(Space.of(scenario, options.integer), options.min_availability, context)
    trials.first_to_run((race := Race(trials)).starts())
    trials.allowed = max(events, _FEWEST_TRIALS * trials.price())
    return next(map(trials.scenario, race.from_the_starts(scan)), None)


def judge(
    scenarios: Sequence[Scenario], context: Context, events: float, cycles: int | None = None
) -> list[Sample]:
    """Each on the same draws, which no search has seen: for `cycles`, or as `events` allow."""
    if cycles is None:
        each = [events_per_cycle(scenario) for scenario in scenarios]
        cycles = int(events / sum(each))
        while cycles > 1 and _events(scenarios, cycles, each) > 0.95 * events:
            cycles = int(0.95 * cycles)
    span, count = LongRun.divided(scenarios, max(cycles, 1))
    return replicate_each(scenarios, span, range(count), context)


def least_to_judge(scenario: Scenario) -> float:
    """The events of the shortest replications."""
    return _events([scenario], cycles=1, each=[events_per_cycle(scenario)])


def is_tie(excess: Estimate) -> bool:
    """Whether the 95% interval of a difference holds 0."""
    return abs(excess.value) <= excess.margin()


def fresh_notices(tuning: Tuning | None, sample: Sample, floor: float | None) -> Iterator[Notice]:
    """What the fresh draws say against a winner. An availability far too low is an error."""
    rate = sample.objective
    if tuning and rate.value:
        noise = (
            rate.std_error / rate.value * math.sqrt(sample.replacements.sum() / tuning.trial_cycles)
        )
        if noise > _ROUGH:
            yield Notice(
                "small_budget",
                "The budget is small: the search simulated each cost only to about {noise:.0%}, "
                "so its winner may be far from the best. Raise {--budget}.",
                noise=noise,
            )
    if floor is None:
        return
    low, high = (found := sample.overall_availability).interval(0, 1)
    if high < floor and 1 - found.value > 1.1 * (1 - floor):
        raise InputError(
            f"{Option(f'--min-availability {floor:g}')} is out of reach: the search came to "
            f"{percent(found.value)}. Ask for less, widen [search], or raise {Option('--budget')}."
        )
    if low < floor:
        yield Notice(
            "below_the_floor",
            "The availability may be below the floor: its 95% interval is {low:percent} to "
            "{high:percent}. To be safe, raise the floor a little, or raise {--budget}.",
            low=low,
            high=high,
        )


def _events(scenarios: Sequence[Scenario], cycles: int, each: Sequence[float]) -> float:
    span, count = LongRun.divided(scenarios, cycles)
    pairs = zip(scenarios, each, strict=True)
    return count * sum(span.all_cycles(scenario.model) * events for scenario, events in pairs)


def _search_notices(race: Race, trials: Trials) -> Iterator[Notice]:
    space = trials.space
    if not race.settled:
        template = "The budget ran out before the search had settled. Raise {--budget}."
        yield Notice("search_not_settled", template)
    if space.scenario.has_users_policy:
        yield from refused_points(space, trials.faults, PolicyError)


def bound_notices(space: Space, point: Array) -> Iterator[Notice]:
    model = space.scenario.model
    for each, value in zip(space.dimensions, point.tolist(), strict=True):
        is_unit_count = each.name == UNITS and each.low < each.high and not model.processes
        if each.name == CREWS and each.low < each.high and not model.costs.crew:
            yield Notice(
                "free_crews",
                "Crews are tuned, but cost nothing, so more are never worse. Give costs.crew.",
            )
        elif is_unit_count and not model.fleet.needed:
            yield Notice(
                "units_not_needed",
                "Units are tuned, but nothing says how many must work, so the fewest cost least. "
                "Give fleet.needed, and costs.outage or {--min-availability}.",
            )
        elif is_unit_count and model.fleet.running and not model.costs.ownership:
            yield Notice(
                "free_units",
                "Units are tuned, but one on standby costs nothing to have. Give costs.ownership, "
                "per unit and time.",
            )
        elif each.low < each.high and (notice := on_a_bound(space, each, value)):
            yield notice
