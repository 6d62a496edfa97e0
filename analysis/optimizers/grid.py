"""Every combination of whole numbers."""

import numpy as np

from sparetwin.analysis.optimizers.problem import Found, Problem, grid_through
from sparetwin.analysis.runtime.progress import track
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option

MAX_PER_PARAMETER = 5000


def search_grid(problem: Problem, most_points: int) -> Found:
    """Of equal costs, the first wins."""
    counts = problem.high - problem.low + 1
    if counts.prod() > most_points or counts.max() > MAX_PER_PARAMETER:
        raise InputError(
            f"{Option('--method grid')} would try "
            f"{' x '.join(f'{count:,.0f}' for count in counts)} policies. The limit is "
            f"{most_points:,}, and {MAX_PER_PARAMETER:,} values of one parameter. Narrow the "
            f"bounds in [search], or use {Option('--method auto')} with {Option('--integer')}."
        )
    axes = [np.arange(low, high + 1) for low, high in zip(problem.low, problem.high, strict=True)]
    slices = (grid_through(problem.low, dict(enumerate([[first], *axes[1:]]))) for first in axes[0])
    rows = []
    for points in track(slices, "Searching the grid", len(axes[0])):
        problem.foresee(points, False)
        rows.append(problem.costs(points))
    costs = np.array(rows)
    index = int(np.argmax(costs <= costs.min() * (1 + 1e-13)))
    place = np.unravel_index(index, [len(axis) for axis in axes])
    return Found(float(costs.flat[index]), problem.low + np.array(place))
