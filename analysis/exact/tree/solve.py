"""The expected amounts in a cycle under any policy, with an estimate of their error."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from analysis.exact.quadrature import Accuracy, OutOfReach
from analysis.exact.tree import moments
from analysis.exact.tree.asking import Asker, Forgot, Memory
from analysis.exact.tree.branch import NEW, Branch
from analysis.exact.tree.ledger import QUANTITIES
from analysis.exact.tree.odds import odds_of
from analysis.exact.tree.stand_ins import Traced
from analysis.exact.tree.walk import Span, Walk
from analysis.exact.wear import Laws
from twin.distributions import Array
from twin.errors import PolicyError
from twin.model import Model
from twin.policy import Policy

MAX_STEPS = 400_000
_ORDER, _DOWNTIME = QUANTITIES.index("order"), QUANTITIES.index("downtime")
_LARGEST_WEIGHT = 0.1  # so that no likely moment is far from a node
_ATTEMPTS = 4


class Expected(NamedTuple):
    amounts: Array  # in the order of `Costs`
    length: float
    relative_error: float
    steps: float


def expected(
    model: Model,
    policy: Policy,
    tolerance: float,
    accuracies: tuple[Accuracy, ...],
    most_steps: float = MAX_STEPS,
) -> Expected:
    """Walk more finely until within the tolerance. The gap between `accuracies` counts as error."""
    memory, fineness, steps = Memory(), tolerance / 10, 0.0
    found: list[Expected] = []
    while len(found) < _ATTEMPTS:
        asker = Asker(policy, memory, most_steps)
        try:
            with np.errstate(all="ignore"):  # densities meet their poles; the result is checked
                found.append(_Solver(model, asker, accuracies, fineness).from_new())
        except Forgot as forgot:
            memory = forgot.memory
            continue
        except OutOfReach:
            if not found:
                raise
            break
        finally:
            steps += asker.steps
        error = found[-1].relative_error
        if error <= tolerance or (len(found) > 1 and error > found[-2].relative_error / 2):
            break
        fineness *= max(tolerance / error / 10, 1e-6)
    return min(found, key=lambda each: each.relative_error)._replace(steps=steps)


class _Solver:
    """`fineness` is the relative error that one span may add. A dropped branch adds far less."""

    def __init__(
        self, model: Model, asker: Asker, accuracies: tuple[Accuracy, ...], fineness: float
    ) -> None:
        self._model, self._asker, self._odds = model, asker, odds_of(Laws.of(model))
        self._accuracies, self._fineness, self._floor = accuracies, fineness, fineness / 300
        self._prices = model.costs.prices()
        self._cost = self._length = 0.0  # of a cycle, so far as is known

    def from_new(self) -> Expected:
        new = Branch(root=0, weight=1.0, onsets={(NEW, math.inf, 1.0): 1.0})
        values, doubts = (each[:, 0] for each in self._solve([new], np.ones(1)))
        if not np.isfinite(values).all():
            raise OutOfReach.because("its integrals are not finite")
        if not values[-1] > 0:
            raise PolicyError(
                f"The policy {type(self._asker.policy).__name__} replaces every unit at age 0, so "
                "there is no cost per time. Plan the replacement for a later age."
            )
        values = np.maximum(values, 0)
        self._cost, self._length = float(self._prices @ values[:-1]), values[-1]
        error = self._relative(doubts) + abs(values[_ORDER] - 1)  # every cycle has one order
        return Expected(values[:-1], float(values[-1]), float(error), 0)

    def _solve(self, roots: list[Branch], shares: Array) -> tuple[Array, Array]:
        """What follows each root, and its doubt, as [quantity, root]. `shares` weigh the roots."""
        walk = self._walk(roots, shares)
        *rougher, values = (walk.ledger.amounts(accuracy) for accuracy in self._accuracies)
        doubts = walk.ledger.dropped() + sum(np.abs(rough - values) for rough in rougher)
        self._note_size(values @ shares)
        spans = [span for span in walk.spans if span.end > span.start]
        spans = [part for span in spans for part in self._between_turns(span, shares)]
        while spans:
            spans = self._integrate(spans, shares, values, doubts)
        return values, doubts

    def _walk(self, roots: list[Branch], shares: Array) -> Walk:
        return Walk(self._model, self._odds, self._asker, roots, (self._floor / shares).tolist())

    def _between_turns(self, span: Span, shares: Array) -> list[Span]:
        """Cut a span wherever the policy, or the order of events, takes another turn."""
        share = shares[span.branch.root] * span.branch.weight
        cuts, unknown = {span.start, span.end}, [(span.start, span.end)]
        while unknown:
            start, end = unknown.pop()
            middle, margin = (start + end) / 2, moments.SLIVER * end
            if end - start > 4 * margin:
                turns: list[float] = []
                age = Traced.of(middle, 1.0, turns)
                self._walk([moments.branch_at(span, age, 0, self._model.revealed)], share[None])
                inside = [middle + t for t in turns if start + margin < middle + t < end - margin]
                if before := [age for age in inside if age <= middle]:
                    unknown.append((start, max(before)))
                if after := [age for age in inside if age > middle]:
                    unknown.append((min(after), end))
                cuts.update(age for part in unknown for age in part)
        return [span._replace(start=start, end=end) for start, end in pairwise(sorted(cuts))]

    def _integrate(
        self, spans: list[Span], shares: Array, values: Array, doubts: Array
    ) -> list[Span]:
        """Add the spans that are smooth enough to their roots, and return the others' halves."""
        self._asker.spend(sum(len(span.branch.onsets) for span in spans))
        root = np.array([span.branch.root for span in spans])
        weights = moments.weights(spans, self._odds, self._accuracies[-1])
        weights *= [[span.branch.weight] for span in spans]
        masses = np.abs(weights).sum(axis=1)
        divisible = np.array([span.end * (1 - 8 * moments.SLIVER) > span.start for span in spans])
        likeliest = weights.max(axis=1) * [s.branch.ceiling if s.is_delivery else 1 for s in spans]
        halve = divisible & (likeliest * shares[root] > _LARGEST_WEIGHT)

        if len(walked := np.flatnonzero(~halve & (masses > 0))):
            starts = [(spans[i], age) for i in walked for age in moments.nodes(spans[i])]
            roots = [
                moments.branch_at(span, age, index, self._model.revealed)
                for index, (span, age) in enumerate(starts)
            ]
            share = (masses * shares[root])[walked]
            below, below_doubts = (
                each.reshape(len(QUANTITIES), len(walked), -1)
                for each in self._solve(
                    roots, np.repeat(share / moments.DEGREE, moments.DEGREE + 1)
                )
            )
            integrals = (below * weights[walked]).sum(axis=2)
            inherited = below_doubts.max(axis=2) * masses[walked]
            # A kink or a jump anywhere between the nodes shows in the last coefficients.
            rough = np.abs(below @ moments.COEFFICIENTS[-2:].T).sum(axis=2) * masses[walked]
            excess = self._relative(np.maximum(rough - inherited, 0)) * shares[root[walked]]
            halve[walked] = divisible[walked] & (excess > self._fineness)
            done = ~halve[walked]
            np.add.at(values.T, root[walked[done]], integrals.T[done])
            np.add.at(doubts.T, root[walked[done]], (rough + inherited).T[done])
        return [half for index in np.flatnonzero(halve) for half in _halves(spans[index])]

    def _note_size(self, values: Array) -> None:
        self._cost = max(self._cost, float(self._prices @ values[:-1]))
        self._length = max(self._length, values[-1])

    def _relative(self, doubts: Array) -> Array:
        """The share of the cost rate, the cycle length and the availability that is in doubt."""
        times = (doubts[-1] + doubts[_DOWNTIME]) / self._length
        return np.asarray(self._prices @ doubts[:-1] / (self._cost or math.inf) + times)


def _halves(span: Span) -> tuple[Span, Span]:
    middle = (span.start + span.end) / 2
    return span._replace(end=middle), span._replace(start=middle)
