"""Lives whose random draws are written out, so that their costs can be worked out by hand."""

import math
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np
import pytest

import sparetwin
from sparetwin import Policy
from sparetwin.twin.delay_time import DelayTimePath
from sparetwin.twin.draws import LifeDraws
from sparetwin.twin.records import cycle_table
from sparetwin.twin.replication import run_lives


def scripted_life(model, shocks, defect, delay, errors=(), repairs=()):
    """`shocks` is the age of the fatal one, or a list of ages and loads."""
    shocks = shocks if isinstance(shocks, list) else [(shocks, math.inf)]
    errors = chain(errors, repeat(1.0))
    return LifeDraws(shocks, DelayTimePath(model.delay_time, defect, delay, errors, iter(repairs)))


PAPER = sparetwin.load("paper").model


NEVER = math.inf


def one_cycle(policy, x1=NEVER, x2=NEVER, x3=NEVER, lead=4.0, model=PAPER, errors=()):
    records = []
    life = scripted_life(model, x1, x2, x3, errors)
    (cycle,) = run_lives(model, policy, [life], iter([(lead, 1.0)]), records)
    cost = float(np.dot(cycle_table([cycle])[0, :-2], model.cycle_prices()))
    assert sum(record.cost for record in records) == pytest.approx(cost)
    return cycle, cost, records


@dataclass(frozen=True)
class Scripted(Policy):
    rule: object

    def decide(self, seen):
        return self.rule(seen)
