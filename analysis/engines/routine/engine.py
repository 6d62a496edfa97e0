"""The tables as an engine. It serves the general search alone, and never gives a result."""

import math
from contextlib import suppress
from typing import cast

import numpy as np

from sparetwin.analysis.engines.base import (
    INSPECTION_ERRORS,
    MISSED_FAILURES,
    PAPER_FEATURES,
    SearchEngine,
    Variants,
)
from sparetwin.analysis.engines.routine.amounts import Cycle
from sparetwin.analysis.engines.routine.repairs import RepairCycle, wear_tables
from sparetwin.analysis.engines.routine.tables import tables_of
from sparetwin.analysis.engines.tree.engine import TreeSurface
from sparetwin.analysis.numerics.errors import TooLarge
from sparetwin.analysis.numerics.model_measures import Measures
from sparetwin.policies.built_in import BuiltIn
from sparetwin.policies.contract import require_an_end
from sparetwin.policies.extensions import Age, Expedite, Hybrid, Schedule, Watch
from sparetwin.policies.repairs import Repair
from sparetwin.policies.table1 import Immediate, Joint
from sparetwin.twin.distributions.base import Array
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
        rates = self._model.discount_rates if thrifty else ()
        found = [tables_of(Measures.of(self._model), rate) for rate in rates]
        self._tables = [each for each in found if each] if all(found) else []  # for each rate
        if self._model.misses_failures and variants.scenario.policy_type is Watch:
            self._tables = []  # its formulas take the first inspection after a failure to find it
        if (
            variants.scenario.policy_type is Repair
            and self._tables
            and not wear_tables(self._model)
        ):
            self._tables = []
        if self._tables:
            self.is_quick, self.noise = True, 3e-6
        self._offset: Array | None = None  # the tree's rates less those of the tables

    def measured(self, policy: Policy, rough: bool, most_steps: float) -> tuple[Array, float]:
        routine = cast(BuiltIn, policy).routine()
        keeps_looking = routine.ages and routine.max_inspections == math.inf
        ends = self._model.revealed or keeps_looking or (routine.max_age or math.inf) < math.inf
        if not (self._tables and ends):
            return super().measured(policy, rough, most_steps)
        require_an_end(policy, self._model)
        with np.errstate(all="ignore"):
            work = _WORK_PER_STEP * most_steps
            kind = RepairCycle if routine.max_repairs else Cycle
            cycles = [kind(self._model, each, routine, work) for each in self._tables]
        rates = self._rates(*(cycle.amounts / cycle.length for cycle in cycles))
        if not rough and self._offset is None:
            self._offset = np.zeros(2)
            with suppress(TooLarge):
                self._offset = super().measured(policy, False, _CHECK_STEPS)[0] - rates
            if not abs(self._offset[0]) <= _MOST_MISMATCH * rates[0]:
                self._tables, self.is_quick, self._known = [], False, {}
                self.budget = 0 if self.budget < math.inf else self.budget  # this search is in vain
                return super().measured(policy, rough, most_steps)
        offset = 0 if rough or self._offset is None else self._offset
        return np.maximum(rates + offset, 0), cycles[0].work / _WORK_PER_STEP


class RoutineTables(SearchEngine):
    name, scope = "tables", "the built-in rules"
    features = PAPER_FEATURES | INSPECTION_ERRORS | MISSED_FAILURES
    features |= {"unit.failures", "[work]", "discount_rate"}
    surface = _Surface
    policies = (Joint, Immediate, Hybrid, Schedule, Age, Watch, Expedite, Repair)
