"""Test a textbook formula for periodic testing, and the usual approximation to it."""

import math

import sparetwin

VALVE = {
    "name": "A valve with hidden random failures",
    "time_unit": "month",
    "unit": {"shock": {"dist": "exponential", "mean": 120}},
    "costs": {"inspection": 50, "downtime": 4000},
    "policy": {"name": "immediate", "interval": 3},
}


def textbook(scenario):
    interval, life = scenario["policy.interval"], scenario["unit.shock.mean"]
    share_failed = 1 - (1 - math.exp(-interval / life)) * life / interval
    return scenario["costs.inspection"] / interval + scenario["costs.downtime"] * share_failed


def approximation(scenario):
    interval, life = scenario["policy.interval"], scenario["unit.shock.mean"]
    share_failed = interval / life / 2
    return scenario["costs.inspection"] / interval + scenario["costs.downtime"] * share_failed


ranges = {"policy.interval": [1, 3, 12]}
exact = sparetwin.validate(VALVE, formula=textbook, over=ranges, cycles=2000)
rough = sparetwin.validate(VALVE, formula=approximation, over=ranges, tolerance=0.01, cycles=2000)
print(f"The textbook formula agrees: {exact.agrees}")
print(rough.to_frame().query("source == 'formula'")[["quantity", "value", "reference", "agrees"]])
