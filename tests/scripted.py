"""Lives whose random draws are written out, so that their costs can be worked out by hand."""

import math
from itertools import chain, repeat

from sparetwin.twin.delay_time import DelayTimePath
from sparetwin.twin.draws import LifeDraws


def scripted_life(model, shocks, defect, delay, errors=(), repairs=()):
    """`shocks` is the age of the fatal one, or a list of ages and loads."""
    shocks = shocks if isinstance(shocks, list) else [(shocks, math.inf)]
    errors = chain(errors, repeat(1.0))
    return LifeDraws(shocks, DelayTimePath(model.delay_time, defect, delay, errors, iter(repairs)))
