"""The rows about single engines and optimisers."""

import math
import statistics
from itertools import count

import numpy as np
from scipy import optimize, special

import sparetwin
from benchmarks import printed
from benchmarks.timing import WEAR_AND_SPARE, Row, ratio, seconds, ticks
from sparetwin.analysis.commands.reproduce_published import SCENARIOS, TABLE_5
from sparetwin.analysis.engines.paper import equations
from sparetwin.analysis.numerics.model_measures import Measures

PAPER = sparetwin.load("paper")
_tries = count(1)


def fresh(value):
    """A little different each time, so that nothing about the distribution is remembered."""
    return value * (1 + 1e-13 * next(_tries))


def one_rate(interval=17.0):
    amounts = equations.amounts_per_time(Measures.of(PAPER.model), np.array([[interval, 6, 12]]))
    return float((PAPER.model.cycle_prices() @ amounts)[0])


def ticks_per_rate():
    """Twenty in a row, as a search asks for them, and each with an interval of its own."""
    return ticks(lambda: [one_rate(fresh(17.0)) for _ in range(20)], 300, 10_000) / 20


def twin():
    each = ticks(lambda: sparetwin.simulate(PAPER, cycles=2000), 20, 50_000) / 2000
    yield Row("Twin, one cycle", "55 ticks", f"{each:.0f} ticks", each <= 55)


def batch():
    def draws():
        rng = np.random.default_rng(0)
        for size in [20_000] * 50:
            rng.exponential(1 / 0.015, size)
            rng.weibull(1.81, size) / 0.018
            rng.exponential(1 / 0.037, size)
            rng.normal(10, 3**0.5, size)

    each = ratio(lambda: sparetwin.simulate(PAPER, cycles=10**6, engine="batch"), draws, 20)
    yield Row("Batch engine, one cycle", "2 x its four draws", f"{each:.2f} x", each <= 2)


def the_equations():
    slow = []
    baseline = seconds(lambda: slow.append(printed.cost_rate(17, 6, 12)))
    error, cost = abs(one_rate() / slow[0] - 1), ticks_per_rate()
    faster = baseline / statistics.median(
        seconds(lambda: one_rate(fresh(17.0))) for _ in range(200)
    )
    measured = f"{cost:.0f} ticks, off by {error:.0e}"
    yield Row("Equations, one cost rate", "500 ticks, 1e-7", measured, cost <= 500 and error < 1e-7)
    yield Row(
        "The same, beside the printed integrals",
        "1,000 x faster",
        f"{faster:,.0f} x",
        faster >= 1000,
    )
    whole = ticks(lambda: sparetwin.evaluate(PAPER), 100)
    yield Row("`evaluate`: two finer rules, for the error", "", f"{whole:,.0f} ticks")


def wear():
    scenario = sparetwin.load(WEAR_AND_SPARE)
    changed = [sparetwin.load(scenario, set={"policy.interval": fresh(12.0)}) for _ in range(50)]
    cost = ticks(lambda: sparetwin.evaluate(changed.pop()), len(changed), 20_000)
    measured = f"{cost:,.0f} ticks"
    yield Row(
        "Measured wear, one cost rate with its error", "20,000 ticks", measured, cost <= 20_000
    )


def grid():
    assert sparetwin.optimize(PAPER, method="grid").evaluations >= 24_986
    singles = ticks(lambda: sparetwin.optimize(PAPER, method="grid"), 5) / ticks_per_rate()
    yield Row(
        "All 24,986 policies of Table 4", "2,500 rates", f"{singles:,.0f} rates", singles <= 2500
    )


def auto():
    cost = ticks(
        lambda: sparetwin.optimize("paper", set={"unit.defect.rate": fresh(0.018)}), 8, 100_000
    )
    yield Row("`optimize`", "300,000 ticks", f"{round(cost, -3):,.0f} ticks", cost <= 300_000)
    right = 0
    for case, optima in TABLE_5.items():
        changes = {f"costs.{case[0]}": case[1]} if case else {}
        changes["search.order_age"] = [0, 40]  # one optimum lies outside Table 4's bounds
        for name, optimum in zip(SCENARIOS.values(), optima, strict=True):
            found = sparetwin.optimize(name, integer=True, set=changes).parameters
            right += tuple(found.values()) == optimum.parameters
    yield Row("`optimize --integer` on Table 5", "30 right", f"{right} right", right == 30)


def tree():
    error = abs(sparetwin.evaluate(PAPER, engine="tree").cost_rate / one_rate() - 1)
    cost = ticks(lambda: sparetwin.evaluate(PAPER, engine="tree"), 30, 10_000)
    measured = f"{round(cost, -2):,.0f} ticks, off by {error:.0e}"
    yield Row("Tree, on `joint`", "25,000 ticks, 1e-6", measured, cost <= 25_000 and error < 1e-6)


def age_replacement():
    def ours():
        dist = {"dist": "weibull", "shape": 2.5, "scale": fresh(1000)}
        scenario = {
            "unit": {"shock": dist, "failures": "revealed"},
            "costs": {"preventive": 1, "corrective": 5},
            "policy": {"name": "age"},
        }
        return sparetwin.optimize(scenario).parameters["max_age"]

    def slope(x):  # the condition for the optimum, with the age in units of the scale
        lived = math.gamma(1.4) * special.gammainc(0.4, x**2.5)
        return 2.5 * x**1.5 * lived + math.expm1(-(x**2.5)) - 1 / (5 - 1)

    error = abs(ours() / (1000 * optimize.brentq(slope, 0.1, 2, xtol=1e-14)) - 1)
    yield Row("Optimal age replacement", "right to 1e-6", f"off by {error:.0e}", error < 1e-6)
    for name, peer in _peers().items():
        assert math.isclose(peer(), ours(), rel_tol=1e-2)
        share = ratio(ours, peer, 40)
        yield Row(f"The same, beside {name}", "under 1 x its time", f"{share:.2g} x", share < 1)


def _peers():
    import surpyval
    from reliability.Repairable_systems import optimal_replacement_time
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy
    from repyability.non_repairable import NonRepairable

    def repyability():
        unit = NonRepairable(surpyval.Weibull.from_params([fresh(1000), 2.5]))
        unit.set_costs_planned_and_unplanned(1, 5)
        return float(unit.find_optimal_replacement())

    def relife():
        policy = AgeReplacementPolicy(Weibull(2.5, 1 / fresh(1000)))
        return float(policy.compute_optimal_ar(cf=5.0, cp=1.0))

    def reliability():
        quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
        return float(optimal_replacement_time(1, 5, fresh(1000), 2.5, **quiet).ORT)

    return {"RePyability": repyability, "ReLife": relife, "`reliability`": reliability}
