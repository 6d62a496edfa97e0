"""`auto` for one parameter whose costs come many at a time: a scan, and ever closer looks."""

import math

import numpy as np

from sparetwin.analysis.optimizers.problem import Found, Problem, cheapest
from sparetwin.twin.distributions import Array

_PER_DECADE, _CLOSER = 20, 41  # points
_FINEST = 1e-3  # of the value. Closer than that, rounding hides the curvature
_WORTH_A_LOOK, _VALLEYS = 1.15, 3


def search_line(problem: Problem, point: Array, kinks: Array) -> Found:
    """Along the first parameter, with the others as in `point`. The cost may bend at `kinks`."""

    def costs(values: Array) -> Array:
        points = np.tile(point, (len(values), 1))
        points[:, 0] = values
        return problem.costs(points)

    def bottom(values: Array, found: Array, index: int) -> Found:
        while np.ptp(near := values[max(index - 1, 0) : index + 2]) > _FINEST * near[-1]:
            values = np.linspace(near[0], near[-1], _CLOSER)
            index = int((found := costs(values)).argmin())
        tries = [values[index]]
        if len(near) == 3 and (bend := found[index - 1] - 2 * found[index] + found[index + 1]) > 0:
            step = (near[2] - near[1]) * (found[index - 1] - found[index + 1]) / bend / 2
            tries.insert(0, min(max(float(f"{near[1] + step:.8g}"), low), high))
        tries += kinks.tolist()
        found = costs(np.array(tries))
        index = int(np.argmax(found <= found.min() * (1 + 1e-14)))
        return Found(float(found[index]), np.r_[tries[index], point[1:]])

    low, high = problem.low[0], problem.high[0]
    start = low or min(problem.sizes[0] / 1e5, high)
    kinks = kinks[(kinks >= start) & (kinks <= high)]
    values = np.geomspace(start, high, 2 + math.ceil(_PER_DECADE * math.log10(high / start)))
    found = costs(values)
    padded = np.r_[math.inf, found, math.inf]
    dips = np.flatnonzero((found < padded[:-2] * (1 - 1e-12)) & (found <= padded[2:]))
    dips = np.union1d(dips[found[dips] < _WORTH_A_LOOK * found.min()], found.argmin())
    return cheapest(*(bottom(values, found, i) for i in dips[found[dips].argsort()][:_VALLEYS]))
