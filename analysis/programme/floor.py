"""What every programme gives back, and what it asks of a model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparetwin.analysis.engines.base import unsupported
from sparetwin.analysis.engines.time_scales import time_scales
from sparetwin.policies.built_in import BuiltIn
from sparetwin.twin.costs import CYCLE_KINDS
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model

UNSEEN = 1e-4  # of the cost rate, for what all grids leave out


class NoBestPolicy(InputError):
    """The scenario is outside the programme's reach."""

    @classmethod
    def because(cls, cause: str, remedy: str) -> "NoBestPolicy":
        return cls(f"The best possible policy is not known, since {cause}. {remedy}")


class Floor(NamedTuple):
    """The least cost rate that any policy can have, for all the model's units."""

    rate: float
    error: float
    policies: Callable[[], Iterator[BuiltIn]]  # that come close to it, the cheapest first


def check_model(model: Model, features: frozenset[str], scope: str) -> None:
    if why := unsupported(model, features):
        raise NoBestPolicy.because(why, f"{scope} Use `compare` instead.")
    if not replace(model.costs, expedite=0).prices(CYCLE_KINDS).any():
        raise NoBestPolicy.because("every cost is 0", "Give the scenario [costs].")
    if not 0 < time_scales(model).mean_life < np.inf:
        raise NoBestPolicy.because("the unit's mean life is 0 or has no limit", "Check [unit].")


def check_it_pays(model: Model, rate: float) -> None:
    """`rate` is one unit's."""
    if not model.revealed and rate >= model.costs.downtime:
        raise NoBestPolicy.because(
            "maintenance does not pay: every policy costs more than leaving the unit failed",
            "Check that costs.downtime holds all that a failed unit loses.",
        )
