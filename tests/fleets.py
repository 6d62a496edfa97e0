"""Small fleets whose behaviour is known in closed form, or by hand."""

import numpy as np


def exponential(rate):
    return {"dist": "exponential", "rate": rate}


def run_to_failure(units, life, **tables):
    unit = {"shock": life, "failures": "revealed"}
    return {"unit": unit, "fleet": {"units": units}, "policy": {"name": "age"}} | tables


def store_chain(units, failure, arrival, reorder_point, order_up_to):
    """The long-run shares of the states (position, shipments in transit), by their net stock."""
    size = order_up_to - reorder_point
    positions = range(reorder_point + 1, order_up_to + 1)
    states = [(p, k) for p in positions for k in range((p + units) // size + 1)]
    rates = np.zeros((len(states), len(states)))
    for row, (position, shipments) in enumerate(states):
        if working := units + min(position - size * shipments, 0):
            reorders = position - 1 == reorder_point
            after = (order_up_to, shipments + 1) if reorders else (position - 1, shipments)
            rates[row, states.index(after)] += working * failure
        if shipments:
            rates[row, states.index((position, shipments - 1))] += shipments * arrival
    balance = np.vstack(((rates - np.diag(rates.sum(axis=1))).T, np.ones(len(states))))
    shares = np.linalg.lstsq(balance, np.eye(len(balance))[-1], rcond=None)[0]
    return shares, np.array([position - size * shipments for position, shipments in states])


# Three units are due at age 10 and fail at 13. One crew takes 2, or 5 for a failed unit.
QUEUE = {
    "unit": {"shock": 13, "failures": "revealed"},
    "fleet": {"units": 3, "crews": 1},
    "work": {"preventive": 2, "corrective": 5},
    "costs": {"order": 1000, "preventive": 100, "corrective": 300, "final_inspection": 7}
    | {"downtime": 20, "holding": 1, "crew": 0.5, "waiting": 10_000},
    "policy": {"name": "age", "max_age": 10},
}


STORE = run_to_failure(
    5,
    exponential(0.1),
    supplier={"lead_time": exponential(0.3)},
    stock={"reorder_point": 0, "order_up_to": 1},
    costs={"shipment": 24, "holding": 2, "downtime": 40},
    search={"stock": {"reorder_point": [-1, 9], "order_up_to": [0, 14]}},
)


def store_cost(low, high):
    """Of `STORE`, with these levels."""
    shares, net = store_chain(5, 0.1, 0.3, low, high)
    down = -shares @ np.minimum(net, 0)
    return 24 * 0.1 * (5 - down) / (high - low) + 2 * shares @ np.maximum(net, 0) + 40 * down


TRUCKS = {
    "time_unit": "day",
    "unit": {
        "shock": {"dist": "exponential", "mean": 4000},
        "defect": {"dist": "weibull", "shape": 2.2, "scale": 700},
        "delay": {"dist": "weibull", "shape": 2, "scale": 60},
        "failures": "revealed",
    },
    "supplier": {"lead_time": {"dist": "lognormal", "mean": 90, "sd": 25}},
    "fleet": {"units": 40, "crews": 2},
    "work": {"preventive": 1, "corrective": 4},
    "stock": {"reorder_point": 3, "order_up_to": 4},
    "costs": {
        "inspection": 80,
        "order": 30000,
        "preventive": 3000,
        "corrective": 25000,
        "downtime": 6000,
        "holding": 18,
    },
    "policy": {"name": "joint", "interval": 30},
}
