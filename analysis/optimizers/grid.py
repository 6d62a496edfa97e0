"""Every combination of whole numbers."""

import numpy as np

from sparetwin.analysis.optimizers.problem import Found, Problem
from sparetwin.twin.errors import InputError

MAX_PER_PARAMETER = 5000


def search_grid(problem: Problem, most_points: int) -> Found:
    counts = problem.high - problem.low + 1
    if counts.prod() > most_points or counts.max() > MAX_PER_PARAMETER:
        raise InputError(
            f"--method grid would try {' x '.join(f'{count:,.0f}' for count in counts)} policies. "
            f"The limit is {most_points:,}, and {MAX_PER_PARAMETER:,} values of one parameter. "
            "Narrow the bounds in [search], or use --method auto --integer."
        )
    axes = [np.arange(low, high + 1) for low, high in zip(problem.low, problem.high, strict=True)]
    return Found.on_grid(axes, problem.costs_on_grid(axes, "Searching the grid"))
