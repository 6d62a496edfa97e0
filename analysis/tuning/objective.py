"""The exact cost rate and share of time failed, as quickly as a search needs them."""

import math

import numpy as np

from sparetwin.analysis.engines import age_replacement as age
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.engines.paper import equations
from sparetwin.analysis.engines.tree.asking import TooLarge
from sparetwin.analysis.engines.tree.solve import MAX_STEPS, expected
from sparetwin.analysis.numerics.model_measures import Laws
from sparetwin.analysis.numerics.quadrature import NoFormula, OutOfReach
from sparetwin.analysis.optimizers.problem import REFUSED, Exhausted
from sparetwin.analysis.tuning.space import Space
from sparetwin.policies.extensions import Age
from sparetwin.scenarios.search import CREWS
from sparetwin.twin.costs import CYCLE_KINDS
from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import InputError

_DOWNTIME = CYCLE_KINDS.index("downtime")
# The tree's error estimate is cautious: its true error is about a hundredth of these.
_ROUGH, _FINE = 1e-2, 1e-4
_LEAST_ALLOWANCE = 2000
_MOST_ALLOWANCE = MAX_STEPS / 4
_BUDGET = 3_000_000  # steps in one search
_OVERHEAD = 150  # of one evaluation, in steps


class Objective:
    """A point at which the policy cannot be made, followed or evaluated costs `REFUSED`.

    A `thrifty` one gives up on trees far larger than that of the point it is told is the best.
    """

    def __init__(self, space: Space, thrifty: bool) -> None:
        self._space, self._scenario, self.thrifty = space, space.scenario, thrifty
        if why := scope.only_simulated(self._scenario.model):
            raise NoFormula.because(why)
        if CREWS in self._scenario.search:
            raise NoFormula.because("the crews are tuned")
        self.by_equations = not scope.outside_the_paper(self._scenario)
        self.by_age = self._scenario.policy_type is Age and age.is_classic(self._scenario.model)
        self.refusals: list[tuple[Array, InputError]] = []
        self.out_of_steps, self._has_budget = False, thrifty
        self._prices = self._scenario.model.cycle_prices()
        self.budget = _BUDGET
        self._known: dict[tuple[bytes, bool], tuple[float, float]] = {}
        self._steps: dict[bytes, float] = {}
        self._spent, self._allowance = 0.0, float(_LEAST_ALLOWANCE if thrifty else MAX_STEPS)
        if self.by_equations:
            values = scope.paper_parameters(space.policy(space.column("low")))
            self._base = dict(zip(("interval", "order_age", "postpone"), values, strict=True))
            tuned = "interval" in self._scenario.search
            key = "the lower bound of search.interval" if tuned else "policy.interval"
            scope.check_interval(self._scenario, values[0], key)
        elif self.by_age:
            given = {name: self._scenario.parameters.get(name) for name in ("max_age", "order_age")}
            self._base = {name: math.inf if at is None else at for name, at in given.items()}

    def __call__(self, points: Array, rough: bool = False) -> Array:
        """Two rows: cost rates, and shares of time failed."""
        if not (self.by_equations or self.by_age):
            return np.array([self._by_tree(point, rough) for point in points]).T
        policies = np.full((len(points), len(self._base)), [*self._base.values()], float)
        policies[:, [[*self._base].index(each.name) for each in self._space.dimensions]] = points
        laws = Laws.of(self._scenario.model)
        if self.by_equations:
            amounts = equations.amounts_per_time(laws, policies)
            return np.array((self._prices @ amounts, amounts[_DOWNTIME]))
        with np.errstate(all="ignore"):
            amounts = age.amounts_per_time(laws, *policies.T)
            return np.where(
                policies[:, 0] > 0, [self._prices @ amounts, amounts[_DOWNTIME]], REFUSED
            )

    def favour(self, point: Array) -> None:
        if self.thrifty and (steps := self._steps.get(point.tobytes())):
            self._allow(3 * steps)

    def finish(self) -> None:
        """The few evaluations after a search are not to be cut short."""
        self._has_budget = False

    def _allow(self, steps: float) -> None:
        self._allowance = min(max(steps, _LEAST_ALLOWANCE), _MOST_ALLOWANCE)

    def _by_tree(self, point: Array, rough: bool) -> tuple[float, float]:
        key, model = (point.tobytes(), rough), self._scenario.model
        if key in self._known:
            return self._known[key]
        if self._has_budget and self._spent > (self.budget if self._known else _BUDGET / 10):
            self.out_of_steps = True
            raise Exhausted
        self._spent += _OVERHEAD
        allowance = self._allowance * (1 if rough else 4)
        try:
            policy, tolerance = self._space.policy(point), _ROUGH if rough else _FINE
            found = expected(model, policy, tolerance, (equations.SEARCH,), allowance)
            if not found.relative_error < 10 * _ROUGH:
                raise OutOfReach.because("too much of its cost lies in a far tail")
        except NoFormula:
            raise
        except InputError as error:
            if isinstance(error, TooLarge):
                self._spent += allowance
                if not self._known:
                    self._allow(2 * allowance)
            self.refusals.append((point.copy(), error))
            return REFUSED, math.inf
        self._spent += found.steps
        self._steps[key[0]] = found.steps
        amounts = found.amounts / found.length
        self._known[key] = float(self._prices @ amounts), float(amounts[_DOWNTIME])
        return self._known[key]
