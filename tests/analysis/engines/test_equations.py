"""The exact model against answers that do not come from it."""

import csv
import itertools
import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from places import CASES
from scipy import special, stats
from scripted import scripted_life
from strategies import COSTS, rescaled, scenarios, tied_scenarios

import sparetwin
from benchmarks import printed
from sparetwin.analysis.engines.base import SearchEngine
from sparetwin.analysis.engines.choice import choose
from sparetwin.analysis.engines.paper.engine import Equations
from sparetwin.analysis.tuning.space import Space
from sparetwin.twin.records import cycle_table
from sparetwin.twin.replication import run_lives

ANSWERS = {
    row["case"]: row for row in csv.DictReader((CASES / "answers.csv").read_text().splitlines())
}
IN_THE_PAPER = [c for c in ANSWERS if not Equations().declines(sparetwin.load(CASES / f"{c}.toml"))]


@pytest.mark.parametrize(
    ("case", "engine"), [*((c, "auto") for c in ANSWERS), *((c, "tree") for c in IN_THE_PAPER)]
)
def test_reference_cases(case, engine):
    result = sparetwin.evaluate(CASES / f"{case}.toml", engine=engine)
    assert result.engine == ("equations" if engine == "auto" and case in IN_THE_PAPER else "tree")
    assert result.cost_rate == pytest.approx(float(ANSWERS[case]["cost_rate"]), rel=1e-7)
    assert result.cycle_length == pytest.approx(float(ANSWERS[case]["cycle_length"]), rel=1e-7)
    assert result.relative_error < 1e-7


@pytest.mark.parametrize(
    ("case", "engine"),
    [(c, e) for c in ANSWERS for e in ("twin", "batch") if e == "twin" or c in IN_THE_PAPER],
)
@pytest.mark.slow
def test_reference_cases_by_simulation(case, engine):
    precision = 0.009 if engine == "twin" else 0.002
    result = sparetwin.simulate(CASES / f"{case}.toml", precision=precision, engine=engine)
    assert result.std_error < 0.005 * result.cost_rate
    assert abs(result.cost_rate - float(ANSWERS[case]["cost_rate"])) < 4 * result.std_error


@pytest.mark.parametrize("case", ["inspection_errors", "revealed", "watch"])
def test_the_papers_engines_refuse_what_is_outside_it(case):
    with pytest.raises(sparetwin.InputError, match="covers only the paper's model, and here"):
        sparetwin.evaluate(CASES / f"{case}.toml", engine="equations")
    with pytest.raises(sparetwin.InputError, match=r"batch.*covers only the paper"):
        sparetwin.simulate(CASES / f"{case}.toml", engine="batch")


def test_figure_10_jumps_at_zero():
    rates = [sparetwin.evaluate("paper", set={"policy.postpone": z}).cost_rate for z in (0, 1)]
    assert rates == pytest.approx([90.6553, 90.9538], abs=5e-5)
    assert sparetwin.evaluate("paper", policy="immediate").cost_rate == pytest.approx(rates[0])


@pytest.mark.slow
def test_the_equations_against_the_printed_integrals():
    """All six scenarios occur: the order comes between the first two inspections."""
    result = sparetwin.evaluate("paper", policy=sparetwin.Joint(60, order_age=109, postpone=12))
    assert min(result.renewal_scenarios.values()) > 1e-3
    assert result.cost_rate == pytest.approx(printed.cost_rate(60, 109, 12), rel=1e-8)


@settings(max_examples=25)
@given(scenarios())
@pytest.mark.slow
def test_the_fixed_rule_agrees_with_the_adaptive_ones(scenario):
    quick = sparetwin.evaluate(scenario)
    with mock.patch(
        "sparetwin.analysis.engines.paper.equations.smooth_findings", return_value=None
    ):
        adaptive = sparetwin.evaluate(scenario)
    assert quick.cost_rate == pytest.approx(adaptive.cost_rate, rel=1e-8)
    assert quick.renewal_events == pytest.approx(adaptive.renewal_events, abs=1e-8)


@pytest.mark.parametrize("order_age", [math.inf, 0, 300, 2000])
def test_the_formula_for_age_replacement_agrees_with_the_tree(order_age):
    changes = {"unit.delay": None, "supplier": None, "unit.shock": stats.gamma(0.7, scale=5000)}
    case = sparetwin.load("pump", set=changes, policy=sparetwin.Age(500, order_age))
    formula, space = (
        choose(case, SearchEngine).best,
        Space.of(sparetwin.load(case, set={"search": None})),
    )
    rate, failed = formula.surface(space, thrifty=False)(space.own_point()[None])[:, 0]
    tree = sparetwin.evaluate(case)
    assert (formula.name, tree.engine) == ("age formula", "tree")
    assert (rate, 1 - failed) == pytest.approx((tree.cost_rate, tree.availability), rel=1e-8)


def periodic_testing(interval, **unit):
    """No lead time, so a cycle ends at the first inspection after the failure."""
    costs = {"inspection": 1, "corrective": 20, "downtime": 5}
    return {"unit": unit, "costs": costs, "policy": {"name": "joint", "interval": interval}}


@pytest.mark.parametrize("interval", [1e-3, 0.5, 30, 1e4])
@pytest.mark.parametrize("mode", ["shock", "defect"])
def test_exponential_life_in_closed_form(interval, mode):
    inspections = -1 / math.expm1(-interval / 50)
    downtime = interval * inspections - 50
    result = sparetwin.evaluate(periodic_testing(interval, **{mode: stats.expon(scale=50)}))
    assert result.cycle_length == pytest.approx(interval * inspections, rel=1e-9)
    assert result.costs["downtime"] == pytest.approx(5 * downtime / result.cycle_length, rel=1e-7)


@pytest.mark.parametrize("power", [1.12, 1.2, 1.5, 3])
def test_a_power_law_tail_in_closed_form(power):
    inspections = 4**power * special.zeta(power, 4)  # the sum of (1 + k T / 40) ** -power
    cost = inspections + 20 + 5 * (10 * inspections - 40 / (power - 1))
    result = sparetwin.evaluate(periodic_testing(10, defect=stats.lomax(power, scale=40)))
    assert result.cycle_length == pytest.approx(10 * inspections, rel=1e-7)
    assert result.cost_rate == pytest.approx(cost / (10 * inspections), rel=1e-7)


@pytest.mark.parametrize("shape", [0.3, 0.7, 5, 400])
def test_any_weibull_shape_against_a_plain_sum(shape):
    with np.errstate(over="ignore"):
        inspections = np.exp(-((7 * np.arange(2_000_000) / 30) ** shape)).sum()
    cost = inspections + 20 + 5 * (7 * inspections - 30 * math.gamma(1 + 1 / shape))
    life = {"dist": "weibull", "shape": shape, "scale": 30}
    result = sparetwin.evaluate(periodic_testing(7, shock=life))
    assert result.cost_rate == pytest.approx(cost / (7 * inspections), rel=1e-8)


@pytest.mark.parametrize("mean_delay", [1e-7, 1e-3, 4, 1e9])
def test_a_stage_of_any_length_in_closed_form(mean_delay):
    a, b = 1 / 50, 1 / mean_delay
    found = a * (math.exp(-10 * b) - math.exp(-10 * a)) / (a - b) / -math.expm1(-10 * a)
    delay = {"dist": "exponential", "mean": mean_delay}
    result = sparetwin.evaluate(periodic_testing(10, defect=stats.expon(scale=50), delay=delay))
    assert result.renewal_events["E1"] == pytest.approx(found, rel=1e-7)


def test_a_very_narrow_distribution_is_all_but_a_fixed_time():
    fixed = {"unit.defect": 50, "unit.delay": 7, "supplier.lead_time": 10}
    narrow = {key: {"dist": "normal", "mean": mean, "sd": 1e-5} for key, mean in fixed.items()}
    one, other = (sparetwin.evaluate("paper", set=change) for change in (fixed, narrow))
    assert other.cost_rate == pytest.approx(one.cost_rate, rel=1e-9)


@pytest.mark.parametrize(
    ("written", "frozen"),
    [
        ({"dist": "gamma", "shape": 0.4, "rate": 0.05}, stats.gamma(0.4, scale=20)),
        ({"dist": "gamma", "shape": 4000, "scale": 0.005}, stats.gamma(4000, scale=0.005)),
        ({"dist": "weibull", "shape": 2, "rate": 0.1}, stats.weibull_min(2, scale=10)),
        (
            {"dist": "lognormal", "mean": 10, "sd": 10},
            stats.lognorm(math.log(2) ** 0.5, 0, 50**0.5),
        ),
        ({"dist": "normal", "mean": 5, "variance": 64}, stats.norm(5, 8)),
        ({"dist": "normal", "mean": 5, "sd": 8}, stats.truncnorm(-5 / 8, np.inf, 5, 8)),
        ({"dist": "uniform", "low": 3, "high": 30}, stats.uniform(3, 27)),
        ({"dist": "triangular", "low": 2, "mode": 9, "high": 30}, stats.triang(0.25, 2, 28)),
        ({"dist": "triangular", "low": 2, "mode": 2, "high": 30}, stats.triang(0, 2, 28)),
        ({"dist": "triangular", "low": 2, "mode": 30, "high": 30}, stats.triang(1, 2, 28)),
        ({"dist": "empirical", "values": [10, 11, 12]}, stats.randint(10, 13)),
    ],
)
def test_each_family_is_the_one_scipy_means(written, frozen):
    keys = ("unit.delay", "supplier.lead_time")
    one, other = (
        sparetwin.evaluate("paper", set=dict.fromkeys(keys, dist)) for dist in (written, frozen)
    )
    assert one.cost_rate == pytest.approx(other.cost_rate, rel=1e-8)
    assert one.renewal_events == pytest.approx(other.renewal_events, abs=1e-8)


def test_an_infinite_mean_is_refused():
    with pytest.raises(sparetwin.InputError, match="life has no finite mean"):
        sparetwin.evaluate(periodic_testing(10, shock=stats.pareto(0.9)))
    with pytest.raises(sparetwin.InputError, match="lead time has no finite mean"):
        sparetwin.evaluate("paper", set={"supplier.lead_time": stats.halfcauchy()})


@pytest.mark.slow
@settings(max_examples=60)
@given(scenarios())
def test_the_18_probabilities_sum_to_1(scenario):
    result = sparetwin.evaluate(scenario)
    assert sum(result.renewal_events.values()) == pytest.approx(1, abs=1e-9)
    assert min(result.renewal_events.values()) >= 0
    assert result.relative_error < 1e-7
    assert sum(result.expected_costs.values()) == pytest.approx(
        result.cost_rate * result.cycle_length
    )


@settings(max_examples=150)
@given(tied_scenarios())
def test_listed_times_against_the_twin_on_every_combination(scenario):
    case = sparetwin.load(scenario)
    dists = (
        case.model.shock,
        case.model.delay_time.defect,
        case.model.delay_time.delay,
        case.model.lead_time,
    )
    draws = list(itertools.product(*(dist.values for dist in dists)))
    lives = [scripted_life(case.model, x1, x2, x3) for x1, x2, x3, _ in draws]
    rows = cycle_table(run_lives(case.model, case.make_policy(), lives, ((d[3], 0) for d in draws)))
    result = sparetwin.evaluate(case)
    rates = rows[:, :-2].sum(axis=0) * list(COSTS.values()) / rows[:, -2].sum()
    assert [result.costs[kind] for kind in COSTS] == pytest.approx(rates, rel=1e-9, abs=1e-9)
    shares = np.bincount(rows[:, -1].astype(int), minlength=19)[1:] / len(rows)
    assert list(result.renewal_events.values()) == pytest.approx(shares, abs=1e-9)


@pytest.mark.parametrize("factor", [1e-3, 0.1, 1e6])
@pytest.mark.parametrize(("kind", "examples"), [(scenarios, 12), (tied_scenarios, 40)])
def test_the_time_unit_changes_nothing(factor, kind, examples):
    engines = (
        sparetwin.evaluate,
        lambda case: sparetwin.simulate(case, cycles=100),
        lambda case: sparetwin.simulate(case, cycles=1000, engine="batch"),
    )

    @settings(max_examples=examples)
    @given(kind())
    def check(scenario):
        for engine in engines:
            one, other = engine(scenario), engine(rescaled(scenario, factor))
            assert other.cost_rate * factor == pytest.approx(one.cost_rate, rel=1e-9)
            assert other.renewal_events == pytest.approx(one.renewal_events, abs=1e-9)

    check()


@pytest.mark.slow
def test_a_scipy_distribution_whose_own_tail_rounds_to_zero():
    lossy, same = stats.fisk(1.2, scale=8), stats.burr12(1.2, 1, scale=8)
    one, other = (sparetwin.evaluate("paper", set={"supplier.lead_time": x}) for x in (lossy, same))
    assert one.cost_rate == pytest.approx(other.cost_rate, rel=1e-8)
    with pytest.raises(sparetwin.InputError, match="no finite mean"):
        sparetwin.evaluate("paper", set={"supplier.lead_time": stats.fisk(0.8, scale=8)})


def test_costly_failures_from_the_lead_times_far_tail():
    case = {
        "unit": {
            "defect": {"dist": "weibull", "shape": 3, "scale": 55},
            "delay": {"dist": "lognormal", "mu": math.log(100), "sigma": 0.2},
        },
        "supplier": {"lead_time": {"dist": "exponential", "mean": 3}},
        "costs": {"inspection": 1, "preventive": 10, "corrective": 1e12},
        "policy": {"name": "joint", "interval": 20, "order_age": 40, "postpone": 5},
    }
    tree = sparetwin.evaluate(case, engine="tree")
    assert sparetwin.evaluate(case).cost_rate == pytest.approx(tree.cost_rate, rel=2e-8)
