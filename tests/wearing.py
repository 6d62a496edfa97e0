"""Scenarios with measured wear."""

from hypothesis import strategies as st

PROCESSES = ("gamma", "wiener")
COSTS = {"inspection": 1, "final_inspection": 2, "order": 10, "preventive": 5, "corrective": 40}
PER_TIME = {"waiting": 2, "downtime": 30, "holding": 1.5}


def worn(process="gamma", failures="hidden", policy=None, lead_time=0, shock=None, **wear):
    """It lasts about 10, and fails at the level 10."""
    wear = {"process": process, "mean": 1, "sd": 0.8, "failure_level": 10} | wear
    return {
        "unit": {"wear": wear, "shock": shock, "failures": failures},
        "supplier": {"lead_time": lead_time},
        "costs": COSTS | PER_TIME | ({"defective": 6} if "defect_level" in wear else {}),
        "policy": policy or {"name": "threshold", "interval": 2, "replace_level": 7},
    }


def converted(scenario, time, level, offset):
    """With each time multiplied by `time`, and each level x as offset + level * x."""

    def changed(table):
        factors = dict.fromkeys(("interval", "postpone"), time)
        factors |= {"mean": abs(level) / time, "sd": abs(level) / time**0.5}
        return {
            key: offset + level * x if key.endswith("level") else x * factors.get(key, 1)
            for key, x in table.items()
            if x is not None
        }

    unit = scenario["unit"]
    return {
        "unit": unit | {"wear": changed(unit["wear"]) | {"start": offset}},
        "supplier": {"lead_time": scenario["supplier"]["lead_time"] * time},
        "costs": {k: x if k in COSTS else x / time for k, x in scenario["costs"].items()},
        "policy": changed(scenario["policy"]),
    }


@st.composite
def thresholds(draw, lead_times, shocks):
    """Times are whole numbers where they can be, so that events tie."""
    pick = lambda *values: draw(st.sampled_from(values))  # noqa: E731
    policy = {"name": "threshold", "interval": pick(2, 1, 3, 12), "replace_level": pick(7, 4, 11)}
    policy |= {"order_level": pick(3, None, 0, 8), "postpone": pick(2, 0, 0.7)}
    defect = pick({"defect_level": 5}, {}, {"defect_level": 8})
    kinds = (pick(*PROCESSES), pick("revealed", "hidden"))
    return worn(*kinds, policy, pick(*lead_times), pick(*shocks), sd=pick(0.8, 0.3, 2.5), **defect)
