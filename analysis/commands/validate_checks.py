"""Comparisons of one number with a reference, each with its own rule for agreement."""

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from scipy import special

from sparetwin.analysis.engines.base import TOLERANCE
from sparetwin.analysis.engines.simulation.blind_spot import unseen_amounts, unseen_cost_rate
from sparetwin.analysis.engines.simulation.sample import Estimate
from sparetwin.analysis.results.evaluate import Evaluation
from sparetwin.analysis.results.performance import rates_of
from sparetwin.analysis.results.replicated import Replicated
from sparetwin.analysis.results.simulate import Simulation
from sparetwin.analysis.results.validate import Check
from sparetwin.scenarios.scenario import Scenario
from sparetwin.twin.costs import COST_KINDS, CYCLE_KINDS, TIMED_KINDS
from sparetwin.twin.distributions.base import Array


def quantities(exact: Evaluation) -> list[str]:
    """What `against_exact` checks, in its order."""
    return [*rates_of(exact), *_means(exact.scenario), *(exact.renewal_events or ())]


def between_exact(other: Evaluation, exact: Evaluation) -> list[Check]:
    """Two exact engines, each within its own error."""
    share = max(TOLERANCE, exact.relative_error) + max(TOLERANCE, other.relative_error)
    checks = [
        within("cost_rate", other.engine, other.cost_rate, exact.cost_rate, share * exact.cost_rate)
    ]
    values, references = _per_cycle(other), _per_cycle(exact)
    for name, (index, _) in _means(exact.scenario).items():
        margin = share * exact.cycle_length * (1 if name == "cycle_length" else exact.cost_rate)
        checks.append(within(name, other.engine, values[index], references[index], margin))
    return checks


def _per_cycle(exact: Evaluation) -> list[float]:
    return [rate * exact.cycle_length for rate in (*map(exact.costs.__getitem__, CYCLE_KINDS), 1)]


def against_exact(
    run: Simulation | Replicated, exact: Evaluation, false_alarm: float
) -> list[Check]:
    margins = {
        name: sampling_margin(run, false_alarm, name) + exact_margin(exact, name)
        for name in rates_of(exact)
    }
    rates = [
        within(x, run.engine, rates_of(run)[x], rates_of(exact)[x], margins[x]) for x in margins
    ]
    if isinstance(run, Replicated):
        return [*rates, *_replicated_checks(run, exact, false_alarm)]
    return [*rates, *_mean_checks(run, exact, false_alarm), *_event_checks(run, exact, false_alarm)]


def _means(scenario: Scenario) -> dict[str, tuple[int, float]]:
    """A cycle's length and its cost of each kind: the place in a `Tally`, and the price."""
    prices = enumerate(scenario.model.cycle_prices().tolist())
    costs = {f"{CYCLE_KINDS[i]} per cycle": (i, price) for i, price in prices if price}
    return {"cycle_length": (len(CYCLE_KINDS), 1.0)} | costs


def _mean_checks(run: Simulation, exact: Evaluation, false_alarm: float) -> Iterator[Check]:
    """A small cost that one engine gets wrong hides in the rate, but shows on its own."""
    tally, cycles = run.tally, run.cycles
    expected = _per_cycle(exact)
    unseen = unseen_amounts(run.scenario.model, tally, false_alarm / 2)
    for name, (index, price) in _means(run.scenario).items():
        std_error = math.sqrt(tally.scatter[index] / (cycles - 1) / cycles)
        margin = price * float(_student(cycles, false_alarm) * std_error + unseen[index])
        value = float(price * tally.means[index])
        yield within(name, run.engine, value, expected[index], margin + TOLERANCE * value)


def _replicated_checks(run: Replicated, exact: Evaluation, false_alarm: float) -> Iterator[Check]:
    """The same, for cycles that are not independent."""
    sample, expected = run.sample, _per_cycle(exact)
    cycles = sample.replacements / sample.model.fleet.units
    columns = [*(sample.costs[:, COST_KINDS.index(kind)] for kind in CYCLE_KINDS), sample["time"]]
    for name, (index, _) in _means(run.scenario).items():
        mean = Estimate.ratio(columns[index], cycles)
        margin = mean.margin(false_alarm) + _unseen(run, false_alarm)[index]
        margin += max(TOLERANCE, exact.relative_error) * mean.value
        yield within(name, run.engine, mean.value, expected[index], margin)


def _unseen(run: Replicated, false_alarm: float) -> Array:
    """For each cost of a cycle, and its length: what cycles too rare for this run could add."""
    share, length = -math.log(false_alarm / 2) / run.cycles, run.cycle_length
    sizes = [length if kind in TIMED_KINDS else 1 for kind in CYCLE_KINDS]
    return np.asarray(share * np.append(run.scenario.model.cycle_prices() * sizes, length))


def _event_checks(run: Simulation, exact: Evaluation, false_alarm: float) -> Iterator[Check]:
    """Each event's count, by its exact binomial distribution."""
    from scipy.stats import binom

    for name, probability in (exact.renewal_events or {}).items():
        # A probability that computes as 0 or 1 may be out by the quadrature's error.
        fewest = binom.ppf(false_alarm / 2, run.cycles, min(max(probability - 1e-9, 0), 1))
        most = binom.isf(false_alarm / 2, run.cycles, min(probability + 1e-9, 1))
        low, high = float(fewest) / run.cycles, float(most) / run.cycles
        yield Check(name, run.engine, run.renewal_events[name], probability, low, high)


def _student(cycles: int, false_alarm: float) -> float:
    return float(-special.stdtrit(cycles - 1, false_alarm / 2))


def within(quantity: str, source: str, value: float, reference: float, margin: float) -> Check:
    return Check(quantity, source, value, reference, reference - margin, reference + margin)


def sampling_margin(
    run: Simulation | Replicated, false_alarm: float, name: str = "cost_rate"
) -> float:
    if isinstance(run, Replicated):
        unseen = float(_unseen(run, false_alarm)[:-1].max()) / run.cycle_length
        return run.sample.measures()[name].margin(false_alarm) + unseen
    unseen = unseen_cost_rate(run.scenario.model, run.tally, false_alarm / 2)
    return _student(run.cycles, false_alarm) * run.std_errors[name] + unseen


def exact_margin(exact: Evaluation, name: str = "cost_rate") -> float:
    return max(TOLERANCE, exact.relative_error) * rates_of(exact)[name]


def rounding_margin(claim: float) -> float:
    """One unit in the claim's last digit, as published digits are rounded or cut. At most 0.1%."""
    last_digit = int(Decimal(repr(claim)).as_tuple().exponent)
    return min(math.pow(10, last_digit), 1e-3 * claim)
