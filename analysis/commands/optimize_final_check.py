"""The last step of tuning by simulation: the winner beside its neighbours, on fresh draws."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from sparetwin.analysis.engines.simulation.batch_means import BatchRun
from sparetwin.analysis.engines.simulation.replications import events_per_cycle
from sparetwin.analysis.engines.simulation.sample import Estimate, Sample
from sparetwin.analysis.results.base import tuned_values
from sparetwin.analysis.runtime.context import Context
from sparetwin.analysis.runtime.progress import stage
from sparetwin.analysis.tuning.by_twin import Tuning, is_tie, judge, least_to_judge
from sparetwin.analysis.tuning.coordinates import Coordinates, distinct
from sparetwin.analysis.tuning.trials import has_less_stock, stock_out_share
from sparetwin.scenarios.scenario import Scenario, load
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Stock
from sparetwin.twin.notices import Notice

MATERIAL = 0.015  # of the cost rate: a neighbour that may save more is worth a warning
_COMPARING, _MOVING = 0.55, 0.15  # of the events. What is left estimates the winner's cost
_RIVALS_BESIDE_NEIGHBOURS = 2
_MOST_STEPS = 30
_DRAWS = 2**30  # a replication's number that neither the search nor a reported result uses


class FinalCheck:
    """A clearly cheaper neighbour or rival takes the winner's place, while the budget allows.

    The winner's cost is then estimated on draws of its own, so its selection does not flatter it.
    """

    def __init__(
        self, tuning: Tuning, floor: float | None, overrun: float, context: Context
    ) -> None:
        """It may take `overrun` more events than the tuning left, to settle the stock levels."""
        self._space, self._floor, self._context = tuning.space, floor or 0.0, context
        self._coordinates = Coordinates(tuning.space)
        self._scenarios: dict[bytes, Scenario] = {}
        self._samples: dict[bytes, Sample] = {}
        self.winner, self._finalists = tuning.points[0], tuning.points
        with stage(_COMPARING):
            self._compare(tuning.left, overrun)
        self.scenario = self._scenario(self.winner)
        spent = self._spent()
        left = max(tuning.left - spent, min(overrun, (1 - _COMPARING) * tuning.left))
        # A budget that paid for no comparison leaves the rivals to share the winner's draws.
        points = [self.winner] if self._samples else self._finalists
        samples = judge([*map(self._scenario, points)], context, left)
        self._samples = self._samples or {
            x.tobytes(): y for x, y in zip(points, samples, strict=True)
        }
        self.sample, self.events = samples[0], spent + sum(x["events"].sum() for x in samples)

    def rivals(self) -> list[dict[str, Any]]:
        """The other finalists that reach the floor."""
        shares = ["availability", *["system_availability"] * bool(self.sample.model.fleet.needed)]
        return [
            {
                "parameters": tuned_values(self._scenario(point)),
                **{name: self._measure(point, name) for name in self.sample.rates()},
                **{name: min(self._measure(point, name), 1) for name in shares},
                "excess": (excess := self._excess(point)).value,
                "excess_std_error": excess.std_error,
                "excess_interval": excess.interval(),
                "tie": is_tie(excess),
            }
            for point in self._simulated(self._finalists)
            if not np.array_equal(point, self.winner)
            and self._measure(point, shares[-1]) >= self._floor
        ]

    def stock_neighbours(self) -> list[dict[str, Any]]:
        """One spare fewer, the winner, and one spare more."""
        if not (neighbours := self._simulated(self._neighbours(self.winner))):
            return []
        return [
            {
                "reorder_point": (stock := self._stock(point)).reorder_point,
                "order_up_to": stock.order_up_to,
                **{name: self._measure(point, name) for name in self.sample.rates()},
                "fill_rate": self._fill_rate(point),
                "excess": self._excess(point).value,
                "excess_std_error": self._excess(point).std_error,
            }
            for point in sorted([self.winner, *neighbours], key=tuple)
        ]

    def notices(self) -> Iterator[Notice]:
        if self._clearly_cheaper() is not None:
            template = "On the fresh draws a rival is cheaper. Raise {--budget} to settle it."
            yield Notice("rival_is_cheaper", template)
            return
        neighbours = [each for each in self._neighbours(self.winner) if self._is_in_bounds(each)]
        if len(simulated := self._simulated(neighbours)) < len(neighbours):
            template = "The budget was too small to try one spare more and one fewer. "
            yield Notice("small_budget", template + "Raise {--budget}.")
            return
        if (saving := max(map(self._possible_saving, simulated), default=0)) > MATERIAL:
            yield Notice(
                "small_budget",
                "The budget was too small to tell these stock levels from one spare more or fewer, "
                "which may cost up to {saving:.1%} less. Raise {--budget}.",
                saving=saving,
            )

    def _compare(self, events: float, overrun: float) -> None:
        """If the events do not pay for all, the other rivals go first, and then the neighbours."""
        winner, neighbours = self._scenario(self.winner), self._neighbours(self.winner)
        rivals = self._finalists[1:][: _RIVALS_BESIDE_NEIGHBOURS if neighbours else None]
        points = distinct([self.winner, *rivals[:1], *neighbours, *rivals])
        per_cycle = events_per_cycle(winner)
        spare = events - least_to_judge(winner)

        def cycles(run: BatchRun, points: list[Array]) -> int:
            return sum(run.all_cycles(self._scenario(each).model) for each in points)

        while len(points) > 1:
            share = min(_COMPARING * events, spare) / per_cycle / len(points)
            run = BatchRun.within(winner.model, share, _DRAWS)
            if cycles(run, points) * per_cycle <= spare:
                break
            points.pop()
        else:
            return
        self._simulate(run, points)
        limit = min(spare, (_COMPARING + _MOVING) * events) + overrun
        for _ in range(_MOST_STEPS):
            if (better := self._clearly_cheaper()) is None:
                better, points = self.winner, self._in_doubt()
                if not points:
                    return
            else:
                points = [x for x in self._neighbours(better) if x.tobytes() not in self._samples]
            if points and self._spent() + cycles(run, points) * per_cycle > limit:
                return
            self._simulate(run, points)
            self.winner = better

    def _simulate(self, run: BatchRun, points: list[Array]) -> None:
        """One more set of runs for each. All that come here together have had as many."""
        if not points:
            return
        run = run.after(len(self._samples.get(points[0].tobytes(), ())))
        samples = run.samples([self._scenario(each) for each in points], self._context)
        for point, new in zip(points, samples, strict=True):
            old = self._samples.get(point.tobytes())
            rows = np.vstack((old.rows, new.rows)) if old else new.rows
            self._samples[point.tobytes()] = Sample(new.model, rows)

    def _in_doubt(self) -> list[Array]:
        """Of the winner and the neighbours that may be much cheaper, those simulated least."""
        neighbours = self._simulated(self._neighbours(self.winner))
        if not (points := [x for x in neighbours if self._possible_saving(x) > MATERIAL]):
            return []
        lengths = [len(self._samples[x.tobytes()]) for x in (self.winner, *points)]
        return [
            x for x, n in zip((self.winner, *points), lengths, strict=True) if n == min(lengths)
        ]

    def _possible_saving(self, point: Array) -> float:
        """As a share of the winner's cost: its upper bound, at 95% confidence."""
        excess, cost = self._excess(point), self._samples[self.winner.tobytes()].objective.value
        saving = (excess.margin(risk=0.1) - excess.value) / (cost or math.inf)
        return saving if self._is_allowed(point) else 0.0

    def _clearly_cheaper(self) -> Array | None:
        cheaper = [
            each
            for each in self._simulated([*self._neighbours(self.winner), *self._finalists])
            if self._is_allowed(each)
            and self._excess(each).interval()[1] + self._blind_spot(each) < 0
        ]
        return min(cheaper, key=lambda each: self._excess(each).value, default=None)

    def _blind_spot(self, point: Array) -> float:
        """What less stock may seem to save per time, as a run can easily miss three stock-outs."""
        sample = self._samples[point.tobytes()]
        is_leaner = has_less_stock(sample.model, self._scenario(self.winner).model)
        return 3 * is_leaner * stock_out_share(sample) * sample.objective.value

    def _neighbours(self, point: Array) -> list[Array]:
        """With the tuned levels all 1 lower and all 1 higher, even if that is out of bounds."""
        tuned = np.intersect1d(self._coordinates.levels, self._coordinates.free)
        shift, found = np.isin(np.arange(len(point)), tuned), []
        for other in (point - shift, point + shift) if len(tuned) else ():
            with suppress(InputError):  # no store has such levels
                self._scenario(other)
                found.append(other)
        return found

    def _is_in_bounds(self, point: Array) -> bool:
        coordinates = self._coordinates
        return bool(
            ((coordinates.low <= point) & (point <= coordinates.high))[coordinates.levels].all()
        )

    def _is_allowed(self, point: Array) -> bool:
        availability = self._samples[point.tobytes()].overall_availability.value
        return self._is_in_bounds(point) and availability >= self._floor

    def _scenario(self, point: Array) -> Scenario:
        if (key := point.tobytes()) not in self._scenarios:
            self._scenarios[key] = load(self._space.scenario, set=self._space.changes(point))
        return self._scenarios[key]

    def _stock(self, point: Array) -> Stock:
        return self._scenario(point).model.fleet.stock or Stock(-1, 0)

    def _simulated(self, points: list[Array]) -> list[Array]:
        return [each for each in points if each.tobytes() in self._samples]

    def _excess(self, point: Array, name: str | None = None) -> Estimate:
        """Over the winner, on the draws that both have had. By default, of the objective."""
        pair = [self._samples[each.tobytes()] for each in (point, self.winner)]
        shared = (Sample(x.model, x.rows[: min(map(len, pair))]) for x in pair)
        own, winners = (each.measures()[name] if name else each.objective for each in shared)
        return own - winners

    def _measure(self, point: Array, name: str) -> float:
        """The winner's as it is reported, plus the difference on the shared draws."""
        return self.sample.measures()[name].value + self._excess(point, name).value

    def _fill_rate(self, point: Array) -> float:
        """Near 100% a difference could overshoot, so the unfilled share changes by a ratio."""
        own = self._samples[self.winner.tobytes()].measures()["fill_rate"].value
        reported, gain = self.sample.measures()["fill_rate"].value, self._excess(point, "fill_rate")
        ratio = (1 - reported) / (1 - own) if gain.value > 0 and own < 1 else 1
        return float(np.clip(reported + gain.value * ratio, 0, 1))

    def _spent(self) -> float:
        return float(sum(each["events"].sum() for each in self._samples.values()))
