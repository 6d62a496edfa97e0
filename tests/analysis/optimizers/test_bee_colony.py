"""The paper's bee colony."""

import numpy as np
import pytest

import sparetwin
from sparetwin.analysis.optimizers.bee_colony import Colony, fly
from sparetwin.analysis.optimizers.problem import Problem


def test_the_bee_colony_is_seeded_and_keeps_its_best():
    options = {"method": "abc", "integer": True, "runs": 3, "iterations": 15}
    result = sparetwin.optimize("paper-immediate", **options)
    assert result.to_dict() == sparetwin.optimize("paper-immediate", jobs=2, **options).to_dict()
    assert len({tuple(run["history"]) for run in result.runs}) == 3
    for run in result.runs:
        assert len(run["history"]) == 16
        assert run["history"] == sorted(run["history"], reverse=True)
    assert result.cost_rate == pytest.approx(min(run["cost_rate"] for run in result.runs))


def test_a_flight_returns_the_cheapest_point_that_it_ever_tried():
    tried = []

    def bowl(points, rough):
        tried.append(1 + ((points - 3) ** 2).sum(axis=1))
        assert ((points >= 0) & (points <= 10)).all()
        return tried[-1]

    problem = Problem(bowl, np.zeros(3), np.full(3, 10.0), np.zeros(3, bool), *[None] * 4)
    flight = fly(problem, Colony(), seed=0, run=0)
    assert flight.best.cost == np.min(tried) < 1.2
    assert flight.evaluations == len(tried)
