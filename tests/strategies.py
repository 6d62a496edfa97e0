"""Random scenarios. Times are often whole numbers, so that events often tie."""

from hypothesis import strategies as st

from sparetwin import (
    Age,
    Block,
    Calendar,
    Expedite,
    Flowchart,
    Hybrid,
    Immediate,
    Joint,
    Minimal,
    Repair,
    Schedule,
    Watch,
)

COSTS = {
    "inspection": 100,
    "final_inspection": 70,
    "order": 2000,
    "preventive": 200,
    "corrective": 500,
    "expedite": 400,
    "repair": 600,
    "waiting": 50,
    "downtime": 150,
    "holding": 10,
    "defective": 3,
    "minimal_repair": 350,
}
_PER_TIME = ("waiting", "downtime", "holding", "defective", "crew")
_TIMES = ("scale", "mean", "sd", "low", "mode", "high", "values", "of")


def whole(low, high):
    return st.integers(low, high).map(float)


def listed(low, high):
    values = st.lists(whole(low, high), min_size=2, max_size=4).filter(any)
    return st.one_of(
        whole(max(low, 1), high), values.map(lambda v: {"dist": "empirical", "values": v})
    )


def family(name, **parameters):
    return st.fixed_dictionaries({"dist": st.just(name), **parameters})


def dists(size):
    time = whole(size // 4, size)
    simple = st.one_of(
        listed(0, size),
        family("exponential", mean=time),
        family("weibull", shape=st.sampled_from([0.6, 1.0, 1.81, 12.0]), scale=time),
        family("gamma", shape=st.sampled_from([0.5, 2.5, 3.0]), scale=time),
        family("lognormal", mean=time, sd=whole(1, size // 2)),
        family("normal", mean=time, sd=st.sampled_from([0.01, 2.0, 20.0])),
        family("uniform", low=whole(0, size // 4), high=whole(size // 2, size)),
        family(
            "triangular", low=whole(0, 1), mode=whole(1, size // 2), high=whole(size // 2, size)
        ),
    )
    pairs = st.lists(simple, min_size=2, max_size=2)
    return st.one_of(simple, simple, family("mixture", weights=st.just([0.3, 0.7]), of=pairs))


def scenarios(dist=dists):
    units = st.fixed_dictionaries({}, optional={"shock": dist(90), "delay": dist(24)})
    return st.fixed_dictionaries(
        {
            "unit": st.one_of(
                st.builds(lambda rest, defect: rest | {"defect": defect}, units, dist(48)),
                st.fixed_dictionaries({"shock": dist(90), "defect": dist(48), "delay": dist(24)}),
                st.fixed_dictionaries({"shock": dist(90)}),
            ),
            "supplier": st.fixed_dictionaries({"lead_time": st.one_of(dist(12), st.just(0.0))}),
            "costs": st.just(COSTS),
            "policy": st.fixed_dictionaries(
                {"name": st.just("joint"), "interval": whole(3, 12), "postpone": whole(0, 9)},
                optional={"order_age": whole(0, 24)},
            ),
        }
    )


def tied_scenarios():
    """Every time is a small whole number."""
    return scenarios(lambda size: listed(0, size // 3))


def models(scenarios, errors=True, emergency=None):
    """Those scenarios with revealed failures, inspection errors and emergency supply mixed in."""

    def extended(scenario, failures, false_alarm, missed_defect, emergency):
        return scenario | {
            "unit": scenario["unit"] | {"failures": failures},
            "inspection": {"false_alarm": false_alarm, "missed_defect": missed_defect},
            "supplier": scenario["supplier"] | {"emergency_lead_time": emergency},
        }

    failures = st.sampled_from(["revealed", "hidden"])
    rates = [st.sampled_from([rate * errors, 0]) for rate in (0.1, 0.3)]
    return st.builds(
        extended, scenarios, failures, *rates, dists(4) if emergency is None else emergency
    )


@st.composite
def with_more_features(draw, scenarios, dist, misses=True):
    """Those scenarios with missed failures, work, repairs and discounting mixed in."""
    scenario = draw(scenarios)
    missed = {"missed_failure": [0, 0.4], "coverage": [1, 0.7]} if misses else {}
    return scenario | {
        "inspection": scenario["inspection"]
        | {k: draw(st.sampled_from(v)) for k, v in missed.items()},
        "work": {kind: draw(st.just(0.0) | dist(6)) for kind in ("preventive", "corrective")},
        "repair": {"success": draw(st.sampled_from([0.6, 1]))},
        "discount_rate": draw(st.sampled_from([0.03, 0])),
    }


def two_looks(first, gap, order_age, wait):
    """A flowchart that looks again after one alarm, and skips some states of the spare."""
    second, alarm = first + gap, {"report": "defective"}
    order = {} if order_age is None else {"order_at": order_age}
    return Flowchart(
        [
            {"age": 0, "inspect_at": first, "normal": 1, "defective": 2, "delivered": [4]} | order,
            {"age": first, "replace_at": second + wait} | order,
            {"age": first, "order_at": first, "inspect_at": second, "defective": 3} | alarm,
            {"age": second, "spare": "in stock", "replace_at": second + wait} | alarm,
            {"delivered_by": first, "inspect_at": first, "normal": 1, "defective": 2},
        ]
    )


def built_in_policies(repairs=True, minimal=False, calendar=False):
    """Not every unit can take a minimal repair, nor every engine the calendar: ask for those."""
    gap, wait, limit = whole(6, 14), whole(0, 9), whole(5, 40)
    order = st.none() | whole(0, 24)
    rising = st.lists(whole(1, 8), min_size=1, max_size=3, unique=True)
    ages = rising.map(lambda steps: [4 * step for step in sorted(steps)])
    return {
        "joint": st.builds(Joint, gap, order, wait),
        "immediate": st.builds(Immediate, gap, order),
        "hybrid": st.builds(Hybrid, gap, order, wait, whole(1, 20), limit | st.none())
        | st.builds(Hybrid, gap, order, wait, whole(1, 20), limit, st.integers(0, 3)),
        "schedule": st.builds(Schedule, ages, order, wait, limit | st.none()),
        "age": st.builds(Age, limit, order),
        "watch": st.builds(Watch, first=gap, interval=gap, order_age=order, recheck=gap),
        "expedite": st.builds(Expedite, gap, order, wait),
        "flowchart": st.builds(two_looks, gap, gap, order, wait),
        "repair": st.builds(Repair, gap, order, wait, st.integers(0, 3 * repairs)),
        **({"minimal": st.builds(Minimal, limit, order)} if minimal else {}),
        **({"block": st.builds(Block, limit, wait, order)} if calendar else {}),
        **({"calendar": st.builds(Calendar, gap, order, wait)} if calendar else {}),
    }


@st.composite
def fleets(draw, scenarios, dist):
    """Those scenarios with several units, which may share crews and a store."""
    scenario, units = draw(scenarios), draw(st.integers(1, 5))
    tables = {
        "fleet": {"units": units, "crews": draw(st.none() | st.integers(1, 3))},
        "work": {kind: draw(dist(6) | st.just(0.0)) for kind in ("preventive", "corrective")},
        "repair": {"success": draw(st.sampled_from([0, 0.6, 1]))},
        "costs": COSTS | {"shipment": 310, "crew": 7},
    }
    if (top := draw(st.none() | st.integers(0, 4))) is not None:
        tables["stock"] = {"order_up_to": top, "reorder_point": draw(st.integers(-units, top - 1))}
    return scenario | tables


def rescaled(scenario, factor):
    """The same scenario in another time unit."""

    def times(value):
        if isinstance(value, dict):
            return {key: times(item) if key in _TIMES else item for key, item in value.items()}
        if isinstance(value, list):
            return [times(item) for item in value]
        return value if isinstance(value, str) else value * factor

    tables = {
        name: {key: times(value) for key, value in scenario[name].items()}
        for name in ("unit", "supplier", "policy", "work")
        if name in scenario
    }
    costs = {k: v / factor if k in _PER_TIME else v for k, v in scenario["costs"].items()}
    return scenario | tables | {"costs": costs}
