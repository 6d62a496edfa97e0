"""The features of a model that the formulas for a unit's records allow for."""

from sparetwin.analysis.engines.base import (
    INSPECTION_ERRORS,
    MISSED_FAILURES,
    PAPER_FEATURES,
    unsupported,
)
from sparetwin.twin.costs import COST_KINDS
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option

# A unit's own history does not depend on these.
_IRRELEVANT = {"[stock]", "[work]", "fleet.crews", "fleet.needed", "discount_rate"}
_IRRELEVANT |= {f"costs.{kind}" for kind in COST_KINDS}
STATE_FEATURES = (
    PAPER_FEATURES | INSPECTION_ERRORS | MISSED_FAILURES | {"unit.failures"} | _IRRELEVANT
)
"""For the probabilities of a unit's states."""
FIT_FEATURES = STATE_FEATURES | {"unit.shock.defective_threshold", "unit.shock.damage"}
"""A fit replaces shock loads by the age at the fatal shock, and says so."""


_OF_WEAR = {"unit.wear", "unit.wear.defect_level", "inspection.noise"}


def not_covered(model: Model, features: frozenset[str]) -> str | None:
    """As `unsupported`. A failed unit gives no reading, so with those no failure is missed."""
    return unsupported(model, (features | _OF_WEAR) - MISSED_FAILURES if model.wear else features)


def remedy(model: Model, otherwise: str = "Leave that out.") -> str:
    """For a model with a feature that these lack."""
    if not (model.fleet.has_standby or model.fleet.common_shock_rate):
        return otherwise
    changes = (Option(f"--set fleet.{key}=none") for key in ("running", "common_shock_rate"))
    return (
        f"Give {' and '.join(map(str, changes))}, with a log in which each unit is `installed` "
        "when it goes into service. A common shock then counts as each unit's own failure."
    )
