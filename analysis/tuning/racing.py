"""A search under noise: a scan, pattern searches, a fitted descent, and a race of the best.

It moves few numbers at a time, since shared draws then leave the least noise in a difference.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.optimizers.problem import REFUSED
from sparetwin.analysis.runtime.progress import stage, track
from sparetwin.analysis.tuning.coordinates import ACROSS, Coordinates, distinct
from sparetwin.analysis.tuning.fleet_start import FleetStart
from sparetwin.analysis.tuning.response_surface import ResponseSurface
from sparetwin.analysis.tuning.trials import Trials
from sparetwin.scenarios.search import REORDER_POINT
from sparetwin.twin.distributions.base import Array

FINALISTS = 4
_RACERS = 8
_RACE, _CHALLENGE = 0.12, 0.08  # of the budget
_AMPLE = 250_000  # cycles
_LEAST_RACE = 24  # of the shortest trials


class _Stage(NamedTuple):
    """A pattern search."""

    share: float  # of the budget
    polls: float  # that its share should pay for
    step: float  # in `Coordinates`
    least_step: float
    starts: int = 1
    looks_across: bool = False


class _Plan(NamedTuple):
    scan: float  # of the budget. What the scan and the stages leave goes to the last steps
    stages: tuple[_Stage, ...]


_FROM_AFAR = _Plan(
    0.13, (_Stage(0.13, 6, 0.6, 0.3, starts=2), _Stage(0.16, 3, 0.5, 0.4, looks_across=True))
)
# The penalty below a floor on the availability has a kink, which no quadratic fits.
_FLOOR_FROM_AFAR = _Plan(
    0.2,
    (
        _Stage(0.2, 8, 0.6, 0.25, starts=2),
        _Stage(0.2, 5, 0.3, 0.15, looks_across=True),
        _Stage(0.25, 2.5, 0.15, 0.1),
    ),
)
_FLOOR_FROM_NEARBY = _Plan(0, (_Stage(0.35, 4, 0.3, 0.15), _Stage(0.4, 2.5, 0.15, 0.1)))


class Race:
    def __init__(self, trials: Trials, guide: FleetStart | None = None) -> None:
        self._trials, self._guide = trials, guide or FleetStart([], False)
        self._coordinates = Coordinates(trials.space, self._guide.fewest_crews)
        self.settled = True  # whether the budget paid for the search
        self.trial_cycles = 0  # in the last step before the race, or in a grid's last round

    def starts(self) -> list[Array]:
        """The guide's, then the scenario's own values, and then guesses."""
        space, levels = self._trials.space, self._coordinates.levels
        starts = space.starts()
        for point in self._guide.points[:1]:  # its levels suit the guesses too
            starts[1:, levels] = point[levels]
        if len(levels):  # in case the bounds make the given levels clash
            apart = starts[:2].copy()
            apart[:, levels] = np.where(space.column("name")[levels] == REORDER_POINT, -1e9, 1e9)
            starts = np.vstack((starts, apart))
        return distinct([self._coordinates.tidy(x) for x in (*self._guide.points, *starts)])

    def over_the_grid(self) -> list[Array]:
        ends = zip(self._coordinates.low, self._coordinates.high, strict=True)
        axes = [np.arange(low, high + 1) for low, high in ends]
        finalists = self._race([np.array(point) for point in itertools.product(*axes)])
        self.trial_cycles = self._trials.cycles
        return finalists

    def from_the_starts(self, scan: bool) -> list[Array]:
        """The finalists, best first. Without a scan, it stays near the scenario's own values."""
        trials, budget, starts = self._trials, self._trials.allowed, self.starts()
        given = starts[: len(self._guide.points) + 1]
        if trials.has_floor:
            return self._above_the_floor(starts, given, scan)
        # An ample budget also looks for what a guide cannot know, such as units that keep in step.
        is_ample = budget > _AMPLE * trials.events_per_cycle
        leaders, explored = given, []
        if scan and (is_ample or not self._guide.is_tuned):
            with stage(0.4):
                explored = self._explored(starts, _FROM_AFAR, budget)[-1]
            leaders = distinct([*given, *explored[:1]]) if self._guide.is_tuned else explored[:1]
        leaders = self._challenged(leaders, _CHALLENGE * budget)
        if not leaders:
            return []
        surface = ResponseSurface(trials, self._coordinates, leaders[0])
        with stage(0.9):
            self.settled &= surface.descend(end=(1 - _CHALLENGE) * budget)
        best = surface.centres[-1]
        self.trial_cycles = max(trials.cycles, surface.cycles)
        others = [*self._coordinates.simpler(best), *surface.cheapest[-1:], leaders[0]]
        others += [*given, *surface.cheapest[::-1]]
        found = self._challenged(distinct([best, *others])[: FINALISTS + 1], budget - trials.spent)
        # If nothing was left for the challenge, the last runner-up is still a rival.
        return distinct([*found, *explored[:2]]) if len(found) == 1 else found[:FINALISTS]

    def best_first(self, points: list[Array]) -> list[Array]:
        """With what is left of the budget. A point that it does not reach comes last."""
        trials = self._trials
        if trials.has_floor:
            return distinct([*self._race(points), *points])
        return distinct([*self._challenged(points, trials.allowed - trials.spent), *points])

    def _above_the_floor(self, starts: list[Array], given: list[Array], scan: bool) -> list[Array]:
        trials, budget = self._trials, self._trials.allowed
        reserve = min(_LEAST_RACE * trials.price(), budget / 2)
        trials.allowed = budget - max(reserve, _RACE * budget)
        with stage(1 - _RACE):
            rounds = self._explored(
                starts, _FLOOR_FROM_AFAR if scan else _FLOOR_FROM_NEARBY, budget
            )
        leaders, bests = rounds[-1], [each[0] for each in rounds[:0:-1]]
        trials.follow(leaders[0] if leaders else starts[0])
        trials.allowed, self.trial_cycles = budget, trials.cycles
        return self._race(distinct([*given, *leaders[:4], *bests, *leaders])[:_RACERS])

    def _explored(self, starts: list[Array], plan: _Plan, budget: float) -> list[list[Array]]:
        """The leaders after the scan, and after each stage."""
        rounds = self._rounds(starts, plan, budget)
        return list(track(rounds, "Tuning by simulation", len(plan.stages) + 1))

    def _rounds(self, starts: list[Array], plan: _Plan, budget: float) -> Iterator[list[Array]]:
        trials = self._trials
        yield (leaders := self._scan(starts, plan.scan * budget) if plan.scan else starts[:1])
        for each in plan.stages if leaders else ():
            events, poll_size = each.share * budget, 2 * len(self._coordinates.free) + 4
            trials.new_draws(events / (each.polls * poll_size), leaders[0])
            yield (leaders := self._descend_from(leaders, each, trials.spent + events))

    def _scan(self, starts: list[Array], events: float) -> list[Array]:
        """The starts, a look along each number, and a Sobol sample of the policy's times."""
        from scipy.stats import qmc

        trials, coordinates = self._trials, self._coordinates
        times = coordinates.free[coordinates.is_time[coordinates.free]]
        count = 2 ** math.ceil(math.log2(8 * len(times))) if len(times) > 1 else 0
        trials.new_draws(events / (len(starts) + (ACROSS + 2) * len(coordinates.free) + count))
        end = trials.spent + 2 * events
        ranked = self._ranked(starts, end)
        if ranked:
            trials.follow(ranked[0])
            ranked = self._ranked([self._look_across(ranked[0], end), *ranked], end)
        spread = np.tile(ranked[0] if ranked else starts[0], (count, 1))
        if count:
            shares = qmc.Sobol(len(times), seed=0).random(count)
            spread[:, times] = np.transpose(
                [coordinates.along(i, shares[:, k]) for k, i in enumerate(times)]
            )
        others = self._ranked([coordinates.tidy(point) for point in spread], end)
        return self._ranked([*ranked[:1], *others[:1]], end)

    def _descend_from(self, leaders: list[Array], stage: _Stage, end: float) -> list[Array]:
        """The points that were tried, best first."""
        trials, seen = self._trials, []
        starts = (self._ranked(leaders[:2], math.inf) or leaders)[: stage.starts]
        for index, start in enumerate(starts):
            until = trials.spent + (end - trials.spent) / (len(starts) - index)
            seen += self._descend(
                self._look_across(start, until) if stage.looks_across else start, stage, until
            )
        return self._ranked(seen, end=0) or leaders

    def _descend(self, centre: Array, stage: _Stage, end: float) -> list[Array]:
        """Poll around the centre, and move to the best. Steps that gain nothing are halved."""
        trials, coordinates = self._trials, self._coordinates
        steps, seen = np.full(len(centre), stage.step), []
        for poll in itertools.count():
            trials.follow(centre)
            moving = coordinates.moving(centre)
            pairs = [coordinates.moved(centre, i, x * steps[i]) for i in moving for x in (-1, 1)]
            # Of equal costs the first wins, so a parameter that does nothing is left out.
            points = [*coordinates.simpler(centre), centre, *pairs]
            points += coordinates.scaled(centre, moving, steps)
            if not self._affords(points, end if poll else math.inf):
                self.settled &= poll > 0
                break
            here = trials.costs([centre, *points])[0]
            sides = trials.costs(pairs).reshape(-1, 2)
            points.append(self._combined(centre, here, moving, steps, sides))
            seen += points
            best = points[int(trials.costs(points).argmin())]
            if np.array_equal(best, centre) and (steps[moving] <= stage.least_step).all():
                break
            stuck = [i for i, side in zip(moving, sides, strict=True) if side.min() >= here]
            steps[stuck] = np.maximum(steps[stuck] / 2, stage.least_step)
            centre = best
        return [centre, *seen]

    def _combined(
        self, centre: Array, here: float, moving: list[int], steps: Array, sides: Array
    ) -> Array:
        """Each time at the bottom of its parabola, and each other number on its better side."""
        point = centre
        for i, (below, above) in zip(moving, sides, strict=True):
            move = float(np.sign(below - above)) * (min(below, above) < here)
            if self._coordinates.is_time[i] and 2 * here < below + above < REFUSED:
                move = np.clip((below - above) / (2 * (below + above - 2 * here)), -1, 1)
            point = self._coordinates.moved(point, i, move * steps[i]) if move else point
        return point

    def _look_across(self, start: Array, end: float) -> Array:
        """Along each number in turn, for other local minima and off plateaus."""
        best = start
        for i in self._coordinates.free[::-1]:  # the fleet's first: too few crews hide all else
            best = (self._ranked([best, *self._coordinates.across(best, i)], end) or [best])[0]
        return best

    def _affords(self, points: list[Array], end: float) -> bool:
        """Whether at least half of these trials come before the end."""
        trials = self._trials
        return trials.spent + len(points) * trials.price() / 2 <= min(end, trials.allowed)

    def _ranked(self, points: list[Array], end: float, strict: bool = False) -> list[Array]:
        """Those that could be tried, best first. Of equals, the earlier."""
        trials, allowed = self._trials, self._trials.allowed
        points, trials.allowed = distinct(points), min(end, allowed)
        costs, trials.allowed = trials.costs(points, strict), allowed
        return [points[i] for i in np.argsort(costs, kind="stable") if costs[i] < REFUSED]

    def _challenged(self, points: list[Array], events: float) -> list[Array]:
        """Best first. More is known of the first, so another must beat it by a standard error."""
        trials, rounds = self._trials, []
        points = [each for each in points if trials.scenario(each)]
        if len(points) < 2:
            return points
        for _ in range(2):
            trials.new_draws(0.9 * events / (2 * len(points)), points[0])
            rounds.append(trials.rises(points[0], points[1:]))
        rises = np.hstack(rounds)
        with np.errstate(invalid="ignore"):
            errors = np.nan_to_num(rises.std(axis=1, ddof=1)) / math.sqrt(rises.shape[1])
            bounds = rises.mean(axis=1) + errors
        bounds += [trials.blind_spot(points[0], each) for each in points[1:]]
        # One that ties exactly, and leaves more out, is the same policy in fewer words.
        simpler = np.isinf(points[1:]).sum(axis=1) > np.isinf(points[0]).sum()
        scores = np.r_[0, np.where(simpler & ~rises.any(axis=1), -1e-12, bounds)]
        is_usable = np.r_[-math.inf not in scores, scores[1:] < math.inf]
        return [points[i] for i in np.argsort(scores, kind="stable") if is_usable[i]]

    def _race(self, points: list[Array]) -> list[Array]:
        """Rounds of equal cost on new draws, each among the best third of the one before."""
        trials, points = self._trials, [p for p in points if self._trials.scenario(p)]
        rounds = 1 + max(math.ceil(math.log(max(len(points), 1) / FINALISTS, 3)), 0)
        for left in range(rounds if points else 0, 0, -1):
            trials.new_draws(0.9 * (trials.allowed - trials.spent) / left / len(points))
            ranked = self._ranked(points, math.inf, strict=True)
            points = (ranked or points)[: max(-(-len(points) // 3), FINALISTS)]
        return points
