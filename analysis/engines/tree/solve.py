"""The expected amounts in a cycle, with an estimate of their error."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.tree import moments
from sparetwin.analysis.engines.tree.asking import Asker, Forgot, Memory
from sparetwin.analysis.engines.tree.branch import NEW, Branch
from sparetwin.analysis.engines.tree.ceilings import ceilings_of
from sparetwin.analysis.engines.tree.hidden import HiddenState
from sparetwin.analysis.engines.tree.ledger import QUANTITIES, REPLACEMENTS
from sparetwin.analysis.engines.tree.points import OnsetPoints
from sparetwin.analysis.engines.tree.spans import OnsetSpans
from sparetwin.analysis.engines.tree.tracing import SLIVER, Trace, Traced
from sparetwin.analysis.engines.tree.walk import Span, Walk
from sparetwin.analysis.numerics.errors import NoFormula, OutOfReach
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.analysis.numerics.quadrature import Accuracy
from sparetwin.policies.contract import require_an_end
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import PolicyError
from sparetwin.twin.model import Model
from sparetwin.twin.policy import Policy
from sparetwin.twin.ties import SAME_INSTANT

MAX_STEPS = 400_000
_DOWNTIME = QUANTITIES.index("downtime")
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
    discounted: Array | None  # the amounts for each unit of time, if both are discounted
    discounted_length: float
    ignored_a_repair: bool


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
    require_an_end(policy, model)
    memory, steps = Memory(), 0.0

    def attempt(
        fineness: float, spacing: float, rules: tuple[Accuracy, ...] = accuracies
    ) -> Expected:
        nonlocal memory, steps
        while True:
            asker = Asker(policy, memory, most_steps, model)
            try:
                with np.errstate(all="ignore"):  # densities meet their poles; results are checked
                    return _Solver(model, asker, rules, fineness, spacing).from_new()
            except Forgot as forgot:
                memory = forgot.memory
            finally:
                steps += asker.steps

    fineness = tolerance / 10
    best, hidden = attempt(fineness, _SPACING), 0.0
    if memory.minimal_repairs and len(accuracies) > 1 and model.degradation.gives_warning:
        # The nodes for the onset are set during the walk, so a rougher rule needs its own.
        rough, prices = attempt(fineness, _SPACING, accuracies[:1]), model.cycle_prices()
        hidden = prices @ np.abs(rough.amounts - best.amounts) / (prices @ best.amounts or 1)
        hidden += abs(rough.length / best.length - 1)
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
    return best._replace(steps=steps, relative_error=best.relative_error + float(hidden))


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
        self._model, self._asker, ceilings = model, asker, ceilings_of(Measures.of(model))
        self._unit: HiddenState = OnsetSpans(ceilings, accuracies[-1])
        if asker.memory.minimal_repairs:
            self._unit = OnsetPoints(ceilings, accuracies[-1], model.revealed, asker.spend)
        self._accuracies, self._fineness, self._floor = accuracies, fineness, fineness / 300
        self._prices, self._spacing, self._blind_spot = model.cycle_prices(), spacing, 0.0
        self._rates = model.discount_rates
        self._sizes = np.zeros((2, len(self._rates)))  # a cycle's cost and length, so far as known

    def from_new(self) -> Expected:
        (walk := self._walk(np.ones(1))).start(Branch(0, 1.0, {(NEW, math.inf, 1.0, 0.0): 1.0}))
        values, errors = (each[:, 0] for each in self._solve(walk, np.ones(1)))
        if not np.isfinite(values).all():
            raise OutOfReach.because("its integrals are not finite")
        by_rate = np.maximum(values, 0).reshape(len(self._rates), -1)
        plain, discounted = by_rate[0], by_rate[-1]
        if not plain[-1] > 0:
            raise PolicyError(
                f"The policy {type(self._asker.policy).__name__} replaces every unit at age 0, so "
                "there is no cost per time. Plan the replacement for a later age."
            )
        self._sizes = self._sizes_of(by_rate)
        error = self._relative(errors) + abs(plain[REPLACEMENTS].sum() - 1)  # every cycle has one
        return Expected(
            *(plain[:-1], float(plain[-1]), float(error), self._asker.steps, self._blind_spot),
            discounted[:-1] / discounted[-1] if self._model.discount_rate else None,
            float(discounted[-1]),
            self._asker.ignored_a_repair,
        )

    def _solve(self, walk: Walk, shares: Array) -> tuple[Array, Array]:
        """What follows each root, and its error, as [quantity, root]. `shares` weigh the roots.

        The quantities come once for each discount rate.
        """
        ledger = walk.run().ledger
        *rougher, values = (
            np.vstack([ledger.amounts(accuracy, rate) for rate in self._rates])
            for accuracy in self._accuracies
        )
        errors = np.vstack([ledger.dropped(rate) for rate in self._rates])
        errors += sum(np.abs(rough - values) for rough in rougher)
        self._sizes = np.maximum(self._sizes, self._sizes_of(values @ shares))
        spans = [span for span in walk.spans if span.end > span.start]
        while spans:
            spans = self._integrate(spans, shares, values, errors)
        return values, errors

    def _walk(self, shares: Array) -> Walk:
        floors = np.minimum(self._floor / shares, _HIGHEST_FLOOR).tolist()
        return Walk(self._model, self._unit, self._asker, floors)

    def _at_breakpoints(self, span: Span, share: float) -> list[Span]:
        """Cut a span around its middle, at the breakpoints of the policy or the order of events."""
        middle, trace = _middle(span), Trace()
        self._asker.trace, age = trace, Traced(middle, 1.0, trace)
        try:
            (walk := self._walk(np.array([share]))).start_at(span, age, 0)
            walk.run()
        except PolicyError:  # if the policy fails on a float too, the nodes will show it
            trace.lost = True
        if trace.lost:
            self._blind_spot = self._spacing
        low, high = span.start * (1 + SLIVER), span.end * (1 - SLIVER)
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
        ages, weights, roughness = moments.interpolation(spans, self._unit, self._accuracies[-1])
        masses = np.abs(weights).sum(axis=1)
        share = masses * shares[root]
        divisible = np.array([span.end * (1 - 4 * SAME_INSTANT) > span.start for span in spans])
        unit = np.array([span.branch.ceiling if span.is_delivery else 1 for span in spans])
        halve = divisible & (weights.max(axis=1) * unit * shares[root] > self._spacing)

        parts, ready = [], ~halve & (masses > 0)
        if self._asker.memory.minimal_repairs:  # or one failure would follow another without end
            ready &= share * unit > self._floor / 10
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
        shares = np.repeat(shares[chosen] / moments.DEGREE, ages.shape[1])
        walk = self._walk(shares)
        for root, (span, age) in enumerate(starts):
            walk.start_at(span, age, root)
        values, errors = self._solve(walk, shares)
        shape = (len(values), len(chosen), -1)
        return values.reshape(shape), errors.reshape(shape)

    def _sizes_of(self, values: Array) -> Array:
        by_rate = values.reshape(len(self._rates), -1)
        return np.array((by_rate[:, :-1] @ self._prices, by_rate[:, -1]))

    def _relative(self, errors: Array) -> Array:
        """The error as a share of the cost rate, the cycle length and the availability."""
        shares = [
            self._prices @ own[:-1] / (cost or math.inf) + (own[-1] + own[_DOWNTIME]) / length
            for own, cost, length in zip(
                np.split(errors, len(self._rates)), *self._sizes, strict=True
            )
        ]
        return np.asarray(np.max(shares, axis=0))


def _middle(span: Span) -> float:
    """A long tail is cut nearer its start, where its probability is."""
    return (span.start + span.end) / 2 if span.end < 8 * span.start else span.end / 4
