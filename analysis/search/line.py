"""`auto` for one parameter whose costs come many at a time: a scan, and ever closer looks."""

import numpy as np

from analysis.search.problem import Found, Problem
from twin.distributions import Array

_SCAN, _CLOSER = 50, 41
_FINEST = 1e-3  # of the value. Closer than that, rounding hides the curvature


def search_line(problem: Problem, dimension: int) -> Found:
    """The other parameters are at their upper bounds."""

    def costs(values: Array) -> Array:
        points = np.tile(problem.high, (len(values), 1))
        points[:, dimension] = values
        return problem.costs(points)

    low, high = problem.low[dimension], problem.high[dimension]
    values = np.union1d(np.geomspace(low or high / 1e6, high, _SCAN), np.linspace(low, high, _SCAN))
    values = values[values > 0]
    while True:
        found = costs(values)
        index = int(found.argmin())
        near = values[max(index - 1, 0) : index + 2]
        if near[-1] - near[0] <= _FINEST * near[-1]:
            break
        values = np.linspace(values[max(index - 2, 0)], values[: index + 3][-1], _CLOSER)
    tries = values[index : index + 1]
    if len(near) == 3 and (bend := found[index - 1] - 2 * found[index] + found[index + 1]) > 0:
        bottom = near[1] + (near[2] - near[1]) * (found[index - 1] - found[index + 1]) / bend / 2
        tries = np.clip([float(f"{bottom:.8g}"), near[1]], low, high)
    found, point = costs(tries), problem.high.copy()
    index = int(found[0] > found[-1] * (1 + 1e-14))
    point[dimension] = tries[index]
    return Found(float(found[index]), point)
