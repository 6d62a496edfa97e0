"""Algorithm 1, the paper's artificial bee colony. docs/paper.md lists the departures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.optimizers.problem import Found, Problem, cheapest
from sparetwin.twin.distributions.base import Array


class Colony(NamedTuple):
    """The defaults are Table 4's."""

    bees: int = 10  # NP: half are employed, each at one food source
    iterations: int = 100  # n_max
    patience: int = 5  # n_lim


class Flight(NamedTuple):
    """One independent run."""

    best: Found
    history: list[float]  # the best cost at the start, and after each iteration
    evaluations: int


def fly(problem: Problem, colony: Colony, seed: int, run: int) -> Flight:
    problem = replace(problem, evaluations=0)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,)))

    def taste(point: Array) -> Found:
        point = problem.nearest(point)
        return Found(problem.cost(point), point)

    def scout() -> Found:
        return taste(rng.uniform(problem.low, problem.high))

    def forage(h: int) -> None:
        """Move source h along one parameter, relative to another source, if that is cheaper."""
        m, g = rng.integers(len(problem.low)), (h + rng.integers(1, len(sources))) % len(sources)
        point = sources[h].point.copy()
        point[m] += rng.uniform(-1, 1) * (point[m] - sources[g].point[m])
        neighbour = taste(point)
        if neighbour.cost < sources[h].cost:
            sources[h], failures[h] = neighbour, 0
        else:
            failures[h] += 1

    sources = [scout() for _ in range(colony.bees // 2)]
    failures = [0] * len(sources)
    best = cheapest(*sources)
    history = [best.cost]
    for _ in range(colony.iterations):
        for h in range(len(sources)):  # employed bees
            forage(h)
        for h in range(len(sources)):  # onlookers
            total = sum(source.cost for source in sources) or 1.0
            if rng.random() < 0.9 * sources[h].cost / total + 0.1:
                forage(h)
        best = cheapest(best, *sources)
        stalest = int(np.argmax(failures))
        if failures[stalest] > colony.patience:
            sources[stalest], failures[stalest] = scout(), 0
            best = cheapest(best, sources[stalest])
        history.append(best.cost)
    return Flight(best, history, problem.evaluations)
