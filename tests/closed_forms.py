"""Periodic tests of a unit with random hidden failures, whose cost has a closed form."""

import math

# Periodic tests of a unit with random hidden failures have a closed form.
VALVE = {
    "unit": {"shock": {"dist": "exponential", "mean": 100}},
    "costs": {"inspection": 1, "downtime": 5},
    "policy": {"name": "immediate", "interval": 3},
    "search": {"interval": [0.5, 40]},
}


def valve_availability(interval):
    return -math.expm1(-interval / 100) * 100 / interval


def valve_cost(interval, downtime=5):
    return 1 / interval + downtime * (1 - valve_availability(interval))
