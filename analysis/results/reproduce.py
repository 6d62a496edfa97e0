"""The result of `reproduce`."""

from dataclasses import dataclass
from typing import Any

from sparetwin.analysis.results.base import Result

PRINTING_ERROR = 0.0002  # of a published cost rate
WIDER_ORDER_AGE = [0, 40]  # Table 5 has an optimum past Table 4's bound of 30


@dataclass(frozen=True, repr=False, kw_only=True)
class Reproduction(Result):
    """The paper's published numbers beside computed ones, from `reproduce`.

    Attributes
    ----------
    agrees : bool
        Whether Table 5 and the simulations do. The bee colony may miss by chance.
    table_5, simulations, bee_colony : list of dict
        A row for each comparison, with its own `agrees`. Table 5 has each model's base case first.
    figure_9 : dict
        By model, the best cost of each run of the bee colony at each iteration.
    figure_10 : list of float
        The cost rate of model 1 for postponements of 0, 1, 2 and so on.
    seed : int
        That of the simulations and the bee colony.

    Examples
    --------
    >>> result = sparetwin.reproduce(cycles=1000, runs=1)
    >>> result.table_5[0]["published_parameters"], result.table_5[0]["parameters"]
    ((17, 6, 12), (17, 6, 12))
    """

    table_5: list[dict[str, Any]]
    simulations: list[dict[str, Any]]
    figure_9: dict[str, list[list[float]]]
    figure_10: list[float]
    bee_colony: list[dict[str, Any]]
    seed: int

    @property
    def agrees(self) -> bool:
        return all(row["agrees"] for row in (*self.table_5, *self.simulations))
