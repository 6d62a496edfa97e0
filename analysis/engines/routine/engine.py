"""The tables as an engine. It serves the general search alone, and never gives a result."""

import math
from contextlib import suppress
from typing import cast

import numpy as np

from sparetwin.analysis.engines.base import (
    INSPECTION_ERRORS,
    PAPER_FEATURES,
    SearchEngine,
    Variants,
)
from sparetwin.analysis.engines.routine.amounts import Cycle
from sparetwin.analysis.engines.routine.tables import tables_of
from sparetwin.analysis.engines.tree.engine import TreeSurface
from sparetwin.analysis.numerics.errors import TooLarge
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.policies.built_in import BuiltIn
from sparetwin.policies.extensions import Age, Expedite, Hybrid, Schedule, Watch
from sparetwin.policies.table1 import Immediate, Joint
from sparetwin.twin.distributions import Array
from sparetwin.twin.policy import Policy

_WORK_PER_STEP = 25
_CHECK_STEPS = 4000  # of the tree
_MOST_MISMATCH = 1e-3


class _Surface(TreeSurface):
    """The first fine cost, which is near the optimum, is set against the tree's. If they differ,
    or if the model has no tables, the tree takes over."""

    def __init__(self, variants: Variants, thrifty: bool) -> None:
        super().__init__(variants, thrifty)
        self._model = variants.scenario.model
        self._tables = tables_of(Measures.of(self._model)) if thrifty else None
        if self._tables:
            self.is_quick, self.noise = True, 3e-6
        self._offset: Array | None = None  # the tree's rates less those of the tables

    def measured(self, policy: Policy, rough: bool, most_steps: float) -> tuple[Array, float]:
        routine = cast(BuiltIn, policy).routine()
        keeps_looking = routine.ages and routine.max_inspections == math.inf
        ends = self._model.revealed or keeps_looking or (routine.max_age or math.inf) < math.inf
        if not (self._tables and ends):
            return super().measured(policy, rough, most_steps)
        with np.errstate(all="ignore"):
            cycle = Cycle(self._model, self._tables, routine, _WORK_PER_STEP * most_steps)
        rates = self._rates(cycle.amounts / cycle.length)
        if not rough and self._offset is None:
            self._offset = np.zeros(2)
            with suppress(TooLarge):
                self._offset = super().measured(policy, False, _CHECK_STEPS)[0] - rates
            if not abs(self._offset[0]) <= _MOST_MISMATCH * rates[0]:
                self._tables, self.is_quick, self._known = None, False, {}
                self.budget = 0 if self.budget < math.inf else self.budget  # this search is in vain
                return super().measured(policy, rough, most_steps)
        offset = 0 if rough or self._offset is None else self._offset
        return np.maximum(rates + offset, 0), cycle.work / _WORK_PER_STEP


class RoutineTables(SearchEngine):
    name, scope = "tables", "the built-in rules"
    features, surface = PAPER_FEATURES | INSPECTION_ERRORS | {"unit.failures", "[work]"}, _Surface
    policies = (Joint, Immediate, Hybrid, Schedule, Age, Watch, Expedite)
