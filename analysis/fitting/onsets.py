"""How likely a life's reports are, for each age at which its defect may have started."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from sparetwin.analysis.fitting.misses import doubtful_visits
from sparetwin.analysis.records.lives import RESTORED, Life, Visit
from sparetwin.twin.errors import InputError
from sparetwin.twin.model import Model
from sparetwin.twin.notices import Option


class Piece(NamedTuple):
    """For an onset after `lo` and by `hi`."""

    lo: float
    hi: float
    weight: float


def onset_pieces(visits: Sequence[Visit], model: Model) -> tuple[list[Piece], float]:
    """The last piece has no end. Weights are divided by the largest, whose logarithm follows."""
    probabilities = {  # if the unit is normal, and if it is defective
        "normal": (1 - model.delay_time.false_alarm, model.delay_time.missed_defect),
        "defective": (model.delay_time.false_alarm, 1 - model.delay_time.missed_defect),
        "repaired": (1.0, 1 - (model.repair_success or 0)),  # and was not cured
    }
    if any(visit.event == RESTORED for visit in visits):  # an outage's factor turns at its ages
        probabilities |= dict.fromkeys(("failed", "working", RESTORED), (1.0, 1.0))
    logs = {
        name: [math.log(p) if p else -math.inf for p in two] for name, two in probabilities.items()
    }
    visits = [visit for visit in visits if visit.event in logs]
    before = accumulate((logs[visit.event][0] for visit in visits), initial=0.0)
    after = [*accumulate((logs[visit.event][1] for visit in reversed(visits)), initial=0.0)]
    weights = [one + other for one, other in zip(before, reversed(after), strict=True)]
    if (largest := max(weights)) == -math.inf:
        return [Piece(0.0, math.inf, 0.0)], largest
    ages = [-math.inf, *(visit.age for visit in visits), math.inf]
    pieces = [
        Piece(ages[index], ages[index + 1], math.exp(weight - largest))
        for index, weight in enumerate(weights)
        if weight > -math.inf or index == len(visits)
    ]
    return pieces, largest


def refuse_healing(life: Life, model: Model, is_renewing: bool = False) -> None:
    """A defect that is reported, and then gone. `is_renewing` lets a failure's repair remove it."""
    if model.delay_time.false_alarm or model.delay_time.missed_defect:
        return
    found, doubtful = None, doubtful_visits(life, model)
    for visit in life.visits:
        if found and visit.event == "normal" and visit not in doubtful:
            raise InputError(
                f"row {visit.row} says `normal`, but unit {life.unit} was defective in row "
                f"{found.row}. Add the `replaced` or `repaired` row between them. If inspections "
                f"can err, give {Option('--set inspection.missed_defect=P')}, or likewise "
                "inspection.false_alarm."
            )
        if visit.event in ("defective", "repaired", *[RESTORED] * is_renewing):
            found = visit if visit.event == "defective" else None
