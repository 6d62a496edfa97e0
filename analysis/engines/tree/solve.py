"""The expected amounts in a cycle, with an estimate of their error."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.tree import moments
from sparetwin.analysis.engines.tree.asking import Asker, Forgot, Memory
from sparetwin.analysis.engines.tree.branch import NEW, Branch
from sparetwin.analysis.engines.tree.ceilings import ceilings_of
from sparetwin.analysis.engines.tree.ledger import QUANTITIES
from sparetwin.analysis.engines.tree.tracing import Trace, Traced
from sparetwin.analysis.engines.tree.walk import Span, Walk
from sparetwin.analysis.numerics.errors import NoFormula, OutOfReach
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import Accuracy
from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import PolicyError
from sparetwin.twin.model import SAME_INSTANT, Model
from sparetwin.twin.policy import Policy

MAX_STEPS = 400_000
_ORDER, _DOWNTIME = QUANTITIES.index("order"), QUANTITIES.index("downtime")
_SPACING, _CLOSEST = 0.1, 0.001  # the most probability that one node stands for
_HIGHEST_FLOOR = 1e-3  # an unlikely root is still followed along its main branches
_RETRIES = 3
_PASSABLE = 9e-5  # an estimate that is cautious by about a hundred times


class Expected(NamedTuple):
    amounts: Array  # in the order of `Costs`
    length: float
    relative_error: float
    steps: float
    blind_spot: float  # the probability of a special case that could hide between nodes, or 0


def expected(
    model: Model,
    policy: Policy,
    tolerance: float,
    accuracies: tuple[Accuracy, ...],
    most_steps: float = MAX_STEPS,
    patience: float = math.inf,
) -> Expected:
    """Walk more finely until within the tolerance, or a wider one after `patience` steps.

    The gap between `accuracies` counts as error.
    """
    memory, steps = Memory(), 0.0

    def attempt(fineness: float, spacing: float) -> Expected:
        nonlocal memory, steps
        while True:
            asker = Asker(policy, memory, most_steps, model.repair_success is not None)
            try:
                with np.errstate(all="ignore"):  # densities meet their poles; results are checked
                    return _Solver(model, asker, accuracies, fineness, spacing).from_new()
            except Forgot as forgot:
                memory = forgot.memory
            finally:
                steps += asker.steps

    fineness = tolerance / 10
    best = attempt(fineness, _SPACING)
    try:
        if best.blind_spot and len(accuracies) > 1:
            affordable = 3 * _SPACING * best.steps / most_steps
            best = attempt(fineness, min(max(affordable, _CLOSEST), _SPACING))
        for _ in range(_RETRIES):
            if (error := best.relative_error) <= (
                _PASSABLE if best.steps > patience else tolerance
            ):
                break
            fineness *= max(tolerance / error / 10, 1e-6)
            finer = attempt(fineness, best.blind_spot or _SPACING)
            best = min(best, finer, key=lambda each: each.relative_error)
            if finer.relative_error > error / 2:
                break
    except OutOfReach as refusal:
        if isinstance(refusal, NoFormula):
            raise
    return best._replace(steps=steps)


class _Solver:
    """`fineness` is the relative error that one span may add. A dropped branch adds far less."""

    def __init__(
        self,
        model: Model,
        asker: Asker,
        accuracies: tuple[Accuracy, ...],
        fineness: float,
        spacing: float,
    ) -> None:
        self._model, self._asker, self._ceilings = model, asker, ceilings_of(Measures.of(model))
        self._accuracies, self._fineness, self._floor = accuracies, fineness, fineness / 300
        self._prices, self._spacing, self._blind_spot = model.cycle_prices(), spacing, 0.0
        self._cost = self._length = 0.0  # of a cycle, so far as is known

    def from_new(self) -> Expected:
        new = Branch(root=0, weight=1.0, onsets={(NEW, math.inf, 1.0): 1.0})
        values, errors = (each[:, 0] for each in self._solve([new], np.ones(1)))
        if not np.isfinite(values).all():
            raise OutOfReach.because("its integrals are not finite")
        if not values[-1] > 0:
            raise PolicyError(
                f"The policy {type(self._asker.policy).__name__} replaces every unit at age 0, so "
                "there is no cost per time. Plan the replacement for a later age."
            )
        values = np.maximum(values, 0)
        self._cost, self._length = float(self._prices @ values[:-1]), values[-1]
        error = self._relative(errors) + abs(values[_ORDER] - 1)  # every cycle has one order
        return Expected(
            values[:-1], float(values[-1]), float(error), self._asker.steps, self._blind_spot
        )

    def _solve(self, roots: list[Branch], shares: Array) -> tuple[Array, Array]:
        """What follows each root, and its error, as [quantity, root]. `shares` weigh the roots."""
        walk = self._walk(roots, shares)
        *rougher, values = (walk.ledger.amounts(accuracy) for accuracy in self._accuracies)
        errors = walk.ledger.dropped() + sum(np.abs(rough - values) for rough in rougher)
        self._note_size(values @ shares)
        spans = [span for span in walk.spans if span.end > span.start]
        while spans:
            spans = self._integrate(spans, shares, values, errors)
        return values, errors

    def _walk(self, roots: list[Branch], shares: Array) -> Walk:
        floors = np.minimum(self._floor / shares, _HIGHEST_FLOOR).tolist()
        return Walk(self._model, self._ceilings, self._asker, roots, floors)

    def _at_breakpoints(self, span: Span, share: float) -> list[Span]:
        """Cut a span around its middle, at the breakpoints of the policy or the order of events."""
        middle, trace = _middle(span), Trace()
        self._asker.trace, age = trace, Traced(middle, 1.0, trace)
        try:
            self._walk([moments.branch_at(span, age, 0, self._model.revealed)], np.array([share]))
        except PolicyError:  # if the policy fails on a float too, the nodes will show it
            trace.lost = True
        if trace.lost:
            self._blind_spot = self._spacing
        low, high = span.start * (1 + moments.SLIVER), span.end * (1 - moments.SLIVER)
        breakpoints = [
            middle + offset
            for offset in trace.breakpoints
            if max(low, 1e-9 * middle) < middle + offset < high
        ]
        start = max((age for age in breakpoints if age <= middle), default=span.start)
        end = min((age for age in breakpoints if age > middle), default=span.end)
        parts = enumerate(pairwise((span.start, start, end, span.end)))
        return [
            span._replace(start=a, end=b, traced=index == 1) for index, (a, b) in parts if a < b
        ]

    def _integrate(
        self, spans: list[Span], shares: Array, values: Array, errors: Array
    ) -> list[Span]:
        """Add the spans that are smooth enough to their roots, and return the others in parts."""
        self._asker.spend(sum(len(span.branch.onsets) for span in spans))
        root = np.array([span.branch.root for span in spans])
        ages, weights, roughness = moments.interpolation(
            spans, self._ceilings, self._accuracies[-1]
        )
        masses = np.abs(weights).sum(axis=1)
        share = masses * shares[root]
        divisible = np.array([span.end * (1 - 4 * SAME_INSTANT) > span.start for span in spans])
        unit = np.array([span.branch.ceiling if span.is_delivery else 1 for span in spans])
        halve = divisible & (weights.max(axis=1) * unit * shares[root] > self._spacing)

        parts, ready = [], ~halve & (masses > 0)
        for index in np.flatnonzero(ready & divisible & (share * unit > self._floor)):
            if not spans[index].traced:
                spans[index], *rest = cut = self._at_breakpoints(spans[index], share[index])
                parts += cut if rest else []
                ready[index] = not rest

        if len(walked := np.flatnonzero(ready)):
            below, below_errors = self._at_nodes(spans, walked, ages, share)
            last = np.einsum("qsn,skn->qsk", below, roughness[walked])
            rough = np.abs(last).sum(axis=2) * masses[walked]
            inherited = (below_errors * np.abs(weights[walked])).sum(axis=2)
            excess = self._relative(np.maximum(rough - 2 * inherited, 0)) * shares[root[walked]]
            halve[walked] = divisible[walked] & (excess > self._fineness)
            done = ~halve[walked]
            np.add.at(values.T, root[walked[done]], (below * weights[walked]).sum(axis=2).T[done])
            np.add.at(errors.T, root[walked[done]], (rough + inherited).T[done])
        for span in (spans[index] for index in np.flatnonzero(halve)):
            parts += [span._replace(end=_middle(span)), span._replace(start=_middle(span))]
        return parts

    def _at_nodes(
        self, spans: list[Span], chosen: Array, ages: Array, shares: Array
    ) -> tuple[Array, Array]:
        """What follows, and its error, as [quantity, chosen span, node]."""
        starts = [(spans[index], age) for index in chosen for age in ages[index].tolist()]
        roots = [
            moments.branch_at(span, age, index, self._model.revealed)
            for index, (span, age) in enumerate(starts)
        ]
        values, errors = self._solve(
            roots, np.repeat(shares[chosen] / moments.DEGREE, ages.shape[1])
        )
        shape = (len(QUANTITIES), len(chosen), -1)
        return values.reshape(shape), errors.reshape(shape)

    def _note_size(self, values: Array) -> None:
        self._cost = max(self._cost, float(self._prices @ values[:-1]))
        self._length = max(self._length, values[-1])

    def _relative(self, errors: Array) -> Array:
        """The error as a share of the cost rate, the cycle length and the availability."""
        times = (errors[-1] + errors[_DOWNTIME]) / self._length
        return np.asarray(self._prices @ errors[:-1] / (self._cost or math.inf) + times)


def _middle(span: Span) -> float:
    """A long tail is cut nearer its start, where its probability is."""
    return (span.start + span.end) / 2 if span.end < 8 * span.start else span.end / 4
